"""What happened after the decisions: the outcomes that forecasts are scored on, and the recessions."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from pipelines.cache import Record
from pipelines.sources import Sources
from pipelines.study import Study


def settings(study: Study) -> dict[str, Any]:
    return study.plain("series") | {"for": [study.variables, study.report.recessions]}


def read(study: Study, sources: Sources) -> dict[str, Any]:
    observed = [name for name in study.variables if name in study.series]
    tasks: dict[str, Any] = {"outcomes": partial(sources.table, study, observed, "Q")} if observed else {}
    if isinstance(study.report.recessions, str):
        tasks["recessions"] = partial(sources.table, study, [study.report.recessions])
    return sources.store.gather(tasks)


def compute(study: Study, found: Mapping[str, Any], advance: Callable[[], None]) -> Record:
    outcomes = found.get("outcomes", pd.DataFrame(index=pd.PeriodIndex([], freq="Q")))
    if isinstance(study.report.recessions, str):
        spells = runs(found["recessions"].iloc[:, 0] > 0)
    else:
        spells = [(pd.Period(first), pd.Period(last)) for first, last in study.report.recessions]
    recessions = [[f"{first.start_time:%Y-%m-%d}", f"{last.end_time:%Y-%m-%d}"] for first, last in spells]
    advance()
    return {
        "outcomes": outcomes.set_axis(outcomes.index.astype(str)).to_dict("split"),
        "recessions": recessions,
    }


def outcomes_table(outcomes: Record) -> pd.DataFrame:
    periods = pd.PeriodIndex(outcomes["index"], freq="Q")
    return pd.DataFrame(outcomes["data"], periods, outcomes["columns"], dtype=float)


def runs(flags: pd.Series) -> list[tuple[Any, Any]]:
    """The first and last label of each unbroken run of true values."""
    return [(run.index[0], run.index[-1]) for _, run in flags[flags].groupby((~flags).cumsum())]
