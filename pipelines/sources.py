"""The data stage: a study's series, surprises and published forecasts, read from their files."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pipelines.study import OwnFile, Series, Study, Surprise
from suffstat import InputError, data
from suffstat.core.names import locate
from suffstat.core.periods import FREQUENCY_WORDS, PERIODS_PER_YEAR, frequency_of
from suffstat.data.series import average

T = TypeVar("T")
_RELEASE_DAY = 10  # before this day of the month, its releases are taken not to be out
_FRESH_MONTHS = 3  # an older vintage is not what was known at a date


class Sources:
    """Reads each file once. With no `folder`, the user's own files count as missing."""

    def __init__(self, store: data.Store, folder: Path | None) -> None:
        self.store, self._folder = store, folder
        self._read: dict[Hashable, Any] = {}

    def once(self, reader: Callable[..., T], *arguments: Hashable, **options: Hashable) -> T:
        """``reader(store, ...)``, remembered."""
        key = (reader, arguments, tuple(options.items()))
        if key not in self._read:
            self._read[key] = reader(self.store, *arguments, **options)
        return self._read[key]

    def own(self, reader: Callable[..., T], where: OwnFile, place: str, **options: Any) -> T:
        """A table of the user's own."""
        if where.file is None:
            raise InputError(f"{place} needs a 'file'.")
        if self._folder is None:
            raise data.MissingDataError(f"{where.file} is not at hand.", {where.file: None})
        options |= where.model_dump(include={"sheet", "cells", "decimal", "missing"})
        return reader(self.store.add(self._folder / where.file), **options)

    def table(
        self,
        study: Study,
        names: Sequence[str],
        frequency: str | None = None,
        known_on: pd.Timestamp | None = None,
    ) -> pd.DataFrame:
        """Series side by side: at a frequency, or else at the lowest that any of them has.

        With `known_on`, each comes from its vintage of that date if that is at hand.
        """
        leaves = self.store.gather(
            {x: partial(self._leaf, x, study.series[x], known_on) for x in roots(study, names)}
        )
        own = {name: frequency_of(series.index) or "M" for name, series in leaves.items()}
        frequency = frequency or min(own.values(), key=PERIODS_PER_YEAR.__getitem__)
        for name, found in own.items():
            if PERIODS_PER_YEAR[found] < PERIODS_PER_YEAR[frequency]:
                raise InputError(
                    f"[series] {name} is {FREQUENCY_WORDS[found]}, and {FREQUENCY_WORDS[frequency]} data is "
                    "needed."
                )

        def made(name: str) -> pd.Series:
            settings = study.series[name]
            if settings.annual_change:
                series = made(settings.annual_change).diff(PERIODS_PER_YEAR[frequency])
            elif settings.derive:
                series = sum(weight * made(part) for part, weight in settings.derive.items())
            elif frequency_of(leaves[name].index) == frequency:
                series = leaves[name]
            else:
                series = average(leaves[name].to_frame(), frequency, f"[series] {name}").iloc[:, 0]
            if settings.log and (series <= 0).any():
                raise InputError(
                    f"[series] {name} has no log: it is not positive in {(series <= 0).idxmax()}."
                )
            return settings.scale * (100 * np.log(series) if settings.log else series)

        return pd.concat({name: made(name) for name in names}, axis=1).sort_index()

    def surprise(self, name: str, settings: Surprise, frequency: str) -> pd.Series:
        """A shock's surprises, summed by period."""
        place = f"[shocks.{name}] surprise"
        if settings.source:
            events = self.once(data.surprises, settings.source)
        else:
            events = self.own(data.read_events, settings, place, dayfirst=settings.dayfirst)
            if isinstance(events.index, pd.PeriodIndex) and not settings.missing_as_zero:
                _refuse_skipped_periods(events, settings, place)
        try:
            options = settings.model_dump(include={"against", "exclude", "missing_as_zero"})
            sums = data.sum_surprises(events, [settings.column], frequency=frequency, **options)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        return settings.scale * sums.iloc[:, 0]

    def panel(self, known_on: pd.Timestamp | None = None) -> Any:
        """FRED-MD: a fresh vintage from before a date's month if one is at hand, or else the latest."""
        if known_on is not None:
            month = known_on.to_period("M")
            fresh = [v for v in self.once(data.fred_md_vintages) if month - _FRESH_MONTHS <= v < month]
            if fresh:
                return self.once(data.fred_md, vintage=fresh[-1])
        return self.once(data.fred_md)

    def _leaf(self, name: str, settings: Series, known_on: pd.Timestamp | None) -> pd.Series:
        if settings.fred:
            if known_on is not None:
                try:
                    return self.once(data.fred, settings.fred, vintage=known_on)
                except data.MissingDataError:
                    pass  # the revised series stands in, and the report counts such dates
            return self.once(data.fred, settings.fred)
        if settings.fred_md:
            panel = self.panel(known_on).data
            return panel.iloc[:, locate(settings.fred_md, list(panel.columns), "FRED-MD")]
        if settings.publisher:
            return self.once(getattr(data, settings.publisher))
        if settings.snapshot:
            snapshot = self.once(data.snapshot)
            return snapshot.data[snapshot.series[settings.snapshot]]
        table = self.own(data.read_events, settings, f"[series] {name}", dayfirst=settings.dayfirst)
        if not isinstance(table.index, pd.PeriodIndex | pd.DatetimeIndex):
            raise InputError(f"{settings.file}: the rows are numbered, and a study needs them dated.")
        only = settings.column is None and table.shape[1] == 1
        return table.iloc[
            :, 0 if only else locate(settings.column or name, list(table.columns), str(settings.file))
        ]


