"""What came out after a date does not move that date's points, but for the exceptions named here."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from suffstat.data import Store
from suffstat.data.decisions import record, sep_forecasts, spf_forecasts, spf_rate_paths, tealbook_forecasts
from tests.data.decisions.tables import BOOKS, FRED, SEP_DATES, SPF, made_up, serve

TABLES = made_up()


def with_another_future(tables, date):
    month = date.to_period("M")
    known = {"UNRATE": month - 1 - int(date.day < 10), "PCEPILFE": month - 2, "FEDFUNDS": month}
    known["NROU"] = date.to_period("Q")
    changed = {name: tables[name] + 3.0 * (tables[name].index > last) for name, last in known.items()}
    for name in SPF:
        out = (tables[name]["survey"].dt.asfreq("M", "start") + 1).dt.start_time + pd.Timedelta(days=14)
        changed[name] = tables[name].assign(value=tables[name]["value"] * (1 + (out > date)))
    book, sep = tables["tealbook"], tables["sep"]
    changed["tealbook"] = book.assign(value=book["value"] + (book["date"] > date))
    changed["sep"] = sep.assign(
        **{c: sep[c] + (sep["meeting_date"] > date) for c in ("median", "ct_low", "ct_high")}
    )
    return changed


def forecast(monkeypatch, tmp_path, forecaster, tables, date):
    serve(monkeypatch, tables)
    return forecaster(Store(tmp_path, offline=True), first=date, last=date)


def check(monkeypatch, tmp_path, forecaster, tables, date):
    both = (tables, with_another_future(tables, pd.Timestamp(date)))
    one, other = (forecast(monkeypatch, tmp_path, forecaster, each, date) for each in both)
    assert_frame_equal(one.points, other.points, rtol=1e-12)
    assert_frame_equal(one.targets, other.targets, rtol=1e-12)


@pytest.mark.parametrize("date", [*BOOKS.values(), *SEP_DATES])
def test_later_data_do_not_matter(monkeypatch, tmp_path, date):
    for forecaster in (sep_forecasts if date in SEP_DATES else tealbook_forecasts, spf_forecasts):
        check(monkeypatch, tmp_path, forecaster, TABLES, date)


def test_later_data_do_not_matter_in_the_publishers_files(monkeypatch, tmp_path, shared):
    tables = record.read(Store(shared / "data", offline=True), [*FRED, *SPF, "sep", "tealbook"])
    for date in ("1990-02-07", "1996-08-20", "2000-02-02", "2008-01-30", "2010-11-03", "2020-06-10"):
        for forecaster in (sep_forecasts if date > "2007" else tealbook_forecasts, spf_forecasts):
            check(monkeypatch, tmp_path, forecaster, tables, date)


def test_a_months_expected_path_needs_no_later_survey(monkeypatch, tmp_path):
    paths = []
    for tables in (TABLES, with_another_future(TABLES, pd.Timestamp("2000-04-30"))):
        serve(monkeypatch, tables)
        paths.append(spf_rate_paths(Store(tmp_path, offline=True), frequency="M"))
    assert str((paths[0] != paths[1]).any(axis=1).idxmax()) == "2000-05"


def test_the_exceptions_are_the_cbos_natural_rate_the_usual_sd_and_the_months_funds_rate(
    monkeypatch, tmp_path
):
    sep = TABLES["sep"]
    wider = sep.assign(ct_low=sep["ct_low"] - 1, ct_high=sep["ct_high"] + 1)
    revised = TABLES | {"NROU": TABLES["NROU"] + 1, "FEDFUNDS": TABLES["FEDFUNDS"] + 1, "sep": wider}
    one, other = (
        forecast(monkeypatch, tmp_path, tealbook_forecasts, x, "1994-12-20") for x in (TABLES, revised)
    )
    assert (other.targets - one.targets)["unemployment"].item() == 1
    assert (other.points["sd"] - one.points["sd"]).max() == pytest.approx(1)
    assert set(one.points["variable"][one.points["value"] != other.points["value"]]) == {"rate"}
    for words in ("CBO's present estimate", "later ones included", "days after the meeting"):
        assert words in " ".join(one.notes)
