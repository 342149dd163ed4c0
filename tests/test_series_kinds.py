"""Series whose dates or numbers are not what they seem: other frequencies, totals, repeats and holes."""

import numpy as np
import pandas as pd
import pytest
from panels import simulate_series

import mfnow as mf

pytestmark = pytest.mark.filterwarnings("error::mfnow.DataWarning")
DAYS = pd.date_range("2005-01-01", "2019-12-31")
MONTHS = pd.period_range("1995-01", "2019-12", freq="M")
CADENCES = {
    "ten-day starts": DAYS[DAYS.day.isin([1, 11, 21])],
    "ten-day ends": DAYS[DAYS.day.isin([10, 20]) | DAYS.is_month_end],
    "half-monthly starts": DAYS[DAYS.day.isin([1, 16])],
    "half-monthly ends": DAYS[(DAYS.day == 15) | DAYS.is_month_end],
    "fortnightly": DAYS[::14],
    "four-weekly": DAYS[::28],
    "half-yearly starts": DAYS[(DAYS.day == 1) & DAYS.month.isin([1, 7])],
    "half-yearly fiscal ends": DAYS[DAYS.is_month_end & DAYS.month.isin([3, 9])],
}


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=len(index)), index)


@pytest.mark.parametrize("kind", CADENCES)
def test_ten_percent_a_year_is_ten_percent_at_any_frequency(kind):
    dates = CADENCES[kind]
    series = pd.Series(100 * np.exp(0.1 * (dates - dates[0]).days / 365.25), dates)
    assert mf.Panel({"x": series}, "annualized")["x"].mean() == pytest.approx(10, abs=0.05)
    assert mf.Panel({"x": series}, "yoy")["x"].mean() == pytest.approx(100 * np.expm1(0.1), abs=0.05)
    holed = mf.Panel({"x": series.drop(dates[20])}, "annualized")
    assert (holed.describe().loc["x", "gaps"], len(holed["x"])) == (1, len(dates) - 3)


def test_ten_days_are_known_only_once_they_are_over():
    data = mf.Panel({"x": noise(CADENCES["ten-day starts"])})
    assert str(data.as_of("2019-02-27")["x"].index[-1]) == "2019-02-20"
    assert str(data.as_of("2019-02-28")["x"].index[-1]) == "2019-02-28"


@pytest.mark.parametrize("kind", ["ten-day ends", "half-monthly ends", "fortnightly"])
def test_the_next_period_of_a_sparse_target_is_one_that_will_have_a_value(kind):
    dates = CADENCES[kind]
    data = mf.Panel({"x": noise(dates[:-3])})
    assert mf.nowcast(data, "x", model=mf.AR(1)).period.start_time == dates[-3]
    task = mf.AR(1).fit(data.as_of(dates[-1]), "x", dates[-1] - pd.Timedelta(days=2)).task
    assert (task.period.start_time, task.steps) == (dates[-1], 3)


@pytest.mark.parametrize(
    "model", [mf.Bridge(), mf.MIDAS(), mf.RidgeMIDAS(), mf.FactorModel(aggregation="sum")]
)
def test_a_quarter_is_found_from_its_ten_day_periods(model):
    x = noise(CADENCES["ten-day ends"])
    x = x.rolling(9, min_periods=1).mean()
    y = x.groupby(x.index.to_period("Q")).mean()
    assert mf.nowcast({"y": y[:-1], "x": x}, "y", model=model).mean == pytest.approx(
        y.iloc[-1], abs=y.std() / 2
    )


@pytest.mark.parametrize("freq", ["2Q-DEC", "2Q-MAR"])
@pytest.mark.parametrize(
    "model", [mf.Bridge(), mf.MIDAS({"x": mf.Lags(6, "unrestricted")}), mf.FactorModel(aggregation="sum")]
)
def test_a_half_year_is_found_from_its_months(model, freq):
    x = noise(MONTHS)
    y = x.rolling(6).sum()[MONTHS.month % 6 == (0 if freq == "2Q-DEC" else 3)].dropna()
    y = y.to_timestamp(how="end") + 0.05 * noise(y.index, 1).to_numpy()
    now = mf.nowcast({"y": y[:-1], "x": x}, "y", model=model)
    assert (now.period.freqstr, now.period.end_time) == (freq, y.index[-1])
    assert now.mean == pytest.approx(y.iloc[-1], abs=0.4)


def test_half_years_step_and_sum_and_are_stored_like_other_periods(tmp_path):
    y = noise(pd.date_range("1990-06-30", periods=60, freq="6ME"))
    data = mf.Panel({"y": y}, delays=30)
    same = mf.Panel({"y": y.set_axis(pd.period_range(end="2019", periods=60, freq="Y"))})
    for model in (mf.AR(2), mf.HAR()):
        now = mf.nowcast(data, "y", "2021H1", model=model, span=2)
        assert now.mean == pytest.approx(mf.nowcast(same, "y", "2022", model=model, span=2).mean)
    assert "2021H1" in repr(now)
    assert mf.nowcast(data, "y", "2019", model=mf.RandomWalk(), span=2).mean == pytest.approx(2 * y.iloc[-3])
    test = mf.backtest(mf.RandomWalk(), data, "y", "2015", offsets=-1, unit="periods")
    np.testing.assert_allclose(test.forecasts["actual"], y[-10:])
    np.testing.assert_allclose(test.forecasts["mean"], y[-12:-2])
    test.save(tmp_path / "halves.json")
    ends = mf.Backtest.load(tmp_path / "halves.json").forecasts["period"].dt.end_time.dt.normalize()
    assert ends.tolist() == y.index[-10:].tolist()


