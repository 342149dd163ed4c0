"""StarTime: the whole BIC grid against cvxpy and the paper's ADMM, and the memory of a very wide problem."""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from timing import Row, best_time

from mfnow.core.errors import ConvergenceWarning
from mfnow.startime.admm import admm
from mfnow.startime.tree import Tree, path_matrix
from mfnow.startime.tuning import Grid, tune

DATA = Path(os.environ.get("MFNOW_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
PROBLEMS = ("ar20_aapl", "macro_reduced", "macro_full")
Solver = Callable[[float, float], np.ndarray]


def cvxpy_solver(X: np.ndarray, y: np.ndarray, trees: list[Tree]) -> Solver:
    """The problem compiled once. A tall X is first reduced to its triangular factor, in cvxpy's favour."""
    import cvxpy as cp

    A, (Q, R) = path_matrix(trees), np.linalg.qr(X)
    beta, gamma, lambdas = cp.Variable(A.shape[0]), cp.Variable(A.shape[1]), cp.Parameter(2, nonneg=True)
    loss = cp.sum_squares(y @ Q - R @ beta) / (2 * len(y))
    penalty = lambdas[0] * cp.norm1(gamma) + lambdas[1] * cp.norm1(beta)
    problem = cp.Problem(cp.Minimize(loss + penalty), [beta == A @ gamma])

    def solve(lambda1: float, lambda2: float) -> np.ndarray:
        lambdas.value = np.array([lambda1, lambda2])
        problem.solve("CLARABEL")
        return beta.value.round(6)

    solve(1.0, 1.0)
    return solve


def admm_solver(X: np.ndarray, y: np.ndarray, trees: list[Tree]) -> Solver:
    A = path_matrix(trees)

    def solve(lambda1: float, lambda2: float) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the paper stops at 1,000 iterations too
            result = admm(X, y, trees, lambda1, lambda2)
        return (A @ result.gamma_thresholded).round(10) * (result.beta_thresholded != 0)

    return solve


def peer_grid(solve: Solver, X: np.ndarray, y: np.ndarray, grid: Grid) -> None:
    """Solve and refit the cells that `tune` solved; those far beyond the size cap are spared."""
    for i, j in np.argwhere(grid.sizes >= 0):
        beta = solve(grid.lambdas1[j], grid.lambdas2[i])
        np.linalg.lstsq(X @ (beta[:, None] == np.unique(beta[beta != 0])), y, rcond=None)


def reference_rows(name: str) -> Iterator[Row]:
    folder = DATA / "reference" / f"startime_{name}"
    X, y = (np.loadtxt(folder / f"{part}.csv", delimiter=",", skiprows=1) for part in "Xy")
    expected = json.loads((folder / "expected.json").read_text())
    trees = [Tree(nodes[0], [a // b for a, b in zip(nodes, nodes[1:])]) for nodes in expected["tree_levels"]]
    search = partial(tune, X, y, trees, expected["c"])
    seconds, tuned = best_time(search, repeats=20), search()
    case = f"StarTime grid, {X.shape[0]} x {X.shape[1]}"
    cells = f"both solve the same {(tuned.grid.sizes >= 0).sum()} of 100 cells"
    peer, paper = (
        best_time(partial(peer_grid, solver(X, y, trees), X, y, tuned.grid), repeats=1, warm=False)
        for solver in (cvxpy_solver, admm_solver)
    )
    yield Row(case, seconds, "cvxpy (Clarabel)", peer, cells)
    yield Row(case, seconds, "the paper's ADMM (NumPy)", paper)
    if (tuned.grid.sizes < 0).any():
        seconds = best_time(partial(tune, X, y, trees, 1.0))
        yield Row(f"{case}, no size cap", seconds, note="all 100 cells")


def wide_problem() -> None:
    """Print the CPU time of a grid on 4,000 lags, and the peak memory of this whole process in MB."""
    rng = np.random.default_rng(0)
    X, trees = rng.normal(size=(500, 4000)), [Tree.from_calendar(250, "D")] * 16
    y = 0.2 * X[:, :20].sum(axis=1) + rng.normal(size=500)
    tune(X[:, :250], y, trees[:1], 0.01)
    start = time.process_time()
    tune(X, y, trees, 0.3)
    seconds = time.process_time() - start
    # Unlike getrusage, this peak does not include that of the parent process.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    print(seconds, int(status["VmHWM"].split()[0]) * 1024 / 1e6)


def rows() -> Iterator[Row]:
    if DATA.is_dir():
        for name in PROBLEMS:
            yield from reference_rows(name)
    else:
        print("  The reference problems are skipped: set MFNOW_DATA to their folder.")
    if sys.platform == "linux":
        output = subprocess.run([sys.executable, __file__], capture_output=True, text=True, check=True).stdout
        seconds, megabytes = map(float, output.split())
        note = f"peak {megabytes:.0f} MB, Python included"
        yield Row("StarTime grid, 500 x 4000", seconds, note=note)


if __name__ == "__main__":
    wide_problem()
