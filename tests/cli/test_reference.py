"""The command against the COPPs toolkit, Dynare and the March 2009 staff forecast."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import suffstat

CASES = [
    "fig02_discretion",
    "fig04_commitment",
    "fig04_discretion",
    "fig07_small_deviations",
    "fig08_D6",
    "fig10_inattention",
    "fig11_qe_only",
    "fig11_rate_and_qe",
    "fig13_rate_only",
    "zlb_commitment_credibility",
    "zlb_commitment_finite_horizon",
    "zlb_commitment_learning",
]
KEYS = {"N": "periods"}


def sources(folder, name="irf"):
    """The toolkit's files as they stand."""
    rename = 'rename = { instrument = "shock", h = "lead", t = "horizon" }'
    responses = f"responses = {{ file = '{folder / name}.csv.gz', {rename} }}\n"
    return f"baseline = '{folder / 'baseline.csv'}'\n{responses}"


def loss(settings):
    weights = ", ".join(map("{} = {}".format, settings["targets"], settings["weights"]))
    return f"[loss]\ndiscount = {settings['discount']}\nweights = {{ {weights} }}\n"


def problem(folder):
    settings = json.loads((folder / "settings.json").read_bytes())
    attention = settings["attenuation"]
    attenuated = (folder / "irf_full_attention.csv.gz").exists()
    text = sources(folder, "irf_full_attention" if attenuated else "irf") + loss(settings)
    if attenuated:
        text += f'[attention]\nkind = "{attention.pop("type")}"\n'
        text += "".join(f"{KEYS.get(key, key)} = {value}\n" for key, value in attention.items())
    if settings["policy"] != "commitment":
        text += f'[policy]\nregime = "discretion"\nterm = {settings["term_length"] or 1}\n'
    for name in settings["instruments"] if settings["constrained"] else ():
        lower, upper = (
            pd.read_csv(folder / "bounds.csv")[f"{name}_{side}"].tolist() for side in ("min", "max")
        )
        text += f'[[bounds]]\nvariable = "{name}"\nlower = {lower}\nupper = {upper}\n'
    return text


def run(folder, text):
    (folder / "problem.toml").write_text(text, encoding="utf-8")
    return suffstat("solve", folder / "problem.toml", "--out", folder / "out")


@pytest.mark.parametrize("case", CASES)
def test_the_toolkits_cases(shared, tmp_path, case):
    folder = shared / "reference" / "copps" / case
    said = run(tmp_path, problem(folder))
    best = next(
        path for name in ("optimal_converged", "optimal") if (path := folder / f"{name}.csv").exists()
    )
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "out" / "paths.csv"), pd.read_csv(best), atol=1e-6, rtol=0, check_dtype=False
    )
    assert "different units" not in said and "told apart" not in said


def test_the_two_hybrid_cases_cost_nothing_in_each_other(shared, tmp_path):
    a, b = (shared / "reference" / "copps" / f"hybrid_rule{x}_commitment" for x in "AB")
    rule = '[common_rule]\ninstrument = "i"\ncoefficients = { pie = 1.5, x = 0.5 }\n'
    run(tmp_path, f'{problem(a)}{rule}[[rivals]]\nname = "A"\n[[rivals]]\nname = "B"\n{sources(b)}')
    costs = pd.read_csv(tmp_path / "out" / "rivals.csv")
    assert len(costs) == 6
    np.testing.assert_allclose(costs["cost"], 0, atol=1e-7)


@pytest.mark.parametrize("case", ["hybrid_nk_commitment", "hybrid_nk_discretion"])
def test_dynares_cases(shared, tmp_path, case):
    folder = shared / "reference" / "dynare" / case
    suffstat("model", folder / "model.mod", "--out", tmp_path)
    ours, theirs = (pd.read_csv(x / "irf.csv", index_col=["shock", "t"]) for x in (tmp_path, folder))
    np.testing.assert_allclose(ours.loc[theirs.index], theirs[ours.columns], atol=1e-6)


def test_the_manuals_march_2009_problem_goes_from_workbook_to_chart(shared, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "policy-round.md").read_text(encoding="utf-8")
    text = re.search(r'```toml title="march2009.toml"\n(.*?)```', page, re.DOTALL)[1]
    book = (shared / "data" / "forecasts" / "copps" / "usmodel_data.xls").as_posix()
    said = run(tmp_path, text.replace("usmodel_data.xls", book))
    assert "Warning" not in said and (tmp_path / "out" / "board.pdf").exists()
    folder = shared / "reference" / "copps" / "fig10_inattention"
    theirs, ours = pd.read_csv(folder / "optimal.csv"), pd.read_csv(tmp_path / "out" / "paths.csv")
    # To the half basis point that the report prints: the library's parameters are the paper's two decimals.
    np.testing.assert_allclose(ours["gap"], theirs["ygap"], atol=0.005)
    np.testing.assert_allclose(ours["inflation_4q"] - 2, theirs["obs_pinf_4q"], atol=0.005)
    liftoff = ours["period"][theirs["r"] > theirs["r"].min() + 0.005].iloc[0]
    assert f"off its floor in {liftoff}" in said
