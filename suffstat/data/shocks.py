"""Published monetary policy surprises and shocks, and their sums by period."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError, warn
from suffstat.core.names import choose, distinct, locate
from suffstat.core.periods import FREQUENCY_WORDS, PERIODS_PER_YEAR, frequency_of
from suffstat.data.series import read_events
from suffstat.data.store import Source, Store

_GITHUB = "https://raw.githubusercontent.com"
_JK = f"{_GITHUB}/marekjarocinski/jkshocks_update_fed/main"
_WIELAND = f"{_GITHUB}/johanneswieland/RomerShocks/b0092c407a74"
_SAN_FRANCISCO = "https://www.frbsf.org/wp-content/uploads"


class _Published(NamedTuple):
    """`url` is the file's address or, if `file` is given, the page on which to look for it."""

    url: str
    sheet: str | None = None
    file: str | None = None
    redistributable: bool = False


_SOURCES = {
    "jarocinski_karadi": _Published(f"{_JK}/source_data/fomc_surprises_jk.csv", redistributable=True),
    "jarocinski_karadi_shocks": _Published(f"{_JK}/shocks_fed_jk_t.csv", redistributable=True),
    "jarocinski_karadi_monthly": _Published(f"{_JK}/shocks_fed_jk_m.csv", redistributable=True),
    "jarocinski": _Published(
        f"{_GITHUB}/marekjarocinski/tshocks_fomc_update/3ac7c2186491/U1bp.csv", redistributable=True
    ),
    "bauer_swanson": _Published(
        f"{_SAN_FRANCISCO}/monetary-policy-surprises-data.xlsx", "FOMC (update 2023)"
    ),
    "bauer_swanson_monthly": _Published(
        f"{_SAN_FRANCISCO}/monetary-policy-surprises-data.xlsx", "Monthly (update 2023)"
    ),
    "usmpd_statements": _Published(f"{_SAN_FRANCISCO}/USMPD.xlsx", "Statements"),
    "usmpd_press_conferences": _Published(f"{_SAN_FRANCISCO}/USMPD.xlsx", "Press Conferences"),
    "usmpd_events": _Published(f"{_SAN_FRANCISCO}/USMPD.xlsx", "Monetary Events"),
    "usmpd_minutes": _Published(f"{_SAN_FRANCISCO}/USMPD.xlsx", "Minutes"),
    "swanson": _Published(
        "https://sites.socsci.uci.edu/~swanson2/papers/pre-and-post-ZLB-factors-extended.xlsx", "Data"
    ),
    "acosta_brennan_jacobson": _Published(
        "https://dataverse.harvard.edu/dataset.xhtml?persistentId=doi:10.7910/DVN/WUXWHS",
        "Data",
        "ABJ_2024_Path_Target.xlsx",
    ),
    "romer_romer": _Published(f"{_GITHUB}/miguel-acosta/RomerRomer2004/8be5318f688c/output/rrshocks.csv"),
    "romer_romer_monthly": _Published(f"{_WIELAND}/RR_monetary_shock_monthly.txt"),
    "romer_romer_quarterly": _Published(f"{_WIELAND}/RR_monetary_shock_quarterly.txt"),
    "aruoba_drechsel": _Published(
        "http://econweb.umd.edu/~drechsel/papers/Aruoba_Drechsel.pdf", file="aruoba_drechsel_by_meeting.csv"
    ),
}


def surprises(store: Store, source: str) -> pd.DataFrame:
    """A published table of surprises or shocks in its authors' columns and units, as from `read_events`.

    The manual lists the sources; ``"jarocinski_karadi"`` and ``"bauer_swanson"`` are two.
    """
    url, sheet, file, redistributable = _SOURCES[choose(source, _SOURCES, "The source of surprises")]
    read = partial(read_events, sheet=sheet)
    name = file or url.rpartition("/")[2]
    return read(store._path(Source(name, url, read, redistributable, manual=file is not None)))


