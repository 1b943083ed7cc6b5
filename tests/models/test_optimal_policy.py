import json
import re

import numpy as np
import pytest

import suffstat as ss
from suffstat import InputError, SuffstatWarning
from tests.models.examples import DISTORTED, GROWTH, HYBRID, TEXTBOOK

BETA, KAPPA, RHO, LAMBDA = 0.99, 0.2, 0.5, 0.25
PROBLEM = {"objective": "pi^2 + lambda*x^2", "discount": "beta", "drop": "rule"}
_A = LAMBDA / (LAMBDA * (1 + BETA) + KAPPA**2)
DELTA = (1 - np.sqrt(1 - 4 * BETA * _A**2)) / (2 * _A * BETA)  # the price level's root under commitment


def test_commitment_has_the_textbook_closed_form(read):
    solution = read(TEXTBOOK).ramsey(**PROBLEM)
    irf, t = solution.irf(horizon=600).loc["e_u"], np.arange(601)
    price = DELTA / (1 - DELTA * BETA * RHO) * (DELTA ** (t + 1) - RHO ** (t + 1)) / (DELTA - RHO)
    np.testing.assert_allclose(irf["p"], price, atol=1e-11)
    np.testing.assert_allclose(irf["x"], -KAPPA / LAMBDA * price, atol=1e-11)
    assert solution.moments().loc["p", "variance"] == pytest.approx(price @ price)
    losses = irf["pi"] ** 2 + LAMBDA * irf["x"] ** 2
    assert solution.objective["period"] == pytest.approx(losses.sum())
    assert solution.objective["conditional"] == pytest.approx(BETA / (1 - BETA) * BETA**t @ losses)
    assert solution.optimum == "minimum"


def test_discretion_has_the_textbook_closed_form(read):
    solution = read(TEXTBOOK).discretion(**PROBLEM)
    pi = LAMBDA / (KAPPA**2 + LAMBDA * (1 - BETA * RHO))
    assert solution.irf().loc[("e_u", 1), ["pi", "x"]].tolist() == pytest.approx(
        [RHO * pi, -RHO * KAPPA / LAMBDA * pi]
    )
    assert solution.objective["period"] == pytest.approx(pi**2 * (1 + KAPPA**2 / LAMBDA) / (1 - RHO**2))
    news = solution.baseline({"e_u": [0, 0, 1]}, horizon=2).paths["pi"]
    assert news.tolist() == pytest.approx(pi * (BETA * LAMBDA / (LAMBDA + KAPPA**2)) ** np.array([2, 1, 0]))


def test_an_output_target_gives_an_inflation_bias_and_a_first_period_advantage(read):
    model = read(TEXTBOOK.replace("p = p(-1) + pi", "p = pi"))
    problem = PROBLEM | {"objective": "pi^2 + lambda*(x - 1)^2"}
    bias = LAMBDA * KAPPA / (KAPPA**2 + LAMBDA * (1 - BETA))
    assert model.discretion(**problem).steady_state["pi"] == pytest.approx(bias)

    solution, t = model.ramsey(**problem), np.arange(201)
    assert np.abs(solution.baseline({}, horizon=5, levels=True).values).max() < 1e-12
    paths = solution.baseline({}, horizon=200, timeless=False).paths
    np.testing.assert_allclose(paths["pi"], (1 - DELTA) * LAMBDA / KAPPA * DELTA**t, atol=1e-12)
    gain = BETA**t @ (paths["pi"] ** 2 + LAMBDA * ((paths["x"] - 1) ** 2 - 1))
    assert solution.objective["date_zero"] - solution.objective["conditional"] == pytest.approx(gain)


def test_a_planner_who_owns_the_growth_model_chooses_its_equilibrium(read):
    model = read(GROWTH)
    solution = model.ramsey("log(c)", discount="beta", drop=1)
    np.testing.assert_allclose(solution.irf(), model.solve().irf(), atol=1e-12)
    assert solution.optimum == "maximum"
    # log(c) is linear in the shocks, so risk leaves its mean alone although it has curvature.
    assert solution.objective["period"] == pytest.approx(np.log(solution.steady_state["c"]), abs=1e-12)


def test_welfare_with_a_distorted_steady_state_is_dynares_second_order_value(read):
    """The numbers are from Dynare 5.3: stoch_simul(order=2), then evaluate_planner_objective."""
    run = read(DISTORTED).run()
    expected = {
        "unconditional": -58.21153654695,
        "conditional": -58.20449360668,
        "date_zero": -58.19988675344,
    }
    assert run.solution.objective[list(expected)].to_dict() == pytest.approx(expected, abs=1e-8)
    assert run.solution.steady_state["c"] == pytest.approx(0.7987319665110)
    assert run.solution.multipliers["MULT_5"] == pytest.approx(0.6563955512100)
    assert (run.command, run.objective) == ("ramsey_policy", run.solution.objective["unconditional"])
    assert "unconditional" in run.objective_kind
    assert json.loads(json.dumps(run.details, allow_nan=False))["optimum"] == "maximum"


