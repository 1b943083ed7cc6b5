import numpy as np
import pandas as pd
import pytest

from suffstat.timeseries.bootstrap import METHODS, Bootstrap, remove_bias
from suffstat.timeseries.lags import design
from suffstat.timeseries.resampling import block_indices
from suffstat.timeseries.var import least_squares
from tests.irf.svar_data import economy

DATA, SURPRISES = economy(120)


def bootstrap_of(table, lags, method, **options):
    regression = design(table, lags)
    fit = least_squares(regression)
    return Bootstrap(regression, fit.coefficients, fit.residuals, method, **options)


@pytest.mark.parametrize("circular", [False, True])
def test_blocks_are_runs_of_rows(circular):
    rows = block_indices(np.random.default_rng(0), 500, 22, 5, circular=circular)
    assert rows.shape == (500, 22)
    assert (np.diff(rows[:, :20].reshape(-1, 5)) % 22 == 1).all()
    assert set(rows[:, ::5].ravel()) == set(range(22 if circular else 18))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lags", [1, 3])
def test_each_draw_is_least_squares_on_a_sample_built_period_by_period(method, lags):
    table = DATA.copy()
    table.iloc[[40, 45, 90], 1] = np.nan
    rows = design(table, lags).rows
    bootstrap = bootstrap_of(table, lags, method, outside=SURPRISES.to_numpy()[rows])
    errors = next(bootstrap.errors(3, 0))
    for drawn, coefficients, covariance, joint in zip(errors, *next(bootstrap.batches(3, 0)), strict=True):
        values = table.to_numpy(copy=True)
        for row, error in zip(rows, drawn[:, :3], strict=True):
            values[row] = np.r_[1, values[row - lags : row][::-1].ravel()] @ bootstrap.coefficients + error
        fit = least_squares(design(pd.DataFrame(values), lags))
        np.testing.assert_allclose(coefficients, fit.coefficients, atol=1e-10)
        np.testing.assert_allclose(covariance, fit.covariance, atol=1e-10)
        np.testing.assert_allclose(joint, np.hstack([fit.residuals, drawn[:, 3:]]), atol=1e-10)


def test_moving_blocks_are_centered_and_keep_residuals_and_surprises_together():
    outside = SURPRISES.to_numpy(copy=True)[1:, :1]
    outside[:50] = np.nan
    bootstrap = bootstrap_of(DATA, 1, "moving_block", outside=outside)
    errors = np.vstack(list(bootstrap.errors(4000, 0)))
    assert np.isnan(errors[:, :50, 3]).all()
    assert np.abs(errors[:, 50:].mean(axis=0)).max() < 0.08
    together = np.corrcoef(errors[:, 50:, 2].ravel(), errors[:, 50:, 3].ravel())[0, 1]
    assert together == pytest.approx(np.corrcoef(bootstrap.residuals[50:, 2], outside[50:, 0])[0, 1], abs=0.1)


def test_the_bias_of_an_autoregression_is_kendall_s():
    plain = bootstrap_of(DATA[["rate"]], 1, "residual")
    slope, corrected = plain.coefficients[1, 0], plain.corrected(0)
    assert corrected.coefficients[1, 0] - slope == pytest.approx((1 + 3 * slope) / 119, abs=0.006)
    assert (plain.design.y - plain.design.x @ corrected.coefficients).mean() == pytest.approx(0, abs=1e-12)
    slopes = np.vstack([batch[0] for batch in corrected.batches(2000, 0)])[:, 1, 0]
    assert slopes.mean() == pytest.approx(corrected.coefficients[1, 0], abs=0.008)


def test_bias_correction_stops_short_of_a_unit_root():
    coefficients = np.array([[[0.0], [slope]] for slope in (0.5, 0.95, 1.01)])
    slopes = remove_bias(coefficients, np.array([[0.0], [-0.11]]))[:, 1, 0]
    assert slopes[0] == pytest.approx(0.61)
    assert 0.998 < slopes[1] < 1
    assert slopes[2] == 1.01
