"""The best perturbation under commitment: each draw's own, and the one to recommend for them all."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import SolverError
from suffstat.core.filters import Filter
from suffstat.core.loss import is_quadratic
from suffstat.policy.algebra import Mask, dot, inner, length, moved
from suffstat.policy.descent import descend
from suffstat.policy.effects import Frame
from suffstat.policy.infeasibility import infeasible
from suffstat.policy.objective import Objective
from suffstat.policy.qp import VERIFIED, Nearest, nearest
from suffstat.policy.restrictions import Case
from suffstat.policy.stacking import Solution, Stack

_TIE = 1e-9  # a later lift-off date must do better than an earlier one by this share
_MOST_STRETCH = 1e6  # more would turn round-off into an instrument


def own_optima(stack: Stack) -> Solution:
    """Each joint draw's optimum, as if its responses and its baseline were known to be the true ones."""
    frame, restrictions = stack.effects.own_frame, stack.restrictions
    rows = stack.effects.memo(
        "own rows", restrictions.key, lambda: frame.axes @ restrictions.effects(stack.effects)
    )
    frame = frame._replace(axes=stack.pair_responses(frame.axes), effects=stack.pair_responses(frame.effects))
    slack = np.broadcast_to(stack.pair_baseline(restrictions.slack), (stack.count, rows.shape[-1]))
    free = -inner(frame.effects, stack.joint_gaps)
    return _solve(stack, frame, free, stack.pair_responses(rows), slack, pooled=False)


def unconstrained_optima(stack: Stack) -> Array:
    """Each joint draw's optimum (draw, shock) of a quadratic loss, with the constraints ignored."""
    return least_squares(stack, stack.joint_gaps)


def least_squares(stack: Stack, gaps: Array) -> Array:
    """The sizes (draw, shock) that best close weighted `gaps` (joint draw or 1, row)."""
    frame = _checked(stack.effects.own_frame)
    return moved(stack.pair_responses(frame.axes), -inner(stack.pair_responses(frame.effects), gaps))


def recommend(stack: Stack) -> Solution:
    """The one perturbation with the least loss on average over the draws, constrained on the mean path.

    With a quadratic loss and independent draws the average is over every combination of them, so it does not
    depend on the seed.
    """
    source, restrictions = stack.effects, stack.restrictions
    frame = source.pooled_frame
    by_shock = source.memo("mean rows", restrictions.key, lambda: restrictions.effects(source).mean(axis=0))
    slack = restrictions.slack.mean(axis=0, keepdims=True)
    if stack.paired:
        free = -inner(frame.effects, stack.gaps).mean(axis=0, keepdims=True)
    else:
        mean = source.memo("mean effects", None, lambda: frame.effects.mean(axis=0, keepdims=True))
        free = -inner(mean, stack.gaps.mean(axis=0, keepdims=True))
    rows = frame.axes @ by_shock
    solution = _solve(stack, frame, free, rows, slack, pooled=True)
    if not solution.solved[0]:
        raise infeasible(stack, rows[0], slack[0])
    return solution


def _solve(stack: Stack, frame: Frame, free: Array, rows: Array, slack: Array, *, pooled: bool) -> Solution:
    """The best feasible case of the pledges. `free` is the quadratic loss's unconstrained optimum."""
    assert stack.loss is not None
    _checked(frame)
    restrictions = stack.restrictions
    direct = is_quadratic(stack.loss) and not restrictions.nonlinear and not (frame.flat and slack.shape[1])
    units = restrictions.units
    if direct:
        slack = slack + moved(rows, free)
    else:
        if frame.unseen and stack.constraints:
            stretch = _stretch(stack, frame)
            frame, rows = frame._replace(axes=stretch * frame.axes), stretch * rows
        objective = _objective(stack, frame, pooled)
        units = np.concatenate([units, objective.units])

    def attempt(case: Case, equal: Mask) -> tuple[Nearest, Array]:
        if direct:
            found = nearest(rows[..., case.rows], slack[:, case.rows], equal)
            return found._replace(point=free + found.point), dot(found.point, found.point)
        found = descend(objective, rows[..., case.rows], slack[:, case.rows], equal)
        return found, objective.value(found.point, slice(None))

    found, best = attempt(restrictions.cases[0], restrictions.equal[restrictions.cases[0].rows])
    positions, multipliers, solved, residual = _in_all_rows(found, restrictions.cases[0], slack.shape[1])
    chosen = np.zeros(len(slack), np.intp)
    for number, case in enumerate(restrictions.cases[1:], start=1):
        found, value = attempt(case, restrictions.equal[case.rows])
        better = found.feasible & (~solved | (value < best - _TIE * (np.abs(best) + dot(free, free))))
        found = _in_all_rows(found, case, slack.shape[1])
        positions[better], multipliers[better] = found.point[better], found.multipliers[better]
        best[better], chosen[better], solved[better] = value[better], number, True
        residual = max(residual, found.residual)
    sizes = moved(frame.axes, positions * solved[:, np.newaxis])
    multipliers *= 2 / units  # the solvers minimise half the loss
    return Solution(sizes, multipliers, solved, chosen, max(residual, frame.error))


def _stretch(stack: Stack, frame: Frame) -> Array:
    """Factors (problem, axis, 1) on the axes that the loss does not see, and so gives no length.

    With them, a move as long as the gaps shifts some constraint by about its size.
    """
    restrictions, unseen = stack.restrictions, frame.axes[:, -frame.unseen :]
    read = [Filter.of(name) for constraint in restrictions.nonlinear for name in constraint.variables]
    sizes = [(b.what, b.unit) for b in restrictions.blocks] + [(x, restrictions.scales.of(x)) for x in read]
    shifts = np.zeros(unseen.shape[:2])
    for what, size in sizes:
        shifts = np.maximum(shifts, np.abs(unseen @ stack.effects.of(what)[0]).max(axis=-1) / size)
    factors = np.ones((*frame.axes.shape[:2], 1))
    factors[:, -frame.unseen :, 0] = 1 / np.maximum(
        shifts * (length(stack.gaps[0]) or 1.0), 1 / _MOST_STRETCH
    )
    return factors


def _objective(stack: Stack, frame: Frame, pooled: bool) -> Objective:
    assert stack.loss is not None
    if not pooled:
        return Objective(stack, frame.axes, frame.effects, stack.joint_gaps, pooled=False)
    if is_quadratic(stack.loss) and not stack.paired:
        return Objective(stack, frame.axes, frame.effects, stack.gaps.mean(0, keepdims=True), pooled=True)
    return Objective(stack, frame.axes, stack.pair_responses(frame.effects), stack.joint_gaps, pooled=True)


def _in_all_rows(found: Nearest, case: Case, rows: int) -> Nearest:
    """A case's solution with a multiplier, zero, for the rows that do not apply in it."""
    if isinstance(case.rows, slice):
        return found
    multipliers = np.zeros((len(found.point), rows))
    multipliers[:, case.rows] = found.multipliers[:, : len(case.rows)]
    return found._replace(multipliers=np.hstack([multipliers, found.multipliers[:, len(case.rows) :]]))


def _checked(frame: Frame) -> Frame:
    if not frame.error <= VERIFIED:
        raise SolverError(
            f"The shocks are too nearly alike to solve for (residual {frame.error:.1e}). Drop a shock or "
            "some leads, or state the responses' rounding error."
        )
    return frame
