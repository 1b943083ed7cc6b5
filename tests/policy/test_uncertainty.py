"""Draws, the recommendation and its risks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import DUAL, FLOOR, quiet, random_problem, slump, with_columns

pytestmark = quiet
GAP = ss.Loss({"gap": 1})


def one_period(gaps, effects):
    baseline = ss.Baseline(pd.DataFrame({"gap": [np.mean(gaps)]}), draws=np.reshape(gaps, (-1, 1, 1)))
    draws = np.reshape(effects, (-1, 1, 1, 1))
    return baseline, ss.Responses.from_arrays(None, draws=draws, variables=["gap"], shocks=["rate"])


@pytest.mark.parametrize(("ours", "theirs"), [(7, 3), (3, 7), (5, 5), (1, 4), (4, 1)])
def test_the_recommendation_is_brainards_whatever_the_seed(ours, theirs):
    gaps, effects = np.linspace(1, 3, ours), np.linspace(0.5, 2, theirs)
    expected = -gaps.mean() * effects.mean() / np.mean(effects**2)
    for seed in (0, 1):
        result = ss.optimize(*one_period(gaps, effects), GAP, seed=seed)
        assert result.perturbation.item() == pytest.approx(expected)
        assert result.loss == pytest.approx(np.mean((gaps[:, None] + expected * effects) ** 2))
        assert result.paths["gap"].item() == pytest.approx(gaps.mean() + expected * effects.mean())
        assert len(result.draws) == max(ours, theirs)


@pytest.mark.parametrize("baseline_draws", [2000, 1500])
def test_draws_that_are_sorted_alike_stay_independent(baseline_draws):
    result = ss.optimize(*one_period(np.linspace(1, 3, baseline_draws), np.linspace(1, 3, 2000)), GAP)
    assert result.draws.mean().item() == pytest.approx(-np.log(3), abs=0.01)  # -E[gap] E[1 / effect]
    assert result.draws.std().item() > 0.4


def test_paired_draws_stay_together():
    result = ss.optimize(*one_period(np.linspace(1, 3, 50), np.linspace(1, 3, 50)), GAP, paired=True)
    assert_allclose(result.draws, -1)
    assert result.loss == pytest.approx(0, abs=1e-20)


def test_risks_and_bands_apply_the_one_recommendation_to_every_draw():
    baseline, responses = random_problem(1, draws=200, baseline_draws=200, noise=0.7)
    result = ss.optimize(
        baseline, responses, DUAL, constraints=ss.Bound("rate", lower=0.5, periods=2), paired=True
    )
    paths = baseline.draws + responses.draws @ result.perturbation.to_numpy()
    before, after = ((p[:, :, :2] ** 2).sum(axis=2) @ 0.99 ** np.arange(6) for p in (baseline.draws, paths))
    assert result.prob_worse == np.mean(after > before) > 0
    assert result.prob_breach == np.mean(paths[:, 2, 2] < 0.5) > 0
    assert result.loss_saved == pytest.approx(1 - after.mean() / before.mean())
    bands = result.bands(0.8)
    assert_allclose(bands["upper_80"], np.quantile(paths, 0.9, axis=0).T.ravel())
    assert_allclose(bands["adjusted"], paths.mean(axis=0).T.ravel())
    assert_allclose(result.bands(0.8, of="perturbation")["lower_80"], result.draws.quantile(0.1))
    assert "breaks a constraint in" in result.summary()


@pytest.mark.parametrize("regime", ["discretion", "markov"])
def test_without_commitment_the_paths_are_the_mean_of_the_draws_equilibria(regime):
    economies = [slump(periods=12, inertia=inertia) for inertia in (0.0, 0.05, 0.1)]
    baseline = economies[0][0].replace(draws=np.array([b.values for b, _ in economies]))
    responses = with_columns(
        economies[0][1], None, economies[0][1].shocks, draws=np.array([r.values for _, r in economies])
    )
    result = ss.optimize(baseline, responses, DUAL, constraints=FLOOR, regime=regime, paired=True)
    each = [ss.optimize(*economy, DUAL, constraints=FLOOR, regime=regime) for economy in economies]
    assert_allclose(result.paths, np.mean([one.paths for one in each], axis=0), atol=1e-9)
    assert result.loss == pytest.approx(np.mean([one.loss for one in each]))
    assert result.prob_breach == 0


def test_a_draw_in_which_the_shocks_coincide_is_still_solved():
    baseline, responses = random_problem(0, draws=40)
    draws = np.array(responses.draws)
    draws[7, :, :, 1] = 2 * draws[7, :, :, 0]
    bound = ss.Bound("rate", lower=1, periods=0)
    sizes = ss.optimize(
        baseline, with_columns(responses, None, ["a", "b"], draws=draws), DUAL, constraints=bound
    ).draws
    alone = ss.optimize(baseline, with_columns(responses, draws[7, :, :, :1], ["a"]), DUAL, constraints=bound)
    assert sizes.loc[7] @ [1, 2] == pytest.approx(alone.perturbation.item())
