"""Seasonal series: found, adjusted from the past alone, and put back."""

import numpy as np
import pandas as pd
import pytest
from panels import DELAYS, simulate_series

import mfnow as mf

pytestmark = pytest.mark.filterwarnings("error::mfnow.DataWarning")
QUARTERS = np.array([-12.0, 7, 1, 4])
MONTHS = 6 * np.cos(np.arange(12) ** 2) - 6 * np.cos(np.arange(12) ** 2).mean()
SERIES = {name: each for name, each in simulate_series().items() if name in ("gdp", "ip", "jobs")}
SEASONAL = SERIES | {
    "gdp": SERIES["gdp"] + QUARTERS[SERIES["gdp"].index.quarter - 1],
    "ip": SERIES["ip"] + MONTHS[SERIES["ip"].index.month - 1],
}
MODEL = mf.MIDAS({"ip": 3, "jobs": 3})


def panel(series, **settings):
    return mf.Panel(series, delays={name: DELAYS[name] for name in series}, **settings)


@pytest.mark.parametrize(
    "model",
    [MODEL, mf.AR(1), mf.VAR(1), mf.Bridge(), mf.FactorModel(), mf.Combination([mf.AR(1), mf.RidgeMIDAS()])],
)
@pytest.mark.parametrize("period, span, pattern", [("2019Q1", 1, -12), ("2019Q2", 1, 7), ("2019Q2", 3, -1)])
def test_every_model_predicts_the_adjusted_target_plus_its_pattern(model, period, span, pattern):
    question = {"period": period, "as_of": "2019-03-20", "model": model, "span": span}
    truth = mf.nowcast(panel(SERIES), "gdp", **question)
    now = mf.nowcast(panel(SEASONAL, seasonal=["gdp", "ip"]), "gdp", **question)
    assert now.mean == pytest.approx(truth.mean + pattern, abs=0.6)
    assert now.draws.mean() == pytest.approx(now.mean, abs=0.1)
    assert now.std == pytest.approx(truth.std, rel=0.3)
    assert (now.components["mean"] @ now.components["weight"]) == pytest.approx(now.mean)
    np.testing.assert_allclose(now.history, SEASONAL["gdp"][:"2018Q4"])


@pytest.mark.parametrize("nested", [False, True])
def test_the_default_finds_the_seasons_and_says_so(nested):
    model = mf.Combination([mf.default_model(), mf.AR(1)]) if nested else None
    truth, now = (
        mf.nowcast(panel(each), "gdp", as_of="2019-03-20", model=model) for each in (SERIES, SEASONAL)
    )
    assert now.mean == pytest.approx(truth.mean - 12, abs=0.5)
    assert any("Seasonally adjusted" in note and "'gdp', 'ip'." in note for note in now.notes)
    assert not any("eason" in note for note in truth.notes)


def test_other_models_warn_of_the_series_they_use_unless_told():
    with pytest.warns(mf.DataWarning, match="seasonal.*2020-01-28.*: 'gdp', 'ip'.*seasonal='auto'"):
        MODEL.fit(panel(SEASONAL), "gdp")
    mf.AR(1).fit(panel(SEASONAL | {"gdp": SERIES["gdp"]}), "gdp")
    assert not MODEL.fit(panel(SEASONAL, seasonal=False), "gdp").notes
    auto, named = (MODEL.fit(panel(SEASONAL, seasonal=how), "gdp") for how in ("auto", ["gdp", "ip"]))
    assert auto.point == named.point


def test_the_pattern_comes_only_from_what_was_known():
    changed = {name: each.copy() for name, each in SEASONAL.items()}
    changed["gdp"]["2015Q1":] *= -3
    changed["ip"]["2015-04":] *= -3
    first, second = (panel(each, seasonal=True).as_of("2015-05-01") for each in (SEASONAL, changed))
    pd.testing.assert_series_equal(first["ip"], second["ip"])
    assert len({mf.nowcast(each, "gdp", "2015Q1", model=MODEL).mean for each in (first, second)}) == 1


