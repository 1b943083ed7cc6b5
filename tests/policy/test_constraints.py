"""Every kind of constraint against a general solver, and the messages when they cannot hold."""

import daqp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import suffstat as ss
from suffstat.policy import qp
from tests.policy.economies import BETA, DUAL, FLOOR, general_optimum, quiet, random_problem, slump

pytestmark = quiet


def dual(paths):
    return BETA ** np.arange(len(paths)) @ (paths[:, :2] ** 2).sum(axis=1)


@pytest.mark.parametrize(("shocks", "pegged"), [(1, 0), (2, 0), (3, 1), (5, 0), (7, 1)])
def test_every_draw_equals_a_general_solvers(shocks, pegged):
    baseline, responses = random_problem(shocks, shocks=shocks, draws=60, baseline_draws=60, noise=0.6)
    baseline = baseline.replace(draws=baseline.draws * [1, 1, 0.5])

    mean, peg_at = baseline.draws.mean(axis=0)[:, 2], baseline.values[0, 1]
    constraints = [ss.Bound("rate", lower=mean - 0.3, upper=mean + 0.4)] + [ss.Peg("gap", [peg_at])] * pegged
    result = ss.optimize(baseline, responses, DUAL, constraints=constraints, paired=True)
    for draw, (paths, effects) in enumerate(zip(baseline.draws, responses.draws, strict=True)):
        rows, room = (
            np.vstack([effects[:, 2], -effects[:, 2]]),
            np.r_[paths[:, 2] - mean + 0.3, mean + 0.4 - paths[:, 2]],
        )
        peg = (effects[:1, 1], peg_at - paths[:1, 1]) if len(constraints) > 1 else (None, None)
        feasible = linprog(np.zeros(shocks), -rows, room, *peg, bounds=(None, None)).status == 0
        assert (draw in result.draws.index) == feasible
        if feasible and draw % 3 == 0:
            theirs = general_optimum(
                lambda x, paths=paths, effects=effects: dual(paths + effects @ x),
                shocks,
                lambda x, rows=rows, room=room: room + rows @ x,
                None if peg[0] is None else lambda x, peg=peg: peg[0] @ x - peg[1],
            )
            assert_allclose(result.draws.loc[draw], theirs.x, atol=1e-5)
    assert result.feasible_share == len(result.draws) / 60
    if result.feasible_share < 1:
        assert any(f"In {60 - len(result.draws)} of 60 draws" in note for note in result.notes)


@pytest.mark.parametrize("axes", [1, 2, 4, 6])
def test_the_batched_solver_needs_no_help_and_agrees_with_daqp(axes, monkeypatch):
    generator = np.random.default_rng(axes)
    effects, slack = generator.normal(size=(400, axes, 12)), generator.normal(0.8, 1, size=(400, 12))
    effects[:, :, 1], slack[:, 1] = 2 * effects[:, :, 0], 2 * slack[:, 0]
    monkeypatch.setattr(qp, "_single", None)
    found = qp.nearest(effects, slack, np.zeros(12, bool))
    for rows, room, point, feasible in zip(effects, slack, found.point, found.feasible, strict=True):
        theirs, _, flag, _ = daqp.solve(np.eye(axes), np.zeros(axes), -rows.T.copy(), room, primal_tol=1e-9)
        assert feasible == (flag > 0)
        assert not feasible or np.allclose(point, theirs, atol=1e-7)


@pytest.mark.parametrize("lie", [None, "wrong"])
def test_a_second_solver_takes_over_when_daqp_fails(lie, monkeypatch):
    expected = ss.optimize(*slump(), DUAL, constraints=[FLOOR, ss.Peg("rate", -1, periods=9)]).paths
    monkeypatch.setattr(qp, "_daqp", lambda a, b, _: lie and (np.ones(a.shape[1]), np.zeros(len(b))))
    found = ss.optimize(*slump(), DUAL, constraints=[FLOOR, ss.Peg("rate", -1, periods=9)]).paths
    assert_allclose(found, expected, atol=1e-8)


def test_an_unverified_answer_is_never_returned(monkeypatch):
    for name in ("_daqp", "_nonnegative_least_squares"):
        monkeypatch.setattr(qp, name, lambda a, b, _: (np.ones(a.shape[1]), np.zeros(len(b))))
    with pytest.raises(ss.SolverError, match="optimality conditions"):
        ss.optimize(*slump(), DUAL, constraints=FLOOR)


