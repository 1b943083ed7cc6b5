"""A problem's baseline: a forecast as it stands, carried on, or filled in by a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.names import find, listed, locate
from suffstat.core.periods import frequency_of, preceding
from suffstat.problem.forecast_table import ForecastTable
from suffstat.problem.periods import among, as_period, horizon_of
from suffstat.problem.problem_file import at
from suffstat.problem.settings import BaselineSettings, Extension

_FILL = "To fill in a forecast, use [baseline.extend] or smooth; to leave a column out, use ignore."


def first_period(table: ForecastTable, settings: BaselineSettings, place: str) -> Any:
    """The period in which policy is set. Those before it are history."""
    periods, source = table.central.index, table.converter.source
    if settings.start is None:
        if isinstance(periods, pd.PeriodIndex):
            return periods[0]
        if periods[0] > 0:
            raise InputError(
                f"{source} begins in period {periods[0]}, and periods count from 0. If that is "
                f"the first, say start = {periods[0]} under [baseline]."
            )
    with at(place):
        start: Any = among(settings.start or 0, periods, "start")
    if not periods[0] <= start <= periods[-1]:
        raise InputError(f"{place}: start is {start}, but {source} runs from {periods[0]} to {periods[-1]}.")
    return start


def as_given(table: ForecastTable, settings: BaselineSettings, horizon: int | None, place: str) -> Baseline:
    """The table from the start to the horizon, with nothing filled in."""
    start, central = first_period(table, settings, place), table.central
    last = central.index[-1] if horizon is None else min(central.index[-1], start + horizon)
    draws = table.draws
    if draws is not None:
        periods = draws.index.get_level_values("period")
        draws = draws[(periods >= start) & (periods <= last)]
        table.require_whole(draws, "")
    paths, history = central.loc[start:last], central.loc[: start - 1]
    table.require_whole(paths, _FILL)
    if len(history):
        history = history.reindex(
            pd.Index([start - n for n in range(_distance(history.index[0], start), 0, -1)])
        )
    if not isinstance(start, pd.Period):
        paths, history = (x.set_axis(x.index - start) for x in (paths, history))
        draws = None if draws is None else draws.rename(index=lambda t: t - start, level="period")
    cut = f"{table.converter.source} runs to {central.index[-1]} and was cut at {last}."
    with at(table.converter.source):
        return Baseline(
            paths,
            history=history,
            draws=None if draws is None or draws.empty else draws,
            draws_kind=settings.draws_kind,
            notes=[cut] if last < central.index[-1] else [],
        )


def extended(table: ForecastTable, settings: BaselineSettings, horizon: int, place: str) -> Baseline:
    """A short, gapped or annual forecast as paths that run to the horizon."""
    from suffstat.forecast.extension import extend

    extension, periods = settings.extend, table.central.index
    assert extension is not None
    names = list(table.central.columns)
    with at(f"{place} extend.long_run"):
        for name in extension.long_run:
            locate(name, names, table.converter.source)
    by_year = extension.annual is not None and periods.dtype == "period[Y-DEC]"
    if periods.dtype == object or (by_year and table.draws is None):
        return _through_points(table, settings, extension, horizon, place)
    start = first_period(table, settings, place)
    quarterly = periods.dtype.kind == "i" or frequency_of(periods) == "Q"
    if quarterly and table.draws is None and table.central.loc[start:].isna().any(axis=None):
        return _through_points(table, settings, extension, horizon, place)
    baseline = as_given(table, settings, None if by_year else horizon, place)
    first = start.asfreq("Q", "start") if by_year else baseline.periods[0]
    if by_year and settings.start and as_period(settings.start, "start").asfreq("Q", "start") != first:
        raise InputError(f"{place}: an annual forecast with draws must start in a first quarter.")
    with at(f"{place} extend"):
        annual = extension.annual if by_year else None
        return extend(baseline, horizon=horizon, annual=annual, **_approach(extension, first))


def with_previous(baseline: Baseline, previous: Mapping[str, float | list[float]], place: str) -> Baseline:
    """The baseline with the given last values in its history."""
    if not previous:
        return baseline
    with at(place):
        given = {
            baseline.variables[locate(name, baseline.variables, "the baseline")]: np.atleast_1d(values)
            for name, values in previous.items()
        }
    length = max(len(baseline.history), *map(len, given.values()))
    history, changed = baseline.history.reindex(preceding(baseline.periods, length)), []
    for name, values in given.items():
        rows = history.index[-len(values) :]
        if (np.abs(history.loc[rows, name] - values) > 1e-9).any():
            changed.append(name)
        history.loc[rows, name] = values
    notes = [f"[previous] replaces the baseline's own last values of {listed(changed)}."] * bool(changed)
    return baseline.replace(history=history, notes=[*baseline.notes, *notes])


def completed(baseline: Baseline, table: ForecastTable, previous: Mapping[str, Any], place: str) -> Baseline:
    """A baseline with its derived variables. Their lags reach into `previous`, which may name them too."""
    derived = list(table.converter.settings.derive)
    later = {name: values for name, values in previous.items() if find(name, derived) is not None}
    baseline = with_previous(baseline, {k: v for k, v in previous.items() if k not in later}, place)
    return with_previous(table.converter.derived(baseline), later, place)


def _through_points(
    table: ForecastTable, settings: BaselineSettings, extension: Extension, horizon: int, place: str
) -> Baseline:
    from suffstat.forecast.points import from_points

    central, start = table.central, None
    if central.index.dtype.kind == "i":
        central = central.set_axis(central.index - first_period(table, settings, place))
    else:
        with at(place):
            given = central.index if settings.start is None else [as_period(settings.start, "start")]
        start = min(period.asfreq("Q", "start") for period in given)
        if start > max(period.asfreq("Q", "end") for period in central.index):
            raise InputError(f"{place}: start is {start}, after the end of {table.converter.source}.")
    if empty := [table.own_names[name] for name in central if central[name].isna().all()]:
        raise InputError(f"{table.converter.source} has no values for {listed(empty)}. Use ignore.")
    points = central.rename_axis("period").melt(ignore_index=False).dropna().reset_index()
    with at(f"{place} extend"):
        approach = _approach(extension, 0 if start is None else start)
        baseline = from_points(points, horizon=horizon, start=start, annual=extension.annual, **approach)
    ends = {name.casefold(): value for name, value in extension.long_run.items()}
    fates = [
        f"'{name}' goes to {ends[name.casefold()]:g}" if name.casefold() in ends else f"'{name}' stays flat"
        for name in baseline.variables
    ]
    note = f"Periods between the forecast's values are interpolated. After its last, {', '.join(fates)}."
    return baseline.replace(notes=[note, *baseline.notes])


def _approach(extension: Extension, first: int | pd.Period) -> dict[str, Any]:
    end = None if extension.long_run_at is None else horizon_of(extension.long_run_at, first, "long_run_at")
    return {"long_run": extension.long_run, "long_run_at": end, "decay": extension.decay}


def _distance(first: Any, last: Any) -> int:
    return (last - first).n if isinstance(first, pd.Period) else int(last - first)
