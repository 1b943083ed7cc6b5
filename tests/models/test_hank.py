import subprocess
import sys
import warnings

import numpy as np
import pytest

from suffstat import InputError, SuffstatWarning
from suffstat.models.hank import Jacobians
from suffstat.models.hank_example import _PARAMETERS, _economy, _sequence_jacobian, one_asset_hank

POLICY = {"e_rate": "rate"}


@pytest.fixture(scope="module")
def hank():
    return one_asset_hank()


@pytest.fixture
def small():
    rng = np.random.default_rng(0)
    return {"rate": {"e": rng.normal(size=(9, 9))}, "gap": {k: rng.normal(size=(9, 9)) for k in ("e", "u")}}


def test_the_twin_has_the_textbook_closed_form():
    rho, beta, kappa, eis, phi_pi, phi_gap = 0.6, 0.9951, 0.02, 0.5, 1.5, 0.125
    twin = one_asset_hank(representative=True, parameters={"rho_rate": 0, "eis": eis})
    push = rho ** np.arange(300)
    drag = (1 - rho) / eis + phi_gap
    inflation = drag / ((1 - beta * rho) * drag + kappa * (phi_pi - rho))
    gap = -(phi_pi - rho) / drag * inflation
    expected = np.outer(push[:41], [inflation, gap, phi_pi * inflation + phi_gap * gap])
    paths = twin.baseline({"cost_push": push}, horizon=40).paths
    np.testing.assert_allclose(paths[["inflation", "gap", "rate"]], expected, atol=1e-7)


def consumption(steady, returns, wages):
    """Aggregate spending along known paths, by endogenous gridpoints written out in plain NumPy."""
    inner = steady.internals["hh"]
    grid, moves, skill = inner["a_grid"], inner["Pi"], inner["e_grid"]
    marginal, policies = inner["Va"], []
    for r, w in zip(returns[::-1], wages[::-1], strict=True):
        cash = (1 + r) * grid + w * skill[:, None]
        needed = grid + 1 / (steady["beta"] * moves @ marginal)
        saved = np.array([np.interp(have, need, grid) for have, need in zip(cash, needed, strict=True)])
        marginal = (1 + r) / (cash - saved)
        policies.append((saved, cash - saved))
    mass, totals = inner["D"], []
    for saved, spent in reversed(policies):
        totals.append((mass * spent).sum())
        place = np.minimum(np.interp(saved, grid, np.arange(len(grid))), len(grid) - 1 - 1e-9)
        rows, below = np.indices(mass.shape)[0], place.astype(int)
        after = np.zeros_like(mass)
        np.add.at(after, (rows, below), mass * (1 - place % 1))
        np.add.at(after, (rows, below + 1), mass * (place % 1))
        mass = moves.T @ after
    return np.array(totals)


def test_households_simulated_apart_buy_what_is_produced(hank):
    """The goods market is never imposed, so it clears only if the responses are an equilibrium."""
    steady = _economy(_PARAMETERS, representative=False)[1]
    responses = hank.responses(POLICY, leads=5, horizon=190).select(["inflation", "gap", "rate"], leads=[4])
    inflation, gap, rate = responses.values[..., 0].T

    def spending(size):
        gross = (1 + size * np.r_[0, rate[:-1]] / 100) / (1 + size * inflation / 100) / steady["discount"]
        return consumption(steady, gross - 1, 1 + size * gap / 100 - (gross - 1) * steady["debt"])

    assert gap[0] < -1
    np.testing.assert_allclose(100 * (spending(1e-3) - spending(-1e-3))[:60] / 2e-3, gap[:60], atol=2e-3)


def test_columns_are_leads_and_an_absent_pair_is_zero(small):
    jacobians = Jacobians(small)
    responses = jacobians.responses({"e": "rate", "u": "gap"}, leads=3, horizon=4)
    assert responses.instruments == {"e": "rate", "u": "gap"}
    np.testing.assert_array_equal(responses.estimate.loc[("u", 2), "gap"], small["gap"]["u"][:5, 2])
    assert not responses.estimate.loc["u", "rate"].any()
    paths = jacobians.baseline({"e": [1, 2], "u": 3}, horizon=4).paths
    np.testing.assert_allclose(
        paths["gap"], small["gap"]["e"][:5, :2] @ [1, 2] + 3 * small["gap"]["u"][:5, 0]
    )


