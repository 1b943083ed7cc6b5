"""Reading a table of points, and placing each variable's points in time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON
from suffstat.core.names import distinct, find, locate

ANNUAL = ("fourth_quarter", "average")
_PLACE = "The forecast's points"
_SPELLINGS = {
    "Q": re.compile(r"(\d{4})[-: ]?Q([1-4])"),
    "M": re.compile(r"(\d{4})(?:-|[-: ]?M)(0?[1-9]|1[0-2])"),
    "Y": re.compile(r"([12]\d{3})(?:\.0)?"),
    "N": re.compile(r"(-?\d{1,3})(?:\.0)?"),
}


class Point(NamedTuple):
    label: str
    kind: str  # "M", "Q", "Y", or "N" for a numbered period
    quarter: int  # its ordinal as in pandas; a year's first quarter; a numbered period's number
    month: int  # within the quarter: -1, 0 or 1
    value: float
    sd: float


@dataclass
class Timeline:
    """One variable's points by time, which is counted in quarters from the middle of quarter 0."""

    points: dict[float, float] = field(default_factory=dict)
    averages: dict[int, float] = field(default_factory=dict)
    sd: dict[float, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def last(self) -> float:
        return max([*self.points, *(first + 3 for first in self.averages)])

    @property
    def first_past(self) -> int:
        """The earliest quarter with a point that is over before quarter 0, or 0."""
        return min([0, *map(round, self.points), *(first for first in self.averages if first + 3 < 0)])


def read_points(table: pd.DataFrame) -> dict[str, list[Point]]:
    """Each variable's points, with variables in the order of their first rows."""
    if not isinstance(table, pd.DataFrame) or len(table) == 0:
        raise InputError(f"{_PLACE} must be a DataFrame with columns period, variable and value, and rows.")
    columns = distinct(table.columns, _PLACE)
    wanted = [locate(name, columns, "the points' columns") for name in ("period", "variable", "value")]
    values = numbers(table.iloc[:, wanted[2:]], _PLACE)[:, 0]
    sds = np.full(len(table), np.nan)
    if (position := find("sd", columns)) is not None:
        sds = numbers(table.iloc[:, [position]], _PLACE, missing_ok=True)[:, 0]
    points: dict[str, dict[tuple, Point]] = {}
    labels, names = (table.iloc[:, position].tolist() for position in wanted[:2])
    for row, label, name, value, sd in zip(table.index, labels, names, values, sds, strict=True):
        place = f"{_PLACE}, row {row}"
        if pd.isna(name) or not str(name).strip():
            raise InputError(f"{place}: the variable has no name.")
        if sd < 0:
            raise InputError(f"{place}: sd is {sd:g}, and cannot be negative.")
        point = Point(str(label).strip(), *read_period(label, place), value, sd)
        if points.setdefault(str(name).strip(), {}).setdefault(point[1:4], point) is not point:
            raise InputError(f"{place}: '{name}' is given twice for {label}. Pass one forecast at a time.")
    return {name: list(own.values()) for name, own in points.items()}


def read_period(label: Any, place: str) -> tuple[str, int, int]:
    """A period's kind, quarter and month, as in `Point`."""
    for kind, spelling in _SPELLINGS.items():
        if match := spelling.fullmatch(str(label).strip().upper()):
            if kind == "N":
                return kind, int(match[1]), 0
            part = 0 if kind == "Y" else int(match[2]) - 1
            quarter, month = divmod(part, 3) if kind == "M" else (part, 1)
            return kind, 4 * (int(match[1]) - 1970) + quarter, month - 1
    raise InputError(f"{place}: '{label}' is not a period. Write it like '2008Q4', '2008-02' or '2009'.")


def place_in_time(name: str, points: Iterable[Point], origin: int, annual: str | None) -> Timeline:
    """Where two points claim one place, a quarter wins over a year, and either over a month."""
    line = Timeline()
    for point in sorted(_whole_quarters(points), key=lambda point: "NQYM".index(point.kind)):
        quarter = point.quarter - origin
        if abs(quarter) > MAX_HORIZON:
            raise InputError(f"'{name}' has a point in {point.label}, over {MAX_HORIZON:,} quarters away.")
        if point.kind == "Y" and annual is None:
            raise InputError(
                f"'{name}' has a value for the year {point.label}. Say what it stands for, with "
                f"annual={{'{name}': 'fourth_quarter'}} or annual={{'{name}': 'average'}}."
            )
        if point.kind == "Y" and annual == "average":
            _place_average(line, name, point, quarter)
            continue
        time = quarter + (3 if point.kind == "Y" else point.month / 3)
        settled = line.points.get(time, _settled_by_average(line, time))
        if settled is None:
            line.points[time] = point.value
            _place_sd(line, point, time, over=time < -0.5)
        else:
            _note_overruled(line, name, point, settled)
    return line


def _whole_quarters(points: Iterable[Point]) -> list[Point]:
    """The points, with the three months of a quarter replaced by their mean."""
    months: dict[int, list[Point]] = {}
    kept = []
    for point in points:
        if point.kind == "M":
            months.setdefault(point.quarter, []).append(point)
        else:
            kept.append(point)
    for quarter, own in months.items():
        value, sd = np.mean([(point.value, point.sd) for point in own], axis=0)
        label = f"the months of {pd.Period(ordinal=quarter, freq='Q')}"
        kept += [Point(label, "Q", quarter, 0, value, sd)] if len(own) == 3 else own
    return kept


def _place_average(line: Timeline, name: str, point: Point, first: int) -> None:
    quarters = [line.points.get(time, np.nan) for time in range(first, first + 4)]
    if np.isnan(quarters).any():
        line.averages[first] = point.value
        _place_sd(line, point, first + 1.5, over=first + 3 < 0)
    else:
        _note_overruled(line, name, point, float(np.mean(quarters)))


def _settled_by_average(line: Timeline, time: float) -> float | None:
    """The value at `time`, if it is the one free quarter of a year whose average is given."""
    for first, average in line.averages.items():
        year = range(first, first + 4)
        if [t for t in year if t not in line.points] == [time]:
            return 4 * average - sum(line.points.get(t, 0.0) for t in year)
    return None


def _place_sd(line: Timeline, point: Point, time: float, *, over: bool) -> None:
    if not np.isnan(point.sd):
        line.sd[time] = point.sd
    elif over:
        line.sd[time] = 0.0


def _note_overruled(line: Timeline, name: str, point: Point, settled: float) -> None:
    if not np.isclose(settled, point.value, rtol=0, atol=1e-9):
        line.notes.append(
            f"'{name}' is given as {point.value:g} for {point.label}, but its other points make that "
            f"{settled:g}, and they are used."
        )
