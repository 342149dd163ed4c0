"""The weekly job with the default model: many series, their news, and a quarter's tracker."""

import warnings
from functools import partial

import numpy as np
from bench_factor import simulated
from timing import Row, best_time

import mfnow as mf


def growth() -> Row:
    panels = [simulated(series, 480) for series in (100, 1000)]
    small, large = (best_time(partial(mf.nowcast, data, "gdp"), 3) for data in panels)
    return Row(
        "a nowcast from 1,000 series by 480 months", large, note=f"{large / small:.1f} times that from 100"
    )


def revised_news() -> Row:
    rng, data = np.random.default_rng(0), simulated(101, 480)
    indicators = {name: data[name] for name in data if name != "gdp"}
    old = mf.Panel({"gdp": data["gdp"], **{name: x[:-1] for name, x in indicators.items()}})
    revised = {name: x + rng.normal(0, 0.05, len(x)) for name, x in indicators.items()}
    new = mf.Panel({"gdp": data["gdp"], **revised})
    seconds = best_time(lambda: mf.news(mf.default_model(), old, new, "gdp"), 3)
    return Row("news of 100 series, each revised and extended", seconds)


def tracker(period: str) -> Row:
    data = mf.datasets.us_macro()
    days = len(mf.track(data, "GDPC1", period).nowcasts)
    seconds = best_time(lambda: mf.track(data, "GDPC1", period), 3, warm=False)
    return Row(f"the tracker of {period} on the whole bundled panel", seconds, note=f"{days} release days")


def rows():
    with warnings.catch_warnings(action="ignore"):
        yield from (growth(), revised_news(), tracker("2019Q4"), tracker("2020Q2"))
