"""FRED-MD, McCracken and Ng's monthly panel: the current file and its vintages."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data.labels import parse_labels
from suffstat.data.orientation import Dated
from suffstat.data.series import by_period
from suffstat.data.store import Source, Store
from suffstat.data.table import open_table

PAGE = "https://www.stlouisfed.org/research/economists/mccracken/fred-databases"

_FOLDER = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md/monthly"
_FIRST_SINGLE_YEAR = 2026  # earlier vintages come in archives
_VINTAGE = re.compile(r"(?:fred-md_)?(\d{4})(?:-rev)?[-m](0[1-9]|1[0-2])(-md)?\.csv(?:\.gz)?")


@dataclass(frozen=True, eq=False)
class Panel:
    """Monthly levels with a ragged end, each column's transformation code (1 to 7), and the file's name."""

    data: pd.DataFrame
    codes: pd.Series
    name: str


def fred_md(store: Store, *, vintage: str | pd.Period | None = None) -> Panel:
    """FRED-MD: the vintage of a month, such as ``"2008-04"``, or else the latest file.

    In a store with a vintage, the latest is the month before's: a month's file may come out on its last day.
    """
    if vintage is None and store._vintage is not None:
        vintage = store._vintage.to_period("M") - 1
    path = store._path(_latest(store) if vintage is None else _vintage(store, vintage))
    return _read(path)


def fred_md_vintages(store: Store) -> list[pd.Period]:
    """The months whose vintages are in the folder, oldest first."""
    return sorted(set(_at_hand(store).values()))


def _at_hand(store: Store) -> dict[str, pd.Period]:
    matches = filter(None, map(_VINTAGE.fullmatch, store._files()))
    return {match[0]: pd.Period(f"{match[1]}-{match[2]}", "M") for match in matches}


def _latest(store: Store) -> Source:
    """``current.csv``, unless a file such as ``2026-03-MD.csv``, as browsers save it, is more recent."""
    dated = {name: month for name, month in _at_hand(store).items() if "-md.csv" in name}
    newest = sorted(dated, key=dated.__getitem__)[-1:]
    current = store._locate("current.csv")
    if newest and current and not store._refresh and _read(current).data.index[-1] + 1 < dated[newest[0]]:
        return _vintage(store, dated[newest[0]])
    return Source("current.csv", f"{_FOLDER}/current.csv", _data, other_names=tuple(newest))


def _vintage(store: Store, vintage: str | pd.Period) -> Source:
    days, kinds = parse_labels(
        pd.Series([str(vintage)], index=pd.Index([1], name="value")), "FRED-MD's vintage"
    )
    if kinds[0] not in "MD":
        raise InputError(f"A vintage of FRED-MD is a month, such as '2008-04', not '{vintage}'.")
    month = days[0].to_period("M")
    names = tuple(sorted(name for name, found in _at_hand(store).items() if found == month))
    if month.year < _FIRST_SINGLE_YEAR:
        return Source(f"{month}.csv", PAGE, _data, manual=True, other_names=names)
    return Source(f"{month}-MD.csv", f"{_FOLDER}/{month}-md.csv", _data, final=True, other_names=names)


def _data(path: Path) -> pd.DataFrame:
    return _read(path).data


def _read(path: Path) -> Panel:
    frame, place, _ = open_table(path)
    labels, values = frame.iloc[:, 0], frame.iloc[:, 1:]
    is_codes = labels.astype(str).str.casefold().str.startswith("transform").to_numpy(dtype=bool)
    if is_codes.sum() != 1 or (labels == "factors").any():
        raise InputError(
            f"{place} is not FRED-MD, which is monthly and has one row that begins 'Transform:'."
        )
    codes = values[is_codes].iloc[0]
    if (bad := ~codes.isin(range(1, 8))).any():
        raise InputError(f"{place}: the transformation code of '{codes.index[bad][0]}' is not 1 to 7.")
    data = by_period(Dated(labels[~is_codes], values[~is_codes], place), list(values.columns), None, "M")
    return Panel(data.loc[: data.last_valid_index()], codes.astype(int).rename("code"), path.name)
