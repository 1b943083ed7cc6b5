"""A run of dated decisions, stacked one at a time so that their draws are never all in memory."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from suffstat.core.baseline import Baseline, as_date
from suffstat.core.constraints import Constraint, as_constraints
from suffstat.core.errors import InputError, SuffstatError
from suffstat.core.loss import Loss
from suffstat.core.responses import Responses
from suffstat.policy.effects import Effects
from suffstat.policy.stacking import Stack


class Decision(NamedTuple):
    """The inputs of one date."""

    date: pd.Timestamp
    baseline: Baseline
    responses: Responses
    loss: Loss
    constraints: tuple[Constraint, ...]

    def stack(self, **options: Any) -> Stack:
        return Stack(self.baseline, self.responses, self.loss, self.constraints, **options)


def in_date_order(
    baselines: Iterable[Baseline], responses: Any, loss: Any, constraints: Any = ()
) -> list[Decision]:
    """Each baseline with its own responses, loss and constraints, given once for all or by date."""
    if isinstance(baselines, Baseline | pd.DataFrame | Mapping) or not isinstance(baselines, Iterable):
        raise InputError(f"baselines must be a list of dated Baselines, not a {type(baselines).__name__}.")
    dated: dict[pd.Timestamp, Baseline] = {}
    for number, baseline in enumerate(baselines, start=1):
        if not isinstance(baseline, Baseline) or baseline.date is None:
            raise InputError(
                f"Baseline number {number} must be a Baseline with a date: Baseline(paths, date=...)."
            )
        if dated.setdefault(baseline.date, baseline) is not baseline or len(dated) < number:
            raise InputError(f"Two baselines are dated {baseline.date:%Y-%m-%d}.")
    if not dated:
        raise InputError("There are no baselines to evaluate.")
    dates = sorted(dated)
    constraints = constraints if isinstance(constraints, Mapping) else as_constraints(constraints)
    given = _by_date(responses, dates, "responses"), _by_date(loss, dates, "loss")
    limits = map(as_constraints, _by_date(constraints, dates, "constraints"))
    decisions = list(map(Decision, dates, map(dated.__getitem__, dates), *given, limits))
    for decision in decisions:
        with at(decision.date):
            if not isinstance(decision.responses, Responses) or not isinstance(decision.loss, Loss):
                raise InputError("Expected a suffstat.Responses and then a suffstat.Loss.")
            if decision.responses.shocks != decisions[0].responses.shocks:
                raise InputError("The responses' shocks are not the first decision's, in the same order.")
    return decisions


def stacks(decisions: Iterable[Decision], **options: Any) -> Iterator[tuple[Decision, Stack]]:
    """Each decision with its stack. Successive ones share the work on their responses where they can."""
    effects: Effects | None = None
    for decision in decisions:
        with at(decision.date):
            stack = decision.stack(reuse=effects, **options)
        effects = stack.effects
        yield decision, stack


@contextmanager
def at(date: pd.Timestamp) -> Iterator[None]:
    """Put a decision's date at the head of any error about it."""
    try:
        yield
    except SuffstatError as error:
        raise type(error)(f"The decision of {date:%Y-%m-%d}: {error}") from None


def _by_date(given: Any, dates: list[pd.Timestamp], name: str) -> list[Any]:
    if not isinstance(given, Mapping):
        return [given] * len(dates)
    known = {as_date(date): value for date, value in given.items()}
    if missing := [date for date in dates if date not in known]:
        more = f", nor for {len(missing) - 1} more dates" if len(missing) > 1 else ""
        raise InputError(f"{name} has no entry for {missing[0]:%Y-%m-%d}{more}.")
    return [known[date] for date in dates]
