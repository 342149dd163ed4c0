"""`fit_nls` with all its starts against tsecon's single start, and MIDAS on the bundled panel."""

from functools import partial

import numpy as np
import tsecon
from scipy.signal import lfilter
from timing import Row, best_time

import mfnow as mf
from mfnow.midas.nls import fit_nls
from mfnow.midas.weights import Beta


class PeerBeta(Beta):
    """tsecon moves the end points in by 1e-8, not midasr's 2^-52. Only like curves have comparable SSRs."""

    _epsilon = 1e-8


SCHEMES = {"exp_almon": "exp_almon", "beta": PeerBeta()}


def simulate(seed, rows, n):
    """A persistent indicator, three observations a period, with weights that fade or have a hump."""
    rng = np.random.default_rng(seed)
    x = lfilter([1], [1, -0.5], rng.normal(size=3 * (rows - 1) + n))
    X = np.lib.stride_tricks.sliding_window_view(x, n)[::3, ::-1].copy()
    w = np.exp(-0.5 * ((np.linspace(0, 1, n) - rng.uniform(-0.2, 0.4)) / rng.uniform(0.15, 0.4)) ** 2)
    return 1 + 2 * X @ w / w.sum() + rng.normal(size=rows), X


def against_tsecon(length, n, scheme, samples, repeats):
    ours, theirs, excess = [], [], []
    for seed in range(samples):
        y, X = simulate(seed, length, n)
        fit, peer = (
            partial(fit_nls, y, [X], SCHEMES[scheme]),
            partial(tsecon.weighted_midas, y, X, scheme=scheme),
        )
        excess.append(fit().ssr / peer()["ssr"] - 1)
        ours.append(best_time(fit, repeats, warm=False))
        theirs.append(best_time(peer, repeats, warm=False))
    return Row(
        f"fit_nls, {scheme}, T = {length:,}, K = {n}",
        np.mean(ours),
        "tsecon",
        np.mean(theirs),
        f"SSR / tsecon's - 1 from {min(excess):.1e} to {max(excess):.1e} in {samples} samples",
    )


def rows():
    for scheme in SCHEMES:
        yield against_tsecon(136, 9, scheme, samples=30, repeats=7)
        yield against_tsecon(3000, 60, scheme, samples=3, repeats=2)
    data = mf.datasets.us_macro()
    yield Row("MIDAS(), 18 monthly indicators", best_time(lambda: mf.MIDAS().fit(data, "GDPC1"), repeats=3))
