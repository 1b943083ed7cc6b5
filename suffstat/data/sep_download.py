"""The Summary of Economic Projections from ALFRED, which keeps each release as a vintage of annual series."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data import fred_api
from suffstat.data.content import as_utf8
from suffstat.data.download import Downloader, DownloadError
from suffstat.data.fred import address, stamped

Row: TypeAlias = dict[str, Any]
Values: TypeAlias = dict[str, float]
Fetch: TypeAlias = Callable[[list[str], pd.Timestamp | None], list[Values]]
"""Each series' values by ISO date, in a vintage or as it stands; empty if there is no such vintage."""

FILE = "sep_table1.csv"
STEMS = {"unemployment": "UNRATE", "pce": "PCECTPI", "core_pce": "JCXFE", "fed_funds": "FEDTAR"}
STATISTICS = {"median": "MD", "ct_low": "CTL", "ct_high": "CTH"}
COLUMNS = ["meeting_date", "release_date", "variable", "horizon", *STATISTICS, "source_url"]

# Until April 2011 the projections came out with the minutes, about three weeks after the meeting.
_MEETING_OF = {
    "2007-11-20": "2007-10-31",
    "2008-02-20": "2008-01-30",
    "2008-05-21": "2008-04-30",
    "2008-07-16": "2008-06-25",
    "2008-11-19": "2008-10-29",
    "2009-02-18": "2009-01-28",
    "2009-05-20": "2009-04-29",
    "2009-07-15": "2009-06-24",
    "2009-11-24": "2009-11-04",
    "2010-02-17": "2010-01-27",
    "2010-05-19": "2010-04-28",
    "2010-07-14": "2010-06-23",
    "2010-11-23": "2010-11-03",
    "2011-02-16": "2011-01-26",
}
_CALENDAR = "UNRATECTMLR"  # it has a value on the day of each release from 2009
_FIRST_MEDIANS = "2015-12-16"  # on ALFRED. FRED fills longer-run medians back to before any was published


def download(
    downloader: Downloader, known: pd.DataFrame | None, save: Callable[[pd.DataFrame], None]
) -> pd.DataFrame:
    """The table of all releases. Those that are `known` are kept as they are, and not asked for.

    `save` is given the table so far after each whole release.
    """
    return fred_api.with_key_else(
        downloader,
        lambda: _fetch_all(downloader, _by_api(downloader), known, save),
        lambda: _fetch_all(downloader, _by_file(downloader), known, save),
    )


def _fetch_all(
    downloader: Downloader, fetch: Fetch, known: pd.DataFrame | None, save: Callable[[pd.DataFrame], None]
) -> pd.DataFrame:
    latest = cache(lambda series: fetch([series], None)[0])
    calendar = {day for day in latest(_CALENDAR) if day > max(_MEETING_OF)}
    done = set() if known is None else set(known["release_date"].dt.strftime("%Y-%m-%d"))
    releases = sorted((calendar | set(_MEETING_OF)) - done)
    rows: list[Row] = [] if known is None else known.to_dict("records")
    absent = []
    for number, release in enumerate(releases, 1):
        wanted = _series(release)
        vintages = fetch(list(wanted.values()), pd.Timestamp(release))
        found = _rows(release, dict(zip(wanted, vintages, strict=True)), latest)
        # Asked for a day that it has not reached, ALFRED gives the release before.
        if _figures(found) - _figures(_before(release, rows)):
            rows += found
            save(_table(rows))
        else:
            absent.append(release)
        downloader.progress(FILE, number, len(releases))
    if not rows:
        raise DownloadError("ALFRED has no vintage of any release")
    if absent:
        downloader.note(
            f"ALFRED has no vintage of the projections of {', '.join(absent)}, so they are left out."
        )
    return _table(rows)


