"""What must hold for any problem."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import suffstat as ss
from suffstat.policy import complementarity
from tests.policy.economies import (
    DUAL,
    FLOOR,
    SMOOTH,
    cost_push,
    general_optimum,
    quiet,
    random_problem,
    slump,
    two_instruments,
    with_columns,
)

pytestmark = quiet
REGIMES = [{}, {"regime": "discretion"}, {"regime": "discretion", "term": 3}, {"regime": "markov"}]
regimes, seeds = st.sampled_from(REGIMES), st.integers(0, 10_000)


@given(seeds, regimes)
def test_paths_do_not_change_with_the_scale_sign_or_order_of_shocks_and_rows(seed, regime):
    baseline, responses, loss = two_instruments(seed)
    generator = np.random.default_rng(seed)
    scales = generator.choice([-1, 1], 24) * 10 ** generator.uniform(-4, 4, 24)
    table = with_columns(responses, responses.values * scales, responses.shocks).estimate.reset_index()
    shuffled = ss.Responses(table.sample(frac=1, random_state=seed).iloc[:, ::-1])
    reordered = baseline.replace(paths=baseline.paths.iloc[::-1, ::-1])
    ours = ss.optimize(baseline, responses, loss, constraints=FLOOR, **regime).paths
    assert_allclose(
        ss.optimize(reordered, shuffled, loss, constraints=FLOOR, **regime).paths[list(ours)], ours, atol=1e-7
    )


@given(seeds)
def test_one_more_constraint_never_lowers_the_loss(seed):
    baseline, responses = random_problem(seed, shocks=4)
    widths = np.random.default_rng(seed).uniform(0, 1, 3)
    bounds = [
        ss.Bound(v, lower=-w, upper=w, of="deviation")
        for v, w in zip(baseline.variables, widths, strict=True)
    ]
    losses = [ss.optimize(baseline, responses, DUAL, constraints=bounds[:n]).loss for n in range(4)]
    assert (np.diff(losses) > -1e-9).all()


@given(seeds, st.sampled_from(["discretion", "markov"]))
def test_a_term_as_long_as_the_horizon_is_commitment(seed, regime):
    problem = two_instruments(seed)
    committed = ss.optimize(*problem, constraints=FLOOR).paths
    assert_allclose(
        ss.optimize(*problem, constraints=FLOOR, regime=regime, term=12).paths, committed, atol=1e-7
    )


@given(seeds, regimes)
def test_an_optimal_baseline_is_left_alone(seed, regime):
    baseline, responses, loss = two_instruments(seed)
    optimal = baseline.replace(
        paths=ss.optimize(baseline, responses, loss, constraints=FLOOR, **regime).paths
    )
    assert_allclose(
        ss.optimize(optimal, responses, loss, constraints=FLOOR, **regime).perturbation, 0, atol=1e-7
    )


@pytest.mark.parametrize("term", [1, 4])
@pytest.mark.parametrize("speed", [np.inf, 0.3])
def test_no_policymaker_gains_from_a_surprise(term, speed):
    baseline, responses = slump(periods=16)
    constraints = [FLOOR, ss.Bound("rate", upper=speed, of="change")]
    paths = ss.optimize(
        baseline, responses, SMOOTH, constraints=constraints, regime="discretion", term=term
    ).paths.to_numpy()
    for start in range(0, 16, term):

        def after(x, start=start):
            return np.vstack([np.zeros((1, 3)), paths])[start:] + np.vstack(
                [np.zeros((1, 3)), responses.values[: 16 - start, :, :term] @ x]
            )

        def loss(x):
            p = after(x)
            return 0.99 ** np.arange(len(p) - 1) @ (
                (p[1:, :2] ** 2).sum(axis=1) + 0.2 * np.diff(p[:, 2]) ** 2
            )

        def margins(x):
            rate = after(x)[:, 2]
            return np.r_[rate[1:] + 1, min(speed, 99) - np.diff(rate)] + 1e-12

        assert margins(np.zeros(term)).min() > -1e-8
        assert general_optimum(loss, term, margins).fun > loss(np.zeros(term)) - 1e-7


@given(seeds)
def test_lemkes_method_agrees_with_pivoting(seed):
    generator = np.random.default_rng(seed)
    a, b = generator.normal(size=(2, 8, 8))
    problem = a @ a.T + b - b.T + np.eye(8), generator.normal(size=8), np.arange(8) < seed % 3
    assert_allclose(complementarity._lemke(*problem), complementarity._block_pivoting(*problem), atol=1e-8)


def test_a_complementarity_problem_with_no_solution_gets_none():
    assert complementarity.complementary(-np.eye(2), np.array([1.0, -1.0]), np.zeros(2, bool)) is None


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("decimals", [15, 4])
def test_a_copy_of_an_instrument_gains_nothing(regime, decimals):
    baseline, responses = cost_push(periods=20)
    values = np.concatenate([responses.values, -0.7 * responses.values], axis=-1).round(decimals)
    doubled = with_columns(responses, values, [*responses.shocks, *(("copy", lead) for lead in range(20))])
    with pytest.warns(ss.SuffstatWarning, match="Of 40 shocks only 20 can be told apart"):
        result = ss.optimize(baseline, doubled, DUAL, **regime)
    assert_allclose(
        result.paths,
        ss.optimize(baseline, responses, DUAL, **regime).paths,
        atol=5 * 10.0 ** -min(decimals - 1, 8),
    )


def test_rounding_that_only_a_constraint_could_tell_apart_gains_nothing():
    baseline, responses = cost_push(periods=20, leads=2)
    copy = responses.values * [[0.7], [0.7], [-1]]
    doubled = with_columns(responses, np.dstack([responses.values, copy]).round(4), ["a", "b", "c", "d"])
    doubled = ss.Responses(doubled.estimate.reset_index(), rounding=dict.fromkeys(baseline.variables, 3e-5))
    result = ss.optimize(baseline, doubled, DUAL, constraints=ss.Bound("rate", lower=-1e6))
    assert result.loss == pytest.approx(ss.optimize(baseline, responses, DUAL).loss, rel=1e-3)


def test_a_small_exact_example_is_not_taken_for_a_rounded_one():
    baseline = ss.Baseline(pd.DataFrame({"gap": [1.0, 0.0]}))
    tables = {"a": pd.DataFrame({"gap": [1, 0.5]}), "b": pd.DataFrame({"gap": [1, 0.501]})}
    assert ss.optimize(baseline, ss.Responses(tables), ss.Loss({"gap": 1})).loss < 1e-20
    assert (
        ss.optimize(baseline, ss.Responses(tables, rounding={"gap": 3e-4}), ss.Loss({"gap": 1})).loss > 0.19
    )


@pytest.mark.parametrize("regime", REGIMES)
def test_a_last_shock_that_comes_too_late_to_matter_is_left_at_zero(regime):
    t = np.arange(8)
    lagged = np.tril(-(0.7 ** (t[:, None] - t - 1.0)), -1)
    responses = ss.Responses.from_arrays(
        np.stack([lagged, np.eye(8)], 1), variables=["gap", "rate"], shocks=[("rate", h) for h in range(8)]
    )
    baseline = ss.Baseline(pd.DataFrame({"gap": -(0.7**t), "rate": 0.0}))
    for constraints in ([], [ss.Bound("rate", lower=-0.5)]):
        result = ss.optimize(baseline, responses, ss.Loss({"gap": 1}), constraints=constraints, **regime)
        assert_allclose(
            result.perturbation, [-0.5, -0.14] + [0] * 6 if constraints else [-0.7] + [0] * 7, atol=1e-7
        )


@pytest.mark.parametrize("regime", [{}, {"regime": "discretion", "term": 8}])
def test_cuts_announced_for_after_the_baseline_cannot_get_round_the_floor(regime):
    baseline, responses = slump()
    baseline = baseline.select(horizon=7)
    result = ss.optimize(baseline, responses, DUAL, constraints=FLOOR, **regime)
    within = ss.optimize(baseline, responses.select(leads=range(8)), DUAL, constraints=FLOOR)
    assert_allclose(result.perturbation, [*within.perturbation, *[0] * 22], atol=1e-8)
    assert any("are not used" in note for note in result.notes)
