"""The periodic filter and its MIDAS approximations, against brute force and global optimisers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import differential_evolution

from mfnow import DataError
from mfnow.statespace.approximation import closest_midas
from mfnow.statespace.misspecification import prediction_errors
from mfnow.statespace.periodic import PeriodicModel, kalman_weights


def random_settings(seed):
    rng = np.random.default_rng(seed)
    n, r, p, k = rng.integers([2, 1, 1, 1], [5, 4, 4, 4])
    factor_ar, error_ar = rng.normal(size=(p, r, r)), rng.normal(size=(n, k))
    root = rng.normal(size=(r, r))
    return {
        "loadings": rng.normal(size=(n, r)),
        "factor_ar": 0.7 * factor_ar / np.linalg.norm(factor_ar, 2, axis=(1, 2)).sum(),
        "error_ar": 0.7 * error_ar / np.abs(error_ar).sum(axis=1, keepdims=True),
        "m": int(rng.integers(1, 6)),
        "factor_cov": root @ root.T + 0.1 * np.eye(r),
        "error_var": rng.uniform(0.2, 2, n),
    }


def impulse_responses(lags, length):
    responses = [np.eye(lags.shape[1])]
    for _ in range(length - 1):
        responses.append(sum(lag @ earlier for lag, earlier in zip(lags, responses[::-1])))
    return np.array(responses)


def moving_average_covariance(horizon, n_lags, loadings, factor_ar, error_ar, m, factor_cov, error_var):
    """Write every variable as a sum of independent shocks: no state, no Lyapunov equation."""
    n, length = len(loadings), 400
    common = loadings @ impulse_responses(factor_ar, length) @ np.linalg.cholesky(factor_cov)
    own = impulse_responses(np.array([np.diag(lag) for lag in error_ar.T]), length) * np.sqrt(error_var)
    responses = np.concatenate([common, own], axis=2)
    variables = [(0, -m * horizon), *((0, m * j) for j in range(n_lags + 1))]
    variables += [(i, lag) for i in range(1, n) for lag in range(m * n_lags + 1)]
    rows = np.zeros((len(variables), length, responses.shape[2]))
    for row, (series, lag) in zip(rows, variables):
        row[m * horizon + lag :] = responses[: length - m * horizon - lag, series]
    rows = rows.reshape(len(rows), -1)
    return rows @ rows.T


@pytest.mark.parametrize("seed", range(12))
def test_weights_are_the_population_regression(seed):
    settings, horizon = random_settings(seed), 1 + seed % 3
    n_lags = 90 // settings["m"]
    covariance = moving_average_covariance(horizon, n_lags, **settings)
    regression = np.linalg.solve(covariance[1:, 1:], covariance[1:, 0])
    model = PeriodicModel(**settings)
    w_y, w_x = model.weights(horizon, n_lags)
    assert_allclose(np.r_[w_y, w_x.ravel()], regression, atol=1e-8)
    assert_allclose(model.error_variance(w_y, w_x, horizon), covariance[0] @ np.r_[1, -regression])


@pytest.mark.parametrize("m", [1, 3, 13])
@pytest.mark.parametrize(("rho", "d"), [(-0.9, 0.95), (0.95, -0.9), (0.5, 0.95), (0.0, 0.5), (0.9, 0.0)])
def test_kalman_weights_match_the_closed_form_autocovariances(rho, d, m):
    n_lags = 260 // m
    dates = np.r_[-2 * m, m * np.arange(n_lags + 1), np.arange(m * n_lags + 1)]
    is_target = np.arange(len(dates)) < n_lags + 2
    gap = np.abs(dates - dates[:, None])
    covariance = rho**gap / (1 - rho**2) + (is_target == is_target[:, None]) * d**gap / (1 - d**2)
    w_y, w_x = kalman_weights(rho, d, m, 2, n_lags)
    assert (w_y.shape, w_x.shape) == ((n_lags + 1,), (m * n_lags + 1,))
    assert_allclose(np.r_[w_y, w_x], np.linalg.solve(covariance[1:, 1:], covariance[1:, 0]), atol=1e-8)


@pytest.mark.parametrize("root", [0.9999, -0.9999, 1 - 1e-7])
def test_near_unit_roots(root):
    w_y, w_x = kalman_weights(root, root, 3, 1, 2)
    assert_allclose(np.r_[w_y, w_x], np.eye(10)[0] * root**3, atol=1e-7)
    assert np.isfinite(np.concatenate(kalman_weights(root, 0.999, 65, 4, 2))).all()


def test_the_cycle_closes_and_the_target_has_one_gain():
    model = PeriodicModel(**random_settings(0) | {"m": 4})
    (variances, gains), (G, Q, Z, _) = model.steady_state(), model.system
    following = Q + G @ (variances - gains @ Z @ variances) @ G.T
    assert_allclose(following, np.roll(variances, -1, axis=0), atol=1e-10)
    assert not gains[:-1, :, 0].any()
    assert_allclose(Z @ gains[-1], np.eye(len(Z)), atol=1e-10)


def test_weights_follow_the_units():
    w_y, w_x = PeriodicModel([1e4, 1e-4], 0.8, -0.3, error_var=[1e8, 1e-8]).weights(1, 4)
    assert_allclose(np.r_[w_y, w_x[0] / 1e8], np.concatenate(kalman_weights(0.8, -0.3, 3, 1, 4)), atol=1e-9)


def test_shorthand_and_inputs_stay_apart():
    loadings = np.ones(2)
    short = PeriodicModel(loadings, [0.5, 0.2], 0.3)
    loadings[:] = 7
    full = PeriodicModel([[1], [1]], [[[0.5]], [[0.2]]], [[0.3], [0.3]], factor_cov=[[1]], error_var=[1, 1])
    assert_allclose(short.weights(1, 3)[1], full.weights(1, 3)[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loadings": [1]}, "a row for the target and each indicator"),
        ({"loadings": [[1, 2], [3]]}, "rectangular"),
        ({"factor_ar": np.nan}, "finite"),
        ({"factor_ar": "high"}, "finite number"),
        ({"factor_ar": [0.6, 0.4]}, "factor_ar is not stationary"),
        ({"factor_ar": np.eye(2) / 2}, "1 by 1"),
        ({"error_ar": -1.0}, "error_ar is not stationary"),
        ({"error_ar": [0.1, 0.2]}, "a column per lag"),
        ({"factor_cov": 0}, "positive"),
        ({"error_var": [1, 0]}, "positive"),
        ({"error_var": [1, 1, 1]}, "each of the 2 series"),
        ({"m": 2.5}, "whole number"),
    ],
)
def test_bad_settings(change, message):
    with pytest.raises(DataError, match=message):
        PeriodicModel(**{"loadings": [1, 1], "factor_ar": 0.5} | change)


@pytest.mark.parametrize("call", [PeriodicModel.weights, closest_midas, prediction_errors])
@pytest.mark.parametrize(("horizon", "n_lags", "message"), [(0, 2, "horizon"), (1, -1, "n_lags")])
def test_bad_windows(call, horizon, n_lags, message):
    with pytest.raises(DataError, match=message):
        call(PeriodicModel([1, 1], 0.5), horizon, n_lags)


def test_weights_of_the_wrong_length():
    with pytest.raises(DataError, match=r"shape \(1, 4\)"):
        PeriodicModel([1, 1], 0.5).error_variance([1, 0], [0, 0, 0], 1)


def almon(theta, count):
    lags = np.arange(count)[:, None]
    exponent = theta[0] * lags + theta[1] * lags**2
    return np.exp(exponent - exponent.max(axis=0))


def global_minimum(loss, parameters):
    bounds = [(-12, 12), (-5, 4)] * (parameters // 2)
    options = {"vectorized": True, "updating": "deferred", "polish": False, "popsize": 40, "maxiter": 150}
    return differential_evolution(loss, bounds, seed=0, tol=1e-8, **options).fun


@pytest.mark.parametrize("scheme", ["regular", "multiplicative"])
@pytest.mark.parametrize("seed", range(5))
def test_no_global_search_finds_closer_weights(seed, scheme):
    settings = random_settings(seed)
    model, m = PeriodicModel(**settings), settings["m"]
    w_y, w_x = model.weights(1, 3)

    def distance(w, multiplicative):
        def loss(theta):
            if multiplicative:
                curve = (almon(theta, 4)[:, None] * almon(theta[2:], m)).reshape(4 * m, -1)[: len(w)]
            else:
                curve = almon(theta, len(w))
            return w @ w - (w @ curve) ** 2 / (curve**2).sum(axis=0)

        return global_minimum(loss, 4 if multiplicative else 2)

    found = closest_midas(model, 1, 3, scheme)
    searched = distance(w_y, False) + sum(distance(w, scheme == "multiplicative") for w in w_x)
    assert_allclose(found.distance, ((found.w_y - w_y) ** 2).sum() + ((found.w_x - w_x) ** 2).sum())
    assert found.distance <= searched * 1.001 + 1e-12
    assert all((w >= 0).all() or (w <= 0).all() for w in [found.w_y, *found.w_x])


def test_distances_in_the_papers_first_table():
    row = [closest_midas(PeriodicModel([1, 1], rho, -0.9), 1, 6).distance for rho in (-0.5, 0, 0.5, 0.95)]
    assert_allclose(row, [0.004, 0.011, 0.013, 0.039], atol=5e-4)


@pytest.mark.parametrize("scheme", ["regular", "multiplicative"])
@pytest.mark.parametrize(("root", "m", "n_lags"), [(0.0, 3, 4), (0.7, 1, 2), (0.7, 3, 0)])
def test_nothing_to_approximate(root, m, n_lags, scheme):
    model = PeriodicModel([1, 1], root, root, m)
    assert closest_midas(model, 1, n_lags, scheme).distance < 1e-10
    assert_allclose(prediction_errors(model, 1, n_lags, scheme), 2 * (1 - root ** (2 * m)) / (1 - root**2))


@pytest.mark.parametrize(("rho", "d"), [(-0.9, 0.95), (0.95, -0.9), (-0.5, 0.95)])
def test_best_midas_forecast_matches_a_global_search(rho, d):
    settings = {"loadings": np.array([[1, 1], [1, 0]]), "factor_ar": rho * np.eye(2)[None], "m": 3}
    settings |= {"error_ar": np.full((2, 1), d), "factor_cov": np.eye(2), "error_var": np.ones(2)}
    covariance = moving_average_covariance(1, 3, **settings)

    def variance(theta):
        curves = np.zeros((theta.shape[1], 14, 2))
        curves[:, :4, 0], curves[:, 4:, 1] = almon(theta, 4).T, almon(theta[2:], 10).T
        moments = (covariance[0, 1:] @ curves)[:, :, None]
        slopes = np.linalg.solve(curves.swapaxes(1, 2) @ covariance[1:, 1:] @ curves, moments)
        return covariance[0, 0] - (moments * slopes).sum(axis=(1, 2))

    errors = prediction_errors(PeriodicModel(**settings), 1, 3)
    assert_allclose(errors.midas, global_minimum(variance, 4), rtol=1e-4)
    assert errors.floor < errors.kalman < errors.midas


def test_a_filter_that_is_right_reaches_the_floor():
    truth = PeriodicModel([-1, 2, 0.5], -0.7, 0.6, m=2, error_var=[2, 1, 0.3])
    errors = prediction_errors(truth, 1, 10, "multiplicative")
    assert_allclose(errors.kalman, errors.floor, rtol=1e-6)
    assert errors.ratio < 1