def test_a_half_yearly_indicator_gives_its_newest_published_value():
    x = noise(pd.date_range("1990-06-30", periods=60, freq="6ME"))
    quarters = pd.period_range("1991Q1", "2019Q4", freq="Q")
    y = pd.Series(x.asof(quarters.end_time).to_numpy(), quarters)
    for cut in (1, 2):
        data = mf.Panel({"y": y[:-cut], "x": x}, frequencies={"y": "Q"}).as_of(quarters[-cut])
        assert mf.nowcast(data, "y", model=mf.MIDAS({"x": 1}, ar=0)).mean == pytest.approx(y.iloc[-cut])


@pytest.mark.parametrize(
    "given, dates, expected",
    [
        ("QS", "QS", "Q-DEC"),
        ("QS-OCT", "QS", "Q-DEC"),
        ("BQE", "BQE", "Q-DEC"),
        ("QS-FEB", "QS-FEB", "Q-JAN"),
        (pd.offsets.QuarterEnd(startingMonth=12), "QE", "Q-DEC"),
        ("3MS", "QS", "Q-DEC"),
        ("YS", "YS", "Y-DEC"),
        ("AS-APR", "YS-APR", "Y-MAR"),
        ("BMS", "BMS", "M"),
        ("6MS", "6MS", "2Q-DEC"),
        ("H", "2QS-APR", "2Q-DEC"),
    ],
)
def test_frequencies_may_be_spelled_as_pandas_does(given, dates, expected):
    index = pd.date_range("2000-01-01", periods=8, freq=dates)
    periods = mf.Panel({"x": noise(index)}, frequencies=given)["x"].index
    assert periods.freqstr == expected
    assert ((periods.start_time <= index) & (index <= periods.end_time)).all()


@pytest.mark.parametrize("stamps", ["ME", "MS", "periods"])
def test_fiscal_years_in_a_monthly_table_are_fiscal(stamps):
    x = noise(MONTHS if stamps == "periods" else pd.date_range("1995-01", periods=300, freq=stamps))
    y = x.rolling(12).sum()[x.index.month == 3].dropna()
    with pytest.warns(mf.DataWarning, match="Y-FEB") if stamps == "MS" else np.errstate():
        data = mf.Panel(pd.DataFrame({"y": y[:-1], "x": x}))
    now = mf.nowcast(data, "y", model=mf.MIDAS({"x": mf.Lags(12, "almon")}))
    assert (now.period, now.mean) == (pd.Period("2019", "Y-MAR"), pytest.approx(y.iloc[-1]))


def test_quarters_in_a_monthly_table_that_may_be_fiscal_are_pointed_out():
    x = noise(pd.date_range("1995-01", periods=298, freq="ME"))
    y = x.rolling(3).sum()[x.index.month % 3 == 1].dropna()
    table = pd.DataFrame({"y": y[:-1], "x": x})
    with pytest.warns(mf.DataWarning, match="frequencies={'y': 'Q-JAN'}"):
        mf.Panel(table)
    now = mf.nowcast(mf.Panel(table, frequencies={"y": "Q-JAN"}), "y", model=mf.MIDAS({"x": 3}))
    assert now.mean == pytest.approx(y.iloc[-1])


def test_a_quarter_repeated_in_its_months_is_quarterly():
    series = simulate_series()
    gdp = series["gdp"]
    repeated = gdp[MONTHS.asfreq("Q")].set_axis(MONTHS)
    with pytest.warns(mf.DataWarning, match="'gdp' repeats each value.*2019-12-31.*frequencies="):
        guessed = mf.Panel({"gdp": repeated})
    for data in (guessed, mf.Panel({"gdp": repeated}, frequencies="Q")):
        pd.testing.assert_series_equal(data["gdp"], gdp, check_names=False)
    assert len(mf.Panel({"gdp": repeated}, frequencies="M")["gdp"]) == 300


@pytest.mark.parametrize("transform, expected", [("pct", [50, 200, 100, -150]), ("yoy", [50])])
def test_a_rise_in_a_negative_series_is_a_rise(transform, expected):
    balance = pd.Series([-10.0, -5, 5, 10, -5], pd.period_range("2020Q1", periods=5, freq="Q"))
    with pytest.warns(mf.DataWarning, match="'balance' is -5 in 2021Q1.*'diff'"):
        np.testing.assert_allclose(mf.Panel({"balance": balance}, transform)["balance"], expected)


