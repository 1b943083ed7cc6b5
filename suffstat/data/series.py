"""Tables over time: by period, down or across, and by day."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.errors import InputError
from suffstat.core.names import choose, distinct, find, locate
from suffstat.core.periods import FREQUENCY_WORDS, PERIODS_PER_YEAR
from suffstat.data.files import PathLike
from suffstat.data.labels import mixed_error, on_period_bounds, parse_labels, parse_periods, spacing
from suffstat.data.orientation import Dated, orient
from suffstat.data.table import open_table

MAX_PERIODS = 100_000

_FIRST_YEAR = 1700  # whole numbers that begin below this count periods
_DAYS_OFF = 3  # a weekend and a holiday, which daily data may lack at either end of a period


def read_series(
    path: PathLike,
    *,
    sheet: str | None = None,
    cells: str | None = None,
    columns: Sequence[str] | None = None,
    by: str | None = None,
    frequency: str | None = None,
    across: bool | None = None,
    dayfirst: bool | None = None,
    missing: Collection[str | float] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """Series as columns of floats, on a gapless `PeriodIndex` or on integers, with NaN for what is missing.

    Parameters
    ----------
    path, sheet, cells, missing, decimal
        As for `read_table`.
    columns
        The series wanted. By default, all that hold numbers.
    by
        A column, such as ``"draw"``, that tells apart rows of one period. If the file has it, it is kept, and
        rows come sorted by it and by period, with no gaps filled.
    frequency
        ``"M"``, ``"Q"`` or ``"Y"``. Finer data is averaged, and a period that it does not cover whole is NaN.
        Where labels are mixed, such as quarters beside annual totals, it picks those to keep.
    across
        Whether periods run along the header. By default the file shows it.
    dayfirst
        Whether 1/4/2008 is in April, for a file whose dates do not show it.
    """
    table = open_table(path, sheet=sheet, cells=cells, missing=missing, decimal=decimal)
    return by_period(orient(table, across=across, by=by), columns, by, frequency, dayfirst)


def read_events(
    path: PathLike,
    *,
    sheet: str | None = None,
    cells: str | None = None,
    columns: Sequence[str] | None = None,
    dayfirst: bool | None = None,
    missing: Collection[str | float] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """A table dated by day, such as surprises by meeting: floats on a sorted `DatetimeIndex`.

    A day may have several rows. A file that is dated by period comes back on a gapless `PeriodIndex`, as from
    `read_series`, which describes the arguments.
    """
    table = open_table(path, sheet=sheet, cells=cells, missing=missing, decimal=decimal)
    return by_day_or_period(orient(table), columns, dayfirst)


def by_day_or_period(
    dated: Dated, columns: Sequence[str] | None, dayfirst: bool | None = None
) -> pd.DataFrame:
    """The work of `read_events`, on a table that is already open."""
    days, kinds = parse_labels(dated.labels, dated.place, dayfirst=dayfirst)
    if (kinds != "D").any() or (on_period_bounds(days) and spacing(days)):
        return by_period(dated, columns, dayfirst=dayfirst)
    return values_of(dated, columns).set_axis(days).sort_index(kind="stable")


def read_mixed(path: PathLike, *, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
    """Series whose labels may mix years, quarters and months: an index of `Period`, in the file's order."""
    across, dayfirst = where.pop("across", None), where.pop("dayfirst", None)
    dated = orient(open_table(path, **where), across=across)
    periods = pd.Index(
        parse_periods(dated.labels, dated.place, dayfirst=dayfirst), dtype=object, name="period"
    )
    _require_once(periods, dated.labels, dated.place)
    return values_of(dated, columns).set_axis(periods)