def _refuse_skipped_periods(events: pd.DataFrame, settings: Surprise, place: str) -> None:
    """Gaps in every year are surely periods with no meeting, and leave no run of lags to estimate on."""
    known = events.iloc[:, locate(settings.column, list(events.columns), str(settings.file))].notna()
    gaps = int((known & ~known.shift(fill_value=False)).sum()) - 1
    if gaps >= max(3, len(set(pd.PeriodIndex(known.index[known]).year))):
        raise InputError(
            f"{place}: {settings.file} is dated by period, and '{settings.column}' has {gaps} gaps. "
            "If those periods had no meeting, add missing_as_zero = true."
        )


def roots(study: Study, names: Sequence[str]) -> list[str]:
    """The series read from files that some series are made from."""
    found = [root for name in names for root in (roots(study, study.series[name].parts) or [name])]
    return list(dict.fromkeys(found))


def publication_lag(study: Study, name: str) -> int:
    """How many months before a date's own the latest published month of a series lies."""
    series = study.series[name]
    if series.publication_lag is not None:
        return series.publication_lag
    return max((publication_lag(study, part) for part in series.parts), default=1)


def last_known(study: Study, name: str, date: pd.Timestamp, frequency: str) -> pd.Period:
    """The latest whole period of a series that was published by a date."""
    month = date.to_period("M") - int(date.day < _RELEASE_DAY)
    return (month - publication_lag(study, name) + 1).asfreq(frequency) - 1


def derivations(
    study: Study, wanted: Sequence[str], present: Sequence[str], frequency: str, place: str
) -> dict[str, dict[str, list[float]]]:
    """The wanted series that a model lacks, as coefficients by lag on the series that it has."""

    def terms(name: str) -> dict[str, np.ndarray]:
        series = study.series[name]
        if name in present:
            return {name: np.ones(1)}
        if series.log or not series.parts:
            raise InputError(
                f"{place} needs '{name}' among its variables, or the series that it is made from."
            )
        change = np.r_[1.0, np.zeros(PERIODS_PER_YEAR[frequency] - 1), -1.0]
        total: dict[str, np.ndarray] = {}
        for part in series.parts:
            lagged = series.scale * (np.array([series.derive[part]]) if series.derive else change)
            for root, coefficients in terms(part).items():
                total[root] = np.polynomial.polynomial.polyadd(
                    total.get(root, np.zeros(1)), np.convolve(lagged, coefficients)
                )
        return total

    return {name: {k: v.tolist() for k, v in terms(name).items()} for name in wanted if name not in present}
