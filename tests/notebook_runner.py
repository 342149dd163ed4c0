"""Run one notebook's cells, without compiling again what the package has cached."""

import os
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

import matplotlib.pyplot as plt
from execnb.nbio import read_nb
from execnb.shell import CaptureShell
from numba.extending import is_jitted

PACKAGE = Path(__file__).parents[1] / "mfnow"
EXPORTED = re.compile(r"^#\| *export", re.M)
SLOW = re.compile(r"^#\| *slow", re.M)
ALTERED_BY_EXPORT = re.compile(r"\s*(#|from \S+ import |$)")


def draw_figures() -> None:
    """Drawing finds a bad label or layout. Once is enough, and no image need be made."""
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def code_lines(source: str) -> str:
    return "\n".join(line for line in source.splitlines() if not ALTERED_BY_EXPORT.match(line))


def compiled_twin(sources: list[str]) -> ModuleType | None:
    """The notebook's exported module, if it has compiled functions and is up to date."""
    name = re.search(r"^#\| *default_exp +(\S+)", "\n".join(sources), re.M)
    exported = "\n".join(filter(EXPORTED.search, sources))
    if not (name and "mfnow.core.compilation" in exported):
        return None
    file = PACKAGE.joinpath(*name[1].split(".")).with_suffix(".py")
    if file.exists() and code_lines(file.read_text(encoding="utf-8")).endswith(code_lines(exported)):
        return import_module(f"mfnow.{name[1]}")
    return None


def borrow_compiled(namespace: dict, twin: ModuleType) -> None:
    """Use the module's cached machine code, and the named tuples that it was compiled for."""
    for name, value in vars(twin).items():
        kind = value if isinstance(value, type) else type(value)
        if name in namespace and (is_jitted(value) or issubclass(kind, tuple)):
            namespace[name] = value


def first_failure(path: Path) -> str:
    """Run the cells that are not slow, and describe the first that fails."""
    cells = [cell for cell in read_nb(path).cells if cell.cell_type == "code"]
    twin = compiled_twin([cell.source for cell in cells])
    shell = CaptureShell(path)
    shell.enable_matplotlib("agg")
    plt.ioff()
    os.chdir(path.parent)
    for cell in cells:
        if SLOW.search(cell.source):
            continue
        shell.cell(cell)
        if shell.exc:
            return shell.prettytb(fname=path)
        draw_figures()
        if twin and EXPORTED.search(cell.source):
            borrow_compiled(shell.user_ns, twin)
    return ""
