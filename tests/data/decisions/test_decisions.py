import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from suffstat import InputError
from suffstat.data import MissingDataError, Store
from suffstat.data.decisions import sep_forecasts, spf_forecasts, spf_rate_paths, tealbook_forecasts
from suffstat.forecast import from_points
from tests.data.decisions.tables import BOOKS, SEP_DATES, made_up, serve

TABLES = made_up()


@pytest.fixture
def tables(monkeypatch):
    served = dict(TABLES)
    serve(monkeypatch, served)
    return served


@pytest.fixture
def store(tmp_path, tables):
    return Store(tmp_path, offline=True)


def points(forecasts, date, variable, column="value"):
    rows = forecasts.points[(forecasts.points["date"] == date) & (forecasts.points["variable"] == variable)]
    return dict(zip(rows["period"], rows[column], strict=True))


def compounded(*rates):
    return 100 * (np.prod(1 + np.array(rates) / 100) ** 0.25 - 1)


def test_an_early_sep_takes_midpoints_the_latest_months_and_the_surveys_rate(store):
    found, date = sep_forecasts(store), "2008-04-30"
    assert points(found, date, "inflation") == approx(
        {"2008-02": 2, "2008Q4": 1.5, "2009Q4": 1, "2010Q4": 0.5}
    )
    assert points(found, date, "unemployment")["2008-03"] == approx(5.03)
    assert list(points(found, date, "inflation", "sd").values()) == approx([0, 0.2, 0.2, 0.2])
    rate = {"2008Q1": 1.02, "2008Q2": 1.04, "2008Q3": 0.94, "2008Q4": 0.84, "2009Q1": 0.74}
    assert points(found, date, "rate") == approx(rate)
    assert_allclose(found.targets.loc[date], [2, 2007 / 400, np.nan])


def test_before_the_tenth_unemployment_is_two_months_old_and_the_rate_keeps_its_floor(store):
    found = sep_forecasts(store, first="2010", last="2010", floor=0.5)
    assert next(iter(points(found, "2010-11-03", "unemployment"))) == "2010-09"
    assert list(points(found, "2010-11-03", "rate").values()) == approx([1.08, 1.11, 0.81, 0.51, 0.5])
    assert_allclose(found.targets, [[2, 5.5, np.nan]])


def test_a_late_sep_takes_medians_gives_the_rate_and_wins_a_tie(store):
    found, date = sep_forecasts(store), "2015-12-16"
    assert points(found, date, "unemployment") == approx({"2015Q4": 7.1, "2016Q4": 6.6, "2017Q4": 6.1})
    assert points(found, date, "rate") == approx(
        {"2015Q3": 1.08, "2015Q4": 2.1, "2016Q4": 1.6, "2017Q4": 1.1}
    )
    assert points(found, "2020-06-10", "rate")["2020Q2"] == approx(1.06)
    assert_allclose(found.targets.loc[date], [2, 5.6, 0.6])


def test_stale_data_are_noted_and_a_date_without_a_projection_is_left_out(store, tables):
    tables["UNRATE"] = tables["UNRATE"][:"2020-02"]
    tables["TBILL"] = tables["TBILL"][tables["TBILL"]["survey"] <= "2010Q1"]
    tables["sep"] = tables["sep"].query("not (variable == 'core_pce' and meeting_date.dt.year == 2008)")
    found = sep_forecasts(store)
    assert found.left_out == {pd.Timestamp("2008-04-30"): "The SEP at hand has no projection of inflation."}
    assert "2010-11-03: The rate follows the SPF of 2010Q1" in found.notes[-2]
    assert found.notes[-1] == "2020-06-10: Unemployment starts from 2020-02, as 2020-05 is not at hand."
    with pytest.raises(InputError, match="None of the 1 dates .* no projection"):
        sep_forecasts(store, last="2008Q2")


def test_the_tealbook_compounds_back_quarters_and_moves_the_cpi_to_core_pce(store):
    found = tealbook_forecasts(store)
    late = points(found, "1995-04-04", "inflation")  # a March Tealbook for an April meeting
    assert list(late) == ["1995Q1", "1995Q2", "1995Q3", "1995Q4", "1996Q1"]
    assert [late["1995Q1"], late["1995Q2"], late["1996Q1"]] == approx([2, compounded(3, 3, 3, 7) - 1, 6])
    assert points(found, "2001-05-15", "inflation")["2001Q3"] == approx(compounded(1, 1, 2, 2))
    assert list(points(found, "2001-05-15", "unemployment", "sd").values()) == approx([0] + [0.2] * 5)
    assert found.targets["unemployment"].tolist() == approx([6.5, 6.5, 5])
    assert any("CBO's present estimate" in note for note in found.notes)


