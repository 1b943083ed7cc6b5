"""Combinations of shocks that do nothing but rounding error, which an optimum would exploit without limit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.names import locate
from suffstat.core.responses import Responses
from suffstat.policy.algebra import triangular

_RELATIVE = 1e-8  # of the largest singular value, with every shock scaled to length one
_NOISE_MARGIN = 1.5  # times the largest singular value that rounding error alone would have
_ROUND_OFF = 1e-13
_DECIMALS = range(2, 10)
_EVIDENCE = 12  # distinct numbers that need every decimal


class Split(NamedTuple):
    """Combinations of shocks, one per row, that move the variables and that do not."""

    kept: Array
    dropped: Array


def split(effects: Mapping[str, Array], rounding: Mapping[str, float], among: Array | None = None) -> Split:
    """Tell real combinations of shocks from redundant ones.

    Shapes: each variable's effects (shock, row). `among` (combination, shock) limits the search.
    """
    scales = {name: np.sqrt(np.mean(x**2)) or 1.0 for name, x in effects.items()}
    kept = np.eye(len(next(iter(effects.values())))) if among is None else among
    dropped = kept[:0]
    shares = [rounding[name] / scales[name] for name in effects if rounding.get(name)]
    if shares:
        # A variable of unknown precision may be derived from the rounded ones, so it is trusted no further.
        noise = {name: rounding.get(name) or min(shares) * scales[name] for name in effects}
        unit = kept if among is None else np.linalg.qr(kept.T)[0].T
        stacked = unit @ np.hstack([x / noise[name] for name, x in effects.items()])
        real, dropped = _divide(stacked, unit, _NOISE_MARGIN * np.sqrt(stacked.shape).sum(), 0.0)
        kept = real if len(dropped) else kept
    if len(kept) == 0:
        return Split(kept, dropped)
    stacked = np.hstack([x / scales[name] for name, x in effects.items()])
    if among is not None or len(dropped):
        stacked = kept @ stacked
    sizes = np.linalg.norm(stacked, axis=1, keepdims=True)
    idle = sizes <= (_ROUND_OFF if among is None else _RELATIVE) * sizes.max()
    sizes[idle] = sizes.max() or 1.0
    real, void = _divide(stacked / sizes, kept / sizes, 0.0, _RELATIVE)
    return Split(real, np.vstack([dropped, void]))


def rounding_of(responses: Responses, variables: Sequence[str]) -> dict[str, float]:
    """The rounding error of some variables: as stated, or else as their digits show it."""
    columns = {name: locate(name, responses.variables, "the responses") for name in variables}
    if stated := responses.rounding:
        return {name: stated.get(responses.variables[i], 0.0) for name, i in columns.items()}
    sample = responses.values[np.newaxis] if responses.draws is None else responses.draws[:3]
    cells = {name: sample[:, :, i].ravel() for name, i in columns.items()}
    decimals = {name: d for name, x in cells.items() if (d := _decimals(x)) is not None}
    errors = {name: _rounding_error(cells[name], d) for name, d in decimals.items()}
    if decimals and not all(errors.values()):
        pooled = _rounding_error(np.concatenate([cells[name] for name in decimals]), max(decimals.values()))
        errors = {name: error or pooled for name, error in errors.items()}
    return dict.fromkeys(variables, 0.0) | errors


def _divide(stacked: Array, combinations: Array, absolute: float, relative: float) -> tuple[Array, Array]:
    square = triangular(stacked.T)
    values = np.linalg.svd(square, compute_uv=False)
    rank = int((values > max(absolute, relative * values[0])).sum())
    if rank < len(combinations):
        combinations = np.linalg.svd(square)[2] @ combinations
    return combinations[:rank], combinations[rank:]


def _decimals(cells: Array) -> int | None:
    """The fewest decimals that write every number, or None if they are not short."""

    def fits(values: Array, decimals: int) -> bool:
        return bool((np.abs(values - values.round(decimals)) <= 1e-14 * np.abs(values)).all())

    if not fits(cells[:: len(cells) // 64 + 1], _DECIMALS[-1]):
        return None
    return next((decimals for decimals in _DECIMALS if fits(cells, decimals)), None)


def _rounding_error(cells: Array, decimals: int) -> float:
    """Rounded numbers mostly use their last decimal. Those of an exact small example are few, or do not."""
    digits = np.unique(np.abs(cells * 10.0**decimals).round())
    digits = digits[(digits > 0) & (digits < 1e13)].astype(np.int64)
    full = np.count_nonzero(digits % 10)
    if full < max(_EVIDENCE, 0.6 * len(digits)):
        return 0.0
    return float(np.gcd.reduce(digits) * 10.0**-decimals / np.sqrt(12))
