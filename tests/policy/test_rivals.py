import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.policy import reference
from tests.policy.economies import DUAL, FLOOR, cost_push, general_optimum, quiet, slump

pytestmark = quiet
TAYLOR = ss.Rule("rate", {"inflation": 1.5, "gap": 0.5})
AS_FUNCTION = ss.Loss.from_function(
    lambda gaps: gaps["inflation"] ** 2 + gaps["gap"] ** 2, variables=["inflation", "gap"], discount=0.99
)


def models(economy=cost_push, **options):
    """Two economies that differ in their inertia and in the rule under which they were solved."""
    pairs = {"quick": economy(**options), "slow": economy(inertia=0.4, rule=(2.5, 0.1), **options)}
    return {name: pair[0] for name, pair in pairs.items()}, {name: pair[1] for name, pair in pairs.items()}


def weighted(rivals):
    costs = rivals.costs
    return (costs["loss"] * costs["model"].map(rivals.weights)).groupby(costs["policy"]).sum()


def noisy(responses, draws, seed):
    scales = 1 + 0.2 * np.random.default_rng(seed).normal(size=(draws, 1, 3, 1))
    return ss.Responses.from_arrays(
        None, draws=responses.values * scales, variables=responses.variables, shocks=responses.shocks
    )


def test_the_hybrid_cases_cost_nothing_in_each_other(shared):
    cases = {rule: reference.load(shared, f"hybrid_rule{rule}_commitment") for rule in "AB"}
    responses = {name: case.responses for name, case in cases.items()}
    rivals = ss.optimize_across(
        {name: case.baseline for name, case in cases.items()}, responses, cases["A"].loss
    )
    assert np.abs(rivals.costs["cost"]).max() < 1e-9
    for name, case in cases.items():
        assert np.abs(rivals.results[name].paths - case.optimal.to_numpy()).to_numpy().max() < 1e-7
    one_baseline = ss.optimize_across(cases["A"].baseline, responses, cases["A"].loss)
    assert one_baseline.costs["loss_ratio"].tolist() == pytest.approx([0.850659] * 6, abs=1e-6)


@pytest.mark.parametrize("constraints", [(), FLOOR, ss.Bound("rate", lower=-0.3, upper=0.3, of="change")])
def test_one_economy_under_two_rules_has_one_best_policy(constraints):
    pairs = {"a": slump(periods=50), "b": slump(periods=50, rule=(3, 0.2))}
    baselines, responses = ({name: pair[i] for name, pair in pairs.items()} for i in (0, 1))
    rivals = ss.optimize_across(baselines, responses, DUAL, constraints=constraints)
    best = ss.optimize(*pairs["a"], DUAL, constraints=constraints)
    assert np.abs(rivals.costs["cost"]).max() < 1e-8
    assert np.abs(rivals.results["b"].paths - best.paths)[:30].to_numpy().max() < 1e-7


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_joint_policy_beats_each_models_own(share):
    rivals = ss.optimize_across(*models(), DUAL, weights={"quick": 10 * share, "slow": 10 - 10 * share})
    losses = weighted(rivals)
    assert rivals.loss == pytest.approx(losses["joint"])
    assert losses["joint"] < min(losses["quick"], losses["slow"]) - 1e-4
    assert (rivals.costs.query("policy != model")["cost"] > 0).all()


def test_the_joint_policy_is_that_of_the_models_solved_under_the_common_rule():
    loss = DUAL.replace(changes={"rate": 0.1})
    rivals = ss.optimize_across(*models(), loss, weights={"quick": 1, "slow": 3})
    rows, gaps = [], []
    for weight, inertia in ((0.25, 0.0), (0.75, 0.4)):
        baseline, responses = cost_push(inertia=inertia)
        for stacked, x in ((rows, responses.values), (gaps, baseline.values[..., None])):
            terms = [x[:, 0], x[:, 1], 0.1**0.5 * np.diff(x[:, 2], axis=0, prepend=0)]
            stacked += [(weight * 0.99 ** np.arange(30))[:, None] ** 0.5 * term for term in terms]
    shocks = np.linalg.lstsq(np.vstack(rows), -np.vstack(gaps))[0][:, 0]
    assert rivals.perturbation.to_numpy()[:10] == pytest.approx(shocks[:10], abs=1e-5)


