"""The filter, and the factor model's small state, against a joint Gaussian written out in full."""

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov, toeplitz
from scipy.stats import multivariate_normal

import mfnow as mf
from mfnow.statespace.dfm import FactorParams, aggregation_weights, simulate_factors, smooth_panel
from mfnow.statespace.edge import Nowcaster, Vintage, fill_panel, replay_edge, series_impacts
from mfnow.statespace.em import fit_em
from mfnow.statespace.kalman import kalman_smooth
from mfnow.statespace.mle import fit_mle


def path_cov(T, Q, first, steps):
    """The covariance of the stacked states."""
    spread = np.block(
        [[np.linalg.matrix_power(T, max(t - s, 0)) * (t >= s) for s in range(steps)] for t in range(steps)]
    )
    return spread @ block_diag(first, *[Q] * (steps - 1)) @ spread.T


@pytest.mark.parametrize("seed", range(12))
def test_the_filter_matches_a_joint_gaussian(seed):
    rng = np.random.default_rng(seed)
    steps, width, size = rng.integers(2, 20), rng.integers(1, 5), rng.integers(1, 5)
    T, root = rng.normal(size=(2, size, size))
    T *= [0.5, 1.0, 1.05][seed % 3] / np.abs(np.linalg.eigvals(T)).max()
    Q, start = root[:, :2] @ root[:, :2].T, (rng.normal(size=size), np.eye(size))
    Z, noise = rng.normal(size=(steps, width, size)), rng.uniform(0.1, 1, (steps, width))
    noise[:, 0] *= seed % 2
    y = np.where(rng.random((steps, width)) < rng.uniform(0, 0.7), np.nan, rng.normal(size=(steps, width)))
    y[0, 0] = 1.0

    seen, states = ~np.isnan(y.ravel()), path_cov(T, Q, start[1], steps)
    prior = np.concatenate([np.linalg.matrix_power(T, t) @ start[0] for t in range(steps)])
    reads = block_diag(*Z)[seen]
    joint, surprise = reads @ states @ reads.T + np.diag(noise.ravel()[seen]), y.ravel()[seen] - reads @ prior
    gain = np.linalg.solve(joint, reads @ states).T
    cov = (states - gain @ reads @ states).reshape(steps, size, steps, size)[range(steps), :, range(steps)]

    result = kalman_smooth(y, Z, noise, T, Q, start)
    assert result.loglik == pytest.approx(multivariate_normal(cov=joint).logpdf(surprise), abs=1e-8)
    np.testing.assert_allclose(result.mean.ravel(), prior + gain @ surprise, rtol=0, atol=1e-8)
    np.testing.assert_allclose(result.cov, cov, rtol=0, atol=1e-8)


def test_without_data_the_prior_stands():
    result = kalman_smooth(np.full(4, np.nan), 1, 1, 0.5, 0.75)
    assert result.loglik == 0 and not result.mean.any()
    np.testing.assert_allclose(result.cov, 1)


@pytest.mark.parametrize("seed", range(5))
def test_an_exact_observation_given_twice_counts_once(seed):
    rng = np.random.default_rng(seed)
    y, z, T = rng.normal(size=(20, 1)), rng.normal(size=3), np.diag([0.9, 0.5, -0.3])
    once, twice = (kalman_smooth(np.tile(y, copies), z, 0, T, np.eye(3)) for copies in (1, 2))
    for expected, found in zip(once, twice):
        np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize(
    "change",
    [
        {"design": np.ones((3, 3))},
        {"noise": -1},
        {"shock_cov": 1},
        {"shock_cov": -np.eye(2)},
        {"transition": np.eye(2)},
        {"y": [np.inf, 0]},
        {"y": []},
    ],
    ids=lambda change: next(iter(change)),
)
def test_bad_input_is_refused(change):
    good = {
        "y": [1.0, 2.0],
        "design": [1, 1],
        "noise": 1,
        "transition": np.eye(2) / 2,
        "shock_cov": np.eye(2),
    }
    with pytest.raises(mf.DataError):
        kalman_smooth(**good | change)


def random_panel(seed, steps=36):
    """Every aggregation, holes short and long, a late start and a ragged edge."""
    rng = np.random.default_rng(seed)
    factors, order = 1 + seed % 3, 1 + seed % 2
    kinds = np.roll(["triangular", "point", "sum", "average"], seed)[: seed % 4]
    weights = [aggregation_weights(str(kind), 3) for kind in kinds] + [np.ones(1)] * 5
    transition = rng.uniform(-0.9, 0.9, (factors, factors * order)) / (factors * order)
    root, count = rng.normal(size=(factors, factors)), len(weights)
    rho = rng.uniform(-0.9, 0.99, count) if seed % 5 else np.full(count, 0.5)  # equal ones lose rank
    shock_cov, variance = root @ root.T + 0.1 * np.eye(factors), rng.uniform(0.1, 1, count)
    params = FactorParams(rng.normal(size=(count, factors)), transition, shock_cov, rho, variance)
    x, _ = simulate_factors(params, weights, steps, rng)
    x[np.arange(steps) % 3 != 2, : len(kinds)] = np.nan
    monthly = x[:, len(kinds) :]
    monthly[rng.random(monthly.shape) < [0.1, 0.5][seed % 2]] = np.nan
    monthly[5:17, 1] = monthly[9:25, 2] = monthly[:12, 3] = x[-3:, 0] = x[-1:, -2:] = np.nan
    return params, weights, x