KINDS = {
    "varying": (
        ss.Bound("rate", lower=[0.5, -np.inf, 0.2], periods=range(1, 4)),
        lambda p, b: p[[1, 3], 2] - [0.5, 0.2],
    ),
    "corridor": (
        ss.Bound("gap", lower=-0.1, upper=0.1, of="deviation"),
        lambda p, b: np.r_[0.1 + (p - b.values)[:, 1], 0.1 - (p - b.values)[:, 1]],
    ),
    "speed": (
        ss.Bound("rate", upper=0.1, of="change", periods=slice(0, 2)),
        lambda p, b: 0.1 - np.diff(p[:3, 2], prepend=b.history["rate"].iloc[-1]),
    ),
    "linear": (
        ss.Bound({"rate": 1, "inflation": [-0.5, -0.25]}, lower=1, periods=[2, 4]),
        lambda p, b: p[[2, 4], 2] - 0.5 * p[[2, 4], 0] - 0.25 * p[[1, 3], 0] - 1,
    ),
    "nonlinear": (
        ss.Nonlinear(lambda p: 1.5 - (p["rate"] ** 2).sum(axis=1), variables=["rate"]),
        lambda p, b: 1.5 - p[:, 2] @ p[:, 2],
    ),
    "nonlinear by period": (
        ss.Nonlinear(lambda p: 6 - np.exp(p["gap"]) - p["rate"] ** 2, variables=["gap", "rate"]),
        lambda p, b: 6 - np.exp(p[:, 1]) - p[:, 2] ** 2,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_equals_a_general_solver(kind):
    baseline, responses = random_problem(3, shocks=6)
    constraint, margin = KINDS[kind]
    result = ss.optimize(baseline, responses, DUAL, constraints=constraint)
    theirs = general_optimum(
        lambda x: dual(baseline.values + responses.values @ x),
        6,
        lambda x: margin(baseline.values + responses.values @ x, baseline),
    )
    assert len(result.binding) > 0
    assert_allclose(result.perturbation, theirs.x, atol=1e-5)


def test_a_linear_constraint_given_as_a_function_gives_the_same_draws():
    problem = random_problem(1, shocks=3, draws=80, baseline_draws=50)
    function = ss.Nonlinear(lambda p: p["rate"][:, :2] - 1, variables="rate")
    ours, theirs = (
        ss.optimize(*problem, DUAL, constraints=c)
        for c in (function, ss.Bound("rate", lower=1, periods=[0, 1]))
    )
    assert_allclose(ours.draws, theirs.draws, atol=1e-5)
    assert_allclose(ours.perturbation, theirs.perturbation, atol=1e-6)
    assert ours.prob_breach == theirs.prob_breach > 0


def test_the_multiplier_is_the_loss_saved_by_easing():
    def solve(easing):
        return ss.optimize(*slump(), DUAL, constraints=ss.Bound("rate", lower=-1 - easing))

    saved = (solve(-1e-5).loss - solve(1e-5).loss) / 2e-5
    assert solve(0).binding["multiplier"].sum() == pytest.approx(saved, rel=1e-6)


def test_a_shock_that_only_a_constraint_sees_is_used_just_enough():
    baseline = ss.Baseline(pd.DataFrame({"gap": [1.0, 0], "rate": [0.0, 0]}))
    tables = {"a": {"gap": [1, 0], "rate": [1, 0]}, "b": {"gap": [0, 0], "rate": [2, 0]}}
    responses = ss.Responses({name: pd.DataFrame(table) for name, table in tables.items()})
    result = ss.optimize(baseline, responses, ss.Loss({"gap": 1}), constraints=ss.Bound("rate", lower=0))
    assert_allclose(result.perturbation, [-1, 0.5], atol=1e-7)


def test_dates_choose_the_same_periods_as_horizons():
    baseline, responses = slump()
    dated = ss.Baseline(baseline.paths.set_axis(pd.period_range("2020Q3", periods=30, freq="Q")))
    expected = ss.optimize(baseline, responses, DUAL, constraints=ss.Peg("rate", [-1.0] * 6)).perturbation
    for peg in (
        ss.Peg("rate", -1, periods=slice("2019Q1", "2021")),
        ss.Peg("rate", pd.Series(-1.0, index=dated.periods[:6][::-1])),
        ss.Bound("Rate", lower=-1, upper=-1, periods=slice(None, 5)),
    ):
        assert_allclose(
            ss.optimize(dated, responses, DUAL, constraints=peg).perturbation, expected, atol=1e-9
        )


def pledge(**options):
    until = [ss.Bound("inflation", lower=0.05, periods=range(-1, 1)), ss.Bound("gap", lower=0.1)]
    return ss.Pledge("rate", -1, until=until, periods=range(12), **options)


@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_a_pledge_is_the_best_of_its_lift_off_dates(tolerance):
    def held(until):
        return ss.Bound("rate", lower=-1 - tolerance, upper=-1 + tolerance, periods=slice(0, until - 1))

    problem = slump()
    losses = {None: ss.optimize(*problem, DUAL, constraints=[FLOOR, held(12)]).loss}
    for date in range(1, 12):
        met = [
            ss.Bound("inflation", lower=0.05, periods=[date - 1, date]),
            ss.Bound("gap", lower=0.1, periods=date),
        ]
        losses[date] = ss.optimize(*problem, DUAL, constraints=[FLOOR, held(date), *met]).loss
    result = ss.optimize(*problem, DUAL, constraints=[FLOOR, pledge(tolerance=tolerance)])
    assert result.loss == pytest.approx(min(losses.values()), rel=1e-9)
    assert losses[result.liftoff["rate"]] == pytest.approx(result.loss, rel=1e-9)
    assert result.prob_breach == 0


def test_thresholds_met_in_the_history_free_the_rate_at_once():
    baseline, responses = slump()
    promise = ss.Pledge("rate", -1, until=ss.Bound("inflation", lower=-0.5, periods=[-2, -1]))
    assert ss.optimize(baseline, responses, DUAL, constraints=promise).liftoff == {"rate": 0}
    low = baseline.replace(history={"inflation": [0, -1]})
    assert ss.optimize(low, responses, DUAL, constraints=promise).liftoff == {"rate": 2}


def test_each_draw_keeps_a_pledge_in_its_own_way():
    baseline, responses = random_problem(0, draws=40, noise=0.8)
    promise = ss.Pledge("rate", 0, until=ss.Bound("gap", lower=2, periods=[0, 1]), tolerance=0.8)
    result = ss.optimize(baseline, responses, DUAL, constraints=promise)
    for draw, effects in enumerate(responses.draws[:15]):
        one = ss.Responses.from_arrays(effects, variables=responses.variables, shocks=responses.shocks)
        if draw in result.draws.index:
            assert_allclose(
                result.draws.loc[draw],
                ss.optimize(baseline, one, DUAL, constraints=promise).perturbation,
                atol=1e-8,
            )
        else:
            with pytest.raises(
                ss.InfeasibleError, match="pledge on rate cannot be kept with any lift-off date"
            ):
                ss.optimize(baseline, one, DUAL, constraints=promise)


@pytest.mark.parametrize("regime", ["commitment", "discretion", "markov"])
def test_constraints_that_conflict_are_named(regime):
    constraints = [
        ss.Bound("gap", upper=50),
        ss.Bound("rate", lower=1, periods=3),
        ss.Bound("rate", upper=0.25, of="change"),
    ]
    with pytest.raises(ss.InfeasibleError) as error:
        ss.optimize(*slump(), DUAL, constraints=[*constraints, ss.Peg("rate", [0.0])], regime=regime)
    for words in (
        "rate >= 1 in period 3",
        "the change of rate <= 0.25 in periods 1 to 3",
        "rate = 0 in period 0",
    ):
        assert words in str(error.value)
    assert "gap" not in str(error.value)


def test_a_bound_that_no_shock_reaches_is_named():
    with pytest.raises(
        ss.InfeasibleError, match="rate >= -1 cannot hold in period 2: .* no shock moves rate there"
    ):
        ss.optimize(*slump(leads=2), DUAL, constraints=FLOOR)


def test_a_nonlinear_constraint_that_cannot_hold_is_an_error():
    impossible = ss.Nonlinear(lambda p: -1 - p["rate"] ** 2, variables=["rate"], name="the cap")
    with pytest.raises(ss.InfeasibleError, match="No policy was found that meets the cap"):
        ss.optimize(*random_problem(0), DUAL, constraints=impossible)


def test_draws_in_which_a_nonlinear_constraint_cannot_hold_are_counted():
    baseline, responses = random_problem(0, draws=100)
    nearest = np.array([np.linalg.lstsq(e[:, 2], -baseline.values[:, 2])[1][0] for e in responses.draws])
    radius = np.quantile(nearest, 0.8)
    ball = ss.Nonlinear(lambda p: radius - (p["rate"] ** 2).sum(axis=1), variables=["rate"])
    result = ss.optimize(baseline, responses, DUAL, constraints=ball)
    assert result.draws.index.tolist() == np.flatnonzero(nearest < radius).tolist()


@pytest.mark.parametrize("regime", ["commitment", "discretion", "markov"])
@pytest.mark.parametrize("round_off", [0, 4e-10])
def test_a_peg_at_the_floor_and_a_repeated_floor_change_nothing(regime, round_off):
    problem, peg = slump(), ss.Peg("rate", [-1 - round_off] * 8)
    once = ss.optimize(
        *problem, DUAL, constraints=[peg, ss.Bound("rate", lower=-1, periods=slice(8, None))], regime=regime
    )
    repeated = ss.optimize(*problem, DUAL, constraints=[FLOOR, peg, FLOOR, peg], regime=regime)
    assert_allclose(repeated.paths, once.paths, rtol=1e-6, atol=1e-6)
