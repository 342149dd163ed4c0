"""At equal parameters, FactorModel and statsmodels' DynamicFactorMQ are the same model."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.api import DynamicFactorMQ

import mfnow as mf

MONTHLY = ["INDPRO", "PAYEMS", "RETAILx", "HOUST", "CMRMTSPLx"]
QUARTERLY = ["GDPC1", "income"]


def panel(date, revised=False):
    us = mf.datasets.us_macro().since("1995")
    series = {name: us[name] for name in ["GDPC1", *MONTHLY]}
    series["income"] = us["W875RX1"].groupby(us["W875RX1"].index.asfreq("Q")).sum()
    series["PAYEMS"] = series["PAYEMS"].drop(pd.period_range("2003-02", "2003-11", freq="M"))
    series["HOUST"] = series["HOUST"]["2001":]
    if revised:
        series["INDPRO"]["2016-05":"2016-06"] += 0.4
        series["GDPC1"]["2016Q1"] -= 0.5
    delays = {**us.describe()["delay"][["GDPC1", *MONTHLY]], "income": 50}
    return mf.Panel(series, delays=delays).as_of(date)


def frames(data):
    months = pd.period_range("1995-01", "2016-09", freq="M")
    monthly = pd.DataFrame({name: data[name] for name in MONTHLY}).reindex(months)
    return monthly, pd.DataFrame({name: data[name] for name in QUARTERLY})


@pytest.fixture(scope="module", params=[(1, 1), (2, 2)], ids=["one factor", "two of order two"])
def pair(request):
    (factors, order), data = request.param, panel("2016-08-10")
    fit = mf.FactorModel(factors, order=order, tol=1e-4).fit(data, "GDPC1")
    monthly, quarterly = frames(data)
    peer = DynamicFactorMQ(
        monthly, endog_quarterly=quarterly, factor_multiplicities=factors, factor_orders=order
    )
    names, params = MONTHLY + QUARTERLY, fit.nowcaster.params
    table, scale = (
        fit.summary().table.loc[names],
        np.where(np.isin(names, QUARTERLY), 3, 1),
    )  # its weights are 1, 2, 3, 2, 1
    vector = np.r_[
        (fit.loadings.loc[names].to_numpy() / scale[:, None]).ravel(),
        params.transition.ravel(),
        np.linalg.cholesky(params.shock_cov)[np.tril_indices(factors)],
        table["rho"],
        table["variance"] / scale**2,
    ]
    return fit, peer.smooth(vector, cov_type="none")


def test_likelihood_nowcast_and_factors(pair):
    fit, peer = pair
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-6)
    assert fit.point == pytest.approx(peer.predict("2016-09", "2016-09")["GDPC1"].item(), abs=1e-6)
    np.testing.assert_allclose(fit.factors, peer.factors.smoothed, rtol=0, atol=1e-6)
    variances = np.einsum("iit->ti", peer.smoothed_state_cov)[:, : fit.factors.shape[1]]
    np.testing.assert_allclose(fit.factor_std**2, variances, rtol=0, atol=1e-6)


def test_news(pair):
    fit, peer = pair
    new = panel("2016-09-20", revised=True)
    change = mf.news(fit.model, fit.task.data, new, "GDPC1")
    monthly, quarterly = frames(new)
    updated = peer.apply(monthly, endog_quarterly=quarterly)
    theirs = updated.news(
        peer,
        impact_date="2016-09",
        impacted_variable="GDPC1",
        comparison_type="previous",
        revisions_details_start=True,
    )
    for kind, details, level in [
        ("releases", theirs.details_by_impact, "updated variable"),
        ("revisions", theirs.revision_details_by_impact, "revised variable"),
    ]:
        expected = details["impact"].groupby(level).sum().reindex(change.impacts.index, fill_value=0.0)
        assert expected.abs().max() > 1e-3
        np.testing.assert_allclose(change.impacts[kind], expected, rtol=0, atol=1e-6)
    assert change.new - change.reestimation == pytest.approx(
        theirs.post_impacted_forecasts["GDPC1"].item(), abs=1e-6
    )


@pytest.mark.parametrize("order", [1, 2])
def test_blocks(order):
    blocks = {"real": ["GDPC1", "INDPRO", "CMRMTSPLx"], "homes": ["income", "RETAILx", "HOUST", "CMRMTSPLx"]}
    data, later, names = panel("2016-08-10"), panel("2016-09-20", revised=True), MONTHLY + QUARTERLY
    fit = mf.FactorModel(order=order, blocks=blocks, tol=1e-4).fit(data, "GDPC1")
    factors = {"factor 1": names, **blocks}
    monthly, quarterly = frames(data)
    peer = DynamicFactorMQ(
        monthly,
        endog_quarterly=quarterly,
        factors={name: [each for each in factors if name in factors[each]] for name in names},
        factor_orders=dict.fromkeys(factors, order),
    )
    ours, scale = {}, {name: 3 if name in QUARTERLY else 1 for name in names}
    for factor, label in zip(factors, ["1", *blocks]):
        for name in factors[factor]:
            ours[f"loading.{factor}->{name}"] = fit.params[f"loading[{name}, {label}]"] / scale[name]
        for lag in range(1, order + 1):
            ours[f"L{lag}.{factor}->{factor}"] = fit.params[f"A{lag}[{label}, {label}]"]
    own_lags = [name for name in peer.param_names if name.startswith("L1.") and "->" in name]
    for number, name in enumerate(own_lags):  # in the order of its blocks
        label = name.partition("->")[2].removeprefix("factor ")
        ours[f"fb({number}).cov.chol[1,1]"] = np.sqrt(fit.params[f"Q[{label}, {label}]"])
    for name in names:
        ours[f"L1.eps_{'Q' if name in QUARTERLY else 'M'}.{name}"] = fit.params[f"rho[{name}]"]
        ours[f"sigma2.{name}"] = fit.params[f"variance[{name}]"] / scale[name] ** 2
    result = peer.smooth([ours[name] for name in peer.param_names], cov_type="none")
    assert fit.loglik == pytest.approx(result.llf, abs=1e-6)
    assert fit.point == pytest.approx(result.predict("2016-09", "2016-09")["GDPC1"].item(), abs=1e-6)
    monthly, quarterly = frames(later)
    updated = result.apply(monthly, endog_quarterly=quarterly).predict("2016-09", "2016-09")
    assert fit.update(later).point == pytest.approx(updated["GDPC1"].item(), abs=1e-6)


def test_standard_errors():
    monthly, quarterly = frames(data := panel("2016-08-10"))
    fit = mf.FactorModel(tol=1e-10).fit(data, "GDPC1")
    peer, names = DynamicFactorMQ(monthly, endog_quarterly=quarterly), MONTHLY + QUARTERLY
    labels = [f"loading[{name}, 1]" for name in names] + ["A1[1, 1]"]
    labels += [f"{kind}[{name}]" for kind in ("rho", "variance") for name in names]
    scale = np.where(np.isin(names, QUARTERLY), 3, 1)
    scale = np.r_[scale, np.ones(1 + len(names)), scale**2]

    def loglik(values):
        root = np.sqrt(1 - values[len(names)] ** 2)  # our factor has a variance of one
        return peer.loglike(np.insert(values / scale, len(names) + 1, root))

    curvature = approx_hess3(fit.params[labels].to_numpy(), loglik)
    np.testing.assert_allclose(
        fit.std_errors()[labels], np.sqrt(np.diag(np.linalg.inv(-curvature))), rtol=0.02
    )


@pytest.mark.parametrize(
    "settings, weights",
    [
        ({}, [1, 2, 3, 2, 1]),
        ({"aggregation": "average"}, [1, 1, 1]),
        ({"blocks": {"real": ["GDPC1", "INDPRO"]}, "order": 2}, [1, 2, 3, 2, 1]),
        ({"outliers": 1, "crisis": [("2008Q1", "2009Q2")]}, [1, 2, 3, 2, 1]),
    ],
)
def test_the_monthly_path_gives_back_every_published_quarter(settings, weights):
    fit = mf.FactorModel(tol=1e-3, **settings).fit(panel("2016-08-10"), "GDPC1")
    for each in (fit, fit.update(panel("2016-09-20", revised=True))):
        path, published = each.monthly(), each.task.history
        sums = path["mean"].rolling(len(weights)).apply(lambda months: np.average(months, weights=weights))
        np.testing.assert_allclose(sums[published.index.asfreq("M")], published, rtol=0, atol=1e-8)
        assert sums["2016-09"] == pytest.approx(each.point, abs=1e-8)
        assert (path["lower"] < path["mean"]).all() and (path["mean"] < path["upper"]).all()
