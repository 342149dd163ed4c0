"""The three Bayesian methods on arrays."""

import numpy as np
import pytest

import mfnow as mf
from mfnow.bayes.basis import Basis
from mfnow.bayes.calibrated import fit_calibrated
from mfnow.bayes.cavi import fit_cavi, plain_cavi
from mfnow.bayes.gibbs import fit_gibbs
from mfnow.bayes.posterior import Priors, row_leverage
from mfnow.bayes.regression import simulate_midas

every_method = pytest.mark.parametrize("method", [fit_cavi, fit_calibrated, fit_gibbs])


def random_problem(rng, decades):
    T, J = int(rng.integers(5, 200)), int(rng.integers(1, 9))
    blocks = [rng.normal(rng.normal(), size=(T, rng.integers(1, 40))) for _ in range(J)]
    signal = sum(rng.normal() * x @ rng.dirichlet(np.ones(x.shape[1])) for x in blocks)
    y = signal + rng.normal(size=T) * 10 ** rng.uniform(-1.5, 1)
    bases = [Basis(str(rng.choice(["almon", "bspline", "fourier"])), int(rng.integers(1, 5))) for _ in blocks]
    y, *blocks = (each * 10 ** rng.uniform(-decades, decades) for each in [y, *blocks])
    return y, blocks, bases


@pytest.mark.filterwarnings("ignore::mfnow.ConvergenceWarning")
@pytest.mark.parametrize("standardize", [False, True])
def test_the_elbo_never_falls(standardize):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        y, blocks, bases = random_problem(rng, decades=3)
        linear = rng.normal(size=(len(y), seed % 3))
        elbo = fit_cavi(y, blocks, bases, linear, standardize=standardize).elbo
        assert np.diff(elbo).min() > -1e-9 * np.abs(elbo).max(), seed


