"""A run of decisions with the forecast points of each."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError

VARIABLES = ("inflation", "unemployment", "rate")
INFLATION_TARGET = 2.0


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One forecaster's points at each decision, ready for `suffstat.forecast.from_points`.

    Attributes
    ----------
    points
        Columns ``date``, ``period`` (text), ``variable``, ``value`` and ``sd``. The variables are
        four-quarter core PCE ``inflation``, ``unemployment`` and the federal funds ``rate``, in percent.
    targets
        Date by variable: the long-run values. For inflation and unemployment they are also the loss's
        targets. The rate has one only where the SEP gives its path, and is NaN elsewhere.
    annual
        What a year's value stands for, by variable.
    left_out
        The dates that have no forecast, and why.
    notes
        What a reader of the results should know, such as a use of stale or later data.
    """

    points: pd.DataFrame = field(repr=False)
    targets: pd.DataFrame = field(repr=False)
    annual: Mapping[str, str]
    left_out: Mapping[pd.Timestamp, str]
    notes: tuple[str, ...]


class UnavailableError(InputError):
    """A decision cannot be given a forecast, for the reason in the message."""


@dataclass
class Decision:
    """The points of one date, while they are gathered."""

    date: pd.Timestamp
    rows: list[tuple[pd.Timestamp, str, str, float, float]] = field(default_factory=list)
    targets: dict[str, float] = field(default_factory=lambda: {"inflation": INFLATION_TARGET})
    notes: list[str] = field(default_factory=list)

    @property
    def month(self) -> int:
        """The date's month as an ordinal, counted as in pandas from January 1970."""
        return 12 * (self.date.year - 1970) + self.date.month - 1

    @property
    def quarter(self) -> int:
        return self.month // 3

    def add(self, variable: str, period: str, value: float, sd: float = math.nan) -> None:
        self.rows.append((self.date, period, variable, value, sd))


def month_label(ordinal: int) -> str:
    return f"{1970 + ordinal // 12}-{ordinal % 12 + 1:02}"


def quarter_label(ordinal: int) -> str:
    return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"


def fourth_quarter(year: int | str) -> int:
    return 4 * (int(year) - 1970) + 3


def between(dates: Iterable[pd.Timestamp], first: Date | None, last: Date | None) -> list[pd.Timestamp]:
    """The dates from `first` to `last`, each of which may be a day, a month, a quarter or a year."""
    every = sorted(set(dates))
    if not every:
        raise InputError("There are no dates to make forecasts for.")
    start = every[0] if first is None else _span(first, "first").start_time
    end = every[-1] if last is None else _span(last, "last").end_time
    chosen = [date for date in every if start <= date <= end]
    if not chosen:
        raise InputError(
            f"No forecast is dated from {first or 'the start'} to {last or 'the end'}. "
            f"Those at hand run from {every[0]:%Y-%m-%d} to {every[-1]:%Y-%m-%d}."
        )
    return chosen


def collect(dates: Iterable[pd.Timestamp], fill: Callable[[Decision], None], notes: list[str]) -> Forecasts:
    """Let `fill` give each date its points. A date for which it cannot is left out, with the reason."""
    decisions, left_out = [], {}
    for date in dates:
        decision = Decision(date)
        try:
            fill(decision)
        except UnavailableError as reason:
            left_out[date] = str(reason)
        else:
            decisions.append(decision)
    if not decisions:
        date, why = next(iter(left_out.items()))
        raise InputError(f"None of the {len(left_out)} dates has a usable forecast. {date:%Y-%m-%d}: {why}")
    rows = [row for one in decisions for row in sorted(one.rows, key=lambda row: VARIABLES.index(row[2]))]
    index = pd.DatetimeIndex([one.date for one in decisions], name="date")
    return Forecasts(
        points=pd.DataFrame(rows, columns=["date", "period", "variable", "value", "sd"]),
        targets=pd.DataFrame([one.targets for one in decisions], index, list(VARIABLES), dtype=float),
        annual={"inflation": "fourth_quarter", "unemployment": "average"},
        left_out=left_out,
        notes=(*notes, *(f"{one.date:%Y-%m-%d}: {' '.join(one.notes)}" for one in decisions if one.notes)),
    )


def _span(label: Date, name: str) -> pd.Period:
    if isinstance(label, datetime.date):
        return as_date(label).to_period("D")
    try:
        period = pd.Period(str(label))
    except ValueError:
        period = pd.NaT
    if period is pd.NaT:
        raise InputError(f"{name} is {label!r}. Write it like '2008', '2008Q2', '2008-04' or '2008-04-30'.")
    return period
