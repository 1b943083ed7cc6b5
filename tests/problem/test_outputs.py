"""The folder of results, the board's page and the workbook."""

import hashlib
import json
import re
import xml.etree.ElementTree as ET
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import suffstat as ss
from suffstat.problem.solve import solve
from tests.problem.rounds import FILES, FLOOR, LOSS, effects, forecast, prepare, solved

NAMES = {"inflation": "=1+1", "gap": "<script>", "rate": "50%_a"}
AWKWARD = """
responses = { file = "responses.csv", instruments.rate = "50%_a" }
baseline = { file = "baseline.csv", start = "2026Q2" }
loss = { weights = { "=1+1" = 1.0, "<script>" = 0.25 }, targets."=1+1" = 2.0 }
bounds = [{ variable = "50%_a", lower = 2.5 }]
scenarios = [{ name = "=HYPERLINK(1)", bounds = [] }]
frontier.weights = [0.1, 1]
report = { title = "$a_$ <script>alert(1)</script>", board = true, annual."=1+1" = "fourth_quarter" }
"""


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    tables = {"baseline": forecast().rename(columns=NAMES), "responses": effects().rename(columns=NAMES)}
    solve(prepare(folder, AWKWARD, **tables), folder / "out")
    return folder / "out"


def sheet(folder, name):
    header, *rows = CalamineWorkbook.from_path(folder / "results.xlsx").get_sheet_by_name(name).to_python()
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def test_the_workbook_has_quarters_years_and_basis_points(board):
    baseline = forecast().rename(columns=NAMES)
    paths = pd.read_csv(board / "paths.csv", index_col=0)
    whole = np.vstack([baseline.iloc[:1], paths])
    quarters, years = sheet(board, "Quarterly"), sheet(board, "Annual")
    assert quarters.index.tolist() == paths.index.tolist()
    np.testing.assert_allclose(quarters["50%_a: optimum"], paths["50%_a"])
    moved = 100 * (paths["50%_a"].to_numpy() - baseline["50%_a"].to_numpy()[1:])
    np.testing.assert_allclose(quarters["50%_a: difference (bp)"], moved, atol=1e-9)
    assert years.index.tolist() == [2026, 2027, 2028]
    np.testing.assert_allclose(years["50%_a: optimum"], whole[:, 2].reshape(3, 4).mean(axis=1))
    np.testing.assert_allclose(years["=1+1: optimum"], whole[3::4, 0])


def test_the_lift_off_date_is_the_first_above_the_floor(board):
    rate = pd.read_csv(board / "paths.csv", index_col=0)["50%_a"]
    date = rate.index[rate > 2.505][0]
    assert rate.iloc[0] == pytest.approx(2.5)
    assert json.loads((board / "result.json").read_bytes())["liftoff"] == {
        "50%_a": {"baseline": None, "optimum": date}
    }
    assert sheet(board, "Summary").loc["Lift-off of 50%_a: optimum"].item() == date


def test_names_stay_text(board):
    with zipfile.ZipFile(board / "results.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert "=HYPERLINK(1)" in sheet(board, "Scenarios").index
    page = (board / "index.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert "<script>" not in page and "&lt;script&gt;alert(1)" in page
    latex = (board / "tables" / "annual.tex").read_text(encoding="utf-8")
    assert r"50\%\_a" in latex and r"\textless{}script\textgreater{}" in latex
    texts = {"".join(element.itertext()) for element in ET.parse(board / "board.svg").findall(".//{*}text")}
    assert {*NAMES.values(), "$a_$ <script>alert(1)</script>"} <= texts


def test_the_board_gets_one_page(board):
    assert len(re.findall(rb"/Type /Page\b", (board / "board.pdf").read_bytes())) == 1


def test_the_manifest_lists_inputs_and_outputs(board):
    manifest = json.loads((board / "manifest.json").read_bytes())
    names = ("problem.toml", "baseline.csv", "responses.csv")
    hashes = {name: hashlib.sha256((board.parent / name).read_bytes()).hexdigest() for name in names}
    assert {entry["name"]: entry["sha256"] for entry in manifest["inputs"]} == hashes
    written = {path.relative_to(board).as_posix() for path in board.rglob("*") if path.is_file()}
    assert written == {*manifest["outputs"], "manifest.json"}


def test_a_year_that_is_not_whole_is_left_out(tmp_path):
    text = f'responses = "responses.csv"\n[baseline]\nfile = "baseline.csv"\n{LOSS}'
    assert solved(tmp_path, text, baseline=forecast().iloc[1:-1]).outlook.by_year().index.tolist() == [2027]


def test_results_of_an_earlier_run_do_not_linger_and_other_files_stay(tmp_path):
    out = tmp_path / "out"
    solve(prepare(tmp_path, FILES + LOSS + FLOOR + "[frontier]"), out)
    (out / "mine.csv").write_text("kept")
    manifest = json.loads((out / "manifest.json").read_bytes())
    manifest["outputs"] += ["../baseline.csv", str(tmp_path / "responses.csv"), "tables/../mine.csv", "..", 3]
    (out / "manifest.json").write_text(json.dumps(manifest))
    solve(prepare(tmp_path / "again", FILES + LOSS), out)
    assert not (out / "frontier.csv").exists() and not (out / "tables" / "liftoff.tex").exists()
    assert all(
        path.exists() for path in (out / "mine.csv", tmp_path / "baseline.csv", tmp_path / "responses.csv")
    )


def test_a_failure_leaves_earlier_results_as_they_were(tmp_path):
    def contents():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    solve(prepare(tmp_path, FILES + LOSS), tmp_path / "out")
    before = contents()
    impossible = '[[scenarios]]\nname = "No"\npegs = [{ variable = "rate", path = 1 }]'
    with pytest.raises(ss.InfeasibleError, match="scenario 'No'"):
        solve(prepare(tmp_path, FILES + LOSS + FLOOR + impossible), tmp_path / "out")
    assert contents() == before
    solve(prepare(tmp_path, FILES + LOSS), tmp_path / "out")
    assert contents() == before


def test_an_input_is_never_overwritten(tmp_path):
    forecast().to_csv(tmp_path / "paths.csv")
    before = (tmp_path / "paths.csv").read_bytes()
    with pytest.raises(ss.InputError, match="paths.csv is an input"):
        solve(prepare(tmp_path, FILES.replace("baseline.csv", "paths.csv") + LOSS), tmp_path)
    assert (tmp_path / "paths.csv").read_bytes() == before
    assert not (tmp_path / "result.json").exists()
