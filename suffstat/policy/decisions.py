"""A run of dated decisions, stacked one at a time so that their draws are never all in memory."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from suffstat.core.baseline import Baseline, as_date
from suffstat.core.constraints import Constraint, as_constraints
from suffstat.core.errors import InputError
from suffstat.core.loss import Loss
from suffstat.core.responses import Responses
from suffstat.policy.context import about
from suffstat.policy.effects import Effects
from suffstat.policy.stacking import Stack

_Value = TypeVar("_Value")


class Decision(NamedTuple):
    """The inputs of one date. Responses given by date may be made on demand, so they are not kept."""

    date: pd.Timestamp
    baseline: Baseline
    given: Responses | Callable[[], Responses]
    loss: Loss
    constraints: tuple[Constraint, ...]

    @property
    def responses(self) -> Responses:
        return self.given() if callable(self.given) else self.given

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
    given = {"responses": responses, "loss": loss, "constraints": constraints}
    lookups = [_by_date(value, dates, name) for name, value in given.items()]
    decisions, shocks = [], None
    for date, responses_at, loss_at, constraints_at in zip(dates, *lookups, strict=True):
        with at(date):
            decision = Decision(date, dated[date], responses_at, loss_at(), as_constraints(constraints_at()))
            found = decision.responses
            if not isinstance(found, Responses) or not isinstance(decision.loss, Loss):
                raise InputError("Expected a suffstat.Responses and then a suffstat.Loss.")
            if (shocks := shocks or found.shocks) != found.shocks:
                raise InputError("The responses' shocks are not the first decision's, in the same order.")
        decisions.append(decision)
    return decisions


def decisions_of(
    baselines: Baseline | Iterable[Baseline], responses: Any, loss: Any, constraints: Any = ()
) -> list[Decision]:
    """Like `in_date_order`, but a lone baseline will do, and needs no date."""
    if not isinstance(baselines, Baseline):
        return in_date_order(baselines, responses, loss, constraints)
    if baselines.date is not None:
        return in_date_order([baselines], responses, loss, constraints)
    if not isinstance(loss, Loss):
        raise InputError(f"A baseline with no date takes one suffstat.Loss, not a {type(loss).__name__}.")
    return [Decision(pd.NaT, baselines, responses, loss, as_constraints(constraints))]


def stacks(decisions: Iterable[Decision], **options: Any) -> Iterator[tuple[Decision, Stack]]:
    """Each decision with its stack. Successive ones share the work on their responses where they can."""
    effects: Effects | None = None
    for decision in decisions:
        with at(decision.date):
            stack = decision.stack(reuse=effects, **options)
        effects = stack.effects
        yield decision, stack


def for_each(decisions: Iterable[Decision], work: Callable[[Stack], _Value], **options: Any) -> list[_Value]:
    """The result of `work` on each decision's stack."""
    results = []
    for decision, stack in stacks(decisions, **options):
        with at(decision.date):
            results.append(work(stack))
    return results


def at(date: pd.Timestamp) -> AbstractContextManager[None]:
    """Put a decision's date, if it has one, at the head of any error about it."""
    return about(None if date is pd.NaT else f"The decision of {date:%Y-%m-%d}")


def _by_date(given: Any, dates: list[pd.Timestamp], name: str) -> list[Callable[[], Any]]:
    """For each date, a look-up of its value. A dict is copied, so later changes to it have no effect."""
    if not isinstance(given, Mapping):
        return [partial(operator.getitem, (given,), 0)] * len(dates)
    given = dict(given) if isinstance(given, dict) else given
    known = {as_date(key): key for key in given}
    if missing := [date for date in dates if date not in known]:
        more = f", nor for {len(missing) - 1} more dates" if len(missing) > 1 else ""
        raise InputError(f"{name} has no entry for {missing[0]:%Y-%m-%d}{more}.")
    return [partial(operator.getitem, given, known[date]) for date in dates]
