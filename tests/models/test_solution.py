import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from statsmodels.tsa.arima_process import arma_acovf

from suffstat import InputError, SolverError
from suffstat.models import load
from suffstat.models.first_order import solve
from suffstat.models.system import Linear
from tests.models.examples import AR1, CAPITAL, GROWTH, HYBRID, TEXTBOOK


def test_the_growth_model_has_its_closed_form(read):
    solution = read(GROWTH).solve()
    assert solution.steady_state["k"] == pytest.approx(CAPITAL, rel=1e-12)
    t = np.arange(41)
    expected = 0.01 * CAPITAL * (0.8 ** (t + 1) - 0.3 ** (t + 1)) / (0.8 - 0.3)
    np.testing.assert_allclose(solution.irf().loc["e", "k"], expected, atol=1e-14)
    np.testing.assert_allclose(solution.roots[:3], [0.3, 0.8, 1 / (0.3 * 0.95)])


@pytest.mark.parametrize("start", ["c = 5; k = 9;", "c = 0.01; k = 0.001;", "c = 1; k = 1; a = 1;"])
def test_the_steady_state_is_found_from_far_away(read, start):
    solution = read(GROWTH.replace("c = 0.5; k = 0.2;", start)).solve()
    assert solution.steady_state["k"] == pytest.approx(CAPITAL)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(read, unit):
    text = HYBRID.replace("di = i - i(-1);", f"di = {unit}*(i - i(-1)) + 0.5*di(-1) + 0.1*di(+1);")
    plain = read(text.replace(str(unit), "1")).solve().irf()
    np.testing.assert_allclose(read(text).solve().irf() / [1, 1, 1, unit, 1], plain, atol=1e-12)


def test_the_textbook_model_has_its_closed_form(read):
    impact = read(TEXTBOOK).solve().irf("e_u", horizon=0).iloc[0]
    pi = 0.5 / (0.5 * (1 - 0.99 * 0.5) + 0.2 * (1.5 - 0.5))
    assert (impact["pi"], impact["x"]) == pytest.approx((pi, -pi * (1.5 - 0.5) / 0.5))


@given(seed=st.integers(0, 10_000), n=st.integers(1, 6))
def test_announced_shocks_solve_the_stacked_system(seed, n):
    """Against perfect foresight over a long horizon, for any mix of static, lagged and leading variables."""
    generator, periods = np.random.default_rng(seed), 60
    lead, lag = (generator.uniform(-0.3, 0.3, (n, n)) / n * (generator.random(n) < 0.6) for _ in range(2))
    mix, shock = np.eye(n) + generator.uniform(-0.5, 0.5, (n, n)) / n, generator.normal(size=(n, 2))
    used = [np.flatnonzero(matrix.any(axis=0)) for matrix in (lead, lag)]
    rule = solve(Linear(mix @ lead, mix, mix @ lag, mix @ shock, *used))
    stacked = np.eye(periods * n) + np.kron(np.eye(periods, k=1), lead) + np.kron(np.eye(periods, k=-1), lag)
    expected = -np.linalg.solve(stacked, np.kron(np.eye(periods), shock)).reshape(periods, n, periods, 2)
    leads = [0, 3, 1, 15]
    found = rule.announced([0, 1], leads, 12, n)
    np.testing.assert_allclose(found, expected[:12, :, leads].transpose(0, 1, 3, 2), atol=1e-11)


def test_an_announced_shock_is_a_lagged_one(read):
    responses = read(HYBRID).solve().responses({"e_i": "i"}, leads=5, horizon=20, frequency="Q")
    lagged = read(HYBRID.replace("+ e_i;", "+ e_i(-5);")).solve().baseline({"e_i": 1}, horizon=20)
    np.testing.assert_allclose(responses.values[:, :, 5], lagged.values, atol=1e-12)
    assert [tuple(shock) for shock in responses.shocks] == [("e_i", lead) for lead in range(6)]
    assert (responses.instruments, responses.frequency) == ({"e_i": "i"}, "Q")


def test_a_shock_with_a_lead_acts_early_when_announced(read):
    solution = read("var y; varexo e; model; y = e(+2); end;").solve()
    assert solution.responses({"e": "y"}, leads=[3], horizon=3).values.ravel().tolist() == [0, 1, 0, 0]


def test_baselines_add_up_and_can_be_dated_levels(read):
    solution = read(GROWTH).solve()
    news = solution.responses({"e": "a"}, leads=8, horizon=5).values
    sizes = [0.1, 0, 0.2, 0, 0, 0, 0, 0, -0.3]  # the last falls after the horizon
    np.testing.assert_allclose(solution.baseline({"e": sizes}, horizon=5).values, news @ sizes, atol=1e-14)
    levels = solution.baseline({"e": sizes}, horizon=5, levels=True, start="2020Q1")
    np.testing.assert_allclose(levels.paths - solution.steady_state, news @ sizes, atol=1e-14)
    assert levels.history.loc[pd.Period("2019Q4"), "k"] == pytest.approx(CAPITAL)


