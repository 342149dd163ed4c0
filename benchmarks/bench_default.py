"""The default nowcast, and what each method costs on its first call, when numba compiles."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from timing import Row, best_time

import mfnow as mf

FIRST_CALL = """
import time, mfnow as mf
data = mf.datasets.us_macro().select(["GDPC1", "INDPRO", "PAYEMS"]).since("1985")
returns = mf.datasets.ecb_fx("dlog")["JPY"]
model = mf.{}()
start = time.process_time()
model.fit(returns) if isinstance(model, mf.Whittle) else model.fit(data, "GDPC1").forecast()
print(time.process_time() - start)
"""
MODELS = ["default_model", "MIDAS", "BayesMIDAS", "FactorModel", "StarTime", "SparseGroupMIDAS", "Whittle"]


def first_calls(name: str) -> list[float]:
    """Seconds in a new process, with an empty cache and then with the cache that this left."""
    with TemporaryDirectory() as cache:
        command, env = (
            [sys.executable, "-c", FIRST_CALL.format(name)],
            os.environ | {"NUMBA_CACHE_DIR": cache},
        )
        return [float(subprocess.check_output(command, env=env)) for _ in range(2)]


def rows():
    data = mf.datasets.us_macro().since("1985")
    seconds = best_time(lambda: mf.nowcast(data, "GDPC1"))
    yield Row("a nowcast on the bundled panel from 1985", seconds)
    start = time.perf_counter()
    test = mf.backtest(mf.default_model(), data, "GDPC1", "2005Q1", "2025Q4", n_jobs=2, progress=False)
    seconds = time.perf_counter() - start
    case = f"a backtest of {len(test.forecasts)} dates on two cores"
    yield Row(case, seconds, note="wall time, starting the workers included")
    for name in MODELS:
        cold, cached = first_calls(name)
        yield Row(f"first call ever: {name}()", cold, note=f"{cached:.2f} s in later processes")