@pytest.mark.filterwarnings("ignore::mfnow.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(10))
def test_cavi_follows_the_plain_algorithm_sweep_by_sweep(seed):
    y, blocks, bases = random_problem(np.random.default_rng(seed), decades=1)
    fit, plain = fit_cavi(y, blocks, bases, max_iter=40), plain_cavi(y, blocks, bases, max_iter=40)
    for name in ("elbo", "beta_mean", "beta_sd", "eta_mean"):
        np.testing.assert_allclose(getattr(fit, name), getattr(plain, name), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_cavi_and_gibbs_agree_on_well_identified_predictors(seed):
    y, blocks, *_ = simulate_midas(seed, T=400, noise=0.05, active=3)
    cavi, gibbs = fit_cavi(y, blocks), fit_gibbs(y, blocks, seed=seed)
    assert (np.abs(cavi.beta_mean - gibbs.beta_mean) < 0.25 * gibbs.beta_sd).all()
    assert (np.abs(cavi.eta_mean - gibbs.eta_draws.mean(axis=0)) < 0.25 * cavi.eta_sd).all()
    assert cavi.sigma == pytest.approx(gibbs.sigma, rel=0.01)
    np.testing.assert_allclose(gibbs.beta_draws.std(axis=0), gibbs.beta_sd)


@pytest.mark.parametrize(
    "design, samples",
    [({"J": J}, samples) for J, samples in {1: 1000, 3: 600, 5: 400, 10: 300, 25: 120, 50: 80}.items()]
    + [({"T": 50}, 600), ({"K": 65}, 600)],
    ids=str,
)
def test_calibrated_intervals_cover(design, samples):
    covered = []
    for seed in range(samples):
        y, blocks, beta, _ = simulate_midas(seed, **design)
        lower, upper = fit_calibrated(y, blocks).beta_interval()
        covered.append(((lower <= beta) & (beta <= upper))[beta != 0])
    assert 0.92 <= np.mean(covered) <= 0.98


def test_a_wide_panel_knows_its_own_error():
    errors, claimed, left_out = [], [], []
    for seed in range(10):
        y, blocks, *_ = simulate_midas(seed, J=100, T=280, active=6)
        fit = fit_calibrated(y[:80], [x[:80] for x in blocks])
        errors.append(y[80:] - fit.linear_mean - sum(x[80:] @ c for x, c in zip(blocks, fit.lag_coefs)))
        regression, rng = fit.regression, np.random.default_rng(seed)
        row = regression.row([x[-1] for x in blocks])
        claimed.append(regression.y_scale**2 * fit.predictive(row, rng, 2000).var())
        residuals = regression.y_scale * (regression.y - regression.Z @ fit.gamma_mean)
        left_out.append(residuals / (1 - row_leverage(fit.whitened(), fit.noise_posterior)))
    actual = np.mean(np.square(errors))
    assert actual < 0.6 * y.var()
    assert np.mean(claimed) == pytest.approx(actual, rel=0.25)
    assert np.mean(np.square(left_out)) == pytest.approx(actual, rel=0.25)


@pytest.mark.parametrize("shrinkage", ["shapes", "groups"])
def test_the_calibrated_fit_settles_and_ignores_units(shrinkage):
    for seed in range(150):
        y, blocks, bases = random_problem(np.random.default_rng(seed), decades=6)
        fit = fit_calibrated(y, blocks, bases, shrinkage=shrinkage)
        moved = fit_calibrated(3 * y + y[0], [x / 7 + x[0, 0] for x in blocks], bases, shrinkage=shrinkage)
        assert fit.converged, seed
        assert (np.abs(moved.beta_mean / 21 - fit.beta_mean) < 1e-5 * fit.beta_sd).all(), seed


@every_method
def test_linear_columns_and_mixed_bases_are_recovered(method):
    y, blocks, beta, weights = simulate_midas(0, T=2000, noise=0.01, active=3)
    linear = np.random.default_rng(1).normal(5, 2, size=(2000, 2))
    padded = np.c_[blocks[2], np.random.default_rng(2).normal(size=(2000, 2))]
    fit = method(
        y + linear @ [0.3, -0.7], [*blocks[:2], padded], ["almon", "bspline", "unrestricted"], linear
    )
    np.testing.assert_allclose(fit.linear_mean, [0.5, 0.3, -0.7], atol=0.03)
    np.testing.assert_allclose(np.hstack(fit.lag_coefs), np.r_[(beta * weights.T).T.ravel(), 0, 0], atol=0.01)
    impacts = np.array([draws.sum(axis=1) for draws in fit.lag_draws(20_000)])
    np.testing.assert_allclose(impacts.std(axis=1), fit.beta_sd, rtol=0.03)
    np.testing.assert_allclose(np.quantile(impacts, [0.1, 0.9], axis=1), fit.beta_interval(0.8), atol=1e-3)


@pytest.mark.parametrize("method", [fit_cavi, fit_gibbs])
def test_a_tight_prior_wins(method):
    y, blocks, *_ = simulate_midas(0)
    assert np.abs(method(y, blocks, priors=Priors(beta=1e-8)).beta_mean).max() < 1e-3


def awkward_cases():
    y, (a, b, _), *_ = simulate_midas(0, T=60)
    return {
        "collinear": (y, [a, a, 2 * a]),
        "collinear and huge": (y, [1e9 * a, 1e9 * a]),
        "equal lags": (y, [np.repeat(a[:, :1], 9, axis=1), b]),
        "constant": (y, [a, np.ones_like(a)]),
        "zero": (y, [a, np.zeros_like(a)]),
        "constant y": (np.ones(60), [a]),
        "exact fit": (a.mean(axis=1), [a, b]),
        "exact, collinear": (a[:, 0], [a[:, :3], a[:, :3]]),
        "exact and wide": (a[:12].mean(axis=1), [a[:12], *simulate_midas(1, J=20, T=12).blocks]),
        "three rows": (y[:3], [a[:3], b[:3]]),
        "wide": simulate_midas(0, J=30, T=10)[:2],
        "no predictors": (y, []),
    }


@pytest.mark.filterwarnings("ignore::mfnow.ConvergenceWarning", "error::RuntimeWarning")
@every_method
@pytest.mark.parametrize("case", awkward_cases())
def test_awkward_data_give_a_result_or_a_clear_error(method, case):
    y, blocks = awkward_cases()[case]
    if method is fit_calibrated and case in ("constant", "zero", "constant y"):
        with pytest.raises(mf.DataError, match="(Predictor 1|y) is constant"):
            method(y, blocks)
    elif method is not fit_calibrated and case == "collinear and huge":
        with pytest.raises(mf.DataError, match="collinear"):
            method(y, blocks)
    else:
        fit = method(y, blocks)
        assert np.isfinite([fit.beta_mean, fit.beta_sd]).all() and (fit.beta_sd > 0).all()
        assert all(np.isfinite(draws).all() for draws in fit.lag_draws(10)) and "sigma" in repr(fit)
        assert fit.converged or method is not fit_calibrated  # the others may crawl along a ridge, and warn


@every_method
def test_bad_input_is_named_and_good_input_left_alone(method):
    y, blocks, *_ = simulate_midas(0, T=30)
    for arguments, message in [
        ((np.r_[y[:-1], np.inf], blocks), "y is missing or infinite in row 29"),
        ((y, blocks[0]), "list of such arrays"),
        ((y[:, None], blocks), "y must be a vector"),
        ((y, [[["a"]] * 30]), "Predictor 0 must be a rectangular array"),
        ((y, [1e200 * blocks[0]]), "Predictor 0 is too large"),
        ((y, blocks, ["almon"]), "a list of 3"),
        ((y, blocks, "beta"), "Unknown basis"),
        ((y, blocks, "almon", y[1:]), "Linear column 0"),
    ]:
        with pytest.raises(mf.DataError, match=message):
            method(*arguments)
    for each in [y, *blocks]:
        each.flags.writeable = False
    np.testing.assert_allclose(method(y, blocks).beta_mean, method(list(y), tuple(blocks)).beta_mean)


@every_method
def test_stopping_early_warns(method):
    early = {"n_draws": 10, "warmup": 0} if method is fit_gibbs else {"max_iter": 2}
    with pytest.warns(mf.ConvergenceWarning):
        assert not method(*simulate_midas(0, J=10)[:2], **early).converged


def test_rival_predictors_settle():
    stiffened = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        factor = rng.standard_t(3, size=(40, 6))
        blocks = [factor + rng.normal(0, 10 ** rng.uniform(-1, 0.5), factor.shape) for _ in range(100)]
        signal = factor[:, :3].mean(axis=1)
        y = signal + rng.normal(0, 0.5, 40)
        fit = fit_calibrated(y, blocks)
        fitted = fit.linear_mean + sum(x @ coefs for x, coefs in zip(blocks, fit.lag_coefs))
        assert fit.converged and np.std(fitted - signal) < np.std(y - signal)
        stiffened.append(fit.stiffened)
    assert any(stiffened)


def test_intervals_cover_impacts_that_were_shrunk():
    covered, within_two_sd = [], []
    for seed in range(120):
        y, blocks, beta, _ = simulate_midas(seed, J=30, T=100, active=6)
        fit = fit_calibrated(y, blocks, shrinkage="groups")
        lower, upper = fit.beta_interval()
        covered.append(((lower <= beta) & (beta <= upper))[:6])
        within_two_sd.append((np.abs(fit.beta_mean - beta) < 1.96 * fit.beta_sd)[:6])
    assert 0.92 <= np.mean(covered) <= 0.98 and np.mean(within_two_sd) >= 0.9
