"""Direct forecasts: one regression for each horizon, and the joint covariance of their errors."""

from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Direct:
    """Forecasts by horizon. To first order, their estimation error is the sum of `influence` over periods.

    Shapes: forecasts (horizon,); influence and residuals (period, horizon), zero in periods that are not
    used. Residuals are scaled so that their sum of squares is the variance of the regression's error.
    """

    forecasts: Array
    influence: Array
    residuals: Array


def regress(x: Array, y: Array, used: np.ndarray, latest: Array) -> Direct:
    """Regress each column of `y` on a constant and `x` over its `used` periods, and predict at `latest`.

    Shapes: x (period, regressor); y and used (period, horizon); latest (regressor,).
    """
    inside = x[used.any(axis=1)]
    center, spread = inside.mean(axis=0), inside.std(axis=0)
    rows = np.nan_to_num((np.vstack([x, latest]) - center) / np.where(spread > 0, spread, np.inf))
    rows = np.column_stack([np.ones(len(rows)), rows])
    regressors = used.T[:, :, None] * rows[:-1]
    targets = np.where(used, y, 0.0).T[:, :, None]
    solver = np.linalg.pinv(regressors.mT @ regressors, rcond=1e-12, hermitian=True) @ regressors.mT
    coefficients = solver @ targets
    periods = used.sum(axis=0)
    residuals = (targets - regressors @ coefficients)[..., 0].T / np.sqrt(periods - rows.shape[1])
    influence = (rows[-1] @ solver).T * residuals * np.sqrt(periods)
    return Direct(coefficients[..., 0] @ rows[-1], influence, residuals)
