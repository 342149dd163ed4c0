"""Whittle fits against independent answers: grids, dense likelihoods, samplers and stochvol."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz

import mfnow as mf
from mfnow.whittle.blocking import pool_frequencies
from mfnow.whittle.derivatives import SPECTRUM_KINDS, frequency_table
from mfnow.whittle.likelihood import CompiledLikelihood, NumericalLikelihood
from mfnow.whittle.nowcasting import sv_scale
from mfnow.whittle.periodogram import expected_periodogram, periodogram
from mfnow.whittle.spectra import SPECTRA, Spectrum, simulate

pytestmark = pytest.mark.filterwarnings("error")
MODELS = list(SPECTRA)


def sd(fit):
    return np.sqrt(fit.cov.diagonal())


def grid_moments(log_density, axes):
    grid = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
    log_mass = log_density(grid)
    mass = np.exp(log_mass - log_mass.max())
    return np.average(grid, axis=0, weights=mass), np.sqrt(np.cov(grid.T, aweights=mass, ddof=0).diagonal())


def sv_posterior(y):
    """The Whittle posterior on a grid, written from the paper's equations alone."""
    k = np.arange(1, (len(y) - 1) // 2 + 1)
    power, cosine = np.abs(np.fft.fft(np.log(y**2))[k]) ** 2 / len(y), np.cos(2 * np.pi * k / len(y))

    def log_density(grid):
        phi = np.tanh(grid[:, :1])
        f = np.exp(grid[:, 1:]) / (1 + phi**2 - 2 * phi * cosine) + np.pi**2 / 2
        return -(np.log(f) + power / f).sum(axis=1) - ((grid - [2, -3]) ** 2).sum(axis=1)

    return grid_moments(log_density, [np.linspace(-2, 6, 70), np.linspace(-7, 1, 60)])


def random_likelihoods(model, rng, n):
    omega, power = periodogram(2 * rng.normal(size=(n, 2) if model == "bivariate_sv" else n))
    return (
        CompiledLikelihood(SPECTRUM_KINDS[model], frequency_table(omega, power, np.ones(len(omega)))),
        omega,
        power,
    )


@pytest.mark.parametrize("model", MODELS)
def test_derivatives_match_finite_differences(model):
    rng, spectrum = np.random.default_rng(0), SPECTRA[model]
    compiled, omega, power = random_likelihoods(model, rng, 121)
    for _ in range(10):
        thetas, weights = rng.normal(size=(2, len(spectrum.names))), rng.random(2)
        expected = NumericalLikelihood(spectrum.density, omega, power).slopes(thetas, weights, 3, 50)
        for ours, theirs in zip(compiled.slopes(thetas, weights, 3, 50), expected):
            np.testing.assert_allclose(ours, theirs, atol=1e-4 * np.abs(theirs).max())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [30, 31, 77, 1000, 20_001])
def test_pooling_keeps_the_likelihood(model, n):
    rng, spectrum = np.random.default_rng(n), SPECTRA[model]
    full, omega, power = random_likelihoods(model, rng, n)
    thetas = rng.normal(0, 2, (20, len(spectrum.names)))
    pooled = CompiledLikelihood(full.kind, frequency_table(*pool_frequencies(omega, power)))
    np.testing.assert_allclose(pooled.values(thetas), full.values(thetas), rtol=1e-3)


def test_expected_matrix_periodogram_matches_the_sum_over_lags():
    theta, n = np.array([1.5, -0.5, -0.3, -1.0, 0.6]), 40
    phi1, phi2, s11, s21, s22 = SPECTRA["bivariate_sv"].natural(theta[None])[0]
    lags = np.arange(1 - n, n)
    cross = s21 / (1 - phi1 * phi2) * np.where(lags > 0, phi2, phi1) ** abs(lags)
    waves = np.exp(-1j * np.outer(periodogram(np.ones(n))[0], lags))
    found = expected_periodogram(lambda omega: SPECTRA["bivariate_sv"].density(theta, omega), n)
    np.testing.assert_allclose(found[:, 1, 0], waves @ (cross * (1 - abs(lags) / n)), rtol=1e-3)


