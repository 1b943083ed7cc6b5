"""The regimes without commitment against dynamic programming, with every kind of term in the loss."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import (
    BETA,
    KAPPA,
    general_optimum,
    new_keynesian,
    quiet,
    two_instruments,
    with_columns,
)

pytestmark = quiet


def by_dynamic_programming(periods, inertia, persistence, discount):
    """Value iteration on the model. The state is the cost shock, two lags of inflation and the rate's."""
    cost, last, before, old_rate, rate = np.eye(5)
    rules, value = np.zeros((2, 4)), np.zeros((4, 4))
    for _ in range(400):
        # Expected inflation and gap are a known part, plus a response to today's inflation.
        known = rules @ np.array([persistence * cost, 0 * cost, last, rate])
        own, forward = rules[:, 1], (1 - inertia) * BETA
        inflation, gap = np.linalg.solve(
            [[1 - forward * own[0], -KAPPA], [-own.sum(), 1]],
            [forward * known[0] + inertia * last + cost, known.sum(axis=0) - rate],
        )
        motion = np.array([persistence * cost, inflation, last, rate])
        rows = np.array([inflation, gap, rate - old_rate, (inflation + last + before) / 3])
        whole = rows.T @ np.diag([1, 0.5, 0.3, 2]) @ rows + discount * motion.T @ value @ motion
        choice = np.vstack([np.eye(4), -whole[4, :4] / whole[4, 4]])
        value, rules = choice.T @ whole @ choice, np.array([inflation, gap]) @ choice
    state, paths = np.array([1.0, 0.0, 0.8, -0.5]), []
    for _ in range(periods):
        paths.append(np.array([inflation, gap, rate]) @ choice @ state)
        state = motion @ choice @ state
    return np.array(paths)


@pytest.mark.parametrize("discount", [0.99, 0.8])
def test_markov_with_changes_averages_and_history_is_the_dynamic_programme(discount):
    baseline, responses = new_keynesian(45, cost=0.6 ** np.arange(60), inertia=0.4)
    baseline = ss.Baseline(baseline.paths, history={"inflation": [0.8, 0.0], "rate": -0.5})
    loss = ss.Loss(
        {"inflation": 1, "gap": 0.5}, changes={"rate": 0.3}, averages={"inflation": (2, 3)}, discount=discount
    )
    paths = ss.optimize(baseline, responses, loss, regime="markov").paths
    assert_allclose(paths[:12], by_dynamic_programming(12, 0.4, 0.6, discount), atol=1e-6)


@pytest.mark.parametrize("regime", ["discretion", "markov"])
@pytest.mark.parametrize("term", [1, 3])
@pytest.mark.parametrize("bounded", ["nothing", "rate", "gap"])
def test_where_nobody_looks_ahead_commitment_adds_nothing(regime, term, bounded):
    """Two instruments with different leads. Each bound is on what a shock moves in its own period alone."""
    t = np.arange(10)
    decay, now = np.tril(0.7 ** (t[:, None] - t)), np.eye(10)
    rate = np.stack([-0.3 * np.tril(decay, -1), -now, now, 0 * now], axis=1)
    bonds = np.stack([0.2 * decay, 0.1 * now, 0 * now, now], axis=1)[..., :4]
    names, shocks = (
        ["inflation", "gap", "rate", "bonds"],
        [("rate", h) for h in t] + [("bonds", h) for h in t[:4]],
    )
    responses = ss.Responses.from_arrays(np.dstack([rate, bonds]), variables=names, shocks=shocks)
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(10, 4)), columns=names)
    baseline = ss.Baseline(table, history={"inflation": [1.0, 2.0, 0.5], "rate": 1.0})
    loss = ss.Loss(
        {"gap": 0.5, "bonds": 0.2},
        targets={"inflation": 0.1 * t},
        changes={"rate": 0.3},
        averages={"inflation": (1, 4)},
        cumulative={"inflation": (0.1, -2)},
        discount=0.9,
    )
    constraints = [] if bounded == "nothing" else [ss.Bound(bounded, lower=-0.3, upper=0.4)]
    committed = ss.optimize(baseline, responses, loss, constraints=constraints)
    result = ss.optimize(baseline, responses, loss, constraints=constraints, regime=regime, term=term)
    assert len(committed.binding) >= 2 * len(constraints)
    assert_allclose(result.paths, committed.paths, atol=1e-8)


@pytest.mark.parametrize("term", [1, 3])
def test_no_policymaker_gains_with_uneven_leads_and_a_bound_on_inflation(term):
    baseline, responses, loss = two_instruments(1)
    columns = [*range(12), *range(12, 17)]
    shocks = [responses.shocks[i] for i in columns]
    responses = with_columns(responses, responses.values[..., columns], shocks)
    loss = loss.replace(averages={"inflation": (1, 2)}, discount=0.9)
    options = {"regime": "discretion", "term": term}
    limit = 0.5 * ss.optimize(baseline, responses, loss, **options).paths["inflation"].abs().max()
    bound = ss.Bound("inflation", lower=-limit, upper=limit)
    result = ss.optimize(baseline, responses, loss, constraints=bound, **options)
    paths = np.vstack([np.zeros(4), result.paths])
    assert len(result.binding)
    for start in range(0, 12, term):
        own = [i for i, s in enumerate(shocks) if s.lead < term and (s.name, s.lead + start) in shocks]
        effects = np.pad(responses.values[: 12 - start, :, own], ((1, 0), (0, 0), (0, 0)))

        def value(x, start=start, effects=effects):
            p = paths[start:] + effects @ x
            flow = p[1:] ** 2 @ [1, 1, 0, 0.5] + 0.2 * np.diff(p[:, 2]) ** 2 + (p[1:, 0] + p[:-1, 0]) ** 2 / 4
            return 0.9 ** np.arange(len(flow)) @ flow

        def margins(x, start=start, effects=effects):
            inflation = (paths[start:] + effects @ x)[1:, 0]
            return np.r_[limit - inflation, limit + inflation] + 1e-12

        assert margins(np.zeros(len(own))).min() > -1e-8
        assert general_optimum(value, len(own), margins).fun > value(np.zeros(len(own))) - 1e-8
