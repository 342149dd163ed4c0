"""Row weights, Student-t errors and stochastic volatility, on arrays."""

import numpy as np
import pytest
from scipy import optimize, stats

import mfnow as mf
from mfnow.bayes.calibrated import fit_calibrated
from mfnow.bayes.cavi import fit_cavi
from mfnow.bayes.gibbs import fit_gibbs
from mfnow.bayes.regression import simulate_midas

BOTH = {"errors": "t", "volatility": True}
every_method = pytest.mark.parametrize("method", [fit_cavi, fit_calibrated, fit_gibbs])
variational = pytest.mark.parametrize("method", [fit_cavi, fit_calibrated])


def in_any_units(method):
    return {} if method is fit_calibrated else {"standardize": True}


@pytest.mark.parametrize(
    "method, errors",
    [(fit_cavi, "t"), (fit_calibrated, "t"), (fit_calibrated, "normal"), (fit_gibbs, "normal")],
)
def test_a_row_without_weight_is_a_row_left_out(method, errors):
    y, blocks, *_ = simulate_midas(0, T=60)
    kept, settings = np.arange(60) % 7 > 0, {"errors": errors, **in_any_units(method)}
    y[~kept], blocks[0][~kept] = 1e3, -1e3
    weighted = method(y, blocks, row_weights=kept, **settings)
    dropped = method(y[kept], [x[kept] for x in blocks], **settings)
    for name in ("beta_mean", "beta_sd", "linear_mean", "sigma"):
        np.testing.assert_allclose(getattr(weighted, name), getattr(dropped, name), rtol=1e-6)


@every_method
def test_two_halves_of_a_row_make_one(method):
    y, blocks, *_ = simulate_midas(1, T=40)
    twice = method(np.tile(y, 2), [np.tile(x, (2, 1)) for x in blocks], row_weights=np.full(80, 0.5))
    np.testing.assert_allclose(twice.beta_interval(), method(y, blocks).beta_interval(), rtol=1e-6)


def test_a_dummy_for_rows_without_weight_is_harmless():
    y, blocks, *_ = simulate_midas(0, T=60)
    dummy = (np.arange(60) == 30)[:, None]
    with_it, without = (
        fit_calibrated(y, each, row_weights=~dummy[:, 0]) for each in ([*blocks, dummy], blocks)
    )
    np.testing.assert_allclose(with_it.beta_mean, np.r_[without.beta_mean, 0], atol=0.01)


@pytest.mark.filterwarnings("ignore::mfnow.ConvergenceWarning")
@pytest.mark.parametrize("settings", [{"errors": "t"}, {"volatility": True}, BOTH], ids=str)
def test_the_elbo_never_falls(settings):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        T = int(rng.integers(10, 120))
        y, blocks, *_ = simulate_midas(rng, T=T)
        y += rng.standard_cauchy(T) * np.exp(rng.normal(0, 0.3, T).cumsum())
        weights = np.clip(rng.uniform(-0.3, 3, T), 0, 1)
        elbo = fit_cavi(y, blocks, row_weights=weights, max_iter=150, **settings).elbo
        assert np.diff(elbo).min() > -1e-9 * np.abs(elbo).max(), seed


@variational
def test_a_long_sample_gives_the_student_maximum_likelihood(method):
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    y = 1 + 2 * x + 0.5 * rng.standard_t(5, 3000)
    best = optimize.minimize(
        lambda p: -stats.t.logpdf(y, p[3], p[0] + p[1] * x, p[2]).sum(), [1, 2, 0.5, 5], method="Nelder-Mead"
    ).x
    fit = method(y, [x[:, None]], errors="t")
    np.testing.assert_allclose([*fit.linear_mean, *fit.beta_mean], best[:2], atol=0.002)
    assert (fit.sigma, fit.error_dof) == pytest.approx(best[2:], rel=0.13)


@variational
def test_normal_errors_are_left_much_as_they_were(method):
    y, blocks, *_ = simulate_midas(0, T=400, active=3)
    plain, free = method(y, blocks), method(y, blocks, **BOTH)
    assert free.converged and free.error_dof > 15 and np.ptp(np.log(free.error_scale)) < 0.3
    assert (np.abs(free.beta_mean - plain.beta_mean) < 0.3 * plain.beta_sd).all()


@pytest.mark.filterwarnings("ignore::mfnow.ConvergenceWarning", "error::RuntimeWarning")
@every_method
@pytest.mark.parametrize("case", ["exact", "wide", "three rows", "one wild row", "zeros"])
def test_awkward_errors_give_a_finite_forecast(method, case):
    y, blocks, *_ = simulate_midas(0, J=20 if case == "wide" else 2, T=3 if case == "three rows" else 30)
    y = {"exact": blocks[0].mean(axis=1), "one wild row": np.r_[1e6, y[1:]], "zeros": y * (y > 1)}.get(
        case, y
    )
    short = {"n_draws": 50, "warmup": 50} if method is fit_gibbs else {"max_iter": 200}
    fit = method(y, blocks, **BOTH, **short, **in_any_units(method))
    draws = fit.predictive(fit.regression.Z[-1], np.random.default_rng(0), 100)
    assert np.isfinite(np.r_[fit.beta_mean, fit.beta_sd, fit.error_scale, draws]).all()


@every_method
def test_bad_settings_are_named(method):
    y, blocks, *_ = simulate_midas(0, T=30)
    for settings, message in [
        ({"row_weights": np.ones(29)}, "each of the 30 rows"),
        ({"row_weights": np.full(30, 2)}, "from 0 to 1"),
        ({"row_weights": np.full(30, np.nan)}, "from 0 to 1"),
        ({"row_weights": np.zeros(30)}, "add up to 0 rows"),
        ({"errors": "cauchy"}, "Unknown errors"),
        ({"volatility": "yes"}, "True or False"),
    ]:
        with pytest.raises(mf.DataError, match=message):
            method(y, blocks, **settings)
