"""The targets and bounds in force at each decision."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from pipelines import published
from pipelines.sources import Sources, last_known
from pipelines.study import ByDate, Level, Study
from suffstat import Bound, InputError, Loss
from suffstat.core.names import locate
from suffstat.core.periods import PERIODS_PER_YEAR, frequency_of


def read(study: Study, sources: Sources) -> dict[str, Any]:
    """The series, and the Fed's long-run values, that targets and bounds refer to."""
    dated = [level for level in study.levels if isinstance(level, ByDate)]
    tasks: dict[str, Any] = {
        f"series {x.series}": partial(sources.table, study, [x.series]) for x in dated if x.series
    }
    if any(level.forecast for level in dated):
        first = min((one.first for one in study.baselines if one.first), default=None)
        tasks["fed"] = lambda: pd.concat([one.long_run for one in published.fed(sources, first)])
    return sources.store.gather(tasks)


def on(date: pd.Timestamp, study: Study, found: Mapping[str, Any]) -> dict[str, Any]:
    """A date's ``targets`` by variable and its ``bounds``, as plain numbers."""

    def value(level: Level | None, variable: str) -> Any:
        return _value(level, variable, date, study, found) if isinstance(level, ByDate) else level

    return {
        "targets": {variable: value(level, variable) for variable, level in study.loss.targets.items()},
        "bounds": [
            {"variable": b.variable, "lower": value(b.lower, b.variable), "upper": value(b.upper, b.variable)}
            for b in study.bounds
        ],
    }


def loss(study: Study, terms: Mapping[str, Any], **changes: Any) -> Loss:
    return Loss(**study.loss.model_dump(exclude={"targets"}) | changes, targets=terms["targets"])


def bounds(terms: Mapping[str, Any]) -> list[Bound]:
    return [Bound(**bound) for bound in terms["bounds"]]


def floors(terms: Mapping[str, Any]) -> dict[str, Any]:
    return {bound["variable"]: bound["lower"] for bound in terms["bounds"] if bound["lower"] is not None}


def _value(level: ByDate, variable: str, date: pd.Timestamp, study: Study, found: Mapping[str, Any]) -> float:
    if level.dates:
        steps = pd.Series({pd.Period(label).start_time: value for label, value in level.dates.items()})
        known, what = steps.sort_index().loc[:date], f"its 'dates' start on {steps.index.min():%Y-%m-%d}"
    elif level.series:
        series = found[f"series {level.series}"].iloc[:, 0]
        frequency = str(frequency_of(series.index))
        known = series.loc[: last_known(study, level.series, date, frequency)]
        what = f"'{level.series}' starts in {series.first_valid_index()}"
        if level.years:
            known = known.iloc[-level.years * PERIODS_PER_YEAR[frequency] :].expanding().mean()
    else:
        column = locate(variable, list(found["fed"].columns), "the Fed's long-run values")
        known, what = found["fed"].iloc[:, column].loc[:date], "the Fed's forecasts give none yet"
    if known.isna().all():
        raise InputError(f"No target or bound for '{variable}' is in force: {what}.")
    return float(known.dropna().iloc[-1])
