import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from suffstat import Baseline, InputError
from suffstat.forecast import extend, from_points


def table(values, variable="u", sd=None):
    return pd.DataFrame({"period": list(values), "variable": variable, "value": values.values(), "sd": sd})


def test_a_month_two_years_and_a_long_run_by_hand():
    points = table({"2008-03": 5.0, "2008": 5.8, "2009": 5.4})
    baseline = from_points(points, date="2008-04-30", horizon=8, annual="fourth_quarter", long_run={"u": 5})
    assert_allclose(baseline.paths["u"], [5.2, 5.5, 5.8, 5.7, 5.6, 5.5, 5.4, 5.2, 5.0])
    assert str(baseline.periods[0]) == "2008Q2"
    assert baseline.history["u"].to_dict() == {pd.Period("2008Q1"): 5.0}
    assert baseline.date == pd.Timestamp("2008-04-30")
    assert baseline.notes == ()
    assert baseline.draws is None


def test_periods_may_be_spelt_in_many_ways_and_come_in_any_order():
    plain = table({"2008-02": 1.0, "2008Q3": 2.0, "2009": 4.0})
    for labels in ([2009, "2008:q3", " 2008M2"], [pd.Period(x) for x in ("2009", "2008Q3", "2008-02")]):
        other = table(dict(zip(labels, [4.0, 2.0, 1.0], strict=True))).rename(columns=str.title)
        paths = [from_points(x, horizon=9, annual="average").values for x in (plain, other)]
        assert_allclose(*paths)


def test_three_months_are_their_quarter_and_a_quarter_wins_a_tie():
    points = table({"2020-01": 3.0, "2020-02": 3.0, "2020-03": 6.0, "2020-05": 13.0, "2020Q2": 12.0})
    baseline = from_points(points, horizon=2)
    assert_allclose(baseline.paths["u"], [4, 12, 12])
    assert "13 for 2020-05" in baseline.notes[0]


@given(st.lists(st.floats(-5, 15), min_size=1, max_size=5), st.integers(0, 3))
def test_annual_averages_are_met_with_the_quarters_already_over(averages, over):
    past = {f"2019Q{quarter + 1}": 1.0 + quarter for quarter in range(over)}
    points = table(past | {str(2019 + year): value for year, value in enumerate(averages)})
    baseline = from_points(points, start=f"2019Q{over + 1}", horizon=24, annual="average", long_run={"u": 2})
    whole = np.concatenate([baseline.history["u"], baseline.paths["u"]])
    assert_allclose(whole[: 4 * len(averages)].reshape(-1, 4).mean(axis=1), averages, atol=1e-9)
    assert_allclose(whole[:over], list(past.values()))
    assert whole[-1] == 2


@pytest.mark.parametrize("floor", [-10.0, -0.5])
def test_averages_give_the_smoothest_path_that_a_general_solver_finds(floor):
    averages = [0.5, -0.45, 1.0]
    points = table(dict(zip(["2020", "2021", "2022"], averages, strict=True)))
    path = from_points(points, horizon=11, annual="average", floors={"u": floor}).paths["u"]
    best = minimize(
        lambda x: (np.diff(x) ** 2).sum(),
        np.repeat(averages, 4),
        bounds=[(floor, None)] * 12,
        constraints={"type": "eq", "fun": lambda x: x.reshape(3, 4).mean(axis=1) - averages},
        tol=1e-14,
    )
    assert_allclose(path, best.x, atol=1e-6)


def test_past_quarters_that_an_average_implies_are_not_passed_off_as_history():
    baseline = from_points(table({"2019": 1.0, "2020": 2.0}), date="2019-09-12", horizon=5, annual="average")
    assert baseline.history.empty
    assert "which are inferred" in baseline.notes[0]
    assert baseline.values[2:].mean() == pytest.approx(2)


def test_quarters_first_and_then_years():
    points = table({f"2024Q{q}": float(q) for q in (1, 2, 3, 4)} | {"2024": 2.4, "2025": 3.0})
    baseline = from_points(points, horizon=9, annual={"U": "average"})
    assert_allclose(baseline.values[:4, 0], [1, 2, 3, 4])
    assert baseline.values[4:8].mean() == pytest.approx(3)
    assert "2.4 for 2024, but its other points make that 2.5" in baseline.notes[0]


def test_floors_may_fall_over_time_and_leave_the_history_alone():
    points = table({"2014Q4": -1.0, "2015Q1": 0.0, "2015Q4": -0.9})
    baseline = from_points(points, date="2015-01-22", horizon=3, floors={"u": [0, -0.2, -0.4, -1]})
    assert_allclose(baseline.paths["u"], [0, -0.2, -0.4, -0.9])
    assert baseline.history["u"].tolist() == [-1]
    assert baseline.notes == ("'u' is raised to its floor in 2 of 4 periods.",)


def test_an_average_below_the_floor_does_not_distort_the_next_year():
    options = {"horizon": 7, "annual": "average", "floors": {"u": 0}}
    below, resting = (from_points(table({"2009": x, "2010": 2.0}), **options) for x in (-1.0, 0.0))
    assert_allclose(below.values, resting.values, atol=1e-12)
    assert_allclose(below.values.reshape(2, 4).mean(axis=1), [0, 2], atol=1e-12)
    assert (below.notes, resting.notes) == (("'u' is raised to its floor in 4 of 8 periods.",), ())


