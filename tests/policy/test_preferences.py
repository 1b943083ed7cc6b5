import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from suffstat.policy.preferences import opp_by_weight, worst_case_weight

VARIABLES = ["inflation", "unemployment", "rate"]
DATES = pd.to_datetime(["2008-04-30", "2010-04-28", "2021-12-15"])
LOSS = ss.Loss(
    {"inflation": 1, "unemployment": 3}, targets={"inflation": 2}, changes={"unemployment": 0.2}, discount=0.9
)


def responses_with(draws, seed=0):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(6, 3, 2))
    drawn = values + 0.2 * rng.normal(size=(draws, 6, 3, 2)) if draws else None
    return ss.Responses.from_arrays(values, draws=drawn, variables=VARIABLES, shocks=["a", "b"])


def baselines_with(draws):
    rng = np.random.default_rng(1)
    paths = [pd.DataFrame(1 + rng.normal(size=(6, 3)), columns=VARIABLES) for _ in DATES]
    return [
        ss.Baseline(
            table,
            draws=table.to_numpy() + rng.normal(size=(draws, 6, 3)) if draws else None,
            history={"unemployment": 0.5},
            date=date,
        )
        for table, date in zip(paths, DATES, strict=True)
    ]


def evaluated(baselines, responses, weight, statistic):
    loss = LOSS.replace(weights={"inflation": 1, "unemployment": weight})
    return ss.evaluate(baselines, responses, loss, statistics=[statistic], seed=5).opp


each_pairing = pytest.mark.parametrize(("ours", "theirs"), [(0, 0), (0, 40), (40, 0), (70, 40), (25, 40)])


@each_pairing
@pytest.mark.parametrize("statistic", ["single", "unconstrained"])
def test_each_weight_gives_what_evaluate_does(ours, theirs, statistic):
    baselines, responses = baselines_with(ours), responses_with(theirs)
    table = opp_by_weight(
        baselines, responses, LOSS, variable="Unemployment", weights=[0, 0.6, 2], statistic=statistic, seed=5
    )
    for weight, rows in table.groupby("weight"):
        expected = evaluated(baselines, responses, weight, statistic).drop(columns=["forecast", "statistic"])
        pd.testing.assert_frame_equal(rows.drop(columns="weight").reset_index(drop=True), expected)


@each_pairing
@pytest.mark.filterwarnings("ignore:The worst-case weight")
def test_no_weight_beats_the_worst_case(ours, theirs):
    baselines = baselines_with(ours)
    responses = dict(zip(DATES, [responses_with(theirs)] * 2 + [responses_with(theirs, 7)], strict=True))
    found = worst_case_weight(baselines, responses, LOSS, variable="unemployment", seed=5)
    weights = [found, *np.clip([found * 0.999, found * 1.001], 0.01, 100), *np.geomspace(0.01, 100, 150)]
    table = opp_by_weight(
        baselines,
        responses,
        LOSS,
        variable="unemployment",
        weights=weights,
        statistic="unconstrained",
        seed=5,
    )
    distances = (table["mean"].to_numpy().reshape(3, -1, 2).mean(axis=0) ** 2).sum(axis=1)
    assert distances[0] <= distances.min() + 1e-12


def trade_off(inflation, unemployment):
    """One period, in which a rate rise lowers inflation by 1 and raises unemployment by 2."""
    baseline = ss.Baseline(pd.DataFrame({"inflation": [inflation], "unemployment": [unemployment]}))
    responses = ss.Responses({"rate": pd.DataFrame({"inflation": [-1.0], "unemployment": [2.0]})})
    return baseline, responses, ss.Loss({"inflation": 1, "unemployment": 0})


def test_the_worst_case_is_the_weight_that_the_policymaker_used():
    assert worst_case_weight(*trade_off(1.2, 1.0), variable="unemployment") == pytest.approx(0.6, rel=1e-6)


def test_a_worst_case_at_a_limit_is_warned_of():
    with pytest.warns(ss.SuffstatWarning, match="a limit of the search from 1 to 2"):
        assert worst_case_weight(*trade_off(1.2, 1.0), variable="unemployment", between=(1, 2)) == 1


def test_refusals():
    baseline, responses, loss = trade_off(1.0, 1.0)
    with pytest.raises(ss.InputError, match="Did you mean 'inflation'"):
        opp_by_weight(baseline, responses, loss, variable="inflaton", weights=[1])
    with pytest.raises(ss.InputError, match="At a weight of 0 a shock moves nothing"):
        opp_by_weight(baseline, responses, loss, variable="inflation", weights=[1, 0])
    with pytest.raises(ss.InputError, match="A weight"):
        opp_by_weight(baseline, responses, loss, variable="inflation", weights=[-1])
    with pytest.raises(ss.InputError, match="does not depend on the weight"):
        worst_case_weight(baseline, responses, loss, variable="inflation")
    with pytest.raises(ss.InputError, match="must rise"):
        worst_case_weight(baseline, responses, loss, variable="inflation", between=(2, 1))
    with pytest.raises(ss.InputError, match="quadratic"):
        worst_case_weight(
            baseline, responses, loss.replace(one_sided={"inflation": "above"}), variable="inflation"
        )
    twins = ss.Responses.from_arrays(np.ones((1, 2, 2)), variables=VARIABLES[:2], shocks=["a", "b"])
    with pytest.raises(ss.InputError, match="told apart"):
        worst_case_weight(baseline, twins, loss, variable="unemployment")
