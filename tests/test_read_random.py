"""Seeded: a panel comes back from each layout of several tables, and damage gives only a DataError."""

import gzip
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_read_dialects import as_text, pick
from test_read_layouts import LAYOUTS, VINTAGES, workbook
from test_read_world import SILENT

import mfnow as mf

TITLES = ["Level", "Percent", "Share of total"]
NAMES = ["GDP", "Exports", "Imports", "Stocks"]


def stacked(frames, dates):
    return [
        row for title, frame in frames.items() for row in [[title], ["date", *frame], *down(frame, dates), []]
    ]


def stacked_across(frames, dates):
    return [row for title, frame in frames.items() for row in [[title], ["", *dates], *across(frame), []]]


def sections(frames, dates):
    body = [row for title, frame in frames.items() for row in [[title], *down(frame, dates)]]
    return [["date", *frames["Level"]], *body]


def sections_across(frames, dates):
    return [["", *dates], *(row for title, frame in frames.items() for row in [[title], *across(frame)])]


def side_by_side(frames, dates):
    blocks = [
        [[title, *[""] * frame.shape[1]], ["date", *frame], *down(frame, dates)]
        for title, frame in frames.items()
    ]
    return [[cell for row in rows for cell in row] for rows in zip(*blocks)]


def side_by_side_across(frames, dates):
    titles = [cell for title in frames for cell in [title, *[""] * (len(dates) - 1)]]
    return [["", *titles], ["", *dates * len(frames)], *across(pd.concat(frames.values()))]


def pivoted(frames, dates):
    rows = [
        ["" if place else date, title, *frame.iloc[at]]
        for at, date in enumerate(dates)
        for place, (title, frame) in enumerate(frames.items())
    ]
    return [["date", "measure", *frames["Level"]], *rows]


def down(frame, dates):
    return [[date, *row] for date, row in zip(dates, frame.to_numpy().tolist())]


def across(frame):
    return [[name, *column] for name, column in frame.items()]


def save(rng, folder, rows):
    if rng.random() < 0.2:
        return workbook(
            folder / "a.xlsx", Data=[[cell if cell != "" else None for cell in row] for row in rows]
        )
    (folder / "a.csv").write_bytes(as_text(rows, pick(rng, ",;\t")))
    return folder / "a.csv"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "layout", [stacked, stacked_across, sections, sections_across, side_by_side, side_by_side_across, pivoted]
)
def test_tables_that_repeat_their_names(tmp_path, layout, seed):
    rng = np.random.default_rng(seed)
    index = pd.period_range("1998-07", periods=rng.integers(6, 15), freq=pick(rng, "MQY"))[
        :: pick(rng, [1, -1])
    ]
    names = NAMES[: rng.integers(1, 5)]
    frames = {
        title: pd.DataFrame(rng.normal(0, 20, (len(index), len(names))).round(2), index, names)
        for title in TITLES[: rng.integers(2, 4)]
    }
    data = mf.read(save(rng, tmp_path, layout(frames, list(index.astype(str)))), transforms="level")
    form = "{1}.{0}" if layout in (side_by_side_across, pivoted) else "{0}.{1}"
    expected = {form.format(title, name): frame[name] for title, frame in frames.items() for name in frame}
    assert set(data) == set(expected)
    for name, series in expected.items():
        pd.testing.assert_series_equal(data[name], series.sort_index(), check_names=False, check_freq=False)


@pytest.mark.filterwarnings("error", "ignore:.*annual figures are left out")
@pytest.mark.parametrize("seed", range(40))
def test_periods_under_calendar_and_fiscal_years(tmp_path, seed):
    rng = np.random.default_rng(seed)
    last, monthly, years = (
        pick(rng, [3, 6, 9, 12]),
        rng.random() < 0.5,
        range(2007, 2007 + rng.integers(2, 8)),
    )
    form = pick(rng, ["{1}", "{1}P"] if last == 12 else ["FY{1}", "{0}-{2:02}", "{0}/{1}", "FY{2:02}"])
    months = pd.period_range(end=f"{years[-1]}-{last}", periods=12 * len(years), freq="M")
    index = months if monthly else months[::3].asfreq("Q")
    parts = list(months[:12].strftime("%b")) if monthly else pick(rng, ["I II III IV", "Q1 Q2 Q3 Q4"]).split()
    values, annual = rng.normal(0, 20, (len(years), len(parts))).round(1), ["Anual"] * rng.integers(2)
    labels = [form.format(year - 1, year, year % 100) for year in years]
    if rng.random() < 0.3:
        rows = [["year", *parts, *annual]] + [[y, *row, *[9] * len(annual)] for y, row in zip(labels, values)]
    else:
        once = rng.random() < 0.5
        rows = [["year", "period", "x"]] + [
            ["" if once and at else label, part, value]
            for label, row in zip(labels, values)
            for at, (part, value) in enumerate(zip(parts + annual, [*row, 9]))
        ]
        rows = rows if rng.random() < 0.5 else list(zip(*rows))
    file = save(rng, tmp_path, rows)
    if last != 12:
        with pytest.raises(mf.DataError, match="fiscal_year_end"):
            mf.read(file)
    data = mf.read(file, transforms="level", fiscal_year_end=None if last == 12 else last)
    assert [data[name].to_dict() for name in data] == [dict(zip(index, values.ravel()))]


def sound_files(folder):
    texts = [text for text, _ in [*LAYOUTS.values(), *SILENT.values()]] + list(VINTAGES.values())
    frame = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=6, freq="MS"), "x": np.arange(6.0)})
    frame.to_stata(stata := io.BytesIO(), write_index=False)
    frame.to_excel(folder / "sound.xlsx", index=False)
    binary = [stata.getvalue(), frame.to_parquet(), gzip.compress(frame.to_csv().encode(), mtime=0)]
    binary += [
        (folder / "sound.xlsx").read_bytes(),
        (Path(__file__).parent / "files/old_excel.xls").read_bytes(),
    ]
    return [text.replace("|", "\n").encode() for text in texts] + 3 * binary


STRAYS = [
    b",",
    b";",
    b"\n",
    b"\n\n",
    b'"',
    b"-",
    b"2020",
    b"Q1",
    b"Jan",
    b"FY",
    b"(",
    b" ",
    b"0",
    b"\xff",
    b"date",
]


def damaged(rng, content):
    for _ in range(rng.integers(1, 4)):
        at, lines = rng.integers(len(content) + 1), content.split(b"\n")
        line, other = rng.integers(len(lines), size=2)
        content = pick(
            rng,
            [
                content[:at],
                content[:at] + content[at + rng.integers(1, 9) :],
                content[:at] + pick(rng, STRAYS) + content[at:],
                content[:at] + rng.bytes(1) + content[at + 1 :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], lines[other], *lines[line:]]),
            ],
        )
    return content


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_file_is_read_or_gives_a_data_error(tmp_path, seed):
    rng, refused = np.random.default_rng(seed), 0
    for content in (files := sound_files(tmp_path)):
        (tmp_path / "a.csv").write_bytes(damaged(rng, content))
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", mf.DataWarning)
            try:
                data = mf.read(tmp_path / "a.csv")
            except mf.DataError:
                refused += 1
                continue
        assert all(np.isfinite(data[name]).all() for name in data)
    assert 0 < refused < len(files)
