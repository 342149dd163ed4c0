import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mfnow as mf

MONTHS = pd.date_range("2000-01-01", periods=60, freq="MS")
VALUES = np.random.default_rng(0).uniform(1, 2, 60)
X = pd.Series(VALUES, MONTHS)


@pytest.mark.parametrize(
    "aliases, freq", [(["MS", "ME", "BME", "BMS"], "M"), (["QS", "QE", "BQE"], "Q"), (["YS", "YE"], "Y")]
)
@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York", "Asia/Tokyo"])
def test_every_stamp_gives_the_same_periods(aliases, freq, zone):
    expected = pd.Series(VALUES, pd.period_range("2000-01-01", periods=60, freq=freq), name="x")
    for alias in aliases:
        stamps = pd.date_range("2000-01-01", periods=60, freq=alias, tz=zone)
        for index in (stamps, pd.DatetimeIndex(list(stamps)), expected.index):
            pd.testing.assert_series_equal(mf.Panel({"x": pd.Series(VALUES, index)[::-1]})["x"], expected)


def test_one_table_can_hold_three_frequencies():
    days = pd.date_range("2020-01-01", "2022-12-31")
    masks = {
        "fx": days.day_of_week < 5,
        "claims": days.day_of_week == 5,
        "ip": days.is_month_end,
        "gdp": days.is_quarter_start,
    }
    table = pd.DataFrame({name: np.where(mask, 1.0, np.nan) for name, mask in masks.items()}, days)
    assert [mf.Panel(table)[name].index.freqstr for name in masks] == ["D", "W-SAT", "M", "Q-DEC"]


def test_fiscal_quarters_are_known_from_their_own_end():
    sales = pd.Series(VALUES, pd.period_range("2000Q1", periods=60, freq="Q-JAN"))
    panel = mf.Panel({"sales": sales}, delays=10)
    assert [panel.as_of(date)["sales"].index[-1].end_time.month for date in ("2005-05-09", "2005-05-10")] == [
        1,
        4,
    ]


def test_a_panel_shares_no_memory_with_its_input_or_output():
    series = X.copy()
    panel = mf.Panel({"x": series})
    series.iloc[0] = 99
    taken = panel["x"]
    taken.iloc[1] = 99
    np.testing.assert_array_equal(panel["x"], VALUES)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(panel))["x"], VALUES)


def test_a_transform_of_ones_own_cannot_look_ahead():
    panel = mf.Panel({"x": X}, {"x": lambda x: x - x.mean()}).as_of("2001-12-31")
    np.testing.assert_allclose(panel["x"], VALUES[:24] - VALUES[:24].mean())


def with_value(value):
    return pd.Series([*VALUES[:14], value, *VALUES[15:]], MONTHS)


@pytest.mark.parametrize(
    "series, settings, message",
    [
        (X[:0], {}, "empty.*Leave it out"),
        (X * np.nan, {}, "empty.*Leave it out"),
        (X[:1], {}, "too short.*more values"),
        (pd.concat([X, X[14:15]]), {}, "duplicate date.*2001-03.*Keep one"),
        (with_value(np.inf), {}, "infinite at 2001-03.*Correct it"),
        (with_value("n/a"), {}, "not a number at 2001-03.*Convert it"),
        (with_value(-1), {"transforms": "dlog"}, "-1 in 2001-03.*log.*Use 'diff'"),
        (with_value(0), {"transforms": "pct"}, "infinity in 2001-04.*Use 'diff'"),
        (X, {"transforms": "dlgo"}, "Did you mean 'dlog'"),
        (X, {"transforms": {"slaes": "dlog"}}, "Did you mean"),
        (X, {"delays": {"sales": 1.5}}, "whole number of days"),
        (X.reset_index(drop=True), {}, "not by dates"),
        (X[::4], {}, "4 months apart"),
        (VALUES, {}, "pandas Series"),
    ],
)
def test_bad_input_names_the_series_and_the_remedy(series, settings, message):
    with pytest.raises(mf.DataError, match=message) as caught:
        mf.Panel({"sales": series}, **settings)
    assert "'sales'" in str(caught.value)


@pytest.mark.parametrize("date", ["soon", None, 2020, pd.NaT])
def test_a_bad_date_is_refused(date):
    with pytest.raises(mf.DataError, match="as a date"):
        mf.Panel({"x": X}).as_of(date)


def test_vintages_agree_with_a_plain_search():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"date": MONTHS[rng.integers(60, size=400)], "series": "x", "value": rng.integers(3, size=400)}
    )
    rows["vintage"] = rows["date"] + pd.to_timedelta(rng.integers(35, 400, size=400), "D")
    rows = rows.drop_duplicates(["date", "vintage"])
    panel = mf.Panel.from_vintages(rows)
    for date in rng.choice(rows["vintage"], 20):
        expected = rows[rows["vintage"] <= date].sort_values("vintage").groupby("date")["value"].last()
        assert panel.as_of(date)["x"].to_dict() == expected.to_period("M").to_dict()


def test_the_import_is_lazy():
    code = "import sys, mfnow; assert not {'numpy', 'pandas', 'numba', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
