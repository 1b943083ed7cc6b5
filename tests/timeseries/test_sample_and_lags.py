import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from suffstat import InputError
from suffstat.timeseries.lags import design, lag_matrix, shifted
from suffstat.timeseries.sample import observed, restrict, trim
from tests.irf.svar_data import economy

DATA = economy(60)[0]


@given(st.integers(-70, 70))
def test_shifts_equal_pandas(periods):
    np.testing.assert_array_equal(shifted(DATA.to_numpy(), periods), DATA.shift(periods))


def test_the_lag_matrix_runs_by_lag_and_then_by_variable():
    np.testing.assert_array_equal(lag_matrix(DATA.to_numpy(), 2), np.hstack([DATA.shift(1), DATA.shift(2)]))


def test_a_skipped_row_keeps_its_date():
    shuffled = DATA.drop(pd.Period("1991-06")).sample(frac=1, random_state=0).to_timestamp()
    regression = design(observed(shuffled), 2)
    lost = DATA.index[2:].difference(regression.periods)
    assert list(lost.astype(str)) == ["1991-06", "1991-07", "1991-08"]
    np.testing.assert_array_equal(regression.x[:, 4:], DATA.shift(2).loc[regression.periods])


@pytest.mark.parametrize(
    ("sample", "first", "last"),
    [
        (("1991", "1992"), "1991-01", "1992-12"),
        ((1991, 1992), "1991-01", "1992-12"),
        (("1991Q2", "1992Q1"), "1991-04", "1992-03"),
        ((None, pd.Timestamp("1992-04-30")), "1990-01", "1992-04"),
        ([pd.Period("1993-05"), None], "1993-05", "1994-12"),
        (("1950", "2050"), "1990-01", "1994-12"),
    ],
)
def test_samples_in_any_spelling(sample, first, last):
    periods = restrict(DATA, sample).index
    assert (str(periods[0]), str(periods[-1])) == (first, last)


def test_a_sample_in_months_keeps_only_whole_quarters():
    periods = restrict(DATA.resample("Q").mean(), ("1990-02", "1991-11")).index
    assert (str(periods[0]), str(periods[-1])) == ("1990Q2", "1991Q3")


def test_numbered_rows():
    assert list(restrict(observed(DATA.reset_index(drop=True)), (3, 5)).index) == [3, 4, 5]


def test_excluded_periods_become_missing_in_a_copy():
    table = restrict(DATA, exclude=[("1991-03", "1991-04")])
    assert list(table.index[table.isna().all(axis=1)].astype(str)) == ["1991-03", "1991-04"]
    assert DATA.notna().all().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: observed(DATA.to_numpy()), "must be a DataFrame"),
        (lambda: observed(pd.concat([DATA, DATA.iloc[[3]]])), "1990-04 appears more than once"),
        (lambda: observed(DATA.assign(rate=np.inf)), "column 'rate'"),
        (lambda: restrict(DATA, "1990"), "a first and a last period"),
        (lambda: restrict(DATA, ("soon", None)), "'soon' is not a period"),
        (lambda: restrict(DATA, ("1993", "1991")), "no whole period"),
        (lambda: restrict(DATA, ("2001", None)), "run from 1990-01 to 1994-12"),
        (lambda: restrict(DATA, exclude=("1991", "1992")), "Each entry of exclude"),
        (lambda: trim(DATA.assign(rate=np.nan)), "'rate' has the fewest, 0"),
        (lambda: design(DATA, 15), "at least 49 periods .* has 45"),
        (lambda: design(DATA.assign(rate=1.0), 1), "'rate' does not vary"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
