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
    path = np.zeros((draws, impact.shape[-1], width + (horizon + 1) * size))
    path[..., width : width + size] = impact.mT
    _iterate(coefficients, path, start=width + size)
    return path[..., width:].reshape(draws, -1, horizon + 1, size).transpose(0, 2, 3, 1)


def forecast(coefficients: Array, history: Array, steps: int, shocks: Array | None = None) -> Array:
    """The next `steps` periods after `history`, whose last `lags` rows are used, with or without shocks.

    Shapes: history (period, variable) or (draw, period, variable); shocks and result (draw, step, variable).
    One set of coefficients, shaped (1, regressor, variable), may serve many draws of the shocks.
    """
    _, regressors, size = coefficients.shape
    width = regressors - 1
    inputs = coefficients[:, :1] + (np.zeros((1, steps, size)) if shocks is None else shocks)
    start = history[..., -(width // size) :, :].reshape(-1, width)
    draws = max(len(inputs), len(start))
    path = np.empty((draws, width + steps * size))
    path[:, :width] = start
    path[:, width:] = inputs.reshape(len(inputs), -1)
    _iterate(coefficients, path[np.newaxis] if len(coefficients) == 1 else path[:, np.newaxis], start=width)
    return path[:, width:].reshape(draws, steps, size)


def _iterate(coefficients: Array, path: Array, start: int) -> None:
    """Add the effect of the lags to each period from `start` on, in place.

    Periods lie end to end along the last axis of `path`, so that a period's lags are one slice.
    """
    draws, regressors, size = coefficients.shape
    width = regressors - 1
    oldest_first = coefficients[:, 1:].reshape(draws, -1, size, size)[:, ::-1].reshape(draws, width, size)
    for at in range(start, path.shape[-1], size):
        path[..., at : at + size] += path[..., at - width : at] @ oldest_first
