import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from suffstat import Baseline, InputError
from suffstat.forecast import accuracy, errors, with_past_errors
from tests.forecast.economy import simulated

OUTCOMES = simulated("Q", 60)


def flat(quarter, value=3.0, source="flat", horizon=2):
    periods = pd.period_range(quarter, periods=horizon + 1, freq="Q")
    paths = pd.DataFrame({"inflation": value, "gap": 0.0}, periods)
    return Baseline(paths, date=periods[0].start_time, source=source)


def test_errors_by_hand_with_a_missing_month_and_an_unfinished_quarter():
    months = pd.period_range("2025-07", periods=8, freq="M")
    outcomes = pd.DataFrame({"inflation": [1, 2, 3, np.nan, 4, 5, 6, 7]}, months)
    table = errors([flat("2025Q3")], outcomes)
    assert table["error"].tolist() == [-1, 1.5]
    assert table["period"].astype(str).tolist() == ["2025Q3", "2025Q4"]
    assert set(table["variable"]) == {"inflation"}


def test_sources_are_compared_on_the_same_dates():
    quarters = OUTCOMES.index
    baselines = [flat(q) for q in quarters[:30]] + [flat(q, 1.0, "low") for q in quarters[10:]]
    row = accuracy(baselines, OUTCOMES).loc["low", "inflation", 2]
    misses = OUTCOMES["inflation"].iloc[12:32] - 1
    assert_allclose(row, [20, misses.mean(), misses.abs().mean(), np.sqrt((misses**2).mean())])
    assert accuracy(baselines, OUTCOMES, same_dates=False).loc[("low", "inflation", 2), "count"] == 48
    with pytest.raises(InputError, match="no date in common"):
        accuracy([baselines[0], baselines[-1]], OUTCOMES)


def test_past_errors_give_the_spread_known_at_each_date():
    baselines = with_past_errors([flat(q) for q in OUTCOMES.index], OUTCOMES, draws=40_000)
    misses = OUTCOMES["inflation"].to_numpy() - 3
    draws = baselines[40].draws
    assert baselines[40].draws_kind == "outcome"
    assert_allclose(draws[..., 0].std(axis=0), [np.sqrt(np.mean(misses[h:40] ** 2)) for h in range(3)], 0.02)
    assert np.cov(draws[:, 0, 0], draws[:, 1, 0])[0, 1] == pytest.approx(
        misses[:39] @ misses[1:40] / 39.5, 0.03
    )
    assert_allclose(draws.mean(axis=0), baselines[40].values, atol=1e-10)
    assert (draws[..., 1] == 0).all()
    assert baselines[11].draws is None
    assert "Only 11 past errors" in baselines[11].notes[0]
    assert_allclose(baselines[13].draws[:, 2], baselines[13].draws[:, 1], atol=1e-6)
    assert "From horizon 2" in baselines[13].notes[0]


@pytest.mark.parametrize(
    ("baselines", "message"),
    [
        ([], "one or more Baselines"),
        ([flat("1990Q1").replace(date=None)], "needs a date"),
        ([flat("1990Q1").select(["gap"])], "none of 'gap'"),
        ([flat("1990Q1"), flat("1990Q2", horizon=3)], "same variables and horizon"),
    ],
)
def test_bad_baselines_are_refused(baselines, message):
    with pytest.raises(InputError, match=message):
        with_past_errors(baselines, OUTCOMES, draws=10)
