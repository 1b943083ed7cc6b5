import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS

from suffstat.core.errors import InputError
from suffstat.irf.first_stage import first_stage


@pytest.fixture
def sample():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(200, 2)) @ [[1, 0.4], [0, 1]]
    controls = sm.add_constant(rng.normal(size=(200, 3)))
    noise = rng.normal(size=(200, 2)) * (1 + abs(z[:, :1]))
    return z @ [[0.8, 0.3], [0.2, 0.9]] + controls[:, 1:3] + noise, z, controls


def test_the_statistics_equal_linearmodels_and_statsmodels(sample):
    x, z, controls = sample
    ours = first_stage(x[:, 0], z, controls)
    theirs = IV2SLS(x[:, 1], controls, x[:, 0], z).fit(cov_type="robust").first_stage.diagnostics.iloc[0]
    assert ours.robust == pytest.approx(theirs["f.stat"] / 2, rel=1e-10)
    fit = sm.OLS(x[:, 0], np.hstack([z, controls])).fit()
    assert ours.plain == pytest.approx(fit.f_test(np.eye(6)[:2]).fvalue, rel=1e-10)
    net = sm.OLS(z, controls).fit().resid
    moments, slopes = net.T @ net, fit.params[:2]
    covariance = fit.get_robustcov_results("HC0").cov_params()[:2, :2]
    assert ours.effective == pytest.approx(slopes @ moments @ slopes / np.trace(covariance @ moments))


def test_the_conditional_f_follows_sanderson_and_windmeijer(sample):
    x, z, controls = sample
    residual = IV2SLS(x[:, 0], controls, x[:, 1], z).fit().resids.to_numpy()
    joint = sm.OLS(residual, np.hstack([z, controls])).fit().f_test(np.eye(6)[:2]).fvalue
    assert first_stage(x[:, 0], z, controls, others=x[:, 1]).plain == pytest.approx(2 * joint)


def test_surprises_that_move_two_variables_alike_are_weak_for_each(sample):
    x, z, controls = sample
    twin = 3 * x[:, 0] + np.random.default_rng(1).normal(size=200)
    assert first_stage(twin, z, controls).checks("a", "x")[-1].passed
    check = first_stage(twin, z, controls, others=x[:, 0]).checks("a", "x")[-1]
    assert (check.kind, check.statistic, check.passed) == ("strength", "effective F", False)


def test_missing_rows_are_left_out_and_empty_surprises_refused(sample):
    x, z, _ = sample
    z[:50, 0] = np.nan
    assert first_stage(x[:, 0], z) == first_stage(x[50:, 0], z[50:])
    assert first_stage(z[:, 1], z[:, 1]).effective == np.inf
    with pytest.raises(InputError, match="constant in the sample"):
        first_stage(x[:, 0], np.zeros(200))
    with pytest.raises(InputError, match="2 complete observations"):
        first_stage(x[:52, 0], z[:52])


def test_gertler_and_karadi(shared):
    book = shared / "data/published/gertler-karadi-2015/gk2015.xlsx"
    sheets = pd.read_excel(book, sheet_name=None, engine="calamine", na_values=[123456789])
    data = sheets["VAR_data"][["gs1", "logcpi", "logip", "ebp"]].to_numpy(dtype=float)
    residual = sm.tsa.VAR(data).fit(12).resid[-258:, 0]
    stage = first_stage(residual, sheets["IV_data"]["ff4_tc"].to_numpy(dtype=float)[-258:])
    assert [round(x, 2) for x in (stage.plain, stage.robust)] == [21.55, 17.64]
