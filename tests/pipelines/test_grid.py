"""A grid of specifications: serial, on several processes, on a cluster, and interrupted."""

import threading
import time
from pathlib import Path

import distributed
import pytest

from pipelines import evaluation
from pipelines.study_file import load_study, study_path

GRID = """
[grid]
"responses.lags" = [1, 2, 3]
"loss.weights.jobless" = [0.5, 2]

[grid.estimator]
bayesian = {}
projections = { "responses.method" = "local_projections" }

[grid.expected]
usual = {}
perverse = { "shocks.target.expect.jobless" = "-" }
"""
SMALL_GRID = '[grid]\n"responses.lags" = [1, 2, 3, 4]\n"loss.weights.jobless" = [0.5, 2]'


def test_each_specification_is_its_own_study_and_failed_checks_are_marked(run, study):
    done = run("--study", study(more=GRID))
    table = done.table("specifications")
    assert list(table)[:7] == [
        "specification",
        "responses.lags",
        "loss.weights.jobless",
        "estimator",
        "expected",
        "date",
        "shock",
    ]
    assert table["specification"].nunique() == 24
    target = table.query("shock == 'target'")
    assert target.groupby("expected")["sign_check"].unique().map(list).to_dict() == {
        "perverse": ["fail"],
        "usual": ["pass"],
    }
    assert "12 of 24 specifications fail a sign check" in done.file("index.html")

    alone = run(
        "--study", study({"lags = 2": "lags = 3", "jobless = 0.5": "jobless = 2"}), out="alone"
    ).table("opp")
    row = table[table["specification"] == "3 | 2 | bayesian | usual"]
    assert row["mean"].to_numpy() == pytest.approx(
        alone.query("statistic == 'single'")["mean"].to_numpy(), abs=1e-12
    )


def test_an_interrupted_grid_resumes_and_several_jobs_change_nothing(run, study, monkeypatch):
    path, single, calls = study(more=SMALL_GRID), evaluation.single, []

    def interrupted(*arguments):
        if len(calls) == 1:
            raise KeyboardInterrupt
        calls.append(arguments)
        return single(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(evaluation, "single", interrupted)
        assert run("--study", path).status == 130
    resumed = run("--study", path)
    assert "3 computed" in resumed.said
    Path("data_processed").rename("elsewhere")
    assert run("--study", path, "--jobs", 2, out="parallel").file("specifications.csv") == resumed.file(
        "specifications.csv"
    )


def test_a_cluster_that_loses_a_worker_gives_the_serial_table(run, study):
    serial = run("--study", study(more=GRID), out="serial").file("specifications.csv")
    Path("data_processed").rename("elsewhere")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        killed_at = []

        def kill_a_busy_worker():
            for _ in range(60_000):
                done = len(list(Path("data_processed").glob("responses-*.npz")))
                busy = [state.name for state in list(cluster.scheduler.workers.values()) if state.processing]
                if done >= 6 and busy:
                    cluster.workers[busy[0]].process.process._process.kill()
                    return killed_at.append(len(list(Path("data_processed").glob("*.npz"))))
                time.sleep(0.002)
            return None

        thread = threading.Thread(target=kill_a_busy_worker, daemon=True)
        thread.start()
        done = run("--study", study(more=GRID), "--cluster", cluster.scheduler_address)
    assert done.file("specifications.csv") == serial
    assert killed_at[0] < len(list(Path("data_processed").glob("*.npz")))


def test_a_misspelt_choice_is_refused_before_any_work(run, study):
    done = run("--study", study(more='[grid]\n"responses.lgs" = [1, 2]'))
    assert done.status == 2
    assert "Did you mean 'lags'?" in done.said
    assert not Path("data_processed").exists()


def test_the_robustness_grid_holds_the_default_its_earlier_start_and_the_trap():
    fed = load_study(study_path("fed")).study
    grid = {one.name: one.study for one in load_study(study_path("robustness")).specifications}
    assert len(grid) >= 48
    shared = ("horizon", "draws", "seed", "series", "responses", "shocks", "loss", "bounds")
    assert grid["bayesian_var | against_shares | from_1990 | fed | equal"].plain(*shared) == fed.plain(
        *shared
    )
    assert grid["bayesian_var | against_shares | from_1989 | fed | equal"].responses.sample[0] == "1989-01"
    trap = grid["quarterly_var | raw_target | from_1990 | fed | equal"]
    assert (trap.responses.frequency, trap.responses.lags, trap.shocks["short_rate"].surprise.against) == (
        "Q",
        4,
        None,
    )
