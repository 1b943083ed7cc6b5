"""Forecasts that come as dated points: the Fed's, the SPF's, and the user's own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from pipelines.sources import Sources
from pipelines.study import Forecaster
from suffstat import InputError, data
from suffstat.core.arrays import numbers
from suffstat.core.names import find, locate
from suffstat.data.labels import parse_days, parse_periods

METHODS = ("fed", "sep", "tealbook", "spf", "file")


@dataclass(frozen=True, eq=False)
class Published:
    """One forecaster's `points` (date, period, variable, value, sd) and `long_run` values by date."""

    source: str
    points: pd.DataFrame
    long_run: pd.DataFrame
    annual: Mapping[str, str]
    left_out: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read(forecaster: Forecaster, sources: Sources) -> list[Published]:
    """The forecasts of a ``[[baselines]]`` table, at every date that they cover."""
    if forecaster.method == "file":
        return [_own(forecaster, sources)]
    if forecaster.method == "spf":
        dates = forecaster.dates or "meetings"
        when = "surveys" if dates == "quarters" else dates if isinstance(dates, str) else tuple(dates)
        return [
            _from(
                "SPF",
                sources.once(data.spf_forecasts, dates=when, first=forecaster.first or "1990", floor=None),
            )
        ]
    if forecaster.method == "sep":
        return [_sep(sources)]
    if forecaster.method == "tealbook":
        span = {"first": forecaster.first or "1990", "last": forecaster.last}
        return [_from("Tealbook", sources.once(data.tealbook_forecasts, **span, floor=None))]
    return fed(sources, forecaster.first)


def fed(sources: Sources, first: str | None = None) -> list[Published]:
    """The Tealbook until the SEP begins, and then the SEP. It starts in 1990 unless `first` is earlier."""
    early = first if first and pd.Period(first).year < 1990 else "1990"
    staff = partial(sources.once, data.tealbook_forecasts, first=early, floor=None)
    tasks: dict[str, Callable[[], Published]] = {
        "staff": lambda: _from("Tealbook", staff()),
        "committee": partial(_sep, sources),
    }
    return list(sources.store.gather(tasks).values())


def _sep(sources: Sources) -> Published:
    return _from("SEP", sources.once(data.sep_forecasts, floor=None))


def _from(source: str, forecasts: data.Forecasts) -> Published:
    left_out = {f"{date:%Y-%m-%d}": why for date, why in forecasts.left_out.items()}
    return Published(source, forecasts.points, forecasts.targets, forecasts.annual, left_out, forecasts.notes)


def _own(forecaster: Forecaster, sources: Sources) -> Published:
    place = str(forecaster.file)
    table = sources.own(data.read_table, forecaster, "[[baselines]] with method 'file'", text=("variable",))
    names = [str(name) for name in table.columns]
    date, period, variable, value = (
        table.iloc[:, locate(name, names, f"the columns of {place}")]
        for name in ("date", "period", "variable", "value")
    )
    if variable.isna().any():
        raise InputError(f"{place}, row {variable.isna().idxmax()}: the variable's name is missing.")
    points = pd.DataFrame(
        {
            "date": parse_days(date, place, dayfirst=forecaster.dayfirst),
            "period": [str(one) for one in parse_periods(period, place, dayfirst=forecaster.dayfirst)],
            "variable": variable.groupby(variable.str.casefold()).transform("first").to_numpy(),
            "value": numbers(value.to_frame(), place)[:, 0],
            "sd": float("nan"),
        }
    )
    if (column := find("sd", names)) is not None:
        points["sd"] = numbers(table.iloc[:, [column]], place, missing_ok=True)[:, 0]
    variables = list(dict.fromkeys(points["variable"]))
    if isinstance(forecaster.annual, str):
        annual = dict.fromkeys(variables, forecaster.annual)
    else:
        annual = forecaster.annual
        for name in annual:
            locate(name, variables, f"{place}, but 'annual' names it")
    return Published("own", points, pd.DataFrame(index=pd.DatetimeIndex(points["date"].unique())), annual)


def last_quarter(points: pd.DataFrame) -> pd.Period:
    """The quarter in which some points end."""
    return max(pd.Period(period).asfreq("Q", "end") for period in set(points["period"]))