def sum_surprises(
    events: pd.DataFrame,
    columns: Sequence[str],
    *,
    frequency: str = "M",
    against: str | None = None,
    exclude: Iterable[Date] = (),
    missing_as_zero: bool = False,
) -> pd.DataFrame:
    """Surprises summed by period, from the period of the first row to that of the last.

    A period with no event is zero. It is NaN if it has events but no value for any, and so are the periods
    beyond a column's first and last value, from the nearest such period outward.

    Parameters
    ----------
    events
        A table by day or by period, from `surprises` or `read_events`.
    columns
        The surprises to sum.
    frequency
        ``"M"``, ``"Q"`` or ``"Y"``.
    against
        A column, such as ``"SP500"``. A surprise counts only if that column moved the other way at its event.
    exclude
        Days whose events do not count. In a table by period, the periods that hold them.
    missing_as_zero
        Count an event with no value as no surprise, so that nothing is NaN.
    """
    choose(frequency, PERIODS_PER_YEAR, "frequency")
    index = events.index
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.hasnans or len(index) == 0:
        raise InputError("Surprises must be in a table whose rows are all dated, by day or by period.")
    own = frequency_of(index)
    if own is not None and PERIODS_PER_YEAR[own] < PERIODS_PER_YEAR[frequency]:
        raise InputError(
            f"The surprises are {FREQUENCY_WORDS[own]}, and {FREQUENCY_WORDS[frequency]} ones are needed."
        )
    names = distinct([columns] if isinstance(columns, str) else columns, "The surprises' columns")
    values = _columns(events, names)
    if against is not None:
        values = np.where(np.isnan(values) | (values * _columns(events, [against]) < 0), values, 0.0)
    if missing_as_zero:
        values = np.nan_to_num(values)
    excluded = _excluded(index, exclude)
    values = np.where(excluded[:, None], np.nan, values)

    periods = index.to_period(frequency) if own is None else index.asfreq(frequency)
    span = pd.period_range(periods.min(), periods.max(), name="period")
    groups = pd.DataFrame(values, index=periods, columns=names).groupby(level=0)
    known = groups.count().reindex(span, fill_value=0).to_numpy()
    counted = np.bincount((periods.asi8 - span.asi8[0])[~excluded], minlength=len(span))[:, None]
    if own is None:
        unknown = (counted > 0) & (known == 0)
        unknown |= (
            _before_the_first(unknown, known > 0) | _before_the_first(unknown[::-1], known[::-1] > 0)[::-1]
        )
    else:
        rows = np.bincount(periods.asi8 - span.asi8[0])[:, None]
        unknown = (known < counted) | (rows < PERIODS_PER_YEAR[own] // PERIODS_PER_YEAR[frequency])
    return groups.sum().reindex(span, fill_value=0.0).mask(unknown & (not missing_as_zero))


def _columns(events: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    choices = [str(name) for name in events.columns]
    chosen = events.iloc[:, [locate(name, choices, "the surprises") for name in names]]
    return numbers(chosen, "The surprises", missing_ok=True)


def _excluded(index: pd.DatetimeIndex | pd.PeriodIndex, days: Iterable[Date]) -> np.ndarray:
    """Which rows fall on the days. A day inside the table's span that matches none is likely a slip."""
    labels = index if isinstance(index, pd.PeriodIndex) else index.to_period("D")
    wanted = [as_date(day).to_period(labels.freq) for day in ([days] if isinstance(days, str) else days)]
    for day in wanted:
        if labels.min() <= day <= labels.max() and day not in labels:
            warn(f"{day} is to be excluded from the surprises, but they have no event on that day.")
    return np.asarray(labels.isin(wanted))


def _before_the_first(unknown: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Periods up to the last unknown one that precedes every known one, by column."""
    early = unknown & ~np.logical_or.accumulate(known)
    return np.logical_or.accumulate(early[::-1])[::-1]
