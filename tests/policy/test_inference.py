import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import suffstat as ss
from suffstat.core.diagnostics import ReducedForm
from suffstat.policy.inference import optimality_test
from suffstat.policy.inference_sets import where_not_positive
from tests.policy.economies import DUAL, random_problem, with_columns

pytestmark = pytest.mark.filterwarnings("ignore:.*so the horizon matters")

VARIABLES = ["inflation", "gap", "rate"]
HORIZONS = np.arange(8)
TRUE = np.stack([-0.3 * np.sin(HORIZONS / 3), -np.sin(HORIZONS / 2.5), 0.7**HORIZONS], axis=1)[..., None]
LOSS = ss.Loss({"inflation": 1, "gap": 0.5}, targets={"inflation": 2}, discount=0.95)
WEIGHTS = np.outer(0.95**HORIZONS, [1, 0.5, 0])
MIXING = np.random.default_rng(0).normal(size=(30, 8, 3, 1)).cumsum(axis=1) / 12


def estimated(values, noise, shocks=("policy",), instruments=None):
    """Responses whose reduced form is `values`, with `noise` as the factor of its covariance."""
    return ss.Responses.from_arrays(
        values / values[0, 2],
        variables=VARIABLES,
        shocks=shocks,
        instruments=dict.fromkeys(shocks, "rate") if instruments is None else instruments,
        reduced_form=ReducedForm(values, noise),
    )


def baseline_with(opp, *, rate=3.0, **options):
    """A forecast whose OPP under the true responses is `opp`."""
    gaps = np.cos(np.outer(HORIZONS, [0.5, 0.2, 0]))
    true = TRUE[..., 0]
    gaps -= true * ((WEIGHTS * true * gaps).sum() / (WEIGHTS * true**2).sum() + opp)
    return ss.Baseline(
        pd.DataFrame(gaps + np.array([2, 0, 0]), columns=VARIABLES).assign(rate=rate), **options
    )


def test_the_statistics_are_walds():
    rng = np.random.default_rng(1)
    values = np.concatenate([TRUE, TRUE + 0.2 * rng.random(TRUE.shape)], axis=-1)
    noise = MIXING + 0.1 * rng.normal(size=(30, 8, 3, 2))
    baseline = baseline_with(0.4)
    table = optimality_test(baseline, estimated(values, noise, ("a", "b")), LOSS)
    weighted = WEIGHTS * (baseline.values - [2, 0, 0])
    slopes, errors = np.einsum("hv,hvs->s", weighted, values), np.einsum("hv,khvs->ks", weighted, noise)
    covariance = errors.T @ errors
    np.testing.assert_allclose(table["statistic"], -slopes / np.sqrt(np.diag(covariance)))
    np.testing.assert_allclose(table["p_value"], stats.chi2.sf(slopes**2 / np.diag(covariance), 1))
    wald = slopes @ np.linalg.solve(covariance, slopes)
    np.testing.assert_allclose(table["joint_p_value"], stats.chi2.sf(wald, 2))
    assert table["date"].isna().all() and list(table["shock"]) == ["a", "b"]


@pytest.mark.parametrize("strength", [0.02, 0.5, 6.0])
def test_size_and_coverage_with_normal_errors(strength):
    rng = np.random.default_rng(2)
    samples = strength * TRUE + np.tensordot(rng.normal(size=(400, 30)), MIXING, 1)
    dates = pd.date_range("2000-01-01", periods=400)
    responses = {date: estimated(x, MIXING) for date, x in zip(dates, samples, strict=True)}
    optimal, wrong = (
        optimality_test([baseline.replace(date=date) for date in dates], responses, LOSS)
        for baseline in (baseline_with(0), baseline_with(2))
    )
    assert 0.06 < optimal["rejected"].mean() < 0.14
    inside = (wrong["lower"] <= 2) & (wrong["upper"] >= 2)
    assert (inside & ~((wrong["gap_lower"] < 2) & (wrong["gap_upper"] > 2))).mean() > 0.86
    assert wrong["bounded"].mean() == pytest.approx(float(strength > 1), abs=0.1)