def test_a_tealbook_with_no_meeting_is_left_out(store, tables):
    book = tables["tealbook"]
    tables["tealbook"] = book.assign(meeting_date=book["meeting_date"].mask(book["date"] > "2000"))
    assert list(tealbook_forecasts(store).left_out) == [pd.Timestamp("2001-05-09")]


def test_a_survey_counts_from_the_middle_of_its_quarter(store):
    found = spf_forecasts(store, dates=["2010-05-14", "2010-05-15", "2000-02-15", "2022-03-01"])
    assert points(found, "2010-05-14", "unemployment")["2010Q2"] == approx(6.1)
    quarters = {str(pd.Period("2010Q2") + h): 6 + h / 10 for h in range(-1, 5)}
    assert points(found, "2010-05-15", "unemployment") == approx(quarters | {"2011": 6.4, "2012": 6.8})
    assert points(found, "2010-05-15", "inflation")["2010Q2"] == approx(compounded(2, 2, 1, 1))
    assert points(found, "2000-02-15", "inflation")["2000Q2"] == approx(compounded(2, 2, 4, 4))
    assert found.left_out == {pd.Timestamp("2022-03-01"): "The SPF of 2022Q1 is not at hand."}


def test_the_survey_is_dated_by_meetings_or_by_itself(store):
    assert list(spf_forecasts(store).targets.index) == list(pd.to_datetime([*BOOKS.values(), *SEP_DATES]))
    own = spf_forecasts(store, dates="surveys", first="2019Q4", last="2020-02")
    assert list(own.targets.index) == list(pd.to_datetime(["2019-11-15", "2020-02-15"]))


def test_expected_paths_by_quarter_and_by_month(store):
    quarters, months = spf_rate_paths(store), spf_rate_paths(store, frequency="M")
    assert_allclose(quarters.loc["2000Q2"], [5, 4.8, 4.6, 4.4, 4.2])
    assert_allclose(months.loc["2000-04":"2000-08", "expected_rate_1"], [4.9, 4.8, 4.8, 4.8, 4.7])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": "spring"}, "first is 'spring'"),
        ({"first": "2030"}, "Those at hand run from 1994-12-20 to 2020-06-10"),
        ({"floor": "zero"}, "floor must be a number"),
        ({"dates": "meeting"}, "Did you mean 'meetings'"),
        ({"dates": []}, "no dates"),
    ],
)
def test_bad_settings_are_refused(store, options, message):
    with pytest.raises(InputError, match=message):
        spf_forecasts(store, **options)


def test_all_missing_files_are_named_at_once(tmp_path):
    with pytest.raises(MissingDataError) as caught:
        sep_forecasts(Store(tmp_path, offline=True))
    assert {"UNRATE.csv", "FEDFUNDS.csv", "medianLevel.xlsx"} <= set(caught.value.files)


def test_the_feds_218_decisions_meet_the_published_figures(shared):
    store = Store(shared / "data", offline=True)
    baselines = {}
    for found in (tealbook_forecasts(store), sep_forecasts(store)):
        assert not found.left_out
        for date, rows in found.points.groupby("date"):
            baseline = from_points(rows, date=date, horizon=20, long_run=found.targets.loc[date])
            baselines[f"{date:%Y-%m-%d}"] = baseline.paths
            assert baseline.notes == ()
    assert len(baselines) == 218
    assert min(paths["rate"].min() for paths in baselines.values()) >= 0
    assert baselines["2008-04-30"]["unemployment"].iloc[[2, 6, 10]].tolist() == approx([5.6, 5.45, 5.2])
    assert baselines["2010-04-28"]["unemployment"].iloc[[2, 6, 10, 20]].tolist() == approx(
        [9.3, 8.3, 7.05, 5.15]
    )
    assert baselines["2021-03-17"]["rate"].iloc[[3, 11, 20]].tolist() == approx([0.1, 0.1, 2.5])
    assert baselines["2020-06-10"]["unemployment"].iloc[0] == approx(13.2)