@pytest.mark.parametrize("phi", [0.7, 0.8, 0.9, 0.99, -0.9])
def test_default_matches_the_posterior_on_a_grid(phi):
    for seed in range(4):
        y = simulate("sv", 1000, seed, phi=phi, sigma_eta=0.2 if phi > 0 else 1.0)
        fit, (mean, spread) = mf.Whittle().fit(y), sv_posterior(y)
        assert fit.converged and np.abs((fit.mean - mean) / spread).max() < 0.1
        np.testing.assert_allclose(sd(fit), spread, rtol=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_default_matches_hmc(model):
    y = simulate(model, 1500, seed=1)
    fit, sampled = mf.Whittle(model).fit(y), mf.Whittle(model, "hmc", n_draws=10_000).fit(y)
    assert np.abs((fit.mean - sampled.mean) / sd(sampled)).max() < 0.2
    np.testing.assert_allclose(sd(fit), sd(sampled), rtol=0.15)
    assert ((fit.params - sampled.params) / sampled.draws.std()).abs().max() < 0.2
    assert sampled.diagnostics["rhat"].max() < 1.02 and "divergences" in sampled.summary()


def test_default_follows_a_curved_ridge():
    """In white noise only the sum of the two variances is identified."""
    y = simulate("ar1_noise", 2000, phi=0)
    fit, (omega, power) = mf.Whittle("ar1_noise").fit(y), periodogram(y)
    likelihood = CompiledLikelihood(
        SPECTRUM_KINDS["ar1_noise"], frequency_table(*pool_frequencies(omega, power))
    )
    mean, spread = grid_moments(
        lambda grid: likelihood.values(grid) - ((grid - [0, -1, -1]) ** 2).sum(axis=1) / 2,
        [np.linspace(-1.2, 1.2, 61), *[np.linspace(-5.5, 0, 140)] * 2],
    )
    assert np.abs((fit.mean - mean) / spread).max() < 0.1
    np.testing.assert_allclose(sd(fit), spread, rtol=0.1)


@pytest.mark.parametrize("settings", [{}, {"n_samples": 1000}, {"block_size": 1}, {"decibels": 10}])
def test_one_pass_comes_near_the_posterior(settings):
    y = simulate("sv", 2000, phi=0.95, sigma_eta=0.3)
    fit, (mean, spread) = mf.Whittle("sv", "rvga", **settings).fit(y), sv_posterior(y)
    assert np.abs((fit.mean - mean) / spread).max() < 1.5
    np.testing.assert_allclose(sd(fit), spread, rtol=0.5)
    assert fit.trajectory.index[-1] == 999 and (len(fit.trajectory) == 1000) == ("block_size" in settings)


@pytest.mark.parametrize("model", MODELS)
def test_maximum_likelihood_is_a_maximum_near_the_truth(model):
    # With the paper's moving average, the ARFIMA maximum often lies on an edge.
    y = simulate(
        model,
        20_000,
        **({"theta": -0.8, "phi": 0.3, "d": 0.4, "sigma_eta": 2} if model == "arfima_t" else {}),
    )
    fit = mf.Whittle(model, "mle").fit(y)
    omega, power = periodogram(np.log(y**2) if "sv" in model else y)
    nearby = fit.mean + np.vstack([np.zeros(len(fit.mean)), np.diag(sd(fit)), -np.diag(sd(fit))]) / 20
    assert NumericalLikelihood(SPECTRA[model].density, omega, power).values(nearby).argmax() == 0
    truth = {"ar1_noise": 0.9, "sv": 0.99, "bivariate_sv": 0.99, "arfima_t": 0.3}[model]
    assert abs(fit.params.iloc[0] - truth) < 4 * fit.draws.iloc[:, 0].std()


def test_exact_linear_gaussian_matches_a_grid():
    y = simulate("ar1_noise", 100)
    y -= y.mean()

    def log_density(grid):
        values = np.empty(len(grid))
        for angle in np.unique(grid[:, 0]):
            phi, rows = np.tanh(angle), grid[:, 0] == angle
            spreads, axes = np.linalg.eigh(toeplitz(phi ** np.arange(100)) / (1 - phi**2))
            variance = np.exp(grid[rows, 1:2]) * spreads + np.exp(grid[rows, 2:])
            values[rows] = -(np.log(variance) + (y @ axes) ** 2 / variance).sum(axis=1) / 2
        return values - ((grid - [0, -1, -1]) ** 2).sum(axis=1) / 2

    mean, spread = grid_moments(log_density, [np.linspace(0, 4, 40), *[np.linspace(-5, 1, 45)] * 2])
    fit = mf.Whittle("ar1_noise", "exact", n_draws=3000).fit(y)
    assert np.abs((fit.mean - mean) / spread).max() < 0.15
    np.testing.assert_allclose(sd(fit), spread, rtol=0.12)


def test_exact_volatility_matches_a_forward_algorithm():
    y = simulate("sv", 150, phi=0.9, sigma_eta=0.5)
    y[40] = 0
    fit, x = mf.Whittle("sv", "exact", warmup=300).fit(y), np.linspace(-6, 6, 130)
    evidence = np.exp(-x / 2 - np.outer((y / fit.kappa) ** 2, np.exp(-x)) / 2)
    evidence[40] = 1

    def log_density(theta):
        phi, shock = np.tanh(theta[0]), np.exp(theta[1])
        move = (
            np.exp(-((x - phi * x[:, None]) ** 2) / (2 * shock)) / np.sqrt(2 * np.pi * shock) * (x[1] - x[0])
        )
        mass = np.exp(-(x**2) * (1 - phi**2) / (2 * shock)) * np.sqrt((1 - phi**2) / shock)
        for day in evidence:
            mass = (mass * day) @ move
        return np.log(mass.sum()) - ((theta - [2, -3]) ** 2).sum()

    axes = [np.linspace(-0.2, 4, 20), np.linspace(-5, 0, 18)]
    mean, spread = grid_moments(lambda grid: np.array([log_density(theta) for theta in grid]), axes)
    assert np.abs((fit.mean - mean) / spread).max() < 0.15
    np.testing.assert_allclose(sd(fit), spread, rtol=0.12)


def test_exact_bivariate_covers_the_truth():
    truth = dict(zip(SPECTRA["bivariate_sv"].names, [0.95, 0.9, 0.08, 0.06, 0.05]))
    fit = mf.Whittle("bivariate_sv", "exact", n_draws=800, warmup=200).fit(
        simulate("bivariate_sv", 500, **truth)
    )
    assert ((fit.params - pd.Series(truth)) / fit.draws.std()).abs().max() < 3.5


def stochvol_prior(theta):
    return (
        -10.777 * np.logaddexp(0, -2 * theta[0])
        - 0.459 * np.logaddexp(0, 2 * theta[0])
        + theta[1] / 2
        - 19.445 / 2 * np.exp(theta[1])
    )


def test_exact_hmc_agrees_with_stochvol(shared):
    folder = shared / "reference" / "stochvol_jpy_2005_2015"
    reference = json.loads((folder / "expected.json").read_text())["long_run"]["posterior"]
    model = mf.Whittle("sv", "exact", prior=stochvol_prior, log_kappa_sd=50, n_draws=1200, warmup=200)
    fit = model.fit(pd.read_csv(folder / "y.csv")["y"])
    # stochvol's normal mixture moves sigma_eta by 0.07 sd. The exchange-rate study finds the exact means.
    for ours, theirs, exact in [
        ("phi", reference["phi"], 0.99069),
        ("sigma_eta", reference["sigma"], 0.11968),
    ]:
        assert abs(fit.params[ours] - exact) < 3 * theirs["sd"] / np.sqrt(fit.diagnostics["ess"][ours])
        assert abs(fit.params[ours] - theirs["mean"]) < 0.2 * theirs["sd"]
        assert fit.draws[ours].std() == pytest.approx(theirs["sd"], rel=0.15)
    latent, band = pd.read_csv(folder / "latent_long_run.csv"), np.log(fit.volatility("smoothed", 0.6827))
    assert ((band["upper"] + band["lower"] - latent["h_mean"]) / latent["h_sd"]).abs().mean() < 0.1
    assert ((band["upper"] - band["lower"]) / latent["h_sd"]).median() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", ["refined", "rvga", "mle"])
def test_awkward_series_give_a_finite_answer(model, method):
    rng = np.random.default_rng(0)
    for scale in (1e-8, 1, 1e6):
        noise = scale * rng.standard_t(3, (100, 2) if model == "bivariate_sv" else 100)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mf.DataWarning)
            warnings.simplefilter("ignore", mf.ConvergenceWarning)
            fit = mf.Whittle(model, method).fit(noise)
        assert np.isfinite(fit.mean).all() and np.linalg.eigvalsh(fit.cov)[0] > 0 and "phi" in fit.summary()
        assert fit.converged or method != "refined"


