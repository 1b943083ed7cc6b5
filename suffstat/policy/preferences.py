"""How far the verdict depends on the weight that the loss puts on one variable.

The loss is linear in that weight, and so are its gradient and curvature. Each is worked out once in two
parts, after which another weight costs a few operations per draw.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_CELLS, count
from suffstat.core.loss import Loss, is_quadratic
from suffstat.core.names import choose, locate
from suffstat.core.responses import Responses
from suffstat.core.schedule import as_number
from suffstat.policy import tables
from suffstat.policy.algebra import inner
from suffstat.policy.decisions import Decision, decisions_of, for_each
from suffstat.policy.stacking import Stack

_STATISTICS = ("single", "unconstrained")
_GRID = 33


def opp_by_weight(
    baselines: Baseline | Iterable[Baseline],
    responses: Responses | Mapping[Any, Responses],
    loss: Loss | Mapping[Any, Loss],
    *,
    variable: str,
    weights: Iterable[float],
    statistic: str = "single",
    paired: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """The OPP with each of `weights` in place of the loss's weight on `variable`.

    `statistic` is ``"single"`` or ``"unconstrained"``; the other arguments are those of `evaluate`, or one
    baseline. The result has one row per ``date``, ``weight`` and ``shock``, with the columns of
    `Evaluation.opp` from ``mean`` to ``prob_positive``, and the same numbers at the loss's own weight.
    """
    choose(statistic, _STATISTICS, "statistic")
    if isinstance(weights, str) or not isinstance(weights, Iterable):
        raise InputError(f"weights must be a list of numbers, not {weights!r}.")
    grid = np.array([as_number(weight, "A weight", least=0) for weight in weights])
    count(len(grid), "The number of weights", least=1)
    decisions = _with_unit_weight(decisions_of(baselines, responses, loss), variable)

    def columns(stack: Stack) -> dict[str, Array]:
        curvatures, slopes = _parts(stack, variable)
        count(len(grid) * stack.count * slopes.shape[-1] ** 2, "Weights times draws", most=MAX_CELLS // 8)
        key = (variable, statistic, grid.tobytes())
        inverse = stack.effects.memo("by weight", key, lambda: _inverse(curvatures, grid, statistic))
        sizes = _sizes(stack.pair_responses(inverse), slopes, grid)
        return tables.size_columns(sizes.reshape(len(sizes), -1), tables.LEVELS)

    blocks = for_each(decisions, columns, paired=paired, seed=seed)
    shocks = [str(shock) for shock in decisions[0].responses.shocks]
    labels = {
        "date": pd.DatetimeIndex([decision.date for decision in decisions]).repeat(len(grid) * len(shocks)),
        "weight": np.tile(grid.repeat(len(shocks)), len(decisions)),
        "shock": shocks * (len(grid) * len(decisions)),
    }
    return pd.DataFrame(labels | {name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]})


def worst_case_weight(
    baselines: Baseline | Iterable[Baseline],
    responses: Responses | Mapping[Any, Responses],
    loss: Loss | Mapping[Any, Loss],
    *,
    variable: str,
    between: Sequence[float] = (0.01, 100.0),
    statistic: str = "unconstrained",
    paired: bool = False,
    seed: int = 0,
) -> float:
    """The weight on `variable` under which the decisions look best, which is the worst case for a critic.

    It minimises the sum over shocks of the squared mean OPP, averaged over dates before it is squared
    (Barnichon and Mesters, 2023, equation S28), among the weights `between` two limits. A warning says if it
    is one of them. The other arguments are those of `opp_by_weight`.
    """
    from scipy.optimize import minimize_scalar

    choose(statistic, _STATISTICS, "statistic")
    if isinstance(between, str) or not isinstance(between, Sequence) or len(between) != 2:
        raise InputError(f"between takes the least and the greatest weight, not {between!r}.")
    least, most = (as_number(weight, "A limit of the weight", least=0) for weight in between)
    if least >= most:
        raise InputError(f"between must rise, but it goes from {least:g} to {most:g}.")
    decisions = _with_unit_weight(decisions_of(baselines, responses, loss), variable)
    totals: list[_Total] = []

    def add(stack: Stack) -> None:
        curvatures, slopes = _parts(stack, variable)
        # Each draw of the responses needs only the sum of the slopes that it meets, over dates and draws.
        own = stack.pair_responses(np.arange(len(curvatures), dtype=float)).astype(int)
        if not totals or totals[-1].curvatures is not curvatures:
            totals.append(_Total(curvatures, np.zeros(curvatures.shape[:-1])))
        np.add.at(totals[-1].slopes, np.broadcast_to(own, len(slopes)), slopes / len(slopes))

    for_each(decisions, add, paired=paired, seed=seed)

    def distance(weight: float) -> float:
        at = np.array([weight])
        total = sum(_sizes(_inverse(t.curvatures, at, statistic), t.slopes, at).sum(axis=0) for t in totals)
        return float(np.square(total).sum())

    grid = np.unique([least, *np.geomspace(max(least, 1e-6 * most), most, _GRID)])
    found = [distance(weight) for weight in grid]
    if np.ptp(found) <= 1e-10 * max(found):
        raise InputError(f"The average OPP does not depend on the weight on '{variable}'.")
    best = int(np.argmin(found))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    refined = minimize_scalar(distance, bounds=around, options={"xatol": 1e-8 * around[1]})
    weight = float(refined.x if refined.fun < found[best] else grid[best])
    if weight in (least, most):
        warn(
            f"The worst-case weight on '{variable}' is {weight:g}, a limit of the search from {least:g} to "
            f"{most:g}: the decisions look better the nearer the weight is to that limit."
        )
    return weight


class _Total(NamedTuple):
    curvatures: Array
    slopes: Array


def _with_unit_weight(decisions: list[Decision], variable: str) -> list[Decision]:
    def changed(loss: Loss) -> Loss:
        if not is_quadratic(loss):
            raise InputError("This needs a quadratic loss. For another, call evaluate once for each weight.")
        return loss.replace(weights=loss.weights | {_name(loss, variable): 1.0})

    return [decision._replace(loss=changed(decision.loss)) for decision in decisions]


def _name(loss: Loss, variable: str) -> str:
    names = list(loss.weights)
    return names[locate(str(variable), names, "the loss's weights")]


def _parts(stack: Stack, variable: str) -> tuple[Array, Array]:
    """The loss's curvature and slope, first without the variable's term and then of that term alone.

    Shapes: curvatures (the responses' draw, 2, shock, shock); slopes (joint draw, 2, shock).
    """
    assert stack.loss is not None
    effects, periods = stack.effects, stack.effects.periods
    if not effects.due.all():
        raise InputError(
            f"Some shocks take effect after the baseline ends. Select the leads below {periods}."
        )
    # A variable's own gap comes before its changes and averages among the terms.
    first = periods * [term.variable for term in effects.terms].index(_name(stack.loss, variable))
    own = np.zeros(len(effects.root_weights), dtype=bool)
    own[first : first + periods] = True
    rows = [np.flatnonzero(~own), np.flatnonzero(own)]
    split = [
        effects.memo(f"part {i}", variable, lambda: effects.weighted.take(part, axis=-1))  # noqa: B023
        for i, part in enumerate(rows)
    ]
    curvatures = effects.memo("parts", variable, lambda: np.stack([x @ x.mT for x in split], axis=1))
    gaps = stack.joint_gaps
    slopes = [inner(stack.pair_responses(x), gaps.take(r, axis=1)) for x, r in zip(split, rows, strict=True)]
    return curvatures, np.stack(slopes, axis=1)


def _inverse(curvatures: Array, weights: Array, statistic: str) -> Array:
    """The inverse curvature (draw, weight, shock, shock), or for `single` that of its diagonal alone."""
    whole = curvatures[:, :1] + weights[:, np.newaxis, np.newaxis] * curvatures[:, 1:]
    diagonal = np.diagonal(whole, axis1=2, axis2=3)
    if (diagonal == 0).any():
        weight = weights[(diagonal == 0).any(axis=(0, 2))][0]
        raise InputError(f"At a weight of {weight:g} a shock moves nothing in the loss, so it has no OPP.")
    if statistic == "single":
        return 1 / diagonal
    if (np.linalg.slogdet(whole)[1] - np.log(diagonal).sum(axis=-1) < np.log(1e-13)).any():
        raise InputError("The shocks move the loss too much alike to be told apart. Use statistic='single'.")
    return np.linalg.inv(whole).astype(float, copy=False)


def _sizes(inverse: Array, slopes: Array, weights: Array) -> Array:
    """Each draw's OPP (draw, weight, shock)."""
    whole = slopes[:, :1] + weights[:, np.newaxis] * slopes[:, 1:]
    return -(inverse * whole if inverse.ndim == 3 else np.einsum("...ij,...j->...i", inverse, whole))
