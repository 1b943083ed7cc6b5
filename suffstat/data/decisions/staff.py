"""The Board staff's Tealbook (once Greenbook) as forecast points."""

import math
from functools import partial

import pandas as pd

from suffstat.core.baseline import Date
from suffstat.data.decisions.forecasts import (
    Decision,
    Forecasts,
    UnavailableError,
    between,
    collect,
    quarter_label,
)
from suffstat.data.decisions.record import RATE_NOTE, SPREAD_NOTE, Record, four_quarter_rate, read
from suffstat.data.store import Store

_CPI_NOTE = (
    "Before 2000 the Tealbook's inflation is core CPI, less its average gap to core PCE as since revised."
)

Books = dict[pd.Timestamp, dict[str, dict[int, float]]]
"""Values by the Tealbook's own date, in order, and then by variable and quarter."""


def tealbook_forecasts(
    store: Store, *, first: Date | None = "1990", last: Date | None = "2007-09", floor: float | None = 0.0
) -> Forecasts:
    """The staff's quarterly forecasts, dated by their meetings: by default from 1990 until the SEP begins.

    Annualized inflation becomes four-quarter inflation with the back quarters of this and earlier Tealbooks.
    Before 2000 it is core CPI, less its average gap to core PCE over the last 20 quarters. The ``sd`` is the
    SEP's average at the same distance, and the rate follows the SPF's bill rate.

    `first` and `last` are days, months, quarters or years. The rate is never below `floor`.
    """
    names = ["tealbook", "sep", "PCEPILFE", "FEDFUNDS", "NROU", "TBILL", "UBAR"]
    record = Record(read(store, names), floor=floor)
    table = record.tables["tealbook"].sort_values("date", kind="stable")
    books: Books = {}
    for date, rows in table.groupby("date"):
        book = books[date] = {}
        columns = rows["variable"].tolist(), rows["period"].array.asi8.tolist(), rows["value"].tolist()
        for variable, quarter, value in zip(*columns, strict=True):
            book.setdefault(variable, {})[quarter] = value
    pairs = table[["date", "meeting_date"]].drop_duplicates()
    # A book with no meeting keeps its own date, under which it is reported as left out.
    book_of = dict(zip(pairs["meeting_date"].fillna(pairs["date"]), pairs["date"], strict=True))
    dates = between(book_of, first, last)
    notes = [*record.target_notes(dates[0]), SPREAD_NOTE, RATE_NOTE]
    if "gPPCEX" not in books[book_of[dates[0]]]:
        notes.insert(0, _CPI_NOTE)
    matched = {date: book_of[date] for date in pairs["meeting_date"].dropna()}
    return collect(dates, partial(_fill, record, books, matched), notes)


def _fill(
    record: Record, books: Books, book_of: dict[pd.Timestamp, pd.Timestamp], decision: Decision
) -> None:
    if decision.date not in book_of:
        raise UnavailableError("The date of this Tealbook's meeting is not known.")
    date = book_of[decision.date]
    paths = {
        "inflation": _inflation(record, books, date, decision),
        "unemployment": books[date].get("UNEMP", {}),
    }
    for variable, path in paths.items():
        known = [q for q in sorted(path) if q >= decision.quarter - 1 and not math.isnan(path[q])]
        if decision.quarter not in known:
            raise UnavailableError(f"The Tealbook gives no {variable} for the meeting's quarter.")
        for quarter in known:
            sd = record.usual_sd(variable, quarter - decision.quarter)
            decision.add(variable, quarter_label(quarter), path[quarter], sd)
    decision.targets["unemployment"] = record.unemployment_target(decision.date)
    record.add_survey_rate(decision)


def _inflation(record: Record, books: Books, date: pd.Timestamp, decision: Decision) -> dict[int, float]:
    measure = "gPPCEX" if "gPPCEX" in books[date] else "gPCPIX"
    if measure not in books[date]:
        raise UnavailableError("The Tealbook has no forecast of core inflation.")
    annualized: dict[int, float] = {}
    for earlier, book in books.items():
        if earlier <= date:
            annualized |= book.get(measure, {})
    last_published = (decision.month - 1) // 3 - 1  # prices come out two months later
    gap = 0.0 if measure == "gPPCEX" else record.gap_to_core(annualized, last_published)
    return {quarter: four_quarter_rate(annualized, quarter) - gap for quarter in books[date][measure]}
