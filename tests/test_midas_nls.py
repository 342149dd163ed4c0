"""MIDAS on arrays: the optimum, degenerate data and bad input."""

import numpy as np
import pytest
from scipy.signal import lfilter

import mfnow as mf
from mfnow.midas import search
from mfnow.midas.inference import std_errors
from mfnow.midas.nls import fit_nls
from mfnow.midas.weights import Almon, Beta, ExpAlmon, Multiplicative, Step, Unrestricted

CURVED = ["exp_almon", "beta", "beta_nonzero", "multiplicative"]
SCHEMES = [*CURVED, "unrestricted", "almon", "step"]


def simulate(seed, n=9, rows=120):
    """Lag coefficients of no particular shape, so that there are several local minima."""
    rng = np.random.default_rng(seed)
    X = lfilter([1], [1, -rng.uniform(0, 0.9)], rng.normal(size=(rows, n)))
    return X @ rng.normal(0.1, 0.3, n) + rng.normal(size=rows), X


@pytest.mark.parametrize("weights", CURVED)
@pytest.mark.parametrize("seed", range(8))
def test_no_random_shape_fits_better(weights, seed):
    y, X = simulate(seed, n=[6, 9, 12, 30][seed % 4])
    fit, rng = fit_nls(y, [X], weights), np.random.default_rng(seed)
    features = fit.weights[0].features(X.shape[1])
    size = (20_000, features.shape[1])
    logs = rng.normal(size=size) * 10 ** rng.uniform(-2.5, 1.5, size) @ features.T
    shapes = np.exp(logs - logs.max(axis=1, keepdims=True))
    Z = np.column_stack([np.ones(len(y)), *([X.sum(axis=1)] if weights == "beta_nonzero" else [])])
    y_left, X_left = (a - Z @ np.linalg.lstsq(Z, a, rcond=None)[0] for a in (y, X))
    gains = (shapes @ (X_left.T @ y_left)) ** 2 / (shapes @ (X_left.T @ X_left) * shapes).sum(axis=1)
    assert fit.converged and fit.ssr <= (y_left @ y_left - gains.max()) * (1 + 1e-9)


@pytest.mark.parametrize(
    "scheme, params, n",
    [
        (Beta(), [2, 1.5, 9], 130),
        (Beta(), [2, 0.97, 30], 260),
        (Beta(nonzero=True), [-2, 3, 7, 0.02], 130),
        (ExpAlmon(), [2, 0.3, -0.004], 130),
        (ExpAlmon(1), [2, -0.3], 12),
        (ExpAlmon(3), [2, 0.9, -0.2, 0.01], 12),
        (Multiplicative(5), [2, 0.3, -0.2, 1, -0.2], 22),
        (Almon(4), [1, -0.1, 2e-3, -1e-5, 1e-8], 130),
        (Step((1, 5)), [3, 2, 1], 22),
    ],
)
def test_a_curve_without_noise_is_recovered(scheme, params, n):
    X = np.random.default_rng(0).normal(size=(100, n))
    fit = fit_nls(4 + X @ scheme.coefs(params, n), [X], scheme)
    np.testing.assert_allclose(fit.params, [4, *params], rtol=1e-4)


@pytest.mark.parametrize("weights", SCHEMES)
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 9])
def test_parameters_coefficients_and_residuals_agree(weights, n):
    y, X = simulate(n, n)
    fit = fit_nls(y, [X], weights)
    assert len(fit.weight_params[0]) <= n
    np.testing.assert_allclose(fit.weights[0].coefs(fit.weight_params[0], n), fit.lag_coefs[0], atol=1e-8)
    np.testing.assert_allclose(fit.predict([X]), y - fit.residuals, atol=1e-8)
    assert fit.ssr >= fit_nls(y, [X], Unrestricted()).ssr * (1 - 1e-12)


def test_every_scheme_at_once_is_blind_to_units_and_leaves_its_input_alone():
    ys, blocks = zip(*(simulate(seed) for seed in range(7)))
    y, scales = sum(ys), 10.0 ** np.arange(-9, 12, 3)
    for array in (y, *blocks):
        array.setflags(write=False)
    fit = fit_nls(y, blocks, SCHEMES)
    rescaled = fit_nls(1e6 * y, [scale * (x + 100) for scale, x in zip(scales, blocks)], SCHEMES)
    np.testing.assert_allclose(rescaled.residuals / 1e6, fit.residuals, atol=1e-5)


@pytest.mark.parametrize("weights", CURVED)
def test_redundant_blocks_do_no_harm(weights):
    y, X = simulate(0)
    alone = fit_nls(y, [X], weights).ssr
    assert fit_nls(y, [X, np.ones_like(X), 0 * X], weights).ssr == pytest.approx(alone)
    assert fit_nls(y, [X, X], weights).ssr <= alone * (1 + 1e-9)
    assert fit_nls(y, [X], weights, linear=X).ssr == pytest.approx(fit_nls(y, [X], "unrestricted").ssr)
    assert fit_nls(0 * y + 3, [X], weights).predict([X]) == pytest.approx(3)


def test_weight_on_one_lag_converges_and_leaves_the_shape_unidentified():
    X = np.random.default_rng(0).normal(size=(200, 6))
    y = X @ [0, -0.3, 2, -0.3, 0, 0]
    fit = fit_nls(y, [X])
    assert fit.converged and fit.ssr == pytest.approx(fit_nls(y, [X[:, 2]]).ssr, rel=1e-9)
    for kind in ["classical", "hac", "andrews"]:
        errors = std_errors(fit.jacobian([X]), fit.residuals, kind)
        assert np.isnan(errors).tolist() == [False, False, True, True]


def test_stopping_early_is_reported(monkeypatch):
    monkeypatch.setattr(search, "_MAX_STEPS", 1)
    y, X = simulate(0)
    with pytest.warns(mf.ConvergenceWarning, match="fewer series"):
        assert not fit_nls(y, [X]).converged


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda y, X: fit_nls(y, X), r"write \[X\]"),
        (lambda y, X: fit_nls(X, [X]), "one value per period"),
        (lambda y, X: fit_nls(y, [X, X[1:]]), "Block 1 has the shape"),
        (lambda y, X: fit_nls(y, [X[:, :0]]), "no lags"),
        (lambda y, X: fit_nls(np.r_[y[:-1], np.nan], [X]), "y is missing or infinite in row 119"),
        (lambda y, X: fit_nls(y, [X], linear=y * np.inf), "linear is missing or infinite"),
        (lambda y, X: fit_nls(["a"] * 120, [X]), "not an array of numbers"),
        (lambda y, X: fit_nls(y[:4], [X[:4]]), "too short"),
        (lambda y, X: fit_nls([], [X[:0]]), "too short"),
        (lambda y, X: fit_nls(np.tile(y, 6), [np.tile(X, (6, 1))] * 200), "200 series have nonlinear"),
        (lambda y, X: fit_nls(y, [X], "bta"), "Did you mean 'beta'"),
        (lambda y, X: fit_nls(y, [X], ["beta", "step"]), "2 weights for 1 blocks"),
        (lambda y, X: fit_nls(y, [X]).predict([X[:, 1:]]), "as in the fit"),
        (lambda y, X: std_errors(X, y, "robust"), "'hac'"),
        (lambda y, X: Almon(-1), "degree"),
        (lambda y, X: ExpAlmon(0), "degree"),
        (lambda y, X: Step(3), "rising"),
        (lambda y, X: Beta(2), "True or False"),
        (lambda y, X: Multiplicative(2.5), "whole number"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(mf.DataError, match=message):
        call(*simulate(0))
