"""Rival models side by side as one economy, so that the engine solves for them all at once.

Each model's variables are named ``variable in 'model'``, which is also how an error then speaks of them.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Bound, Constraint, Nonlinear, Peg
from suffstat.core.filters import Filter
from suffstat.core.loss import Loss, is_quadratic
from suffstat.core.names import locate
from suffstat.core.response_table import Shock
from suffstat.core.responses import Responses
from suffstat.policy.rivals_rule import Restated
from suffstat.policy.stacking import Solution, Stack

_DEVIATION = "the deviation of {} from the baseline"
_MOST_REPEATS = 10  # of the largest set of draws, so that every draw of a model counts equally


class Rival(NamedTuple):
    """One model: its problem in its own shocks, the way to the common ones, and its weight."""

    name: str
    stack: Stack
    restated: Restated
    weight: float

    def label(self, variable: str) -> str:
        return f"{variable} in '{self.name}'"

    def labeled(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        return {self.label(variable): value for variable, value in setting.items()}

    def own(self, paths: Mapping[str, Array], variables: Iterable[str]) -> dict[str, Array]:
        return {variable: paths[self.label(variable)] for variable in variables}


def joint_stack(rivals: Sequence[Rival], shocks: Sequence[Shock], center: Array) -> Stack:
    """The problem of choosing the common rule's shocks, as departures from `center`."""
    values: dict[str, Array] = {}
    effects: dict[str, Array] = {}
    history, rounding = {}, {}
    assert rivals[0].stack.loss is not None
    quadratic = is_quadratic(rivals[0].stack.loss)
    counts = [len(r.stack.effects.draws) if quadratic else r.stack.count for r in rivals]
    count = max(counts) if quadratic or math.lcm(*counts) > _MOST_REPEATS * max(counts) else math.lcm(*counts)

    def lined_up(draws: Array, pair: Callable[[Array], Array]) -> Array:
        return _padded(draws, count) if quadratic else _repeated(pair(draws), count, draws.mean(axis=0))

    for rival in rivals:
        stack, inverse = rival.stack, rival.restated.inverse
        assert stack.loss is not None
        # A quadratic loss needs only the mean of a baseline whose draws are independent of the responses'.
        baseline = stack.values.mean(axis=0, keepdims=True) if quadratic else stack.values
        for variable in dict.fromkeys([*stack.loss.variables, *stack.effects.variables]):
            column = locate(variable, stack.baseline.variables, "the baseline")
            level, deviation = rival.label(variable), rival.label(_DEVIATION.format(variable))
            own = stack.effects.of(Filter.of(variable))
            effects[level] = effects[deviation] = lined_up(inverse @ own, stack.pair_responses)
            values[deviation] = (center - rival.restated.residual) @ effects[level]
            values[level] = lined_up(baseline[..., column], stack.pair_baseline) + values[deviation]
            history[level] = stack.baseline.history.to_numpy()[:, column]
            history[deviation] = 0 * history[level]
            error = stack.effects.rounding.get(variable, 0.0) * np.linalg.norm(inverse) / len(inverse) ** 0.5
            rounding[level] = rounding[deviation] = float(error)
    names = list(values)
    paths, moves = (np.stack([by_name[name] for name in names], axis=-1) for by_name in (values, effects))
    moves, drawn = np.moveaxis(moves, 1, -1), count > 1
    table = pd.DataFrame(paths.mean(axis=0), index=rivals[0].stack.baseline.periods, columns=names)
    responses = Responses.from_arrays(
        moves.mean(axis=0),
        variables=names,
        shocks=shocks,
        draws=moves if drawn else None,
        rounding=rounding if not drawn and any(rounding.values()) else None,
    )
    return Stack(
        Baseline(table, history={k: v for k, v in history.items() if len(v)}, draws=paths if drawn else None),
        responses,
        _weighted_loss(rivals),
        [_labeled(c, rival) for rival in rivals for c in rival.stack.constraints],
        paired=drawn,
    )


