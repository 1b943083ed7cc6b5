"""Publishers' tables as the readers return them: small made-up ones, and a way to serve any."""

import numpy as np
import pandas as pd

from suffstat.data.decisions import record

FRED = ["UNRATE", "PCEPILFE", "FEDFUNDS", "NROU"]
SPF = ["TBILL", "UBAR", "UNEMP", "CPI", "COREPCE"]
SEP_DATES = ["2008-04-30", "2010-11-03", "2015-12-16", "2020-06-10"]
BOOKS = {"1994-12-14": "1994-12-20", "1995-03-22": "1995-04-04", "2001-05-09": "2001-05-15"}


def serve(monkeypatch, tables):
    monkeypatch.setattr(record, "fred", lambda store, name, frequency: tables[name])
    monkeypatch.setattr(record, "spf", lambda store, name: tables[name])
    monkeypatch.setattr(record, "sep", lambda store: tables["sep"])
    monkeypatch.setattr(record, "tealbook", lambda store: tables["tealbook"])


def made_up():
    """Core PCE grows by 2% a year, and a month's unemployment and funds rate show which month it is."""
    months = pd.period_range("1985-01", "2021-12", freq="M")
    quarters = pd.period_range("1985Q1", "2021Q4", freq="Q")
    natural = [(q, "", "", q.year / 400) for q in quarters if q.year >= 1996 and q.quarter == 3]
    return {
        "UNRATE": pd.Series(5 + months.month / 100, months),
        "FEDFUNDS": pd.Series(1 + months.month / 100, months),
        "PCEPILFE": pd.Series(1.02 ** (np.arange(len(months)) / 12), months),
        "NROU": pd.Series(6.5, quarters),
        "TBILL": _survey(quarters, lambda survey, ahead: 5 - survey.quarter * ahead / 10),
        "UNEMP": _survey(quarters, lambda survey, ahead: 6 + ahead / 10),
        "CPI": _survey(quarters, lambda survey, ahead: 3.0 if ahead < 0 else 5.0),
        "COREPCE": _survey(quarters[quarters.year >= 2007], lambda survey, ahead: 1.0),
        "UBAR": pd.DataFrame(natural, columns=["survey", "horizon", "period", "value"]),
        "sep": _sep(),
        "tealbook": _tealbook(),
    }


def _survey(quarters, value):
    rows = [(q, str(h + 2), str(q + h), value(q, h)) for q in quarters for h in range(-1, 5)]
    rows += [(q, "ABC"[h], str(q.year + h), value(q, 4 * h)) for q in quarters for h in range(3)]
    return pd.DataFrame(rows, columns=["survey", "horizon", "period", "value"])


def _sep():
    rows = []
    for date in pd.to_datetime(SEP_DATES):
        centers = {"core_pce": 1.5, "pce": 9.0, "unemployment": 7.0, "fed_funds": 2.0}
        for variable, center in centers.items():
            years = [str(date.year + ahead) for ahead in range(3)]
            longer = ["longer_run"] * (date.year > 2008 and variable != "core_pce")
            for step, horizon in enumerate(years + longer):
                middle = center - step / 2
                median = middle + 0.1 if date.year >= 2015 else np.nan
                rows.append((date, variable, horizon, median, middle - 0.2, middle + 0.2))
    return pd.DataFrame(rows, columns=["meeting_date", "variable", "horizon", "median", "ct_low", "ct_high"])


def _tealbook():
    """Only the first book has four back quarters, so the second needs the first's."""
    rows = []
    for number, (date, meeting) in enumerate(BOOKS.items()):
        for horizon in range(-1 if number == 1 else -4, 5):
            values = {"UNEMP": 4 + horizon / 10, "gPCPIX": 3.0 if horizon < 1 else 7.0}
            values |= {"gPPCEX": 1.0 + (horizon >= 0)} if date > "2000" else {}
            period = pd.Period(date, "Q") + horizon
            rows += [
                (pd.Timestamp(date), pd.Timestamp(meeting), name, period, x) for name, x in values.items()
            ]
    return pd.DataFrame(rows, columns=["date", "meeting_date", "variable", "period", "value"])