def test_the_correction_removes_the_pull_toward_zero():
    rng = np.random.default_rng(3)
    noise = 0.35 * np.eye(24)[:, :, None].reshape(24, 8, 3, 1) * np.array([[1], [1], [0]])
    baseline, plain, corrected = baseline_with(2), [], []
    for errors in rng.normal(size=(200, 24)):
        responses = estimated(TRUE + np.tensordot(errors, noise, 1), noise)
        plain.append(ss.optimize(baseline, responses, LOSS).perturbation.iloc[0])
        corrected.append(optimality_test(baseline, responses, LOSS)["opp"].iloc[0])
    assert np.median(plain) < 1.5
    assert np.nanmedian(corrected) == pytest.approx(2, abs=0.2)


def test_with_little_noise_the_band_is_the_delta_methods_under_any_quadratic_loss():
    loss = LOSS.replace(changes={"rate": 0.3}, averages={"inflation": (0.5, 2)})
    baseline = baseline_with(1, history={"rate": 2.0, "inflation": 3.0})

    def opp(values):
        return ss.optimize(baseline, estimated(values, MIXING), loss).perturbation.iloc[0]

    error = np.linalg.norm([opp(TRUE + 1e-6 * row) - opp(TRUE) for row in MIXING])
    row = optimality_test(baseline, estimated(-5 * TRUE, 5e-6 * MIXING), loss, level=0.68).iloc[0]
    assert row["opp"] == pytest.approx(opp(TRUE))
    assert (row["upper"] - row["lower"]) / 2 == pytest.approx(stats.norm.ppf(0.84) * error, rel=1e-2)


@pytest.mark.parametrize("opp", [-2, 2])
def test_an_unbounded_band_that_rules_out_zero_has_one_sign(opp):
    row = optimality_test(baseline_with(opp), estimated(TRUE, MIXING / 2.5), LOSS).iloc[0]
    near, far = sorted([row["lower"] / opp, row["upper"] / opp])
    assert 0 < near < 1 and far == np.inf
    assert not row["bounded"] and np.isnan(row["gap_lower"])


def test_the_band_is_in_the_units_of_the_responses():
    options = {"variables": VARIABLES, "shocks": ["rate"], "reduced_form": ReducedForm(TRUE, MIXING / 9)}
    unit, cut = (
        optimality_test(baseline_with(1), ss.Responses.from_arrays(x * TRUE, **options), LOSS).iloc[0]
        for x in (1, -0.25)
    )
    assert [cut["lower"], cut["upper"]] == pytest.approx([-4 * unit["upper"], -4 * unit["lower"]])
    assert cut["statistic"] == pytest.approx(-unit["statistic"])


@given(st.tuples(*[st.integers(-4, 4)] * 3))
def test_the_set_is_where_the_quadratic_is_not_positive(coefficients):
    points = np.linspace(-20, 20, 400) + 1e-3 * np.pi
    square, half, constant = coefficients
    expected = square * points**2 + 2 * half * points + constant <= 0
    found = where_not_positive(*np.array(coefficients, dtype=float)[:, None])
    gap = (points > found["gap_lower"]) & (points < found["gap_upper"])
    if expected.any():
        np.testing.assert_array_equal(
            (points >= found["lower"]) & (points <= found["upper"]) & ~gap, expected
        )


