"""The studies that come with the package, on real data."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipelines.study_file import study_path

# From a separate implementation, with response uncertainty alone: the single OPP of the short rate with its
# band, that of the slope, the constrained OPPs, the recommendation, the loss saved, the risk of a higher one.
CHECKED = {
    "2008-04-30": (-0.28, -0.59, -0.06, -0.13, -0.22, -0.17, -0.22, -0.10, 0.33, 0.08),
    "2010-04-28": (-1.26, -2.68, -0.36, -0.54, -0.54, -0.86, -0.65, -0.63, 0.26, 0.12),
    "2021-03-17": (0.15, 0.03, 0.43, 0.06, 0.16, 0.02, 0.09, 0.01, 0.03, 0.10),
    "2021-12-15": (0.46, 0.15, 1.13, 0.16, 0.57, 0.20, 0.27, 0.10, 0.20, 0.04),
}
SEED_NOISE = 0.03  # how far that implementation's means move with the seed


def fed(replacements=None):
    """The Fed study, edited, and without the sections of its report that only take time here."""
    text = study_path("fed").read_text()
    text = text[: text.index("# The thresholds")]
    for old, new in (replacements or {}).items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    Path("edited.toml").write_text(text)
    return "edited.toml"


def test_the_fed_study_agrees_with_a_separate_implementation(run, shared):
    done = run(
        "--study", fed({'method = "fed"': 'method = "fed"\nuncertainty = "none"'}), "--data", shared / "data"
    )
    opp = done.table("opp").set_index(["date", "statistic", "shock"]).sort_index()
    advice = done.table("recommendation").set_index("date")
    assert opp.index.unique("date")[[0, -1]].tolist() == ["1990-02-07", "2026-09-16"]
    assert len(opp) == 218 * 4 * 2
    for date, checked in CHECKED.items():
        ours = [
            *opp.loc[(date, "single", "short_rate"), ["mean", "lower_90", "upper_90"]],
            opp.loc[(date, "single", "slope"), "mean"],
            *opp.loc[(date, "constrained"), "mean"],
            *advice.loc[date, "value"],
            *advice.loc[date, ["loss_saved", "prob_worse"]].iloc[0],
        ]
        assert ours == pytest.approx(checked, abs=SEED_NOISE, rel=0.05)
    parts = done.table("decomposition")
    assert (
        parts["lagged"] + parts["information"] + parts["preference_shift"] - parts["opp"]
    ).abs().max() < 1e-10


def test_the_default_run_tells_the_whole_story(run, shared):
    done = run("--data", shared / "data", "--offline", "--draws", 200)
    assert "Of 218 decisions from February 1990 to September 2026" in done.said
    page = done.file("index.html")
    for words in (
        *(
            f"{month}: the forecast and the adjusted paths"
            for month in ("April 2008", "April 2010", "March 2021")
        ),
        "picked after seeing that it gives conventional signs",
        "every decision for the slope",
        "With data from 1989-01",
        "Stopping at quarter 12",
        "may not hold at the lower bound",
        "the instrument is weak",
        "The best policy that keeps it",
        "as wide as past forecast errors",
    ):
        assert words in page


def test_a_full_download_gives_the_same_opp(run, shared, serve):
    study = fed({"draws = 5000": "draws = 100"})
    local = run("--study", study, "--data", shared / "data", out="local").table("opp")
    server = serve(shared / "data")
    for name, fault in (("UNRATE", "429"), ("PCEPILFE", "500"), ("ebp_csv", "cut"), ("GS10", "html")):
        server.fail(name, fault, times=1)
    downloaded = run("--study", study).table("opp")
    # ALFRED has no medians for September 2015, and the next decision's preference shift comes from that one.
    same = (local["date"] != "2015-09-17") & (
        (local["date"] != "2015-12-16") | (local["statistic"] != "time_consistent")
    )
    pd.testing.assert_frame_equal(downloaded[same], local[same], rtol=0, atol=1e-9)

    before = {path: path.read_bytes() for path in Path("data_raw").iterdir()}
    server.fail("", "html")
    again = run("--study", study, "--refresh", out="again")
    assert "was not refreshed, so the old file is used" in again.said
    assert again.table("opp").equals(downloaded)
    assert {path: path.read_bytes() for path in Path("data_raw").iterdir()} == before


def test_a_fred_file_saved_again_by_a_spreadsheet_gives_the_same_tables(run, shared):
    study = fed({"draws = 5000": "draws = 100", 'from = "1990-01"': 'from = "2021"'})
    original = run("--study", study, "--data", shared / "data", out="original").file("opp.csv")
    shutil.copytree(
        shared / "data",
        "data_raw",
        ignore=shutil.ignore_patterns("UNRATE.csv"),
        copy_function=shutil.copyfile,
    )
    Path("data_raw").chmod(0o755)
    table = pd.read_csv(shared / "data/series/fred/UNRATE.csv", parse_dates=[0])
    text = table.to_csv(sep=";", decimal=",", index=False, date_format="%d.%m.%Y", lineterminator="\r\n")
    Path("data_raw/unrate.CSV").write_bytes(f"Unemployment rate\r\n\r\n{text}".encode("utf-16"))
    assert run("--study", study).file("opp.csv") == original


def test_two_lines_switch_to_local_projections_and_the_factor_model(run, shared):
    lines = {'method = "svar"': 'method = "local_projections"', 'method = "fed"': 'method = "factor_model"'}
    study = Path(fed(lines | {'from = "1990-01"': 'from = "2008"\nto = "2010"\nreal_time = true'}))
    study.write_text(study.read_text() + '[report]\nbenchmark = "fed"')
    done = run("--study", study, "--data", shared / "data", "--draws", 200)
    assert set(done.table("opp")["forecast"]) == {"factor model"}
    assert set(done.table("forecast_errors")["source"]) == {"factor model", "SEP"}
    assert "vintages of the data are at hand for only 2 of 12 dates" in done.file("index.html")
    assert "fell short in simulations" in done.file("index.html")


@pytest.mark.parametrize(
    "forecasts",
    [
        'method = "spf"',
        'method = "tealbook"',
        'method = "var"\nexpected_path = "spf"\nlags = 2',
        'method = "var"\nconditions = { rate = "fed" }',
        'method = "factor_model"\nexpected_path = "spf"\nfactors = 3',
    ],
)
def test_every_forecaster_sees_the_slack_of_2010(run, shared, forecasts):
    study = fed({'method = "fed"': forecasts, 'from = "1990-01"': 'from = "2010"\nto = "2010-06"'})
    opp = run("--study", study, "--data", shared / "data", "--draws", 100).table("opp")
    assert (opp.query("statistic == 'single' and shock == 'short_rate'")["median"] < 0).all()


def test_the_shadow_rate_study_runs_to_the_end_of_that_rate(run, shared):
    opp = run("--study", "shadow_rate", "--data", shared / "data", "--draws", 100).table("opp")
    assert opp["date"].max() == "2021-12-15"
    assert (
        opp.query("statistic == 'single' and shock == 'shadow_rate' and '2009' < date < '2013'")["median"] < 0
    ).all()


@pytest.mark.parametrize("file", ["us_fred_md.csv.gz", "macrodata.csv"])
def test_with_no_data_the_offline_study_runs_and_says_how_to_get_the_full_one(run, monkeypatch, file):
    if file == "macrodata.csv":
        monkeypatch.setattr(sys.modules["suffstat.data.snapshot"], "_installed", lambda package, name: None)
    done = run("--draws", 200)
    assert "python -m pipelines.run --study fed" in done.said
    assert "UNRATE.csv" in done.said
    assert "These results are indicative" in done.file("index.html")
    assert [one["name"] for one in json.loads(done.file("manifest.json"))["inputs"]] == [file]
    opp = done.table("opp").query("statistic == 'single'").set_index("date")["median"]
    assert opp["1974-08-15"] > 0 > opp["2009-05-15"]
