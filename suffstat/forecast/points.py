"""Published forecasts, which are a few points, as quarterly paths."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline, Date, as_date
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import choose
from suffstat.forecast.interpolation import gap_left, through, through_above
from suffstat.forecast.noise import around
from suffstat.forecast.settings import by_variable, long_run_values, number, per_period
from suffstat.forecast.timeline import ANNUAL, Point, Timeline, place_in_time, read_period, read_points


def from_points(
    points: pd.DataFrame,
    *,
    horizon: int,
    date: Date | None = None,
    start: str | pd.Period | None = None,
    annual: str | Mapping[str, str] | None = None,
    long_run: Mapping[str, float] | None = None,
    long_run_at: int | None = None,
    decay: float = 1.0,
    floors: Mapping[str, float | Sequence[float]] | None = None,
    draws: int = 0,
    correlation: float = 0.9,
    seed: int = 0,
    source: str | None = None,
) -> Baseline:
    """Quarterly paths that meet a forecast's monthly, quarterly and annual points.

    A path is linear between points. Annual averages are met by the path with the least squared slope.

    Parameters
    ----------
    points
        Columns ``period`` (``"2008Q4"``, ``"2008-02"`` or ``"2009"``; or all numbered, from 0 for the first
        of the forecast), ``variable``, ``value`` and optionally ``sd``. A month has its own place in time,
        and a quarter that of its middle month; all three months of a quarter are averaged. Points before
        quarter 0 also become the history.
    horizon
        The last quarter of the paths.
    date, start
        The day of the decision, and quarter 0. By default that is the date's quarter, or with no date the
        earliest of the points.
    annual
        What a year's value stands for, ``"fourth_quarter"`` or ``"average"``: for all variables, or by name.
    long_run, long_run_at, decay
        The value that each variable goes to after its last point, and the quarter in which it arrives (by
        default the last). Each step is `decay` times the one before, so 1 is a straight line. A variable
        with no long-run value stays flat.
    floors
        Values that the central paths do not go below: for each variable a number, or one per quarter.
    draws, correlation, seed
        Normal draws whose mean is the central path, independent between variables and correlated by
        ``correlation ** distance`` between quarters. The ``sd`` is linear between points and flat after the
        last; a variable without one is known.
    source
        A short label for where the forecast comes from.
    """
    horizon = count(horizon, "horizon", most=MAX_HORIZON)
    given = read_points(points)
    variables = list(given)
    origin = _origin(given, date, start)
    kinds = annual_kinds(annual, variables)
    lines = [place_in_time(name, given[name], origin or 0, kinds.get(name)) for name in variables]
    ends = long_run_values(long_run, variables)
    end = horizon if long_run_at is None else count(long_run_at, "long_run_at", most=MAX_HORIZON)
    decay = number(decay, "decay", least=0, most=1)
    lowest = by_variable(floors, variables, "floors")

    past = -min(line.first_past for line in lines)
    times = np.arange(-past, horizon + 1, dtype=float)
    columns, notes = [], []
    for name, line in zip(variables, lines, strict=True):
        floor = np.full(len(times), -np.inf)
        if name in lowest:
            floor[past:] = per_period(lowest[name], horizon + 1, f"The floor of '{name}'")
        path = through_above(line.points, line.averages, times, floor)
        notes += line.notes + _start_notes(name, line)
        if name in ends and line.last < end:
            path = ends[name] + (path - ends[name]) * gap_left(times, line.last, end, decay)
        elif name in ends and long_run_at is not None:
            raise InputError(f"long_run_at is {end}, but '{name}' has points up to quarter {line.last:.0f}.")
        if raised := int((path < floor - 1e-9).sum()):
            notes.append(f"'{name}' is raised to its floor in {raised} of {horizon + 1} periods.")
        columns.append(np.where(times < line.first_past, np.nan, np.maximum(path, floor)))

    values = np.column_stack(columns)
    table = pd.DataFrame(values, index=_periods(origin, past, horizon), columns=variables)
    sd = np.column_stack([_sd(line, times[past:]) for line in lines])
    correlation = number(correlation, "correlation", least=-1, most=1)
    return Baseline(
        table.iloc[past:],
        history=table.iloc[:past],
        draws=around(values[past:], sd, draws, correlation, seed) if count(draws, "draws") else None,
        date=date,
        source=source,
        notes=notes,
    )


def annual_kinds(annual: str | Mapping[str, str] | None, variables: Sequence[str]) -> dict[str, str]:
    """What a year's value stands for, by variable."""
    given = dict.fromkeys(variables, annual) if isinstance(annual, str) else annual
    return {name: choose(v, ANNUAL, "annual") for name, v in by_variable(given, variables, "annual").items()}


def _origin(given: dict[str, list[Point]], date: Date | None, start: str | pd.Period | None) -> int | None:
    """The ordinal of quarter 0, or None for numbered periods."""
    points = [point for own in given.values() for point in own]
    numbered = [point.label for point in points if point.kind == "N"]
    if len(numbered) == len(points) and start is None:
        return None
    if numbered:
        raise InputError(f"Period {numbered[0]} is a number, which cannot go with dated points or a start.")
    if start is not None:
        kind, quarter, _ = read_period(start, "start")
        if kind != "Q":
            raise InputError(f"start is a quarter, such as '2008Q2', not '{start}'.")
        return quarter
    return min(point.quarter for point in points) if date is None else as_date(date).to_period("Q").ordinal


def _periods(origin: int | None, past: int, horizon: int) -> pd.Index:
    if origin is None:
        return pd.RangeIndex(-past, horizon + 1)
    return pd.PeriodIndex.from_ordinals(np.arange(origin - past, origin + horizon + 1), freq="Q")


def _sd(line: Timeline, times: Array) -> Array:
    return through(line.sd, {}, times) if line.sd else np.zeros(len(times))


def _start_notes(name: str, line: Timeline) -> list[str]:
    first = round(min([*line.points, *line.averages]))
    if first > 0:
        return [f"'{name}' has no point before period {first}, so its path is flat until then."]
    if any(t not in line.points for year in line.averages if year > -4 for t in range(year, 0)):
        return [
            f"The first annual average of '{name}' spans past quarters with no point, which are inferred."
        ]
    if round(line.last) < 0:
        return [f"'{name}' has no point in or after period 0, so its path starts from its last past value."]
    return []
