"""Each key of a problem file means what the library's argument means."""

import warnings

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.problem.rounds import FILES, FLOOR, LOSS, PERIODS, effects, forecast, solved

BASELINE = ss.Baseline(forecast(), history={"rate": 2.6, "inflation": [1.5, 1.2]})
RESPONSES = ss.Responses(effects())
PLAIN = ss.Loss({"inflation": 1, "gap": 0.25}, targets={"inflation": 2}, discount=0.99)
PREVIOUS = "[previous]\nrate = 2.6\ninflation = [1.5, 1.2]\n"
BOUND = '[[bounds]]\nvariable = "rate"\n'
RISING = np.linspace(2.2, 2.9, PERIODS).tolist()

CASES = {
    "changes = { rate = 0.5 }": {"loss": PLAIN.replace(changes={"rate": 0.5})},
    "averages.inflation = { weight = 2, periods = 3 }": {
        "loss": PLAIN.replace(averages={"inflation": (2, 3)})
    },
    "cumulative = { inflation = 0.5 }": {"loss": PLAIN.replace(cumulative={"inflation": 0.5})},
    "cumulative.inflation = { weight = 0.5, inherited = -1 }": {
        "loss": PLAIN.replace(cumulative={"inflation": (0.5, -1)})
    },
    'one_sided = { gap = "below" }': {"loss": PLAIN.replace(one_sided={"gap": "below"})},
    FLOOR: {"constraints": ss.Bound("rate", lower=2)},
    f"{BOUND}lower = {RISING}": {"constraints": ss.Bound("rate", lower=RISING)},
    f'{BOUND}lower = 2.5\nfrom = "2026:Q2"\nto = 2026': {
        "constraints": ss.Bound("rate", lower=2.5, periods=[1, 2, 3])
    },
    f"{BOUND}lower = 2.5\nto = 2026-05-31": {"constraints": ss.Bound("rate", lower=2.5, periods=[0, 1])},
    f"{BOUND}lower = [2.5, -inf]\nperiods = [0, 1]": {"constraints": ss.Bound("rate", lower=2.5, periods=0)},
    f"{BOUND}lower = {{ 2026Q2 = 2.7 }}": {"constraints": ss.Bound("rate", lower=2.7, periods=1)},
    f'{BOUND}lower = -0.25\nof = "change"': {"constraints": ss.Bound("rate", lower=-0.25, of="change")},
    f'{BOUND}lower = -0.2\nof = "deviation"': {"constraints": ss.Bound("rate", lower=-0.2, of="deviation")},
    "[[bounds]]\nvariable = { rate = 1, inflation = [0, -1] }\nlower = 0.5": {
        "constraints": ss.Bound({"rate": 1, "inflation": [0, -1]}, lower=0.5)
    },
    '[[pegs]]\nvariable = "rate"\npath = [2.1, 2.2]\nfrom = "2026Q2"': {
        "constraints": ss.Peg("rate", [2.1, 2.2], periods=[1, 2])
    },
    '[[pegs]]\nvariable = "rate"\npath = "rate"\nto = 1': {
        "constraints": ss.Peg("rate", forecast()["rate"].iloc[:2])
    },
    '[[pledges]]\nvariable = "rate"\nvalue = 2.0\nuntil = { variable = "inflation", lower = 2.05 }': {
        "constraints": ss.Pledge("rate", 2.0, until=ss.Bound("inflation", lower=2.05))
    },
    '[policy]\nregime = "discretion"\nterm = 3': {"regime": "discretion", "term": 3},
    '[policy]\nregime = "markov"': {"regime": "markov"},
    "[policy]\nleads = 2": {"responses": RESPONSES.select(leads=[0, 1, 2])},
    "[policy]\nleads = [0, 4]": {"responses": RESPONSES.select(leads=[0, 4])},
    '[attention]\nkind = "learning"\nbeta1 = 1\nbeta2 = 3': {
        "responses": ss.attenuate(RESPONSES, "learning", beta1=1, beta2=3)
    },
}


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.SuffstatWarning)
        yield


def optimum(**changes):
    return ss.optimize(**{"baseline": BASELINE, "responses": RESPONSES, "loss": PLAIN} | changes)


@pytest.mark.parametrize("text", CASES)
def test_a_setting_is_the_librarys_argument(tmp_path, text):
    paths = solved(tmp_path, FILES + PREVIOUS + LOSS + text).result.paths
    pd.testing.assert_frame_equal(paths, optimum(**CASES[text]).paths, atol=1e-9, rtol=0)
    assert (paths - optimum().paths).abs().max(axis=None) > 1e-4


def test_a_target_can_be_a_column_of_the_baseline(tmp_path):
    aim = np.linspace(1.5, 2, PERIODS)
    found = solved(tmp_path, FILES + LOSS.replace("2.0", '"Aim"'), baseline=forecast().assign(aim=aim))
    assert found.result.loss == pytest.approx(optimum(loss=PLAIN.replace(targets={"inflation": aim})).loss)


