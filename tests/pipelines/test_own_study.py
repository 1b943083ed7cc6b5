"""A study of another country, from the user's CSV files and no code."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from tests.pipelines.economy import DATES

BANDS = "lower_60 upper_60 lower_75 upper_75 lower_90 upper_90"
FILE_FORECASTS = 'method = "file"\nfile = "projections.csv"'
MODEL_FORECASTS = 'method = "var"\nlags = 2\ndates = ["2014-06-15", "2016-03-15"]'


def test_the_files_have_the_promised_columns(run, study):
    done = run("--study", study())
    for name, columns in {
        "opp": f"date forecast statistic shock mean median {BANDS} prob_positive",
        "decomposition": "date shock opp lagged information preference_shift",
        "recommendation": "date shock value loss_saved prob_worse prob_breach",
        "paths": f"date variable horizon baseline target adjusted {BANDS}",
        "responses": "shock variable horizon estimate lower_68 upper_68 lower_90 upper_90",
    }.items():
        assert list(done.table(name)) == columns.split()
    assert list(done.table("opp")["shock"].unique()) == ["target", "guidance", "purchases"]
    manifest = json.loads(done.file("manifest.json"))
    assert (manifest["format"], manifest["study"], manifest["seed"]) == (1, "union", 0)
    assert [one["name"] for one in manifest["inputs"]] == ["macro.csv", "projections.csv", "surprises.csv"]


def test_annual_averages_are_met_and_the_floor_falls_over_time(run, study):
    paths = run("--study", study()).table("paths")
    december = paths.query("date == '2015-12-03' and variable == 'jobless' and 1 <= horizon <= 4")
    assert december["baseline"].mean() == pytest.approx(9.5)
    lowest = paths.query("variable == 'deposit'").groupby("date")["adjusted"].min()
    assert lowest.to_numpy() == pytest.approx([0, -0.1, -0.1, -0.1, -0.4, -0.4], abs=1e-8)


def test_the_pipeline_gives_what_the_library_gives(run, study):
    folder = study().parent
    macro = ss.data.read_series(folder / "macro.csv").rename(columns=str.lower).drop(columns="slump")
    shocks = {"target": "deposit", "guidance": "two_year", "purchases": "ten_year"}
    surprises = ss.data.sum_surprises(ss.data.read_events(folder / "surprises.csv"), list(shocks))
    identify = ss.irf.Instruments(surprises, shocks)
    monthly = ss.irf.svar(macro, lags=2, identify=identify, prior=ss.irf.Minnesota(), horizon=38, draws=200)
    points = pd.read_csv(folder / "projections.csv").query("date == @DATES[0]")
    targets = {"hicp": 2, "jobless": 8}
    baseline = ss.forecast.from_points(
        points, date=DATES[0], horizon=12, annual="average", long_run=targets, draws=200
    )
    loss = ss.Loss({"hicp": 1, "jobless": 0.5}, targets=targets)
    expected = ss.evaluate(
        [baseline], monthly.aggregate("Q").normalize(), loss, constraints=[ss.Bound("deposit", lower=0)]
    )
    found = run("--study", study()).table("opp").query("date == @DATES[0]")
    assert found["mean"].to_numpy() == pytest.approx(expected.opp["mean"].to_numpy(), abs=1e-10)


def test_the_seed_decides_the_tables_and_the_cache_does_not(run, study):
    first = run("--study", study(), out="first")
    cached = run("--study", study(), out="cached")
    assert "0 computed" in cached.said
    for number, path in enumerate(sorted(Path("data_processed").iterdir())):
        content = bytearray(path.read_bytes())
        content[len(content) // 3] ^= 1
        path.write_bytes(content[: None if number % 2 else 100])
    rebuilt = run("--study", study(), out="rebuilt")
    assert "0 from data_processed" in rebuilt.said
    for name in ("opp.csv", "paths.csv", "recommendation.csv", "manifest.json", "index.html"):
        assert first.file(name) == cached.file(name) == rebuilt.file(name)
    assert run("--study", study(), "--seed", 1).file("opp.csv") != first.file("opp.csv")


def test_changed_data_is_not_served_from_the_cache(run, study):
    before = run("--study", study()).file("opp.csv")
    projections = study().parent / "projections.csv"
    projections.write_text(projections.read_text().replace("9.5", "9.6"))
    assert run("--study", study()).file("opp.csv") != before


def test_only_an_earlier_runs_own_files_are_removed(run, study):
    run("--study", study())
    Path("out/mine.csv").write_text("mine")
    run("--study", study({'vary_weight = "jobless"': ""}))
    assert not Path("out/weights.csv").exists()
    assert Path("out/mine.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "settings",
    [
        'prior = "none"\nbias_correction = true',
        'prior = "none"\nidentification = "external"',
        'tightness = "marginal_likelihood"\nfrequency = "Q"\nexclude = [["2009-01", "2009-06"]]',
        'identification = "recursive"',
        'method = "local_projections"',
        'method = "local_projections"\nidentification = "observed"\nsmooth = false\nerrors = "hac"',
        'method = "local_projections"\nstate = "slump"',
    ],
)
def test_each_estimator_finds_that_a_slump_wants_looser_policy(run, study, settings):
    opp = run("--study", study({'method = "svar"': settings})).table("opp")
    assert (opp.query("statistic == 'single' and shock == 'target'")["median"] < 0).all()


def test_real_time_responses_and_forecasts_ignore_later_data(run, study):
    path = study({"lags = 2": "lags = 2\nreal_time = true", FILE_FORECASTS: MODEL_FORECASTS})
    before = run("--study", path)
    parts, opp = before.table("decomposition"), before.table("opp")
    total = parts[["lagged", "information", "preference_shift", "reestimation"]].sum(axis=1)
    assert total.to_numpy() == pytest.approx(parts["opp"].to_numpy(), abs=1e-10)
    macro = pd.read_csv(path.parent / "macro.csv")
    macro.loc[macro["month"] >= "2014-06", ["HICP", "jobless", "deposit"]] += 1
    macro.to_csv(path.parent / "macro.csv", index=False)
    same = np.isclose(run("--study", path).table("opp")["mean"], opp["mean"], rtol=0, atol=1e-9)
    assert same.tolist() == (opp["date"] == "2014-06-15").tolist()


def test_a_conditional_forecast_follows_its_path_and_is_warned_of(run, study):
    done = run(
        "--study", study({FILE_FORECASTS: MODEL_FORECASTS + "\nconditions = { deposit = [0.5, 0.25] }"})
    )
    assert done.table("paths").query("variable == 'deposit' and horizon == 1")[
        "baseline"
    ].to_numpy() == pytest.approx(0.25)
    assert "only through future surprises" in done.file("index.html")


def test_past_errors_widen_the_bands(run, study):
    def width(uncertainty):
        forecasts = 'method = "var"\nlags = 1\ndates = "quarters"\nfrom = 2008\nto = 2013'
        forecasts += f'\nuncertainty = "{uncertainty}"'
        last = (
            run("--study", study({FILE_FORECASTS: forecasts}))
            .table("paths")
            .query("variable == 'jobless'")
            .iloc[-1]
        )
        return last["upper_90"] - last["lower_90"]

    assert width("past_errors") > 3 * width("none")


def test_responses_can_come_from_a_file(run, study):
    horizons = np.arange(13)
    table = pd.DataFrame({"horizon": horizons, "hicp": -0.5, "jobless": 0.0, "deposit": 2 * 0.5**horizons})
    table.assign(shock="target").to_csv(study().parent / "responses.csv", index=False)
    text = study().read_text()
    others = text[text.index("[shocks.guidance]") : text.index("[[baselines]]")]
    done = run("--study", study({'method = "svar"': 'file = "responses.csv"', others: ""}))
    gap = done.table("paths").query("variable == 'hicp'").groupby("date")["baseline"].mean() - 2
    assert done.table("opp").query("statistic == 'single'")["mean"].to_numpy() == pytest.approx(
        gap.to_numpy() / 0.25
    )


def test_a_date_with_no_usable_forecast_is_left_out_with_the_reason(run, study):
    projections = study().parent / "projections.csv"
    pd.read_csv(projections).query("date != @DATES[1] or variable != 'hicp'").to_csv(projections, index=False)
    done = run("--study", study({"horizon = 12": 'horizon = 12\nlast_decision = "2016-03"'}))
    assert list(done.table("opp")["date"].unique()) == [DATES[0], *DATES[2:5]]
    (left_out,) = json.loads(done.file("manifest.json"))["left_out"]
    assert left_out["date"] == DATES[1]
    assert "'hicp' is not in" in left_out["reason"]


@pytest.mark.parametrize(
    ("replacements", "message"),
    [
        ({"lags = 2": "lgs = 2"}, "union.toml, responses: 'lgs' is not a setting. Did you mean 'lags'?"),
        ({"[[bounds]]": "[bounds]"}, "write [[bounds]], with two brackets"),
        ({'"projections.csv"': r'"data\forecasts.csv"'}, "a backslash starts an escape"),
        ({"annual = { hicp": "annual = { hcp"}, "'hcp' is not in projections.csv"),
        ({'method = "svar"': 'method = "svr"'}, "Did you mean 'svar'?"),
        ({"hicp = 1,": "hipc = 1,"}, "Did you mean 'hicp'?"),
        ({'column = "HICP"': 'column = "HIPC"'}, "'HIPC' is not in macro.csv. Did you mean 'HICP'?"),
        ({'file = "macro.csv", column': 'file = "marco.csv", column'}, "marco.csv"),
        ({'{ file = "macro.csv", column = "HICP" }': '{ fred = "NOSUCH" }'}, "NOSUCH.csv"),
        ({'{ file = "macro.csv", column = "HICP" }': '{ annual_change = "hicp" }'}, "made from itself"),
        ({"lags = 2": 'lags = 12\nsample = ["2019-01", "2019-12"]'}, "lags"),
        ({"lags = 2": 'lags = 2\nsample = ["1950", "1960"]'}, "outside the data"),
        ({"lags = 2": 'lags = 2\nsample = ["soon", "1960"]'}, "'soon' is not a date"),
        ({"draws = 200": "draws = 2000000000"}, "less than or equal to 200000"),
        ({"draws = 200": "format = 2"}, "format 2"),
        ({"draws = 200": "draws = 2,5"}, "not valid TOML"),
        ({"jobless = 8": "jobless = [8, 8]"}, "2 values for 13 quarters"),
        ({"1999 = 0.0, ": "", '"2014-06" = -0.1, "2016-03"': '"2030"'}, "'dates' start on 2030-01-01"),
        ({', deposit = "average"': ""}, "deposit"),
        ({FILE_FORECASTS: f"{FILE_FORECASTS}\nfrom = 2030"}, "no decision to evaluate"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_harms_nothing(run, study, replacements, message):
    Path("out").mkdir()
    Path("out/opp.csv").write_text("earlier")
    done = run("--study", study(replacements))
    assert done.status == 2
    assert message in done.said
    assert [path.read_text() for path in Path("out").iterdir()] == ["earlier"]


def test_a_study_asked_for_by_name_never_falls_back(run):
    done = run("--study", "fed")
    assert done.status == 2
    for name in ("UNRATE.csv", "sep_table1.csv", "fomc_surprises_jk.csv", "ebp_csv.csv"):
        assert name in done.said
    assert "Did you mean 'robustness'?" in run("--study", "robust").said


def test_a_copy_of_a_study_never_overwrites(run):
    assert run("--copy-study", "mine.toml").status == 0
    assert "[shocks.slope]" in Path("mine.toml").read_text()
    assert run("--copy-study", "mine.toml").status == 2
