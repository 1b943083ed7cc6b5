"""Sums of surprises by period, worked by hand on made-up events."""

import numpy as np
import pandas as pd
import pytest

from suffstat import InputError, SuffstatWarning
from suffstat.data import sum_surprises

NAN = np.nan
EVENTS = pd.DataFrame(
    {"rate": [1, 2, 4, -8, NAN, 16], "late": [NAN, NAN, NAN, 1, 2, 3], "stocks": [-1, 1, NAN, 1, 1, 0]},
    index=pd.to_datetime(
        ["2001-01-03", "2001-01-31", "2001-03-20", "2001-05-15", "2001-06-27", "2001-08-21"]
    ),
)


@pytest.mark.parametrize(
    ("column", "options", "expected"),
    [
        ("rate", {}, [3, 0, 4, 0, -8, NAN, 0, 16]),
        ("rate", {"against": "STOCKS"}, [1, 0, 0, 0, -8, NAN, 0, 0]),
        ("rate", {"exclude": ["2001-01-31", "2001-06-27", "1990-01-01"]}, [1, 0, 4, 0, -8, 0, 0, 16]),
        ("rate", {"frequency": "Q"}, [7, -8, 16]),
        ("late", {}, [NAN, NAN, NAN, 0, 1, 2, 0, 3]),
        ("late", {"missing_as_zero": True}, [0, 0, 0, 0, 1, 2, 0, 3]),
    ],
)
def test_events_are_summed(column, options, expected):
    sums = sum_surprises(EVENTS.iloc[::-1], [column], **options)
    assert sums.index[0].start_time == pd.Timestamp("2001-01-01")
    np.testing.assert_array_equal(sums[column], expected)


def test_a_table_by_period_sums_only_whole_periods():
    months = pd.DataFrame({"x": [1, 1, 2, 3, NAN, 1, 1]}, pd.period_range("2001-03", periods=7, freq="M"))
    np.testing.assert_array_equal(sum_surprises(months, ["x"])["x"], months["x"])
    np.testing.assert_array_equal(sum_surprises(months, ["x"], frequency="Q")["x"], [NAN, 6, NAN])
    assert sum_surprises(months, ["x"], exclude=["2001-05-15"])["x"]["2001-05"] == 0
    with pytest.raises(InputError, match="quarterly, and monthly"):
        sum_surprises(sum_surprises(months, ["x"], frequency="Q"), ["x"])


def test_slips_are_named():
    with pytest.raises(InputError, match="Did you mean 'rate'"):
        sum_surprises(EVENTS, ["rat"])
    with pytest.warns(SuffstatWarning, match="2001-03-21 is to be excluded"):
        sum_surprises(EVENTS, ["rate"], exclude=["2001-03-21"])
