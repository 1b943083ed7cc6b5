import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from suffstat.models import load

NAMES = sorted(path.name.removesuffix(".mod") for path in (files("suffstat.models") / "library").iterdir())
GALI = {"pinf": "inflation", "og": "gap", "r": "rate"}
HYBRID = {"pie": "inflation", "x": "gap", "i": "rate"}
WAGES = {"pi_p": "inflation", "pi_w": "wage_inflation", "y_gap": "gap", "r": "rate"}
SMETS_WOUTERS = {"obs_pinf_4q": "inflation_4q", "ygap": "gap", "r": "rate"}
RULE_B = {"rho_rate": 0.8, "phi_pi": 3, "phi_gap": 0.5}


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"juillard_ramsey"}))
def test_a_tighter_rule_lowers_inflation_and_output(name):
    shock, rate, inflation, gap = ("e_rate", "rate", "inflation", "gap")
    if name == "juillard_osr":
        shock, rate, inflation, gap = ("e_r", "r", "pie", "y")
    paths = load(name).solve().responses({shock: rate}, horizon=4).estimate
    assert paths[inflation].iloc[0] < 0
    assert paths[gap].iloc[0] < 0


@pytest.mark.parametrize("name", NAMES)
def test_each_file_states_its_source_and_units_and_nothing_in_it_is_skipped(name):
    header = (files("suffstat.models") / "library" / f"{name}.mod").read_text().split("\n\n")[0]
    assert "Source:" in header
    assert "Units:" in header
    assert load(name).notes == ()


@pytest.mark.parametrize(
    ("case", "name", "parameters", "columns", "size"),
    [
        ("fig02_commitment", "gali_2008", {}, GALI, 1 / 16),  # the toolkit's shock is that much smaller
        ("fig04_commitment", "gali_2015", {}, GALI, 1),
        ("figC2_sticky_wages", "gali_sticky_wages", {}, WAGES, 1),
        ("hybrid_ruleA_commitment", "hybrid", {}, HYBRID, 1),
        ("hybrid_ruleB_commitment", "hybrid", RULE_B, HYBRID, 1),
        ("fig09_sw07_original", "smets_wouters", {}, SMETS_WOUTERS, 1),
        ("fig10_full_attention", "smets_wouters", {"xi_p": 0.8, "xi_w": 0.88}, SMETS_WOUTERS, 1),
    ],
)
def test_responses_to_announced_shocks_are_the_toolkits(shared, case, name, parameters, columns, size):
    theirs = pd.read_csv(sorted((shared / "reference/copps" / case).glob("irf*.csv.gz"))[-1])
    theirs = theirs.sort_values(["h", "t"])
    solution = load(name, parameters=parameters).solve()
    ours = solution.responses({"e_rate": "rate"}, leads=theirs["h"].max(), horizon=theirs["t"].max()).estimate
    np.testing.assert_allclose(size * ours[list(columns.values())], theirs[list(columns)], atol=1e-8)


@pytest.mark.parametrize(
    ("case", "name", "shocks", "columns"),
    [
        ("fig02_commitment", "gali_2008", {"e_natural": -0.5}, GALI),
        ("fig03_commitment", "gali_2008", {"e_cost": 1}, GALI),
        ("figC2_sticky_wages", "gali_sticky_wages", {"e_technology": 1}, WAGES),
        ("hybrid_ruleA_commitment", "hybrid", {"e_cost": 0.2}, HYBRID),
    ],
)
def test_baselines_are_the_toolkits(shared, case, name, shocks, columns):
    theirs = pd.read_csv(shared / "reference/copps" / case / "baseline.csv")
    ours = load(name).solve().baseline(shocks, horizon=59).paths
    np.testing.assert_allclose(ours[list(columns.values())], theirs[list(columns)], atol=1e-8)


def test_welfare_weights_are_the_toolkits(shared):
    def theirs(case):
        return json.loads((shared / "reference/copps" / case / "settings.json").read_text())["weights"]

    assert load("gali_2008").parameters["gap_weight"] == pytest.approx(theirs("fig02_commitment")[1])
    assert load("gali_2015").parameters["gap_weight"] == pytest.approx(theirs("fig04_commitment")[1])
    slopes = (
        load("gali_sticky_wages").parameters[["lambda_p", "lambda_w"]].round(4)
    )  # as the toolkit has them
    rounded = load("gali_sticky_wages", parameters=slopes.to_dict()).parameters
    weights = rounded[["inflation_weight", "wage_weight", "gap_weight"]]
    np.testing.assert_allclose(weights, theirs("figC2_sticky_wages"))


@pytest.mark.parametrize(
    ("name", "parameters", "beta", "kappa", "sigma", "rho", "phi_gap", "shock"),
    [
        ("gali_2008", {}, 0.99, 0.1275, 1, 0.9, 0.125, "e_natural"),
        ("gali_2015", {}, 0.99, 0.515 / 3, 1, 0.7, 0.125, "e_natural"),
        ("hybrid", {"indexation": 0, "persistence": 0}, 0.99, 0.1, 2, 0.8, 0.125, "e_natural"),
        ("bundesbank", {"rho_rate": 0}, 0.98, 0.03, 1, 0.85, 1, "e_demand"),
        ("harrison", {"nu": 0}, 0.9925, 0.024, 1 / 6, 0.85, 0.125, "e_natural"),
    ],
)
def test_special_cases_have_the_textbook_closed_form(
    name, parameters, beta, kappa, sigma, rho, phi_gap, shock
):
    scale = 1 / ((1 - beta * rho) * (sigma * (1 - rho) + phi_gap) + kappa * (1.5 - rho))
    paths = load(name, parameters=parameters).solve().baseline({shock: 1}, horizon=9).paths
    expected = np.outer(rho ** np.arange(10), [kappa * scale, (1 - beta * rho) * scale])
    np.testing.assert_allclose(paths[["inflation", "gap"]], expected, atol=1e-10)


def test_with_flexible_wages_the_sticky_wage_model_is_the_textbook_one():
    models = load("gali_sticky_wages", parameters={"theta_w": 1e-7}), load("gali_2015")
    wages, textbook = (m.solve().baseline({"e_rate": [0, 0, 1]}, horizon=5).paths for m in models)
    np.testing.assert_allclose(wages[list(GALI.values())], textbook[list(GALI.values())], atol=1e-4)


def test_bundesbank_purchases_act_as_a_demand_shock():
    solution = load("bundesbank").solve()
    bought = solution.baseline({"e_purchases": 100 * 0.85 ** np.arange(200)}, horizon=9).paths
    demand = solution.baseline({"e_demand": 1}, horizon=9).paths
    np.testing.assert_allclose(bought[["inflation", "gap"]], demand[["inflation", "gap"]], atol=1e-10)


def test_smets_wouters_settles_at_its_estimated_means():
    steady = load("smets_wouters").solve().steady_state
    assert steady["inflation_4q"] == pytest.approx(4 * 0.81)
    assert steady["rate_annual"] == pytest.approx(400 * (1.0081 * 1.0043**1.39 * 1.0016 - 1))
