"""A million rows in under 5 s and 1 GB. A fresh process reads each file, to show its peak memory."""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row

READ = """
import json, resource, sys, time
import mfnow as mf
read, start = mf.read, time.process_time()
try:
    data = read(sys.argv[1], transforms="level")
    seconds = time.process_time() - start
    values = sum(len(data[name]) for name in data)
except mf.DataError:
    seconds, values = time.process_time() - start, 0
try:  # on Linux, ru_maxrss would count the parent's memory too
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
except OSError:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak / 1e6, values]))
"""


def long_table(dates, series):
    values = np.random.default_rng(0).normal(1000, 300, len(dates) * series).round(4)
    names = np.repeat([f"S{n}" for n in range(series)], len(dates))
    return pd.DataFrame({"date": np.tile(dates, series), "series": names, "value": values})


def files(folder):
    daily = long_table(pd.bdate_range("1985-01-01", periods=10_000).strftime("%Y-%m-%d"), 100)
    daily.to_csv(folder / "long.csv", index=False)
    yield "1,000,000 rows, 100 daily series", folder / "long.csv"
    daily.to_parquet(folder / "long.parquet")
    yield "the same as Parquet", folder / "long.parquet"
    daily.to_csv(folder / "german.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    yield "the same in UTF-16 with decimal commas", folder / "german.csv"
    sdmx = long_table(pd.period_range("1975Q1", periods=200, freq="Q").strftime("%Y-Q%q"), 5000)
    sdmx = sdmx.set_axis(["TIME_PERIOD", "geo", "OBS_VALUE"], axis=1)
    sdmx = sdmx.assign(
        DATAFLOW="ESTAT:NAMQ(1.0)", freq="Q", unit="CLV10", s_adj="SCA", OBS_FLAG="", CONF_STATUS=""
    )
    sdmx.to_csv(folder / "sdmx.csv", index=False, quoting=csv.QUOTE_ALL)
    yield "1,000,000 rows of SDMX, 5,000 series", folder / "sdmx.csv"
    many = long_table(pd.period_range("2010Q1", periods=50, freq="Q").astype(str), 20_000)
    many.to_csv(folder / "many.csv", index=False)
    yield "1,000,000 rows, 20,000 series", folder / "many.csv"
    wide = many.pivot(index="date", columns="series", values="value")
    wide.to_csv(folder / "wide.csv")
    yield "the same with a column per series", folder / "wide.csv"
    wide.T.to_csv(folder / "across.csv")
    yield "the same with the dates across", folder / "across.csv"


def measure(path):
    return json.loads(
        subprocess.run([sys.executable, "-c", READ, path], capture_output=True, check=True).stdout
    )


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for case, path in files(Path(folder)):
            seconds, megabytes, values = measure(path)
            assert values == 1_000_000, "values were lost"
            yield Row(f"read {case}", seconds, note=f"peak {megabytes:.0f} MB")
        with open(Path(folder, "huge.csv"), "wb") as file:
            file.truncate(600_000_000)
        seconds, _, values = measure(file.name)
        assert not values, "the file was not refused"
        yield Row("refuse a file of 600 MB", seconds)
