"""The outlook on the command line, in run files and in the report."""

import json
import re

import pandas as pd
import pytest

import mfnow as mf
from mfnow.app.cli import main

DATA = mf.datasets.us_macro().select(["GDPC1", "FEDFUNDS"]).since("2000")
WORDS = ["--dataset", "us_macro", "--series", "FEDFUNDS", "--sample-start", "2000"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answer(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def means(rows):
    return [row["mean"] for row in rows]


def test_units_and_years_are_those_of_the_library(capsys, tmp_path):
    path = mf.outlook(DATA, "GDPC1", model=mf.AR(1))
    said = answer(capsys, "outlook", *WORDS, "--model", "AR(1)", "--unit", "yoy", "--plot", "fan.svg")
    assert means(said["periods"]) == pytest.approx(path.to("yoy").mean.tolist())
    assert means(said["years"]) == pytest.approx(path.yearly().mean.tolist())
    assert "a year earlier" in said["unit"] and (tmp_path / "fan.svg").exists()
    assert main(["outlook", *WORDS, "--model", "AR(1)", "--unit", "yearly", "--csv", "years.csv"]) == 0
    assert pd.read_csv("years.csv")["carry_over"].tolist() == pytest.approx(path.yearly().carry_over.tolist())


@pytest.mark.parametrize(
    "text, given",
    [
        ("date;FEDFUNDS\n2026-Q3;4,5\n2026-Q4;5\n", [4.5, 4.5, 5, 5, 5]),
        ("date,FEDFUNDS\n2026-08-01,4\n2026-09-01,4.5\n", [4, 4.5]),
        ("date,FEDFUNDS\n2026-08-01,4\n", [4]),
    ],
    ids=["quarters", "months", "one date"],
)
def test_a_scenario_file(capsys, tmp_path, text, given):
    (tmp_path / "rates.csv").write_text(text)
    said = answer(capsys, "outlook", *WORDS, "--model", "BVAR", "--periods", "2", "--scenario", "rates.csv")
    path = mf.outlook(DATA, "GDPC1", 2, model=mf.BVAR(), given={"FEDFUNDS": given})
    assert means(said["periods"]) == pytest.approx(path.mean.tolist()) and not said["warnings"]
    assert said["periods"][1]["baseline"] == pytest.approx(path.baseline.mean.iloc[1])


def test_a_run_file_holds_a_series_and_bounds_the_target(capsys, tmp_path):
    (tmp_path / "run.toml").write_text(
        'version = 1\nmodel = "BVAR"\n[data]\ndataset = "us_macro"\nseries = ["FEDFUNDS"]\n'
        'sample_start = 2000\n[outlook]\nperiods = 2\nunit = "level"\nupper_bound = 24500\n'
        "hold = { FEDFUNDS = 4.5 }\n"
    )
    path = mf.outlook(DATA, "GDPC1", 2, model=mf.BVAR(), given={"FEDFUNDS": 4.5}, bounds=(None, 24500))
    rows = answer(capsys, "outlook", "run.toml")["periods"]
    assert means(rows) == pytest.approx(path.to("level").mean.tolist())
    assert rows[1]["upper_95"] == pytest.approx(24500)


@pytest.mark.parametrize(
    "words, message",
    [
        ("--hold FEDFUND=5", "Did you mean 'FEDFUNDS'"),
        ("--hold 5", "Name the series"),
        ("--hold FEDFUNDS=high", "not a number"),
        ("--scenario past.csv", "contradicts the published data"),
        ("--scenario past.csv --hold FEDFUNDS=5", "Leave one out"),
        ("--scenario past.csv --csv past.csv", "is an input"),
        ("--unit qoq", "Unknown unit"),
        ("--unit yearly --periods 1", "Ask for 2 periods"),
    ],
)
def test_mistakes_get_one_line(capsys, tmp_path, words, message):
    (tmp_path / "past.csv").write_text("date,FEDFUNDS\n2026-06,9\n2026-07,9\n2026-08,9\n")
    assert main(["outlook", *WORDS, "--model", "BVAR", *words.split()]) in (1, 2)
    assert message in capsys.readouterr().err


def test_a_backtest_scores_in_another_unit(capsys):
    words = ["--model", "AR", "--start", "2019Q1", "--end", "2019Q4", "--offsets", "20", "--scored-in", "yoy"]
    said = answer(capsys, "backtest", *WORDS, *words)
    outcomes = DATA.with_transforms({"GDPC1": "yoy"})["GDPC1"]["2019Q1":"2019Q4"]
    assert [row["actual"] for row in said["forecasts"]] == pytest.approx(outcomes.tolist())
    assert "a year earlier" in said["unit"]


def test_the_report_looks_ahead():
    def text(target, **settings):
        page = mf.report(DATA, target, model=mf.AR(1), track_record=0, **settings)
        return re.sub(r"(<[^>]*>)+", " ", page.html)

    years, page = mf.outlook(DATA, "GDPC1", model=mf.AR(1)).yearly(), text("GDPC1")
    assert "2027 Q4" in page and f"2027 {years['2027'].mean:.1f}%" in page and "Carry-over" in page
    assert "What lies ahead" not in text("GDPC1", outlook=0)
    assert "January 2027" in (page := text("FEDFUNDS")) and "Carry-over" not in page
