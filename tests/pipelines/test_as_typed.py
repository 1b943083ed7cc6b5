"""Studies as people write them: short forms, other spellings, and things left unsaid."""

import io
import sys

import pandas as pd
import pytest

from pipelines.study_file import load_study
from suffstat.problem.status import exit_status

ANNUAL = 'annual = { hicp = "average", jobless = "average", deposit = "average" }'
FORECASTS = 'method = "file"\nfile = "projections.csv"'


def test_letter_case_and_short_forms_change_nothing(run, study):
    tidy = run("--study", study(), out="tidy")
    typed = {
        ANNUAL: 'annual = "average"',
        FORECASTS: 'file = "projections.csv"\ndayfirst = true\nmissing = [-99]',
        "hicp = 1, jobless": "HICP = 1, Jobless",
        'variable = "deposit"': 'variable = "Deposit"',
        'instrument = "deposit"': 'instrument = "DEPOSIT"',
    }
    path = study(typed)
    points = pd.read_csv(path.parent / "projections.csv", dtype=str)
    points["variable"] = points["variable"].str.upper().where(points.index % 2 == 0, points["variable"])
    points["date"] = pd.to_datetime(points["date"]).dt.strftime("%d/%m/%Y")
    points.to_csv(path.parent / "projections.csv", index=False, na_rep="-99")
    done = run("--study", path)
    for name in ("opp.csv", "paths.csv"):
        assert done.file(name) == tidy.file(name)


def test_a_weight_on_changes_starts_from_the_series_last_quarter(run, study):
    text, folder = study().read_text(), study().parent
    table = pd.DataFrame(
        {"horizon": range(13), "hicp": 0.0, "jobless": 0.0, "deposit": 1.0, "shock": "target"}
    )
    table.to_csv(folder / "responses.csv", index=False)
    changes = {
        text[text.index("[shocks.guidance]") : text.index("[[baselines]]")]: "",
        'method = "svar"': 'file = "responses.csv"',
        "[loss]": "[loss]\nchanges = { deposit = 2 }",
        'vary_weight = "jobless"': "",
    }
    done = run("--study", study(changes))
    assert "2 on the squared change in deposit" in done.file("index.html")
    # A shock that shifts the whole path alters only the first change, and the best one undoes it.
    before = pd.read_csv(folder / "macro.csv", index_col="month")["deposit"]["2013-07":"2013-09"].mean()
    assert done.table("opp").query("statistic == 'single'")["mean"].iloc[0] == pytest.approx(before - 0.05)


def test_one_decision_with_no_draws_and_no_target_is_told_as_such(run, study):
    text, folder = study().read_text(), study().parent
    table = pd.DataFrame(
        {"horizon": range(13), "HICP": -0.5, "jobless": 0.0, "Deposit": 1.0, "shock": "target"}
    )
    table.to_csv(folder / "responses.csv", index=False)
    path = study(
        {
            text[text.index("[shocks.guidance]") : text.index("[[baselines]]")]: "",
            'method = "svar"': 'file = "responses.csv"',
            FORECASTS: f'{FORECASTS}\nto = 2013\nuncertainty = "none"',
            ", jobless = 8": "",
        }
    )
    done = run("--study", path)
    assert "On 5 December 2013, policy was too tight. The target should have been" in done.said
    assert "(90% band" not in done.said and "the bands have no width" in done.said
    assert "no target for jobless, so it is taken as zero" in done.said
    assert "The targets are 2 for hicp and 0 for jobless." in done.file("index.html")

    beside = run("--study", path, out=str(folder))
    assert beside.status == 2 and "responses.csv is an input" in beside.said
    pd.testing.assert_frame_equal(pd.read_csv(folder / "responses.csv"), table)


def test_another_countrys_model_forecasts_need_no_fed_data(run, study):
    done = run("--study", study({FORECASTS: 'method = "var"\nlags = 1\nfrom = 2019\nto = "2019Q2"'}))
    assert list(done.table("opp")["date"].unique()) == ["2019-02-15", "2019-05-15"]


def test_surprises_by_month_that_skip_months_are_named_as_the_cause(run, study):
    file = study().parent / "surprises.csv"
    table = pd.read_csv(file).query("index % 3 != 1")
    table.assign(meeting=table["meeting"].str[:7]).to_csv(file, index=False)
    done = run("--study", study())
    assert done.status == 2 and "add missing_as_zero = true" in done.said


def test_grid_keys_need_no_quotes_and_change_only_what_they_name(study):
    quoted = (
        '"loss.weights.hicp" = [1, 2]\n[grid.responses]\nplain = { "responses.prior" = "none" }\nown = {}'
    )
    one, other = (
        load_study(study(more=f"[grid]\n{grid}")).specifications
        for grid in (
            quoted,
            quoted.replace('"loss.weights.hicp"', "loss.weights.hicp").replace(
                '"responses.prior"', "responses.prior"
            ),
        )
    )
    assert [(x.choices, x.study) for x in one] == [(x.choices, x.study) for x in other]
    assert [(x.study.responses.prior, x.study.responses.lags) for x in other[:2]] == [
        ("none", 2),
        ("minnesota", 2),
    ]


@pytest.mark.parametrize("flag", ["--draws", "--seed"])
def test_a_bad_flag_is_not_blamed_on_the_study(run, study, flag):
    done = run("--study", study(), flag, -1)
    assert done.status == 2 and flag in done.said and "union.toml" not in done.said


def test_a_terminal_that_lacks_a_letter_is_no_failure(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), encoding="ascii"))
    with exit_status():
        print("Česko", end="", flush=True)
    assert written.getvalue() == rb"\u010cesko"
