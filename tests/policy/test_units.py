"""No answer depends on the units of the variables, the scale of the shocks or the scale of the loss."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import DUAL, FLOOR, quiet, slump, two_instruments, with_columns

pytestmark = quiet
NAMES = ["inflation", "gap", "rate", "bonds"]
# The factor on each variable, on each instrument's shocks, and on the loss.
UNITS = {
    "millions": ([1e6] * 4, [1, 1], 1e12),
    "billionths": ([1e-9] * 4, [1, 1], 1e-18),
    "bonds in dollars": ([0.01, 0.01, 100, 1e11], [1, 1e-3], 1),
    "a tiny rate": ([1e3, 1, 1e-6, 1], [1e3, 1e-3], 1e-6),
}


class Economy:
    """One economy with a rate and bond purchases, written in some units."""

    def __init__(self, variables=(1, 1, 1, 1), shocks=(1, 1), loss=1):
        baseline, responses, smooth = two_instruments(3)
        self.u = u = pd.Series(variables, NAMES, dtype=float)
        self.baseline = ss.Baseline(baseline.paths * u, history=baseline.history.fillna(0.0) * u)
        values = responses.values * u.to_numpy()[:, None] * np.repeat(shocks, 12)
        self.responses = ss.Responses.from_arrays(values, variables=NAMES, shocks=responses.shocks)
        self.loss = smooth.replace(
            weights={name: w * loss / u[name] ** 2 for name, w in smooth.weights.items()},
            changes={"rate": 0.2 * loss / u.rate**2},
        )
        self.scale = loss
        self.bounds = [
            ss.Bound("rate", lower=-0.5 * u.rate),
            ss.Bound("bonds", lower=-0.4 * u.bonds, upper=0),
        ]

    def optimize(self, *more, loss=None, **options):
        constraints = [*self.bounds, *more]
        return ss.optimize(
            self.baseline, self.responses, loss or self.loss, constraints=constraints, **options
        )

    def follow(self, *policies, leads=12):
        return ss.counterfactual(self.baseline, self.responses.select(leads=range(leads)), policies)

    def across(self):
        stronger = with_columns(
            self.responses, self.responses.values * [[1.3], [1], [1], [1]], self.responses.shocks
        )
        models = {"one": self.responses, "other": stronger}
        rivals = ss.optimize_across(
            self.baseline, models, self.loss, rule=self.taylor(), constraints=self.bounds
        )
        return rivals.results["other"]

    def taylor(self):
        u = self.u
        coefficients = {"inflation": 2 * u.rate / u.inflation, "gap": u.rate / u.gap}
        return ss.Rule("rate", coefficients, floor=-0.8 * u.rate)

    def prices(self, result):
        """The multipliers in the plain economy's units."""
        binding = result.binding
        powers = np.where(binding["constraint"] == "the nonlinear constraint", 2, 1)
        return (
            binding["multiplier"].to_numpy() * self.u[binding["variable"]].to_numpy() ** powers / self.scale
        )

    def quartic(self, gaps):
        return self.scale * sum((x / self.u[name]) ** 2 + (x / self.u[name]) ** 4 for name, x in gaps.items())

    def circle(self, paths):
        return (0.7 * self.u.gap) ** 2 - paths["gap"] ** 2


CASES = {
    "commitment": lambda e: e.optimize(),
    "discretion": lambda e: e.optimize(regime="discretion"),
    "terms": lambda e: e.optimize(regime="discretion", term=3),
    "markov": lambda e: e.optimize(regime="markov"),
    "pledge": lambda e: e.optimize(
        ss.Pledge("rate", -0.5 * e.u.rate, until=ss.Bound("gap", lower=0.1 * e.u.gap), periods=range(8))
    ),
    "one-sided": lambda e: e.optimize(loss=e.loss.replace(one_sided={"gap": "below"})),
    "function": lambda e: e.optimize(loss=ss.Loss.from_function(e.quartic, variables=NAMES)),
    "nonlinear": lambda e: e.optimize(ss.Nonlinear(e.circle, variables=["gap"])),
    "rivals": lambda e: e.across(),
    "rule": lambda e: e.follow(e.taylor()),
    "rule and path": lambda e: e.follow(e.taylor(), ss.Peg("bonds", [-0.2 * e.u.bonds] * 4)),
    "too few shocks": lambda e: e.follow(e.taylor(), ss.Peg("bonds", [-0.2 * e.u.bonds] * 6), leads=3),
}


@pytest.mark.parametrize("case", CASES)
def test_the_answer_is_the_same_in_any_units(case):
    plain = CASES[case](Economy())
    assert len(plain.binding) or plain.miss > 0.01
    for name, units in UNITS.items():
        economy = Economy(*units)
        result = CASES[case](economy)
        assert_allclose(result.paths / economy.u, plain.paths, atol=1e-6, err_msg=name)
        assert result.binding["period"].tolist() == plain.binding["period"].tolist(), name
        assert_allclose(
            *(x.prices(y) for x, y in ((economy, result), (Economy(), plain))), atol=1e-4, err_msg=name
        )
        assert (result.prob_breach, result.liftoff) == (plain.prob_breach, plain.liftoff), name
        assert len(result.notes) == len(plain.notes), name


@pytest.mark.parametrize("regime", ["commitment", "discretion", "markov"])
def test_a_bound_on_a_variable_that_is_zero_but_for_round_off_does_nothing(regime):
    baseline, responses = slump(periods=12)
    noise = 1e-17 * np.random.default_rng(0).normal(size=(12, 1, 13))
    values = np.concatenate([responses.values, noise[..., 1:]], axis=1)
    result = ss.optimize(
        baseline.replace(paths=baseline.paths.assign(bonds=noise[:, 0, 0])),
        ss.Responses.from_arrays(values, variables=NAMES, shocks=responses.shocks),
        DUAL,
        constraints=[FLOOR, ss.Bound("bonds", lower=0)],
        regime=regime,
    )
    assert result.loss == pytest.approx(
        ss.optimize(baseline, responses, DUAL, constraints=FLOOR, regime=regime).loss
    )


@pytest.mark.parametrize("scale", [1e-7, 1e7])
def test_a_shock_that_only_a_constraint_sees_may_be_of_any_scale(scale):
    baseline = ss.Baseline(pd.DataFrame({"gap": [1.0, 0.5], "rate": [0.0, 0.0]}))
    values = np.array([[[1, 0], [1, scale]], [[0.5, 0], [0.5, scale]]])
    responses = ss.Responses.from_arrays(values, variables=["gap", "rate"], shocks=["a", "b"])
    result = ss.optimize(baseline, responses, ss.Loss({"gap": 1}), constraints=ss.Bound("rate", lower=0))
    assert_allclose(result.paths, [[0, 0], [0, 0.5]], atol=1e-6)
