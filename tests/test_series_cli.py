"""Seasonal and year-to-date series from files: in `read`, as flags and in a run file."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfnow as mf
from mfnow.app.cli import main

MONTHS = pd.period_range("2005-01", "2019-12", freq="M")
NOISE = np.random.default_rng(0).normal(size=(2, 180))
SALES = pd.Series(100 + NOISE[0], MONTHS)
SPEND = (SALES + 0.1 * NOISE[1] + 20 * (MONTHS.month == 12))[:-1]
QUESTION = "--target spend --model 'MIDAS(lags=1)' --transform level --json"


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"spend": SPEND, "sales": SALES.groupby(MONTHS.year).cumsum()}).to_csv(
        "x.csv", index_label="date"
    )


def answer(line, capsys):
    assert main(shlex.split(line)) == 0
    return json.loads(capsys.readouterr().out)


def expected(seasonal):
    data = mf.Panel({"spend": SPEND, "sales": SALES}, "level", seasonal=seasonal)
    mean = mf.nowcast(data, "spend", model=mf.MIDAS(1)).mean
    assert mean == pytest.approx(SALES.iloc[-1] + 20, abs=1)
    return pytest.approx(mean)


def test_read_takes_both_settings():
    data = mf.read("x.csv", transforms="level", seasonal=["spend"], totals={"sales": "ytd"})
    assert mf.nowcast(data, "spend", model=mf.MIDAS(1)).mean == expected(["spend"])


@pytest.mark.parametrize(
    "flags, seasonal",
    [
        ("--seasonal spend", ["spend"]),
        ("--seasonal auto", ["spend"]),
        ("--seasonal yes --seasonal sales=no", ["spend"]),
        ("--seasonal", True),
    ],
)
def test_flags(flags, seasonal, capsys):
    found = answer(f"nowcast x.csv {flags} --totals sales=ytd {QUESTION}", capsys)
    assert (found["mean"], found["warnings"]) == (expected(seasonal), [])


@pytest.mark.parametrize("value", ['["spend"]', '"spend"', '"auto"', "{ spend = true }", "true"])
def test_run_file(value, capsys):
    lines = [
        "version = 1",
        "[data]",
        'files = ["x.csv"]',
        f"seasonal = {value}",
        'totals = { sales = "ytd" }',
    ]
    Path("run.toml").write_text("\n".join(lines))
    assert answer(f"nowcast run.toml {QUESTION}", capsys)["mean"] == expected(value == "true" or ["spend"])


def test_warnings_name_the_flags(capsys):
    said = " ".join(answer(f"nowcast x.csv {QUESTION}", capsys)["warnings"])
    assert "--totals sales=ytd" in said and "--seasonal auto" in said and "--seasonal spend=no" in said


def test_half_years_are_not_labelled_as_quarters(capsys):
    halves = [f"{2000 + n // 2}H{n % 2 + 1},{value}" for n, value in enumerate(NOISE[0, :39])]
    Path("h.csv").write_text("\n".join(["date,y", *halves]))
    question = "h.csv --target y --model AR --transform level --delay 30"
    assert answer(f"nowcast {question} --json", capsys)["period"] == "2019H2"
    assert main(shlex.split(f"backtest {question} --start 2018")) == 0
    assert "2018H1 to 2019H1" in capsys.readouterr().out