def white_density(theta, omega):
    return np.full(len(omega), np.exp(theta[0]))


@pytest.mark.parametrize("method", ["refined", "rvga", "hmc", "mle"])
def test_own_spectrum_finds_the_closed_form(method):
    y = 1.5 * np.random.default_rng(0).normal(size=801)
    fit = mf.Whittle(Spectrum(white_density, ["log_var"], [0], [4]), method).fit(y)
    # The variance has an inverse gamma posterior with shape 400.
    assert fit.mean[0] == pytest.approx(np.log(y.var(ddof=1)), abs=0.05 if method == "rvga" else 0.01)
    assert sd(fit)[0] == pytest.approx(400**-0.5, rel=0.1)


def test_own_matrix_spectrum_matches_the_built_in_one():
    y = simulate("bivariate_sv", 300)
    own, built_in = mf.Whittle(SPECTRA["bivariate_sv"]).fit(np.log(y**2)), mf.Whittle("bivariate_sv").fit(y)
    assert np.abs((own.mean - built_in.mean) / sd(built_in)).max() < 0.1


def test_debiasing_moves_the_estimate_towards_the_exact_one():
    y = simulate("ar1_noise", 200, phi=0.99, sigma_eta=1, sigma_eps=0.3)
    y += np.linspace(0, 30 - (y[-1] - y[0]), 200)  # ends far from its start, which leaks most
    plain, debiased = (mf.Whittle("ar1_noise", debiased=choice).fit(y) for choice in (False, True))
    exact = mf.Whittle("ar1_noise", "exact").fit(y).params["sigma_eta"]
    assert abs(debiased.params["sigma_eta"] - exact) < abs(plain.params["sigma_eta"] - exact)
    assert "debiased" in debiased.summary()


