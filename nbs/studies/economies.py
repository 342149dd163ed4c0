"""Twelve economies' panels, the stored forecasts of other programs on them, and the scores by era."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from study_data import data_folder

import mfnow as mf

ERAS = {"to 2019": 2019, "2020-21": 2021, "2022 on": 9999}  # each with its last year
ORIGIN = ["panel", "period", "offset"]
FEWEST_ORIGINS = 8  # an economy with fewer in an era is not scored there
FIRST_RELEASE = "mfnow 0.1.0"


def stored_forecasts() -> pd.DataFrame:
    return pd.read_csv(data_folder() / "public" / "panels" / "stored_forecasts.csv")


def economy(name: str) -> mf.Panel:
    """Growth of "gdp" and the monthly indicators from 1985, already transformed, as the peers got them."""
    folder = data_folder() / "public" / "panels" / name
    about, series = pd.read_csv(folder / "series.csv", index_col=0), {}
    for file, freq, year in (("quarterly", "Q", 4), ("monthly", "M", 12)):
        table = pd.read_csv(folder / f"{file}.csv", index_col=0, parse_dates=True).to_period(freq)
        for column, x in table.resample(freq).asfreq().items():
            how = about["transform"].get(column)
            if how in ("dlog", "yoy"):
                x = 100 * np.log(x).diff(1 if how == "dlog" else year)
            if freq == "M" or column == "gdp":
                series[column] = (x.diff() if how == "diff" else x)["1985":].dropna()
    return mf.Panel(series, "level", about["delay_days"][list(series)].astype(int).to_dict())


def origins(name: str) -> Iterator[tuple[dict, mf.Panel, pd.Period]]:
    """For each stored forecast of an economy: its row, the data known then, and the quarter."""
    data, stored = economy(name), stored_forecasts()
    for _, label, offset in stored.loc[stored["panel"] == name, ORIGIN].drop_duplicates().to_numpy():
        period = pd.Period(label)
        known = data.as_of(period.end_time.normalize() + pd.Timedelta(days=offset))
        naive = known["gdp"][: period - 1].tail(40).median()
        row = {"panel": name, "period": label, "offset": offset}
        yield row | {"actual": data["gdp"][period], "naive": naive}, known, period


def forecast_row(now: mf.Forecast) -> dict:
    return dict(zip(["mean", "lower_90", "upper_90"], [now.mean, *now.interval(0.9)]))


def with_losses(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows and those of the stored forecasts, with their eras and losses."""
    outcomes = rows[[*ORIGIN, "actual", "naive"]].drop_duplicates(ORIGIN)
    rows = pd.concat([rows, stored_forecasts().merge(outcomes)], ignore_index=True)
    miss = (rows["actual"] - rows["actual"].clip(rows["lower_90"], rows["upper_90"])).abs()
    return rows.assign(
        era=pd.cut(rows["period"].str[:4].astype(int), [0, *ERAS.values()], labels=list(ERAS)),
        square=(rows["mean"] - rows["actual"]) ** 2,
        naive_square=(rows["naive"] - rows["actual"]) ** 2,
        coverage=(miss == 0).where(rows["lower_90"].notna()).astype(float),
        interval=rows["upper_90"] - rows["lower_90"] + 20 * miss,
    )


def by_economy(losses: pd.DataFrame) -> pd.DataFrame:
    """RMSE over the naive rule's, coverage, and the interval score over the first release's."""
    groups = losses.groupby(["model", "era", "panel"], observed=True)
    means = groups[["square", "naive_square", "coverage", "interval"]].mean()[groups.size() >= FEWEST_ORIGINS]
    base = means.loc[FIRST_RELEASE, "interval"].reindex(means.index.droplevel("model")).to_numpy()
    rmse = np.sqrt(means["square"] / means["naive_square"])
    return pd.DataFrame({"rmse": rmse, "coverage": means["coverage"], "interval": means["interval"] / base})


def overall(losses: pd.DataFrame) -> pd.DataFrame:
    """Over economies: geometric means of the ratios, the worst RMSE, and the mean coverage."""
    groups = by_economy(losses).groupby(["model", "era"], observed=True)

    def geometric(ratios: pd.Series) -> float:
        return np.exp(np.log(ratios).mean())

    return groups.agg(
        rmse=("rmse", geometric),
        worst=("rmse", "max"),
        coverage=("coverage", "mean"),
        interval=("interval", geometric),
    ).unstack("era")
