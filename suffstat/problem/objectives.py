"""The loss, the constraints and the given policies that a problem file describes."""

from collections.abc import Mapping
from typing import Any, TypeVar

import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Bound, Constraint, Peg, Pledge
from suffstat.core.errors import InputError
from suffstat.core.loss import Loss
from suffstat.core.names import distinct, locate
from suffstat.core.responses import Responses
from suffstat.core.rule import Rule
from suffstat.core.schedule import Periods, horizons, values_at
from suffstat.problem import settings
from suffstat.problem.periods import tidied
from suffstat.problem.problem_file import at

T = TypeVar("T")


class Translator:
    """Turns settings into the library's objects, checking each name and period where its key is known.

    `sources` is what messages call the baseline and the responses, and `file` the problem file.
    """

    def __init__(self, baseline: Baseline, responses: Responses, sources: tuple[str, str], file: str) -> None:
        self._baseline, self._responses, self._sources, self._file = baseline, responses, sources, file
        self._dated = baseline.frequency is not None

    def loss(self, given: settings.LossSettings) -> Loss:
        def named(key: str) -> dict[str, Any]:
            with at(f"{self._file}, [loss] {key}"):
                return self._named(getattr(given, key))

        terms = {key: named(key) for key in ("weights", "changes", "averages", "cumulative", "one_sided")}
        terms["averages"] = {name: (x.weight, x.periods) for name, x in terms["averages"].items()}
        terms["cumulative"] = {
            name: x if isinstance(x, float) else (x.weight, x.inherited)
            for name, x in terms["cumulative"].items()
        }
        aims = named("targets")
        with at(f"{self._file}, [loss] targets"):
            targets = {name: self._schedule(x, None, f"The target of '{name}'") for name, x in aims.items()}
        for name, weight in terms["changes"].items():
            if weight > 0 and self._baseline.history[name].iloc[-1:].isna().all():
                raise InputError(
                    f"{self._file}, [loss] changes: the first change of '{name}' needs its value "
                    f"before {self._baseline.periods[0]}. Give it under [previous], as {name} = ..."
                )
        with at(f"{self._file}, [loss]"):
            return Loss(terms.pop("weights"), targets=targets, discount=given.discount, **terms)

    def constraints(self, given: settings.Decision) -> tuple[Constraint, ...]:
        made: list[Constraint] = []
        for key, make in (("bounds", self._bound), ("pegs", self.peg), ("pledges", self._pledge)):
            for number, item in enumerate(getattr(given, key), 1):
                with at(f"{self._file}, [[{key}]] {number}"):
                    made.append(make(item))
        return tuple(made)

    def peg(self, given: settings.PegSettings) -> Peg:
        periods = self._periods(given, given.path)
        if isinstance(given.path, list) and given.last is None and given.periods is None:
            first = horizons(periods, self._baseline.periods, "from")[:1].tolist() or [0]
            periods = range(first[0], first[0] + len(given.path))
        return Peg(self.name(given.variable), self._schedule(given.path, periods, "path"), periods=periods)

    def rule(self, given: settings.RuleSettings) -> Rule:
        return Rule(
            self.name(given.instrument),
            self._named(given.coefficients),
            expected=self._named(given.expected),
            constant=self._schedule(given.constant, None, "constant"),
            floor=self._schedule(given.floor, None, "floor"),
        )

    def name(self, name: str) -> str:
        """The baseline's spelling of a variable that both inputs have."""
        exact = self._baseline.variables[locate(name, self._baseline.variables, self._sources[0])]
        locate(name, self._responses.variables, self._sources[1])
        return exact

    def _bound(self, given: settings.BoundSettings) -> Bound:
        periods = self._periods(given, given.lower, given.upper)
        sides = {side: self._schedule(getattr(given, side), periods, side) for side in ("lower", "upper")}
        return Bound(self._combination(given.variable), **sides, periods=periods, of=given.of)

    def _pledge(self, given: settings.PledgeSettings) -> Pledge:
        periods = self._periods(given, given.value)
        until = [
            Bound(self._combination(x.variable), lower=x.lower, upper=x.upper, periods=x.periods)
            for x in given.until
        ]
        value = self._schedule(given.value, periods, "value")
        return Pledge(
            self.name(given.variable), value, until=until, tolerance=given.tolerance, periods=periods
        )

    def _combination(self, variable: str | Mapping[str, Any]) -> str | dict[str, Any]:
        return self.name(variable) if isinstance(variable, str) else self._named(variable)

    def _named(self, values: Mapping[str, T]) -> dict[str, T]:
        return dict(zip(distinct(map(self.name, values), "The variables"), values.values(), strict=True))

    def _periods(self, span: settings.Span, *schedules: object) -> Periods:
        """The periods that the keys give, or else those of a table of values by period."""
        if (span.first, span.last) != (None, None):
            return slice(
                *(None if x is None else tidied(x, dated=self._dated) for x in (span.first, span.last))
            )
        labels = (
            span.periods
            if span.periods is not None
            else next((x for x in schedules if isinstance(x, dict)), None)
        )
        return None if labels is None else [tidied(label, dated=self._dated) for label in labels]

    def _schedule(self, value: Any, periods: Periods, name: str) -> Any:
        if value is None:
            return None
        if isinstance(value, str):
            if value.strip().lstrip("+-").replace(",", ".").replace(".", "", 1).isdecimal():
                raise InputError(f'{name} is the text "{value}". Write a number with no quotes and a point.')
            value = self._baseline.paths.iloc[:, locate(value, self._baseline.variables, self._sources[0])]
        elif isinstance(value, dict):
            labels = pd.Index([tidied(label, dated=self._dated) for label in value], dtype=object)
            value = pd.Series(list(value.values()), labels, dtype=float)
        values_at(value, horizons(periods, self._baseline.periods, name), self._baseline.periods, name)
        return value
