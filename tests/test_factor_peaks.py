"""Maximum likelihood reaches the highest peak that a search sharing none of its code can find."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.signal import lfilter

import mfnow as mf
from mfnow.statespace.dfm import aggregation_weights, simulate_factors
from mfnow.statespace.em import climb_likelihood
from mfnow.statespace.mle import fit_mle, polish
from mfnow.statespace.start import prepare_problem

MONTHS = 90
# The persistences of the factor and of the own errors: the two differ, so the parts can be mistaken.
WORLDS = [(0.95, -0.9), (-0.9, 0.95), (-0.9, 0.0), (0.5, -0.9)]


def one_indicator(rho, d):
    """A target seen every third month, and a monthly indicator, both standardised."""
    rng = np.random.default_rng(0)
    factor = lfilter([1], [1, -rho], rng.normal(size=(300, 1)), axis=0)
    own = lfilter([1], [1, -d], rng.normal(size=(300, 2)), axis=0)
    x = (factor + own)[-MONTHS:]
    x[np.arange(MONTHS) % 3 != 2, 0] = np.nan
    return (x - np.nanmean(x, axis=0)) / np.nanstd(x, axis=0, ddof=1)


def highest_of_random_starts(x, starts=12):
    """With no filter and no score: the joint density written out, and numerical derivatives."""
    month, series = np.nonzero(~np.isnan(x))
    apart = np.abs(month[:, None] - month)
    same_series = series[:, None] == series

    def cost(free):
        loadings = free[:2][series]
        own_variance = free[2:4][series, None] ** 2
        decay = np.tanh(free[4:, None]) ** np.arange(len(x))
        common = np.outer(loadings, loadings) * decay[2, apart]
        own = same_series * own_variance * decay[series[:, None], apart]
        root = cholesky(common + own + 1e-9 * np.eye(len(month)), lower=True)
        white = solve_triangular(root, x[month, series], lower=True)
        return np.log(root.diagonal()).sum() + (white @ white + len(white) * np.log(2 * np.pi)) / 2

    rng = np.random.default_rng(0)
    points = np.c_[rng.uniform(0.3, 1, (starts, 4)), rng.uniform(-1.5, 1.5, (starts, 3))]
    return -min(minimize(cost, point, method="SLSQP", bounds=[(-4, 4)] * 7).fun for point in points)


def from_the_usual_start(x, *settings, **options):
    problem, start = prepare_problem(x, *settings, **options)
    return polish(problem, climb_likelihood(problem, start, 1e-4, 12), 1e-6, 1000)


@pytest.mark.filterwarnings("ignore:Plainly seasonal")  # as a root of -0.9 looks
@pytest.mark.parametrize(("rho", "d"), WORLDS)
def test_one_indicator_reaches_the_highest_peak(rho, d):
    x = one_indicator(rho, d)
    months = pd.period_range("2000-01", periods=MONTHS, freq="M")
    data = mf.Panel({"y": pd.Series(x[2::3, 0], months[2::3].asfreq("Q")), "x": pd.Series(x[:, 1], months)})
    fit = mf.FactorModel(aggregation="point", method="mle").fit(data, "y")
    assert fit.converged
    assert fit.loglik == pytest.approx(highest_of_random_starts(x), abs=0.02)


def test_those_worlds_have_peaks_that_trap_a_single_start():
    samples = [one_indicator(rho, d) for rho, d in WORLDS]
    assert max(fit_mle(x).loglik - from_the_usual_start(x, None, 1, 1).loglik for x in samples) > 5


@pytest.mark.parametrize(("factors", "order", "blocks"), [(2, 2, []), (1, 1, [[2, 3]])])
def test_rival_starts_keep_the_structure_and_never_lose(factors, order, blocks):
    weights = [aggregation_weights("triangular", 3), *[np.ones(1)] * 3]
    noise = np.random.default_rng(0).normal(size=(MONTHS, 4))
    x, _ = simulate_factors(prepare_problem(noise, weights, 1, 1)[1], weights, MONTHS)
    x[np.arange(MONTHS) % 3 != 2, 0] = np.nan
    estimate = fit_mle(x, weights, factors, order, min_variance=0.1, blocks=blocks)
    assert estimate.loglik >= from_the_usual_start(x, weights, factors, order, 0.1, blocks).loglik
    assert (estimate.params.variance[1:] >= 0.1 - 1e-12).all()
    assert not estimate.params.loadings[:2, factors:].any()
