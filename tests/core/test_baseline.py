import numpy as np
import pandas as pd
import pytest

from suffstat import Baseline, InputError

QUARTERS = pd.period_range("2008Q2", periods=4, freq="Q")


def table(index=QUARTERS):
    return pd.DataFrame({"prices": [1.0, 3, 6, 10], "rate": [2.0, 2, 1, 1]}, index=index)


def test_rows_are_sorted_and_dates_become_periods():
    baseline = Baseline(table(QUARTERS.to_timestamp()).iloc[::-1])
    assert baseline.periods.equals(QUARTERS)
    assert baseline.frequency == "Q"
    assert list(baseline.paths["prices"]) == [1, 3, 6, 10]


def test_it_cannot_be_changed_through_its_input_or_output():
    given = table()
    baseline = Baseline(given)
    given.iloc[0, 0] = 99
    paths = baseline.paths
    paths.iloc[0, 0] = 99
    assert baseline.values[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        baseline.values[0, 0] = 99


def test_derived_variables_reach_into_history_in_paths_and_draws():
    draws = np.stack([table().to_numpy() + shift for shift in (0, 1)])
    baseline = Baseline(table(), history={"prices": [-1, 0.5]}, draws=lambda: draws)
    derived = baseline.derive({"inflation": {"prices": [1, -1]}}).select(["inflation"], horizon=2)
    assert list(derived.paths["inflation"]) == [0.5, 2, 3]
    assert derived.history["inflation"].iloc[-1] == 1.5
    assert derived.draws[1, :, 0].tolist() == [1.5, 2, 3]


def test_a_table_of_draws_is_matched_by_name_and_period():
    draws = pd.concat({1: table() + 1, 0: table()}).iloc[::-1, ::-1]
    assert np.array_equal(Baseline(table(), draws=draws).draws[1], table().to_numpy() + 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Baseline(table().drop(QUARTERS[1])), "period 2008Q3 is missing"),
        (lambda: Baseline(table([0, 1, 1, 2])), "period 1 appears more than once"),
        (lambda: Baseline(table([1, 2, 3, 4])), "start at 0"),
        (lambda: Baseline(table(list("abcd"))), "PeriodIndex"),
        (
            lambda: Baseline(table().replace(6, np.nan)),
            "period 2008Q4, column 'prices': the value is missing",
        ),
        (lambda: Baseline(table().replace(6, np.inf)), "'inf' is not a finite number"),
        (lambda: Baseline(table().assign(rate="high")), "'high' is not a finite number"),
        (lambda: Baseline(table(), history={"rte": 1}), "Did you mean 'rate'"),
        (lambda: Baseline(table(), history=table()), "must end in period 2008Q1"),
        (lambda: Baseline(table(), draws=np.zeros((5, 3, 2))), "not .draws, 4, 2."),
        (lambda: Baseline(table(), date="soon"), "not a date"),
        (lambda: Baseline(table()).derive({"change": {"rate": [1, -1]}}), "history lacks"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
