"""What was on record at a date: the parts that the Fed's forecasts and the survey's have in common."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from numbers import Real
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data.decisions.forecasts import (
    Decision,
    UnavailableError,
    fourth_quarter,
    month_label,
    quarter_label,
)
from suffstat.data.fred import fred
from suffstat.data.philadelphia import spf, tealbook
from suffstat.data.sep import sep
from suffstat.data.store import Store

SEP_NAMES = {"core_pce": "inflation", "unemployment": "unemployment", "fed_funds": "rate"}
GAP_QUARTERS = 20
_FRED = {"UNRATE": "M", "PCEPILFE": "M", "FEDFUNDS": "M", "NROU": "Q"}

RATE_NOTE = (
    "The rate starts at its average over the meeting's whole month, which includes days after the meeting."
)
SPREAD_NOTE = "The uncertainty is the average over all SEPs at hand, later ones included."


def read(store: Store, names: Sequence[str]) -> dict[str, Any]:
    """The SEP, the Tealbook, and series of FRED and the SPF by name. All missing files are named at once."""
    readers: dict[str, Any] = {name: partial(spf, store, name) for name in names}
    readers |= {name: partial(fred, store, name, frequency=frequency) for name, frequency in _FRED.items()}
    readers |= {"sep": partial(sep, store), "tealbook": partial(tealbook, store)}
    return store.gather({name: readers[name] for name in names})


def survey_out_by(date: pd.Timestamp) -> int:
    """The quarter of the latest SPF that is due by a date. A survey comes out in mid-quarter."""
    return (12 * (date.year - 1970) + date.month - 2 - (date.day < 15)) // 3


def four_quarter_rate(annualized: Mapping[int, float], quarter: int) -> float:
    """Inflation over four quarters, compounded from annualized rates; NaN if one of them is missing."""
    growth = math.prod(1 + annualized.get(quarter - back, math.nan) / 100 for back in range(4))
    return 100 * (growth**0.25 - 1)


class Record:
    """The publishers' tables, looked up by the ordinals of months and quarters."""

    def __init__(self, tables: Mapping[str, Any], *, floor: float | None = None) -> None:
        if floor is not None and (not isinstance(floor, Real) or math.isnan(floor)):
            raise InputError(f"floor must be a number or None, not {floor!r}.")
        self.tables = tables
        self.floor = -math.inf if floor is None else floor
        self.series = {name: _by_ordinal(tables[name]) for name in _FRED if name in tables}
        self._surveys: dict[str, dict[int, dict[str, float]]] = {}

    def surveys(self, variable: str) -> dict[int, dict[str, float]]:
        """An SPF variable by the survey's quarter, and then by the period forecast."""
        if variable not in self._surveys:
            table = self.tables[variable]
            found = self._surveys[variable] = {}
            quarters = pd.PeriodIndex(table["survey"]).asi8.tolist()
            for survey, period, value in zip(quarters, table["period"].tolist(), table["value"], strict=True):
                found.setdefault(survey, {})[period] = value
        return self._surveys[variable]

    @cached_property
    def projections(self) -> dict[pd.Timestamp, dict[str, dict[str, tuple[float, float]]]]:
        """The SEP's center and half the width of its central tendency, by meeting, variable and horizon."""
        table = self.tables["sep"]
        center = table["median"].fillna((table["ct_low"] + table["ct_high"]) / 2)
        table = table.assign(center=center, sd=(table["ct_high"] - table["ct_low"]) / 2)
        found: dict = {}
        for row in table[center.notna() & table["variable"].isin(list(SEP_NAMES))].itertuples():
            variables = found.setdefault(row.meeting_date, {})
            variables.setdefault(SEP_NAMES[row.variable], {})[row.horizon] = (row.center, row.sd)
        return dict(sorted(found.items()))

    def usual_sd(self, variable: str, ahead: int) -> float:
        """The SEP's average uncertainty so many quarters ahead. The past is known."""
        return 0.0 if ahead < 0 else float(np.interp(ahead, *self._usual_sds[variable]))

    @cached_property
    def _usual_sds(self) -> dict[str, tuple[list[int], list[float]]]:
        found: dict[str, dict[int, list[float]]] = {name: {} for name in SEP_NAMES.values()}
        for date, variables in self.projections.items():
            for name, horizons in variables.items():
                for year, (_, sd) in horizons.items():
                    if year.isdigit() and not math.isnan(sd):
                        found[name].setdefault(fourth_quarter(year) - Decision(date).quarter, []).append(sd)
        if not (found["inflation"] and found["unemployment"]):
            raise InputError("The SEP at hand lacks the central tendencies that measure the uncertainty.")
        return {name: (sorted(own), [fmean(own[h]) for h in sorted(own)]) for name, own in found.items()}

    @cached_property
    def core_inflation(self) -> dict[int, float]:
        """Annualized core PCE inflation in each whole quarter."""
        prices = self.series["PCEPILFE"]
        level = {m // 3: sum(prices.get(m + k, math.nan) for k in range(3)) for m in prices if m % 3 == 0}
        rates = {q: 100 * ((level[q] / level.get(q - 1, math.nan)) ** 4 - 1) for q in level}
        return {quarter: rate for quarter, rate in rates.items() if not math.isnan(rate)}

    def gap_to_core(self, annualized: Mapping[int, float], last: int) -> float:
        """The average excess of another measure over core PCE inflation, in the 20 quarters up to `last`."""
        quarters = range(last - GAP_QUARTERS + 1, last + 1)
        core = self.core_inflation
        gaps = [annualized[q] - core[q] for q in quarters if q in annualized and q in core]
        if len(gaps) < 4:
            raise UnavailableError(
                f"The forecast is for the CPI, and only {len(gaps)} past quarters show its gap to core PCE."
            )
        return sum(gaps) / len(gaps)

    def unemployment_target(self, date: pd.Timestamp) -> float:
        """The latest longer-run projection of the SEP, else the SPF's natural rate, else the CBO's."""
        for meeting, variables in reversed(self.projections.items()):
            if meeting <= date and "longer_run" in variables.get("unemployment", {}):
                return variables["unemployment"]["longer_run"][0]
        natural = self.surveys("UBAR")
        if out := [survey for survey in natural if survey <= survey_out_by(date)]:
            return next(iter(natural[max(out)].values()))
        if (quarter := Decision(date).quarter) in self.series.get("NROU", {}):
            return self.series["NROU"][quarter]
        raise UnavailableError("No natural rate of unemployment is at hand for this date.")

    def target_notes(self, first: pd.Timestamp) -> list[str]:
        """The caveat about the unemployment target, if it bears on decisions from `first` on."""
        survey = min(self.surveys("UBAR"), default=None)
        if survey is not None and survey <= survey_out_by(first):
            return []
        return ["Before the SPF's first natural rate, the unemployment target is the CBO's present estimate."]

    def add_rate_start(self, decision: Decision, *, quarter_is_given: bool = False) -> float:
        """Start the rate at the funds rate of the meeting's month, after that of the quarter before."""
        funds = self.series["FEDFUNDS"]
        month = latest_month(decision, "The funds rate", funds, decision.month)
        before = [funds.get(3 * decision.quarter - back, math.nan) for back in (1, 2, 3)]
        if not math.isnan(sum(before)):
            decision.add("rate", quarter_label(decision.quarter - 1), sum(before) / 3)
        if not quarter_is_given:
            decision.add("rate", quarter_label(decision.quarter), max(funds[month], self.floor))
        return funds[month]

    def add_survey_rate(self, decision: Decision) -> None:
        """The funds rate, moved by the changes in the bill rate that the latest SPF expects."""
        bills = self.surveys("TBILL")
        due = survey_out_by(decision.date)
        survey = max((survey for survey in bills if survey <= due), default=None)
        if survey is None:
            raise UnavailableError("No SPF forecast of the bill rate is out by this date.")
        if survey < due:
            decision.notes.append(
                f"The rate follows the SPF of {quarter_label(survey)}, the latest at hand, "
                f"not that of {quarter_label(due)}."
            )
        start = self.add_rate_start(decision)
        labels = [quarter_label(quarter) for quarter in range(decision.quarter, survey + 5)]
        path = [(label, bills[survey][label]) for label in labels if label in bills[survey]]
        for label, bill in path[1:]:
            decision.add("rate", label, max(start + bill - path[0][1], self.floor))


def latest_month(decision: Decision, what: str, series: Mapping[int, float], due: int) -> int:
    """The month that is due, or with a note the latest before it that has a value."""
    if due in series:
        return due
    month = max((month for month in series if month < due), default=None)
    if month is None:
        raise UnavailableError(f"{what} is not at hand for {month_label(due)} or any month before.")
    decision.notes.append(f"{what} starts from {month_label(month)}, as {month_label(due)} is not at hand.")
    return month


def _by_ordinal(series: pd.Series) -> dict[int, float]:
    series = series.dropna()
    return dict(zip(series.index.asi8.tolist(), series.tolist(), strict=True))
