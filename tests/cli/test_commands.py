"""The subcommands as a user runs them."""

import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.cli.running import suffstat
from tests.problem.rounds import FILES, FLOOR, LOSS, prepare

AR = """
var y; varexo e; parameters rho;
@#ifndef LEVEL
@#define LEVEL = 0
@#endif
rho = 0.5;
model; y = @{LEVEL} * (1 - rho) + rho * y(-1) + e; end;
shocks; var e; stderr 2; end;
stoch_simul(irf=3);
"""


def test_the_version_and_the_help():
    assert suffstat("--version") == f"suffstat {ss.__version__}\n"
    assert all(name in suffstat("--help") for name in ("solve", "model", "library", "example"))


def test_the_example_solves_and_is_never_overwritten(tmp_path):
    assert "made up" in suffstat("example", tmp_path)
    assert "lowers the loss" in suffstat("solve", tmp_path / "problem.toml", "--out", tmp_path / "out")
    result = json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert (result["format"], result["warnings"]) == (1, [])
    assert result["loss_ratio"] == pytest.approx(result["loss"] / result["baseline_loss"])
    assert "made up" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    (tmp_path / "problem.toml").write_text("mine")
    (tmp_path / "baseline.csv").unlink()
    assert "already" in suffstat("example", tmp_path, status=2)
    assert (tmp_path / "problem.toml").read_text() == "mine" and not (tmp_path / "baseline.csv").exists()


def test_the_example_round_runs_as_its_instructions_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = [line.split()[1:] for line in suffstat("example", "demo", "--round").splitlines()[2:]]
    said = [suffstat(*step) for step in steps]
    assert "Time passing" in said[1] and "Warning" not in "".join(said)
    wanted = {
        "board.pdf",
        "board.svg",
        "results.xlsx",
        "changes.csv",
        "scenarios.csv",
        "frontier.csv",
        "rivals.csv",
    }
    assert wanted <= {path.name for path in (tmp_path / "demo" / "march").iterdir()}


def loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "suffstat", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_the_help_loads_no_numerical_package():
    assert loaded_by("solve", "--help") & {"typer", "numpy", "pandas"} == {"typer"}


def test_a_plain_problem_loads_no_heavy_package(tmp_path):
    loaded = loaded_by("solve", prepare(tmp_path, FILES + LOSS + FLOOR), "--out", tmp_path / "out")
    heavy = (
        "matplotlib scipy statsmodels linearmodels lark sympy python_calamine xlsxwriter plotly rich requests"
    )
    assert "daqp" in loaded
    assert not loaded & {*heavy.split(), "suffstat.models", "suffstat.irf", "suffstat.forecast"}


def test_bad_input_is_status_2_with_a_message(tmp_path):
    problem = prepare(tmp_path, FILES + LOSS)
    assert "Did you mean 'problem.toml'" in suffstat(
        "solve", tmp_path / "problm.toml", "--out", tmp_path, status=2
    )
    assert "is a file" in suffstat("solve", problem, "--out", problem, status=2)
    assert "--previous" in suffstat("solve", problem, "--out", tmp_path, "--elapsed", 1, status=2)
    assert "Did you mean 'hybrid'" in suffstat("model", "hybird", "--out", tmp_path, status=2)
    assert "NAME=VALUE" in suffstat("model", "hybrid", "--out", tmp_path, "--parameter", "kappa", status=2)
    assert "periods" in suffstat("model", "hybrid", "--out", tmp_path, "--periods", 0, status=2)
    assert "Did you mean 'harrison'" in suffstat("library", "harison", status=2)


def test_a_model_file_gives_its_closed_form(tmp_path):
    (tmp_path / "ar.mod").write_text(AR)
    suffstat("model", tmp_path / "ar.mod", "--out", tmp_path)
    irf = pd.read_csv(tmp_path / "irf.csv")
    assert list(irf.columns) == ["shock", "t", "y"]
    np.testing.assert_allclose(irf["y"], 2 * 0.5 ** np.arange(40))
    assert "objective" not in json.loads((tmp_path / "result.json").read_bytes())

    options = ["--periods", 5, "--parameter", "rho=0.9", "--define", "LEVEL=3"]
    suffstat("model", tmp_path / "ar.mod", "--out", tmp_path, *options)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "irf.csv")["y"], 2 * 0.9 ** np.arange(5))
    assert pd.read_csv(tmp_path / "steady_state.csv").to_dict("list") == {
        "variable": ["y"],
        "value": [pytest.approx(3)],
    }
    assert (tmp_path / "parameters.csv").read_text() == "parameter,value\nrho,0.9\n"


def test_an_estimation_is_skipped_only_when_asked(tmp_path):
    (tmp_path / "ar.mod").write_text(AR.replace("stoch_simul(irf=3)", "estimation(datafile=x)"))
    assert "--skip-estimation" in suffstat("model", tmp_path / "ar.mod", "--out", tmp_path, status=2)
    assert "Nothing is estimated" in suffstat(
        "model", tmp_path / "ar.mod", "--out", tmp_path, "--skip-estimation"
    )
    model = '[model]\nfile = "ar.mod"\nskip_estimation = true\ndefines.LEVEL = 3\nshocks.e = "y"\n'
    text = f"{model}[baseline]\nshocks.e = 1\nlevels = true\n[loss]\nweights.y = 1\ntargets.y = 3\n"
    suffstat("solve", prepare(tmp_path, text), "--out", tmp_path / "out")
    result = json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert (result["baseline_loss"], result["loss"]) == pytest.approx((4 / 3, 0))


def test_the_library_is_listed_printed_and_run_by_name(tmp_path):
    assert "smets_wouters" in suffstat("library")
    assert "ramsey" in suffstat("library", "juillard_ramsey")
    assert "commitment" in suffstat("model", "juillard_ramsey", "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_bytes())
    assert result["objective"] == pytest.approx(ss.models.load("juillard_ramsey").run().objective)
    assert "planner_objective" in result["objective_kind"]


def test_the_manifest_hashes_the_files_that_a_model_includes(tmp_path):
    (tmp_path / "values.inc").write_text("@#define root = 0.5\n")
    text = '@#include "values.inc"\nvar y; varexo e; model(linear); y = @{root} * y(-1) + e; end;\n'
    (tmp_path / "main.mod").write_text(text + "shocks; var e; stderr 1; end; stoch_simul(order=1);")
    suffstat("model", tmp_path / "main.mod", "--out", tmp_path / "out")
    inputs = json.loads((tmp_path / "out" / "manifest.json").read_bytes())["inputs"]
    digest = hashlib.sha256((tmp_path / "values.inc").read_bytes()).hexdigest()
    assert inputs[1:] == [{"name": "values.inc (included by main.mod)", "sha256": digest}]