def test_sparse_jacobians_are_filled_in():
    package = _sequence_jacobian()

    def lagged(x):
        y, z = 2 * x(-1), x
        return y, z

    block = package.simple(lagged)
    sparse = block.jacobian(block.steady_state({"x": 1.0}), ["x"], T=9)
    jacobians = Jacobians({"y": sparse["y"], "x": {"x": np.eye(9)}})
    assert jacobians.baseline({"x": 1}, horizon=2).paths["y"].tolist() == [0, 2, 0]


def test_a_saved_file_gives_the_same_responses(hank, tmp_path):
    hank.save(tmp_path / "hank.npz")
    again = Jacobians.read(tmp_path / "hank.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["hank.npz"]
    first, second = (j.responses(POLICY, leads=40, horizon=60).estimate for j in (hank, again))
    assert first.equals(second)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"gap/e": np.array([{}], dtype=object)}, "cannot be read as an .npz file of numeric arrays"),
        ({"gap": np.eye(3)}, "must be named like"),
        ({"gap/e": np.ones((3, 2))}, "'gap' to 'e' must be a square array"),
        ({"gap/e": np.eye(3), "rate/e": np.eye(4)}, "sizes '3', '4'"),
        ({"gap/e": np.full((2, 2), np.nan)}, "'gap/e', entry 0, 0: nan"),
        ({}, "hold no array"),
    ],
)
def test_bad_files_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(InputError, match=f"bad.npz.*{message}"):
        Jacobians.read(tmp_path / "bad.npz")


def test_bad_requests_are_refused(small, tmp_path):
    jacobians = Jacobians(small)
    with pytest.raises(InputError, match="need 10 periods, and the Jacobians have 9"):
        jacobians.responses({"e": "rate"}, leads=1, horizon=9)
    with pytest.warns(SuffstatWarning, match="8 of the Jacobians' 9 periods"):
        jacobians.responses({"e": "rate"}, leads=7, horizon=2)
    with pytest.raises(InputError, match="Did you mean 'rate'"):
        jacobians.responses({"e": "rat"}, leads=1, horizon=2)
    with pytest.raises(InputError, match="size of shock 'u'"):
        jacobians.baseline({"u": "big"}, horizon=2)
    with pytest.raises(InputError, match="absent.npz cannot be read"):
        Jacobians.read(tmp_path / "absent.npz")
    with pytest.raises(InputError, match="Did you mean 'kappa'"):
        one_asset_hank(parameters={"kapa": 0.1})
    with pytest.raises(InputError, match="must exceed 1"):
        one_asset_hank(parameters={"phi_pi": 0.5})


def test_a_misspelt_name_in_a_model_gets_a_suggestion():
    model, steady = _economy(_PARAMETERS, representative=True)
    with pytest.raises(InputError, match="Did you mean 'e_rate'"):
        Jacobians.from_model(model, steady, unknowns=["rate"], targets=["rule"], inputs=["e_rat"])


def test_the_look_of_warnings_is_left_alone(monkeypatch):
    _sequence_jacobian()
    monkeypatch.delitem(sys.modules, "sequence_jacobian")  # so that its top level runs again
    original = warnings.formatwarning
    assert _sequence_jacobian().formatwarning_orig is original
    assert warnings.formatwarning is original


def test_the_extra_is_loaded_only_for_the_example(monkeypatch):
    code = "import sys, suffstat.models.hank_example; sys.exit('sequence_jacobian' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    monkeypatch.setitem(sys.modules, "sequence_jacobian", None)
    with pytest.raises(InputError, match="the extra 'hank'"):
        one_asset_hank()


def test_a_baseline_is_dated_and_starts_from_rest(small):
    jacobians = Jacobians(small)
    baseline = jacobians.baseline({"e": [0, 2]}, horizon=2, start="2020Q1")
    assert jacobians.shocks == ("e", "u")
    assert baseline.paths.loc["2020Q3", "rate"] == pytest.approx(2 * small["rate"]["e"][2, 1])
    assert not baseline.history.loc["2019Q1":].to_numpy().any()
    with pytest.raises(InputError, match="path has 10 periods, and the Jacobians have 9"):
        jacobians.baseline({"e": [1] * 10}, horizon=2)
