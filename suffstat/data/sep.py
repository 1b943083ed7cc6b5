"""Table 1 of the FOMC's Summary of Economic Projections."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from suffstat.core.arrays import numbers, row_name
from suffstat.core.errors import InputError
from suffstat.core.names import find, suggest
from suffstat.data import sep_download
from suffstat.data.download import Downloader, DownloadError
from suffstat.data.files import write_atomic
from suffstat.data.labels import parse_days
from suffstat.data.sep_download import COLUMNS, FILE, STATISTICS, STEMS
from suffstat.data.store import Source, Store
from suffstat.data.table import open_table, pick

_PAGE = "https://alfred.stlouisfed.org/release?rid=326"
_UNFINISHED = ".sep_unfinished.csv"  # the releases so far, under a name that nothing takes for the table


def sep(store: Store) -> pd.DataFrame:
    """Every release's medians and central tendencies, in percent, from ``sep_table1.csv`` or else ALFRED.

    The columns are ``meeting_date``, ``release_date``, ``variable`` (``unemployment``, ``pce``, ``core_pce``
    or ``fed_funds``), ``horizon`` (a year as text, or ``longer_run``), ``median``, ``ct_low``, ``ct_high``
    and ``source_url``.
    """
    build = partial(_download, store._folder / _UNFINISHED)
    table = _read(store._path(Source(FILE, _PAGE, _read, redistributable=True, build=build)))
    return table if store._vintage is None else table[table["release_date"] <= store._vintage]


def _download(unfinished: Path, downloader: Downloader, old: Path | None) -> bytes:
    """Add to the table at hand, or else to what an earlier download left `unfinished`."""
    known = _if_sound(old)
    first = known is None

    def save(table: pd.DataFrame) -> None:
        if first:
            with suppress(OSError):  # a read-only folder loses only the chance to resume
                write_atomic(unfinished, _csv(table))

    try:
        table = sep_download.download(downloader, _if_sound(unfinished) if first else known, save)
    except DownloadError as error:
        if first and unfinished.is_file():
            raise DownloadError(f"{error} (the next run goes on from the releases that came)") from None
        raise
    with suppress(OSError):
        unfinished.unlink()
    return _csv(table)


def _if_sound(path: Path | None) -> pd.DataFrame | None:
    try:
        return _read(path) if path is not None and path.is_file() else None
    except InputError:
        return None  # a damaged file is fetched whole


def _csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def _read(path: Path) -> pd.DataFrame:
    table = open_table(path, text=("variable", "horizon", "source_url"))
    place = table.place
    has_url = find("source_url", list(table.frame.columns)) is not None
    frame = pick(table, COLUMNS if has_url else COLUMNS[:-1]).reindex(columns=COLUMNS)
    frame = frame.assign(
        **{name: parse_days(frame[name], place) for name in ("meeting_date", "release_date")},
        **dict(zip(STATISTICS, numbers(frame[list(STATISTICS)], place, missing_ok=True).T, strict=True)),
        variable=frame["variable"].fillna("").str.lower(),
        horizon=frame["horizon"].fillna("").str.lower().str.replace(" ", "_").str.removesuffix(".0"),
    )
    for row, variable in frame["variable"][~frame["variable"].isin(STEMS)].items():
        raise InputError(f"{place}, row {row}: '{variable}' is not a variable. {suggest(variable, STEMS)}")
    for row, horizon in frame["horizon"][~frame["horizon"].str.fullmatch(r"\d{4}|longer_run")].items():
        raise InputError(f"{place}, row {row}: the horizon '{horizon}' is neither a year nor 'longer_run'.")
    keys = ["meeting_date", "variable", "horizon"]
    if (repeated := frame.duplicated(keys).to_numpy()).any():
        what = row_name(frame.astype({"meeting_date": str}).set_index(keys).index, int(repeated.argmax()))
        raise InputError(f"{place}, row {frame.index[repeated][0]}: {what} appears twice.")
    for row in frame.index[frame["ct_low"] > frame["ct_high"]]:
        raise InputError(f"{place}, row {row}: ct_low is above ct_high.")
    return frame.sort_values(keys, ignore_index=True)
