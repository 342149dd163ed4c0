"""Every notebook's inline tests. `nbdev_test` prints no count, so each notebook is one test here."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
import notebook_runner
import pytest

TESTS = Path(__file__).parent
NBS = TESTS.parent / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


@pytest.fixture(scope="module")
def first_failure():
    """Each notebook gets a new process. Forking one that is warmed up saves seconds each time."""
    can_fork = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if can_fork else "spawn")
    if can_fork:
        context.set_forkserver_preload(["notebook_warm_up"])

    def run(path):
        with ProcessPoolExecutor(1, context) as pool:
            return pool.submit(notebook_runner.first_failure, path).result()

    with pytest.MonkeyPatch.context() as patch:  # older Pythons do not give the server their sys.path
        patch.setenv("PYTHONPATH", str(TESTS), prepend=os.pathsep)
        yield run


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.relative_to(NBS).with_suffix("").as_posix())
def test_notebook(path, first_failure):
    if failure := first_failure(path):
        pytest.fail(failure, pytrace=False)


def written(folder, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "trial.ipynb")
    return folder / "trial.ipynb"


def test_a_failing_cell_or_figure_is_noticed(tmp_path, first_failure):
    assert "second" in first_failure(written(tmp_path, "#| slow\n1 / 0", "assert False, 'second'", "pass"))
    assert "SyntaxError" in first_failure(written(tmp_path, "1 +"))
    with pytest.raises(ValueError, match="nonsense"):
        first_failure(written(tmp_path, r"import matplotlib.pyplot as plt; plt.title(r'$\nonsense$');"))


@pytest.mark.parametrize("edit, home", [("", "mfnow.whittle.rvga"), ("\nedited = True", "__main__")])
def test_compiled_code_is_borrowed_only_if_the_export_is_current(tmp_path, first_failure, edit, home):
    cells = nbformat.read(NBS / "whittle" / "rvga.ipynb", as_version=4).cells
    *sources, last = (cell.source for cell in cells if cell.source.startswith(("#| default", "#| export")))
    check = f"assert rvga_update.py_func.__module__ == {home!r}"
    assert not first_failure(written(tmp_path, *sources, last + edit, check))