def test_moments_of_an_arma_process(read):
    model = read(
        "var y; varexo e; model; y = 1 + 0.5*y(-1) + 0.3*y(-2) + e + 0.4*e(-1); end; shocks; var e = 4; end;"
    )
    solution, expected = model.solve(), arma_acovf([1, -0.5, -0.3], [1, 0.4], 4, sigma2=4)
    assert [solution.covariance(lag=lag).iloc[0, 0] for lag in range(4)] == pytest.approx(expected)
    row = [5, expected[0] ** 0.5, expected[0], expected[1] / expected[0]]
    assert solution.moments().loc["y"].tolist() == pytest.approx(row)


def test_moments_of_smets_wouters_agree_with_scipy_and_with_its_responses():
    solution = load("smets_wouters").solve()
    space, n = solution.state_space, len(solution.variables)
    expected = linalg.solve_discrete_lyapunov(
        space.transition, space.impact @ space.covariance @ space.impact.T
    )
    np.testing.assert_allclose(solution.covariance(), expected[:n, :n], atol=1e-7)
    squares = (solution.irf(horizon=1000)["gap"] ** 2).groupby("shock", sort=False).sum()
    np.testing.assert_allclose(
        solution.variance_decomposition().loc["gap"], squares / squares.sum(), atol=1e-9
    )


def test_only_variables_that_drift_have_infinite_variance(read):
    solution = read(TEXTBOOK).solve()
    variance = solution.moments()["variance"]
    assert variance["p"] == np.inf
    assert variance["pi"] == pytest.approx((solution.irf(horizon=99)["pi"] ** 2).sum())
    undone = read("var p d; varexo e; model; d = e - e(-1); p = p(-1) + d; end; shocks; var e = 1; end;")
    assert undone.solve().moments()["variance"].tolist() == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TEXTBOOK.replace("phi = 1.5", "phi = 0.5"),
            "many stable solutions.* 1 root outside .* for 2 forward",
        ),
        (AR1.format("rho = 1.00001;"), "no stable solution: 1 root outside .* for 0 forward.*1.00001"),
        ("var x y; varexo e; model; x = 2*x(-1) + e; y = 2*y(+1); end;", "rank condition"),
        ("var x y; varexo e; model; x + y = e; 2*x + 2*y = 2*e; end;", "do not determine"),
        ("var x y; varexo e; model; x = y(+1) + e; 2*x = 2*y(+1); end;", "do not determine"),
        ("var y; varexo e; model(linear); y = y(-1) + 1 + e; end;", "no steady state.*drift"),
        ("var y; varexo e; model; log(y) = e; end;", "cannot start.*initval"),
        ("var y; varexo e; model; y = sqrt(e); end;", "no finite derivative by 'e'"),
    ],
)
def test_models_without_one_solution_say_why(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).solve()


def test_a_model_can_be_sent_to_another_process(read):
    model = read(HYBRID)
    copy = pickle.loads(pickle.dumps(model))  # noqa: S301
    pd.testing.assert_frame_equal(copy.solve().irf(), model.solve().irf())


def test_a_fresh_process_solves_before_and_after_it_imports_scipys_linear_algebra():
    code = """
from suffstat.models import load
first = load("gali_2015").solve()
variances = first.moments()["variance"]
assert variances.equals(load("gali_2015").solve().moments()["variance"]) and variances.max() > 0
"""
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", code], check=True)


def test_a_root_within_a_millionth_of_the_circle_is_stable(read):
    assert read(AR1.format("rho = 1.0000009;")).solve().roots.tolist() == pytest.approx(
        [1.0000009], abs=1e-12
    )


def test_a_search_that_fails_names_the_equation(read):
    with pytest.raises(SolverError, match="the equation 'square' at m.mod, line 1 is off by 1"):
        read("var y; varexo e; model; [name='square'] y^2 = e - 1; end; initval; y = 1; end;").solve()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.responses({"e_r": "i"}, horizon=4), "Did you mean"),
        (lambda s: s.responses({"e_i": "rate"}, horizon=4), "'rate' is not in"),
        (lambda s: s.responses(["e_i"], horizon=4), "instrument"),
        (lambda s: s.responses({"e_i": "i"}, leads=-1, horizon=4), "at least 0"),
        (lambda s: s.responses({"e_i": "i"}, leads=[], horizon=4), "empty"),
        (lambda s: s.irf(horizon=10**9), "limit"),
        (lambda s: s.baseline({"e_u": np.nan}, horizon=4), "finite"),
        (lambda s: s.baseline({"e_u": 1}, horizon=4, start="soon"), "period"),
    ],
)
def test_bad_arguments(read, call, message):
    with pytest.raises(InputError, match=message):
        call(read(HYBRID).solve())
