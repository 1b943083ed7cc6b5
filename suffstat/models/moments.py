"""Unconditional covariances of ``x[t] = transition @ x[t-1] + impact @ e[t]``, with or without unit roots."""

import numpy as np

from suffstat.core.arrays import Array

UNIT_ROOT = 1 - 1e-6  # a root of this modulus or more never dies out


def stationary_covariance(transition: Array, impact: Array, covariance: Array, lag: int = 0) -> Array:
    """``E x[t] x[t-lag]'``. A variable that shocks move for good has infinite variance and NaN covariances.

    A unit root that no shock reaches does no harm: the price level under commitment has a variance.
    """
    from scipy import linalg

    states = np.flatnonzero(transition.any(axis=0))
    loading, noise = transition[:, states], impact @ square_root(covariance)
    result, drifting = noise @ noise.T, np.zeros(len(transition), dtype=bool)
    if len(states):
        t, u, k = linalg.schur(loading[states], sort=lambda re, im: np.hypot(re, im) > UNIT_ROOT)
        loading, pushed = loading @ u, u.T @ noise[states]
        # Change the basis so that the stable block no longer feeds the block of unit roots.
        coupling = np.zeros_like(t[:k, k:])
        if coupling.size:
            coupling = linalg.solve_sylvester(t[:k, :k], -t[k:, k:], -t[:k, k:])
        lasting = pushed[:k] - coupling @ pushed[k:]
        scale = np.abs(pushed).max(initial=0) * (np.abs(loading).max(axis=1) + 1e-4 * np.abs(loading).max())
        for _ in range(k):
            drifting |= np.abs(loading[:, :k] @ lasting).max(axis=1, initial=0) > 1e-8 * scale
            lasting = t[:k, :k] @ lasting
        stable = loading[:, k:] + loading[:, :k] @ coupling
        result += stable @ _lyapunov(t[k:, k:], pushed[k:] @ pushed[k:].T) @ stable.T
    result = np.linalg.matrix_power(transition, lag) @ result if lag else (result + result.T) / 2
    result[drifting], result[:, drifting] = np.nan, np.nan
    if not lag:
        result[drifting, drifting] = np.inf
    return result


def square_root(covariance: Array) -> Array:
    """A factor F with ``F @ F.T`` equal to a covariance matrix, which may be singular."""
    deviations = np.sqrt(covariance.diagonal())
    scale = np.where(deviations > 0, deviations, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return deviations[:, np.newaxis] * vectors * np.sqrt(np.where(values > 1e-14, values, 0))


def _lyapunov(transition: Array, noise: Array) -> Array:
    """The sum of ``A^j @ noise @ A'^j`` over all j, by doubling, for a stable A."""
    total, power = noise, transition
    for _ in range(64):
        if np.abs(power).max(initial=0) < 1e-12:
            break
        total, power = total + power @ total @ power.T, power @ power
    return total
