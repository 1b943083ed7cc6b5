"""Saying which constraints cannot hold together."""

import itertools

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InfeasibleError
from suffstat.policy.qp import conflict
from suffstat.policy.stacking import Stack

_MOST_NAMED = 8


def infeasible(stack: Stack, effects: Array, slack: Array) -> InfeasibleError:
    """The error for restrictions with no feasible point. Shapes: effects (axis, row); slack (row,)."""
    restrictions = stack.restrictions
    where = " on the mean path" if stack.drawn else ""
    rows = np.arange(len(slack))[restrictions.cases[-1].rows]
    blamed = conflict(effects[:, rows], slack[rows], restrictions.equal[rows])
    if blamed is None:
        names = " and ".join(c.name for c in restrictions.nonlinear) or "the constraints"
        others = " with the other constraints" if len(slack) and restrictions.nonlinear else ""
        return InfeasibleError(f"No policy was found{where} that meets {names}{others}.")
    reason = _reason(stack, rows[blamed].tolist(), effects, slack)
    if len(restrictions.cases) > 1 and not set(rows[blamed]) <= set(restrictions.cases[0].rows):  # type: ignore[arg-type]
        held = " and ".join(pledge.variable for pledge in restrictions.pledges)
        return InfeasibleError(
            f"The pledge on {held} cannot be kept{where} with any lift-off date. With none, {reason}. "
            "Widen its tolerance, or shorten its periods."
        )
    return InfeasibleError(f"{'On the mean path, ' if where else ''}{reason}.")


def _reason(stack: Stack, rows: list[int], effects: Array, slack: Array) -> str:
    periods = stack.baseline.periods
    described = [stack.restrictions.describe(row) for row in rows]
    if len(rows) == 1 and not effects[:, rows[0]].any():
        text, block, place = described[0]
        level = block.limits[place] + block.sign * block.unit * slack[rows[0]]
        return (
            f"{text} cannot hold in period {periods[block.chosen[place]]}: the baseline is {level:.6g} "
            f"and no shock moves {block.what} there"
        )
    dates: dict[str, list[int]] = {}
    for text, block, place in described:
        dates.setdefault(text, []).append(int(block.chosen[place]))
    named = [f"{text} in {spans(horizons, periods)}" for text, horizons in dates.items()]
    more = f"; and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    return f"these cannot hold together with the shocks at hand: {'; '.join(named[:_MOST_NAMED])}{more}"


def spans(horizons: list[int], periods: pd.Index) -> str:
    """Horizons in words, such as ``periods 0 to 3, 7``."""
    ordered = sorted(set(horizons))
    runs = [[t for _, t in run] for _, run in itertools.groupby(enumerate(ordered), lambda x: x[1] - x[0])]
    words = [f"{periods[run[0]]}" + (f" to {periods[run[-1]]}" if len(run) > 1 else "") for run in runs]
    return f"period{'s' if len(ordered) > 1 else ''} {', '.join(words)}"
