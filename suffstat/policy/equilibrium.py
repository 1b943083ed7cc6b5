"""Each draw's equilibrium when policymakers cannot bind their successors."""

import numpy as np

from suffstat.core.errors import InputError, SolverError
from suffstat.core.loss import is_quadratic
from suffstat.policy import forecasts
from suffstat.policy.discretion import Discretion
from suffstat.policy.infeasibility import infeasible
from suffstat.policy.markov import Markov
from suffstat.policy.policymakers import Policymakers, Timetable
from suffstat.policy.qp import VERIFIED, conflict
from suffstat.policy.stacking import Solution, Stack

GAMES: dict[str, type[Discretion | Markov]] = {"discretion": Discretion, "markov": Markov}


def equilibria(stack: Stack, regime: str, term: int) -> Solution:
    """The verified equilibrium of every joint draw in which one is found. With none at all, an error."""
    assert stack.loss is not None
    _require_linear(stack, regime)
    timetable, restrictions = Timetable(stack, term), stack.restrictions
    weights = np.sqrt([t.weight for t in stack.effects.terms])
    gaps = (forecasts.gaps(stack.loss, stack.baseline, stack.values).mT * weights).reshape(
        len(stack.values), -1
    )
    ours = np.broadcast_to(stack.pair_baseline(np.arange(len(gaps))), stack.count)
    theirs = np.broadcast_to(stack.pair_responses(np.arange(len(stack.effects.draws))), stack.count)

    sizes = np.zeros((stack.count, len(stack.responses.shocks)))
    multipliers = np.zeros((stack.count, len(restrictions.equal)))
    solved, residual, reason, last = np.zeros(stack.count, bool), 0.0, "", -1
    for draw in np.argsort(theirs, kind="stable"):
        if theirs[draw] != last:
            last = theirs[draw]
            policymakers = Policymakers(stack, timetable, last)
            game = GAMES[regime](policymakers)
        found = game.solve(gaps[ours[draw]], restrictions.slack[ours[draw]])
        if isinstance(found, str):
            reason = found
        elif not found.residual <= VERIFIED:
            reason = f"the closest point fails the policymakers' conditions by {found.residual:.1e}"
        else:
            sizes[draw, timetable.columns] = found.sizes / policymakers.scales[timetable.columns]
            multipliers[draw], solved[draw] = 2 * found.multipliers / restrictions.units, True
            residual = max(residual, found.residual)
    if not solved.any():
        _require_feasible(stack)
        raise SolverError(
            f"No equilibrium found under {regime}: {reason}. There may be none. "
            "Try looser constraints, more leads or a longer term."
        )
    return Solution(sizes, multipliers, solved, np.zeros(stack.count, np.intp), residual)


def _require_linear(stack: Stack, regime: str) -> None:
    assert stack.loss is not None
    needs = {
        "A pledge with thresholds": stack.restrictions.pledges,
        "A nonlinear constraint": stack.restrictions.nonlinear,
        "A loss that is not quadratic": not is_quadratic(stack.loss),
    }
    for what, asked in needs.items():
        if asked:
            raise InputError(f"{what} needs commitment, but the regime is '{regime}'.")


def _require_feasible(stack: Stack) -> None:
    restrictions = stack.restrictions
    effects = stack.effects.distinct.kept @ restrictions.effects(stack.effects).mean(axis=0)
    slack = restrictions.slack.mean(axis=0)
    if len(slack) and conflict(effects, slack, restrictions.equal) is not None:
        raise infeasible(stack, effects, slack)
