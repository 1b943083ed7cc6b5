"""Whether a VAR's shocks die out. Coefficients are shaped (draw, regressor, variable)."""

import numpy as np

from suffstat.core.arrays import Array

_RESOLUTION = 1e-11  # of a polynomial's largest value on the unit circle; smaller values drown in rounding


def largest_root(coefficients: Array) -> Array:
    """The largest modulus among the eigenvalues of each draw's companion matrix."""
    draws, regressors, size = coefficients.shape
    companion = np.tile(np.eye(regressors - 1, k=size), (draws, 1, 1))
    companion[..., :size] = coefficients[:, 1:]
    return np.abs(np.linalg.eigvals(companion)).max(axis=-1)


def is_stable(coefficients: Array) -> np.ndarray:
    """``largest_root(coefficients) < 1``, mostly without eigenvalues, which cost more than all else in a VAR.

    The polynomial ``det(I - A(z))`` is interpolated on the unit circle and put to the Schur-Cohn test.
    Draws with so many roots near the circle that rounding could decide it fall back on eigenvalues.
    """
    draws, regressors, size = coefficients.shape
    lags = (regressors - 1) // size
    powers = np.exp(-2j * np.pi * np.outer(np.arange(regressors // 2 + 1), range(1, lags + 1)) / regressors)
    at_points = (powers @ coefficients[:, 1:].reshape(draws, lags, -1)).reshape(draws, -1, size, size)
    values = np.linalg.det(np.eye(size) - at_points)
    polynomial = np.fft.irfft(values, regressors).T
    stable = np.ones(draws, dtype=bool)
    with np.errstate(all="ignore"):  # a draw that has failed may go on to overflow
        while len(polynomial) > 1:
            reflection = polynomial[-1] / polynomial[0]
            stable &= np.abs(reflection) < 1
            polynomial = polynomial[:-1] - reflection * polynomial[:0:-1]
    moduli = np.abs(values)
    unsure = moduli.min(axis=1) < _RESOLUTION * moduli.max(axis=1)
    if unsure.any():
        stable[unsure] = largest_root(coefficients[unsure]) < 1
    return stable
