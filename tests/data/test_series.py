"""Dates and periods as people spell them, down or across."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from suffstat import InputError
from suffstat.data import read_events, read_series
from suffstat.data.series import read_mixed

pytestmark = pytest.mark.filterwarnings("error")

DAYS = [
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%Y%m%d",
    "%b %d, %Y",
    "%Y-%m-%d 00:00:00",
]
SPELLINGS = {
    "Q": ["%YQ%q", "%Y:Q%q", "%Y q%q", "Q%q %Y", "%qQ%y", "%Y.%q", "%Y:%q", "%Y%q", "%Y-%m", *DAYS],
    "M": ["%Y-%m", "%Ym%m", "%Y:%m", "%Y.%m", "%Y%m", "%b-%y", "%B %Y", "%m/%Y", "%m/%d/%y", *DAYS],
    "Y": ["%Y", *DAYS],
}


def saved(labels):
    return "when,x\n" + "".join(f'"{label}",{i}.5\n' for i, label in enumerate(labels))


@pytest.mark.parametrize(("frequency", "form"), [(f, form) for f in SPELLINGS for form in SPELLINGS[f]])
def test_every_spelling_gives_the_same_periods(write, frequency, form):
    periods = pd.period_range("1998-01", periods=26, freq=frequency)
    spelt = [periods.strftime(form)] + ([periods.start_time.strftime(form)] if "%d" in form else [])
    for labels in spelt:
        series = read_series(write(saved(labels)))["x"]
        assert series.index.equals(periods)
        assert series.tolist() == list(np.arange(26) + 0.5)


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        ([39448, 39479, 39508], "2008-01"),
        ([2008.0, 2008.25, 2008.5], "2008Q1"),
        ([2008.0, 2008.0833, 2008.1667], "2008-01"),
        (["2008 IV", "2009 I"], "2008Q4"),
        (["Okt 2008", "Nov 2008", "Dez 2008"], "2008-10"),
        ([f"1/1/{year % 100:02}" for year in range(1949, 2037)], "1949"),
    ],
)
def test_spellings_of_other_programs(write, labels, first):
    assert read_series(write(saved(labels))).index.equals(
        pd.period_range(pd.Period(first), periods=len(labels))
    )


@given(st.permutations(range(1, 9)))
def test_rows_come_in_any_order_and_a_gap_keeps_its_date(tmp_path_factory, order):
    path = tmp_path_factory.mktemp("order") / "table.csv"
    path.write_text("x,date\n" + "".join(f"{month},2008-{month:02}-01\n" for month in order if month != 3))
    np.testing.assert_array_equal(read_series(path)["x"], [1, 2, np.nan, 4, 5, 6, 7, 8])


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,x,y\n2008,4,1,3\n2009,1,2,4\n",
        ",date,x,y,remark\n0,2008Q4,1,3,fine\n1,2009Q1,2,4,\n",
        ",x,y\n2008Q4,1,3\n2009Q1,2,4\n",
        "Forecast\n\n,2008Q4,2009Q1\nx,1,2\ny,3,4\n",
        "variable,unit,2008.4,2009.1,comment\nPrices\nx,%,1,2,fine\ny,%,3,4,\n",
        "Forecast\n,2008,2009\n,Q4,Q1\nx,1,2\ny,3,4\n",
    ],
)
def test_every_layout_gives_the_same_table(write, text):
    expected = pd.DataFrame(
        {"x": [1.0, 2], "y": [3.0, 4]}, pd.period_range("2008Q4", periods=2, freq="Q", name="period")
    )
    pd.testing.assert_frame_equal(read_series(write(text)), expected)


def test_a_staff_workbook_with_dates_across(workbook):
    days = [datetime.date(2025, month, 1) for month in (1, 4, 7)]
    rows = [
        ["Staff forecast"],
        [None, None, "History", "Forecast"],
        [None, "Name", *days],
        [None, "HICP", 2, 2.5, 3],
    ]
    series = read_series(workbook({"Round": rows}))["HICP"]
    assert series.to_dict() == {pd.Period(f"2025Q{i + 1}"): x for i, x in enumerate([2, 2.5, 3])}


@pytest.mark.parametrize(
    "text", ["t,x\n0,5\n-1,4\n1,6\n", "Title\nname,-1,0,1\nx,4,5,6\n", "x,period\n4,-1\n5,0\n6,1\n"]
)
def test_periods_may_be_integers(write, text):
    assert read_series(write(text))["x"].to_dict() == {-1: 4, 0: 5, 1: 6}


def test_columns_may_be_named_by_numbers(write):
    assert list(read_series(write("date,2,10\n2008Q1,1.5,3.5\n2008Q2,2.5,4.5\n")).columns) == ["2", "10"]


def test_draws_repeat_the_periods(write):
    table = read_series(write("Draw,when,x\n2,1,4\n1,1,2\n,0,9\n2,0,3\n1,0,1\n,1,8\n"), by="draw")
    assert table.index.tolist() == [0, 1] * 3
    np.testing.assert_array_equal(table[["draw", "x"]].T, [[np.nan, np.nan, 1, 1, 2, 2], [9, 8, 1, 2, 3, 4]])
    with pytest.raises(InputError, match="period 0 appears more than once, in rows 2 and 4"):
        read_series(write("period,draw,x\n0,1,1\n0,2,1\n0,1,1\n"), by="draw")


def test_years_beside_quarters(write):
    path = write("name,2008Q3,2008Q4,2008,2009\nx,1,2,3,4\n")
    assert [str(period) for period in read_mixed(path).index] == ["2008Q3", "2008Q4", "2008", "2009"]
    assert read_series(path, frequency="Q")["x"].tolist() == [1, 2]
    with pytest.raises(
        InputError, match="'2008Q3' in column B is quarterly but '2008' in column D is annual"
    ):
        read_series(path)


def test_an_average_needs_the_whole_period(write):
    months = write(saved(pd.period_range("2008-03", "2008-08", freq="M")))
    np.testing.assert_array_equal(read_series(months, frequency="Q")["x"], [np.nan, 2.5, np.nan])
    days = write(saved(pd.bdate_range("2008-03-03", "2008-05-20").strftime("%Y-%m-%d")))
    np.testing.assert_array_equal(read_series(days, frequency="M")["x"], [10.5, 32, np.nan])
    with pytest.raises(InputError, match="is quarterly, and monthly data is needed"):
        read_series(write(saved(["2008Q1", "2008Q2"])), frequency="M")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (saved(["2OO8Q1", "2008Q2", "2008Q3"]), "row 2: '2OO8Q1' is not a date"),
        (saved(["2008Q1", "2008Q5"]), "row 3: '2008Q5' is not a date"),
        (saved(["2008-01-31", "2008-02-30"]), "row 3: '2008-02-30' is not a date"),
        (saved(["2008Q1", "", "2008Q3"]), "row 3: there are values but no date"),
        (saved(["2008Q1", "2008Q2", "Total"]), "row 4: 'Total' is not a date"),
        (saved(["2008Q1", "2008Q2", "2008Q1"]), "2008Q1 appears more than once, in rows 2 and 4"),
        (saved(["13/01/2008", "02/13/2008"]), "has the day first, but '02/13/2008'"),
        (saved(["2008:1", "2008:2"]), "a quarter or a month"),
        (saved(["2008-01-01"]), "one date does not show"),
        (saved(["2008-01-01", "2008-01-08", "2008-02-01"]), "not months, quarters or years apart"),
        (saved([0, 1, 2.5]), "row 4: '2.5' is not a period"),
        (saved([0, 1, 10**9]), "limit"),
        ("when,x\n2008Q1,abc\n2008Q2,1\n2008Q3,2\n", "row 2, column 'x': 'abc' is not a finite number"),
        ("when,x,y\n2008Q1,$1,1\n2008Q2,$2,2\n", r"row 2, column 'x': '\$1' is not"),
        ("name,2008Q1,2008Q2\nx,1,abc\ny,1,2\n", "column C, row 'x': 'abc'"),
        ("name,2008Q1,2OO8Q2\nx,1,2\n", "column C: '2OO8Q2' is not a date"),
    ],
)
def test_a_slip_is_named(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_series(write(text))


def test_events_keep_their_days_and_never_guess_the_order(write):
    events = read_events(write(saved(["3/18/2008 2:15 PM", "1/22/2008", "1/22/2008"])))
    assert list(events["x"].items()) == [
        (pd.Timestamp(day), x) for day, x in [("2008-01-22", 1.5), ("2008-01-22", 2.5), ("2008-03-18", 0.5)]
    ]
    doubtful = write(saved(["02/03/2008", "11/05/2008"]))
    with pytest.raises(InputError, match="could have the day or the month first"):
        read_events(doubtful)
    assert read_events(doubtful, dayfirst=True).index[0] == pd.Timestamp("2008-03-02")
    assert read_events(write(saved(["2008-01-01", "2008-04-01"]))).index[1] == pd.Period("2008Q2")