def by_period(
    dated: Dated,
    columns: Sequence[str] | None = None,
    by: str | None = None,
    frequency: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """The work of `read_series`, on a table that is already open."""
    labels, frame, place = dated
    if frequency is not None:
        choose(frequency, PERIODS_PER_YEAR, "frequency")
    group = None if by is None else find(by, list(frame.columns))
    key = None if group is None else frame.iloc[:, group]
    values = values_of(dated if key is None else dated._replace(frame=frame.drop(columns=key.name)), columns)
    index, kept = _index(labels, place, frequency, dayfirst)
    values, labels = values[kept].set_axis(index), labels[kept]
    if key is not None:
        keys = key[kept].to_numpy()
        codes = pd.factorize(keys, sort=key.dtype.kind in "if")[0]
        _require_once(index, labels, place, codes)
        if isinstance(index, pd.DatetimeIndex):
            raise InputError(f"{place}: with a column '{key.name}', rows must be periods, not days.")
        values.insert(0, by, keys)
        return values.iloc[np.lexsort((_ordinals(index), codes))]
    _require_once(index, labels, place)
    values = values.sort_index()
    if not isinstance(index, pd.DatetimeIndex):
        values = _gapless(values, place)
    return values if frequency is None else average(values, frequency, place)


def values_of(dated: Dated, columns: Sequence[str] | None) -> pd.DataFrame:
    """The wanted columns as floats. Columns of words alone are left out, and a stray word is refused."""
    _, frame, place = dated
    if columns is not None:
        wanted = distinct([columns] if isinstance(columns, str) else columns, "columns")
        frame = frame.iloc[:, [locate(name, list(frame.columns), place) for name in wanted]].set_axis(
            wanted, axis=1
        )
    else:
        frame = without_words(frame)
    if frame.shape[1] == 0:
        raise InputError(f"{place} has no column of numbers beside its dates.")
    return pd.DataFrame(numbers(frame, place, missing_ok=True), index=frame.index, columns=frame.columns)


def without_words(frame: pd.DataFrame, *, keep: Collection[str] = ()) -> pd.DataFrame:
    """A table less its columns of remarks, but for those to `keep`, named in lower case."""
    return frame[[name for name in frame if name.casefold() in keep or not _is_words(frame[name])]]


def average(values: pd.DataFrame, frequency: str, place: str) -> pd.DataFrame:
    """Means by period of finer data, sorted by time. A period that the data does not cover whole is NaN."""
    index = values.index
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return values
    if isinstance(index, pd.PeriodIndex):
        own = index.freqstr[0]
        if PERIODS_PER_YEAR[own] < PERIODS_PER_YEAR[frequency]:
            raise InputError(
                f"{place} is {FREQUENCY_WORDS[own]}, and {FREQUENCY_WORDS[frequency]} data is needed."
            )
        groups = values.groupby(index.asfreq(frequency))
        return groups.mean().where(groups.count() == PERIODS_PER_YEAR[own] // PERIODS_PER_YEAR[frequency])
    means = _gapless(values.groupby(index.to_period(frequency).rename("period")).mean(), place)
    slack = pd.Timedelta(days=max(_DAYS_OFF, np.median(np.diff(index) / np.timedelta64(1, "D")) - 1))
    for name in values:
        known = index[values[name].notna()]
        whole = (means.index.start_time + slack >= known.min()) & (
            means.index.end_time.normalize() - slack <= known.max()
        )
        means[name] = means[name].where(whole)
    return means


def _index(
    labels: pd.Series, place: str, frequency: str | None, dayfirst: bool | None
) -> tuple[pd.Index, np.ndarray]:
    """Integers, periods or, for data to be averaged, days; and which rows they label."""
    kept = np.ones(len(labels), dtype=bool)
    sample = pd.to_numeric(labels.drop_duplicates(), errors="coerce")
    if sample.notna().mean() >= 0.5 and sample.min() < _FIRST_YEAR:
        counts = pd.to_numeric(labels, errors="coerce")
        if (bad := counts % 1 != 0).any():
            row, cell = labels.index[bad][0], labels[bad].iloc[0]
            found = (
                "the period is missing"
                if pd.isna(cell)
                else f"'{cell}' is not a period: 0, 1, 2, ... or a date"
            )
            raise InputError(f"{place}, {labels.index.name} {row}: {found}.")
        return pd.Index(counts.clip(-(2**53), 2**53), dtype="int64", name="period"), kept
    days, kinds = parse_labels(labels, place, frequency=frequency, dayfirst=dayfirst)
    if (kinds != kinds[0]).any() and frequency in kinds and "D" not in kinds:
        kept = kinds == frequency
        days, kinds = days[kept], kinds[kept]
    if kinds[0] in "DM" and np.isin(kinds, ("D", "M")).all():
        own = spacing(days)
        if own is None and (kinds == "M").all():
            own = "M"
    elif (kinds == kinds[0]).all():
        own = str(kinds[0])
    else:
        raise mixed_error(labels, kinds, place)
    if own is not None:
        return days.to_period(own).rename("period"), kept
    if frequency is None:
        raise _irregular(days, labels, place)
    if days.unique().to_period(frequency).is_unique:
        return days.to_period(frequency).rename("period"), kept
    return days, kept


def _irregular(days: pd.DatetimeIndex, labels: pd.Series, place: str) -> InputError:
    order = np.argsort(days)
    order = order[~days[order].duplicated()]
    if len(order) == 1:
        return InputError(f"{place}: one date does not show the frequency. Write it like 2008Q2 or 2008-04.")
    i = int(np.argmin(np.diff(days[order])))
    pair = " and ".join(
        f"{days[j]:%Y-%m-%d} in {labels.index.name} {labels.index[j]}" for j in order[i : i + 2]
    )
    return InputError(
        f"{place}: the dates are not months, quarters or years apart; the closest are {pair}. "
        "Correct them, or give `frequency` to average them by period."
    )


def _ordinals(index: pd.Index) -> np.ndarray:
    return index.asi8 if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) else index.to_numpy()


def _require_once(index: pd.Index, labels: pd.Series, place: str, groups: np.ndarray | None = None) -> None:
    keys = pd.DataFrame({"period": pd.factorize(index)[0], "group": 0 if groups is None else groups})
    if (repeated := keys.duplicated()).any():
        second = int(np.argmax(repeated))
        first = int(np.argmax((keys == keys.iloc[second]).all(axis=1)))
        period = str(index[second]).removesuffix(" 00:00:00")
        rows = f"{labels.index.name}s {labels.index[first]} and {labels.index[second]}"
        raise InputError(f"{place}: period {period} appears more than once, in {rows}.")


def _gapless(values: pd.DataFrame, place: str) -> pd.DataFrame:
    first, last = values.index[0], values.index[-1]
    if np.ptp(_ordinals(values.index)) >= MAX_PERIODS:
        raise InputError(f"{place} runs from {first} to {last}, and the limit is {MAX_PERIODS:,} periods.")
    if isinstance(values.index, pd.PeriodIndex):
        return values.reindex(pd.period_range(first, last, name="period"))
    return values.reindex(pd.RangeIndex(first, last + 1, name="period"))


def _is_words(column: pd.Series) -> bool:
    """Whether a column is a description: it has cells, and none is a number or begins or ends like one."""
    if column.dtype != object:
        return False
    cells = column.dropna().unique()
    if any(isinstance(cell, int | float) for cell in cells):
        return False
    return not all(
        isinstance(cell, str) and re.fullmatch(r"\W{0,2}\d[\d.,]* ?(\W{0,2}|bps?|pp)", cell) for cell in cells
    )