@pytest.fixture(scope="module")
def economy():
    """Monthly sales whose January and February are equal, and their growth in each quarter."""
    sales = 100 * np.exp(0.01 * noise(MONTHS).cumsum())
    sales = sales.groupby([MONTHS.year, np.maximum(MONTHS.month, 2)]).transform("mean")
    return sales, (100 * np.log(sales).diff()).groupby(MONTHS.asfreq("Q")).sum()[1:]


def published(sales, totals):
    if totals == "ytd":
        return sales.groupby(MONTHS.year).cumsum()[MONTHS.month > 1]
    return (sales * np.where(MONTHS.month == 2, 2, 1))[MONTHS.month > 1]


@pytest.mark.parametrize("totals", ["ytd", "joint"])
def test_totals_are_split_and_not_before_they_are_published(economy, totals):
    sales, _ = economy
    data = mf.Panel({"sales": published(sales, totals)}, delays=15, totals=totals)
    pd.testing.assert_series_equal(data.raw("sales"), sales, check_names=False)
    assert str(data.as_of("2019-03-14")["sales"].index[-1]) == "2018-12"
    assert str(data.as_of("2019-03-15")["sales"].index[-1]) == "2019-02"


@pytest.mark.parametrize("totals", ["ytd", "joint"])
def test_totals_that_nobody_declared_are_named_and_split(economy, totals):
    sales, y = economy
    series, transforms = {"y": y[:"2018Q4"], "sales": published(sales, totals)}, {"sales": "dlog"}
    with pytest.warns(mf.DataWarning, match=f"'sales'.*2019-02.*totals={{'sales': '{totals}'}}"):
        data = mf.Panel(series, transforms)
    assert mf.nowcast(data, "y", model=mf.MIDAS({"sales": 3})).mean == pytest.approx(y["2019Q1"])
    assert len(mf.Panel(series, {"sales": "yoy"})["sales"]) == 24 * 11  # like is compared with like


def test_a_running_total_is_split_within_each_vintage():
    rows = [("2024-01", "2024-02-15", 10), ("2024-02", "2024-03-15", 25), ("2024-01", "2024-04-15", 12)]
    frame = pd.DataFrame(rows, columns=["date", "vintage", "value"]).assign(series="x")
    data = mf.Panel.from_vintages(frame, totals="ytd")
    assert (data.as_of("2024-04-01")["x"].tolist(), data["x"].tolist()) == ([10, 15], [12, 13])


@pytest.mark.parametrize("transform", ["dlog", "diff"])
def test_the_value_after_a_hole_counts(economy, transform):
    sales, y = economy
    level = sales if transform == "dlog" else 100 * np.log(sales)
    data = mf.Panel({"y": y[:"2018Q4"], "sales": level[MONTHS.month > 1]}, {"sales": transform})
    now = mf.nowcast(data, "y", model=mf.MIDAS({"sales": 3}))
    assert now.mean == pytest.approx(y["2019Q1"])
    assert any("'sales': filled" in note for note in now.notes)


def test_a_target_goes_on_from_its_newest_value_to_a_month_that_has_one(economy):
    sales = economy[0][MONTHS.month > 1]
    now = mf.nowcast(mf.Panel({"x": sales[:"2019-02"]}, "dlog"), "x", model=mf.RandomWalk())
    assert str(now.period) == "2019-03"
    assert now.mean == pytest.approx(50 * np.log(sales["2019-02"] / sales["2018-12"]))
    assert str(mf.nowcast(mf.Panel({"x": sales}, "dlog"), "x", model=mf.Mean()).period) == "2020-02"
    halves = mf.Panel({"x": noise(MONTHS[5::6])}, frequencies="M")
    assert str(mf.nowcast(halves, "x", model=mf.Mean()).period) == "2020-06"


def test_a_newest_value_that_cannot_be_used_is_named(economy):
    sales, y = economy
    data = mf.Panel({"y": y[:-1], "sales": sales.drop(MONTHS[-7:-1])}, {"sales": "dlog"})
    with pytest.warns(mf.DataWarning, match="'sales': its value for 2019-12 is not used"):
        mf.nowcast(data, "y", model=mf.Bridge())


def test_startime_gathers_ten_day_periods_into_months_and_half_years_into_years():
    ten, halves = (noise(CADENCES[kind]) for kind in ("ten-day ends", "half-yearly starts"))
    y = ten.groupby(ten.index.to_period("Q")).mean()
    fit = mf.StarTime({"ten": 9, "halves": 4}).fit(mf.Panel({"y": y[:-1], "ten": ten, "halves": halves}), "y")
    assert (fit.trees["ten"], fit.trees["halves"]) == (mf.Tree(9, (3, 3)), mf.Tree(4, (2, 2)))
    assert "9 periods fused into one quarter" in repr(fit)


def test_a_series_of_every_other_month_is_refused_for_its_holes():
    every_other = pd.Series(np.arange(1.0, 51), pd.date_range("2000-01-01", periods=50, freq="2MS"))
    with pytest.raises(mf.DataError, match="'x' has too many holes"):
        mf.Panel({"x": every_other}, "dlog", frequencies="M")
