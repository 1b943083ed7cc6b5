"""Scenarios, the frontier, rival models and what changed."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from suffstat.problem.problem_file import load_problem
from suffstat.problem.solve import solve
from tests.problem.rounds import FILES, FLOOR, LOSS, effects, forecast, prepare, solved

MAIN = FILES + LOSS + FLOOR
ROUND = 'responses = "responses.csv"\n[baseline]\nfile = "baseline.csv"\nstart = {}\n'


@pytest.mark.parametrize(
    ("changes", "alone"),
    [
        ("loss.weights.gap = 2.0", MAIN.replace("0.25", "2.0")),
        ('"loss.weights.gap" = 2.0', MAIN.replace("0.25", "2.0")),
        ("bounds.1.lower = 2.2", MAIN.replace("lower = 2.0", "lower = 2.2")),
        ("bounds = []", FILES + LOSS),
        ('without = "bounds.1"', FILES + LOSS),
        ('without = ["loss.weights.gap"]', MAIN.replace(", gap = 0.25", "")),
        ('policy.regime = "discretion"', MAIN + '[policy]\nregime = "discretion"'),
        ('responses = "steep.csv"', MAIN.replace("responses.csv", "steep.csv")),
        (
            "baseline.shift.gap = -1",
            MAIN.replace('"baseline.csv"', '{ file = "baseline.csv", shift.gap = -1 }'),
        ),
    ],
)
def test_a_scenario_is_the_file_with_its_changes(tmp_path, changes, alone):
    effects(slope=0.8).to_csv(tmp_path / "steep.csv", index=False)
    found = solved(tmp_path, f'{MAIN}[frontier]\nweights = [0, 1]\n[[scenarios]]\nname = "Other"\n{changes}')
    paths = found.tables()["scenario_paths"].set_index(["scenario", "period"])
    np.testing.assert_allclose(paths.loc["Other"], solved(tmp_path, alone).result.paths, atol=1e-12)
    assert np.abs(paths.loc["Other"] - paths.loc["Main case"]).max(axis=None) > 1e-3


@pytest.mark.parametrize("gone", [[1, 2], [2, 1], [9, 10], [3, 3]])
def test_without_numbers_the_tables_as_the_file_does(tmp_path, gone):
    floors = "".join(FLOOR.replace("2.0", str(number)) for number in range(1, 12))
    scenario = f'[[scenarios]]\nname = "Fewer"\nwithout = {[f"bounds.{number}" for number in gone]}'
    (tmp_path / "problem.toml").write_text(FILES + LOSS + floors + scenario)
    left = load_problem(tmp_path / "problem.toml").scenarios["Fewer"].bounds
    assert [bound.lower for bound in left] == [number for number in range(1, 12) if number not in gone]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name = "A"\nloss.wieghts.gap = 1', r"scenario 'A', loss: .*Did you mean 'weights'"),
        ('name = "A"\nloss.weights.gp = 1', r"scenario 'A', \[loss\] weights: .*Did you mean 'gap'"),
        ('name = "A"\nwithout = "bound"', "Did you mean 'bounds'"),
        ('name = "A"\nbounds.lower = 1', "as in bounds.1.lower"),
        ('name = "A"\nreport.title = "x"', "belongs to the whole file"),
        ('name = "A"\n[[scenarios]]\nname = "A"', "'A' appears more than once"),
        ("loss.weights.gap = 1", "'name' is missing"),
    ],
)
def test_a_fault_in_a_scenario_is_named(tmp_path, text, message):
    with pytest.raises(ss.InputError, match=message):
        solved(tmp_path, f"{MAIN}[[scenarios]]\n{text}")


def test_the_frontier_trades_one_gap_for_the_other(tmp_path):
    found = solved(tmp_path, FILES + LOSS + "[frontier]")
    table = found.tables()["frontier"].set_index("weight")
    assert table["rms_gap"].is_monotonic_decreasing and table["rms_inflation"].is_monotonic_increasing
    own = table.loc[0.25]
    loss = (own["rms_inflation"] ** 2 + 0.25 * own["rms_gap"] ** 2) * sum(0.99**t for t in range(12))
    assert loss == pytest.approx(found.result.loss)


def test_one_economy_under_two_rules_costs_nothing_in_the_other(tmp_path):
    model = 'model = {{ library = "hybrid", shocks.e_rate = "rate", parameters.rho_rate = {} }}\n'
    rivals = "".join(f'[[rivals]]\nname = "{x}"\n{model.format(x)}' for x in (0.0, 0.8))
    text = f"horizon = 59\nbaseline.shocks.e_cost = 0.2\n{model.format(0.0)}"
    text += "[loss]\nweights = { inflation = 1, gap = 0.25 }\n"
    found = solved(tmp_path, text + rivals)
    assert np.abs(found.others[0].baseline.values - found.others[1].baseline.values).max() > 0.01
    np.testing.assert_allclose(found.tables()["rivals"]["loss"], found.result.loss, rtol=1e-6)


def test_the_joint_policy_beats_each_models_own_on_the_weighted_loss(tmp_path):
    effects(slope=0.9).to_csv(tmp_path / "steep.csv", index=False)
    rivals = '[[rivals]]\nname = "flat"\nweight = 3\n[[rivals]]\nname = "steep"\nresponses = "steep.csv"\n'
    rule = '[common_rule]\ninstrument = "rate"\ncoefficients = { inflation = 2 }\n'
    found = solved(tmp_path, FILES + LOSS + rivals + rule)
    losses = found.tables()["rivals"].pivot(index="policy", columns="model", values="loss")
    weighted = losses[["flat", "steep"]] @ [0.75, 0.25]
    assert weighted["joint"] < min(weighted["flat"], weighted["steep"])
    assert weighted["joint"] == pytest.approx(found.summary()["rivals"]["loss"])
    assert losses.loc["flat", "flat"] == pytest.approx(found.result.loss)


def compared(tmp_path, earlier, today, *, baseline=None, elapsed=None, **revised):
    """The parts of the change, and the difference of the two rounds' paths.csv."""
    solve(prepare(tmp_path, earlier, baseline=baseline), tmp_path / "a")
    problem = prepare(tmp_path, today, **{"baseline": revised.pop("new", baseline)} | revised)
    solve(problem, tmp_path / "b", previous=tmp_path / "a", elapsed=elapsed)
    then, now = (pd.read_csv(tmp_path / name / "paths.csv", index_col=0) for name in "ab")
    return pd.read_csv(tmp_path / "b" / "changes.csv"), then, now


