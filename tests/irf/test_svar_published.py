"""Structural VARs on real data, against published figures and those of a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

from suffstat.irf import Instruments, Minnesota, check_signs, svar
from suffstat.timeseries.lags import design
from suffstat.timeseries.minnesota import posterior
from suffstat.timeseries.stability import is_stable, largest_root
from tests.irf.svar_data import fed, gertler_karadi

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")

SHOCKS = {"short_rate": "rate", "slope": "slope"}


def test_gertler_and_karadi_s_first_stage(shared):
    data, surprises = gertler_karadi(shared)
    identify = Instruments(surprises["1991":], {"policy": "gs1"}, internal=False)
    found = (
        svar(data, lags=12, identify=identify, horizon=48, draws=0).diagnostics.set_index("statistic").value
    )
    assert (round(found["F"], 2), round(found["robust F"], 2)) == (21.55, 17.64)


def test_twelve_lags_of_levels_equal_statsmodels(shared):
    data, surprises = (table["1990":"2019"] for table in fed(shared))
    ours = svar(data, lags=12, identify=Instruments(surprises, SHOCKS), horizon=60, draws=0)
    theirs = VAR(np.hstack([surprises, data])).fit(12).orth_ma_rep(60)[:, 2:, :2]
    np.testing.assert_allclose(ours.values, theirs / theirs[0, [2, 3], [0, 1]], rtol=0, atol=1e-8)


def test_stability_agrees_with_eigenvalues_in_a_large_var(shared):
    data, surprises = (table["1990":"2019"] for table in fed(shared))
    belief = posterior(design(surprises.add_prefix("z").join(data), 12), Minnesota(), surprises=2)
    coefficients, _ = next(belief.batches(150, 0, size=150))
    np.testing.assert_array_equal(is_stable(coefficients), largest_root(coefficients) < 1)


def fed_study(shared, start):
    data, surprises = fed(shared)
    identify = Instruments(surprises, SHOCKS)
    monthly = svar(
        data, lags=12, identify=identify, horizon=62, prior=Minnesota(), draws=5000, sample=(start, "2019")
    )
    quarterly = monthly.derive({"inflation": {"prices": [1, *[0] * 11, -1]}}).aggregate("Q").normalize()
    return check_signs(quarterly, {"short_rate": {"inflation": "-"}})


def test_the_fed_study_s_responses(shared):
    """The tolerances allow for simulation error: seeds move these medians by about 0.01."""
    responses = fed_study(shared, "1990")
    medians = responses.estimate.loc["short_rate", 0].loc[[4, 8, 12]]
    np.testing.assert_allclose(medians.unemployment, [0.72, 1.11, 1.44], atol=0.04)
    np.testing.assert_allclose(medians.inflation, [-0.33, -0.13, -0.08], atol=0.02)
    checks = responses.diagnostics
    assert checks.value.iloc[-1] == pytest.approx(0.94, abs=0.02)
    assert list(checks.query("statistic == 'effective F'").passed) == [True, False]


def test_one_more_year_of_data_puts_the_sign_of_inflation_in_doubt(shared):
    check = fed_study(shared, "1989").diagnostics.iloc[-1]
    assert check.value == pytest.approx(0.56, abs=0.03)
    assert check.passed is False


def test_raw_target_surprises_in_a_quarterly_var_are_strong_but_fail_the_sign_check(shared):
    path = shared / "data/shocks/jarocinski-karadi/fomc_surprises_jk.csv"
    target = pd.read_csv(path, index_col=0, parse_dates=True)["MP1"].resample("QS").sum().to_period("Q")
    monthly = fed(shared)[0]["1989":"2019"]
    data = monthly.assign(prices=monthly.prices.diff(12)).groupby(monthly.index.asfreq("Q")).mean()
    identify = Instruments(target.to_frame("policy"), {"policy": "rate"})
    responses = svar(data, lags=4, identify=identify, horizon=20, prior=Minnesota())
    checks = check_signs(responses, {"policy": {"unemployment": "+"}}).diagnostics.set_index("statistic")
    assert responses.estimate.unemployment.iloc[4] < 0
    assert checks.passed["effective F"] is True
    assert checks.passed["chance that unemployment rises"] is False
