"""Start-up work that every notebook would repeat. The process from which they fork imports this once."""

import gc
from contextlib import suppress
from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np
from notebook_runner import PACKAGE, draw_figures
from numba import njit

LIBRARIES = ["fastcore.test", "scipy.signal", "scipy.stats", "statsmodels.tsa.api"]
MODULES = sorted(path.relative_to(PACKAGE.parent).with_suffix("") for path in PACKAGE.rglob("[!_]*.py"))

for name in [*LIBRARIES, *(".".join(path.parts) for path in MODULES)]:
    with suppress(Exception):  # a broken module should fail only the notebooks that use it
        import_module(name)

njit(lambda x: x @ x)(np.ones(2))  # numba fills its registries on first use

plt.switch_backend("agg")
plt.subplots(layout="constrained")[1].set_title(r"fonts and $\sqrt{maths}$")
draw_figures()

gc.freeze()  # or each fork would scan, and so copy, all that is loaded