@pytest.mark.parametrize("cause", ["rounding", "holidays"])
def test_zero_returns_leave_the_estimates_unbiased(cause):
    shifts = []
    for seed in range(20):
        y = simulate("sv", 2500, seed, sigma_eta=0.12)
        spoiled = y.round(1) if cause == "rounding" else np.where(np.arange(2500) % 40, y, 0)
        clean, fit = mf.Whittle().fit(y), mf.Whittle().fit(spoiled)
        shifts.append((fit.mean - clean.mean) / sd(clean))
    assert np.abs(np.mean(shifts, axis=0)).max() < 0.3


def test_priors_are_obeyed():
    y, prior = simulate("sv", 300), ([1.0, -2.0], [0.01, 0.02])
    gaussian = mf.Whittle("sv", prior=prior).fit(y)
    function = mf.Whittle(
        "sv", "hmc", prior=lambda theta: -50 * (theta[0] - 1) ** 2 - 25 * (theta[1] + 2) ** 2
    ).fit(y)
    assert np.abs((gaussian.mean - function.mean) / sd(gaussian)).max() < 0.2
    assert abs(gaussian.mean[0] - 1) < abs(mf.Whittle().fit(y).mean[0] - 1)


def test_units_seeds_and_pickles():
    y, model = simulate("sv", 500), mf.Whittle(prior=(np.array([2, -3]), np.eye(2)))
    before, fit, rescaled = y.copy(), model.fit(y), model.fit(1e-3 * y)
    np.testing.assert_array_equal(y, before)
    np.testing.assert_allclose(rescaled.mean, fit.mean, atol=1e-8)
    np.testing.assert_allclose(rescaled.volatility(), 1e-3 * fit.volatility(), rtol=1e-6)
    assert model.fit(y).draws.equals(fit.draws) and not model.fit(y, seed=1).draws.equals(fit.draws)
    assert hash(pickle.loads(pickle.dumps(model))) == hash(model)
    assert pickle.loads(pickle.dumps(fit)).volatility().equals(fit.volatility())


def test_volatility_never_sees_later_returns():
    y = simulate("bivariate_sv", 600)
    fit, changed = mf.Whittle("bivariate_sv").fit(y[:300]), np.vstack([y[:400], 9 * y[400:]])
    for kind, same in [("predicted", 401), ("filtered", 400)]:
        first, second = (fit.volatility(kind, returns=sample) for sample in (y, changed))
        assert first[:same].equals(second[:same]) and not first[: same + 1].equals(second[: same + 1])
    np.testing.assert_allclose(
        fit.forecast_volatility().iloc[0], fit.volatility("predicted", returns=y).iloc[300]
    )


@pytest.mark.parametrize("kind", ["predicted", "filtered", "smoothed"])
def test_bands_cover_the_true_volatility(kind):
    rng = np.random.default_rng(0)
    truth = np.exp(simulate("ar1_noise", 10_000, rng, phi=0.95, sigma_eta=0.3, sigma_eps=0) / 2)
    band = mf.Whittle().fit(truth * rng.normal(size=10_000)).volatility(kind, 0.8)
    assert ((band["lower"] < truth) & (truth < band["upper"])).mean() == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("errors", [[], [0.0] * 50, [1.0, -2.0], [1.0, -1.0] * 30, np.arange(100.0)])
def test_sv_scale_is_always_usable(errors):
    scale = sv_scale(np.array(errors))
    assert scale.shape == (len(errors) + 1,) and (np.isfinite(scale) & (scale > 0)).all()


def test_plots_of_two_dated_series():
    data = mf.datasets.ecb_fx("dlog")
    returns = pd.DataFrame({"$GBP$": data["GBP"], "_USD": data["USD"]})["2008":"2010"]
    fit = mf.Whittle("bivariate_sv").fit(returns)
    assert fit.volatility()["_USD"].index.equals(returns.index) and fit.kappa.shape == (2,)
    assert [len(axes) for axes in (fit.plot(), fit.plot_volatility(), fit.plot_trajectories())] == [2, 2, 5]
    fit.plot_pairs(fit)[0, 0].figure.canvas.draw()
