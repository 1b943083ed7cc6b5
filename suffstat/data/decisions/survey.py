"""The Survey of Professional Forecasters (SPF) as forecast points, and as expected paths of the rate."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from suffstat.core.baseline import Date, as_date
from suffstat.core.errors import InputError
from suffstat.core.names import choose
from suffstat.data.decisions.forecasts import (
    Decision,
    Forecasts,
    UnavailableError,
    between,
    collect,
    fourth_quarter,
    quarter_label,
)
from suffstat.data.decisions.record import (
    RATE_NOTE,
    SPREAD_NOTE,
    Record,
    four_quarter_rate,
    read,
    survey_out_by,
)
from suffstat.data.store import Store

_AHEAD = 4
_NOTES = [
    "The SPF's four-quarter inflation takes the quarters before its own from core PCE as since revised.",
    SPREAD_NOTE,
    RATE_NOTE,
]
_CPI_NOTE = "Before 2007 the SPF's inflation is the headline CPI, less its average gap to core PCE."


def spf_forecasts(
    store: Store,
    *,
    dates: str | Iterable[Date] = "meetings",
    first: Date | None = "1990",
    last: Date | None = None,
    floor: float | None = 0.0,
) -> Forecasts:
    """The median forecasts of the latest SPF out by each date, taken to be the 15th of its middle month.

    Five quarters come first, and then years. Inflation is core PCE from 2007, and before that the CPI less
    its average gap to core PCE over the last 20 quarters. Targets, ``sd`` and the rate are as for the
    Tealbook.

    `dates` is ``"meetings"`` (the Tealbook's until the SEP begins, and then the SEP's), ``"surveys"``, or a
    list of days. `first` and `last` are days, months, quarters or years. The rate is never below `floor`.
    """
    kind = choose(dates, ("meetings", "surveys"), "dates") if isinstance(dates, str) else None
    names = ["sep", "PCEPILFE", "FEDFUNDS", "NROU", "TBILL", "UBAR", "UNEMP", "CPI", "COREPCE"]
    record = Record(read(store, names + ["tealbook"] * (kind == "meetings")), floor=floor)
    if kind == "meetings":
        staff, committee = (record.tables[name]["meeting_date"].dropna() for name in ("tealbook", "sep"))
        days = [*staff[staff < committee.min()].unique(), *committee.unique()]
    elif kind == "surveys":
        days = [pd.Timestamp(1970 + q // 4, 3 * (q % 4) + 2, 15) for q in record.surveys("UNEMP")]
    else:
        days = [as_date(date) for date in dates]
    days = between(days, first, last)
    notes = [_CPI_NOTE] * (survey_out_by(days[0]) not in record.surveys("COREPCE"))
    return collect(days, partial(_fill, record), notes + record.target_notes(days[0]) + _NOTES)


def spf_rate_paths(store: Store, *, frequency: str = "Q") -> pd.DataFrame:
    """The expected policy path in each period: the SPF's median bill rate, 0 to 4 quarters after its survey.

    The columns are ``expected_rate_0`` to ``expected_rate_4``. A quarter holds its own survey, and with
    ``frequency="M"`` a month holds the latest survey out by its end.
    """
    choose(frequency, ("Q", "M"), "frequency")
    bills = Record(read(store, ["TBILL"])).surveys("TBILL")
    if not bills:
        raise InputError("The SPF at hand has no forecasts of the bill rate.")
    quarters = range(min(bills), max(bills) + 1)
    steps = range(_AHEAD + 1)
    rows = [[bills.get(q, {}).get(quarter_label(q + step), math.nan) for step in steps] for q in quarters]
    ordinals = list(quarters)
    if frequency == "M":
        ordinals = [3 * quarter + month for quarter in quarters for month in (1, 2, 3)]
        rows = [row for row in rows for _ in range(3)]
    index = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency, name="period")
    return pd.DataFrame(rows, index, [f"expected_rate_{step}" for step in steps])


def _fill(record: Record, decision: Decision) -> None:
    survey = survey_out_by(decision.date)
    if survey not in record.surveys("UNEMP"):
        raise UnavailableError(f"The SPF of {quarter_label(survey)} is not at hand.")
    unemployment = record.surveys("UNEMP")[survey]
    paths = {
        "inflation": _inflation(record, survey),
        "unemployment": (_quarters(unemployment, survey), _years(unemployment)),
    }
    for variable, (quarters, years) in paths.items():
        known = [q for q in quarters if q >= decision.quarter - 1 and not math.isnan(quarters[q])]
        if decision.quarter not in known:
            raise UnavailableError(f"The SPF gives no {variable} for the decision's quarter.")
        for quarter in known:
            sd = record.usual_sd(variable, quarter - decision.quarter)
            decision.add(variable, quarter_label(quarter), quarters[quarter], sd)
        # Medians do not add up, and an average that left one quarter free would put four times the gap there.
        free = 1 if variable == "inflation" else 2
        for year, value in years.items():
            if (end := fourth_quarter(year)) >= known[-1] + free:
                decision.add(variable, year, value, record.usual_sd(variable, end - decision.quarter))
    decision.targets["unemployment"] = record.unemployment_target(decision.date)
    record.add_survey_rate(decision)


def _inflation(record: Record, survey: int) -> tuple[dict[int, float], dict[str, float]]:
    """Four-quarter inflation by quarter, and by year."""
    forecast, gap = record.surveys("COREPCE").get(survey), 0.0
    if forecast is None:
        consumer = record.surveys("CPI")
        if survey not in consumer:
            raise UnavailableError(f"The SPF of {quarter_label(survey)} has no forecast of inflation.")
        reported = {
            q - 1: own[label] for q, own in consumer.items() if (label := quarter_label(q - 1)) in own
        }
        forecast, gap = consumer[survey], record.gap_to_core(reported, survey - 2)
    own = {quarter: value - gap for quarter, value in _quarters(forecast, survey).items()}
    annualized = {q: record.core_inflation.get(q, math.nan) for q in range(survey - 4, survey - 1)} | own
    years = {year: value - gap for year, value in _years(forecast).items()}
    return {quarter: four_quarter_rate(annualized, quarter) for quarter in own}, years


def _quarters(forecast: Mapping[str, float], survey: int) -> dict[int, float]:
    quarters = range(survey - 1, survey + _AHEAD + 1)
    return {q: forecast[quarter_label(q)] for q in quarters if quarter_label(q) in forecast}


def _years(forecast: Mapping[str, float]) -> dict[str, float]:
    return {period: forecast[period] for period in sorted(forecast) if period.isdigit()}
