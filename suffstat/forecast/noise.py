"""Normal draws around a central path, made when they are asked for."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from suffstat.core.arrays import Array, frozen
from suffstat.core.limits import MAX_CELLS, MAX_DRAWS, count

STREAM = 0xBA5E  # keeps these numbers apart from those of an estimator that is given the same seed


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng([count(seed, "seed"), STREAM])


def draw_count(draws: int, cells: int) -> int:
    """The number of draws, checked against the limits when each draw has so many cells."""
    return count(draws, "draws", least=1, most=min(MAX_DRAWS, MAX_CELLS // max(cells, 1)))


@lru_cache(maxsize=2)
def standard_normals(draws: int, periods: int, variables: int, correlation: float, seed: int) -> Array:
    """Centered normals (draw, period, variable), correlated by ``correlation ** distance`` over periods.

    The dates of a history share them, so that a change between two dates is never a change of the noise.
    """
    normals = generator(seed).standard_normal((variables, periods, draws))
    for period in range(1, periods):
        normals[:, period] *= np.sqrt(1 - correlation**2)
        normals[:, period] += correlation * normals[:, period - 1]
    return frozen((normals - normals.mean(axis=-1, keepdims=True)).T)


def around(central: Array, sd: Array, draws: int, correlation: float, seed: int) -> Callable[[], Array]:
    """A function that returns draws whose mean is `central`. Shapes: central and sd (period, variable)."""
    return partial(_scaled, central, sd, draw_count(draws, central.size), correlation, count(seed, "seed"))


def _scaled(central: Array, sd: Array, draws: int, correlation: float, seed: int) -> Array:
    values = sd * standard_normals(draws, *central.shape, correlation, seed)
    values += central
    return values


def correlated(central: Array, covariance: Array, draws: int, seed: int) -> Callable[[], Array]:
    """Like `around`, with the covariance of the cells of `central`, taken row by row."""
    eigenvalues, vectors = np.linalg.eigh(covariance)
    # The symmetric root moves smoothly with the covariance, so neighboring dates get like draws.
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    root[:, np.diag(covariance) == 0] = 0
    return partial(_mixed, central, root, draw_count(draws, central.size), count(seed, "seed"))


def _mixed(central: Array, root: Array, draws: int, seed: int) -> Array:
    normals = standard_normals(draws, *central.shape, 0.0, seed)
    return central + (normals.reshape(draws, -1) @ root).reshape(normals.shape)
