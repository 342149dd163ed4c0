"""Simulated panels in which the indicators really do predict the target."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mfnow as mf

DELAYS = {"gdp": 28, "ip": 16, "jobs": 5, "claims": 5, "fx": 0}


def simulate_series(seed=0, years=25):
    """Quarterly gdp, monthly ip and jobs, weekly claims and daily fx to 2019, driven by one factor."""
    rng = np.random.default_rng(seed)
    months = pd.period_range(end="2019-12", periods=12 * years, freq="M")
    factor = pd.Series(lfilter([1], [1, -0.7], rng.normal(size=len(months))), months)

    def noisy(dates, loading, noise):
        return pd.Series(
            loading * factor[dates.to_period("M")].to_numpy() + rng.normal(0, noise, len(dates)), dates
        )

    first, last = months[0].start_time, "2019-12-31"
    quarterly = factor.groupby(months.asfreq("Q")).mean()
    return {
        "gdp": 2 + quarterly + rng.normal(0, 0.4, len(quarterly)),
        "ip": noisy(months.start_time, 1.0, 0.7),
        "jobs": noisy(months.start_time, 0.6, 0.5),
        "claims": noisy(pd.date_range(first, last, freq="W-SAT"), -0.8, 1.5),
        "fx": noisy(pd.bdate_range(first, last), 0.3, 1.5).sample(frac=0.97, random_state=seed).sort_index(),
    }


def panel_of(series, names=None):
    chosen = {name: series[name] for name in names or series}
    return mf.Panel(chosen, delays={name: DELAYS.get(name, 0) for name in chosen})


def with_crash(series):
    """The series with a fall and a rebound in the first half of 2010, far beyond the usual slopes."""
    crashed = {name: x.copy() for name, x in series.items()}
    for name, x in crashed.items():
        size = (25 if name == "gdp" else 8) * x.std()
        x["2010-01":"2010-03"] -= size
        x["2010-04":"2010-06"] += 0.8 * size
    return crashed
