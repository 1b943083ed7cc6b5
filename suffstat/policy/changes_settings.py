"""An earlier round's targets and constraints, moved forward to today's periods.

A setting is unchanged if it is written alike in both rounds, so that its horizons move with the start, or if
it has the same values in the periods that both cover. Otherwise it keeps its dates and its last value is
carried on. What comes out is labelled by horizon, and so fits any first part of today's periods.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Bound, Constraint, Nonlinear, Peg, Pledge
from suffstat.core.filters import Filter
from suffstat.core.loss import Loss
from suffstat.core.schedule import horizons, values_at
from suffstat.policy import forecasts
from suffstat.policy.changes_calendar import Calendar, same

_FREE = np.array([[-np.inf], [np.inf]])


class Dated(NamedTuple):
    """A constraint with its lower and upper limit (2, period), infinite where it does not apply."""

    constraint: Constraint
    limits: Array

    def over(self, periods: int) -> Constraint | None:
        """The constraint for today's first `periods`; None if it does not apply in any."""
        c, (lower, upper) = self.constraint, self.limits[:, :periods]
        if isinstance(c, Nonlinear):
            return c
        active = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)).tolist()
        if not active:
            return None
        if isinstance(c, Pledge):
            return dataclasses.replace(c, value=lower[active], periods=active)
        return Bound(c.variable, lower=lower, upper=upper, of=c.of if isinstance(c, Bound) else "level")


def moved_loss(earlier: Loss, today: Loss, then: Baseline, now: Baseline, calendar: Calendar) -> Loss:
    """The earlier loss with its targets over today's periods. Its running sums inherit the gaps since."""
    old, new = forecasts.target_paths(earlier, then), forecasts.target_paths(today, now)
    targets = {}
    for name, path in old.items():
        target, last = calendar.carried(path), calendar.shared - 1
        if name in new and _alike(earlier.targets[name], today.targets[name]):
            target = new[name]
        elif name in new:
            target[last + 1 :] = new[name][last + 1 :] - (new[name][last] - target[last])
        targets[name] = pd.Series(target)
    if not earlier.cumulative:
        return earlier.replace(targets=targets)
    cumulative = {}
    for name, (weight, inherited) in earlier.cumulative.items():
        gaps = forecasts.series(Filter.of(name), then, then.values[np.newaxis])[0] - old[name]
        unchanged = name in today.cumulative and today.cumulative[name][1] == inherited
        cumulative[name] = weight, inherited + (0.0 if unchanged else gaps[: calendar.elapsed].sum())
    return earlier.replace(targets=targets, cumulative=cumulative)


def moved_constraints(
    earlier: tuple[Constraint, ...], today: tuple[Constraint, ...], calendar: Calendar
) -> list[Dated]:
    """The earlier constraints over today's periods. Those that are unchanged keep today's order."""
    left = [Dated(c, _carried(c, calendar)) for c in earlier]
    kept, shared = [], slice(calendar.shared)
    for c in today:
        limits = _limits(c, calendar.today)
        matches = [i for i, old in enumerate(left) if _alike(old.constraint, c)] or [
            i
            for i, old in enumerate(left)
            if _alike(_subject(old.constraint), _subject(c))
            and same(old.limits[:, shared], limits[:, shared])
        ]
        if matches:
            del left[matches[0]]
            kept.append(Dated(c, limits))
    return kept + left


def _limits(c: Constraint, periods: pd.Index) -> Array:
    limits = np.tile(_FREE, len(periods))
    if isinstance(c, Nonlinear):
        return limits
    name = f"The constraint on {Filter.of(c.variable)}"
    chosen = horizons(c.periods, periods, name)
    sides = (c.lower, c.upper) if isinstance(c, Bound) else [c.path if isinstance(c, Peg) else c.value] * 2
    for row, side in zip(limits, sides, strict=True):
        if side is not None:
            row[chosen] = values_at(side, chosen, periods, name)
    return limits


def _carried(c: Constraint, calendar: Calendar) -> Array:
    limits = calendar.carried(_limits(c, calendar.earlier))
    if isinstance(c, Nonlinear):
        return limits
    applies = horizons(c.periods, calendar.spanning, "A constraint") - calendar.elapsed
    return np.where(np.isin(np.arange(len(calendar.today)), applies), limits, _FREE)


def _subject(c: Constraint) -> Any:
    """All of a constraint but its periods and its values."""
    if isinstance(c, Nonlinear):
        return c
    if isinstance(c, Pledge):
        return c.variable, c.until, c.tolerance
    return Filter.of(c.variable).terms, c.of if isinstance(c, Bound) else "level"


def _alike(left: Any, right: Any) -> bool:
    """Whether two settings are written the same."""
    if type(left) is not type(right):
        return False
    if isinstance(left, pd.Series):
        return left.equals(right)
    if isinstance(left, Constraint):
        return _alike(tuple(vars(left).values()), tuple(vars(right).values()))
    if isinstance(left, tuple | list):
        return len(left) == len(right) and all(map(_alike, left, right))
    return bool(left == right)
