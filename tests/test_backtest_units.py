"""Backtests that score in another unit than the model's."""

from pathlib import Path

import numpy as np
import pytest

import mfnow as mf

US = mf.datasets.us_macro().select("GDPC1").since("1995")
LEVELS = US.raw("GDPC1")


@pytest.mark.parametrize("unit", ["saar", "yoy", "level"])
def test_a_backtest_scores_in_any_unit(unit, tmp_path):
    settings = {"start": "2018Q3", "end": "2019Q1", "offsets": [-100, 20], "n_draws": 200, "scored_in": unit}
    test = mf.backtest(mf.AR(1), US, "GDPC1", **settings, checkpoint=tmp_path / "journal")
    outcomes = US.with_transforms({"GDPC1": unit})["GDPC1"]
    for row in test.forecasts.itertuples():
        assert row.actual == outcomes[row.period]
        assert row.mean == pytest.approx(
            mf.nowcast(US, "GDPC1", row.period, row.as_of, mf.AR(1)).to(unit).mean
        )
    test.save(tmp_path / "saved")
    assert f"GDPC1 ({unit})" in repr(mf.Backtest.load(tmp_path / "saved"))
    with pytest.raises(mf.DataError, match="other settings"):
        mf.backtest(mf.AR(1), US, "GDPC1", **settings | {"scored_in": "pct"}, checkpoint=tmp_path / "journal")


def test_a_backtest_scores_calendar_years():
    test = mf.backtest(mf.AR(1), US, "GDPC1", "2016", "2018", [-200], n_draws=200, scored_in="yearly")
    totals = LEVELS.groupby(LEVELS.index.year).sum()
    np.testing.assert_allclose(test.forecasts["actual"], 100 * totals.pct_change().loc[2016:2018])
    last = test.forecasts.iloc[-1]
    ahead = [mf.nowcast(US, "GDPC1", f"2018Q{q}", last["as_of"], mf.AR(1)).mean for q in (2, 3, 4)]
    by_hand = 100 * (LEVELS["2018Q1"] * np.exp(np.cumsum([0, *ahead]) / 400).sum() / totals[2017] - 1)
    assert last["mean"] == pytest.approx(by_hand, abs=1e-10)
    assert not test.notes and last["steps"] == 3
    with pytest.raises(mf.DataError, match="already a growth rate"):
        mf.backtest(mf.AR(1), mf.Panel({"g": US["GDPC1"]}, "level"), "g", scored_in="yoy")


def test_stored_backtests_keep_their_unit():
    files = Path(__file__).parent / "files"
    assert mf.Backtest.load(files / "backtest-v1.jsonl").scored_in is None
    assert mf.Backtest.load(files / "backtest-v1-yoy.jsonl").scored_in == "yoy"
