"""Constraints as rows ``slack + sizes @ effects >= 0``, and the cases into which pledges divide them."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Bound, Constraint, Nonlinear, Peg, Pledge
from suffstat.core.errors import InfeasibleError, InputError
from suffstat.core.filters import Filter
from suffstat.core.limits import count
from suffstat.core.names import locate
from suffstat.core.schedule import Indices, horizons, values_at
from suffstat.policy import forecasts
from suffstat.policy.algebra import Mask, filtered, rough
from suffstat.policy.effects import Effects
from suffstat.policy.scales import Demand, Scales

_MOST_CASES = 10_000
_ROUND_OFF = 1e-13


@dataclass(frozen=True)
class Block:
    """One side of one bound: `sign` is 1 for a lower bound and -1 for an upper one.

    Rows are in multiples of `unit`, so that one tolerance serves variables of any size.
    """

    what: Filter
    name: str
    chosen: Indices
    sign: int
    limits: Array
    equal: Mask
    unit: float
    slack: Array


class Case(NamedTuple):
    """One way to keep the pledges: the rows that then apply, and each pledged variable's lift-off horizon."""

    rows: Indices | slice
    liftoff: dict[str, int | None]


def constrained_variables(constraints: tuple[Constraint, ...]) -> tuple[str, ...]:
    """The variables that some constraint reads."""
    names: list[str] = []
    for c in constraints:
        names += c.variables if isinstance(c, Nonlinear) else Filter.of(c.variable).variables
        if isinstance(c, Pledge):
            names += constrained_variables(tuple(c.until))  # type: ignore[arg-type]
    return tuple(dict.fromkeys(names))


