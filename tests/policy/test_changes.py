import itertools

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.policy.economies import DUAL, FLOOR, VARIABLES, cost_push, quiet, random_problem, slump

pytestmark = quiet
QUARTERS = pd.period_range("2020Q1", periods=40, freq="Q")
LONG, RESPONSES = slump(periods=40, cost=0.5 * 0.85 ** np.arange(40), inertia=0.3)
SMOOTH = DUAL.replace(changes={"rate": 0.2})


def forecast(start=0, periods=20, **revisions):
    """A window on one long forecast, with the periods before it as history."""
    table = pd.concat([LONG.history, LONG.paths]).set_axis(pd.period_range("2018Q1", periods=48, freq="Q"))
    paths = table[8 + start : 8 + start + periods].copy()
    for name, size in revisions.items():
        paths[name] += size * 0.7 ** np.arange(periods)
    return ss.Baseline(paths, history=table[: 8 + start])


def problem(baseline, **settings):
    periods = len(baseline.periods)
    responses = RESPONSES.select(leads=range(periods), horizon=periods - 1)
    return {"baseline": baseline, "responses": responses, "loss": SMOOTH, "constraints": FLOOR} | settings


def best(settings, **changes):
    return ss.optimize(**settings | changes).paths


def parts(changes):
    table = changes.table
    assert list(table.columns) == ["period", "variable", "part", "value"]
    return {
        part: rows.pivot(index="period", columns="variable", values="value")[changes.total.columns]
        for part, rows in table.groupby("part", sort=False)
    }


def nonzero(changes):
    return [part for part, values in parts(changes).items() if np.abs(values.to_numpy()).max() > 1e-10]


def assert_close(values, expected):
    expected = expected.loc[values.index, values.columns]
    assert np.abs(values.to_numpy() - expected.to_numpy()).max() < 1e-10


def assert_adds_up(earlier, today):
    changes = ss.what_changed(earlier, today)
    assert_close(sum(parts(changes).values()), best(today) - best(earlier))
    assert_close(changes.total, best(today) - best(earlier))
    return changes


def test_each_part_is_the_difference_between_two_problems_solved_apart():
    earlier = problem(forecast())
    today = {
        "baseline": forecast(1, inflation=4, gap=8),
        "responses": slump(periods=20, inertia=0.5)[1],
        "loss": SMOOTH.replace(weights={"inflation": 1, "gap": 0.3}, targets={"inflation": 0.2}),
        "constraints": ss.Bound("rate", lower=-1.5),
        "regime": "discretion",
        "term": 4,
    }
    found = parts(assert_adds_up(earlier, today))

    def revised(*names):
        paths = forecast(1).paths
        for name in names:
            revision = (today["baseline"].paths[name] - paths[name]).to_numpy()
            paths[name] = today["baseline"].paths[name]
            assert revision[0] != 0
        for name in {"inflation", "gap"} - set(names):  # the last revision is carried into the new period
            paths.loc[paths.index[-1], name] += np.diff((today["baseline"].paths - forecast(1).paths)[name])[
                -1
            ]
        return best(earlier, baseline=forecast(1).replace(paths=paths))

    none, inflation, gap, both = revised(), revised("inflation"), revised("gap"), revised("inflation", "gap")
    assert_close(found["time"], none - best(earlier))
    assert_close(found["revision of inflation"], (inflation - none + both - gap) / 2)
    assert_close(found["revision of gap"], (gap - none + both - inflation) / 2)
    assert np.abs(both - gap - inflation + none).to_numpy().max() > 1e-3
    settings = earlier | {"baseline": today["baseline"]}
    for part, names in {**{n: [n] for n in ("responses", "loss", "constraints")}, "regime": today}.items():
        before, settings = settings, settings | {name: today[name] for name in names}
        assert_close(found[part], best(settings) - best(before))
    assert len(found) == 7


