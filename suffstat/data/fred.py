"""Series from FRED, and from its archive ALFRED as they stood on a day."""

import re
from functools import partial
from pathlib import Path

import pandas as pd

from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError
from suffstat.core.names import find, listed
from suffstat.data import fred_api
from suffstat.data.download import Downloader
from suffstat.data.orientation import orient
from suffstat.data.series import by_day_or_period, by_period
from suffstat.data.store import Source, Store
from suffstat.data.table import open_table

# Works of the US government. Other series on FRED may be under their owners' copyright.
_PUBLIC = {
    *("UNRATE", "PAYEMS", "CPIAUCSL", "CPILFESL", "PCEPI", "PCEPILFE", "GDP", "GDPC1", "GDPPOT", "NROU"),
    *("FEDFUNDS", "DFF", "TB3MS", "GS1", "GS2", "GS5", "GS10", "DGS1", "DGS2", "DGS10", "INDPRO", "WALCL"),
}


def fred(
    store: Store, series: str, *, vintage: Date | None = None, frequency: str | None = None
) -> pd.Series:
    """A FRED series by period, or by day if it is daily or weekly.

    Parameters
    ----------
    series
        FRED's name for it, such as ``"UNRATE"``. Its file is ``UNRATE.csv``.
    vintage
        A day, for the series as it stood then; by default the store's. Its file is ``UNRATE_20080430.csv``.
    frequency
        ``"M"``, ``"Q"`` or ``"Y"``, to average by period. A period that the data does not cover whole is NaN.
    """
    if not isinstance(series, str) or not re.fullmatch(r"\w{1,60}", series.strip(), re.ASCII):
        raise InputError(f"{series!r} is not the name of a FRED series, such as 'UNRATE'.")
    series = series.strip().upper()
    day = store._vintage if vintage is None else as_date(vintage)
    if day is not None and day > pd.Timestamp.today():
        raise InputError(f"The vintage {day:%Y-%m-%d} of {series} is in the future.")
    column = stamped(series, day)
    source = Source(
        f"{column}.csv",
        address([series], day),
        partial(_read, column=column, exact=True),
        redistributable=series in _PUBLIC,
        build=partial(_download, series, day) if fred_api.has_key() else None,
        final=day is not None,
        other_names=(f"{column}.xlsx", f"{column}.xls"),
    )
    return _read(store._path(source), column, exact=day is not None, frequency=frequency).rename(series)


def address(names: list[str], vintage: pd.Timestamp | None) -> str:
    """Where series are to be had with no key. FRED itself ignores a vintage; ALFRED wants one for each."""
    ids = ",".join(names)
    if vintage is None:
        return f"https://fred.stlouisfed.org/graph/fredgraph.csv?id={ids}"
    days = ",".join([f"{vintage:%Y-%m-%d}"] * len(names))
    return f"https://alfred.stlouisfed.org/graph/alfredgraph.csv?id={ids}&vintage_date={days}"


def stamped(series: str, vintage: pd.Timestamp | None) -> str:
    """The name of a series' column, which ALFRED stamps with the vintage."""
    return series if vintage is None else f"{series}_{vintage:%Y%m%d}"


def _read(path: Path, column: str, *, exact: bool, frequency: str | None = None) -> pd.Series:
    """The column of that name. Unless `exact`, a lone column will do if it is not named for a series."""
    dated = orient(open_table(path), across=False)
    names = list(dated.frame.columns)
    if find(column, names) is None:
        if exact or len(names) != 1 or re.fullmatch(r"(?!VALUE$|OBS_VALUE$)[A-Z0-9_]+", names[0]):
            raise InputError(
                f"{dated.place} has no column {column}, only {listed(names) or 'dates'}, so it is another "
                "series, vintage or unit. Download it again, or rename the column."
            )
        column = names[0]
    table = (
        by_day_or_period(dated, [column])
        if frequency is None
        else by_period(dated, [column], None, frequency)
    )
    if table[column].isna().all():
        raise InputError(f"{dated.place} has no values of {column}.")
    return table[column]


def _download(series: str, vintage: pd.Timestamp | None, downloader: Downloader, old: Path | None) -> bytes:
    """A series by the API, in the layout of the file that needs no key."""
    name = stamped(series, vintage)

    def keyed() -> bytes:
        values = fred_api.observations(downloader, series, vintage).rename(name)
        return values.to_csv(index_label="observation_date", lineterminator="\n").encode()

    content = fred_api.with_key_else(
        downloader, keyed, lambda: downloader.get(address([series], vintage), bytes)
    )
    downloader.progress(f"{name}.csv", 1, 1)
    return content
