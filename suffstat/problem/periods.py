"""Periods as a problem file writes them."""

import re

import pandas as pd

from suffstat.core.errors import InputError

_FIRST_YEAR = 1700  # smaller whole numbers are horizons
_QUARTER = re.compile(r"(\d{4})\W?Q([1-4])|Q([1-4])\W?(\d{4})", re.IGNORECASE)
_MONTH = re.compile(r"(\d{4})\W?M(\d\d?)", re.IGNORECASE)


def tidied(label: int | str, *, dated: bool) -> int | str:
    """A horizon as a whole number, or a period as text that pandas reads."""
    text = str(label).strip()
    if re.fullmatch(r"-?[0-9]{1,9}", text):
        return text if dated and int(text) >= _FIRST_YEAR else int(text)
    if found := _QUARTER.fullmatch(text):
        return f"{found[1] or found[4]}Q{found[2] or found[3]}"
    if found := _MONTH.fullmatch(text):
        return f"{found[1]}-{found[2]:0>2}"
    return text


def as_period(label: int | str, key: str) -> pd.Period:
    """A year, a quarter, a month or a day."""
    text = tidied(label, dated=True)
    if isinstance(text, str) and re.fullmatch(r"\d{4}(Q\d|-\d\d?(-\d\d?)?)?", text):
        try:
            return pd.Period(text)
        except ValueError:
            pass
    raise InputError(f'{key} is {label!r}, which is not a period. Write it like "2026Q1" or "2026-01".')


def among(label: int | str, periods: pd.Index, key: str) -> int | pd.Period:
    """A label in the terms of some periods, whether or not it is one of them."""
    if isinstance(periods, pd.PeriodIndex):
        return as_period(label, key).asfreq(periods.freq, "start")
    number = tidied(label, dated=False)
    if isinstance(number, str):
        raise InputError(
            f"{key} is {label!r}, but the table's periods are whole numbers. Date them with first_period."
        )
    return number


def horizon_of(label: int | str, first: int | pd.Period, key: str) -> int:
    """The distance from the first period of a label, which may be a horizon already."""
    number = tidied(label, dated=isinstance(first, pd.Period))
    if isinstance(number, int):
        return number
    if not isinstance(first, pd.Period):
        raise InputError(f"{key} is {label!r}, but the baseline's periods are whole numbers.")
    return as_period(label, key).asfreq(first.freq, "end").ordinal - first.ordinal
