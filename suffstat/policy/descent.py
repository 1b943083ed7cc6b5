"""Sequential quadratic programming for many problems at once, where one programme is not enough."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError, SolverError
from suffstat.core.schedule import Indices
from suffstat.policy.algebra import TINY, Mask, dot, inner, length, moved, pick
from suffstat.policy.kinks import settle_at_kinks
from suffstat.policy.objective import Objective
from suffstat.policy.qp import FEASIBLE, VERIFIED, Nearest, nearest, violation

_RIDGE = 1e-8  # keeps a step finite where the loss is flat; centred on the step's start, it leaves no bias
_HOPELESS = 1e6
_MOST_STEPS = 500
_MOST_HALVINGS = 40


def descend(objective: Objective, effects: Array, slack: Array, equal: Mask) -> Nearest:
    """Minimise the objective subject to ``slack + position @ effects >= 0`` and its nonlinear constraints.

    The search starts from the smallest move that meets the linear constraints, so where the loss is flat the
    baseline is left alone. The multipliers of the nonlinear constraints follow those of the rows.

    Shapes: effects (problem or 1, axis, row); slack (problem, row).
    """
    positions, _, feasible, _ = nearest(effects, slack, equal)
    every = np.arange(len(slack))
    margins = objective.margins(positions, every)
    values = objective.value(positions, every)
    if not np.isfinite(margins[feasible]).all() or not np.isfinite(values[feasible]).all():
        raise InputError("A function of the loss or of a constraint is not finite at the baseline.")
    equal = np.concatenate([equal, np.zeros(margins.shape[1], bool)])
    multipliers, residuals = np.zeros((len(slack), len(equal))), np.zeros(len(slack))
    reach = objective.reach + length(positions) + TINY**0.25
    live = np.flatnonzero(feasible)
    if len(live) == 0:
        return Nearest(positions, multipliers, feasible, 0.0)

    def linearize(which: Indices) -> tuple[Array, Array, Array]:
        here, rows = positions[which], pick(effects, which)
        after = slack[which] + moved(rows, here)
        if margins.shape[1]:
            after = np.hstack([after, objective.margins(here, which)])
            rows = np.broadcast_to(rows, (len(which), *rows.shape[1:]))
            rows = np.concatenate([rows, objective.margin_slopes(here, which)], axis=-1)
        return objective.slope(here, which), rows, after

    slope, rows, after = linearize(live)
    scale = np.ones(len(slack))
    scale[live] = length(slope) + np.abs(values[live]) / reach[live] + TINY**0.25
    hessian = objective.curvature(positions[live], live)
    if objective.exact:
        scale += reach  # a one-sided loss may be zero but for round-off, and then gives no scale of its own
    else:
        hessian = (hessian + 1e-4 * np.eye(slope.shape[1])) * (scale / reach)[live, None, None]
    goal = 1e-10 if objective.exact else 1e-8
    for _ in range(_MOST_STEPS):
        step, weights, possible = _newton_step(hessian, slope, rows, after, equal, objective.exact)
        feasible[live], multipliers[live] = possible, weights
        errors = [
            length(slope - inner(rows, weights)) / scale[live],
            np.abs(dot(weights, np.where(after > 2 * FEASIBLE, after, 0.0))) / (scale * reach)[live],
        ]
        short = violation(after, equal).max(axis=1, initial=0.0)
        residuals[live] = np.maximum.reduce([*errors, short]) * possible
        going = possible & ((np.maximum(*errors) > goal) | (short > 2 * FEASIBLE))
        # Multipliers that grow without limit while a constraint stays broken show that it cannot hold.
        pull = dot(np.abs(weights), length(rows.mT)) / scale[live]
        hopeless = (short > VERIFIED) & (pull > _HOPELESS) if margins.shape[1] else np.zeros(len(live), bool)
        feasible[live[hopeless]], residuals[live[hopeless]], going[hopeless] = False, 0.0, False
        if going.any():
            penalties = 2 * np.abs(weights[going, slack.shape[1] :])
            sizes = _line_search(
                objective, positions[live[going]], live[going], step[going], slope[going], penalties
            )
            step[going] *= sizes[:, np.newaxis]
            going[going] = sizes > 0
        if not going.any():
            break
        live, step, weights, hessian = live[going], step[going], weights[going], hessian[going]
        before = slope[going] - inner(pick(rows, going), weights)
        positions[live] += step
        slope, rows, after = linearize(live)
        if objective.exact:
            hessian = objective.curvature(positions[live], live)
        else:
            hessian = _updated(hessian, step, slope - inner(rows, weights) - before)
    kinked = np.flatnonzero(~(residuals <= VERIFIED) & (length(positions) < 1e3 * reach))
    if len(kinked) and not objective.exact and margins.shape[1] == 0:
        rows = np.broadcast_to(pick(effects, kinked), (len(kinked), *effects.shape[1:]))
        scales = np.array([scale[kinked], reach[kinked]])
        positions[kinked], residuals[kinked] = settle_at_kinks(
            objective, kinked, positions[kinked], rows, slack[kinked], equal, scales
        )
        multipliers[kinked] = np.nan
    failed = ~(residuals <= VERIFIED)
    if failed.any():
        where = f" in {failed.sum():,} of {len(slack):,} draws" if len(slack) > 1 else ""
        raise SolverError(
            f"The search for the optimum did not converge{where} (residual {np.max(residuals):.1e}). "
            "A loss must be convex with a minimum, and a nonlinear constraint smooth and able to hold."
        )
    return Nearest(positions * feasible[:, None], multipliers * feasible[:, None], feasible, residuals.max())


def _newton_step(
    hessian: Array, slope: Array, rows: Array, after: Array, equal: Mask, exact: bool
) -> tuple[Array, Array, Mask]:
    """The step to the local quadratic's constrained minimum, its multipliers, and whether there is one."""
    if not (np.isfinite(slope).all() and np.isfinite(rows).all()):
        raise SolverError("A function of the loss or of a constraint has no finite slope near the optimum.")
    size = 1.0 if exact else 1e-4 * np.abs(hessian).max(axis=(1, 2), keepdims=True)
    axes = np.linalg.inv(np.linalg.cholesky(hessian + _RIDGE * size * np.eye(slope.shape[1])))
    free = -inner(axes, slope)
    effects = axes @ rows
    found = nearest(effects, after + moved(effects, free), equal)
    return moved(axes, free + found.point), found.multipliers, found.feasible