def test_a_backtest_scores_the_published_series():
    plain, test = (
        mf.backtest(MODEL, data, "gdp", "2010Q1", offsets=20, n_draws=500).forecasts
        for data in (panel(SERIES), panel(SEASONAL, seasonal="auto"))
    )
    np.testing.assert_allclose(test["actual"], SEASONAL["gdp"]["2010Q1":])
    of_the_pattern = SERIES["gdp"].var() / 15  # the error of a mean over the fewest years behind a forecast
    assert (test["mean"] - test["actual"]).var() < (plain["mean"] - plain["actual"]).var() + of_the_pattern
    assert test["actual"].between(test["lower_90"], test["upper_90"]).mean() >= 0.8


@pytest.mark.parametrize("model", [MODEL, mf.FactorModel(), mf.default_model()])
def test_news_is_about_the_published_series_and_a_new_pattern_is_no_revision(model):
    data = panel(SEASONAL, seasonal="auto")
    old, new = data.as_of("2019-01-20"), data.as_of("2019-05-01")
    change = mf.news(model, old, new, "gdp", "2019Q1")
    truth = mf.news(model, *(panel(SERIES).as_of(each.date) for each in (old, new)), "gdp", "2019Q1")
    for found, known in ((change.old, old), (change.new, new)):
        assert found == pytest.approx(mf.nowcast(known, "gdp", "2019Q1", model=model).mean)
    assert change.published == pytest.approx(SEASONAL["gdp"]["2019Q1"])
    np.testing.assert_allclose(change.impacts["revisions"], 0, atol=1e-10)
    np.testing.assert_allclose(change.impacts["releases"], truth.impacts["releases"], atol=0.3)
    released = change.releases.query("series == 'ip'")["value"]
    np.testing.assert_allclose(released, SEASONAL["ip"]["2019-01":"2019-03"])


@pytest.mark.parametrize("freq", ["W-SAT", "D", "SME", "MS", "6MS"])
def test_a_yearly_wave_is_removed_at_any_frequency(freq):
    dates = pd.date_range("2005-01-01", "2019-12-31", freq=freq)
    rest = np.random.default_rng(0).normal(size=len(dates))
    wave = 10 * np.cos(2 * np.pi * dates.day_of_year / 365.25) + 3 * (dates.day_of_week == 6) * (freq == "D")
    data = mf.Panel({"x": pd.Series(wave + rest, dates)[:-1]}, seasonal=True)
    assert (data["x"] - rest[:-1]).std() < 0.5
    assert mf.nowcast(data, "x", model=mf.Mean()).mean == pytest.approx(wave[-1], abs=1)


def test_too_short_a_series_is_left_with_a_warning():
    data = panel({"ip": SEASONAL["ip"][-30:]}, seasonal=True)
    with pytest.warns(mf.DataWarning, match="fewer than 3 years.*'ip'"):
        mf.AR(1).fit(data, "ip")


def test_a_season_does_not_hide_a_trend_from_the_automatic_transform():
    level = np.exp((0.3 + SERIES["gdp"] / 5).cumsum() / 100 + QUARTERS[SERIES["gdp"].index.quarter - 1] / 30)
    assert mf.Panel({"x": 100 * level}, "auto").describe().loc["x", "transform"] == "dlog"


@pytest.mark.parametrize("seasonal, message", [("gpd", "Did you mean 'gdp'"), ({"gdp": 4}, "'gdp'.*'auto'")])
def test_a_bad_setting_is_refused(seasonal, message):
    with pytest.raises(mf.DataError, match=message):
        panel(SERIES, seasonal=seasonal)


def test_no_bundled_series_is_taken_for_seasonal():
    data = mf.datasets.us_macro()
    for year in range(1995, 2027):
        assert not [name for name, each in data.as_of(f"{year}-06-30").records.items() if each.looks_seasonal]
