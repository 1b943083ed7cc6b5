"""Smooth local projections: responses shrunk toward a quadratic in the horizon.

After Barnichon and Brownlees (2018), with one coefficient per horizon in place of their splines. Each
response ``b`` minimizes

    sum(((estimate - b) / error) ** 2) + penalty * sum(diff(b, 3) ** 2) / mean(error ** 2)

over the horizons from 1. The impact is left alone, since it gives the shock its scale.
"""

import numpy as np

from suffstat.core.arrays import Array

_ORDER = 3
_PENALTIES = 10.0 ** np.arange(-2, 10.1, 0.25)


def smoothers(estimate: Array, noise: Array, penalty: float | None) -> tuple[Array, Array]:
    """The matrix that smooths each response, and its effective number of parameters.

    With no `penalty`, each response gets the one that minimizes Stein's unbiased estimate of its mean squared
    error. Unlike cross-validation over horizons, that allows for errors that are correlated across them.

    Shapes: estimate (horizon, variable, shock); noise (horizon, variable, shock, k), a factor of its
    covariance; results (variable, shock, horizon, horizon) and (variable, shock).
    """
    horizons = len(estimate)
    matrices = np.tile(np.eye(horizons), (*estimate.shape[1:], 1, 1))
    if horizons <= _ORDER + 1:
        return matrices, np.full(estimate.shape[1:], float(horizons))
    noise = np.moveaxis(noise[1:], 0, -2)
    error = np.sqrt(np.vecdot(noise, noise))
    error = np.maximum(error, 1e-6 * error.max(axis=-1, keepdims=True) + 1e-150)
    relative = error / np.sqrt((error**2).mean(axis=-1, keepdims=True))

    # In these directions the smoother only shrinks, each by its own roughness.
    differences = np.diff(np.eye(horizons - 1), _ORDER, axis=0)
    _, roughness, directions = np.linalg.svd(differences * relative[..., np.newaxis, :], full_matrices=False)
    forward = directions / error[..., np.newaxis, :]
    penalties = _PENALTIES if penalty is None else np.array([penalty])
    removed = 1 - 1 / (1 + penalties[:, np.newaxis] * roughness[..., np.newaxis, :] ** 2)
    signal = np.vecdot(forward, np.moveaxis(estimate[1:], 0, -1)[..., np.newaxis, :])
    variance = np.vecdot(forward @ (noise @ noise.mT), forward)
    risk = (removed**2 * signal[..., np.newaxis, :] ** 2 - 2 * removed * variance[..., np.newaxis, :]).sum(-1)
    best = np.take_along_axis(removed, risk.argmin(axis=-1)[..., np.newaxis, np.newaxis], axis=-2)
    matrices[..., 1:, 1:] -= (directions.mT * error[..., np.newaxis] * best) @ forward
    return matrices, horizons - best.sum(axis=(-2, -1))


def smoothed(matrices: Array, responses: Array) -> None:
    """Apply `smoothers` in place to responses (any, horizon, variable, shock)."""
    for variable, shock in np.ndindex(matrices.shape[:2]):
        paths = np.ascontiguousarray(responses[:, :, variable, shock])
        responses[:, :, variable, shock] = paths @ matrices[variable, shock].T
