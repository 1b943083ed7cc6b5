"""A VAR's responses to the surprises themselves, ``C(A) cov(u, z)``, and their sampling error.

The error comes from the delta method over the lag coefficients and the covariance together (Montiel Olea,
Stock and Watson, 2021). It is kept as each period's influence on the responses, whose squares add up to a
variance that allows for heteroskedasticity.
"""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import ReducedForm
from suffstat.irf.svar_draws import in_turn
from suffstat.timeseries.lags import lag_matrix
from suffstat.timeseries.var import Fit, forecast, moving_average


def reduced_form(fit: Fit, surprises: Array, horizon: int, *, skip: int = 0) -> ReducedForm:
    """Responses to each of `surprises` (row, shock), net of the earlier ones, per unit of its length.

    For surprises inside the VAR, pass their residuals, and `skip` their own responses.
    """
    rows, size = fit.residuals.shape
    regressors = len(fit.coefficients)
    known = np.isfinite(surprises).all(axis=1)
    weights = np.zeros(surprises.shape)
    weights[known] = in_turn(surprises[known])
    impact = fit.residuals.T @ weights
    values = moving_average(fit.coefficients[np.newaxis], horizon, impact[np.newaxis])[0]

    slopes = np.vstack([np.zeros(size), fit.coefficients[1:]])[np.newaxis]
    pull = np.linalg.solve(fit.triangle, fit.basis.T).T[:, 1:]  # of each period's error on the slopes
    absorbed = fit.basis @ (fit.basis.T @ weights)  # the part of a surprise that the lags happen to fit
    unexplained = fit.residuals - fit.residuals[known].mean(axis=0)
    lags = (regressors - 1) // size
    noise = np.empty((rows, horizon + 1, size - skip, surprises.shape[1]))
    for shock in range(surprises.shape[1]):
        unexplained = unexplained - np.outer(weights[:, shock], impact[:, shock])
        earlier = np.nan_to_num(lag_matrix(values[..., shock], lags))
        pushes = (pull @ earlier.T)[..., np.newaxis] * fit.residuals[:, np.newaxis]
        pushes[:, 0] = weights[:, [shock]] * unexplained - absorbed[:, [shock]] * fit.residuals
        noise[..., shock] = forecast(slopes, np.zeros((lags, size)), horizon + 1, pushes)[..., skip:]

    noise *= np.sqrt(rows / (rows - regressors))
    if rows > noise[0].size:
        noise = np.reshape(np.linalg.qr(noise.reshape(rows, -1), mode="r"), (-1, *noise.shape[1:]))
    return ReducedForm(values[:, skip:], noise)