DATED = pd.Series(np.linspace(0.3, -0.4, 40), index=QUARTERS)
UNCHANGED = {
    "plain": lambda start, periods: {},
    "discretion": lambda start, periods: {"regime": "discretion", "term": 2, "constraints": ()},
    "markov": lambda start, periods: {"regime": "markov", "constraints": ()},
    "dated target": lambda start, periods: {"loss": SMOOTH.replace(targets={"inflation": DATED})},
    "listed target": lambda start, periods: {
        "loss": SMOOTH.replace(targets={"inflation": DATED.to_numpy()[start : start + periods]})
    },
    "listed bound": lambda start, periods: {
        "constraints": ss.Bound("rate", lower=DATED.to_numpy()[start : start + periods] - 1.5)
    },
    "dated span": lambda start, periods: {
        "constraints": [ss.Bound("rate", lower=-1, periods=slice("2020Q1", "2021Q2"))]
    },
    "moving horizons": lambda start, periods: {"constraints": ss.Bound("rate", lower=-1, periods=range(4))},
    "lapsing peg": lambda start, periods: {"constraints": [ss.Peg("rate", [-1.0] * 2)] * (start == 0)},
    "running peg": lambda start, periods: {"constraints": ss.Peg("rate", [-1.0, -0.9, -0.8, -0.7][start:])},
    "pledge": lambda start, periods: {
        "constraints": ss.Pledge("rate", -1, until=ss.Bound("gap", lower=0), periods=range(8 - start))
    },
    "price level": lambda start, periods: {
        "loss": SMOOTH.replace(cumulative={"inflation": (0.1, LONG.paths["inflation"][:start].sum())})
    },
    "average": lambda start, periods: {"loss": SMOOTH.replace(averages={"inflation": (1, 8)})},
}


@pytest.mark.parametrize("periods", [18, 20, 24])
@pytest.mark.parametrize("name", UNCHANGED)
def test_with_nothing_revised_only_time_passing_is_left(name, periods):
    earlier = problem(forecast(), **UNCHANGED[name](0, 20))
    today = problem(forecast(2, periods), **UNCHANGED[name](2, periods))
    assert nonzero(assert_adds_up(earlier, today)) == ["time"]


def test_a_pledge_sees_no_history_that_today_lacks():
    pledge = ss.Pledge("rate", -1, until=ss.Bound("gap", lower=-50, periods=range(-9, 1)), periods=range(12))
    earlier, today = (
        problem(forecast(start).replace(history=None), loss=DUAL, constraints=pledge) for start in (0, 2)
    )
    assert nonzero(assert_adds_up(earlier, today)) == ["time"]


def test_the_same_problem_twice_has_no_change():
    assert nonzero(ss.what_changed(problem(forecast()), problem(forecast()))) == []


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"baseline": forecast(1, gap=1)}, "revision of gap"),
        ({"baseline": forecast(1).replace(history={"rate": 30.0})}, "revision of rate"),
        (
            {"responses": ss.attenuate(problem(forecast())["responses"], "inattention", alpha=0.7)},
            "responses",
        ),
        ({"loss": SMOOTH.replace(targets={"inflation": DATED})}, "loss"),
        ({"constraints": [FLOOR, ss.Bound("rate", upper=0, periods=slice("2021Q3", None))]}, "constraints"),
        ({"regime": "discretion", "term": 10}, "regime"),
    ],
)
def test_one_change_shows_in_its_own_part(change, part):
    changes = assert_adds_up(problem(forecast()), problem(forecast(1)) | change)
    assert nonzero(changes) == ["time", part]


def test_an_earlier_bound_keeps_its_dates():
    earlier = problem(forecast(), constraints=ss.Bound("rate", lower=[-1.0, -1.1, -1.2], periods=range(3)))
    today = problem(forecast(1), constraints=())
    kept = ss.Bound("rate", lower=[-1.1, -1.2], periods=["2020Q2", "2020Q3"])
    assert_close(
        parts(ss.what_changed(earlier, today))["constraints"], best(today) - best(today, constraints=kept)
    )


def test_variables_may_come_and_go():
    def with_own(name, baseline):
        derived = {name: {"rate": 1, "inflation": -1 if name == "old" else 0}}
        settings = problem(baseline.derive(derived))
        responses = settings["responses"].derive(derived)
        return settings | {"responses": responses, "loss": DUAL.replace(changes={name: 0.3})}

    changes = assert_adds_up(with_own("old", forecast()), with_own("new", forecast(1, gap=1)))
    assert list(changes.total.columns) == VARIABLES
    assert nonzero(changes) == ["time", "revision of gap", "responses and loss"]
    assert "only today's round has them: 'new'" in " ".join(changes.notes)


def test_a_variable_that_policy_ignores_moves_only_itself():
    earlier, today = (problem(b, loss=DUAL, constraints=()) for b in (forecast(), forecast(rate=1, gap=1)))
    found = parts(assert_adds_up(earlier, today))
    assert_close(found["revision of rate"], forecast(rate=1).paths - forecast().paths)


def test_earlier_responses_that_end_too_soon():
    today = problem(forecast(1, 28), responses=slump(periods=28, inertia=0.5)[1])
    changes = assert_adds_up(problem(forecast()), today)
    assert_close(parts(changes)["time"], best(problem(forecast(1))) - best(problem(forecast())))
    assert "longer horizon counts under responses" in " ".join(changes.notes)


