"""Given paths and rules against the model solved under them, and attention against its definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import DUAL, FLOOR, cost_push, quiet, random_problem, slump, with_columns

pytestmark = quiet


def test_a_rule_gives_the_economy_under_that_rule():
    result = ss.counterfactual(*cost_push(), ss.Rule("rate", {"inflation": 3, "gap": 0.1}), loss=DUAL)
    assert_allclose(result.paths, cost_push(rule=(3, 0.1))[0].paths, atol=1e-10)
    assert result.miss < 1e-10
    assert result.optimum.loss == ss.optimize(*cost_push(), DUAL).loss < result.loss
    assert "The best policy under commitment" in result.summary()


@pytest.mark.parametrize("floor", [None, -1])
def test_a_rule_with_lags_leads_and_a_floor_holds_in_every_period(floor):
    rule = ss.Rule(
        "rate", {"rate": [0, 0.5], "gap": 0.5}, expected={"inflation": [1.2]}, constant=0.1, floor=floor
    )
    inflation, gap, rate = ss.counterfactual(*slump(), rule).paths.to_numpy().T
    wanted = 0.1 + 0.5 * np.r_[0, rate[:-1]] + 0.5 * gap + 1.2 * np.r_[inflation[1:], inflation[-1]]
    assert wanted.min() < -1
    assert_allclose(rate, wanted if floor is None else np.maximum(wanted, floor), atol=1e-9)


def test_the_optimum_beside_a_rule_keeps_its_floor():
    result = ss.counterfactual(*slump(), ss.Rule("rate", {"inflation": 1.5}, floor=-1), loss=DUAL)
    assert result.optimum.loss == pytest.approx(ss.optimize(*slump(), DUAL, constraints=FLOOR).loss)
    assert (
        result.binding["period"].tolist()
        == np.flatnonzero(1.5 * result.paths["inflation"] < -1).tolist()
        != []
    )


def test_a_path_is_pinned_and_then_the_baseline_rule_resumes():
    inflation, gap, rate = ss.counterfactual(*cost_push(), ss.Peg("rate", [1.0, 0.8, 0.6])).paths.to_numpy().T
    assert_allclose(rate, np.r_[1.0, 0.8, 0.6, (1.5 * inflation + 0.5 * gap)[3:]], atol=1e-12)


def test_too_few_shocks_give_least_squares_and_the_miss():
    baseline, responses = random_problem(0, draws=5)
    with pytest.warns(ss.SuffstatWarning, match="misses by up to"):
        result = ss.counterfactual(baseline, responses, ss.Rule("rate", {"inflation": 1.5}))
    wedge, effects = baseline.values @ [-1.5, 0, 1], np.einsum("dtvk,v->dtk", responses.draws, [-1.5, 0, 1])
    sizes = np.array([np.linalg.lstsq(e, -wedge)[0] for e in effects])
    assert_allclose(result.draws, sizes)
    assert result.miss == pytest.approx(np.abs(wedge + np.einsum("dtk,dk->dt", effects, sizes)).max())


def test_a_floor_with_fewer_leads_than_periods():
    rule = ss.Rule("rate", {"inflation": 2, "gap": 0.5}, floor=-1)
    assert_allclose(
        ss.counterfactual(*slump(leads=10), rule).paths, ss.counterfactual(*slump(), rule).paths, atol=1e-8
    )


def test_a_rule_that_the_shocks_cannot_move_is_refused():
    baseline, responses = cost_push(periods=8)
    phillips = ss.Rule("inflation", {"gap": 0.3}, expected={"inflation": [0.99]})
    with pytest.raises(ss.InputError, match="does not determine the outcome"):
        ss.counterfactual(baseline, responses, phillips)


@pytest.mark.parametrize(
    ("settings", "belief"),
    [
        ({"kind": "inattention", "alpha": 0.7}, lambda s, h: 0.7 ** (h - s)),
        ({"kind": "inattention", "alpha": 1}, lambda s, h: 1),
        ({"kind": "credibility", "alpha": 0.9}, lambda s, h: 0.9 ** ((h - s) * (h - s + 1) / 2)),
        ({"kind": "finite_horizon", "periods": 2}, lambda s, h: h - s <= 2),
        (
            {"kind": "learning", "beta1": 0.5, "beta2": 3},
            lambda s, h: np.prod([1 / (1 + np.exp(-0.5 * (k - 2))) for k in range(s + 1, h + 1)]),
        ),
    ],
)
def test_attention_weighs_each_periods_news(settings, belief):
    responses = cost_push(periods=8, leads=6, inertia=0.4)[1]
    full = responses.values
    news = full - np.pad(full, ((1, 0), (0, 0), (1, 0)))[:-1, :, :-1]
    backwards = with_columns(
        responses, full[..., ::-1], responses.shocks[::-1], draws=2 * full[None, ..., ::-1]
    )
    ours = ss.attenuate(backwards, **settings)
    for t, h in np.ndindex(8, 6):
        expected = sum(belief(s, h) * news[t - s, :, h - s] for s in range(min(t, h) + 1))
        assert_allclose(
            [ours.values[t, :, 5 - h], ours.draws[0, t, :, 5 - h] / 2], [expected] * 2, atol=1e-13
        )