def test_every_model_follows_the_rule_and_the_same_shocks():
    rule = ss.Rule("rate", {"rate": [0, 0.7], "gap": 0.2}, expected={"inflation": 0.6}, constant=0.1)
    rivals = ss.optimize_across(*models(), DUAL, rule=rule)
    for result in rivals.results.values():
        p = result.paths
        miss = p.rate - 0.7 * p.rate.shift(fill_value=0) - 0.2 * p.gap - 0.6 * p.inflation.shift(-1) - 0.1
        assert miss.to_numpy()[:-1] == pytest.approx(rivals.perturbation.to_numpy()[:-1], abs=1e-10)
    assert "rate = 0.7 rate(-1) + 0.2 gap + 0.6 inflation(+1) + shock" in rivals.notes[0]


def test_all_the_weight_on_one_model_gives_its_own_best():
    baselines, responses = models()
    rivals = ss.optimize_across(baselines, responses, DUAL, weights={"quick": 0, "slow": 1})
    best = ss.optimize(baselines["slow"], responses["slow"], DUAL)
    pd.testing.assert_frame_equal(rivals.results["slow"].paths, best.paths, atol=1e-9)
    pd.testing.assert_frame_equal(rivals.optima["slow"].paths, best.paths, atol=1e-9)


@pytest.mark.parametrize(
    ("constraint", "margin"),
    [
        (FLOOR, lambda path, _: path[:, 2] + 1),
        (ss.Bound("rate", upper=0.2, of="deviation"), lambda path, base: 0.2 - (path - base)[:, 2]),
        (
            ss.Nonlinear(lambda p: 4 - p["rate"] ** 2, variables=["rate"]),
            lambda path, _: 4 - path[:, 2] ** 2,
        ),
    ],
)
def test_constraints_hold_in_every_model_at_the_least_cost(constraint, margin):
    baselines, responses = models(slump, periods=10)
    rivals = ss.optimize_across(baselines, responses, DUAL, constraints=constraint)
    residual = np.array([-1.5, -0.5, 1])

    def paths(shocks):
        for name, baseline in baselines.items():
            base, effects = baseline.values, responses[name].values
            yield base + effects @ np.linalg.solve(residual @ effects, shocks - base @ residual), base

    found = general_optimum(
        lambda v: sum(0.99 ** np.arange(10) @ (p[:, :2] ** 2).sum(axis=1) for p, _ in paths(v)) / 2,
        10,
        lambda v: np.concatenate([margin(*pair) for pair in paths(v)]),
    )
    assert rivals.loss == pytest.approx(found.fun, rel=1e-6)
    assert [result.prob_breach for result in rivals.results.values()] == [0, 0]
    assert sum(len(result.binding) for result in rivals.results.values()) > 0


def test_multipliers_are_the_weighted_loss_saved_and_a_breach_is_reported():
    def solved(floor):
        return ss.optimize_across(
            *models(slump), DUAL, rule=ss.Rule("rate", TAYLOR.coefficients, floor=floor)
        )

    rivals = solved(-1)
    total = sum(result.binding["multiplier"].sum() for result in rivals.results.values())
    assert total == pytest.approx((rivals.loss - solved(-1 - 1e-6).loss) / 1e-6, rel=1e-4)
    assert any("breaks a constraint" in note for note in rivals.notes)
    assert "which breaks a constraint" in repr(rivals)


def test_each_model_lifts_off_when_its_own_threshold_is_met():
    pledge = ss.Pledge("rate", -1, until=ss.Bound("inflation", lower=0.1), tolerance=0.5, periods=range(8))
    rivals = ss.optimize_across(*models(slump, periods=16), DUAL, constraints=pledge)
    for result in rivals.results.values():
        date = result.liftoff["rate"]
        assert (np.abs(result.paths["rate"][: 8 if date is None else date] + 1) < 0.5 + 1e-8).all()
        assert date is None or result.paths["inflation"][date] > 0.1 - 1e-8


def test_a_loss_function_agrees_with_the_same_quadratic_loss():
    function = ss.Loss.from_function(
        lambda gaps: gaps["inflation"] ** 2 + gaps["gap"] ** 2, variables=["inflation", "gap"], discount=0.99
    )
    losses = [ss.optimize_across(*models(periods=10), loss).loss for loss in (function, DUAL)]
    assert losses[0] == pytest.approx(losses[1], rel=1e-7)


