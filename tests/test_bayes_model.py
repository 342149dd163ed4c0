"""BayesMIDAS on dated series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from contract import MONTHLY, SERIES, Contract
from panels import panel_of, simulate_series

import mfnow as mf
from mfnow.bayes.basis import Basis
from mfnow.bayes.posterior import Priors

PANEL = panel_of(SERIES).as_of("2019-05-20")
every_method = pytest.mark.parametrize("method", ["calibrated", "cavi", "gibbs"])


class TestCalibrated(Contract):
    model = mf.BayesMIDAS()


class TestGroups(Contract):
    model = mf.BayesMIDAS(shrinkage="groups")


class TestTailsAndVolatility(Contract):
    model = mf.BayesMIDAS(errors="t", volatility=True)


class TestCavi(Contract):
    model = mf.BayesMIDAS(method="cavi")


class TestGibbs(Contract):
    model = mf.BayesMIDAS(method="gibbs")


@every_method
def test_the_target_s_units_carry_through(method):
    model = mf.BayesMIDAS(method=method)
    scaled = {**SERIES, "gdp": 1e6 * SERIES["gdp"] + 5e6}
    before, after = (model.fit(panel_of(each, MONTHLY), "gdp").forecast() for each in (SERIES, scaled))
    np.testing.assert_allclose(after.draws / 1e6 - 5, before.draws, atol=1e-6)


@every_method
def test_the_coefficients_give_the_forecast(method):
    lags = {"ip": mf.Lags(4, "unrestricted"), "fx": mf.Lags(40, Basis("bspline", 6)), "claims": 13}
    fit = mf.BayesMIDAS(lags, ar=2, method=method).fit(PANEL, "gdp")
    parts = [PANEL[name].to_numpy()[::-1][: len(coefs)] @ coefs for name, coefs in fit.lag_coefs.items()]
    assert fit.point == pytest.approx(fit.params["intercept"] + sum(parts))
    assert list(fit.params.index) == ["intercept", "ar1", "ar2", "ip.beta", "fx.beta", "claims.beta"]
    for table in [fit.intervals(), *map(fit.profile, fit.lag_coefs)]:
        assert (table["lower"] < table.iloc[:, 0]).all() and (table.iloc[:, 0] < table["upper"]).all()
    assert pickle.loads(pickle.dumps(fit)).forecast().std == fit.forecast().std


@every_method
def test_draws_widen_where_the_coefficients_matter(method):
    ip = SERIES["ip"].copy()
    ip["2019-04-01"] = 60
    model = mf.BayesMIDAS({"ip": 6}, method=method)
    usual, far = (
        model.fit(panel_of({**SERIES, "ip": x}).as_of("2019-05-20"), "gdp") for x in (SERIES["ip"], ip)
    )
    assert usual.posterior.sigma == far.posterior.sigma
    assert far.forecast().std > 2 * usual.forecast().std > 2 * usual.posterior.sigma


def test_forecast_intervals_cover_in_short_samples():
    covered = []
    for seed in range(30):
        panel = panel_of(simulate_series(seed, years=10), MONTHLY)
        for period in panel["gdp"].index[-10:]:
            lower, upper = mf.BayesMIDAS().fit(panel, "gdp", period).forecast(n_draws=2000).interval(0.9)
            covered.append(lower <= panel["gdp"][period] <= upper)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.05)


@every_method
def test_leave_one_out_errors_match_refits(method):
    model = mf.BayesMIDAS({"ip": 6, "jobs": 6}, ar=0, method=method)
    series = {**SERIES, "gdp": SERIES["gdp"].tail(30)}
    fit = model.fit(panel_of(series, MONTHLY), "gdp")
    design = mf.data.align.align(fit.task, model.lags)
    refitted = []
    for t, period in list(enumerate(design.periods))[:-1]:
        without = model.fit(panel_of({**series, "gdp": series["gdp"].drop(period)}, MONTHLY), "gdp")
        parts = sum(design.blocks[name][t] @ coefs for name, coefs in without.lag_coefs.items())
        refitted.append(design.y[t] - without.params["intercept"] - parts)
    shortcut, in_sample = (np.std(errors[:-1] - refitted) for errors in (fit.loo_residuals, fit.residuals))
    # CAVI switches weak predictors on and off between refits, which a linearisation follows only in part.
    assert shortcut < (1.0 if method == "cavi" else 0.5) * in_sample


def test_more_series_than_rows():
    rng, months = np.random.default_rng(1), SERIES["ip"].index  # seed 0 would repeat the factor's shocks
    noise = {f"noise{i}": pd.Series(rng.normal(size=len(months)), months) for i in range(200)}
    fit = mf.BayesMIDAS().fit(panel_of({**SERIES, **noise}).as_of("2019-07-20"), "gdp")
    assert fit.converged and fit.posterior.shrinkage == "groups"
    assert fit.params.filter(like=".beta").abs().idxmax() in ("ip.beta", "jobs.beta")
    assert fit.forecast().std < 0.6 * SERIES["gdp"].std()


@pytest.mark.parametrize("shrinkage", ["shapes", "groups"])
@pytest.mark.parametrize("date", ["2009-02-15", "2020-05-20", "2020-08-20", "2024-11-20"])
def test_it_settles_on_collinear_us_data_with_outliers(shrinkage, date):
    assert mf.BayesMIDAS(shrinkage=shrinkage).fit(mf.datasets.us_macro().as_of(date), "GDPC1").converged


@every_method
@pytest.mark.parametrize("lags, ar", [({}, 0), ({}, 2), ({"gdp": 8, "ip": 1}, 1)])
def test_small_models_and_a_weighted_past(method, lags, ar):
    fit = mf.BayesMIDAS(lags, ar, method).fit(PANEL, "gdp")
    assert ("gdp.beta" in fit.params) == bool(lags) and "intercept" in fit.summary()
    assert fit.plot().figure is not None and 0 < fit.forecast().std < 2


def test_weights_serve_the_series_that_name_none():
    fit = mf.BayesMIDAS({"ip": 6, "jobs": mf.Lags(6, "almon")}, weights=Basis("almon", 1)).fit(PANEL, "gdp")
    assert np.ptp(fit.lag_coefs["ip"]) < 1e-12 < np.ptp(fit.lag_coefs["jobs"])


def test_a_half_life_is_weighted_least_squares():
    fit = mf.BayesMIDAS({"ip": 1}, ar=0, half_life=5, crisis=None).fit(PANEL, "gdp")
    design = mf.data.align.align(fit.task, fit.model.lags)
    weights = 0.5 ** (np.arange(len(design.y))[::-1] / 20)
    line = np.polyfit(design.blocks["ip"][:, 0], design.y, 1, w=np.sqrt(weights))
    np.testing.assert_allclose(fit.params, line[::-1], rtol=0.01)
    with pytest.raises(mf.DataError, match="Lengthen half_life"):
        mf.BayesMIDAS(half_life=0.25).fit(PANEL, "gdp")


def test_only_wide_panels_are_shrunk_and_faded():
    data = mf.datasets.us_macro().as_of("2019-11-20")
    few, many = (mf.BayesMIDAS(lags).fit(data, "GDPC1") for lags in ({"INDPRO": 6}, None))
    assert few.posterior.shrinkage == "shapes" and "half-life" not in few.summary()
    assert many.posterior.shrinkage == "groups" and "10 years" in many.summary()


@pytest.mark.parametrize("method", ["calibrated", "cavi"])
def test_volatility_suits_the_interval_to_the_present(method):
    gdp = SERIES["gdp"]
    storm = np.random.default_rng(1).normal(0, 6, len(gdp))
    model, early = mf.BayesMIDAS(method=method, volatility=True), np.arange(len(gdp)) < len(gdp) / 2
    calm, past, present = (
        model.fit(panel_of({**SERIES, "gdp": gdp + storm * when}, MONTHLY), "gdp").forecast().std
        for when in (0, early, ~early)
    )
    assert past < 1.5 * calm and present == pytest.approx(6, rel=0.35)


@every_method
def test_a_past_crisis_does_not_bend_the_fit(method):
    gdp, ip = SERIES["gdp"].copy(), SERIES["ip"].copy()
    gdp["2012Q2":"2012Q3"] += [-60, 50]
    ip["2012-04-01"] += 40
    wild = panel_of({**SERIES, "gdp": gdp, "ip": ip}, MONTHLY).as_of("2019-05-20")
    untouched = mf.BayesMIDAS(method=method).fit(PANEL.select(MONTHLY), "gdp").forecast()
    auto, named, kept = (
        mf.BayesMIDAS(method=method, crisis=crisis).fit(wild, "gdp")
        for crisis in ("auto", [("2012Q2", "2013Q1")], None)
    )
    assert auto.crisis_weights["2012Q2"] < 0.01 and named.crisis_weights.sum() == len(named.residuals) - 4
    assert (kept.crisis_weights == 1).all() and kept.forecast().std > 2 * untouched.std
    for forecast in auto.forecast(), named.forecast():
        assert forecast.interval(0.9) == pytest.approx(untouched.interval(0.9), abs=0.5 * untouched.std)


@pytest.mark.parametrize("period, span", [("2019Q2", 1), ("2019Q4", 2)])
def test_a_wild_last_value_is_cut_back_and_calm_ones_are_not(period, span):
    def fit(gdp, crisis):
        panel = panel_of({**SERIES, "gdp": gdp}, MONTHLY).as_of("2019-05-20")
        return mf.BayesMIDAS(ar=2, crisis=crisis).fit(panel, "gdp", period, span)

    calm = SERIES["gdp"].clip(*SERIES["gdp"].quantile([0.05, 0.95]))
    assert fit(calm, "auto").point == pytest.approx(fit(calm, None).point)
    named = [("2019Q1", "2019Q1")]
    wild, wilder = (fit(calm.mask(calm.index == "2019Q1", value), named) for value in (-50, -500))
    assert wild.point == pytest.approx(wilder.point) and "cut back" in wild.summary()


def test_kappa_widens_the_impacts_and_nothing_moves():
    plain, wide = (mf.BayesMIDAS(method="cavi", kappa=kappa).fit(PANEL, "gdp") for kappa in (1, 2))
    np.testing.assert_allclose(wide.intervals()["sd"][1:], 2 * plain.intervals()["sd"][1:])
    assert wide.point == plain.point
    np.testing.assert_array_equal(plain.plot_elbo().lines[0].get_ydata(), plain.posterior.elbo)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"method": "gibs"}, "Did you mean 'gibbs'"),
        ({"lags": {"ip": mf.Lags(9, "exp_almon")}}, "Unknown basis 'exp_almon'"),
        ({"method": "cavi", "kappa": -1}, "kappa must be a positive number"),
        ({"method": "cavi", "priors": 5}, "priors must be a Priors"),
        ({"errors": "T"}, "Unknown errors"),
        ({"half_life": 0}, "half_life.* must be a positive number"),
        ({"crisis": "2020"}, "crisis must be"),
        ({"priors": Priors()}, "priors needs method"),
        ({"method": "gibbs", "shrinkage": "groups"}, "shrinkage needs method='calibrated'"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, message):
    with pytest.raises(mf.DataError, match=message):
        mf.BayesMIDAS(**settings)


@pytest.mark.parametrize("date", ["1975-05-20", "1990-05-20"])
def test_it_settles_on_all_of_fred_md_and_says_how(shared, date):
    table = pd.read_csv(shared / "public/fred_md_qd/FRED-MD.csv", index_col=0, skiprows=[1], parse_dates=True)
    levels = table.loc["1965":"1990"].dropna(axis=1)
    changes = {name: (np.log(x) if (x > 0).all() else x).diff().dropna() for name, x in levels.items()}
    panel = mf.Panel({"gdp": mf.datasets.us_macro()["GDPC1"], **changes}, delays={"gdp": 28})
    fit = mf.BayesMIDAS().fit(panel.as_of(date), "gdp")
    assert fit.converged and "too narrow" in fit.summary()
    assert fit.loo_residuals.std() < 0.8 * fit.task.history["1965":].std()


def test_overlapping_errors_do_not_pass_for_volatility():
    rng, quarters = np.random.default_rng(0), pd.period_range(end="2019Q4", periods=160, freq="Q")
    widths = []
    for _ in range(20):
        panel = mf.Panel({"y": pd.Series(rng.normal(size=160), quarters)})
        forecast = mf.BayesMIDAS(volatility=True).fit(panel, "y", quarters[-1] + 8, 8).forecast()
        widths.append(np.ptp(forecast.interval(0.9)) / (3.29 * np.sqrt(8)))
    low, high = np.quantile(widths, [0.1, 0.9])
    assert low > 0.8 and high < 1.6
