"""Products over a leading draw axis, whose length may be 1 for what all draws share."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffstat.core.arrays import Array
from suffstat.core.filters import Filter

Mask: TypeAlias = NDArray[np.bool_]
TINY = 1e-300
_FEW_SHOCKS = 6  # up to here einsum beats a matrix product per draw


def moved(effects: Array, sizes: Array) -> Array:
    """What shocks of given sizes do. Shapes: (draw, shock, row) and (draw, shock); result (draw, row)."""
    if len(effects) == 1:
        return sizes @ effects[0]
    if effects.shape[1] > _FEW_SHOCKS:
        return (sizes[:, np.newaxis] @ effects)[:, 0]
    return np.einsum("dk,dkr->dr", sizes, effects)


def inner(effects: Array, rows: Array) -> Array:
    """Effects times a vector. Shapes: (draw, shock, row) and (draw, row); result (draw, shock)."""
    if len(effects) == 1:
        return rows @ effects[0].T
    if len(rows) == 1:
        return np.tensordot(effects, rows[0], 1)
    return np.einsum("dkr,dr->dk", effects, rows)


def dot(left: Array, right: Array) -> Array:
    """Inner products along the last axis."""
    return np.einsum("...r,...r->...", left, right)


def length(vectors: Array) -> Array:
    """Euclidean norms along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def rough(size: float) -> float:
    """The nearest power of 1000, so that problems of much the same size have the same units. 1 for zero."""
    return float(1000.0 ** round(math.log(size, 1000))) if 0 < size < np.inf else 1.0


def triangular(matrices: Array) -> Array:
    """The triangular factors of a QR decomposition."""
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def pick(array: Array, draws: Any) -> Array:
    """Some draws of an array, or the array itself if all draws share it."""
    return array if len(array) == 1 else array[draws]


def filtered(what: Filter, series: list[Array], before: list[Array] | None = None) -> Array:
    """A filter applied along the last axis of each of its variables' `series`.

    `before` holds each variable's values ahead of the first period, oldest first. Lags that reach past them
    give NaN. Without it, earlier values are zero.
    """
    if len(series) == 1 and what.terms[0][1] == (1.0,) and not what.cumulative:
        return np.array(series[0], order="C")
    total = np.zeros(np.broadcast_shapes(*(x.shape for x in series)))
    periods = series[0].shape[-1]
    for i, ((_, coefficients), values) in enumerate(zip(what.terms, series, strict=True)):
        for lag, coefficient in enumerate(coefficients):
            if coefficient == 0:
                continue
            total[..., lag:] += coefficient * values[..., : max(periods - lag, 0)]
            if lag and before is not None:
                known = np.concatenate([np.full(lag, np.nan), before[i]])
                total[..., :lag] += coefficient * known[-lag:][:periods]
    return total.cumsum(axis=-1) if what.cumulative else total
