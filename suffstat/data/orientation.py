"""Which cells of a table say when: a column, a year beside a month or quarter, or the header."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.names import distinct
from suffstat.data import numerals
from suffstat.data.layout import PERIOD_NAMES
from suffstat.data.spellings import spelled
from suffstat.data.table import Table, counts_rows

_LESSER_NAMES = ("quarter", "month", "year", "horizon", "time", "t", "h", "obs")


class Dated(NamedTuple):
    """A table with time running down. Both parts are indexed by the file's row numbers or column letters."""

    labels: pd.Series
    frame: pd.DataFrame
    place: str


def orient(table: Table, *, across: bool | None = None, by: str | None = None) -> Dated:
    """Set a table's labels of time apart from its series."""
    frame, place, _ = table
    names = [name.casefold() for name in frame.columns]
    dated = [j for j in range(len(names)) if _holds_dates(frame.iloc[:, j])]
    if across is None:
        across = not dated and frame.iloc[:, 0].dtype == object and any(map(_is_label, frame.columns[1:]))
    if across:
        return _transposed(table)

    used = [names.index(name) for name in PERIOD_NAMES if name in names][:1]
    part = next((name for name in ("month", "quarter") if name in names), None)
    if not used and part and "year" in names and names.index(part) not in dated:
        used = [names.index(name) for name in ("year", part, "day") if name in names]
        labels = _joined(frame.iloc[:, used], part)
    else:
        lesser = [names.index(name) for name in _LESSER_NAMES if name in names]
        others = [j for j, name in enumerate(names) if by is None or name != by.casefold()]
        first = [j for j in others[:1] if names[j] and counts_rows(frame.iloc[:, j])]
        used = (used or dated or first or lesser or others or [0])[:1]
        labels = frame.iloc[:, used[0]]
    rest = [j for j, name in enumerate(names) if name and j not in used]
    return Dated(labels, frame.iloc[:, rest], place)


def _holds_dates(column: pd.Series) -> bool:
    if column.dtype != object:
        return False
    sample = column.iloc[:50].dropna()
    return sum(spelled(cell) is not None for cell in sample) > len(sample) / 2


def _is_label(name: str) -> bool:
    return spelled(name) is not None or numerals.is_number(name)


def _joined(parts: pd.DataFrame, part: str) -> pd.Series:
    """Labels from a year, a quarter or month, and any day. A year written once serves those below."""
    texts = [numerals.as_text(parts.iloc[:, j]) for j in range(parts.shape[1])]
    year = texts[0].ffill()
    if part == "quarter":
        return year + "Q" + texts[1].str.lstrip("Qq").replace({"I": "1", "II": "2", "III": "3", "IV": "4"})
    month = year + "-" + texts[1].str.zfill(2)
    return month if len(texts) == 2 else month + "-" + texts[2]


def _transposed(table: Table) -> Dated:
    frame, place, letters = table
    timed = np.array([_is_label(name) for name in frame.columns])
    if timed[0] or not timed.any():
        raise InputError(
            f"{place}: with periods across, the header must hold periods and the first column names."
        )
    first = int(np.argmax(timed))
    # Words ahead of the periods head descriptions. Later ones must be periods, or head no numbers.
    kept = [
        j
        for j in range(first, len(timed))
        if timed[j] or any(isinstance(cell, int | float) for cell in frame.iloc[:, j].dropna())
    ]
    names = numerals.as_text(frame.iloc[:, 0])
    if names.isna().any():
        raise InputError(f"{place}, row {names.index[names.isna()][0]}: there are values but no name.")
    index = pd.Index([letters[j] for j in kept], name="column")
    cells = frame.iloc[:, kept].to_numpy(dtype=object).T
    series = pd.DataFrame(cells, index=index, columns=list(distinct(names, place))).infer_objects()
    labels = pd.Series(frame.columns[kept], index=index, dtype=object, name="period")
    return Dated(numerals.parse(labels, mark=None, separator=",", place=place), series, place)
