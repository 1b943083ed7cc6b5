"""A run of decisions: the statistics, the decomposition and the notes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import DUAL, quiet, random_problem

pytestmark = quiet
DATES = pd.to_datetime(["2008-01-30", "2008-03-18", "2008-04-30", "2008-12-16"])
RESPONSES = random_problem(99, draws=50)[1]
BOUND = ss.Bound("rate", lower=0, periods=0)
PARTS = ["lagged", "information", "preference_shift"]


def dated(date, table, **options):
    periods = pd.period_range(date, periods=len(table), freq="Q")
    return ss.Baseline(table.set_axis(periods), date=date, source="staff", history={"rate": 1.0}, **options)


def run(draws=None):
    made = [random_problem(i, baseline_draws=draws)[0] for i in range(4)]
    return [dated(date, b.paths, draws=b.draws) for date, b in zip(DATES, made, strict=True)]


def maps():
    effects = RESPONSES.draws[:, :, :2].reshape(50, 12, 2)
    weighted = effects.mT * np.repeat(0.99 ** np.arange(6), 2)
    return effects, weighted, -np.linalg.solve(weighted @ effects, weighted)


def test_the_statistics_equal_their_formulas():
    baselines = run()
    table = (
        ss.evaluate(baselines[::-1], RESPONSES, DUAL, constraints=BOUND)
        .opp.set_index(["date", "statistic"])
        .sort_index()
    )
    effects, weighted, mapping = maps()
    before, now = (b.values[:, :2] for b in baselines[2:])
    expected = {
        "unconstrained": mapping @ now.ravel(),
        "single": -(weighted @ now.ravel()) / np.einsum("dkr,drk->dk", weighted, effects),
        "constrained": ss.optimize(baselines[3], RESPONSES, DUAL, constraints=BOUND).draws.to_numpy(),
        "time_consistent": mapping @ (now - before[[2, 3, 4, 5, 5, 5]] + before).ravel(),
    }
    for name, draws in expected.items():
        rows = table.loc[DATES[3], name]
        assert_allclose(rows["mean"], draws.mean(axis=0), atol=1e-12)
        assert_allclose(rows[["lower_75", "median"]].T, np.quantile(draws, [0.125, 0.5], axis=0), atol=1e-12)
        assert_allclose(rows["prob_positive"], (draws > 0).mean(axis=0))


def test_the_parts_equal_their_formulas_and_add_up():
    baselines = run()
    table = ss.evaluate(baselines, RESPONSES, DUAL).decomposition
    assert list(table) == ["date", "shock", "opp", *PARTS]
    assert table["date"].unique().tolist() == DATES[1:].tolist()
    assert_allclose(table[PARTS].sum(axis=1), table["opp"], atol=1e-10, rtol=0)
    assert (table["preference_shift"][:2] == 0).all()  # two meetings in one quarter
    before, now = (b.values[:, :2] for b in baselines[1:3])
    assert_allclose(
        table["information"][2:4], maps()[2].mean(axis=0) @ (now - before[[1, 2, 3, 4, 5, 5]]).ravel()
    )


@pytest.mark.parametrize("loss", [DUAL, DUAL.replace(changes={"rate": 1}, targets={"gap": 1})])
def test_an_unchanged_forecast_brings_no_information(loss):
    first = run()[0]
    later = dated("2008-08-05", first.paths.iloc[[2, 3, 4, 5, 5, 5]]).replace(history=first.paths.iloc[:2])
    table = ss.evaluate([first, later], RESPONSES, loss).decomposition
    assert_allclose(table["information"], 0, atol=1e-14)
    assert table["preference_shift"].abs().min() > 1e-3


def test_new_targets_are_information():
    first = run()[0]
    losses = {DATES[0]: DUAL, "2008-03-18": DUAL.replace(targets={"gap": 1})}
    table = ss.evaluate([first, first.replace(date=DATES[1])], RESPONSES, losses).decomposition
    assert "reestimation" not in table
    assert_allclose(table["information"], -maps()[2].mean(axis=0) @ np.tile([0, 1], 6))


@pytest.mark.parametrize("changing", ["responses", "weights", "variables", "horizon"])
def test_the_parts_add_up_when_more_than_the_forecast_changes(changing):
    baselines, responses, losses = run(), dict.fromkeys(DATES, RESPONSES), dict.fromkeys(DATES, DUAL)
    if changing == "responses":
        responses[DATES[2]] = random_problem(7, draws=20)[1]
    elif changing == "horizon":
        baselines[2] = baselines[2].select(horizon=3)
    else:
        losses[DATES[2]] = ss.Loss({"inflation": 1, "gap" if changing == "weights" else "rate": 3})
    table = ss.evaluate(baselines, responses, losses).decomposition
    assert ("reestimation" in table) == (changing != "horizon")
    assert_allclose(table.iloc[:, 3:].sum(axis=1), table["opp"], atol=1e-10, rtol=0)


def test_the_same_seed_gives_the_same_tables_and_each_dates_result():
    first, second, other = (
        ss.evaluate(run(30), RESPONSES, DUAL, constraints=BOUND, seed=s) for s in (1, 1, 2)
    )
    for name in ("opp", "decomposition", "recommendation", "paths"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)
    assert not first.opp.equals(other.opp)
    result, advice = first.result("2008-04-30"), first.recommendation.query("date == @DATES[2]")
    assert_allclose(advice["value"], result.perturbation)
    assert_allclose(
        advice.iloc[0, 3:].astype(float), [result.loss_saved, result.prob_worse, result.prob_breach]
    )
    assert_allclose(first.paths.query("date == @DATES[2]").iloc[:, 2:], result.bands().iloc[:, 2:])
    bands = [f"{side}_{level}" for level in (60, 75, 90) for side in ("lower", "upper")]
    assert list(first.opp) == [
        "date",
        "forecast",
        "statistic",
        "shock",
        "mean",
        "median",
        *bands,
        "prob_positive",
    ]
    assert list(first.paths) == ["date", "variable", "horizon", "baseline", "target", "adjusted", *bands]


def test_bounds_and_targets_by_date_are_not_carried_over():
    bounds = {date: [ss.Bound("rate", lower=i / 2, periods=i % 2)] for i, date in enumerate(DATES)}
    losses = {date: DUAL.replace(targets={"gap": i}) for i, date in enumerate(DATES)}
    found = ss.evaluate(run(), RESPONSES, losses, constraints=bounds)
    alone = [ss.optimize(b, RESPONSES, losses[b.date], constraints=bounds[b.date]) for b in run()]
    assert_allclose(found.recommendation["value"], np.concatenate([r.perturbation for r in alone]))
    assert_allclose(
        found.opp.query("statistic == 'constrained'")["mean"], np.concatenate([r.draws.mean() for r in alone])
    )


def test_draws_are_fetched_once_per_decision():
    calls = []

    def lazy(baseline):
        return baseline.replace(draws=lambda: calls.append("draws") or baseline.draws)

    found = ss.evaluate(
        map(lazy, run(10)), RESPONSES, DUAL, statistics="single", progress=lambda: calls.append("done")
    )
    assert len(found.decomposition) == 6
    assert calls == ["draws", "done"] * 4
    assert set(found.opp["statistic"]) == {"single"}


@pytest.mark.filterwarnings("error")
def test_notes_come_once_with_a_count():
    baselines = [b.select(horizon=4) for b in run(50)]
    bounds = {
        b.date: [ss.Bound("rate", lower=b.values[:, 2] - 0.2, upper=b.values[:, 2] + 0.2)] for b in baselines
    }
    found = ss.evaluate(baselines, RESPONSES, DUAL, constraints=bounds)
    assert found.notes.count("At 4 of 4 decisions: the responses run to horizon 5 and were cut at 4.") == 1
    missing = sum(50 - len(found.result(date).draws) for date in DATES)
    assert f"There are {missing} in all" in found.notes[-1]
    assert found.opp["mean"].notna().all()


def test_a_one_sided_loss_has_all_but_the_decomposition():
    loss = DUAL.replace(one_sided={"gap": "below"})
    found = ss.evaluate(run(), RESPONSES, loss, constraints=BOUND)
    means = found.opp.query("date == @DATES[3]").groupby("statistic")["mean"].last()
    assert means["unconstrained"] == pytest.approx(
        ss.optimize(run()[3], RESPONSES, loss).draws.mean().iloc[1]
    )
    assert means["single"] == pytest.approx(
        ss.optimize(run()[3], RESPONSES.select(shocks=["s1"]), loss).draws.mean().item()
    )
    with pytest.raises(ss.InputError, match="only under a quadratic loss"):
        _ = found.decomposition


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.evaluate([], RESPONSES, DUAL), "no baselines"),
        (lambda: ss.evaluate(run()[:1] * 2, RESPONSES, DUAL), "Two baselines are dated 2008-01-30"),
        (lambda: ss.evaluate([random_problem(0)[0]], RESPONSES, DUAL), "with a date"),
        (
            lambda: ss.evaluate(run(), RESPONSES, {DATES[0]: DUAL}),
            "loss has no entry for 2008-03-18, nor for 2",
        ),
        (lambda: ss.evaluate(run(), RESPONSES, DUAL, statistics=["singel"]), "Did you mean 'single'"),
        (lambda: ss.evaluate(run(), RESPONSES, DUAL).result("2008-04-29"), "closest is 2008-04-30"),
        (
            lambda: ss.evaluate(run(), RESPONSES, DUAL, constraints=ss.Peg("rate", 9)),
            "decision of 2008-01-30: .*rate = 9",
        ),
    ],
)
def test_errors(call, message):
    with pytest.raises(ss.InputError, match=message):
        call()