@pytest.mark.parametrize("loss", [DUAL, AS_FUNCTION])
def test_with_draws_the_joint_policy_minimises_the_weighted_mean_loss(loss):
    baselines, responses = models(periods=8, leads=3)
    responses = {"quick": noisy(responses["quick"], 40, 0), "slow": noisy(responses["slow"], 30, 1)}
    rivals = ss.optimize_across(baselines, responses, loss)
    residual = np.array([-1.5, -0.5, 1])

    def mean_loss(shocks, name):
        base, draws = baselines[name].values, responses[name].draws
        own = np.linalg.solve((residual @ draws.mean(axis=0))[:3], shocks - (base @ residual)[:3])
        return ((base + draws @ own)[..., :2] ** 2).sum(axis=2).mean(axis=0) @ 0.99 ** np.arange(8)

    found = general_optimum(lambda v: (mean_loss(v, "quick") + mean_loss(v, "slow")) / 2, 3)
    assert rivals.perturbation.to_numpy() == pytest.approx(found.x, abs=1e-5)
    assert rivals.loss == pytest.approx(found.fun)
    assert len(rivals.results["slow"].bands(0.9)) == 24


def test_only_the_leads_that_all_models_have_are_used():
    baselines, responses = models()
    rivals = ss.optimize_across(
        baselines, responses | {"slow": responses["slow"].select(leads=range(4))}, DUAL
    )
    assert len(rivals.perturbation) == 4
    assert "in periods 0 to 3" in rivals.summary()
    assert "26 of its shocks" in rivals._repr_html_()


def test_a_rule_that_does_not_stabilise_brings_a_warning():
    with pytest.warns(ss.SuffstatWarning) as caught:
        ss.optimize_across(*models(periods=20), DUAL, rule=ss.Rule("rate", {"inflation": 0.5}))
    assert any("barely determines the outcome" in str(warning.message) for warning in caught)


def test_a_second_instrument_follows_a_path_set_in_advance(shared):
    case = reference.load(shared, "fig11_rate_and_qe")
    rate, purchases = case.settings["instruments"]
    rule = ss.Rule(rate, {case.settings["targets"][0]: 1.5})
    twins = {"a": case.responses, "b": case.responses}
    rivals = ss.optimize_across(case.baseline, twins, case.loss, rule=rule, constraints=case.bounds)
    assert rivals.loss == pytest.approx(case.solve().loss, rel=1e-6)
    sizes = rivals.perturbation[purchases].to_numpy()
    assert rivals.results["a"].paths[purchases].to_numpy()[: len(sizes)] == pytest.approx(sizes, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"quick": 1}}, "leave out 'slow'"),
        ({"weights": {"quick": 1, "slo": 1}}, "Did you mean 'slow'"),
        ({"weights": {"quick": 1, "slow": -1}}, "0 or more"),
        ({"weights": {"quick": 0, "slow": 0}}, "above zero"),
        ({"weights": [1, 2]}, "must map"),
        ({"rule": "taylor"}, "is a Rule"),
        ({"rule": [TAYLOR, TAYLOR]}, "two rules"),
        ({"rule": ss.Rule("gap", {"inflation": 1})}, "instruments that the models share are 'rate'"),
        ({"rule": ss.Rule("rate", {"inflaton": 1.5})}, "Model 'quick'.*Did you mean 'inflation'"),
        ({"rule": ss.Rule("rate", {})}, "does not determine the outcome"),
        ({"loss": ss.Loss({"gap": 1})}, "cannot tell which is inflation"),
        ({"responses": {"quick": cost_push()[1]}}, "two or more"),
        ({"responses": {"joint": cost_push()[1], "slow": cost_push()[1]}}, "another name"),
        ({"baselines": {"quick": cost_push()[0], "slow": cost_push(periods=9)[0]}}, "'slow' covers 0 to 8"),
        (
            {"constraints": ss.Peg("inflation", [0.1]), "responses": models(leads=1)[1]},
            "cannot hold together.*inflation in 'slow'",
        ),
    ],
)
def test_bad_input_is_explained(options, message):
    baselines, responses = models()
    with pytest.raises(ss.InputError, match=message):
        ss.optimize_across(**{"baselines": baselines, "responses": responses, "loss": DUAL} | options)
