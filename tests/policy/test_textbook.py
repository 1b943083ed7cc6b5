"""Closed forms of the New Keynesian model (Barnichon and Mesters, 2023, appendix S1)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import BETA, DUAL, KAPPA, SIGMA, cost_push, new_keynesian

A = 1 / (1 + BETA + KAPPA**2)
DELTA = (1 - np.sqrt(1 - 4 * BETA * A**2)) / (2 * A * BETA)
T = np.arange(80)
COMMITTED = np.column_stack([np.diff(DELTA ** (T + 1), prepend=0), -KAPPA * DELTA ** (T + 1)])


def optimal_rule(power, phi=3.0):
    """The rule's intercept needs DELTA^(k+1); the appendix prints DELTA^k."""
    intercept = -(phi + (1 - DELTA) * (1 - KAPPA * SIGMA)) * DELTA ** (np.arange(140) + power)
    return new_keynesian(80, leads=10, rule=(0, -phi / KAPPA), cost=[1], intercept=intercept)


def test_the_opp_is_zero_under_the_optimal_rule():
    baseline, responses = optimal_rule(power=1)
    assert_allclose(baseline.values[:, :2], COMMITTED, atol=1e-9)
    assert_allclose(ss.optimize(baseline, responses, DUAL).perturbation, 0, atol=1e-8)


def test_the_opp_detects_the_misprint_in_the_optimal_rule():
    assert ss.optimize(*optimal_rule(power=0), DUAL).perturbation.abs().max() > 0.1


@pytest.mark.parametrize("phi", [1.1, 1.5, 3.0])
def test_the_opp_under_a_taylor_rule_has_its_closed_form(phi):
    baseline, responses = new_keynesian(10, leads=1, rule=(phi, 0), cost=[1])
    # Gaps are (1, -phi/SIGMA) and responses -(KAPPA, 1)/SIGMA, both over 1 + KAPPA phi/SIGMA.
    expected = (KAPPA * SIGMA - phi) / (1 + KAPPA**2)
    assert ss.optimize(baseline, responses, DUAL).perturbation.item() == pytest.approx(expected, abs=1e-12)


def test_commitment_reaches_the_optimal_plan_from_a_taylor_rule():
    result = ss.optimize(*new_keynesian(80, cost=[1]), DUAL)
    assert_allclose(result.paths.iloc[:40, :2], COMMITTED[:40], atol=1e-9)


@pytest.mark.parametrize("regime", ["discretion", "markov"])
def test_discretion_leans_against_the_wind_period_by_period(regime):
    paths = ss.optimize(*cost_push(), DUAL, regime=regime).paths
    assert_allclose(paths["gap"], -KAPPA * paths["inflation"], atol=1e-12)
    assert paths["inflation"][0] == pytest.approx(1 / (1 + KAPPA**2 - 0.6 * BETA), abs=1e-5)


def test_markov_does_not_depend_on_the_baseline_rule_but_discretion_does():
    def impact(regime, rule):
        problem = cost_push(periods=50, inertia=0.4, rule=rule)
        return ss.optimize(*problem, DUAL, regime=regime).paths["inflation"][0]

    assert impact("markov", (1.5, 0.5)) == pytest.approx(impact("markov", (3, 0)), abs=1e-8)
    assert impact("discretion", (1.5, 0.5)) != pytest.approx(impact("discretion", (3, 0)), abs=1e-2)
