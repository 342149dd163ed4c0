import numpy as np
import pandas as pd
import pytest
from contract import SERIES, Contract
from panels import panel_of

import mfnow as mf


class TestBridge(Contract):
    model = mf.Bridge()


def test_an_average_is_recognised():
    noise = np.random.default_rng(0).normal(0, 0.05, 100)
    gdp = SERIES["ip"].groupby(SERIES["ip"].index.to_period("Q")).mean() + noise
    fit = mf.Bridge().fit(mf.Panel({"gdp": gdp, "ip": SERIES["ip"]}), "gdp", "2019Q4")
    through_own_lag = np.repeat([0, fit.lag_coefs["gdp"][0] / 3], 3)  # it holds the same three months
    np.testing.assert_allclose(fit.lag_coefs["ip"] + through_own_lag, [1 / 3] * 3 + [0] * 3, atol=0.02)
    assert fit.point == pytest.approx(gdp.iloc[-1], abs=0.2)


def test_a_quarterly_indicator_that_comes_early_is_used():
    survey = SERIES["gdp"] + np.random.default_rng(0).normal(0, 0.1, 100)
    panel = mf.Panel({"gdp": SERIES["gdp"], "survey": survey}, delays={"gdp": 28}).as_of("2019-10-10")
    assert mf.Bridge().fit(panel, "gdp").point == pytest.approx(survey["2019Q3"], abs=0.15)


def test_one_day_of_a_month_counts_for_one_day():
    def nowcast(shock, date):
        claims = SERIES["claims"] + shock * (SERIES["claims"].index.to_period("M") == "2019-05")
        return (
            mf.Bridge()
            .fit(panel_of({**SERIES, "claims": claims}, ["gdp", "claims"]).as_of(date), "gdp")
            .point
        )

    one_week, four_weeks = (nowcast(1, date) - nowcast(0, date) for date in ("2019-05-10", "2019-05-31"))
    assert one_week / four_weeks == pytest.approx(1 / 4, abs=0.05)


def test_a_constant_indicator_is_left_out_if_others_remain():
    series = {**SERIES, "jobs": 0 * SERIES["jobs"]}
    with pytest.warns(mf.DataWarning, match="'jobs' was left out: it is constant"):
        assert "jobs" not in mf.Bridge().fit(panel_of(series), "gdp").params
    with pytest.raises(mf.DataError, match="'jobs' is constant"):
        mf.Bridge().fit(panel_of(series, ["gdp", "jobs"]), "gdp")


def test_an_annual_target():
    yearly = SERIES["ip"].groupby(SERIES["ip"].index.to_period("Y")).mean()
    fit = mf.Bridge().fit(mf.Panel({"year": yearly, "ip": SERIES["ip"], "gdp": SERIES["gdp"]}), "year", 2019)
    assert fit.task.period == pd.Period("2019") and fit.point == pytest.approx(yearly.iloc[-1], abs=0.05)


class TestIndexBridge(Contract):
    model = mf.IndexBridge()


class TestRidgeMIDAS(Contract):
    model = mf.RidgeMIDAS()


@pytest.mark.parametrize("year, quarter", [("Y-DEC", "Q-DEC"), ("Y-JUN", "Q-DEC"), ("Y-NOV", "Q-NOV")])
def test_four_quarters_fix_their_year(year, quarter):
    quarters = pd.period_range("1960Q1", "2019Q4", freq=quarter)
    level = pd.Series(np.exp(np.random.default_rng(0).normal(0.005, 0.01, 240).cumsum()), quarters)
    total = level.groupby(quarters.asfreq(year)).sum(min_count=4)
    panel = mf.Panel({"year": total, "q": level}, "dlog", {"year": 90, "q": 28})
    test = mf.backtest(mf.Bridge(), panel, "year", 2012, offsets=(-240, -150, -60, 30), n_draws=20)
    rmse = test.scores()["rmse"].to_numpy()
    assert (np.diff(rmse[[0, 1, 3]]) < 0).all() and rmse[-1] < 0.02 * panel["year"].std()


def test_past_errors_do_not_see_the_rest_of_their_month():
    """With 10 of about 30 independent days in, the mean of the month has an error of sqrt(20) / 30."""
    days = pd.date_range("1980-01-01", "2019-06-10")
    x = pd.Series(np.random.default_rng(0).normal(size=len(days)), days)
    fit = mf.Bridge().fit(mf.Panel({"y": x.groupby(days.to_period("M")).mean()[:-1], "x": x}), "y")
    assert fit.loo_residuals.std() == pytest.approx(np.sqrt(20.4) / 30.4, rel=0.08)
