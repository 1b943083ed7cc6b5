"""A result as its readers want it: a few variables, by period and by year, with the lift-off date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.constraints import Bound, Constraint, Pledge
from suffstat.core.periods import PERIODS_PER_YEAR
from suffstat.core.schedule import horizons, values_at
from suffstat.policy.result import Result
from suffstat.report.chart import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, Band, Chart, Line, Panel
from suffstat.report.plots import band_layers
from suffstat.report.table import Table
from suffstat.report.words import capital

AT_FLOOR = 0.005  # half a basis point
COLUMNS = ("baseline", "optimum", "difference (bp)")
_NEAR = 0.3  # of a panel's range: a bound further away than this is not drawn


@dataclass(frozen=True, eq=False)
class Outlook:
    """`variables` are those shown, and `instruments` those among them that policy sets.

    `history` and `periods` are how many periods the charts show before and from the first. `earlier` is the
    optimum of the round before.
    """

    result: Result
    constraints: Sequence[Constraint]
    variables: Sequence[str]
    instruments: Sequence[str]
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    annual: Mapping[str, str] = field(default_factory=dict)
    history: int = 8
    periods: int | None = None
    earlier: pd.DataFrame | None = None

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return self.result.baseline.paths

    @cached_property
    def optimum(self) -> pd.DataFrame:
        return self.result.paths

    @property
    def shown(self) -> pd.Index:
        return self.baseline.index[: self.periods]

    def label(self, name: str) -> str:
        return capital(self.labels[name]) if name in self.labels else name

    def limit(self, name: str, side: str) -> pd.Series:
        """The tightest ``"lower"`` or ``"upper"`` bound on a variable's level; NaN where it has none."""
        paths = [
            self._path(getattr(bound, side), bound)
            for bound in self.constraints
            if isinstance(bound, Bound) and (bound.variable, bound.of) == (name, "level")
            if getattr(bound, side) is not None
        ]
        tightest = (np.fmax if side == "lower" else np.fmin).reduce([self._path(np.nan, None), *paths])
        return pd.Series(np.where(np.isfinite(tightest), tightest, np.nan), self.baseline.index)

    @cached_property
    def liftoffs(self) -> dict[str, dict[str, Any]]:
        """For each instrument that meets its floor, when each path first leaves it.

        A period; ``"never"`` if the path is still there at the end; None if it is never there.
        """
        found = {}
        for name in self.instruments:
            floor = self.limit(name, "lower").to_numpy()
            for pledge in self.constraints:
                if isinstance(pledge, Pledge) and pledge.variable == name:
                    floor = np.fmax(floor, self._path(pledge.value, pledge) + pledge.tolerance)
            paths = {"baseline": self.baseline[name], "optimum": self.optimum[name]}
            dates = {key: _liftoff(path, floor) for key, path in paths.items()}
            if any(date is not None for date in dates.values()):
                found[name] = dates
        return found

    def by_period(self) -> pd.DataFrame:
        """Columns by variable and then `COLUMNS`."""
        return self._compared(self.baseline, self.optimum)

    def by_year(self) -> pd.DataFrame:
        """The same for whole years. The first may begin in the history; an undated one has four periods."""
        return self._compared(self._yearly(self.baseline), self._yearly(self.optimum))

    def flattened(self, table: pd.DataFrame, first: str) -> pd.DataFrame:
        """`by_period` or `by_year` under one row of headings, of which `first` is for the index."""
        header = [f"{self.label(name)}: {column}" for name, column in table.columns]
        return table.set_axis(header, axis=1).rename_axis(first).reset_index()

    def annual_table(self, *, years: int) -> Table:
        frame = self.flattened(self.by_year().iloc[:years].rename(index=str), "Year")
        formats = {name: ".0f" for name in frame.columns if name.endswith(COLUMNS[-1])}
        return Table("annual", "By year", frame, self.annual_note(self.variables), formats)

    def annual_note(self, variables: Sequence[str]) -> str:
        ends = [self.label(name) for name in variables if self.annual.get(name) == "fourth_quarter"]
        undated = " A year is taken to be four periods." * (self.result.baseline.frequency is None)
        return (
            f"Averages over the year{'; at its end for ' + ', '.join(ends) if ends else ''}. "
            f"A basis point (bp) is 0.01 in the variable's own units.{undated}"
        )

    def chart(self, variables: Sequence[str] | None = None) -> Chart:
        panels = [self._panel(name) for name in variables or self.variables]
        columns = 2 if len(panels) == 4 else min(len(panels), 3)
        return Chart("paths", "The baseline and the optimal policy", panels, columns=columns)

    def panel(self, name: str, layers: Sequence[Line | Band], **options: Any) -> Panel:
        """A variable's panel over the periods shown."""
        x_label = "" if self.result.baseline.frequency else "period"
        return Panel(self.label(name), self.shown, layers, self.units.get(name, ""), x_label, **options)

    def line(self, label: str, path: pd.Series, **style: Any) -> Line:
        return Line(label, path.reindex(self.shown), markers=len(self.shown) == 1, **style)

    def _panel(self, name: str) -> Panel:
        layers: list[Line | Band] = []
        past = self.result.baseline.history[name].iloc[::-1].iloc[: self.history].iloc[::-1]
        if past.notna().any():
            known = past[past.notna().cummax()]
            layers.append(Line("History", known, GREY, x=known.index))

        def branch(label: str, path: pd.Series, **style: Any) -> Line:
            """A path that sets out from the last known value."""
            joined = pd.concat([x for x in (past.iloc[-1:].dropna(), path.loc[self.shown]) if len(x)])
            return Line(label, joined, x=joined.index, markers=len(joined) == 1, **style)

        layers.append(branch("Baseline", self.baseline[name], color=INK, dash="dashed", width=1.3))
        if self.earlier is not None and name in self.earlier:
            layers.append(
                self.line("Previous optimum", self.earlier[name], color=PURPLE, dash="dashdot", width=1.2)
            )
        if self._bands is not None:
            layers += band_layers(self._bands[self._bands["variable"] == name].iloc[: self.periods])
        layers.append(branch("Optimal policy", self.optimum[name], color=BLUE, width=2.1))
        if name in self.result.targets:
            layers.append(
                self.line("Target", self.result.targets[name], color=GREEN, dash="dotted", width=1.3)
            )
        drawn = pd.concat([past, self.baseline.loc[self.shown, name], self.optimum.loc[self.shown, name]])
        margin = _NEAR * (drawn.max() - drawn.min()) + AT_FLOOR
        for side in ("lower", "upper"):
            limit = self.limit(name, side)
            limit = limit.where(limit.between(drawn.min() - margin, drawn.max() + margin))
            if limit.iloc[: self.periods].notna().any():
                layers.append(self.line("Bound", limit, color=ORANGE, dash="dotted", width=1.3))
        return self.panel(name, layers)

    @cached_property
    def _bands(self) -> pd.DataFrame | None:
        return None if self.result.draws is None else self.result.bands(0.6, 0.9)

    def _path(self, schedule: Any, constraint: Bound | Pledge | None) -> np.ndarray:
        periods = self.baseline.index
        chosen = horizons(constraint and constraint.periods, periods, "A constraint")
        path = np.full(len(periods), np.nan)
        path[chosen] = values_at(schedule, chosen, periods, "A constraint")
        return path

    def _compared(self, baseline: pd.DataFrame, optimum: pd.DataFrame) -> pd.DataFrame:
        tables = dict(zip(COLUMNS, (baseline, optimum, 100 * (optimum - baseline)), strict=True))
        return pd.DataFrame({(name, key): tables[key][name] for name in self.variables for key in COLUMNS})

    def _yearly(self, paths: pd.DataFrame) -> pd.DataFrame:
        given = self.result.baseline
        if given.frequency is None:
            length, years = 4, pd.Index([f"Year {t // 4 + 1}" for t in paths.index])
        else:
            history = given.history
            first = given.periods[0].year
            paths = pd.concat([x for x in (history[history.index.year == first], paths) if len(x)])  # type: ignore[attr-defined]
            length, years = PERIODS_PER_YEAR[given.frequency], paths.index.year  # type: ignore[attr-defined]
        groups = paths[list(self.variables)].groupby(years, sort=False)
        table = groups.mean().where(groups.count() == length)
        for name in self.variables:
            if self.annual.get(name) == "fourth_quarter":
                table[name] = groups[name].agg(lambda year: year.iloc[-max(length // 4, 1) :].mean())
        unfinished = groups.size().iloc[-1] < length and (given.frequency is None or _ends_early(paths.index))
        return (table.iloc[:-1] if unfinished else table).dropna(how="all").rename_axis("year")


def _ends_early(periods: pd.Index) -> bool:
    return bool((periods[-1] + 1).year == periods[-1].year)


def _liftoff(path: pd.Series, floor: np.ndarray) -> Any:
    held = path.to_numpy() <= floor + AT_FLOOR
    if not held.any():
        return None
    free = np.flatnonzero(~held & (np.arange(len(held)) > held.argmax()))
    return path.index.tolist()[free[0]] if len(free) else "never"