def _padded(draws: Array, count: int) -> Array:
    """`count` draws with the same mean and covariance, which are all that a quadratic loss sees."""
    mean = draws.mean(axis=0)
    padded = np.repeat(mean[np.newaxis], count, axis=0)
    padded[: len(draws)] += (draws - mean) * np.sqrt(count / len(draws))
    return padded


def _repeated(draws: Array, count: int, mean: Array) -> Array:
    """`count` draws, by using them again. They are moved back to their `mean`, on which constraints hold."""
    repeated = draws[np.arange(count) % len(draws)]
    return repeated + (mean - repeated.mean(axis=0))


def share_of(
    joint: Stack, solution: Solution, rivals: Sequence[Rival], rival: Rival, sizes: Array
) -> Solution:
    """One model's side of the joint solution, with its own shocks `sizes` and its own constraints' rows."""
    ours, theirs = rival.stack.restrictions, joint.restrictions
    names = rival.stack.effects.variables
    labels = {rival.label(text) for name in names for text in (name, _DEVIATION.format(name))}
    is_ours = [block.what.variables[0] in labels for block in theirs.blocks]
    rows = np.flatnonzero(np.repeat(is_ours, [len(block.chosen) for block in theirs.blocks]))
    linear = solution.multipliers[0, rows]
    nonlinear = np.array_split(solution.multipliers[0, len(theirs.units) :], len(rivals))
    position = [other.name for other in rivals].index(rival.name)
    liftoff = theirs.cases[solution.case[0]].liftoff
    dates = [liftoff[rival.label(pledge.variable)] for pledge in ours.pledges]
    case = [list(case.liftoff.values()) for case in ours.cases].index(dates)
    multipliers = np.concatenate([linear, nonlinear[position]])
    return solution._replace(
        sizes=sizes[np.newaxis], multipliers=multipliers[np.newaxis], case=np.array([case], np.intp)
    )


def _weighted_loss(rivals: Sequence[Rival]) -> Loss:
    loss, counted = rivals[0].stack.loss, [rival for rival in rivals if rival.weight > 0]
    assert loss is not None

    def across(setting: Mapping[str, Any]) -> dict[str, Any]:
        return {label: value for rival in counted for label, value in rival.labeled(setting).items()}

    def weighted(setting: Mapping[str, Any]) -> dict[str, Any]:
        return {
            label: (rival.weight * w[0], w[1]) if isinstance(w, tuple) else rival.weight * w
            for rival in counted
            for label, w in rival.labeled(setting).items()
        }

    if (function := loss.function) is not None:
        return Loss.from_function(
            lambda gaps: np.sum([r.weight * function(r.own(gaps, loss.variables)) for r in counted], axis=0),
            variables=list(across(loss.weights)),
            targets=across(loss.targets),
            discount=loss.discount,
        )
    return loss.replace(
        **{name: weighted(getattr(loss, name)) for name in ("weights", "changes", "averages", "cumulative")},
        targets=across(loss.targets),
        one_sided=across(loss.one_sided),
    )


def _labeled(c: Constraint, rival: Rival) -> Any:
    """A constraint on one model's copy of its variables."""
    if isinstance(c, Nonlinear):
        return Nonlinear(
            lambda paths: c.function(rival.own(paths, c.variables)),
            variables=[rival.label(name) for name in c.variables],
            name=rival.label(c.name),
        )
    if isinstance(c, Bound):
        form, of = (_DEVIATION, "level") if c.of == "deviation" else ("{}", c.of)
        terms = {rival.label(form.format(name)): lags for name, lags in Filter.of(c.variable).terms}
        return dataclasses.replace(c, variable=terms, of=of)  # type: ignore[arg-type]
    if isinstance(c, Peg):
        return dataclasses.replace(c, variable=rival.label(c.variable))
    until = [_labeled(bound, rival) for bound in c.until]  # type: ignore[union-attr]
    return dataclasses.replace(c, variable=rival.label(c.variable), until=until)
