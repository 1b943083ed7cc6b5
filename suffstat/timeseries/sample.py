"""Observed series as estimators take them: one row per period, and NaN where a value is missing."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import distinct
from suffstat.core.periods import as_periods

Span: TypeAlias = Sequence[Any]
"""A first and a last period, both included, such as ``("1990-01", "2019")``. None leaves an end open."""

MAX_PERIODS = 1_000_000


def observed(data: pd.DataFrame, place: str = "The data") -> pd.DataFrame:
    """A table of floats in order of time. A skipped period becomes a row of NaN, so no lag shifts."""
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{place} must be a DataFrame of period by variable, not {type(data).__name__}.")
    if data.empty:
        raise InputError(f"{place}: the table has no rows or no columns.")
    periods = as_periods(data.index, place)
    if periods.has_duplicates:
        raise InputError(f"{place}: period {periods[periods.duplicated()][0]} appears more than once.")
    cells = numbers(data.set_axis(periods), place, missing_ok=True)
    table = pd.DataFrame(cells, index=periods, columns=list(distinct(data.columns, place)))
    first, last = periods.min(), periods.max()
    if isinstance(periods, pd.PeriodIndex):
        return table.reindex(pd.period_range(first, last, name="period"))
    count(int(last - first), f"{place}: the span of the periods", most=MAX_PERIODS)
    return table.reindex(pd.RangeIndex(first, last + 1, name="period"))


def within(periods: pd.Index, span: Span, setting: str = "sample") -> np.ndarray:
    """Which periods lie wholly in a span. With monthly data, ``"2019"`` ends in December."""
    if isinstance(span, str) or not isinstance(span, Sequence) or len(span) != 2:
        raise InputError(
            f"{setting} takes a first and a last period, such as ('1990-01', '2019-12'), not {span!r}."
        )
    ordinals = periods.asi8 if isinstance(periods, pd.PeriodIndex) else periods.to_numpy()
    first = -np.inf if span[0] is None else _ordinal(span[0], periods, setting, last=False)
    last = np.inf if span[1] is None else _ordinal(span[1], periods, setting, last=True)
    if first > last:
        raise InputError(f"{setting}: no whole period lies between {span[0]} and {span[1]}.")
    return (ordinals >= first) & (ordinals <= last)


def restrict(table: pd.DataFrame, sample: Span | None = None, exclude: Sequence[Span] = ()) -> pd.DataFrame:
    """The rows of a sample, with those in the spans of `exclude` turned into NaN.

    Nothing outside the sample is kept, so its first periods supply the first lags.
    """
    if sample is not None:
        kept = within(table.index, sample)
        if not kept.any():
            raise InputError(
                f"The sample, {sample[0] or 'the start'} to {sample[1] or 'the end'}, lies outside the data, "
                f"which run from {table.index[0]} to {table.index[-1]}."
            )
        table = table.loc[kept]
    if isinstance(exclude, str) or not isinstance(exclude, Sequence):
        raise InputError(f"exclude is a list of spans, such as [('2020-03', '2020-12')], not {exclude!r}.")
    for span in exclude:
        table = table.copy()
        table.loc[within(table.index, span, "Each entry of exclude")] = np.nan
    return table


def trim(table: pd.DataFrame) -> pd.DataFrame:
    """The rows from the first complete one to the last."""
    present = table.notna().to_numpy()
    complete = np.flatnonzero(present.all(axis=1))
    if len(complete) == 0:
        name = table.columns[present.sum(axis=0).argmin()]
        raise InputError(
            f"No period from {table.index[0]} to {table.index[-1]} has a value for every series. "
            f"'{name}' has the fewest, {present.sum(axis=0).min()}."
        )
    return table.iloc[complete[0] : complete[-1] + 1]


def _ordinal(label: Any, periods: pd.Index, setting: str, *, last: bool) -> int:
    if not isinstance(periods, pd.PeriodIndex):
        return count(label, f"{setting}: with numbered rows, a period")
    try:
        given = label if isinstance(label, pd.Period) else pd.Period(str(label))
    except ValueError:
        given = pd.NaT
    if given is pd.NaT:
        raise InputError(f"{setting}: {label!r} is not a period such as '1990', '1990Q1' or '1990-01'.")
    if given.freqstr[0] not in "YQM":  # a date stands for the period that it falls in
        return given.asfreq(periods.freq).ordinal
    if last:
        return (given + 1).asfreq(periods.freq, "start").ordinal - 1
    return (given - 1).asfreq(periods.freq, "end").ordinal + 1