def test_the_steady_state_may_be_given_as_a_function_of_the_instrument(read):
    text = GROWTH + "steady_state_model; c = k^alpha - k; end;"
    solution = read(text).ramsey("log(c)", discount=0.95, drop=1, instruments=["k"])
    assert solution.steady_state["k"] == pytest.approx(read(GROWTH).solve().steady_state["k"], rel=1e-9)


LONG = (
    HYBRID.replace("0.6*pi(+1)", "0.3*pi(+1) + 0.3*pi(+3)")
    .replace("x(-1)", "x(-2)")
    .replace("+ e_u", "+ e_u(-1)")
)


@pytest.mark.parametrize(
    ("text", "problem"),
    [(TEXTBOOK, PROBLEM), (DISTORTED, {}), (LONG, PROBLEM | {"objective": "pi^2 + x^2 + di^2"})],
    ids=["textbook", "nonlinear", "long leads"],
)
def test_the_timeless_rule_needs_no_multipliers_to_give_the_same_paths(read, text, problem):
    solution = read(text).ramsey(**problem)
    rule, shock = solution.timeless_rule(), solution.shocks[0]
    terms = [re.fullmatch(r"(\w+)(?:\((-\d+)\))?", term).groups("0") for term in rule.index]
    assert {name for name, _ in terms} <= {*solution.variables, *solution.shocks}
    known = {(shock, 0): 1.0}
    for t, expected in enumerate(solution.baseline({shock: 1}, horizon=20).values):
        row = np.array([known.get((name, t + int(shift)), 0) for name, shift in terms]) @ rule.to_numpy()
        np.testing.assert_allclose(row, expected, atol=1e-8)
        known |= {(name, t): value for name, value in zip(rule.columns, row, strict=True)}


@pytest.mark.parametrize(
    ("equation", "objective", "expected"),
    [
        ("y = 2*x + e", "y^2 - x^2", "minimum"),  # not convex, but convex along the constraint
        ("y = 2*x + e", "x^2 - y^2", "maximum"),
        ("y = 2*x(+1) + e", "y^2 + x^2", "minimum"),
        ("y = 2*x(+1) + e", "y^2 - x^2", "neither"),  # foreseen paths all cost, but a surprise gains
        ("y = x^2 + e", "x^2 - 2*y", "maximum"),  # the constraint's curvature wins
    ],
)
def test_the_second_order_check(read, recwarn, equation, objective, expected):
    model = read(f"var x y; varexo e; model; {equation}; end;")
    assert model.ramsey(objective, discount=0.99).optimum == expected
    assert [w.category for w in recwarn] == [SuffstatWarning] * (expected == "neither")


@pytest.mark.parametrize("phi", [1.5, 3])
@pytest.mark.parametrize("regime", ["commitment", "markov"])
@pytest.mark.parametrize("smoothing", [0, 0.5])
def test_two_routes_one_answer(read, phi, regime, smoothing):
    """The projection from announced shocks is the model's own optimal policy, under any rule."""
    model = read(HYBRID, parameters={"phi": phi})
    solution = model.solve()
    result = ss.optimize(
        solution.baseline({"e_u": 1}, horizon=120),
        solution.responses({"e_i": "i"}, leads=80, horizon=120),
        ss.Loss({"pi": 1, "x": 0.25}, changes={"i": smoothing}, discount=0.99),
        regime=regime,
    )
    optimal = model.ramsey if regime == "commitment" else model.discretion
    inside = optimal(f"pi^2 + 0.25*x^2 + {smoothing}*di^2", discount=0.99, drop="rule")
    expected = inside.baseline({"e_u": 1}, horizon=40).paths
    np.testing.assert_allclose(result.paths[expected.columns].iloc[:41], expected, atol=1e-7)


@pytest.mark.parametrize("command", ["ramsey_policy", "discretionary_policy"])
@pytest.mark.parametrize(
    ("instruments", "removed", "message"),
    [
        ("i, x", r"\[name.*", "1 is free, but there are more instruments than free variables: 2"),
        ("i", r"\[name.*|p = p.*", "2 are free, but there are fewer instruments than free variables: 1"),
        ("i", "nothing", "5 variables and 5 equations, which leaves policy nothing to choose"),
    ],
)
def test_the_count_of_instruments_is_checked(read, command, instruments, removed, message):
    with pytest.raises(InputError, match=message):
        read(
            re.sub(removed, "", TEXTBOOK) + f"planner_objective pi^2; {command}(instruments=({instruments}));"
        )