def test_the_parts_add_up_to_the_change_in_the_results(tmp_path):
    earlier = ROUND.format('"2026Q1"') + LOSS + FLOOR
    today = ROUND.format('"2026Q2"') + LOSS.replace("0.25", "0.5") + FLOOR.replace("2.0", "2.3")
    parts, then, now = compared(
        tmp_path, earlier, today, new=forecast() * [1, 1.5, 1], responses=effects(slope=0.4)
    )
    assert list(parts.columns) == ["period", "variable", "part", "value"]
    moved = set(parts.loc[parts["value"].abs() > 1e-6, "part"])
    assert moved == {"time", "revision of gap", "responses", "loss", "constraints"}
    total = parts.pivot_table("value", "period", "variable", aggfunc="sum")[list(now.columns)]
    np.testing.assert_allclose(total, now - then.iloc[1:], atol=1e-10, rtol=0)


def test_with_nothing_revised_only_time_passing_is_left(tmp_path):
    asked = (
        LOSS
        + '[[bounds]]\nvariable = "rate"\nlower = [2.0, -inf, 2.2]\nperiods = ["2026Q2", "2026Q3", "2026Q4"]'
    )
    parts, then, now = compared(tmp_path, ROUND.format('"2026Q1"') + asked, ROUND.format('"2026Q2"') + asked)
    assert parts.loc[parts["part"] != "time", "value"].abs().sum() < 1e-10
    time = parts[parts["part"] == "time"].pivot(index="period", columns="variable", values="value")
    np.testing.assert_allclose(time[list(now.columns)], now - then.iloc[1:], atol=1e-10)
    assert time.abs().max(axis=None) > 0.01


@pytest.mark.parametrize("how", ["start", "elapsed"])
def test_undated_rounds_are_lined_up(tmp_path, how):
    numbered = forecast().reset_index(drop=True).rename_axis("t")
    later = {} if how == "start" else {"new": numbered.iloc[2:].set_axis(numbered.index[:-2]), "elapsed": 2}
    today = ROUND.format(2 if how == "start" else 0) + LOSS
    parts, then, now = compared(tmp_path, FILES + LOSS, today, baseline=numbered, **later)
    total = parts.pivot_table("value", "period", "variable", aggfunc="sum")[list(now.columns)]
    np.testing.assert_allclose(total, now.to_numpy() - then.iloc[2:].to_numpy(), atol=1e-10)


def test_a_record_keeps_draws_and_may_be_replaced_by_the_round_that_reads_it(tmp_path):
    table = pd.concat([effects(leads=2, slope=x).assign(draw=i) for i, x in enumerate((0.1, 0.3, 0.8))])
    paths = pd.concat({i: forecast() + 0.1 * i for i in range(4)}, names=["draw"]).swaplevel()
    problem = prepare(tmp_path, "seed = 3\n" + MAIN, baseline=paths, responses=table)
    solve(problem, tmp_path / "out")
    found, _ = solve(problem, tmp_path / "out", previous=tmp_path / "out")
    assert found.changes.table["value"].abs().max() < 1e-10


def test_a_missing_damaged_or_pickled_record_is_refused(tmp_path):
    problem = prepare(tmp_path, MAIN)
    with pytest.raises(ss.InputError, match="has no record.npz"):
        solve(problem, tmp_path / "out", previous=tmp_path)
    pickled, later, empty = io.BytesIO(), io.BytesIO(), io.BytesIO()
    np.savez(pickled, description=np.array([{}], dtype=object))
    np.savez(later, description=np.frombuffer(b'{"format": 2}', dtype=np.uint8))
    zipfile.ZipFile(empty, "w").close()
    for content, message in (
        (b"junk", "damaged"),
        (pickled.getvalue(), "damaged"),
        (empty.getvalue(), "damaged"),
        (later.getvalue(), "format 2"),
    ):
        (tmp_path / "record.npz").write_bytes(content)
        with pytest.raises(ss.InputError, match=message):
            solve(problem, tmp_path / "out", previous=tmp_path)
    assert not (tmp_path / "out").exists()
