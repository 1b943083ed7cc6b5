"""Problem files that name a model."""

import numpy as np
import pandas as pd
import pytest

import suffstat as ss
from suffstat.problem.library import library_path
from tests.problem.rounds import solved

MODEL = '[model]\nlibrary = "hybrid"\nshocks = { e_rate = "rate" }\n'
SHOCK = "horizon = 79\n[baseline]\nshocks = { e_cost = 0.2 }\n"
LOSS = "[loss]\ndiscount = 0.99\nweights = { inflation = 1.0, gap = 0.25 }\n"
VARIABLES = ["inflation", "gap", "rate"]


@pytest.mark.parametrize(("regime", "method"), [("commitment", "ramsey"), ("markov", "discretion")])
def test_the_projection_is_the_models_own_optimal_policy(tmp_path, regime, method):
    found = solved(tmp_path, f'{SHOCK}{MODEL}parameters.kappa = 0.2\n{LOSS}[policy]\nregime = "{regime}"')
    model = ss.models.load("hybrid", parameters={"kappa": 0.2})
    expected = getattr(model, method)("inflation^2 + 0.25*gap^2", discount=0.99, drop="rule").irf("e_cost")
    np.testing.assert_allclose(
        found.result.paths[VARIABLES].iloc[:20], expected[VARIABLES].iloc[:20], atol=1e-7
    )


def test_a_models_conversions_reach_its_baseline_and_its_responses(tmp_path):
    plain = solved(tmp_path, SHOCK + MODEL + LOSS).result.paths
    (tmp_path / "mine.mod").write_bytes(library_path("hybrid").read_bytes())
    model = '[model]\nfile = "mine.mod"\nshocks = { e_rate = "i" }\nrename.rate = "i"\n'
    model += "scale = { inflation = 4, i = 4 }\n"
    text = f'{SHOCK}start = "2026Q1"\nshift.i = 3\n{model}{LOSS.replace("1.0", "0.0625")}'
    found = solved(tmp_path, text)
    np.testing.assert_allclose(found.result.paths["i"], 3 + 4 * plain["rate"], atol=1e-7)
    assert str(found.result.paths.index[0]) == "2026Q1"
    assert found.outlook.instruments == ["i"]


def test_saved_jacobians_stand_in_for_the_model(tmp_path):
    solution = ss.models.load("hybrid").solve()
    values = solution.responses({"e_rate": "rate", "e_cost": "rate"}, leads=119, horizon=119).values
    arrays = {
        f"{name}/{shock}": values[:, solution.variables.index(name), 120 * k : 120 * (k + 1)]
        for name in VARIABLES
        for k, shock in enumerate(["e_rate", "e_cost"])
    }
    np.savez(tmp_path / "saved.npz", **arrays)
    saved = solved(tmp_path, SHOCK + MODEL.replace('library = "hybrid"', 'file = "saved.npz"') + LOSS)
    assert saved.result.loss == pytest.approx(solved(tmp_path, SHOCK + MODEL + LOSS).result.loss)


def test_a_model_fills_in_a_partial_forecast(tmp_path):
    data = pd.DataFrame({"cpi": [1.2, 1.6, 1.4, np.nan, 0.8], "oil": 80.0}).rename_axis("t")
    table = '[baseline]\nfile = "baseline.csv"\nstart = 2\nsmooth = true\n'
    table += 'rename.cpi = "inflation"\nscale.inflation = 0.25\n'
    found = solved(tmp_path, table + MODEL + LOSS, baseline=data)
    given = data[["cpi"]].set_axis(["inflation"], axis=1) / 4
    expected = ss.models.smooth(ss.models.load("hybrid").solve(), given, start=2, horizon=39)
    pd.testing.assert_frame_equal(found.case.baseline.paths, expected.paths)
    assert any("no such variables: 'oil'" in note for note in found.notes)
    with pytest.raises(ss.InputError, match="Did you mean 'inflation'"):
        solved(tmp_path, table.replace("inflation", "inflaton") + MODEL + LOSS, baseline=data)


def test_an_annualized_forecast_with_a_quarterly_model_is_warned_of(tmp_path):
    model = (
        '[model]\nlibrary = "smets_wouters"\nshocks = { e_rate = "rate" }\nparameters.mean_inflation = 0.5\n'
    )
    data = pd.DataFrame({"inflation": np.linspace(2.4, 2, 8), "gap": np.linspace(-1, 0, 8)}).rename_axis("t")
    for scale, count in (("", 1), ("scale.inflation = 4\n", 0)):
        warnings = solved(
            tmp_path, f'baseline = "baseline.csv"\n{model}{scale}{LOSS}', baseline=data
        ).warnings
        assert sum("annual rate" in text for text in warnings) == count


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"hybrid"', '"hybird"', r"\[model\]: .*Did you mean 'hybrid'"),
        ("e_rate", "e_rat", r"\[model\] shocks: .*Did you mean 'e_rate'"),
        ("e_cost", "e_cots", r"\[baseline\] shocks: .*Did you mean 'e_cost'"),
        ('shocks = { e_rate = "rate" }', "", "'shocks' is missing"),
        ("[model]", "[model]\nparameters.phi_pi = 0.5", r"\[model\]: .*roots?"),
    ],
)
def test_a_fault_in_the_model_is_named(tmp_path, right, wrong, message):
    with pytest.raises(ss.InputError, match=message):
        solved(tmp_path, (SHOCK + MODEL + LOSS).replace(right, wrong))
