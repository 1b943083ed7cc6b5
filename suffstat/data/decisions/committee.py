"""The FOMC's Summary of Economic Projections (SEP) as forecast points."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from suffstat.core.baseline import Date
from suffstat.data.decisions.forecasts import (
    Decision,
    Forecasts,
    UnavailableError,
    between,
    collect,
    fourth_quarter,
    month_label,
    quarter_label,
)
from suffstat.data.decisions.record import RATE_NOTE, Record, latest_month, read
from suffstat.data.store import Store

LIFT_OFF = pd.Timestamp("2015-12-01")
_NOTES = [
    "Each SEP path starts from the latest month due to be published by the meeting, as since revised.",
    RATE_NOTE,
]


def sep_forecasts(
    store: Store, *, first: Date | None = None, last: Date | None = None, floor: float | None = 0.0
) -> Forecasts:
    """The FOMC's projections at every meeting that has them, from October 2007.

    Each year's median, or else the midpoint of its central tendency, is placed in its fourth quarter, with
    half the central tendency's width as ``sd``. A path starts from the latest month published by the meeting.
    The rate is the SEP's from December 2015, and follows the SPF's bill rate before.

    `first` and `last` are days, months, quarters or years. The rate is never below `floor`.
    """
    record = Record(read(store, ["sep", "UNRATE", "PCEPILFE", "FEDFUNDS", "TBILL", "UBAR"]), floor=floor)
    prices = record.series["PCEPILFE"]
    inflation = {m: 100 * (prices[m] / prices[m - 12] - 1) for m in prices if m - 12 in prices}
    dates = between(record.tables["sep"]["meeting_date"], first, last)
    return collect(dates, partial(_fill, record, inflation), _NOTES)


def _fill(record: Record, inflation: Mapping[int, float], decision: Decision) -> None:
    projections = record.projections.get(decision.date, {})
    starts = {
        "inflation": (inflation, 2),
        "unemployment": (record.series["UNRATE"], 2 if decision.date.day < 10 else 1),
    }
    for variable, (series, back) in starts.items():
        path = _by_quarter(projections.get(variable, {}))
        if not path:
            raise UnavailableError(f"The SEP at hand has no projection of {variable}.")
        month = latest_month(decision, variable.capitalize(), series, decision.month - back)
        if not (month % 3 == 1 and month // 3 in path):  # a middle month stands for its quarter
            decision.add(variable, month_label(month), series[month], 0.0)
        for quarter, (value, sd) in path.items():
            decision.add(variable, quarter_label(quarter), value, sd)
    decision.targets["unemployment"] = record.unemployment_target(decision.date)

    rates = projections.get("rate", {})
    path = {quarter: rate for quarter, rate in _by_quarter(rates).items() if quarter >= decision.quarter}
    if decision.date < LIFT_OFF or not path:
        if decision.date >= LIFT_OFF:
            decision.notes.append("The SEP at hand has no path for the rate, which follows the SPF instead.")
        record.add_survey_rate(decision)
        return
    record.add_rate_start(decision, quarter_is_given=decision.quarter in path)
    for quarter, (value, _) in path.items():
        decision.add("rate", quarter_label(quarter), max(value, record.floor))
    if "longer_run" in rates:
        decision.targets["rate"] = max(rates["longer_run"][0], record.floor)


def _by_quarter(horizons: Mapping[str, tuple[float, float]]) -> dict[int, tuple[float, float]]:
    return {fourth_quarter(year): horizons[year] for year in sorted(horizons) if year.isdigit()}
