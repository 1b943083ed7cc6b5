"""The replication package and its verification."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from tests.pipelines.test_fed import fed


def rewrite(name, change):
    """Change one member of package.zip."""
    with zipfile.ZipFile("package.zip") as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members.get(name))
    with zipfile.ZipFile("package.zip", "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


@pytest.fixture
def package(run, study):
    """A package of the made-up study, whose own files and cache are then gone."""
    path = study()
    assert run("--study", path, "--seed", 3, "--package", "package.zip").status == 0
    for folder in (path.parent, "data_processed", "out"):
        shutil.rmtree(folder)
    return "package.zip"


def test_a_package_verifies_on_its_own_and_says_what_it_took_as_given(run, package):
    done = run("--verify", package)
    assert done.status == 0
    assert "opp.csv 0.0e+00 ok" in done.said
    assert "not computed again: context-1, baselines-1, responses-1" in done.said
    with zipfile.ZipFile(package) as archive:
        assert not [name for name in archive.namelist() if name.startswith("data_raw")]
        assert "| results/tables/decisions.tex |" in archive.read("README.md").decode()
        assert f"pandas=={pd.__version__}" in archive.read("constraints.txt").decode()


@pytest.mark.parametrize(
    "change",
    [lambda t: t.assign(mean=t["mean"] + 1e-4), lambda t: t.iloc[1:], lambda t: t.assign(shock="other")],
)
def test_a_changed_result_fails(run, package, change):
    rewrite("results/opp.csv", lambda old: change(pd.read_csv(io.BytesIO(old))).to_csv(index=False))
    done = run("--verify", package)
    assert done.status == 1
    assert "Not reproduced to the tolerance of 1e-06: opp.csv." in done.said


def test_a_damaged_or_later_package_is_refused(run, package):
    rewrite("data_raw/../../escaped", lambda old: b"x")
    assert run("--verify", package).status == 0
    rewrite("package.json", lambda old: json.dumps(json.loads(old) | {"format": 2}))
    assert "has format 2" in run("--verify", package).said
    Path(package).write_bytes(Path(package).read_bytes()[:1000])
    done = run("--verify", package)
    assert done.status == 2
    assert "not a whole replication package" in done.said


def test_monte_carlo_errors_match_the_spread_over_seeds(run, study):
    run("--study", study(), "--draws", 1000, "--package", "package.zip")
    with zipfile.ZipFile("package.zip") as archive:
        errors = pd.read_csv(archive.open("monte_carlo_errors/opp.csv"))["mean"]
    means = [
        run("--study", study(), "--draws", 1000, "--seed", seed).table("opp")["mean"] for seed in range(1, 7)
    ]
    assert 0.5 < (errors / pd.concat(means, axis=1).std(axis=1)).median() < 2


def test_only_files_whose_terms_allow_it_are_included(run, shared):
    study = fed({"draws = 5000": "draws = 100", 'from = "1990-01"': 'from = "2022"'})
    assert run("--study", study, "--data", shared / "data", "--package", "package.zip").status == 0
    with zipfile.ZipFile("package.zip") as archive:
        names = archive.namelist()
    assert "data_raw/UNRATE.csv" in names
    assert "data_raw/medianLevel.xlsx" not in names
    alone, with_data = (
        run("--verify", "package.zip"),
        run("--verify", "package.zip", "--data", shared / "data"),
    )
    assert (alone.status, with_data.status) == (0, 0)
    assert "not computed again: baselines-1." in alone.said
    assert "not computed again" not in with_data.said
    rewrite("data_raw/UNRATE.csv", lambda old: old.replace(b"1995-01-01,5.6", b"1995-01-01,5.7"))
    assert "UNRATE.csv is not the file" in run("--verify", "package.zip").said


def test_a_stored_package_of_format_1_still_verifies(run):
    done = run("--verify", Path(__file__).parents[1] / "stored" / "package.zip")
    assert done.status == 0, done.said
