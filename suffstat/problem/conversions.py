"""From a source's own names and units to the problem's, and the list of what was done."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from suffstat.core.arrays import Combination, combine
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.names import distinct, find, locate
from suffstat.core.responses import Responses
from suffstat.problem.problem_file import at
from suffstat.problem.settings import Conversion

Paths = TypeVar("Paths", Baseline, Responses)


class Converter:
    """One source's conversions. `place` is its table in the problem file, and `source` what it is called."""

    def __init__(self, settings: Conversion, place: str, source: str) -> None:
        self.settings, self.place, self.source = settings, place, source
        self._shift: Mapping[str, float] = getattr(settings, "shift", {})

    def renamed(self, names: Sequence[str]) -> list[str]:
        result = list(names)
        with at(f"{self.place} rename"):
            for old, new in self.settings.rename.items():
                result[locate(old, names, self.source)] = new
            return list(distinct(result, "After renaming"))

    def scaled_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """A renamed table, scaled and shifted."""
        factors, shifts = self._factors(list(table.columns)), self._by_name(self._shift, table, "shift")
        return table * [factors.get(name, 1.0) for name in table] + [shifts.get(name, 0.0) for name in table]

    def derived_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with the derived variables, which are missing wherever one of their terms is."""
        table = table.copy()
        for name, terms in self._derivations(list(table.columns)):
            table[name] = combine(table.to_numpy(), list(table.columns), terms, self.source, np.nan)
        return table

    def scaled(self, responses: Responses) -> Responses:
        factors = self._factors(responses.variables)
        return responses.derive({name: {name: x} for name, x in factors.items()}) if factors else responses

    def derived(self, paths: Paths) -> Paths:
        for name, terms in self._derivations(list(paths.variables)):
            with at(f"{self.place} derive"):
                paths = paths.derive({name: terms})
        return paths

    def whole_baseline(self, baseline: Baseline) -> Baseline:
        """Every conversion, for a baseline with no draws."""
        names = self.renamed(baseline.variables)
        paths, history = (
            self.scaled_table(table.set_axis(names, axis=1)) for table in (baseline.paths, baseline.history)
        )
        return self.derived(baseline.replace(paths=paths, history=history))

    def records(self) -> list[dict[str, str]]:
        """Each conversion as ``source``, ``step``, ``variable`` and ``formula``."""
        steps = [("rename", new, old) for old, new in self.settings.rename.items()]
        steps += [("scale", name, f"{x:g} {name}") for name, x in self.settings.scale.items()]
        steps += [("shift", name, f"{name} {'-+'[x >= 0]} {abs(x):g}") for name, x in self._shift.items()]
        steps += [("derive", name, str(Filter.of(terms))) for name, terms in self.settings.derive.items()]
        keys = ("source", "step", "variable", "formula")
        return [dict(zip(keys, (self.source, *step), strict=True)) for step in steps]

    def _factors(self, names: Sequence[str]) -> dict[str, float]:
        if zero := [name for name, factor in self.settings.scale.items() if factor == 0]:
            raise InputError(f"{self.place} scale: '{zero[0]}' cannot be scaled by 0.")
        return self._by_name(self.settings.scale, names, "scale")

    def _by_name(self, values: Mapping[str, float], known: Sequence[str] | pd.DataFrame, key: str) -> dict:
        names = list(map(str, known))
        with at(f"{self.place} {key}"):
            return {self._exact(name, names): value for name, value in values.items()}

    def _derivations(self, names: list[str]) -> list[tuple[str, Combination]]:
        """The derived variables in order. Each may use those before it."""
        steps: list[tuple[str, Combination]] = []
        for name, terms in self.settings.derive.items():
            with at(f"{self.place} derive.{name}"):
                steps.append((name, {self._exact(term, names): c for term, c in terms.items()}))
            names = list(dict.fromkeys([*names, name]))
        return steps

    def _exact(self, name: str, names: Sequence[str]) -> str:
        if name in self.settings.rename and find(name, names) is None:
            raise InputError(
                f"'{name}' has been renamed by then. Did you mean '{self.settings.rename[name]}'?"
            )
        return names[locate(name, names, self.source)]
