"""The weekly job from files: the table of series, inferred delays, the history and `mfnow track`."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfnow as mf
from mfnow.app.cli import main
from mfnow.data.spec import read_spec

EXAMPLE = Path(__file__).parent / "files" / "history-v1.jsonl"
US = mf.datasets.us_macro().select(["GDPC1", "INDPRO", "PAYEMS"])
TABLE = """series,transform,delay,group,description
GDPC1,annualized,28,Accounts,Real GDP
INDPRO,dlog,16,Output,Industrial production
PAYEMS,dlog,5,Labour,Payrolls
"""
TRACK = "track downloads --spec series.csv --target GDPC1 --model Bridge --history runs.jsonl"


def download(day, revision=1.0):
    """Overwrite the files, as an agency does. `revision` scales production in October 2019."""
    for name in US:
        levels = US.as_of(day).raw(name)["2005":]
        levels = levels.mask((levels.index.astype(str) == "2019-10") & (name == "INDPRO"), levels * revision)
        levels.rename_axis("date").to_csv(file := f"downloads/{name}.csv")
        os.utime(file, (pd.Timestamp(f"{day} 12:00").to_pydatetime().timestamp(),) * 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("downloads").mkdir()
    Path("series.csv").write_text(TABLE)
    download("2019-12-06")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = main(shlex.split(f"{line} --quiet --json"))
        out, err = capsys.readouterr()
        assert found == status, err
        return err if status else json.loads(out)

    return run


def week(day="2019-12-06"):
    return mf.read("downloads", spec="series.csv", downloaded=day)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "right, wrong, line, hint",
    [
        ("PAYEMS", "PAYEMZ", 4, "'PAYEMS'"),
        ("INDPRO,dlog", "INDPRO,dlgo", 3, "'dlog'"),
        ("transform", "transfrom", 1, "'transform'"),
        (",16,", ",soon,", 3, "whole number"),
        ("PAYEMS", "INDPRO", 4, "twice"),
    ],
)
def test_a_mistake_in_the_table_names_its_line(right, wrong, line, hint, suffix, run):
    Path("series.csv").write_text(TABLE.replace(right, wrong))
    pd.read_csv("series.csv").to_excel("series.xlsx", index=False)
    with pytest.raises(mf.DataError, match=rf"series\.{suffix}.*(line|row) {line}\b.*{hint}") as error:
        mf.read("downloads", spec=f"series.{suffix}")
    assert str(error.value) in run(f"inspect downloads --spec series.{suffix}", status=1)


@pytest.mark.parametrize("name", ["saved.csv", "saved.xlsx"])
def test_inspect_writes_a_table_that_reads_back(name, run):
    run(f"inspect downloads --spec series.csv --series GDPC1 --series INDPRO --save-spec off-{name}")
    assert read_spec(f"off-{name}").rows["PAYEMS"] == read_spec("series.csv").rows["PAYEMS"] | {"use": False}
    run(f"inspect downloads --spec series.csv --save-spec {name}")
    again = mf.read("downloads", spec=name, downloaded="2019-12-06")
    pd.testing.assert_frame_equal(again.describe(), week().describe())
    assert again.groups["INDPRO"] == "Output" and again.descriptions["GDPC1"] == "Real GDP"


def test_the_new_york_feds_sheet_works_as_it_is(shared):
    source = shared / "public" / "frbny_vintages"
    sheet, levels = pd.read_csv(source / "spec.csv"), pd.read_csv(file := source / "latest_2017-01-27.csv")
    data, used = mf.read(file, spec=source / "spec.csv"), sheet[sheet["Model"] == 1].set_index("SeriesID")
    assert data.names == list(used.index)
    for name, code in used["Transformation"].items():
        before, last = levels[name].dropna().iloc[-2:]
        codes = {"lin": last, "chg": last - before}
        codes |= {"pch": 100 * (last / before - 1), "pca": 100 * ((last / before) ** 4 - 1)}
        assert data[name].iloc[-1] == pytest.approx(codes[code])
    blocks = mf.FactorModel(blocks=True, tol=1e-2).fit(data.since("2005"), "GDPC1").blocks
    assert {block: set(names) for block, names in blocks.items()} == {
        column[7:]: set(used.index[used[column] == 1]) for column in used.filter(regex="Block[234]")
    }


@pytest.mark.parametrize("day", ["2019-11-01", "2019-12-16", "2020-01-28"])
def test_inferred_delays_give_back_the_edge_and_the_date(day):
    download(day)
    data = mf.read("downloads", transforms="dlog", delays="auto")  # dated by when the files were saved
    assert data.date == pd.Timestamp(day) and data.describe()["why_delay"].str.contains(day).all()
    for name in data:
        assert data.as_of(day).raw(name).index[-1] == US.as_of(day).raw(name).index[-1]
        assert abs(data.record(name).delay - US.record(name).delay) <= data.record(name).spacing / 2 + 1


def test_weekly_runs_build_true_vintages_and_a_track_record(run):
    first, seen = run(TRACK), week()
    stored = Path("runs.jsonl").read_bytes()
    assert first["added"] and not run(TRACK)["added"] and Path("runs.jsonl").read_bytes() == stored

    download("2019-12-20", revision=1.01)
    second, history = run(TRACK), mf.History("runs.jsonl")
    assert second["nowcasts"][-1]["mean"] == pytest.approx(mf.Bridge().fit(week("2019-12-20"), "GDPC1").point)
    assert second["impacts"][-1]["revisions"] and not any(day["revisions"] for day in second["impacts"][:-1])
    changes = json.loads(Path("runs.jsonl").read_text().splitlines()[-1])["series"]
    assert {name: list(own["values"]) for name, own in changes.items()} == {
        "INDPRO": ["2019-10-31", "2019-11-30"]
    }
    for name in seen:
        pd.testing.assert_series_equal(
            history.panel(week("2019-12-20")).as_of("2019-12-19")[name], seen[name]
        )

    download("2020-01-31", revision=1.01)
    (record,) = run(TRACK)["track_record"]
    assert (record["period"], record["as_of"][:10]) == ("2019Q4", "2019-12-20")
    assert record["mean"] == pytest.approx(second["nowcasts"][-1]["mean"])
    assert record["first_release"] == pytest.approx(US["GDPC1"]["2019Q4"])


def test_a_run_file_does_the_same(run):
    lines = ['files = ["downloads"]', 'spec = "series.csv"', "downloaded = 2019-12-06"]
    Path("job.toml").write_text(
        "\n".join(['version = 1\ntarget = "GDPC1"\nmodel = "Bridge"\n[data]', *lines])
    )
    assert run("track job.toml --history other.jsonl")["impacts"] == run(TRACK)["impacts"]


def test_a_run_is_never_dated_by_a_guess(run):
    os.utime("downloads/PAYEMS.csv")  # copied years later
    assert "--downloaded" in run(TRACK, status=1) and not Path("runs.jsonl").exists()
    assert run(f"{TRACK} --downloaded 2019-12-06")["added"]


def test_a_killed_run_loses_and_doubles_nothing():
    history = mf.History("runs.jsonl")
    history.add(week())
    stored = Path("runs.jsonl").read_bytes()
    download("2019-12-20")
    dying = (
        "import os, mfnow as mf; os.replace = lambda *paths: os._exit(9); mf.History('runs.jsonl')"
        ".add(mf.read('downloads', spec='series.csv', downloaded='2019-12-20'))"
    )
    assert subprocess.run([sys.executable, "-c", dying], check=False).returncode == 9
    assert Path("runs.jsonl").read_bytes() == stored
    assert [history.add(week("2019-12-20")) for _ in range(2)] == [True, False]


def test_runs_at_the_same_time_take_turns():
    data, history = week(), mf.History("runs.jsonl")
    forecasts = [mf.nowcast(data, "GDPC1", model=mf.AR(p)) for p in range(4)]
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda now: history.add(data, now), 2 * forecasts)) == 4
    assert sorted(history.nowcasts()["mean"]) == sorted(now.mean for now in forecasts)


def test_the_stored_example_opens_and_grows():
    history = mf.History(shutil.copy(EXAMPLE, "old.jsonl"))
    data = mf.Panel.from_vintages(history.vintages())
    assert data.as_of("2024-05-03")["sales"].tolist() == [1, 2, 3, 4, 3, 5, 4, 6]
    assert data["sales"].tolist() == [2, 3, 4, 3, 5, 4, 6.5, 7]
    assert history.nowcasts()[["period", "mean"]].to_numpy().tolist() == [["2024-04", pytest.approx(3.5)]]
    assert history.add(mf.Panel({"sales": data["sales"] + 1}, "level", 10, downloaded="2024-05-17"))
    assert Path("old.jsonl").read_bytes().startswith(EXAMPLE.read_bytes())
    np.testing.assert_array_equal(mf.Panel.from_vintages(history.vintages())["sales"], data["sales"] + 1)


@pytest.mark.parametrize(
    "content, message",
    [
        (TABLE, "not a history"),
        (EXAMPLE.read_text().replace('"version": 1', '"version": 2'), "Upgrade mfnow"),
        (EXAMPLE.read_text()[:-30], "line 3 is damaged"),
        (EXAMPLE.read_text(), "only grows forwards"),
    ],
    ids=["another file", "newer", "cut short", "later"],
)
def test_a_history_that_cannot_take_the_run_is_left_as_it_is(content, message, run):
    Path("runs.jsonl").write_text(content)
    assert message in run(TRACK, status=1) and Path("runs.jsonl").read_text() == content
