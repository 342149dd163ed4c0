"""Two processes with known answers: one for horizons and spans, and one that only a leak can predict."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mfnow as mf

QUARTERS = pd.period_range(end="2019Q4", periods=160, freq="Q")
LEVEL, NOISE = 5.0, 0.3


@cache
def boom(persistence):
    """Monthly ip is an AR(1) that ends 2.5 standard deviations up, and gdp its quarterly mean plus noise."""
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=3 * len(QUARTERS))
    shocks[0] = 2.5 / np.sqrt(1 - persistence**2)
    ip = lfilter([1], [1, -persistence], shocks)[::-1]  # a Gaussian AR(1) has the same law backwards
    gdp = LEVEL + ip.reshape(-1, 3).mean(axis=1) + rng.normal(0, NOISE, len(QUARTERS))
    months = pd.period_range(end="2019-12", periods=len(ip), freq="M")
    return mf.Panel({"gdp": pd.Series(gdp, QUARTERS), "ip": pd.Series(ip, months)}, "level")


def boom_forecast(persistence, steps, span, with_ip, past=8):
    """The true mean and deviation of gdp's sum, by conditioning a normal vector on `past` quarters."""
    data, quarters = boom(persistence), past + steps
    lags = np.abs(np.subtract.outer(*2 * [np.arange(3 * quarters)]))
    loadings = np.vstack([np.kron(np.eye(quarters), np.ones(3) / 3), np.eye(3 * quarters)])  # gdp, then ip
    cov = loadings @ (persistence**lags / (1 - persistence**2)) @ loadings.T
    cov[range(quarters), range(quarters)] += NOISE**2
    seen = np.r_[np.arange(past), quarters + np.arange(3 * past * with_ip)]
    values = np.r_[data["gdp"].to_numpy()[-past:] - LEVEL, data["ip"].to_numpy()[-3 * past :]][: len(seen)]
    total = np.zeros(len(cov))
    total[quarters - span : quarters] = 1
    gain = np.linalg.solve(cov[np.ix_(seen, seen)], cov[seen] @ total)
    return span * LEVEL + gain @ values, np.sqrt(total @ cov @ total - gain @ cov[seen] @ total)


DAYS = {"D": 1, "W-SAT": 7, "M": 30, "Q": 91, "Y": 365}
YEARS = {"D": 10, "W-SAT": 10, "M": 20, "Q": 20, "Y": 30}  # by the target's frequency


def last_days(periods):
    return periods.asfreq("D", "end").asi8


@cache
def hindsight(freq):
    """White noise "y", and at every frequency a series that gives it away, but is published too late.

    The panel is dated on the last day of the period to predict, so each training row is dated on its own.
    """
    rng = np.random.default_rng(0)
    period = pd.Period("2019-05-25", freq)
    periods = pd.period_range(str(2019 - YEARS[freq]), period.end_time, freq=freq)
    series = {"y": pd.Series(rng.normal(size=len(periods)), periods)}
    for own in DAYS:
        dates = pd.period_range(periods[0].start_time, period.end_time, freq=own)
        given_away = series["y"].reindex(dates.asfreq("D", "end").asfreq(freq)).to_numpy()
        series[own] = pd.Series(given_away + rng.normal(0, 0.1, len(dates)), dates)
    delays = dict.fromkeys(DAYS, DAYS[freq] + 15) | {"y": 1}
    return mf.Panel(series, "level", delays).as_of(period)


def published_too_late(design, panel):
    """The series of a `hindsight` panel that have a value in a row dated before its publication."""
    late = []
    for name, block in design.blocks.items():
        series = panel[name]
        published = pd.Series(last_days(series.index) + panel.record(name).delay, series.to_numpy())
        days = published.reindex(block.ravel()).to_numpy().reshape(block.shape)
        if (days > last_days(design.periods)[:, None]).any():
            late.append(name)
    return late
