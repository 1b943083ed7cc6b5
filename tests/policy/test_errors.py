"""Bad input gets a message that names the cause."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.policy.economies import DUAL, quiet, random_problem, slump, with_columns

BASELINE, RESPONSES = slump(periods=8)
QUARTERLY = ss.Baseline(BASELINE.paths.set_axis(pd.period_range("2020Q1", periods=8, freq="Q")))
PLEDGE = ss.Pledge("rate", 0, until=ss.Bound("gap", lower=0))
NONLINEAR = ss.Nonlinear(lambda p: p["gap"], variables=["gap"])


def solve(baseline=BASELINE, responses=RESPONSES, loss=DUAL, **options):
    return ss.optimize(baseline, responses, loss, **options)


@quiet
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Loss({"gap": -1}), "weight of 'gap' must be a finite number, 0 or more"),
        (lambda: ss.Loss({"gap": "1"}), "must be a number"),
        (lambda: ss.Loss({"gap": 0}), "weight above zero"),
        (lambda: ss.Loss(["gap"]), "must map each variable"),
        (lambda: ss.Loss({"gap": 1}, discount=99), "at most 1"),
        (lambda: ss.Loss({"gap": 1}, targets={"gapp": 1}), "Did you mean 'gap'"),
        (lambda: ss.Loss({"gap": 1}, targets={"gap": [1, np.nan]}), r"not nan \(entry 2\)"),
        (lambda: ss.Loss({"gap": 1}, one_sided={"gap": "abov"}), "Did you mean 'above'"),
        (lambda: ss.Loss({}, averages={"gap": 1}), "a weight and a number of periods"),
        (lambda: ss.Bound("rate"), "needs lower, upper or both"),
        (lambda: ss.Bound("rate", lower=1, upper=0), "above the upper"),
        (lambda: ss.Bound("rate", lower=np.inf), "must be finite"),
        (lambda: ss.Bound("rate", lower=0, periods=(0, 4)), r"slice\(0, 4\) for the span"),
        (lambda: ss.Bound("rate", lower=0, periods=1.5), "not a period"),
        (
            lambda: ss.Pledge("rate", 0, until=ss.Bound("gap", lower=0, periods="2020Q1")),
            "counted from lift-off",
        ),
        (lambda: solve(loss=ss.Loss({"inflaton": 1})), "not in the baseline. Did you mean 'inflation'"),
        (lambda: solve(responses=RESPONSES.select(["gap"])), "'inflation' is not in the responses"),
        (
            lambda: solve(responses=RESPONSES.select(horizon=5)),
            "end at horizon 5, but the baseline runs to horizon 7",
        ),
        (
            lambda: solve(
                QUARTERLY, with_columns(RESPONSES, RESPONSES.values, RESPONSES.shocks, frequency="M")
            ),
            "quarterly and the responses are monthly",
        ),
        (
            lambda: solve(responses=with_columns(RESPONSES, 0 * RESPONSES.values, RESPONSES.shocks)),
            "No shock moves",
        ),
        (lambda: solve(BASELINE.paths), "must be a suffstat.Baseline, not a DataFrame"),
        (
            lambda: solve(QUARTERLY, loss=DUAL.replace(changes={"rate": 1})),
            "must give 'rate' for the period before 2020Q1",
        ),
        (lambda: solve(loss=DUAL.replace(targets={"gap": [1, 2]})), "2 values for 8 periods"),
        (lambda: solve(loss=DUAL.replace(targets={"gap": pd.Series([1, 2])})), "no value for period 2"),
        (lambda: solve(loss=ss.Loss.from_function(lambda g: 1.0, variables=["gap"])), "returned the shape"),
        (lambda: solve(constraints=["rate >= 0"]), "A constraint is a Bound"),
        (lambda: solve(constraints=ss.Bound("rate", lower=0, periods=8)), "no period 8"),
        (lambda: solve(constraints=ss.Bound("rate", lower=0, periods="2020Q1")), "periods are integers"),
        (lambda: solve(QUARTERLY, constraints=ss.Bound("rate", lower=0, periods="2020")), "several periods"),
        (lambda: solve(QUARTERLY, constraints=ss.Bound("rate", lower=0, periods="soon")), "not a period"),
        (
            lambda: solve(constraints=ss.Bound("rate", lower=[0, 2], upper=1, periods=[0, 3])),
            "In period 3 the lower",
        ),
        (lambda: solve(regime="discretionary"), "Did you mean 'discretion'"),
        (lambda: solve(term=4), "limited commitment"),
        (lambda: solve(regime="discretion", constraints=PLEDGE), "A pledge with thresholds needs commitment"),
        (lambda: solve(regime="markov", constraints=NONLINEAR), "A nonlinear constraint needs commitment"),
        (
            lambda: solve(regime="markov", loss=DUAL.replace(one_sided={"gap": "below"})),
            "not quadratic needs commitment",
        ),
        (lambda: solve(responses=RESPONSES.select(leads=[1, 2]), regime="discretion"), "'rate' at lead 0"),
        (lambda: solve(*random_problem(0, draws=3, baseline_draws=4), paired=True), "there are 4 and 3"),
        (lambda: solve().bands(), "no bands"),
        (lambda: ss.attenuate(RESPONSES, "learning", alpha=1), "takes beta1 and beta2, but was given alpha"),
        (lambda: ss.attenuate(RESPONSES, "inattention", alpha=70), "from 0 to 1"),
        (lambda: ss.attenuate(RESPONSES.select(leads=[0, 2]), "inattention", alpha=1), "lead 1 is missing"),
        (lambda: ss.counterfactual(BASELINE, RESPONSES, [0.5]), "a Rule, a Peg"),
        (lambda: ss.counterfactual(BASELINE, RESPONSES, ss.Peg("rate", [0.5])).loss, "No loss was given"),
    ],
)
def test_the_message(call, message):
    with pytest.raises(ss.InputError, match=message):
        call()


def test_gaps_and_responses_that_have_not_died_out_are_warned_of():
    baseline = ss.Baseline(pd.DataFrame({"gap": [1.0, 0.9], "<b>": 1.0}))
    with pytest.warns(ss.SuffstatWarning) as caught:
        result = solve(baseline, ss.Responses({"a": pd.DataFrame({"gap": [1, 1, 0]})}), ss.Loss({"gap": 1}))
    assert [str(w.message)[:12] for w in caught] == ["The gap of '", "The response"]
    assert caught[0].filename == __file__
    assert result.notes[:2] == (
        "The responses run to horizon 2 and were cut at 1.",
        "Not adjusted, because the responses do not have them: '<b>'.",
    )
    assert "<b>" not in result._repr_html_()


@quiet
def test_names_that_differ_only_in_case_are_kept_apart():
    baseline = ss.Baseline(pd.DataFrame({"r": [1.0], "R": [5.0], "Gap": [0.0]}))
    responses = ss.Responses({"a": pd.DataFrame({"r": [1.0], "gap": [2.0]})})
    assert solve(baseline, responses, ss.Loss({"r": 1})).paths.iloc[0].tolist() == [0, 5, -2]


def test_a_plain_solve_imports_nothing_heavy():
    script = """
import sys, pandas as pd, suffstat as ss
baseline = ss.Baseline(pd.DataFrame({"gap": [1.0, 0.0]}))
responses = ss.Responses({"rate": pd.DataFrame({"gap": [1.0, 0.0]})})
for regime in ("commitment", "discretion", "markov"):
    bound = ss.Bound("gap", lower=0.5, periods=0)
    ss.optimize(baseline, responses, ss.Loss({"gap": 1}), constraints=bound, regime=regime).summary()
print(*{"scipy", "matplotlib", "statsmodels", "sympy"} & set(sys.modules))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )
