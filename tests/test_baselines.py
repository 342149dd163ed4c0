import numpy as np
import pandas as pd
import pytest
from contract import SERIES, Contract
from panels import panel_of

import mfnow as mf


class Baseline(Contract):
    uses_indicators = False


class TestMean(Baseline):
    model = mf.Mean()
    persistence = 0.0


class TestRandomWalk(Baseline):
    model = mf.RandomWalk()
    persistence = 0.9999


class TestAR(Baseline):
    model = mf.AR(2)


class TestARMA(Baseline):
    model = mf.ARMA(1, 1)


class TestHAR(Baseline):
    model = mf.HAR()


class System(Baseline):
    def test_every_release_of_the_quarter_moves_the_nowcast(self):
        assert self.forecast(date="2019-04-29").mean == pytest.approx(self.forecast(date="2019-07-20").mean)

    def test_a_series_that_lags_the_target_is_filled_by_the_system(self):
        panel = mf.Panel({name: SERIES[name] for name in ["gdp", "ip"]}, delays={"ip": 70}).as_of(
            "2019-04-10"
        )
        assert "'ip': filled after 2018Q4" in self.model.fit(panel, "gdp").summary()

    def test_a_constant_series_is_named(self):
        with pytest.raises(mf.DataError, match="'ip' is constant"):
            self.forecast({**SERIES, "ip": 0 * SERIES["ip"]})


class TestVAR(System):
    model = mf.VAR(2)


class TestVECM(System):
    model = mf.VECM(2)
    persistence = 0.9999

    def test_collinear_series_are_refused(self):
        with pytest.raises(mf.DataError, match="collinear"):
            self.forecast({**SERIES, "jobs": 2 * SERIES["ip"]})


def test_a_daily_target_steps_over_the_weekend():
    moves = pd.Series(
        np.random.default_rng(0).normal(size=300), pd.bdate_range(end="2024-03-01", periods=300)
    )
    panel = mf.Panel({"moves": moves})
    assert str(mf.AR(1).fit(panel, "moves").forecast().period) == "2024-03-04"
    assert mf.AR(1).fit(panel, "moves", "2024-03-08", span=5).task.steps == 5


@pytest.mark.parametrize("build", [lambda: mf.AR(-1), lambda: mf.VAR(1, "ip"), lambda: mf.HAR(5)])
def test_bad_settings_are_refused(build):
    with pytest.raises(mf.DataError):
        build()


def test_a_misspelt_series_gets_a_suggestion():
    with pytest.raises(mf.DataError, match="Did you mean 'jobs'"):
        mf.VAR(1, ["job"]).fit(panel_of(SERIES), "gdp")


def test_a_holiday_that_has_passed_is_no_step():
    moves = mf.datasets.ecb_fx("dlog").as_of("2024-04-01")  # Easter Monday
    assert mf.AR(1).fit(moves, "JPY", "2024-04-02").task.steps == 1


def test_a_period_far_beyond_the_data_is_refused():
    with pytest.raises(mf.DataError, match="'gdp'.*Choose an earlier period"):
        mf.Mean().fit(panel_of(SERIES), "gdp", "2200Q1")
