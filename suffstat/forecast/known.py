"""The data as they stood at a date, and the quarters that are forecast from them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import distinct, listed
from suffstat.core.periods import frequency_of
from suffstat.forecast.settings import by_variable
from suffstat.timeseries.sample import observed

HISTORY = 8  # quarters that a model's baseline keeps from before the decision
STALEST = 20  # quarters from the last observation to the decision

PublicationLags = int | Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Known:
    """Series from their first period to the date's, with NaN for whatever was not yet published."""

    table: pd.DataFrame
    date: pd.Timestamp

    @property
    def per_quarter(self) -> int:
        return 3 if frequency_of(self.table.index) == "M" else 1

    @property
    def first_row(self) -> int:
        """The row at which quarter 0, the date's, begins."""
        return len(self.table) - 1 - (self.date.month - 1) % self.per_quarter

    def quarters(self, first: int, last: int) -> pd.PeriodIndex:
        return pd.period_range(self.date.to_period("Q") + first, periods=last - first + 1)

    def rows(self, first: int, stop: int) -> Array:
        """The rows from `first` up to `stop`, with NaN for those outside the table."""
        values = np.full((stop - first, self.table.shape[1]), np.nan)
        inside = self.table.to_numpy()[max(first, 0) : stop]
        values[max(-first, 0) :][: len(inside)] = inside
        return values


def dated(data: pd.DataFrame, place: str) -> pd.DataFrame:
    """A table of monthly or quarterly series in order of time."""
    table = observed(data, place)
    if table.index.dtype not in (pd.PeriodDtype("M"), pd.PeriodDtype("Q")):
        raise InputError(
            f"{place} must be indexed by calendar months or quarters, not by {table.index.dtype}."
        )
    return table


def alongside(table: pd.DataFrame, other: pd.DataFrame, place: str) -> pd.DataFrame:
    """More series for a table: of its frequency, and under other names."""
    other = dated(other, place)
    if other.index.dtype != table.index.dtype:
        kinds = [frequency_of(one.index) for one in (other, table)]
        raise InputError(f"{place} has the frequency '{kinds[0]}', but the data have '{kinds[1]}'.")
    return other


def with_expected_path(table: pd.DataFrame, expected_path: pd.DataFrame | None) -> pd.DataFrame:
    if expected_path is None:
        return table
    path = alongside(table, expected_path, "The expected path")
    distinct([*table.columns, *path.columns], "The data and the expected path")
    return pd.concat([table, path], axis=1).sort_index()


def day_after(table: pd.DataFrame) -> pd.Timestamp:
    """The first day after the last period that has a value."""
    if (last := table.last_valid_index()) is None:
        raise InputError("The data have no values.")
    return (last + 1).start_time


def lags_by_series(publication_lags: PublicationLags, names: list[str]) -> dict[str, int]:
    """How many periods before the date's each series ends; 1 for those that a mapping leaves out."""
    if not isinstance(publication_lags, Mapping | pd.Series):
        return dict.fromkeys(names, count(publication_lags, "publication_lags"))
    given = by_variable(publication_lags, names, "publication_lags")
    return {name: count(given.get(name, 1), f"The publication lag of '{name}'") for name in names}


def known_at(table: pd.DataFrame, date: Date, lags: Mapping[str, int]) -> Known:
    """Cut a table from `dated` down to what was published by a date."""
    day = as_date(date)
    now = day.to_period(table.index.freq)
    if now < table.index[0]:
        raise InputError(f"Nothing is known on {day:%Y-%m-%d}: the data begin in {table.index[0]}.")
    periods = pd.period_range(table.index[0], now, name="period")
    age = np.arange(len(periods))[::-1, None]
    values = np.where(age >= [lags[name] for name in table.columns], table.reindex(periods), np.nan)
    return Known(pd.DataFrame(values, periods, table.columns), day)


def last_rows(known: Known, names: list[str], *, within: int = STALEST) -> list[int]:
    """The row of each series' latest value, which must be within so many quarters of quarter 0."""
    present = known.table[names].notna().to_numpy()
    rows = len(present) - 1 - present[::-1].argmax(axis=0)
    for name, row, found in zip(names, rows, present.any(axis=0), strict=True):
        if not found:
            raise InputError(f"No value of '{name}' is known on {known.date:%Y-%m-%d}.")
        if row < known.first_row - within * known.per_quarter:
            raise InputError(
                f"'{name}' ends in {known.table.index[row]}, too long before {known.date:%Y-%m-%d} "
                "to forecast from. Use newer data or an earlier date."
            )
    return rows.tolist()


def edge_notes(known: Known, names: list[str], lags: Mapping[str, int], since: int, how: str) -> list[str]:
    """Sentences on series that end sooner than they should, and on their gaps from row `since` on."""
    periods, since = known.table.index, max(since, 0)
    notes = []
    for name, last in zip(names, last_rows(known, names), strict=True):
        gaps = since + np.flatnonzero(np.isnan(known.table[name].to_numpy()[since:last]))
        if len(gaps):
            notes.append(f"'{name}' has no value for {listed(periods[gaps])}, which is {how}.")
        if last < len(periods) - 1 - lags[name]:
            notes.append(f"'{name}' ends in {periods[last]}, and is forecast from there.")
    return notes


def quarterly_means(values: Array, per_quarter: int) -> Array:
    """Means of the periods that each quarter has a value for. Shapes: (period, variable) in and out."""
    grouped = values.reshape(-1, per_quarter, values.shape[-1])
    present = np.isfinite(grouped).sum(axis=1)
    return np.nansum(grouped, axis=1) / np.where(present > 0, present, np.nan)