def panel_cov(params, weights, steps):
    """The covariance of all cells, series by series."""
    (r, size), n = params.transition.shape, steps + 4
    T, Q = (
        np.vstack([params.transition, np.eye(size - r, size)]),
        block_diag(params.shock_cov, np.zeros((size - r,) * 2)),
    )
    current = np.arange(n * size) % size < r
    common = path_cov(T, Q, solve_discrete_lyapunov(T, Q), n)[current][:, current]
    sums = [sum(w * np.eye(steps, n, 4 - lag) for lag, w in enumerate(each)) for each in weights]
    own = [S @ toeplitz(rho ** np.arange(n)) @ S.T * v / (1 - rho**2) for S, rho, v in zip(sums, *params[3:])]
    reads = np.vstack([np.kron(S, loading) for S, loading in zip(sums, params.loadings)])
    return reads @ common @ reads.T + block_diag(*own)


def provisional(x, variance):
    noise = np.zeros_like(x)
    noise[np.flatnonzero(~np.isnan(x[:, -1]))[-1], -1] = variance
    return Vintage(x, noise)


@pytest.mark.parametrize("seed", range(12))
def test_the_factor_model_matches_a_joint_gaussian(seed):
    params, weights, x = random_panel(seed)
    vintage, model = provisional(x, 0.3), Nowcaster(params, weights, np.array([35]))
    cov, seen = panel_cov(params, weights, 36), ~np.isnan(x.T.ravel())
    joint, values = (cov + np.diag(vintage.noise.T.ravel()))[seen][:, seen], x.T.ravel()[seen]
    loglik = smooth_panel(params, model.layout(x), *vintage).loglik
    assert loglik == pytest.approx(multivariate_normal(cov=joint).logpdf(values), abs=1e-8)
    expected = cov[:, seen] @ np.linalg.solve(joint, values)
    np.testing.assert_allclose(fill_panel(model, vintage).T.ravel(), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_impacts_are_weights_times_surprises(seed):
    params, weights, x = random_panel(seed)
    old = np.where(np.random.default_rng(seed).random(x.shape) < 0.2, np.nan, x)
    cov, values = panel_cov(params, weights, 36), x.T.ravel()
    known = ~np.isnan(old.T.ravel())
    released = ~np.isnan(values) & ~known
    regression = np.linalg.solve(cov[known][:, known], cov[known]).T
    posterior, surprise = cov - regression @ cov[known], values - regression @ values[known]
    each = np.linalg.solve(posterior[released][:, released], posterior[released, 35]) * surprise[released]
    found = series_impacts(Nowcaster(params, weights, np.array([35])), provisional(old, 0), provisional(x, 0))
    np.testing.assert_allclose(
        found, np.bincount(np.flatnonzero(released) // 36, each, len(found)), atol=1e-8
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_replay_sees_only_what_was_known_then(seed):
    params, weights, x = random_panel(seed, steps=60)
    x[:-4, -1] = np.nan_to_num(x[:-4, -1])
    model, vintage = Nowcaster(params, weights, np.array([56, 59])), provisional(x, 0.3)
    first_readings, shifts = x + np.random.default_rng(seed).normal(size=x.shape), np.arange(6, 40, 3)
    last = np.array([np.flatnonzero(~np.isnan(column))[-1] for column in x.T])
    for shift, found in zip(shifts, replay_edge(model, vintage, first_readings, shifts)):
        noise = np.roll(vintage.noise, -shift, axis=0)
        then = np.where(np.arange(60)[:, None] > last - shift, np.nan, np.where(noise, first_readings, x))
        expected = fill_panel(model, Vintage(then, noise))[model.rows - shift, 0].sum()
        assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_likelihood_never_falls(seed):
    params, weights, x = random_panel(seed, steps=90)
    factors, size = params.transition.shape
    estimate = (fit_mle if seed > 5 else fit_em)(
        x / np.nanstd(x, axis=0), weights, factors, size // factors, max_iter=40
    )
    assert len(estimate.trace) > 5 and np.diff(estimate.trace).min() > -1e-9
    layout = Nowcaster(estimate.params, weights, None).layout(x)
    assert smooth_panel(estimate.params, layout, x / np.nanstd(x, axis=0)).loglik == pytest.approx(
        estimate.loglik, abs=1e-7
    )
