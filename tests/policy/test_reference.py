"""The COPPs toolkit's results and Dynare's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import suffstat as ss
from tests.policy.economies import quiet, with_columns
from tests.policy.reference import load, read_responses

pytestmark = quiet


def names(shared):
    return sorted(folder.name for folder in (shared / "reference" / "copps").iterdir())


def test_every_case_matches_with_no_shock_dropped(shared):
    errors = {}
    for name in names(shared):
        result = (case := load(shared, name)).solve()
        errors[name] = (result.paths - case.optimal).abs().to_numpy().max()
        assert result.residual < 1e-9
        assert not any("told apart" in note for note in result.notes)
    assert len(errors) == 32
    assert [name for name, error in errors.items() if not error < 1e-6] == ["fig13_rate_and_qe"]


def test_where_the_toolkit_stalls_ours_is_an_equilibrium_that_keeps_the_floor(shared):
    case = load(shared, "fig13_rate_and_qe")
    result, floor = case.solve(), case.settings["rate_lower_bound"]
    assert case.optimal["r"].min() < floor - 1e-3
    assert result.paths["r"].min() > floor - 1e-9
    assert result.loss_ratio == pytest.approx(0.249157, abs=1e-6)


@pytest.mark.parametrize(("term", "ratio"), [(4, 0.197946), (7, 0.139807), (8, 0.027721), (10, 0.025360)])
def test_limited_commitment(shared, term, ratio):
    assert load(shared, "fig04_discretion").solve(term=term).loss_ratio == pytest.approx(ratio, abs=1e-6)


@pytest.mark.parametrize("rule", "AB")
def test_markov_is_dynares_discretion(shared, rule):
    table = pd.read_csv(shared / "reference/dynare/hybrid_nk_discretion/irf.csv").query("shock == 'e_u'")
    paths = load(shared, f"hybrid_rule{rule}_discretion").solve(regime="markov").paths
    assert_allclose(paths.iloc[:40], table[list(paths)], atol=1e-6)


def test_markov_with_a_floor(shared):
    case = load(shared, "fig04_discretion")
    assert_allclose(case.solve(regime="markov").paths, case.optimal, atol=1e-6)


def test_cycling_is_an_error(shared):
    with pytest.raises(ss.SolverError, match="No equilibrium found under markov.*cycle"):
        load(shared, "fig13_rate_and_qe").solve(regime="markov")


@pytest.mark.parametrize(
    "name",
    [
        "fig06_commitment_alpha0",
        "fig11_rate_and_qe",
        "zlb_commitment_credibility",
        "zlb_commitment_finite_horizon",
        "zlb_commitment_learning",
    ],
)
def test_attention(shared, name):
    case = load(shared, name)
    settings = {
        {"N": "periods", "type": "kind"}.get(k, k): v for k, v in case.settings["attenuation"].items()
    }
    full = read_responses(shared / "reference/copps" / name / "irf_full_attention.csv.gz")
    assert_allclose(ss.attenuate(full, **settings).values, case.responses.values, atol=1e-8)


@pytest.mark.parametrize(
    "name", ["fig03_commitment", "fig03_discretion", "fig04_commitment", "fig13_rate_only"]
)
def test_a_rounded_copy_of_an_instrument_gains_nothing(shared, name):
    case = load(shared, name)
    values = np.concatenate([case.responses.values, 0.7 * case.responses.values], axis=-1).round(4)
    shocks = [*case.responses.shocks, *(("copy", lead) for _, lead in case.responses.shocks)]
    result = case.solve(responses=with_columns(case.responses, values, shocks))
    alone = with_columns(case.responses, case.responses.values.round(4), case.responses.shocks)
    assert result.loss_ratio == pytest.approx(case.solve(responses=alone).loss_ratio, abs=1e-3)
    assert any("told apart" in note for note in result.notes)


def test_rounding_to_four_decimals_moves_no_case_far(shared):
    for name in names(shared):
        case = load(shared, name)
        rounded = with_columns(case.responses, case.responses.values.round(4), case.responses.shocks)
        assert case.solve(responses=rounded).loss_ratio == pytest.approx(case.solve().loss_ratio, abs=5e-3), (
            name
        )


def test_a_path_given_at_every_date_is_refused_where_it_does_not_determine_the_outcome(shared):
    case = load(shared, "hybrid_ruleA_commitment")
    with pytest.raises(ss.InputError, match="does not determine the outcome"):
        ss.counterfactual(case.baseline, case.responses, ss.Peg("i", 0.2))
