"""Every case for which Dynare 5.3's output is at hand."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from suffstat.models import load
from suffstat.models.model import LIBRARY


def require_match(solution, folder):
    irf = pd.read_csv(folder / "irf.csv", index_col=["shock", "t"])
    steady = pd.read_csv(folder / "steady_state.csv", index_col="variable")["value"]
    names = [name for name in steady.index if not name.startswith("MULT_")]
    np.testing.assert_allclose(solution.irf(horizon=39).loc[irf.index, names], irf[names], rtol=0, atol=1e-6)
    np.testing.assert_allclose(solution.steady_state[names], steady[names], rtol=0, atol=1e-6)
    result = json.loads((folder / "result.json").read_text())
    variance = result["variance"]
    assert solution.moments()["variance"][list(variance)].to_dict() == pytest.approx(variance, abs=1e-6)
    return steady, result


@pytest.mark.parametrize("regime", ["commitment", "discretion"])
@pytest.mark.parametrize("model", ["hybrid_nk", "hybrid_nk_smoothing"])
def test_the_hybrid_model(shared, model, regime):
    folder = shared / "reference" / "dynare" / f"{model}_{regime}"
    run = load(folder / "model.mod").run()
    _, result = require_match(run.solution, folder)
    assert run.details["regime"] == regime
    assert run.objective == pytest.approx(result["planner_objective"]["unconditional"], abs=1e-6)
    conditional = result["planner_objective"]["conditional"]["steady_initial_multiplier"]
    assert run.solution.objective["conditional"] == pytest.approx(conditional, abs=1e-6)
    assert (
        run.solution.parameters.to_dict()
        == pd.read_csv(folder / "parameters.csv", index_col=0)["value"].to_dict()
    )


def test_juillards_ramsey_problem(shared, read):
    """The report starts from n = 0.96717, which Dynare keeps. The exact value is 1.8e-6 lower."""
    text = (LIBRARY / "juillard_ramsey.mod").read_text(encoding="utf-8")
    solution = read(re.sub(r"\bn = \(\(epsilon.*;", "n = 0.96717;", text)).solve()
    steady, result = require_match(solution, shared / "reference" / "dynare" / "manual_ramsey")
    np.testing.assert_allclose(solution.multipliers, steady[solution.multipliers.index], rtol=0, atol=1e-6)
    second = result["planner_objective_order2"]
    expected = [second["unconditional"], *second["conditional"].values()]
    found = solution.objective[["unconditional", "date_zero", "conditional"]]
    assert found.tolist() == pytest.approx(expected, abs=1e-6)
    assert load("juillard_ramsey").solve().steady_state["n"] == pytest.approx((7 / 8) ** 0.25, abs=1e-12)


@pytest.mark.parametrize(
    ("case", "pie", "dr"),
    [("osr1", 2, 0), ("osr2", 1, 0.2), ("osr2_pie2_dr0.1", 2, 0.1), ("osr2_pie2_dr0.2", 2, 0.2)],
)
def test_juillards_simple_rules(shared, case, pie, dr):
    folder = shared / "reference" / "dynare" / f"manual_{case}"
    model = load("juillard_osr", parameters={"weight_pie": pie, "weight_dr": dr})
    theirs = pd.read_csv(folder / "parameters.csv", index_col=0)["value"][["gamma1", "gamma2"]]
    _, result = require_match(model.with_parameters(theirs.to_dict()).solve(), folder)
    best = result.get("refined_optimum", result["dynare"])["objective"]
    assert model.run().objective == pytest.approx(best, abs=1e-7)
