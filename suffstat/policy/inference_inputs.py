"""One decision or a dated run of them, for the functions that take either."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, TypeVar

import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import as_constraints
from suffstat.core.errors import InputError
from suffstat.core.loss import Loss
from suffstat.policy.decisions import Decision, at, in_date_order
from suffstat.policy.stacking import Stack

T = TypeVar("T")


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


def for_each(decisions: list[Decision], work: Callable[[Stack], T], **options: Any) -> list[T]:
    """The result of `work` on each decision's stack. An error names the decision's date, if it has one."""
    results, effects = [], None
    for decision in decisions:
        with nullcontext() if decision.date is pd.NaT else at(decision.date):
            stack = decision.stack(reuse=effects, **options)
            results.append(work(stack))
        effects = stack.effects
    return results
