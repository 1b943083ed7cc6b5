"""The Philadelphia Fed's workbooks: the Board staff's Tealbook and the Survey of Professional Forecasters."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.errors import InputError
from suffstat.core.names import choose
from suffstat.data.labels import parse_days, parse_labels
from suffstat.data.series import read_series
from suffstat.data.store import Source, Store
from suffstat.data.table import open_table, pick

_SITE = "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data"
_MEETINGS_URL = (
    "https://raw.githubusercontent.com/miguel-acosta/RomerRomer2004/"
    "8be5318f688c43b71b3d18bb265813783fdb7f73/intermediates/GBFOMCmapping.csv"
)
# Acosta's table of Tealbooks and their meetings ends in 2019.
_LATER_MEETINGS = {
    "2020-01-17": "2020-01-29",
    "2020-03-06": "2020-03-15",
    "2020-04-17": "2020-04-29",
    "2020-05-29": "2020-06-10",
    "2020-07-17": "2020-07-29",
    "2020-09-04": "2020-09-16",
    "2020-10-23": "2020-11-05",
    "2020-12-04": "2020-12-16",
}


def tealbook(store: Store, variables: Sequence[str] = ("UNEMP", "gPPCEX", "gPCPIX")) -> pd.DataFrame:
    """The staff's forecasts for the workbook's sheets named in `variables`, one row per value.

    The columns are ``date`` (the Tealbook's), ``meeting_date`` (the last day; NaT where not known),
    ``variable``, ``horizon`` (quarters from the Tealbook's own, -4 to 9), ``period`` and ``value``.
    """
    url = f"{_SITE}/greenbook-data/documentation/gbweb_row_format.xlsx"
    sources = {
        "book": Source("GBweb_Row_Format.xlsx", url, partial(_read_tealbook, variable="UNEMP")),
        "meetings": Source("GBFOMCmapping.csv", _MEETINGS_URL, _read_meetings, final=True),
    }
    paths = store.gather({key: partial(store._path, source) for key, source in sources.items()})
    names = [variables] if isinstance(variables, str) else variables
    if not names:
        raise InputError("Name at least one of the Tealbook's variables, such as 'UNEMP'.")
    table = pd.concat([_read_tealbook(paths["book"], name) for name in names])
    table.insert(1, "meeting_date", _read_meetings(paths["meetings"]).reindex(table["date"]).to_numpy())
    return table.sort_values(["date", "variable", "horizon"], ignore_index=True)


def spf(store: Store, variable: str, *, statistic: str = "median") -> pd.DataFrame:
    """The median or mean forecasts on the workbook's sheet `variable`, one row per value.

    The columns are ``survey`` (its quarter), ``horizon``, ``period`` and ``value``. Horizons ``"1"`` to
    ``"6"`` are quarters, from the one before the survey's; ``"A"`` to ``"D"`` are years, from the survey's.
    ``period`` spells them out, as ``"2008Q2"`` or ``"2009"``. Both are ``""`` for a long-run value such as
    ``UBAR``.
    """
    choose(statistic, ("median", "mean"), "statistic")
    url = f"{_SITE}/survey-of-professional-forecasters/historical-data/{statistic}level.xlsx"
    path = store._path(Source(f"{statistic}Level.xlsx", url, partial(read_series, sheet="UNEMP")))
    wide = read_series(path, sheet=variable, frequency="Q")
    rows = []
    for name in wide:
        horizon = name.upper().removeprefix(variable.strip().upper()).lstrip("_")
        if horizon not in ("", *"123456ABCD"):
            raise InputError(f"{path.name}, sheet '{variable}': column '{name}' is not one of its horizons.")
        for survey, value in wide[name].dropna().items():
            rows.append((survey, horizon, _target(survey, horizon), value))
    table = pd.DataFrame(rows, columns=["survey", "horizon", "period", "value"])
    return table.sort_values(["survey", "horizon"], ignore_index=True)


def _target(survey: pd.Period, horizon: str) -> str:
    if horizon.isdigit():
        return str(survey + int(horizon) - 2)
    return str(survey.year + "ABCD".index(horizon)) if horizon else ""


def _read_tealbook(path: Path, variable: str) -> pd.DataFrame:
    table = open_table(path, sheet=variable)
    keys = pick(table, ["DATE", "GBdate"])
    quarters = parse_labels(keys["DATE"], table.place).days.to_period("Q")
    dates = parse_days(keys["GBdate"], table.place)
    horizons = np.arange(-4, 10)
    cells = pick(table, [f"{variable}{'B' if h < 0 else 'F'}{abs(h)}" for h in horizons])
    values = numbers(cells, table.place, missing_ok=True)
    row, column = np.nonzero(~np.isnan(values))
    return pd.DataFrame(
        {
            "date": dates[row],
            "variable": variable,
            "horizon": horizons[column],
            "period": quarters[row] + horizons[column],
            "value": values[row, column],
        }
    )


def _read_meetings(path: Path) -> pd.Series:
    """Each meeting's last day, by the date of its Tealbook."""
    table = open_table(path)
    pairs = pick(table, ["GBdate", "FOMCdate"])
    books, meetings = (parse_days(pairs[name], table.place) for name in pairs)
    later = {pd.Timestamp(book): pd.Timestamp(meeting) for book, meeting in _LATER_MEETINGS.items()}
    return pd.Series(later | dict(zip(books, meetings, strict=True)), dtype="datetime64[ns]")