class Restrictions:
    """The constraints of one decision, for baseline draws `values` (draw, period, variable).

    `gaps` is the length of the baseline's weighted gaps, which with `effects` sets the `scales`.
    """

    def __init__(
        self,
        constraints: tuple[Constraint, ...],
        baseline: Baseline,
        values: Array,
        effects: Effects,
        gaps: float,
    ) -> None:
        self._baseline, self._values = baseline, values
        self.blocks: list[Block] = []
        self.nonlinear = tuple(c for c in constraints if isinstance(c, Nonlinear))
        self.pledges = tuple(c for c in constraints if isinstance(c, Pledge))
        for c in constraints:
            if isinstance(c, Peg):
                chosen = horizons(c.periods, baseline.periods, f"The peg of {c.variable}")
                path = values_at(c.path, chosen, baseline.periods, f"The path of {c.variable}")
                self._add(Bound(c.variable, lower=0.0), chosen, path, path)
            elif isinstance(c, Bound):
                self._add_bound(c)
        self.unconditional = len(self.blocks)
        """The number of blocks before the pledges'."""
        self.cases = self._cases()
        demands = [_demand(block) for block in self.blocks]
        self.scales = Scales(baseline, effects, gaps, demands)
        sizes = [max(self.scales.of(demand.what), demand.breach) for demand in demands]
        for i, block in enumerate(self.blocks):
            if (unit := rough(sizes[i])) != 1:
                self.blocks[i] = replace(block, unit=unit, slack=block.slack / unit)
        self.equal: Mask = np.concatenate([np.zeros(0, bool), *(b.equal for b in self.blocks)])
        rows = [len(b.chosen) for b in self.blocks]
        self.units: Array = np.repeat([b.unit for b in self.blocks], rows)
        self.sizes: Array = np.repeat(sizes, rows) / self.units
        """The size of each row's series, in its unit."""
        self.slack: Array = np.hstack([np.zeros((len(values), 0)), *(b.slack for b in self.blocks)])

    @cached_property
    def key(self) -> Hashable:
        """Restrictions with equal keys have the same effects."""
        return tuple((b.what, b.chosen.tobytes(), b.sign, b.unit) for b in self.blocks)

    def effects(self, source: Effects) -> Array:
        """What each shock does to each row: (draw, shock, row)."""

        def stacked() -> Array:
            parts = [np.zeros((len(source.draws), len(source.responses.shocks), 0))]
            for block in self.blocks:
                whole = source.of(block.what)
                part = whole[..., block.chosen] * (block.sign / block.unit)
                part[np.abs(part) < _ROUND_OFF / block.unit * np.abs(whole).max(axis=-1, keepdims=True)] = 0
                parts.append(part)
            return np.ascontiguousarray(np.concatenate(parts, axis=-1))

        return source.memo("restrictions", self.key, stacked)

    def describe(self, row: int) -> tuple[str, Block, int]:
        """A row in words, such as ``rate >= 0``, with its block and its place there."""
        for block in self.blocks:
            if row < len(block.chosen):
                break
            row -= len(block.chosen)
        relation = "=" if block.equal[row] else ">=" if block.sign > 0 else "<="
        return f"{block.name} {relation} {block.limits[row] + 0.0:g}", block, row

    def _add_bound(self, bound: Bound) -> None:
        periods, what = self._baseline.periods, Filter.of(bound.variable)
        chosen = horizons(bound.periods, periods, f"The bound on {what}")
        lower, upper = (
            values_at(absent if side is None else side, chosen, periods, f"The {word} bound on {what}")
            for word, side, absent in (("lower", bound.lower, -np.inf), ("upper", bound.upper, np.inf))
        )
        if (lower > upper).any():
            t = np.argmax(lower > upper)
            raise InfeasibleError(
                f"In period {periods[chosen[t]]} the lower bound on {what}, {lower[t]:g}, "
                f"is above the upper one, {upper[t]:g}."
            )
        self._add(bound, chosen, lower, upper)

    def _add(self, bound: Bound, chosen: Indices, lower: Array, upper: Array) -> Indices:
        """Add the rows that bound a series, and return the horizon of each."""
        what, name = _bounded(bound)
        path = forecasts.series(what, self._baseline, self._values)
        if bound.of == "deviation":
            path = np.zeros_like(path)
        equal, added = lower == upper, [chosen[:0]]
        for sign, limits, used in ((1, lower, lower > -np.inf), (-1, upper, (upper < np.inf) & ~equal)):
            if used.any():
                forecasts.require_history(what, self._baseline, path, chosen[used])
                slack = (path.take(chosen[used], axis=1) - limits[used]) * sign
                self.blocks.append(
                    Block(what, name, chosen[used], sign, limits[used], equal[used], 1.0, slack)
                )
                added.append(chosen[used])
        return np.concatenate(added)

    def _count(self) -> int:
        return sum(len(block.chosen) for block in self.blocks)

    def _cases(self) -> list[Case]:
        if not self.pledges:
            return [Case(slice(None), {})]
        names = self._baseline.variables
        held = [names[locate(pledge.variable, names, "the baseline")] for pledge in self.pledges]
        if len(set(held)) < len(held):
            raise InputError(
                f"'{max(held, key=held.count)}' has two pledges. Give each variable at most one."
            )
        always = np.arange(self._count())
        options = [self._add_pledge(pledge) for pledge in self.pledges]
        count(math.prod(map(len, options)), "The number of combinations of lift-off dates", most=_MOST_CASES)
        return [
            Case(
                np.concatenate([always, *(rows for _, rows in choice)]),
                {name: date for name, (date, _) in zip(held, choice, strict=True)},
            )
            for choice in itertools.product(*options)
        ]

    def _add_pledge(self, pledge: Pledge) -> list[tuple[int | None, Indices]]:
        """Add a pledge's rows, and return those that apply at each lift-off date, earliest first."""
        periods = self._baseline.periods
        chosen = horizons(pledge.periods, periods, f"The pledge on {pledge.variable}")
        value = values_at(pledge.value, chosen, periods, f"The pledged value of {pledge.variable}")
        first = self._count()
        held = self._add(
            Bound(pledge.variable, lower=0.0), chosen, value - pledge.tolerance, value + pledge.tolerance
        )
        options = {int(date): [first + np.flatnonzero(held < date)] for date in np.sort(chosen)}
        for bound in pledge.until:  # type: ignore[union-attr]
            lower = -np.inf if bound.lower is None else bound.lower
            upper = np.inf if bound.upper is None else bound.upper
            known = np.flatnonzero(
                ~np.isnan(forecasts.series(_bounded(bound)[0], self._baseline, self._values[:1])[0])
            )
            start = self._count()
            rows = self._add(bound, known, np.full(len(known), lower), np.full(len(known), upper))
            usable = {*known.tolist(), *self._met_in_history(bound, lower, upper)}
            for date in list(options):
                window = date + np.array(bound.periods or [0])
                if usable.issuperset(window.tolist()):
                    options[date].append(start + np.flatnonzero(np.isin(rows, window)))
                else:
                    del options[date]
        dated = [(date, np.concatenate(rows)) for date, rows in options.items()]
        return [*dated, (None, first + np.arange(len(held)))]

    def _met_in_history(self, bound: Bound, lower: Any, upper: Any) -> list[int]:
        """The horizons before 0 at which a threshold is known to have been met."""
        what, history = _bounded(bound)[0], self._baseline.history.to_numpy()
        columns = [locate(name, self._baseline.variables, "the baseline") for name in what.variables]
        past = filtered(what, list(history[:, columns].T), [np.empty(0)] * len(columns))
        past = past * (bound.of != "deviation")
        return (np.flatnonzero((past >= lower) & (past <= upper)) - len(history)).tolist()


def _demand(block: Block) -> Demand:
    breach = np.where(block.equal, np.abs(block.slack[0]), -block.slack[0]).max()
    return Demand(block.what, float(np.abs(block.limits).max()), float(breach))


def _bounded(bound: Bound) -> tuple[Filter, str]:
    """The series that a bound is on, and its name in messages."""
    what = Filter.of(bound.variable)
    if bound.of == "change":
        return what.differenced(), f"the change of {what}"
    return what, str(what) if bound.of == "level" else f"the deviation of {what} from the baseline"
