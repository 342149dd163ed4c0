"""Render the notebooks, with their stored outputs, into the site in _docs/. A broken link is an error."""

import re
import shutil
import subprocess
import sys
import tarfile
from html.parser import HTMLParser
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote, urlsplit

import nbformat
import yaml

ROOT = Path(__file__).resolve().parents[1]
NBS, PROC, SITE = ROOT / "nbs", ROOT / "_proc", ROOT / "_docs"
KATEX = re.compile(r"https://[\w.]+/npm/katex@[\d.]+/dist")
DIRECTIVE = re.compile(r"^#\| *(default_exp .*|export[si]?|shown|slow|hide)\n?", re.M)
# Examples and a function's arguments are on the API page. In a chapter they would bury the few lines of code.
HELP_SECTIONS = re.compile(
    r'\n\n +(?:Parameters\n(?:(?!""").)*?\n +Returns|Returns|Examples)\n +-+\n.*?"""', re.S
)
FOLDED = '#| code-fold: true\n#| code-summary: "Supporting code"\n'


def as_page(path: Path) -> nbformat.NotebookNode:
    """The title cell becomes front matter, and nbdev's directives become Quarto's options."""
    notebook = nbformat.read(path, as_version=4)
    title, summary = re.fullmatch(r"# (.+)\n+> (.+)", notebook.cells[0].source.strip(), re.S).groups()
    front = yaml.safe_dump({"title": title, "description": summary.replace("\n> ", " ")})
    cells = [nbformat.v4.new_raw_cell(f"---\n{front}---")]
    for cell in notebook.cells[1:]:
        if cell.cell_type == "code":
            directives, code = DIRECTIVE.findall(cell.source), DIRECTIVE.sub("", cell.source)
            if "hide" in directives or not code.strip():
                continue
            code = HELP_SECTIONS.sub('"""', code)
            only_imports = not cell.outputs and re.match(r"(from|import) ", code) and "=" not in code
            folded = only_imports or directives[-1:] in (["export"], ["exporti"])
            if folded and cells[-1].source.startswith(FOLDED):
                cells[-1].source += f"\n\n{code}"
                continue
            cell.source = FOLDED + code if folded else code
        cells.append(cell)
    notebook.cells = cells
    return notebook


def prepare() -> None:
    configuration = (ROOT / "_quarto.yml").read_text()
    for folder in (PROC, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    for path in sorted(NBS.rglob("*.ipynb")):
        if ".ipynb_checkpoints" in path.parts:
            continue
        if path.relative_to(ROOT).as_posix() not in configuration:
            sys.exit(f"{path.relative_to(ROOT)} is missing from the sidebar in _quarto.yml.")
        page = PROC / path.relative_to(NBS)
        page.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(as_page(path), page)
    (PROC / "_quarto.yml").write_text(configuration.replace("nbs/", ""))
    shutil.copy(NBS / "site.css", PROC)


def bundle_katex() -> None:
    """With npm at hand the maths work offline; without it, the pages load KaTeX from the web."""
    if not shutil.which("npm"):
        return
    with TemporaryDirectory() as folder:
        if subprocess.run(["npm", "pack", "katex@0.16.11"], cwd=folder, capture_output=True).returncode:
            print("npm could not fetch KaTeX, so the pages load it from the web.")
            return
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            archive.extractall(folder, filter="data")
        shutil.copytree(Path(folder, "package", "dist"), SITE / "katex")
    for page in SITE.rglob("*.html"):
        local = "../" * (len(page.relative_to(SITE).parts) - 1) + "katex"
        page.write_text(KATEX.sub(local, page.read_text(encoding="utf-8")), encoding="utf-8")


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


def main() -> None:
    prepare()
    smalldocs = [str(Path(sys.executable).with_name("smalldocs")), "render", "--quiet"]
    subprocess.run([*(["quarto", "render"] if shutil.which("quarto") else smalldocs), str(PROC)], check=True)
    shutil.move(PROC / "_docs", SITE)
    bundle_katex()
    if broken := broken_links(SITE):
        sys.exit("Broken links:\n" + "\n".join(broken))
    print(f"{len(list(SITE.rglob('*.html')))} pages: open {SITE.name}/index.html")


if __name__ == "__main__":
    main()
