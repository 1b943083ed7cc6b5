"""Every kind of loss against its formula, written out and minimised by a general solver."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import DUAL, general_optimum, quiet, random_problem

pytestmark = quiet
PATH = np.linspace(1, 0, 6)


def linex(gaps):
    return np.exp(gaps["gap"]) - gaps["gap"] - 1 + gaps["inflation"] ** 2


KINDS = {
    "targets": (
        ss.Loss({"inflation": 2, "gap": 0.5}, targets={"inflation": PATH, "gap": -1}, discount=0.9),
        lambda p, h: 0.9 ** np.arange(6) @ (2 * (p[:, 0] - PATH) ** 2 + 0.5 * (p[:, 1] + 1) ** 2),
    ),
    "changes": (
        ss.Loss({"rate": 1}, targets={"rate": PATH}, changes={"rate": 3}),
        lambda p, h: np.sum((p[:, 2] - PATH) ** 2 + 3 * np.diff(p[:, 2], prepend=h[-1, 2]) ** 2),
    ),
    "averages": (
        ss.Loss({}, targets={"inflation": 2}, averages={"inflation": (1.5, 4)}),
        lambda p, h: 1.5 * np.sum((np.convolve(np.r_[h[-3:, 0], p[:, 0]], [0.25] * 4, "valid") - 2) ** 2),
    ),
    "price level": (
        ss.Loss({"gap": 1}, targets={"inflation": 2}, cumulative={"inflation": (0.5, -3)}),
        lambda p, h: np.sum(p[:, 1] ** 2 + 0.5 * (np.cumsum(p[:, 0] - 2) - 3) ** 2),
    ),
    "shortfalls": (
        ss.Loss({"inflation": 1, "gap": 2}, one_sided={"gap": "below"}),
        lambda p, h: np.sum(p[:, 0] ** 2 + 2 * np.minimum(p[:, 1], 0) ** 2),
    ),
    "function": (
        ss.Loss.from_function(linex, variables=["inflation", "gap"], targets={"gap": 1}, discount=0.9),
        lambda p, h: 0.9 ** np.arange(6) @ linex({"inflation": p[:, 0], "gap": p[:, 1] - 1}),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bounded", [False, True])
def test_the_recommendation_and_each_draws_optimum(kind, bounded):
    baseline, responses = random_problem(5, shocks=3, draws=40, baseline_draws=40)
    (loss, formula), history = KINDS[kind], baseline.history.to_numpy()
    constraints = [ss.Bound("rate", lower=2, periods=1)] * bounded
    result = ss.optimize(baseline, responses, loss, constraints=constraints, paired=True)

    def best(draws):
        paths, effects = baseline.draws[draws], responses.draws[draws]
        margin = (lambda x: np.mean((paths + effects @ x)[:, 1, 2]) - 2) if bounded else None
        return general_optimum(
            lambda x: np.mean([formula(p, history) for p in paths + effects @ x]), 3, margin
        )

    theirs = best(slice(None))
    assert_allclose(result.perturbation, theirs.x, atol=1e-5)
    assert result.loss == pytest.approx(theirs.fun, rel=1e-8)
    assert result.baseline_loss == pytest.approx(np.mean([formula(p, history) for p in baseline.draws]))
    for draw in (0, 17, 39):
        assert_allclose(result.draws.loc[draw], best([draw]).x, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_squares_given_as_a_function_are_the_quadratic_loss(scale):
    problem = random_problem(2, periods=15, shocks=12)
    squares = ss.Loss.from_function(
        lambda g: scale * (g["inflation"] ** 2 + g["gap"] ** 2), variables=["inflation", "gap"], discount=0.99
    )
    assert_allclose(ss.optimize(*problem, squares).paths, ss.optimize(*problem, DUAL).paths, atol=1e-6)


@pytest.mark.parametrize("draws", [None, 50])
def test_an_absolute_loss_equals_a_linear_programme(draws):
    from scipy.optimize import linprog

    baseline, responses = random_problem(4, shocks=3, baseline_draws=draws)
    loss = ss.Loss.from_function(lambda g: np.abs(g["gap"]), variables=["gap"])
    gaps = (baseline.values[None] if draws is None else baseline.draws)[:, :, 1]
    effects, ones = np.tile(responses.values[:, 1], (len(gaps), 1)), np.eye(gaps.size)
    matrix = np.block([[effects, -ones], [-effects, -ones]])
    theirs = linprog(
        [0] * 3 + [1] * gaps.size, matrix, np.r_[-gaps.ravel(), gaps.ravel()], bounds=(None, None)
    )
    assert ss.optimize(baseline, responses, loss).loss == pytest.approx(theirs.fun / len(gaps), rel=1e-5)


def test_shortfalls_leave_a_hot_labour_market_alone():
    baseline = ss.Baseline(pd.DataFrame({"unemployment": [3.5, 3.8]}))
    responses = ss.Responses({"rate": pd.DataFrame({"unemployment": [0.5, 0.3]})})
    loss = ss.Loss({"unemployment": 1}, targets={"unemployment": 4}, one_sided={"unemployment": "above"})
    result = ss.optimize(baseline, responses, loss)
    assert (result.perturbation.item(), result.loss, result.loss_ratio) == (0, 0, 1)
    assert any("no draws of the outcome" in note for note in result.notes)


def test_a_loss_with_no_minimum_is_an_error():
    with pytest.raises(ss.SolverError):
        ss.optimize(*random_problem(0), ss.Loss.from_function(lambda g: g["gap"], variables=["gap"]))


def test_a_loss_keeps_its_own_copy_of_its_settings():
    weights, target = {"gap": 1}, pd.Series([1.0, 2.0])
    loss = ss.Loss(weights, targets={"gap": target})
    weights["gap"] = loss.weights["gap"] = target[0] = 5
    assert loss.weights == {"gap": 1}
    assert loss.replace(discount=0.5).targets["gap"].tolist() == [1, 2]


def test_a_one_sided_loss_that_a_constraint_leaves_at_zero():
    loss = DUAL.replace(one_sided={"gap": "above", "inflation": "below"})
    problem = random_problem(490, periods=3, shocks=6, baseline_draws=33)
    result = ss.optimize(
        *problem, loss, constraints=[ss.Bound("rate", lower=-1, upper=1), ss.Peg("gap", [0.0])]
    )
    assert result.feasible_share == 1
    assert result.residual < 1e-8


def test_a_flat_loss_with_more_shocks_than_it_can_see():
    baseline, responses = random_problem(10, periods=2, shocks=5, baseline_draws=33)
    loss = ss.Loss.from_function(
        lambda x: np.cosh(x["gap"]) + x["inflation"] ** 4, variables=["gap", "inflation"]
    )
    constraints = [ss.Bound("rate", lower=-1, upper=1), ss.Peg("gap", [0.0])]
    own = ss.optimize(baseline, responses, loss, constraints=constraints).draws.to_numpy()
    assert len(own) == 33
    for start, sizes in list(zip(baseline.draws, own, strict=True))[::4]:

        def paths(x, start=start):
            return start + responses.values @ x

        def value(x):
            return (np.cosh(paths(x)[:, 1]) + paths(x)[:, 0] ** 4).sum()

        best = general_optimum(value, 5, lambda x: 1 - paths(x)[:, 2] ** 2, lambda x: paths(x)[0, 1])
        assert value(sizes) == pytest.approx(best.fun, abs=1e-5)
