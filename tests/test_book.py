"""The form of the site, checked without Quarto: reading order, exercises, citations and imports."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import nbformat
import pytest
import yaml
from docs import broken_links
from execnb.nbio import read_nb
from nbdev.processors import FilterDefaults

import mfnow
from mfnow._pages import PageLayout

ROOT = Path(__file__).parents[1]
NBS = ROOT / "nbs"
SIDEBAR = yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"]["contents"]
CHECK = re.compile(r"\bassert\b|\bassert_\w+\(|\btest_\w+\(")


def pages_in(entry):
    if isinstance(entry, str):
        return [entry]
    opening = [entry["href"]] if "href" in entry else []
    return opening + [page for each in entry["contents"] for page in pages_in(each)]


SECTIONS = {entry["section"]: pages_in(entry) for entry in SIDEBAR}
PAGES = [page for pages in SECTIONS.values() for page in pages]
CHAPTERS = [page for page in SECTIONS["The book"] if not page.startswith("book/")]


@cache
def cells(page):
    return nbformat.read(NBS / page, as_version=nbformat.NO_CONVERT).cells


def prose(page):
    text = "\n\n".join(cell.source for cell in cells(page) if cell.cell_type == "markdown")
    return re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.S)


def test_every_notebook_is_in_the_sidebar_once():
    notebooks = [path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts]
    assert sorted(PAGES) == sorted(path.relative_to(NBS).as_posix() for path in notebooks)


def test_a_first_cell_holds_only_what_the_site_keeps():
    first_cell = re.compile(r"# .+\n+> .+(\n+- [\w-]+: .+)*")
    assert [page for page in PAGES if not first_cell.fullmatch(cells(page)[0].source.strip())] == []


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_chapter_has_exercises_whose_solutions_check_something(page):
    kinds = ""
    for cell in cells(page):
        if cell.cell_type == "code":
            kinds += "c" if CHECK.search(cell.source) else ""
        elif cell.source.startswith("**Solution.**"):
            kinds += "S"
        else:
            kinds += "E" if re.match(r"(## Exercises\s+)?\*\*Exercise \d\.\*\*", cell.source) else "-"
    assert re.fullmatch(r"[^ES]*(Ec*Sc+){2,3}[^ES]*", kinds), kinds


def test_the_settings_give_a_page_with_its_code_shown_and_its_solutions_folded(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert PageLayout in FilterDefaults().procs()
    notebook = read_nb(NBS / "bayes" / "cavi.ipynb")
    FilterDefaults()(notebook)
    sources = [cell.source for cell in notebook.cells]
    folded = {source for source in sources if source.startswith("#| code-fold")}
    assert any("def plain_cavi" in source for source in set(sources) - folded)
    assert any("def fit_cavi" in source for source in folded)
    assert sum(source.startswith("::: {.callout") for source in sources) == sources.count(":::") == 3


def test_the_book_and_the_tutorials_have_no_cell_that_tests_skip():
    pages = SECTIONS["The book"] + SECTIONS["Tutorials"]
    skipped = re.compile(r"^#\| *(slow|eval: *false)", re.M)
    assert [page for page in pages if any(skipped.search(cell.source) for cell in cells(page))] == []


def test_the_bibliography_holds_what_is_cited_and_no_more():
    entries = re.findall(r"^@\w+\{(\w+),", (NBS / "references.bib").read_text(encoding="utf-8"), flags=re.M)
    cited = {key for page in PAGES for key in re.findall(r"(?<!\w)@(?!eq-)(\w+)", prose(page))}
    assert sorted(entries) == sorted(cited)


def test_the_lab_extra_brings_what_the_notebooks_import():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

    def brought(requirements):
        for requirement in requirements:
            name, extras = re.match(r"([\w-]+)(?:\[(.*)\])?", requirement).groups()
            yield name
            for extra in extras.split(",") if name == "mfnow" else []:
                yield from brought(project["optional-dependencies"][extra])

    # IPython comes with ipykernel, and dateutil and markupsafe with pandas and Jinja.
    installed = {
        *brought([*project["dependencies"], "mfnow[lab]"]),
        "ipython",
        "python-dateutil",
        "markupsafe",
    }
    ours = {path.stem for folder in (NBS, ROOT / "scripts") for path in folder.rglob("*.py")}
    homes = packages_distributions()
    missing = set()
    for page in set(PAGES) - set(SECTIONS["Studies"]):
        for cell in (cell for cell in cells(page) if cell.cell_type == "code"):
            for node in ast.walk(ast.parse(cell.source)):
                modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                modules += [node.module] if isinstance(node, ast.ImportFrom) else []
                for top in {module.partition(".")[0] for module in modules} - ours - sys.stdlib_module_names:
                    if not {home.lower() for home in homes.get(top, [top])} & installed:
                        missing.add((page, top))
    assert missing == set()


def test_the_citation_file_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == mfnow.__version__


def test_the_link_check_finds_lost_pages_and_anchors(tmp_path):
    (tmp_path / "other.html").write_text('<h2 id="here"></h2>')
    links = ["other.html#here", "other.html#gone", "lost.html", "https://example.org/"]
    (tmp_path / "index.html").write_text("".join(f'<a href="{link}"></a>' for link in links))
    assert broken_links(tmp_path) == ["index.html: other.html#gone", "index.html: lost.html"]
