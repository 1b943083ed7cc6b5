"""What a policy does: its loss, its risks and the constraints that it runs into."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.loss import is_quadratic
from suffstat.policy.algebra import Mask, dot, moved
from suffstat.policy.objective import Margins, losses
from suffstat.policy.qp import VERIFIED, breached
from suffstat.policy.stacking import Solution, Stack

_BINDS = 1e-7
_NOTHING = 1e-26  # a loss that is the square of round-off


class Score(NamedTuple):
    """Mean losses with and without a policy, and the share of draws in which it does harm."""

    loss: float
    baseline_loss: float
    prob_worse: float

    @property
    def ratio(self) -> float:
        if self.baseline_loss == 0:
            return 1.0 if self.loss <= _NOTHING else np.inf
        return self.loss / self.baseline_loss


def score(stack: Stack, policy: Solution) -> Score:
    """The score of one perturbation for all draws, or of each draw's own over the draws that have one."""
    assert stack.loss is not None
    effects = stack.effects.weighted
    change = moved(stack.pair_responses(effects), policy.sizes)
    after = losses(stack, stack.joint_gaps + change)
    before = np.broadcast_to(losses(stack, stack.joint_gaps), after.shape)
    kept = np.broadcast_to(policy.solved, after.shape)
    worse = float(np.mean((after > before + 1e-10 * np.abs(before) + _NOTHING)[kept]))
    independent = not stack.paired and min(len(effects), len(stack.gaps)) > 1
    if independent and len(policy.sizes) == 1 and is_quadratic(stack.loss):
        # Over every combination of the two inputs' draws, as the recommendation is.
        change = change if len(effects) == stack.count else moved(effects, policy.sizes)
        start = dot(stack.gaps, stack.gaps).mean()
        end = start + 2 * stack.gaps.mean(axis=0) @ change.mean(axis=0) + dot(change, change).mean()
        return Score(float(end), float(start), worse)
    return Score(float(after[kept].mean()), float(before[kept].mean()), worse)


def prob_breach(stack: Stack, policy: Solution) -> float:
    """The share of draws in which a constraint is broken. A pledge is kept if any lift-off date fits."""
    restrictions = stack.restrictions
    slack = _slack(stack, policy)
    equal, tolerance = restrictions.equal, VERIFIED * restrictions.sizes
    cases = [breached(slack[:, c.rows], equal[c.rows], tolerance[c.rows]) for c in restrictions.cases]
    broken: Mask = np.logical_and.reduce(cases)
    for constraint in restrictions.nonlinear:
        values = Margins(constraint, stack, mean=False).under(policy.sizes)
        broken = broken | ~(values >= -VERIFIED).all(axis=1)
    return float(broken[np.broadcast_to(policy.solved, broken.shape)].mean())


def binding(stack: Stack, policy: Solution) -> pd.DataFrame:
    """The constraints that hold with equality on the mean path, with their multipliers."""
    restrictions, periods = stack.restrictions, stack.baseline.periods
    multipliers = policy.multipliers[policy.solved].mean(axis=0)
    slack = _mean_slack(stack, policy)
    applies = np.arange(len(slack))[restrictions.cases[policy.case[0]].rows]
    records = []
    for row in applies[np.abs(slack[applies]) <= _BINDS * restrictions.sizes[applies]]:
        text, block, place = restrictions.describe(row)
        records.append((text, str(block.what), periods[block.chosen[place]], multipliers[row]))
    start = len(slack)
    for constraint in restrictions.nonlinear:
        values = Margins(constraint, stack, mean=True).under(policy.sizes)[0]
        for i in np.flatnonzero(np.abs(values) <= VERIFIED):
            period = periods[i] if len(values) == len(periods) else None
            records.append((constraint.name, ", ".join(constraint.variables), period, multipliers[start + i]))
        start += len(values)
    table = pd.DataFrame(records, columns=["constraint", "variable", "period", "multiplier"])
    return table if records else table.astype({"multiplier": float})


def _slack(stack: Stack, policy: Solution) -> Array:
    effects = stack.pair_responses(stack.restrictions.effects(stack.effects))
    return stack.pair_baseline(stack.restrictions.slack) + moved(effects, policy.sizes)


def _mean_slack(stack: Stack, policy: Solution) -> Array:
    if len(policy.sizes) > 1:
        return _slack(stack, policy)[policy.solved].mean(axis=0)
    effects = stack.restrictions.effects(stack.effects)
    return stack.restrictions.slack.mean(axis=0) + policy.sizes[0] @ effects.mean(axis=0)