def _line_search(
    objective: Objective, position: Array, which: Indices, step: Array, slope: Array, penalties: Array
) -> Array:
    """The share of each step that lowers the loss plus a penalty on broken constraints; 0 if none does."""

    def merit(at: Array, some: Indices) -> tuple[Array, Array]:
        broken = dot(penalties[some], np.maximum(-objective.margins(at, which[some]), 0.0))
        return objective.value(at, which[some]) + broken, broken

    pending = np.arange(len(which))
    start, broken = merit(position, pending)
    promised = np.minimum(dot(slope, step) - broken, 0.0)
    sizes = np.ones(len(which))
    for halvings in range(_MOST_HALVINGS):
        reached = merit(position[pending] + sizes[pending, np.newaxis] * step[pending], pending)[0]
        round_off = 1e-13 * np.abs(start[pending]) * (halvings == 0)
        pending = pending[~(reached < start[pending] + 1e-4 * sizes[pending] * promised[pending] + round_off)]
        if len(pending) == 0:
            break
        sizes[pending] /= 2
    sizes[pending] = 0.0
    return sizes


def _updated(hessian: Array, step: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping to keep it positive definite."""
    expected = inner(hessian, step)
    before, now = dot(step, expected) + TINY, dot(step, change)
    share = np.divide(0.8 * before, before - now, out=np.ones(len(step)), where=now < 0.2 * before)
    change = share[:, None] * change + (1 - share[:, None]) * expected
    gained = change[:, :, None] * change[:, None] / (dot(step, change) + TINY)[:, None, None]
    return hessian + gained - expected[:, :, None] * expected[:, None] / before[:, None, None]
