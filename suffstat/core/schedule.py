"""Settings that vary over time: a choice of periods, and a number for each of them."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError

Indices: TypeAlias = NDArray[np.intp]

Period: TypeAlias = int | str | pd.Period | datetime.date
Periods: TypeAlias = Period | slice | Iterable[Period] | None
"""One period, several, or a slice that includes both ends. Integers are horizons, counted from 0."""

Schedule: TypeAlias = float | Sequence[float] | Array | pd.Series
"""A number, one for each period in order, or a Series labelled by period."""


def as_number(value: Any, name: str, *, least: float = -np.inf) -> float:
    """A setting that must be one finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not np.isfinite(value) or value < least:
        wanted = "a finite number" if least == -np.inf else f"a finite number, {least:g} or more"
        raise InputError(f"{name} must be {wanted}, not {value}.")
    return float(value)


def as_schedule(value: Schedule, name: str, *, absent: float | None = None) -> Schedule:
    """A checked, private copy. `absent` is the one infinity that may stand for no value."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or array.ndim > 1 or array.size == 0:
        raise InputError(f"{name} must be a number, or one number per period, not {value!r}.")
    bad = ~np.isfinite(array) & (array != absent)
    if bad.any():
        where = f" (entry {bad.argmax() + 1})" if array.ndim else ""
        raise InputError(f"{name} must be finite, not {array[bad].flat[0]}{where}.")
    if isinstance(value, pd.Series):
        return pd.Series(array, index=value.index, dtype=float, copy=True)
    return tuple(map(float, array)) if array.ndim else float(array)


def as_selection(periods: Periods) -> Periods:
    """A checked, private copy of a choice of periods."""
    if periods is None or (isinstance(periods, slice) and periods.step is None):
        return periods
    if isinstance(periods, tuple) and len(periods) == 2:
        first, last = periods
        raise InputError(
            f"periods={periods!r} could be a span or two periods. "
            f"Write slice({first!r}, {last!r}) for the span, or [{first!r}, {last!r}] for the two."
        )
    chosen: list[Any] = (
        list(periods) if isinstance(periods, Iterable) and not isinstance(periods, str) else [periods]
    )
    for period in chosen:
        if isinstance(period, bool) or not isinstance(
            period, int | np.integer | str | pd.Period | datetime.date
        ):
            raise InputError(
                f"{period!r} is not a period. Give a horizon such as 4, or text such as '2021Q4'."
            )
    if not chosen:
        raise InputError("periods is empty. Leave it out to mean every period.")
    return chosen


def horizons(selection: Any, periods: pd.Index, name: str) -> Indices:
    """Positions of the chosen periods, in the order given. A slice is cut to the periods that there are."""
    if selection is None:
        return np.arange(len(periods))
    covered = f"the baseline covers {periods[0]} to {periods[-1]}"
    if isinstance(selection, slice):
        first = 0 if selection.start is None else _horizon(selection.start, periods, name, "start")
        last = len(periods) - 1 if selection.stop is None else _horizon(selection.stop, periods, name, "end")
        if None not in (selection.start, selection.stop) and last < first:
            raise InputError(
                f"{name}: the periods end ({selection.stop}) before they start ({selection.start})."
            )
        return np.arange(max(first, 0), min(last + 1, len(periods)))
    chosen = np.array([_horizon(period, periods, name) for period in selection])
    for period, horizon in zip(selection, chosen, strict=True):
        if not 0 <= horizon < len(periods):
            raise InputError(f"{name}: there is no period {period}; {covered}.")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{name}: period {periods[np.bincount(chosen).argmax()]} is given more than once.")
    return chosen


def values_at(schedule: Schedule, chosen: Indices, periods: pd.Index, name: str) -> Array:
    """A schedule's value in each chosen period."""
    if isinstance(schedule, pd.Series):
        known = {_horizon(label, periods, name): value for label, value in schedule.items()}
        if len(known) < len(schedule):
            raise InputError(f"{name} has more than one value for a period.")
        for horizon in chosen:
            if horizon not in known:
                raise InputError(f"{name} has no value for period {periods[horizon]}.")
        return np.array([known[horizon] for horizon in chosen], dtype=float)
    values = np.asarray(schedule, dtype=float)
    if values.ndim == 0:
        return np.full(len(chosen), values)
    if len(values) != len(chosen):
        raise InputError(
            f"{name} has {len(values)} values for {len(chosen)} periods. Give one number, or one per period."
        )
    return values


def _horizon(period: Any, periods: pd.Index, name: str, end: str | None = None) -> int:
    """A period's distance from the first. In a slice, a longer one such as a year stands for its `end`."""
    if isinstance(period, int | np.integer):
        return int(period)
    if not isinstance(periods, pd.PeriodIndex):
        raise InputError(f"{name}: the baseline's periods are integers, so {period!r} is not one of them.")
    try:
        given = pd.Period(period, freq="D") if isinstance(period, datetime.date) else pd.Period(period)
        first, last = (given.asfreq(periods.freq, how).ordinal for how in ("start", "end"))
    except (ValueError, AttributeError):
        raise InputError(f"{name}: {period!r} is not a period. Write it like '{periods[0]}'.") from None
    if first != last and end is None:
        raise InputError(f"{name}: '{period}' is several periods. Write slice('{period}', '{period}').")
    return int((last if end == "end" else first) - periods.asi8[0])