def pinned(gap, inflation=0.0, **limits):
    """No shock moves the gap or inflation in the first period, so a bound there may be beyond reach."""
    baseline, responses = cost_push(periods=6)
    values, paths = responses.values.copy(), baseline.paths
    values[0, :2], paths.loc[0, "gap"], paths.loc[0, "inflation"] = 0, gap, inflation
    return {
        "baseline": ss.Baseline(paths),
        "responses": ss.Responses.from_arrays(values, variables=VARIABLES, shocks=responses.shocks),
        "loss": DUAL,
        "constraints": ss.Bound({"gap": 1, "inflation": 1}, periods=0, **limits),
    }


def test_a_step_with_no_solution_is_put_off():
    changes = assert_adds_up(pinned(0, lower=-1), pinned(-2, lower=-3))
    assert list(parts(changes)) == ["time", "responses", "loss", "constraints", "revision of gap", "regime"]
    assert "constraints, forecast, regime" in changes.notes[0]


def test_steps_that_cannot_be_solved_apart_are_joined():
    changes = assert_adds_up(pinned(0, lower=-1, upper=1), pinned(-3, lower=-4, upper=-2))
    assert nonzero(changes) == ["forecast and constraints"]


def test_orders_of_revision_with_no_solution_are_left_out():
    changes = assert_adds_up(pinned(0, lower=-1), pinned(-2, 2, lower=-1))
    assert "without the 1 in which" in changes.notes[1]
    changes = assert_adds_up(pinned(0, lower=-1, upper=1), pinned(-2, 2, lower=-1, upper=1))
    assert nonzero(changes) == ["forecast"]


@pytest.mark.parametrize(("first", "second"), list(itertools.product([None, 7, 12], repeat=2)))
def test_the_parts_add_up_with_any_draws(first, second):
    rounds = []
    for seed, draws in enumerate((first, second)):
        baseline, responses = random_problem(seed, shocks=3, draws=draws, baseline_draws=draws)
        loss, bound = ss.Loss({"inflation": 1, "gap": 1 + seed}), ss.Bound("rate", lower=-0.5, periods=[0, 1])
        rounds.append({"baseline": baseline, "responses": responses, "loss": loss, "constraints": bound})
    changes = assert_adds_up(*rounds)
    assert nonzero(changes) == [*(f"revision of {name}" for name in VARIABLES), "responses", "loss"]


def test_many_revisions_are_averaged_over_two_orders():
    names = [f"x{i}" for i in range(8)]
    generator = np.random.default_rng(0)
    responses = ss.Responses.from_arrays(
        generator.normal(size=(5, 8, 3)), variables=names, shocks=list("abc")
    )
    shared = {"responses": responses, "loss": ss.Loss(dict.fromkeys(names, 1))}
    shared["constraints"] = ss.Bound("x0", lower=0, periods=[0, 1])
    rounds = [
        {"baseline": ss.Baseline(pd.DataFrame(x, columns=names))} for x in generator.normal(size=(2, 5, 8))
    ]
    assert "and its reverse" in assert_adds_up(rounds[0] | shared, rounds[1] | shared).notes[1]


def test_integer_periods_take_the_time_that_has_passed():
    def undated(baseline):
        return problem(
            ss.Baseline(baseline.paths.reset_index(drop=True), history=dict(baseline.history.items()))
        )

    dated = ss.what_changed(problem(forecast()), problem(forecast(2, gap=1)))
    changes = ss.what_changed(undated(forecast()), undated(forecast(2, gap=1)), elapsed=2)
    assert changes.table["value"].to_numpy() == pytest.approx(dated.table["value"].to_numpy(), abs=1e-12)
    assert list(changes.total.index) == list(range(18))
    assert "revision of gap" in changes._repr_html_()


@pytest.mark.parametrize(
    ("earlier", "options", "message"),
    [
        (problem(forecast(15)), {}, "after today's"),
        (problem(forecast(0, 8)), {}, "none in common"),
        (problem(forecast()), {"elapsed": 1}, "start in 2020Q1 and 2022Q3"),
        (problem(LONG), {}, "Only one of the forecasts is dated"),
        (problem(forecast(), constrains=()), {}, "Did you mean 'constraints'"),
        ({"baseline": forecast()}, {}, "The earlier round lacks 'responses', 'loss'"),
        (problem(forecast(), loss=ss.Loss({"gapp": 1})), {}, "The earlier round: 'gapp' is not in"),
        (forecast(), {}, "a dict of optimize's arguments"),
    ],
)
def test_bad_input_is_explained(earlier, options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.what_changed(earlier, problem(forecast(10)), **options)
