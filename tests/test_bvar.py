"""The Bayesian VAR as a model. Its algebra is checked in its notebooks."""

import numpy as np
import pandas as pd
import pytest
from contract import MONTHLY, SERIES, Contract
from panels import panel_of

import mfnow as mf


class TestBVAR(Contract):
    model = mf.BVAR()


def fit_of(series=SERIES, names=MONTHLY, model=None, target="gdp", date="2019-05-20", **task):
    return (model or mf.BVAR()).fit(panel_of(series, names).as_of(date), target, **task)


def test_the_estimates_do_not_depend_on_the_horizon():
    near, far = fit_of(names=None), fit_of(names=None, period="2020Q2")
    assert far.path_law().mean[0] == pytest.approx(near.point, abs=1e-9)
    assert far.path_law().cov[0, 0] == pytest.approx(near.path_law().cov[0, 0], rel=1e-6)


def test_the_order_of_the_series_does_not_matter():
    assert fit_of(names=MONTHLY[::-1]).point == pytest.approx(fit_of().point, abs=1e-9)


def test_useless_series_tighten_the_prior():
    rng = np.random.default_rng(1)  # 0 would repeat the shocks behind SERIES
    noise = {name: SERIES[name] * 0 + rng.normal(size=len(SERIES[name])) for name in ("ip", "jobs")}
    assert fit_of({**SERIES, **noise}).tightness["gdp"] < fit_of().tightness["gdp"] / 3


@pytest.mark.parametrize("crisis", ["auto", [("2010Q1", "2011Q2")]])
def test_a_past_crisis_does_not_set_the_intervals(crisis):
    gdp = SERIES["gdp"].copy()
    gdp["2010Q1":"2010Q2"] += [-60, 60]
    calm = fit_of().forecast()
    weighted, plain = (fit_of({**SERIES, "gdp": gdp}, model=mf.BVAR(crisis=each)) for each in (crisis, None))
    assert weighted.crisis_weights["2010Q1"] < 0.01 and plain.crisis_weights.eq(1).all()
    assert abs(weighted.forecast().std - calm.std) < 0.25 * (plain.forecast().std - calm.std)
    assert weighted.point == pytest.approx(calm.mean, abs=0.3 * calm.std)
    assert plain.forecast().std > 1.5 * calm.std


def test_past_errors_are_as_large_as_the_law_says():
    for task in ({}, {"period": "2019Q4", "span": 3}):
        fit = fit_of(**task)
        assert fit.loo_residuals.std() == pytest.approx(fit.forecast().std, rel=0.25)


@pytest.mark.parametrize(
    "target, names", [("claims", None), ("fx", ["fx", "claims", "ip"]), ("ip", None), ("gdp", ["gdp"])]
)
def test_any_target_among_any_frequencies(target, names):
    forecast = fit_of(names=names, target=target, date="2008-05-20").forecast()
    assert 0.2 < forecast.std / forecast.history.std() < 1.5


def test_series_that_cannot_be_used_are_named():
    series = {**SERIES, "jobs": 0 * SERIES["jobs"]}
    with pytest.warns(mf.DataWarning, match="'jobs' was left out: it is constant"):
        assert fit_of(series).point == pytest.approx(fit_of(names=["gdp", "ip"]).point)
    with pytest.raises(mf.DataError, match="'jobs' is constant"):
        fit_of(series, ["gdp", "jobs"])
    with pytest.raises(mf.DataError, match="Did you mean 'jobs'"):
        fit_of(model=mf.BVAR(series=["job"]))


def test_a_copy_of_a_series_changes_little():
    panel = panel_of(SERIES, MONTHLY).as_of("2019-05-20")
    series = {name: panel[name] for name in panel}
    once, twice = (
        mf.BVAR().fit(mf.Panel(each), "gdp") for each in (series, {**series, "copy": 2 * series["ip"]})
    )
    assert twice.point == pytest.approx(once.point, abs=0.2 * once.forecast().std)


def test_years_and_fiscal_quarters_join_in():
    panel = panel_of(SERIES, MONTHLY).as_of("2019-05-20")
    ip = panel["ip"]
    slow = {freq: ip.groupby(ip.index.asfreq(freq)).mean().iloc[1:-1] for freq in ("Y", "Q-JAN")}
    data = mf.Panel({"gdp": panel["gdp"], "ip": ip, **slow})
    assert list(mf.BVAR().fit(data, "gdp").tightness.index) == ["monthly", "quarterly", "gdp", "annual"]
    year = mf.nowcast(data, "Y", model=mf.BVAR(1))
    assert year.period == pd.Period("2019", "Y") and year.std < year.history.std()


def test_a_series_that_has_always_stood_still_in_a_quarters_last_month_can_move():
    panel = panel_of(SERIES, MONTHLY).as_of("2019-05-20")
    series = {name: panel[name] for name in panel}
    months = pd.period_range(series["ip"].index[0].asfreq("Q").start_time, "2019-06", freq="M")
    steps = np.random.default_rng(1).normal(size=(len(months) // 3, 1)) * [1, -1, 0]
    steps[-1, -1] = 1
    plain, odd = (
        mf.BVAR().fit(mf.Panel(each, "level"), "gdp", "2019Q2").forecast().std
        for each in (series, {**series, "odd": pd.Series(steps.ravel(), months)})
    )
    assert odd < 1.5 * plain
