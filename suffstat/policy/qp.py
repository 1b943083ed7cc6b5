"""The quadratic programme in its plainest form: the shortest point that meets linear constraints."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import daqp
import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import SolverError
from suffstat.policy.active_set import nearest_points
from suffstat.policy.algebra import TINY, Mask, dot, inner, length, moved, pick

FEASIBLE = 1e-9  # a row may fall this far short before a solver acts on it
VERIFIED = 1e-6  # the largest residual of the optimality conditions that an answer may have

_BATCHED_AXES, _BATCHED_DRAWS = 6, 32
_DAQP_EQUALITY = 5
_Method: TypeAlias = Callable[[Array, Array, Mask], tuple[Array, Array] | None]


class Nearest(NamedTuple):
    """Shapes: point (draw, axis); multipliers (draw, row); feasible (draw,). Infeasible draws hold zeros."""

    point: Array
    multipliers: Array
    feasible: Mask
    residual: float


def nearest(effects: Array, slack: Array, equal: Mask) -> Nearest:
    """Minimise ``|point|^2 / 2`` subject to ``slack + point @ effects >= 0``, with equality in rows `equal`.

    Every point is checked against the optimality conditions, and every claim of infeasibility is confirmed.

    Shapes: effects (draw or 1, axis, row); slack (draw, row); equal (row,).
    """
    points, multipliers = np.zeros((len(slack), effects.shape[1])), np.zeros(slack.shape)
    feasible, residuals = np.ones(len(slack), bool), np.zeros(len(slack))
    pending = np.flatnonzero(breached(slack, equal, FEASIBLE))
    if len(pending) >= _BATCHED_DRAWS and effects.shape[1] <= _BATCHED_AXES:
        found = _batched(pick(effects, pending), slack[pending], equal)
        points[pending], multipliers[pending], feasible[pending], residuals[pending] = found
        pending = pending[~(residuals[pending] <= 0.01 * VERIFIED)]
    for draw in pending:
        one = _single(pick(effects, [draw])[0], slack[draw], equal)
        points[draw], multipliers[draw], feasible[draw], residuals[draw] = one
    return Nearest(points, multipliers, feasible, float(residuals.max()))


def breached(slack: Array, equal: Mask, tolerance: float | Array) -> Mask:
    """The draws in which some row fails by more than the tolerance."""
    broken = slack < -tolerance
    if equal.any():
        broken |= (slack > tolerance) & equal
    return broken @ np.ones(len(equal), np.float32) > 0  # several times faster than any() along short rows


def violation(slack: Array, equal: Mask) -> Array:
    """How far each row is from holding."""
    return np.where(equal, np.abs(slack), np.maximum(-slack, 0.0))


def conflict(effects: Array, slack: Array, equal: Mask) -> Mask | None:
    """Rows that cannot hold together, by a linear programme; None if all can. Shapes: (axis, row), (row,)."""
    from scipy.optimize import linprog

    sizes = length(effects.T)
    stuck = (sizes == 0) & (violation(slack, equal) > FEASIBLE)
    if stuck.any():
        return np.arange(len(slack)) == stuck.argmax()
    effects, slack = _one_sided(effects / (length(effects)[:, np.newaxis] + TINY), slack, equal)
    # The least amount by which every row must be relaxed. The rows with a multiplier are those to blame.
    matrix = np.column_stack([-effects.T, -np.ones(len(slack))])
    limits = [(None, None)] * len(effects) + [(0, None)]
    options = {"primal_feasibility_tolerance": FEASIBLE}
    found = linprog(np.eye(len(limits))[-1], matrix, slack, bounds=limits, options=options)
    if found.status != 0 or found.fun <= FEASIBLE:
        return None
    blamed = np.abs(found.ineqlin.marginals) > 1e-9
    blamed[: len(equal)][equal] |= blamed[len(equal) :]
    return blamed[: len(equal)]


def _residuals(effects: Array, slack: Array, equal: Mask, points: Array, multipliers: Array) -> Array:
    """The largest relative failure of stationarity, feasibility, sign or complementarity in each draw."""
    size = length(points) + TINY
    after = moved(effects, points) + slack
    stationarity = length(points - inner(effects, multipliers)) / size
    if equal.any():
        after = np.where(equal, -np.abs(after), after)
        multipliers = np.where(equal, 0.0, multipliers)
    complementarity = dot(multipliers, np.maximum(after - 2 * FEASIBLE, 0.0)) / size / size
    worst = np.maximum(stationarity, complementarity)
    if not (lowest := after.min(initial=0.0)) >= -2 * FEASIBLE:
        return np.maximum(worst, -after.min(axis=1)) + _wrong_signs(effects, multipliers, size)
    return np.maximum(worst, -lowest) + _wrong_signs(effects, multipliers, size)


def _wrong_signs(effects: Array, multipliers: Array, size: Array) -> Array | float:
    if multipliers.min(initial=0.0) >= 0:
        return 0.0
    return dot(np.maximum(-multipliers, 0.0), length(effects.mT)) / size


def _one_sided(effects: Array, slack: Array, equal: Mask) -> tuple[Array, Array]:
    """The same problem with each equality as two inequalities, the second ones last."""
    if not equal.any():
        return effects, slack
    return np.concatenate([effects, -effects[..., equal]], -1), np.concatenate(
        [slack, -slack[..., equal]], -1
    )


def _two_sided(both: Array, equal: Mask) -> Array:
    """The multipliers of a problem from those of its one-sided form."""
    multipliers = both[..., : len(equal)]
    multipliers[..., equal] -= both[..., len(equal) :]
    return multipliers


def _batched(effects: Array, slack: Array, equal: Mask) -> tuple[Array, Array, Mask, Array]:
    points, both, empty = nearest_points(*_one_sided(effects, slack, equal), FEASIBLE)
    multipliers = _two_sided(both, equal)
    if not empty.any():
        return points, multipliers, ~empty, _residuals(effects, slack, equal, points, multipliers)
    proof, rows = multipliers[empty], pick(effects, empty)
    proved = (length(inner(rows, proof)) <= 1e-9) & (dot(proof, slack[empty]) < 0)
    points[empty], multipliers[empty] = 0.0, 0.0
    residuals = np.empty(len(slack))
    residuals[empty] = np.where(proved, 0.0, np.inf)
    rest = ~empty
    residuals[rest] = _residuals(pick(effects, rest), slack[rest], equal, points[rest], multipliers[rest])
    return points, multipliers, rest, residuals


def _single(effects: Array, slack: Array, equal: Mask) -> tuple[Array, Array, bool, float]:
    """daqp first. If its answers fail the check, a linear programme decides feasibility and NNLS solves."""
    attempts = [(_daqp, False), (_daqp, True), (_nonnegative_least_squares, True)]
    for method, eased in attempts:
        if method is not _daqp and conflict(effects, slack, equal) is not None:
            return np.zeros(len(effects)), np.zeros(len(slack)), False, 0.0
        if eased:  # rows that meet only to within round-off, such as a floor and a peg at it, then overlap
            rows, room = _one_sided(effects, slack, equal)
            point, both = _scaled(method, rows, room + 2 * FEASIBLE, np.zeros(len(room), bool))
            multipliers = _two_sided(both, equal)
        else:
            point, multipliers = _scaled(method, effects, slack, equal)
        residual = _residuals(effects[None], slack[None], equal, point[None], multipliers[None])[0]
        if residual <= (0.01 * VERIFIED if method is _daqp else VERIFIED):
            return point, multipliers, True, residual
    raise SolverError(
        f"Neither of two solvers met the optimality conditions (residual {residual:.1e}). The constraints "
        "can only just hold, or the shocks are nearly alike: loosen a constraint or drop a shock."
    )


def _scaled(method: _Method, effects: Array, slack: Array, equal: Mask) -> tuple[Array, Array]:
    """A solver's point and multipliers, found with every row scaled to length one. Zeros if it gives up."""
    sizes = length(effects.T)
    largest = sizes.max() or 1.0
    used = sizes > 1e-12 * largest
    # A row that the shocks barely move must not make them chase its round-off.
    slack = slack + FEASIBLE * ((sizes < 1e-4 * largest) & ~equal)
    normals, limits = (effects[:, used] / sizes[used]).T, -slack[used] * largest / sizes[used]
    point, multipliers = np.zeros(len(effects)), np.zeros(len(slack))
    if used.any() and (found := method(normals, limits, equal[used])) is not None:
        point, multipliers[used] = found[0] / largest, found[1] / largest / sizes[used]
    return point, multipliers


