"""Periods are a gapless `PeriodIndex`, or integers from 0."""

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.names import choose

PERIODS_PER_YEAR = {"M": 12, "Q": 4, "Y": 1}
FREQUENCY_WORDS = {"M": "monthly", "Q": "quarterly", "Y": "annual"}


def frequency_of(periods: pd.Index) -> str | None:
    """``"M"``, ``"Q"`` or ``"Y"``; None for integer periods."""
    if not isinstance(periods, pd.PeriodIndex):
        return None
    return choose(periods.freqstr.split("-")[0], PERIODS_PER_YEAR, "The frequency of the periods")


def as_periods(labels: pd.Index, place: str) -> pd.Index:
    """Row labels as periods or integers, in the order given. Dates must show their frequency."""
    if isinstance(labels, pd.DatetimeIndex):
        labels = _from_dates(labels, place)
    if isinstance(labels, pd.PeriodIndex) and not labels.hasnans:
        frequency_of(labels)
        return labels.rename("period")
    if pd.api.types.is_numeric_dtype(labels) and (labels.to_numpy() % 1 == 0).all():
        return pd.Index(labels, dtype="int64", name="period")
    raise InputError(
        f"{place}: rows must be labelled by a PeriodIndex, by dates or by integers from 0, all present; "
        f"the first label is {labels[0]!r}. For text such as '2008Q2', use pd.PeriodIndex(labels, freq='Q')."
    )


def in_order(table: pd.DataFrame, place: str) -> pd.DataFrame:
    """A table sorted by period. Repeated and skipped periods are refused."""
    if len(table) == 0:
        raise InputError(f"{place} has no rows.")
    table = table.set_axis(as_periods(table.index, place)).sort_index()
    periods = table.index
    steps = np.diff(periods.asi8 if isinstance(periods, pd.PeriodIndex) else periods.to_numpy())
    if (steps == 0).any():
        raise InputError(f"{place}: period {periods[np.argmax(steps == 0)]} appears more than once.")
    if (steps > 1).any():
        raise InputError(f"{place}: period {periods[np.argmax(steps > 1)] + 1} is missing.")
    return table


def preceding(periods: pd.Index, number: int) -> pd.Index:
    """The `number` periods that come just before the first of `periods`."""
    if isinstance(periods, pd.PeriodIndex):
        return pd.period_range(end=periods[0] - 1, periods=number, name="period")
    return pd.RangeIndex(periods[0] - number, periods[0], name="period")


def _from_dates(dates: pd.DatetimeIndex, place: str) -> pd.PeriodIndex:
    months = np.unique(dates.dropna().to_period("M").asi8)
    frequency = {1: "M", 3: "Q", 12: "Y"}.get(int(np.gcd.reduce(np.diff(months))))
    if frequency is None:
        raise InputError(f"{place}: the dates are not months, quarters or years apart. Use a PeriodIndex.")
    return dates.to_period(frequency)
