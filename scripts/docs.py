"""Build the site in _docs/ with `nbdev_docs`. A warning or a broken link is an error."""

import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parents[1]
SITE = ROOT / "_docs"
WARNING = re.compile(r"WARN|Warning:")  # Quarto's and Pandoc's, then Python's


class Links(HTMLParser):
    def __init__(self, page: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.targets: list[str] = []
        self.feed(page.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors |= {value for name, value in attrs if name == "id" and value}
        self.targets += [value for name, value in attrs if name in ("href", "src") and value]


def broken_links(site: Path) -> list[str]:
    pages = {page.resolve(): Links(page) for page in site.rglob("*.html")}
    broken = []
    for page, links in pages.items():
        for link in links.targets:
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            lost_anchor = (
                url.fragment and target in pages and unquote(url.fragment) not in pages[target].anchors
            )
            if lost_anchor or not target.exists():
                broken.append(f"{page.relative_to(site.resolve())}: {link}")
    return broken


def render() -> list[str]:
    """Run `nbdev_docs`, showing its progress, and return its warnings."""
    shutil.rmtree(ROOT / "_proc", ignore_errors=True)  # nbdev's cache keeps the pages of deleted notebooks
    command = Path(sys.executable).with_name("nbdev_docs")
    lines = []
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as run:
        for line in run.stdout:
            print(line, end="", flush=True)
            lines.append(line.strip())
    if run.returncode:
        sys.exit(run.returncode)
    return list(filter(WARNING.search, lines))


def main() -> None:
    if warnings := render():
        sys.exit("Warnings:\n" + "\n".join(warnings))
    if broken := broken_links(SITE):
        sys.exit("Broken links:\n" + "\n".join(broken))
    pages = len(list(SITE.rglob("*.html")))
    # Browsers refuse Quarto's search to a page that is opened as a file.
    print(f"{pages} pages. To read them, with search: python3 -m http.server --bind 127.0.0.1 -d {SITE.name}")


if __name__ == "__main__":
    main()