def _daqp(normals: Array, limits: Array, equal: Mask) -> tuple[Array, Array] | None:
    axes = normals.shape[1]
    point, _, flag, info = daqp.solve(
        np.eye(axes),
        np.zeros(axes),
        np.array(normals, order="C"),
        np.where(equal, limits, 1e30),
        limits.copy(),
        (equal * _DAQP_EQUALITY).astype(np.intc),
        primal_tol=0.1 * FEASIBLE,
        iter_limit=1000 + 20 * len(limits),
    )
    return (np.asarray(point), -np.asarray(info["lam"])) if flag > 0 else None


def _nonnegative_least_squares(normals: Array, limits: Array, equal: Mask) -> tuple[Array, Array] | None:
    """Lawson and Hanson's route to the active rows, which are then solved on their own for precision."""
    from scipy.optimize import nnls

    assert not equal.any()
    matrix = np.vstack([normals.T, limits / (np.abs(limits.max()) or 1.0)])
    try:
        active = nnls(matrix, np.eye(len(matrix))[-1], maxiter=50 * len(limits))[0] > 0
    except RuntimeError:
        return None
    point, multipliers = (
        np.linalg.lstsq(normals[active], limits[active], rcond=1e-14)[0],
        np.zeros(len(limits)),
    )
    multipliers[active] = np.linalg.lstsq(normals[active].T, point, rcond=1e-14)[0]
    return point, multipliers
