"""The default Whittle fit against compiled HMC on the same likelihood, and its growth with the sample."""

import time
import warnings

from timing import Row, best_time, peak_megabytes

import mfnow as mf
from mfnow.whittle.spectra import simulate

MEMORY = """
import mfnow as mf
from mfnow.whittle.spectra import simulate
mf.Whittle("{model}").fit(simulate("{model}", 1_000_000))
"""


def hmc_seconds(model, y, n_draws, repeats):
    """The time to an effective sample size of 1,000 for every parameter, with the default warm-up."""
    sampler = mf.Whittle(model, "hmc", n_draws=n_draws, progress=False)
    mf.Whittle("sv", "hmc", progress=False).fit(simulate("sv", 200))
    times = []
    for _ in range(repeats):
        start = time.process_time()
        with warnings.catch_warnings(action="ignore", category=mf.ConvergenceWarning):
            ess = sampler.fit(y).diagnostics["ess"].min()
        times.append(time.process_time() - start)
    if ess < 100:  # too rough to scale from: the time so far is a lower bound
        return min(times), f"HMC was stopped at an ESS of {ess:.0f}, so the ratio is a lower bound"
    note = f"HMC uses every frequency; its time is scaled from an ESS of {ess:.0f} in {n_draws} draws"
    warmup = sampler.chains * sampler.warmup
    return min(times) * (warmup + n_draws * 1000 / ess) / (warmup + n_draws), note


def speed_rows():
    yen = mf.datasets.ecb_fx("dlog")["JPY"]["2005-04-04":"2015-08-06"]
    cases = [
        ("ar1_noise", simulate("ar1_noise", 10_000), 1200, 5),
        ("sv", yen - yen.mean(), 1000, 5),
        ("bivariate_sv", simulate("bivariate_sv", 5000), 1200, 3),
        ("arfima_t", simulate("arfima_t", 50_000), 500, 1),
    ]
    for model, y, n_draws, repeats in cases:
        case = f"{model}, T = {len(y):,}"
        seconds = best_time(lambda model=model, y=y: mf.Whittle(model).fit(y), 3 * repeats)
        peer, note = hmc_seconds(model, y, n_draws, repeats)
        yield Row(case, seconds, "HMC-Whittle to ESS 1,000", peer, note)
    yield Row("sv with its volatility path, T = 2,649", best_time(lambda: mf.Whittle().fit(yen).volatility()))


def growth_rows():
    for model in ("ar1_noise", "sv", "bivariate_sv", "arfima_t"):
        short, long = (
            best_time(lambda model=model, y=y: mf.Whittle(model).fit(y), repeats=2, warm=False)
            for y in (simulate(model, 100_000), simulate(model, 1_000_000))
        )
        peak = peak_megabytes(MEMORY.format(model=model))
        note = f"{long / short:.1f}x the time of T = 100,000; the whole process peaks at {peak:.0f} MB"
        yield Row(f"{model}, T = 1,000,000", long, note=note)


def rows():
    yield from speed_rows()
    yield from growth_rows()