def test_without_discounting_the_period_value_is_reported(read):
    run = read(
        re.sub(r"\[name.*", "", TEXTBOOK) + "planner_objective pi^2 + x^2; discretionary_policy;"
    ).run()
    assert "one period" in run.objective_kind
    assert run.details["objective_values"] == {
        "period": run.objective,
        "unconditional": None,
        "conditional": None,
    }


def test_discretion_refuses_what_first_order_would_get_wrong(read):
    with pytest.raises(InputError, match="needs linear equations and a quadratic objective"):
        read(GROWTH).discretion("log(c)", discount=0.95, drop=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": "pi^2 + xx^2"}, "The objective, line 1, column 8: 'xx' is not declared"),
        ({"objective": "pi(-1)^2"}, "cannot take a lead, a lag"),
        ({"objective": "beta"}, "depends on no variable"),
        ({"objective": None}, "no planner_objective"),
        ({"discount": None}, "no planner_discount"),
        ({"discount": 1.5}, "at most 1"),
        ({"drop": "rules"}, "Did you mean 'rule'"),
        ({"drop": 9}, "limit is 5"),
    ],
)
def test_bad_arguments(read, change, message):
    with pytest.raises(InputError, match=message):
        read(TEXTBOOK).ramsey(**PROBLEM | change)


def test_discretion_counts_a_product_of_the_instrument_and_another_variable(read):
    """With no persistence each period is alone: x minimizes (x/5 + e)^2 + (x - e)^2, so x = e/1.3."""
    text = """var pi x u; varexo e; model(linear); pi = 0.99*pi(+1) + x/5 + u; u = e; end;
    shocks; var e = 1; end; planner_objective pi^2 + {}; discretionary_policy(instruments=(x));"""
    solution = read(text.format("(x - u)^2")).solve()
    assert solution.irf()["x"].iloc[0] == pytest.approx(1 / 1.3)
    assert any("Dynare 5 leaves it out" in note for note in solution.notes)
    assert not read(text.format("x^2")).solve().notes


def test_discretion_refuses_a_steady_state_operator_that_its_bias_would_move(read):
    model = read(TEXTBOOK.replace("kappa*x", "kappa*(x - steady_state(x)/2)").replace("p(-1) + ", ""))
    model.discretion("pi^2 + x^2", discount="beta", drop="rule")
    with pytest.raises(InputError, match=r"cannot use steady_state\(\)"):
        model.discretion("pi^2 + (x - 1)^2", discount="beta", drop="rule")


def test_naming_an_instrument_that_steady_state_model_sets_changes_nothing(read):
    model = read("""var y i; varexo e; parameters a;
    model; y = a + i + e; [name='rule'] i = 1; end;
    steady_state_model; i = 1; y = 3; a = y - i; end;""")
    for instruments in (None, ["i"]):
        solution = model.ramsey("y^2 + i^2", discount=0.9, drop="rule", instruments=instruments)
        assert solution.steady_state.tolist() == pytest.approx([1, -1])


def test_date_zero_releases_the_promises_of_every_lead(read):
    """With no shocks the plan is a least-squares problem in the path of pi."""
    model = read("var pi x; varexo e; model(linear); pi = 0.5*pi(+2) + 0.2*x + e; end;")
    solution = model.ramsey("pi^2 + (x - 1)^2", discount=0.9)
    n = 400
    roots = np.tile(0.9 ** (np.arange(n) / 2), 2)
    matrix = roots[:, None] * np.vstack([np.eye(n), (np.eye(n) - 0.5 * np.eye(n, k=2)) / 0.2])
    pi, (loss,), *_ = np.linalg.lstsq(matrix, roots * np.repeat([0, 1], n))
    paths = solution.baseline({}, horizon=5, levels=True, timeless=False).paths
    np.testing.assert_allclose(paths["pi"], pi[:6], atol=1e-9)
    assert solution.objective["date_zero"] == pytest.approx(loss, abs=1e-9)


@pytest.mark.parametrize(("regime", "method"), [("commitment", "ramsey"), ("markov", "discretion")])
def test_two_routes_agree_on_shocks_known_in_advance(read, regime, method):
    model, news = read(HYBRID), {"e_u": [0, 0, 1, 0.5]}
    solution = model.solve()
    projection = ss.optimize(
        solution.baseline(news, horizon=80),
        solution.responses({"e_i": "i"}, leads=80, horizon=80),
        ss.Loss({"pi": 1, "x": 0.25}, discount=0.99),
        regime=regime,
    )
    direct = getattr(model, method)("pi^2 + 0.25*x^2", discount=0.99, drop="rule").baseline(news, horizon=20)
    np.testing.assert_allclose(projection.paths.iloc[:21], direct.paths, atol=1e-7)