def _table(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("meeting_date", kind="stable")


def _before(release: str, rows: list[Row]) -> list[Row]:
    """The rows of the release that precedes another."""
    day = pd.Timestamp(release)
    last = max((row["release_date"] for row in rows if row["release_date"] < day), default=None)
    return [row for row in rows if row["release_date"] == last]


def _figures(rows: list[Row]) -> set[tuple[object, ...]]:
    keys = ("variable", "horizon", "ct_low", "ct_high")
    return {tuple(row[key] for key in keys) for row in rows if row["horizon"] != "longer_run"}


def _series(release: str) -> dict[tuple[str, str], str]:
    """ALFRED's series for each variable and statistic that it has of a release."""
    return {
        (variable, statistic): stem + suffix
        for variable, stem in STEMS.items()
        for statistic, suffix in STATISTICS.items()
        if release >= _FIRST_MEDIANS or (statistic != "median" and variable != "fed_funds")
    }


def _rows(
    release: str, vintages: dict[tuple[str, str], Values], latest: Callable[[str], Values]
) -> list[Row]:
    """One release's rows; none if ALFRED has nothing of it but the longer run."""
    meeting = _MEETING_OF.get(release, release)
    cells: dict[tuple[str, str], dict[str, float]] = {}
    for (variable, statistic), values in vintages.items():
        for day, value in values.items():
            if day[:4] >= meeting[:4]:
                cells.setdefault((variable, day[:4]), {})[statistic] = value
    if not cells:
        return []
    for (variable, statistic), series in _series(release).items():
        if variable != "core_pce" and release in (longer_run := latest(f"{series}LR")):
            cells.setdefault((variable, "longer_run"), {})[statistic] = longer_run[release]
    return [
        {
            "meeting_date": pd.Timestamp(meeting),
            "release_date": pd.Timestamp(release),
            "variable": variable,
            "horizon": horizon,
            **dict.fromkeys(STATISTICS, np.nan),
            **values,
            "source_url": address([f"{STEMS[variable]}CTL"], pd.Timestamp(release)),
        }
        for (variable, horizon), values in sorted(cells.items())
    ]


def _by_file(downloader: Downloader) -> Fetch:
    """One request gives up to twelve series, and so a whole release. Any that it lacks is asked for alone."""
    together = True

    def fetch(names: list[str], vintage: pd.Timestamp | None) -> list[Values]:
        nonlocal together
        columns: dict[str, Values] = {}
        if together and len(names) > 1:
            try:
                columns = downloader.get(address(names, vintage), _columns)
            except DownloadError as error:
                together = error.status == 404  # which only says that some series has no such vintage
        found = [columns.get(stamped(name, vintage)) for name in names]
        return [_alone(downloader, x, vintage) if v is None else v for x, v in zip(names, found, strict=True)]

    return fetch


def _alone(downloader: Downloader, series: str, vintage: pd.Timestamp | None) -> Values:
    def accept(body: bytes) -> Values:
        columns, name = _columns(body), stamped(series, vintage)
        if name in columns and (columns[name] or vintage):
            return columns[name]
        if vintage is not None and any(re.fullmatch(rf"{series}_\d{{8}}", other) for other in columns):
            return {}  # another day's vintage, which is another release
        raise InputError("it has no values" if name in columns else f"its column is not {name}")

    try:
        return downloader.get(address([series], vintage), accept)
    except DownloadError as error:
        if vintage is not None and error.status == 404:
            return {}
        raise


def _columns(body: bytes) -> dict[str, Values]:
    """A graph's file by the names of its columns, without the cells that are blank or a dot."""
    header, *lines = as_utf8(body, "it").decode().split() or [""]
    names = header.split(",")[1:]
    layout = rf"\d{{4}}-\d\d-\d\d(,(-?\d+\.?\d*|\.?)){{{len(names)}}}"
    if not names or not all(re.fullmatch(layout, line) for line in lines):
        raise InputError("its rows are not dates and numbers")
    rows = [line.split(",") for line in lines]
    return {
        name: {row[0]: float(row[column]) for row in rows if row[column].strip(".")}
        for column, name in enumerate(names, 1)
    }


def _by_api(downloader: Downloader) -> Fetch:
    """One request gives all of a series' vintages."""
    history = cache(partial(fred_api.releases, downloader))

    def as_of(series: str, vintage: pd.Timestamp | None) -> Values:
        table = history(series).sort_values("realtime_start", kind="stable")
        if vintage is not None:
            table = table[table["realtime_start"] <= vintage]
        values = dict(zip(table["date"].dt.strftime("%Y-%m-%d"), table["value"], strict=True))
        return {day: value for day, value in values.items() if not np.isnan(value)}

    return lambda names, vintage: [as_of(name, vintage) for name in names]
