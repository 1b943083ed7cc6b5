"""The loss and the nonlinear constraints as functions of a position along a frame's axes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.constraints import Nonlinear
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.policy import forecasts
from suffstat.policy.algebra import dot, inner, length, moved, pick
from suffstat.policy.stacking import Stack

_STEP = 1e-6  # of a finite difference, relative to the size of the paths


def losses(stack: Stack, gaps: Array) -> Array:
    """The loss of each draw of weighted gaps (draw, row). A function may give NaN outside its domain."""
    assert stack.loss is not None
    effects = stack.effects
    if stack.loss.function is None:
        counted = np.where(effects.sides * gaps < 0, 0.0, gaps) if effects.sides.any() else gaps
        return dot(counted, counted)
    plain = (gaps / effects.root_weights).reshape(len(gaps), -1, effects.periods)
    with np.errstate(all="ignore"):
        given = stack.loss.function({name: plain[:, i] for i, name in enumerate(effects.targeted)})
    values = np.asarray(given, dtype=float)
    if values.shape == (len(gaps), effects.periods):
        return values @ stack.loss.discount ** np.arange(effects.periods)
    if values.shape != (len(gaps),):
        raise InputError(
            f"The loss's function returned the shape {values.shape}, not (draw, period) or (draw,): "
            f"here {(len(gaps), effects.periods)} or {(len(gaps),)}."
        )
    return values


class Margins:
    """A nonlinear constraint's values, in multiples of `unit` so that one tolerance serves any function.

    Shapes: the paths that it reads (draw, row) and their effects (draw, shock, row), or the `mean` ones.
    """

    def __init__(self, constraint: Nonlinear, stack: Stack, *, mean: bool) -> None:
        self._constraint = constraint
        filters = [Filter.of(name) for name in constraint.variables]
        paths = np.hstack([forecasts.series(what, stack.baseline, stack.values) for what in filters])
        effects = np.concatenate([stack.effects.of(what) for what in filters], axis=-1)
        center = paths.mean(axis=0, keepdims=True)
        self.paths = center if mean else stack.pair_baseline(paths)
        self.effects = effects.mean(axis=0, keepdims=True) if mean else stack.pair_responses(effects)
        sizes = np.repeat([stack.restrictions.scales.of(what) for what in filters], stack.effects.periods)
        self.size, self.unit = float(length(sizes)), 1.0
        here, near = (self(center + step * sizes * np.cos(np.arange(len(sizes))))[0] for step in (0, 0.01))
        found = np.fmax(np.abs(here), np.abs(np.nan_to_num(near) - np.nan_to_num(here)) / 0.01)
        found = found[(found > 0) & (found < np.inf)]
        self.count, self.unit = len(here), float(np.median(found)) if len(found) else 1.0

    def __call__(self, paths: Array) -> Array:
        """The values (draw, value) on `paths` (draw, row)."""
        constraint = self._constraint
        split = paths.reshape(len(paths), len(constraint.variables), -1).copy()
        with np.errstate(all="ignore"):
            given = constraint.function({name: split[:, i] for i, name in enumerate(constraint.variables)})
        values = np.asarray(given, dtype=float)
        if values.ndim not in (1, 2) or len(values) != len(paths):
            raise InputError(
                f"The function of {constraint.name} returned the shape {values.shape}, not (draw,) or "
                f"(draw, value), for {len(paths)} draws."
            )
        return values.reshape(len(paths), -1) / self.unit

    def under(self, sizes: Array) -> Array:
        """The values under shocks of `sizes` (draw or 1, shock)."""
        return self(self.paths + moved(self.effects, sizes))


class Objective:
    """Half the loss of each joint draw, or, if `pooled`, of their mean as one problem.

    Methods take positions (problem, axis) and the indices of the problems that they are for.
    """

    def __init__(self, stack: Stack, axes: Array, effects: Array, gaps: Array, *, pooled: bool) -> None:
        assert stack.loss is not None
        self._stack, self._effects, self._gaps, self._pooled = stack, effects, gaps, pooled
        self._is_function = stack.loss.function is not None
        read = [Margins(constraint, stack, mean=pooled) for constraint in stack.restrictions.nonlinear]
        self._constraints = [(margins, axes @ margins.effects) for margins in read]
        self.units: Array = np.repeat([margins.unit for margins in read], [margins.count for margins in read])
        """The unit of each of the nonlinear constraints' values."""
        self.exact = not self._is_function and not self._constraints
        """Whether `curvature` is all the curvature that the problem has."""
        self.reach = self._pool(length(gaps))
        """The natural length of a move in each problem."""

    def value(self, position: Array, which: Any) -> Array:
        return self._pool(losses(self._stack, self._after(position, which)[0])) / 2

    def slope(self, position: Array, which: Any) -> Array:
        gaps, effects = self._after(position, which)
        if self._is_function:
            slopes = _differences(
                lambda x: losses(self._stack, x)[:, np.newaxis], gaps, effects, self.reach.mean() or 1.0
            )
            return self._pool(slopes[..., 0]) / 2
        return self._pool(inner(effects, np.where(self._stack.effects.sides * gaps < 0, 0.0, gaps)))

    def curvature(self, position: Array, which: Any) -> Array:
        """The second derivatives (problem, axis, axis) of the quadratic terms that count at this position."""
        gaps, effects = self._after(position, which)
        counted = self._stack.effects.sides * gaps >= 0
        if self._pooled and len(effects) == 1:
            counted = counted.mean(axis=0, keepdims=True)
        return self._pool((effects * counted[:, np.newaxis]) @ effects.mT)

    def margins(self, position: Array, which: Any) -> Array:
        """The nonlinear constraints' values (problem, value)."""
        parts = [margins(paths) for margins, paths, _ in self._read(position, which)]
        return np.hstack([np.zeros((len(position), 0)), *parts])

    def margin_slopes(self, position: Array, which: Any) -> Array:
        """Their derivatives (problem, axis, value)."""
        parts = [
            _differences(margins, paths, effects, margins.size)
            for margins, paths, effects in self._read(position, which)
        ]
        return np.concatenate([np.zeros((*position.shape, 0)), *parts], axis=-1)

    def _read(self, position: Array, which: Any) -> list[tuple[Margins, Array, Array]]:
        picked = [(c, pick(c.paths, which), pick(effects, which)) for c, effects in self._constraints]
        return [(c, paths + moved(effects, position), effects) for c, paths, effects in picked]

    def _after(self, position: Array, which: Any) -> tuple[Array, Array]:
        which = slice(None) if self._pooled else which
        effects = pick(self._effects, which)
        return pick(self._gaps, which) + moved(effects, position), effects

    def _pool(self, values: Array) -> Array:
        return values.mean(axis=0, keepdims=True) if self._pooled else values


def _differences(function: Callable[[Array], Array], rows: Array, effects: Array, usual: float) -> Array:
    """Central differences (draw, axis, value) along `effects` of a function of `rows` of a `usual` length."""
    sizes = length(effects)
    steps = _STEP * (length(rows)[:, np.newaxis] + 1e-3 * usual) / np.where(sizes > 0, sizes, 1.0)
    slopes = []
    for axis in range(effects.shape[1]):
        step = steps[:, axis, np.newaxis]
        move = step * effects[:, axis]
        slopes.append((function(rows + move) - function(rows - move)) / (2 * step))
    return np.stack(slopes, axis=1)