def test_numbered_periods_and_a_geometric_decay():
    points = table({-1: 9.0, 0: 8.0, 1: 9.0})
    baseline = from_points(points, horizon=5, long_run={"u": 2}, long_run_at=4, decay=0.5)
    assert_allclose(baseline.paths["u"], [8, 9, 5, 3, 2, 2])
    assert baseline.frequency is None
    assert baseline.history["u"].to_dict() == {-1: 9}


def test_a_point_past_the_horizon_still_steers_the_path():
    baseline = from_points(table({"2020Q1": 0.0, "2021Q1": 4.0}), horizon=2, long_run={"u": 9})
    assert_allclose(baseline.paths["u"], [0, 1, 2])


def test_a_missing_long_run_value_is_none():
    baseline = from_points(table({"2020Q1": 3.0}), horizon=2, long_run=pd.Series({"u": np.nan}))
    assert_allclose(baseline.paths["u"], 3)


def test_draws_have_the_stated_mean_spread_and_correlation():
    points = pd.concat(
        [
            table({"2019Q4": 4.0, "2020Q2": 5.0}, sd=[np.nan, 0.4]),
            table({"2020Q1": 2.0}, "p", sd=1.0),
            table({"2020Q1": 1.0}, "rate", sd=np.nan),
        ]
    )
    baseline = from_points(points, date="2020-01-29", horizon=3, draws=40_000)
    draws = baseline.draws
    assert_allclose(draws.mean(axis=0), baseline.values, atol=1e-10)
    assert_allclose(draws.std(axis=0).T, [[0.2, 0.4, 0.4, 0.4], [1] * 4, [0] * 4], rtol=0.02)
    assert_allclose(np.corrcoef(draws[:, :, 1].T)[0], 0.9 ** np.arange(4), atol=0.01)
    assert abs(np.corrcoef(draws[:, 2, 0], draws[:, 2, 1])[0, 1]) < 0.02
    first = draws.copy()
    draws += 1
    assert_array_equal(baseline.draws, first)
    assert not np.allclose(
        from_points(points, date="2020-01-29", horizon=3, draws=40_000, seed=1).draws, first
    )


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (table({"2009": 1.0}), {}, "Say what it stands for"),
        (table({"2009": 1.0}), {"annual": "averge"}, "Did you mean 'average'"),
        (table({"2009Q5": 1.0}), {}, "row 0: '2009Q5' is not a period"),
        (table({"2009Q1": np.nan}), {}, "the value is missing"),
        (table({"2009Q1": 1.0, "2009:Q1": 2.0}), {}, "given twice"),
        (table({"2009Q1": 1.0, 3: 2.0}), {}, "Period 3 is a number"),
        (table({"2009Q1": 1.0}, sd=-1), {}, "cannot be negative"),
        (table({"2009Q1": 1.0}, None), {}, "has no name"),
        (table({"2009Q1": 1.0}).drop(columns="value"), {}, "'value' is not in"),
        (table({"2009Q1": 1.0}, "rate"), {"floors": {"rat": 0}}, "Did you mean 'rate'"),
        (table({"2009Q1": 1.0}), {"floors": {"u": [0, 0]}}, "one for each of 5 periods"),
        (table({"2009Q1": 1.0}), {"long_run": 2}, "given for each variable"),
        (table({"2009Q1": 1.0}), {"long_run": {"u": "2"}}, "finite number"),
        (table({0: 1.0, 3: 1.0}), {"long_run": {"u": 2}, "long_run_at": 2}, "points up to quarter 3"),
        (table({"2009Q1": 1.0}), {"decay": 1.5}, "between 0 and 1"),
        (table({"2009Q1": 1.0}), {"start": "2009"}, "start is a quarter"),
        (table({"2009Q1": 1.0}), {"draws": -1}, "at least 0"),
        (table({}), {}, "must be a DataFrame"),
    ],
)
def test_bad_points_are_refused(points, options, message):
    with pytest.raises(InputError, match=message):
        from_points(points, horizon=4, **options)


def test_extend_carries_paths_and_draws_to_the_long_run():
    paths = pd.DataFrame({"u": [7.0, 8.0], "rate": [1.0, 2.0]})
    short = Baseline(paths, history={"rate": 0.5}, draws=np.stack([paths - 2, paths + 2]), source="staff")
    long = extend(short, horizon=4, long_run={"u": 5})
    assert_allclose(long.values.T, [[7, 8, 7, 6, 5], [1, 2, 2, 2, 2]])
    assert_allclose(long.draws[1].T, [[9, 10, 25 / 3, 20 / 3, 5], [3, 4, 4, 4, 4]])
    assert (long.source, long.history["rate"].tolist()) == ("staff", [0.5])
    assert_allclose(extend(short, horizon=4, long_run={"u": 1}, decay=0.5).paths["u"], [7, 8, 4, 2, 1])
    with pytest.raises(InputError, match="runs to 1"):
        extend(short, horizon=0)


@pytest.mark.parametrize("annual", ["average", "fourth_quarter"])
def test_extending_an_annual_baseline_equals_its_points(annual):
    years = pd.DataFrame({"u": [4.0, 6.0, 7.0, 5.5]}, index=pd.period_range("2019", periods=4, freq="Y"))
    short = Baseline(years[1:], history=years[:1], draws=years[1:].to_numpy()[None])
    options = {"horizon": 20, "annual": annual, "long_run": {"u": 4.5}, "decay": 0.8}
    long = extend(short, **options)
    expected = from_points(table(years["u"].to_dict()), start="2020Q1", **options)
    pd.testing.assert_frame_equal(long.paths, expected.paths)
    assert_allclose(long.draws[0], expected.values)
    assert long.history["u"].iloc[-1] == pytest.approx(expected.history["u"].iloc[-1])