@pytest.mark.parametrize(
    ("constraint", "options", "alternative"),
    [
        (ss.Bound("rate", lower=0.1), {}, "tighter"),
        (ss.Bound("Rate", upper=0.1), {}, "looser"),
        (ss.Bound({"rate": -1}, upper=-0.1), {}, "tighter"),
        (ss.Bound("rate", lower=0), {}, "either"),
        (ss.Bound("rate", lower=0), {"margin": 0.25}, "tighter"),
        (ss.Bound("rate", lower=0.1, periods=[3]), {}, "either"),
        (ss.Bound("rate", lower=0, of="deviation"), {}, "tighter"),
        (ss.Peg("rate", [0.1]), {}, "none"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*binds only in other periods")
def test_only_the_feasible_direction_is_tested(constraint, options, alternative):
    for opp in (-1, 1):
        baseline, responses = baseline_with(opp, rate=0.1), estimated(TRUE, MIXING / 9)
        row = optimality_test(baseline, responses, LOSS, constraints=constraint, **options).iloc[0]
        z = row["statistic"]
        expected = {"tighter": z, "looser": -z, "either": abs(z), "none": -np.inf}[alternative]
        assert row["alternative"] == alternative and z * opp > 2
        assert row["p_value"] == pytest.approx(stats.norm.sf(expected) * (1 + (alternative == "either")))
        assert row["joint_p_value"] == pytest.approx(row["p_value"])


def test_at_the_floor_a_first_stage_of_unknown_sign_shows_no_direction():
    values = TRUE.copy()
    values[0, 2] = 0.01
    baseline, responses = baseline_with(1, rate=0.0), estimated(values, MIXING / 9)
    assert optimality_test(baseline, responses, LOSS)["rejected"].item()
    assert not optimality_test(baseline, responses, LOSS, constraints=ss.Bound("rate", lower=0))[
        "rejected"
    ].item()


def test_a_binding_bound_on_another_variable_is_warned_of():
    with pytest.warns(ss.SuffstatWarning, match="not for 'the bound on gap'"):
        optimality_test(baseline_with(1), estimated(TRUE, MIXING), LOSS, constraints=ss.Bound("gap", upper=0))


def test_without_a_reduced_form_the_draws_restate_the_single_band():
    draws = TRUE + np.tensordot(np.random.default_rng(4).normal(size=(500, 30)), MIXING, 1)
    responses = ss.Responses.from_arrays(None, draws=draws, variables=VARIABLES, shocks=["rate"])
    baselines = [baseline_with(0.5, date="2010-01-27"), baseline_with(-0.3, date="2008-04-30")]
    table = optimality_test(baselines, responses, LOSS)
    single = ss.evaluate(baselines, responses, LOSS, statistics=["single"]).opp
    assert list(table["date"]) == list(single["date"]) and set(table["method"]) == {"draws"}
    np.testing.assert_allclose(table[["opp", "lower", "upper"]], single[["mean", "lower_90", "upper_90"]])
    np.testing.assert_allclose(table["p_value"], 1 - abs(2 * single["prob_positive"] - 1))


def test_a_one_sided_loss_tests_only_the_gaps_that_count():
    baseline, responses = baseline_with(-1), estimated(TRUE, MIXING)
    row = optimality_test(baseline, responses, LOSS.replace(one_sided={"gap": "below"})).iloc[0]
    clipped = baseline.replace(paths=baseline.paths.assign(gap=baseline.paths["gap"].clip(upper=0)))
    assert not clipped.paths.equals(baseline.paths)
    assert row["statistic"] == pytest.approx(optimality_test(clipped, responses, LOSS)["statistic"].item())
    assert np.isnan(row["lower"])


def test_a_forecast_on_target_is_never_rejected():
    baseline = ss.Baseline(pd.DataFrame({"inflation": [2.0] * 8, "gap": 0.0}))
    row = optimality_test(baseline, estimated(TRUE, MIXING / 9), LOSS).iloc[0]
    assert list(row[["statistic", "p_value", "joint_p_value", "lower", "upper"]]) == [0, 1, 1, 0, 0]


def test_refusals():
    baseline, responses = baseline_with(1, date="2008-04-30"), estimated(TRUE, MIXING)
    with pytest.raises(ss.InputError, match="share between 0 and 1"):
        optimality_test(baseline, responses, LOSS, level=90)
    with pytest.raises(ss.InputError, match="2008-04-30: A test needs responses with draws"):
        optimality_test(baseline, ss.Responses.from_arrays(TRUE, variables=VARIABLES, shocks=["a"]), LOSS)
    with pytest.raises(ss.InputError, match="not one from a function"):
        optimality_test(baseline, responses, ss.Loss.from_function(lambda x: x["gap"] ** 4, variables="gap"))
    with pytest.raises(ss.InputError, match="Did you mean 'gap'"):
        optimality_test(baseline_with(1), responses, ss.Loss({"gaps": 1}))


def test_a_floor_that_binds_only_later_is_warned_of():
    baseline, responses = random_problem(0, shocks=1, draws=50)
    baseline = baseline.replace(paths=baseline.paths.assign(rate=[1.0, 0.5, 0, 0, 0, 0]))
    responses = with_columns(responses, None, ["rate"], draws=responses.draws)
    with pytest.warns(ss.SuffstatWarning, match="rate where it binds only in other periods"):
        optimality_test(baseline, responses, DUAL, constraints=ss.Bound("rate", lower=0))
