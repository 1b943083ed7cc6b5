import ast
import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import suffstat as ss
from pipelines.replicate import app
from pipelines.replications import de_groot_2009, de_groot_textbook, harrison
from pipelines.replications.claim import paper_names, read_paper
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import spell
from pipelines.replications.scorecard import replicate

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")
SCRIPTS = [script for name in paper_names() for script in read_paper(name).scripts]


def tally(replication):
    assert all(score.note for score in replication.scores if score.status in ("differs", "skipped"))
    statuses = [score.status for score in replication.scores]
    return [statuses.count(status) for status in ("match", "close", "differs", "skipped")]


def reference(shared, case, name):
    return pd.read_csv(shared / "reference/copps" / case / f"{name}.csv", index_col="t")


@pytest.mark.parametrize(
    ("paper", "expected"),
    [("bundesbank", [19, 0, 1, 2]), ("de_groot", [30, 6, 3, 33]), ("harrison", [23, 2, 7, 0])],
)
def test_with_no_data_what_needs_only_a_model_is_computed(tmp_path, paper, expected):
    assert tally(replicate(paper, tmp_path / "absent", offline=True)) == expected


def test_with_the_toolkits_files_only_its_timings_are_skipped(shared):
    assert tally(replicate("de_groot", shared, offline=True)) == [51, 10, 10, 1]


@pytest.mark.parametrize(
    ("case", "options", "attention", "ratio"),
    [
        ("fig04_commitment", {}, 1, 0.025273),
        ("fig04_discretion", {"regime": "discretion"}, 1, 0.229530),
        ("fig06_commitment_alpha0.6", {}, 0.6, None),
    ],
)
def test_a_persistence_of_0_699_gives_the_toolkits_liquidity_trap(shared, case, options, attention, ratio):
    baseline, responses, loss = de_groot_textbook.liquidity_trap(persistence=0.699)
    heeded = ss.attenuate(responses, "inattention", alpha=attention)
    result = ss.optimize(baseline, heeded, loss, constraints=[de_groot_textbook.FLOOR], **options)
    theirs = reference(shared, case, "optimal_converged" if options else "optimal")
    np.testing.assert_allclose(result.paths[["inflation", "gap", "rate"]], theirs, atol=1e-5)
    if ratio:
        assert result.loss_ratio == pytest.approx(ratio, abs=1e-6)
    else:
        assert spell(4 * result.paths["rate"], 0) == 15


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("fig09_sw07_original", {"flatter": False, "floor": False}),
        ("fig09_sw07_flat", {"floor": False}),
        ("fig10_inattention", {}),
        ("fig10_full_attention", {"attention": 1}),
        ("fig10_no_gap_weight", {"gap_weight": 0}),
    ],
)
def test_march_2009_from_the_workbook_is_the_toolkits_but_for_two_parameters(shared, case, options):
    paths = de_groot_2009.project(Exhibit("", shared, ss.data.Store(shared)), **options).paths
    theirs = reference(shared, case, "optimal")
    np.testing.assert_allclose(paths["inflation_4q"] - 2, theirs["obs_pinf_4q"], atol=0.01)
    np.testing.assert_allclose(paths["gap"], theirs["ygap"], atol=0.01)


def test_harrison_over_150_quarters_agrees_with_a_separate_implementation():
    def best(**options):
        return harrison.best(last=149, **options)

    free, bounded = best(floor=False, cap=0), best()
    assert free["rate"].min() == pytest.approx(-5.2, abs=0.05)
    assert free["gap"][0] == pytest.approx(-0.30, abs=0.005)
    assert best(floor=False, cap=None)["purchases"][:20].max() == pytest.approx(2.7, abs=0.05)
    assert best(cap=None)["purchases"][:20].max() == pytest.approx(4.6, abs=0.05)
    assert bounded["gap"][0] - best(cap=0)["gap"][0] == pytest.approx(1.45, abs=0.02)
    assert bounded["gap"][9:15].mean() == pytest.approx(0.068, abs=0.0005)
    assert harrison.cost(best(cap=0, nu=0)) / harrison.cost(best(mix=False)) == pytest.approx(1.06, abs=0.005)


@pytest.mark.parametrize("script", SCRIPTS)
def test_scripts_use_the_public_library_alone(script):
    source = Path(importlib.import_module(f"pipelines.replications.{script}").__file__).read_text()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("suffstat"):
            assert node.module.count(".") <= 1
            assert {alias.name for alias in node.names} <= set(importlib.import_module(node.module).__all__)
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            owner = ast.unparse(node.value)
            if owner == "ss":
                assert node.attr in dir(ss)
            elif owner in [f"ss.{package}" for package in ss._PACKAGES]:
                assert node.attr in getattr(ss, owner[3:]).__all__


def test_the_command_writes_the_page_the_figures_and_the_scorecard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, ["Juillard", "--offline"])
    assert done.exit_code == 0, done.output
    assert "12 claims: 7 match, 2 close, 3 differs, 0 skipped" in done.output
    out = tmp_path / "reports/replications"
    scorecard = pd.read_csv(out / "scorecard.csv")
    assert list(scorecard) == ["paper", "claim", "published", "ours", "status", "note"]
    assert scorecard.query("status == 'differs'")["note"].notna().all()
    np.testing.assert_allclose(scorecard["ours"][-5:], [92.571, 68.220, 111.24, 2.75171, 0.290844], rtol=1e-3)
    assert (out / "figures/juillard_ramsey.png").read_bytes().startswith(b"\x89PNG")
    assert "standard deviation" in (out / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["harison"], "Did you mean 'harrison'"),
        (["--data", "nowhere"], "no folder"),
        (["--out", "a"], "is a file"),
    ],
)
def test_bad_arguments_exit_with_status_2_and_write_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("a").touch()
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 2
    assert message in done.output
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
