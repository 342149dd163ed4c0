"""Requests as an economist would write them, and panels with a series dated ahead."""

import warnings

import numpy as np
import pandas as pd
import pytest
from panels import DELAYS, panel_of, simulate_series

import mfnow as mf

SERIES = simulate_series()
MONTHLY = ["gdp", "ip", "jobs"]
DATA = panel_of(SERIES).as_of("2019-05-20")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [str, pd.Period])
@pytest.mark.parametrize(
    "target, label, span, last",
    [
        ("gdp", "2019", 4, "2019Q4"),
        ("ip", "2019Q3", 3, "2019-09"),
        ("claims", "2019-05", 4, "2019-05-19/2019-05-25"),
        ("fx", "2019-06", 20, "2019-06-28"),
    ],
)
def test_a_label_stands_for_its_end(target, label, span, last, form):
    assert str(mf.nowcast(DATA, target, form(label), model=mf.Mean(), span=span).period) == last
    assert DATA.as_of(form(label)).date == pd.Period(label).end_time.normalize()
    assert DATA.since(form("2010-02"))["fx"].index[0] == pd.Period("2010-02-01")


def test_a_label_longer_than_the_span_names_the_period_taken():
    with pytest.warns(mf.DataWarning, match="only the last, 2019Q4, was taken. Say span=4"):
        assert "2019Q4, was taken" in repr(mf.nowcast(DATA, "gdp", 2019, model=mf.AR(1)))


def test_a_date_that_could_be_read_two_ways_warns():
    with pytest.warns(mf.DataWarning, match="2016-01-12"):
        DATA.as_of("01/12/2016")


@pytest.mark.parametrize("span", [1, 4])
def test_a_published_figure_is_mentioned(span):
    (note,) = mf.nowcast(DATA, "gdp", "2018Q4", model=mf.AR(1), span=span).notes
    assert f"is {SERIES['gdp'][:'2018Q4'].tail(span).sum():.4g}." in note
    assert mf.nowcast(DATA, "gdp", "2019Q2", model=mf.AR(1), span=span).notes == ()


def with_path(freq, last="2021-12-31"):
    dates = pd.period_range("1995", last, freq=freq)
    path = pd.Series(np.random.default_rng(0).normal(size=len(dates)), dates)
    return mf.Panel({name: DATA[name] for name in MONTHLY} | {"path": path}, delays=KNOWN_DELAYS)


KNOWN_DELAYS = {name: DELAYS[name] for name in MONTHLY}


@pytest.mark.parametrize("freq", ["D", "M", "Q", "Y"])
@pytest.mark.parametrize("model", [mf.MIDAS(), mf.Bridge(), mf.RidgeMIDAS()], ids=repr)
def test_a_series_dated_ahead_stops_no_other(freq, model):
    with pytest.warns(mf.DataWarning, match="'path' runs to 2021"):
        fit = model.fit(with_path(freq), "gdp", "2020Q2")
    assert set(fit.lag_coefs) == {*MONTHLY, "path"} and fit.task.data.date == pd.Timestamp("2019-05-16")


def test_a_path_of_a_few_months_does_not_move_the_date():
    known = {name: DATA[name] for name in MONTHLY}
    path = simulate_series(1)["ip"][:"2019-08"]
    with pytest.warns(mf.DataWarning, match="'path' runs to 2019-08"):
        panel = mf.Panel(known | {"path": path}, "level", {name: DELAYS[name] for name in MONTHLY})
        assert mf.Bridge().fit(panel, "gdp").task.data.date == pd.Timestamp("2019-05-16")


def test_the_clock_tells_which_of_two_series_is_ahead():
    months = pd.period_range("1995", pd.Timestamp.now() + pd.DateOffset(years=2), freq="M")
    panel = mf.Panel({"gdp": SERIES["gdp"], "days": pd.Series(months.days_in_month, months)})
    assert panel.date == pd.Timestamp("2019-12-31")


@pytest.mark.filterwarnings("ignore::mfnow.DataWarning")
def test_a_majority_that_stopped_does_not_turn_the_date_back():
    old = {f"old {i}": simulate_series(i)["ip"][:"2010"] for i in range(4)}
    fit = mf.Bridge().fit(mf.Panel({"gdp": DATA["gdp"], "ip": DATA["ip"], **old}), "gdp")
    assert set(fit.lag_coefs) == {"gdp", "ip"} and fit.task.data.date == pd.Timestamp("2019-04-30")


def test_a_series_is_said_to_be_left_out_only_by_those_who_left_it_out():
    series = {**SERIES, "late": simulate_series(1)["ip"]["2012":], "old": simulate_series(2)["ip"][:"2015"]}
    with pytest.warns(mf.DataWarning) as caught:
        now = mf.nowcast(
            panel_of(series, [*MONTHLY, "late", "old"]),
            "gdp",
            model=mf.Combination([mf.Bridge(), mf.RidgeMIDAS()]),
        )
    said = [str(each.message) for each in caught]
    assert [text.split(":")[0] for text in said] == [
        "Series 'old' was left out",
        "Series 'late' was left out of 'RidgeMIDAS' only",
    ]
    assert list(now.notes[:2]) == said


def test_notes_of_one_kind_are_merged_and_keep_every_name():
    holed = {f"x{i}": simulate_series(i)["ip"].drop(pd.Timestamp(2000 + i, 3, 1)) for i in range(6)}
    (note,) = mf.nowcast({"gdp": SERIES["gdp"], **holed}, "gdp", model=mf.Bridge()).notes
    assert all(f"'x{i}'" in note and f"{2000 + i}-03" in note for i in range(6))


def test_a_target_never_changes_its_meaning_in_silence():
    rate, before = mf.datasets.us_macro().raw("UNRATE")["1985":], None
    flips = 0
    for month in pd.period_range("2019-10", "2020-08", freq="M"):
        panel = mf.Panel({"rate": rate[:month]}, "auto")
        with warnings.catch_warnings(record=True, action="always") as caught:
            mf.nowcast(panel, "rate", model=mf.Mean())
        transform = panel.describe().loc["rate", "transform"]
        if before not in (None, transform):
            flips += 1
            assert any("close call" in str(each.message) for each in caught)
        before = transform
    assert flips


@pytest.mark.parametrize(
    "delays, named", [(None, "'gdp', 'ip', 'claims',"), ({"gdp": 28}, "'ip', 'claims',"), (0, None)]
)
def test_a_backtest_names_the_series_without_a_delay(delays, named):
    panel = mf.Panel({name: SERIES[name] for name in ("gdp", "ip", "claims", "fx")}, delays=delays)
    with warnings.catch_warnings(record=True, action="always") as caught:
        test = mf.backtest(mf.Mean(), panel, "gdp", "2019Q3", offsets=-45, n_draws=20)
    assert [str(each.message) for each in caught] == list(test.notes)
    assert f"given for {named}" in test.notes[0] if named else not test.notes
