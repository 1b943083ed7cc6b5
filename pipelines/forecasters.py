"""Forecasts of a model that is estimated again at each decision."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pipelines import published
from pipelines.sources import Sources, derivations, last_known
from pipelines.study import Forecaster, Study
from suffstat import Baseline, InputError, data, forecast, irf
from suffstat.core.periods import PERIODS_PER_YEAR, frequency_of

_LABELS = {"var": "VAR", "factor_model": "factor model"}
_PANEL_LAG = 2  # months: many of FRED-MD's series come out late in the month after their own
_YEARS_TO_START = 10  # of data before the first quarterly decision, unless the study says 'from'


def read(study: Study, forecaster: Forecaster, sources: Sources) -> dict[str, Any]:
    """The model's data, its dates, and any vintages of its data that are at hand."""
    factors = forecaster.method == "factor_model"
    names = study.variables if factors else forecaster.variables or study.variables

    def inputs(known_on: pd.Timestamp | None = None) -> dict[str, Any]:
        tasks: dict[str, Any] = {
            "series": partial(sources.table, study, names, "M" if factors else forecaster.frequency, known_on)
        }
        return sources.store.gather(tasks | ({"panel": partial(sources.panel, known_on)} if factors else {}))

    tasks: dict[str, Any] = {"revised": inputs}
    if _at_meetings(study, forecaster):
        tasks["meetings"] = partial(published.fed, sources, forecaster.first)
    for path in forecaster.conditions.values():
        if isinstance(path, str):
            tasks[path] = partial(published.read, forecaster.model_copy(update={"method": path}), sources)
    found = sources.store.gather(tasks)
    series = found["revised"]["series"]
    frequency = str(frequency_of(series.index))
    if forecaster.expected_path == "spf":
        found["expected_path"] = sources.once(data.spf_rate_paths, frequency=frequency)
    elif forecaster.expected_path:
        found["expected_path"] = sources.table(study, forecaster.expected_path, frequency)
    dates = [
        day for day in _dates(forecaster, series, found.pop("meetings", [])) if study.covers(forecaster, day)
    ]
    found["dates"] = [f"{day:%Y-%m-%d}" for day in dates]
    found["vintages"] = {}
    for day in dates if forecaster.real_time else ():
        vintage = inputs(day)
        if not vintage["series"].equals(series) or vintage.get("panel") is not found["revised"].get("panel"):
            found["vintages"][f"{day:%Y-%m-%d}"] = vintage
    return found


def notes(forecaster: Forecaster, found: Mapping[str, Any]) -> list[str]:
    name, dates, vintages = label(forecaster), len(found["dates"]), len(found["vintages"])
    words = f"The {name} forecasts use only periods published by each date, but"
    if not vintages:
        return [f"{words} in today's revised figures, which policymakers did not have."]
    return [
        f"{words} vintages of the data are at hand for only {vintages} of {dates} dates, and perhaps not for "
        "every series. Today's revised figures stand in for the rest."
    ]


def label(forecaster: Forecaster) -> str:
    return forecaster.name or _LABELS[forecaster.method]


def baseline(study: Study, forecaster: Forecaster, found: Mapping[str, Any], date: pd.Timestamp) -> Baseline:
    """The forecast of the study's variables on a date."""
    inputs = found["vintages"].get(f"{date:%Y-%m-%d}", found["revised"])
    table = inputs["series"]
    frequency = str(frequency_of(table.index))
    now = date.to_period(frequency)
    delays = {name: (now - last_known(study, name, date, frequency)).n for name in table}
    options: dict[str, Any] = {
        "date": date,
        "horizon": study.horizon,
        "sample": forecaster.sample,
        "exclude": forecaster.exclude,
        "expected_path": found.get("expected_path"),
        "draws": min(forecaster.draws, study.draws) if forecaster.uncertainty == "own" else 0,
        "seed": study.seed,
        "source": label(forecaster),
    }
    if forecaster.method == "factor_model":
        panel = inputs["panel"]
        options |= {"lags": forecaster.lags} if forecaster.lags else {}
        return forecast.factor_model(
            panel.data,
            table,
            codes=panel.codes,
            factors=forecaster.factors or "ic2",
            publication_lags=dict.fromkeys(panel.data, _PANEL_LAG) | delays,
            **options,
        )
    return forecast.var(
        table,
        derive=derivations(study, study.variables, list(table), frequency, "[[baselines]]"),
        publication_lags=delays,
        lags=forecaster.lags or PERIODS_PER_YEAR[frequency],
        prior=irf.Minnesota(tightness=forecaster.tightness) if forecaster.prior == "minnesota" else None,
        conditions={
            name: _path(name, x, found, date, study.horizon) for name, x in forecaster.conditions.items()
        }
        or None,
        instrument=[shock.instrument for shock in study.shocks.values()],
        **options,
    ).select(study.variables)


def _at_meetings(study: Study, forecaster: Forecaster) -> bool:
    """The FOMC's meetings are the default only where a series shows that the study is of the US."""
    if forecaster.dates is not None:
        return forecaster.dates == "meetings"
    return any(series.file is None and not series.parts for series in study.series.values())


def _dates(
    forecaster: Forecaster, series: pd.DataFrame, meetings: list[published.Published]
) -> list[pd.Timestamp]:
    if isinstance(forecaster.dates, list):
        return sorted({pd.Period(day).start_time for day in forecaster.dates})
    if meetings:
        return [day for one in meetings for day in one.long_run.index]
    complete = series.dropna().index
    if complete.empty:
        raise InputError("[[baselines]]: no period has a value for every one of its variables.")
    first = complete[0].asfreq("Q") + (0 if forecaster.first else 4 * _YEARS_TO_START)
    quarters = pd.period_range(first, (complete[-1] + 1).asfreq("Q", "start"))
    return [quarter.start_time + pd.DateOffset(months=1, days=14) for quarter in quarters]  # mid-quarter


def _path(
    name: str, given: str | list[float], found: Mapping[str, Any], date: pd.Timestamp, horizon: int
) -> Any:
    """A condition: the study's own numbers, or the path in a published forecast of that date."""
    if isinstance(given, list):
        return given
    for one in found[given]:
        points = one.points[(one.points["date"] == date) & (one.points["variable"] == name)]
        if len(points):
            annual = {name: one.annual[name]} if name in one.annual else None
            path = forecast.from_points(
                points.drop(columns="date"), date=date, horizon=horizon, annual=annual
            ).paths
            return np.where(path.index <= published.last_quarter(points), path[name], np.nan).tolist()
    raise InputError(f"The '{given}' forecasts have no path of '{name}' on this date to condition on.")
