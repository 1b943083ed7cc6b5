"""Estimates and standard errors against statsmodels, linearmodels and Ramey's published responses."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS

from suffstat.irf.identification import Instruments
from suffstat.irf.projections import local_projections
from suffstat.irf.projections_design import Observed
from tests.irf.projection_cases import ACTS_THROUGH, economy, regression

CASES = [("output", 0), ("output", 7), ("spread", 3), ("rate", 7)]
each_kind = pytest.mark.parametrize(
    ("gaps", "cumulative", "errors"),
    [(g, c, e) for g in (False, True) for c in (False, True) for e in ("lag_augmented", "hac")],
)


def ours(responses, variable, horizon):
    table = responses.regressions.set_index(["variable", "horizon"]).sort_index()
    return table.loc[(variable, horizon)].set_index("shock")


def two_stages(outcome, controls, regressors, surprises, used, bandwidth):
    """linearmodels on rows that are zero where a value is missing, so that the kernel keeps the dates."""
    blocks = [block.where(used, 0.0, axis=0) for block in (outcome, controls, regressors, surprises)]
    fit = IV2SLS(*blocks).fit(cov_type="kernel", bandwidth=bandwidth)
    return fit.params, fit.std_errors * np.sqrt(used.sum() / (used.sum() - len(fit.params)))


@each_kind
def test_observed_shocks_equal_statsmodels(gaps, cumulative, errors):
    data, shocks = economy(gaps=gaps)
    responses = local_projections(
        data, identify=Observed(shocks), lags=3, horizon=7, draws=0, cumulative=cumulative, errors=errors
    )
    for variable, horizon in CASES:
        y, controls, used = regression(data, shocks, variable, horizon, 3, cumulative=cumulative)
        x = shocks.join(controls)
        fit = sm.OLS(y[used], x[used]).fit(cov_type="HC1")
        error = fit.bse
        if errors == "hac":
            dated = sm.OLS(y.where(used, 0.0), x.where(used, 0.0, axis=0))
            error = dated.fit(cov_type="HAC", cov_kwds={"maxlags": horizon + 1}).bse
            error *= np.sqrt(fit.nobs / fit.df_resid)
        table = ours(responses, variable, horizon)
        np.testing.assert_allclose(table["estimate"], fit.params[table.index], rtol=1e-8)
        np.testing.assert_allclose(table["standard_error"], error[table.index], rtol=1e-8)
        assert (table["observations"] == fit.nobs).all()
        assert responses.estimate.loc[("path", 0, horizon), variable] == table.loc["path", "estimate"]


@each_kind
@pytest.mark.parametrize("joint", [False, True])
def test_instruments_equal_linearmodels(gaps, cumulative, errors, joint):
    data, z = economy(gaps=gaps)
    identify = Instruments(z, ACTS_THROUGH)
    responses = local_projections(
        data, identify=identify, joint=joint, lags=3, horizon=7, cumulative=cumulative, errors=errors
    )
    x = data.reindex(z.index)[["rate", "spread"]]
    for variable, horizon in CASES[1:]:
        y, controls, used = regression(data, z, variable, horizon, 3, cumulative=cumulative)
        used &= x.notna().all(axis=1)
        table = ours(responses, variable, horizon)
        for i, (shock, instrument) in enumerate(ACTS_THROUGH.items()):
            blocks = (
                (controls.join(z.iloc[:, :i]), x[[instrument]], z[[shock]]) if not joint else (controls, x, z)
            )
            estimate, error = two_stages(y, *blocks, used, horizon + 1 if errors == "hac" else 0)
            assert table.loc[shock, "estimate"] == pytest.approx(estimate[instrument], rel=1e-8)
            assert table.loc[shock, "standard_error"] == pytest.approx(error[instrument], rel=1e-8)


def test_states_equal_linearmodels_with_every_coefficient_interacted():
    data, z = economy(gaps=True)
    z = z[["target"]]
    state = 1 / (1 + np.exp(data["spread"].reindex(z.index).shift(1)))
    identify = Instruments(z, {"target": "rate"})
    table = local_projections(data, identify=identify, lags=2, horizon=4, state=state).regressions
    y, controls, used = regression(data, z, "output", 4, 2)
    x = data.reindex(z.index)[["rate"]]
    blocks = [b.mul(1 - state, axis=0).join(b.mul(state, axis=0).add_suffix("*")) for b in (controls, x, z)]
    estimate, error = two_stages(y, *blocks, used & x["rate"].notna(), 0)
    table = table.query("variable == 'output' and horizon == 4")
    assert list(table["state"]) == [0, 1]
    np.testing.assert_allclose(table["estimate"], estimate[["rate", "rate*"]], rtol=1e-8)
    np.testing.assert_allclose(table["standard_error"], error[["rate", "rate*"]], rtol=1e-8)


def test_the_reduced_form_gives_the_regression_of_a_weighted_sum_on_few_lags():
    data, z = economy()
    z = z[["target"]].copy()
    z.iloc[-6:] = np.nan  # so that every horizon has the same periods
    reduced = local_projections(
        data, identify=Instruments(z, {"target": "rate"}), lags=9, horizon=6
    ).reduced_form
    weights = np.random.default_rng(0).normal(size=(7, 3))
    total = sum(data.shift(-h) @ weights[h] for h in range(7))
    _, controls, used = regression(data, z, "rate", 0, 2)
    fit = sm.OLS(total[used], z.join(controls)[used]).fit(cov_type="HC1")
    spread = np.linalg.norm(np.tensordot(reduced.noise[..., 0], weights))
    assert (reduced.values[..., 0] * weights).sum() / spread == pytest.approx(fit.tvalues["target"], rel=1e-8)


def test_the_first_stage_equals_linearmodels():
    data, z = economy()
    checks = local_projections(data, identify=Instruments(z, ACTS_THROUGH), lags=2, horizon=1).diagnostics
    y, controls, used = regression(data, z, "output", 0, 2)
    model = IV2SLS(y[used], controls.join(z["target"])[used], data["spread"][used], z["path"][used])
    theirs = model.fit(cov_type="robust").first_stage.diagnostics["f.stat"].iloc[0]
    assert checks.set_index(["shock", "statistic"])["value"]["path", "robust F"] == pytest.approx(theirs)


@pytest.mark.parametrize("sheet", ["GKorig_Jorda", "RRorig_Jorda_norec", "RRorig_Jorda"])
def test_ramey(shared, sheet):
    folder = shared / "data/published/ramey-2016"
    raw = pd.read_excel(folder / "Monetarydat.xlsx", "Monthly", engine="calamine").rename(columns=str.lower)
    raw.index = pd.period_range("1959-01", periods=len(raw), freq="M")
    if sheet == "GKorig_Jorda":
        data, shock = raw[["gs1", "lip", "lcpi", "ebp"]], raw["ff4_tc"]
        options = {"sample": (None, "2012-06")}
    else:
        data = raw[["ffr", "lip", "unemp", "lcpi", "lpcom"]] * [1, 100, 1, 100, 100]
        shock = raw["cumrrshockorig"].loc["1969-03":"1996-12"].diff()
        options = {"contemporaneous": [] if "norec" in sheet else ["lip", "unemp", "lcpi", "lpcom"]}
    identify = Observed(shock.to_frame("policy"))
    table = local_projections(
        data, identify=identify, lags=2, horizon=48, errors="hac", **options
    ).regressions
    published = pd.read_excel(folder / "Monetary_irfs.xlsx", sheet, engine="calamine").iloc[:49]
    for variable in data.columns[:4]:
        rows = table[table["variable"] == variable]
        upper = rows["estimate"] + 1.68 * rows["standard_error"]
        np.testing.assert_allclose(rows["estimate"], published[f"{variable}irf"], atol=1e-6, rtol=0)
        np.testing.assert_allclose(upper, published[f"{variable}up"], atol=1e-6, rtol=0)
