"""The four versions of the optimal policy perturbation, for every draw of one decision."""

from collections.abc import Sequence

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InfeasibleError, InputError
from suffstat.core.loss import is_quadratic
from suffstat.core.names import listed
from suffstat.policy import commitment
from suffstat.policy.algebra import dot, inner
from suffstat.policy.decisions import Decision
from suffstat.policy.decomposition import earlier_gaps
from suffstat.policy.stacking import Stack

STATISTICS = ("unconstrained", "single", "constrained", "time_consistent")


def draws_of(stack: Stack, previous: Decision | None, statistics: Sequence[str]) -> dict[str, Array]:
    """Each statistic's draws (draw, shock). `constrained` has only the draws with a feasible point."""
    found = {}
    if {"unconstrained", "time_consistent"} & set(statistics):
        found["unconstrained"] = _unconstrained(stack)
    if "single" in statistics:
        found["single"] = _single(stack)
    if "constrained" in statistics:
        own = commitment.own_optima(stack)
        if not own.solved.any():
            commitment.recommend(stack)  # names the constraints, if the mean path cannot meet them either
            raise InfeasibleError(f"The constraints cannot hold in any of the {stack.count:,} draws.")
        found["constrained"] = own.sizes[own.solved]
    if "time_consistent" in statistics:
        found["time_consistent"] = found["unconstrained"] - _preference_shift(stack, previous)
    return {name: found[name] for name in statistics}


def _unconstrained(stack: Stack) -> Array:
    assert stack.loss is not None
    if is_quadratic(stack.loss):
        return commitment.unconstrained_optima(stack)
    return commitment.own_optima(stack.freed()).sizes


def _single(stack: Stack) -> Array:
    assert stack.loss is not None
    shocks, effects, due = stack.responses.shocks, stack.effects.weighted, stack.effects.due
    squares = stack.effects.memo("squares", None, lambda: dot(effects, effects))
    if idle := [shocks[i] for i in np.flatnonzero(due & (squares.max(axis=0) == 0))]:
        raise InputError(f"Shock {listed(idle)} moves nothing in the loss, so it has no OPP of its own.")
    if is_quadratic(stack.loss):
        slopes = inner(stack.pair_responses(effects), stack.joint_gaps)
        return -slopes / stack.pair_responses(np.where((squares > 0) & due, squares, np.inf))
    sizes = np.zeros((stack.count, len(shocks)))
    for i in np.flatnonzero(due):
        alone = stack.responses.select(shocks=[shocks[i].name], leads=[shocks[i].lead])
        sizes[:, i] = commitment.own_optima(stack.freed(alone)).sizes[:, 0]
    return sizes


def _preference_shift(stack: Stack, previous: Decision | None) -> Array | float:
    """Each draw's ``D`` times the change that the passing of time alone made to the central gaps."""
    if previous is None:
        return 0.0
    earlier = earlier_gaps(previous.baseline, previous.loss, stack)
    return commitment.least_squares(stack, ((earlier.now - earlier.then) * stack.effects.root_weights)[None])