def test_instruments_and_their_leads_are_chosen_one_by_one(tmp_path):
    table = pd.concat([effects(), effects(slope=0.9, shock="e_qe").assign(rate=0.0)])
    shocks = solved(tmp_path, FILES + LOSS + "[policy]\nleads = { rate = 1, e_qe = [3] }", responses=table)
    assert shocks.result.perturbation.index.tolist() == [("rate", 0), ("rate", 1), ("e_qe", 3)]
    alone = solved(tmp_path, FILES + LOSS + '[policy]\ninstruments = "rate"', responses=table)
    assert alone.result.loss == pytest.approx(optimum().loss)


def test_shocks_due_after_the_last_period_are_not_used(tmp_path):
    every = solved(tmp_path, f"horizon = 9\n{FILES}{LOSS}").result
    within = solved(tmp_path, f"horizon = 9\n{FILES}{LOSS}[policy]\nleads = 9").result
    assert every.loss == pytest.approx(within.loss)
    assert any("after the baseline's last period" in note for note in every.notes)


def test_given_policies_are_followed_and_cost_more_than_the_optimum(tmp_path):
    text = """
[[counterfactuals]]
name = "Hold"
peg = { variable = "rate", path = 2.6, to = "2026Q4" }
[[counterfactuals]]
name = "Rule"
rule = { instrument = "rate", coefficients = { inflation = 1.5, gap = 0.5 }, floor = 2.0 }
"""
    found = solved(tmp_path, FILES + LOSS + text)
    hold, rule = (found.counterfactuals[name].paths for name in ("Hold", "Rule"))
    np.testing.assert_allclose(hold["rate"].iloc[:4], 2.6)
    np.testing.assert_allclose(rule["rate"], np.maximum(2, 1.5 * rule["inflation"] + 0.5 * rule["gap"]))
    table = found.tables()["counterfactuals"]
    assert (table["loss"] > table["optimal_loss"]).all()
    assert table["optimal_loss"].iloc[0] == pytest.approx(optimum().loss)


def test_draws_of_both_inputs_give_the_recommendation_and_bands(tmp_path):
    shifts, slopes = np.linspace(-0.3, 0.3, 5), np.linspace(0.2, 0.4, 5)
    paths = pd.concat({i: forecast() + x for i, x in enumerate(shifts)}, names=["draw"]).swaplevel()
    table = pd.concat([effects(leads=2, slope=x).assign(draw=i) for i, x in enumerate(slopes)])
    found = solved(tmp_path, "paired = true\n" + FILES + LOSS, baseline=paths, responses=table)
    drawn = ss.Baseline(forecast(), draws=forecast().to_numpy() + shifts[:, None, None])
    expected = optimum(baseline=drawn, responses=ss.Responses(table), paired=True)
    pd.testing.assert_frame_equal(found.tables()["bands"], expected.bands(), atol=1e-10)
    pd.testing.assert_frame_equal(found.tables()["perturbation_bands"], expected.bands(of="perturbation"))
    assert found.summary()["prob_worse"] == expected.prob_worse


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            FILES + LOSS.replace("gap", "gapp"),
            r"problem.toml, \[loss\] weights: 'gapp' is not in baseline.csv. Did you",
        ),
        (FILES + LOSS.replace("weights", "wieghts"), "Did you mean 'weights'"),
        (FILES + LOSS.replace("0.25", "true"), r"\[loss\] weights.gap: should be a valid number"),
        (FILES + LOSS.replace("2.0", '"2,0"'), "no quotes and a point"),
        (FILES + LOSS.replace("2.0", "[2.0, 2.0]"), "has 2 values for 12 periods"),
        (FILES + LOSS + "changes = { rate = 1 }", r"Give it under \[previous\]"),
        (FILES + LOSS + '[policy]\nregime = "discresion"', "Did you mean 'discretion'"),
        (FILES + LOSS + "[policy]\nleads = 12", "no lead 12 of the shock 'rate'"),
        (FILES + LOSS + '[policy]\ninstruments = ["rat"]', "Did you mean 'rate'"),
        (FILES + LOSS + '[attention]\nkind = "inattention"', r"\[attention\]: .* takes alpha"),
        (
            FILES + LOSS + FLOOR + BOUND + 'lower = 1\nperiods = "2031Q1"',
            r"\[\[bounds\]\] 2: .*no period 2031Q1",
        ),
        (FILES + LOSS + FLOOR + BOUND + "upper = 1", "problem.toml: .*rate"),
        (FILES + LOSS + 'one_sided = { gap = "below" }\n[policy]\nregime = "markov"', "commitment"),
        (FILES + LOSS + '[report]\nlabels = { rte = "x" }', r"\[report\] labels: .*Did you mean 'rate'"),
        (FILES.replace("baseline.csv", "baselin.csv") + LOSS, "Did you mean 'baseline.csv'"),
        ("format = 2\n" + FILES + LOSS, "has format 2"),
        ("horizon = 20\n" + FILES + LOSS, r"add \[baseline.extend\]"),
        ('baseline = "baseline.csv"\n' + LOSS, "'responses' is missing"),
        ('responses = "responses.csv"\nbaseline.shocks.e = 1\n' + LOSS, r"needs a \[model\]"),
    ],
)
def test_a_fault_is_named_by_its_key(tmp_path, text, message):
    with pytest.raises(ss.InputError, match=message):
        solved(tmp_path, text)
