"""An outlook of six quarters, and the Bayesian VAR on a wide panel."""

import numpy as np
import pandas as pd
from timing import Row, best_time

import mfnow as mf
from mfnow.statespace.dfm import FactorParams, aggregation_weights, simulate_factors


def wide_panel(series: int, years: int) -> mf.Panel:
    """A quarterly "gdp" and monthly indicators that share one factor, with a ragged edge."""
    rng, months = np.random.default_rng(0), pd.period_range("1985-01", periods=12 * years, freq="M")
    loadings, rho = rng.uniform(0.3, 1, (series, 1)), rng.uniform(-0.3, 0.5, series)
    params = FactorParams(loadings, np.array([[0.7]]), np.eye(1), rho, np.ones(series))
    weights = [aggregation_weights("triangular", 3), *[np.ones(1)] * (series - 1)]
    x, _ = simulate_factors(params, weights, len(months), rng)
    monthly = {f"x{i}": pd.Series(x[:, i], months).iloc[: -1 - i % 2] for i in range(1, series)}
    return mf.Panel({"gdp": pd.Series(x[2::3, 0], months[2::3].asfreq("Q")).iloc[:-1], **monthly}, "level")


def rows():
    data, wide = mf.datasets.us_macro(), wide_panel(30, 40)
    for label, panel in {"the bundled panel": data, "the same from 1985": data.since("1985")}.items():
        yield Row(
            f"the default's outlook of six quarters, {label}",
            best_time(lambda p=panel: mf.outlook(p, "GDPC1")),
        )
    yield Row(
        "a BVAR nowcast, 30 series over 40 years", best_time(lambda: mf.nowcast(wide, "gdp", model=mf.BVAR()))
    )
    seconds = best_time(lambda: mf.outlook(wide, "gdp", model=mf.BVAR(), given={"x1": 1.0}))
    yield Row("its outlook of six quarters under a scenario", seconds)
