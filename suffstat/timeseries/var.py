"""Vector autoregressions: least squares, and the paths that a batch of coefficients implies.

The model is ``y[t] = [1, y[t-1], ..., y[t-lags]] @ coefficients + u[t]``. Coefficients are shaped
(draw, 1 + lags * variable, variable) throughout, with one equation to a column.
"""

from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.timeseries.lags import Design

_COLLINEAR = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """A least-squares VAR. `covariance` divides by the degrees of freedom, and `x = basis @ triangle`.

    Shapes: coefficients (regressor, variable); residuals (row, variable); covariance (variable, variable);
    basis (row, regressor), with orthonormal columns; triangle (regressor, regressor).
    """

    coefficients: Array
    residuals: Array
    covariance: Array
    basis: Array
    triangle: Array


def least_squares(design: Design) -> Fit:
    """Fit every equation by one QR decomposition. Series that repeat one another are refused by name."""
    rows, regressors = design.x.shape
    both = np.hstack([design.x, design.y])
    basis, triangle = np.linalg.qr(both)
    redundant = np.abs(np.diag(triangle)) <= _COLLINEAR * np.linalg.norm(both, axis=0)
    if redundant.any():
        name = design.variables[(redundant.argmax() - 1) % len(design.variables)]
        raise InputError(
            f"'{name}' is an exact combination of the other series and the lags, so least squares has no "
            "single answer. Leave it out."
        )
    upper = triangle[:regressors, :regressors]
    coefficients = np.linalg.solve(upper, triangle[:regressors, regressors:])
    residuals = design.y - design.x @ coefficients
    covariance = residuals.T @ residuals / (rows - regressors)
    return Fit(coefficients, residuals, covariance, basis[:, :regressors], upper)


def moving_average(coefficients: Array, horizon: int, impact: Array | None = None) -> Array:
    """Responses ``C[h] @ impact``, where ``C[h]`` are the moving-average coefficients and ``C[0] = I``.

    Shapes: impact (draw, variable, shock), by default the identity; result (draw, horizon, variable, shock).
    """
    draws, regressors, size = coefficients.shape
    impact = np.eye(size) if impact is None else impact
    width = regressors - 1
    path = np.zeros((draws, width + (horizon + 1) * size, impact.shape[-1]))
    path[:, width : width + size] = impact
    _iterate(coefficients, path, start=width + size)
    return path[:, width:].reshape(draws, horizon + 1, size, -1)


def forecast(coefficients: Array, history: Array, steps: int, shocks: Array | None = None) -> Array:
    """The next `steps` periods after `history`, whose last `lags` rows are used, with or without shocks.

    Shapes: history (period, variable) or (draw, period, variable); shocks and result (draw, step, variable).
    One set of coefficients, shaped (1, regressor, variable), may serve many draws of the shocks.
    """
    sets, regressors, size = coefficients.shape
    width = regressors - 1
    start = history[..., -(width // size) :, :].reshape(-1, width)
    draws = max(sets, len(start), 0 if shocks is None else len(shocks))
    path = np.empty((sets, width + steps * size, draws // sets))
    by_draw = path[0].T if sets == 1 else path[..., 0]
    by_draw[:, :width] = start
    by_draw[:, width:] = 0.0 if shocks is None else shocks.reshape(len(shocks), -1)
    path[:, width:] += np.tile(coefficients[:, 0], steps)[..., np.newaxis]
    _iterate(coefficients, path, start=width)
    return np.ascontiguousarray(by_draw[:, width:]).reshape(draws, steps, size)


def _iterate(coefficients: Array, path: Array, start: int) -> None:
    """Add the effect of the lags to each period from `start` on, in place.

    Periods lie end to end in `path` (draw, period * variable, any), so that a period's lags are one slice.
    """
    draws, regressors, size = coefficients.shape
    width = regressors - 1
    by_lag = coefficients[:, 1:].reshape(draws, -1, size, size)
    oldest_first = by_lag[:, ::-1].transpose(0, 3, 1, 2).reshape(draws, size, width)
    oldest_first = np.ascontiguousarray(oldest_first)
    for at in range(start, path.shape[1], size):
        path[:, at : at + size] += oldest_first @ path[:, at - width : at]
