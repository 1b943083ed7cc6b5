"""Draws, smoothing, states and refusals of local projections."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from suffstat.core.errors import InputError, SuffstatWarning
from suffstat.irf.identification import Instruments, Recursive
from suffstat.irf.projections import local_projections
from suffstat.irf.projections_design import Observed
from tests.irf.projection_cases import ACTS_THROUGH, IMPACT, TRANSITION, economy, regression

DATA, SURPRISES = economy()
BOTH = Instruments(SURPRISES, ACTS_THROUGH)


def project(data=DATA, **options):
    return local_projections(data, **({"identify": BOTH, "lags": 2, "horizon": 8, "draws": 0} | options))


def test_a_long_sample_finds_the_true_responses():
    data, z = economy(6000)
    responses = project(data, identify=Instruments(z, ACTS_THROUGH))
    true = np.array([np.linalg.matrix_power(TRANSITION, h) @ IMPACT for h in range(9)])
    np.testing.assert_allclose(responses.values, true, atol=0.08)
    assert (responses.frequency, responses.instruments) == ("M", ACTS_THROUGH)


def test_draws_have_the_joint_covariance_of_the_stacked_regressions():
    shocks = SURPRISES.copy()
    shocks.iloc[-8:] = np.nan
    draws = project(identify=Observed(shocks), draws=40_000).draws
    influence = []
    for variable, horizon, shock in [("output", 2, 0), ("output", 3, 0), ("rate", 2, 1), ("spread", 8, 1)]:
        y, controls, used = regression(DATA, shocks, variable, horizon, 2)
        fit = sm.OLS(y[used], shocks.join(controls)[used]).fit()
        influence.append(fit.model.pinv_wexog[shock] * fit.resid * np.sqrt(fit.nobs / fit.df_resid))
    expected = np.inner(influence, influence)
    found = np.cov(draws[:, [2, 3, 2, 8], [0, 0, 2, 1], [0, 0, 1, 1]].T)
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(found / scale, expected / scale, atol=0.03)
    assert expected[0, 1] / scale[0, 1] > 0.5


def test_hac_draws_have_the_reported_errors():
    responses = project(identify=Observed(SURPRISES), draws=20_000, errors="hac")
    np.testing.assert_allclose(
        responses.draws.std(axis=0).T.ravel(), responses.regressions["standard_error"], rtol=0.03
    )


@pytest.mark.parametrize("joint", [True, False])
def test_the_bootstrap_agrees_with_the_analytic_covariance_in_a_long_sample(joint):
    data, z = economy(3000, gaps=True)
    options = {"identify": Instruments(z, ACTS_THROUGH), "joint": joint, "horizon": 3, "draws": 2000}
    analytic = project(data, **options).draws.reshape(2000, -1)
    blocks = project(data, bootstrap="moving_block", block_length=6, **options).draws.reshape(2000, -1)
    np.testing.assert_allclose(blocks.std(axis=0), analytic.std(axis=0), rtol=0.15)
    np.testing.assert_allclose(np.corrcoef(blocks.T), np.corrcoef(analytic.T), atol=0.2)


def test_blocks_keep_the_serial_correlation_that_white_errors_miss():
    rng = np.random.default_rng(0)
    x, noise = pd.DataFrame(rng.normal(size=(4000, 2))).rolling(10).sum().T.to_numpy()
    options = {"identify": Observed(pd.DataFrame({"x": x})), "lags": 0, "horizon": 0, "draws": 1000}
    data = pd.DataFrame({"y": x + noise})
    white, blocks = (
        project(data, **options),
        project(data, bootstrap="moving_block", block_length=60, **options),
    )
    assert blocks.draws.std() / white.draws.std() == pytest.approx(np.sqrt(6.7), rel=0.2)


@pytest.mark.parametrize("bootstrap", [None, "moving_block"])
@pytest.mark.parametrize("draws", [200, 201])
def test_draws_are_seeded_and_scaled_by_one_constant(bootstrap, draws):
    responses = project(draws=draws, bootstrap=bootstrap, seed=3)
    impact = responses.draws[:, 0, 2, 0]
    assert np.median(impact) == pytest.approx(1) and impact.std() > 0.02
    np.testing.assert_allclose(responses.normalize().values, responses.values)
    np.testing.assert_array_equal(responses.draws, project(draws=draws, bootstrap=bootstrap, seed=3).draws)
    assert not np.allclose(responses.draws, project(draws=draws, bootstrap=bootstrap, seed=4).draws)


def test_a_weak_instrument_is_reported_and_its_draws_stay_normal():
    weak = SURPRISES[["target"]] + 10 * np.random.default_rng(1).normal(size=(240, 1))
    with pytest.warns(SuffstatWarning, match="weak"):
        responses = project(identify=Instruments(weak, {"target": "rate"}), draws=4000)
    assert responses.diagnostics["passed"].tolist() == [None, None, False]
    assert np.abs((responses.draws - responses.values) / responses.draws.std(axis=0)).max() < 5.5


def test_an_observed_shock_with_an_instrument_moves_it_by_one():
    responses = project(identify=Observed(-7 * SURPRISES, instruments={"Target": "rate"}), draws=10)
    raw = project(identify=Observed(-7 * SURPRISES)).values
    np.testing.assert_allclose(responses.values, raw / [raw[0, 2, 0], 1])
    assert responses.diagnostics["shock"].unique().tolist() == ["target"]


@given(scale=st.sampled_from([1e-6, 1e6]), shift=st.floats(-100, 100), smooth=st.booleans())
def test_units_and_levels_do_not_matter(scale, shift, smooth):
    data = DATA.assign(output=scale * (DATA["output"] + shift))
    identify = Instruments(SURPRISES * scale, ACTS_THROUGH)
    found = project(data, identify=identify, smooth=smooth).values / np.array([[scale], [1], [1]])
    np.testing.assert_allclose(found, project(smooth=smooth).values, atol=1e-8)


def test_a_series_that_repeats_others_changes_nothing():
    found = project(DATA.assign(long=DATA["rate"] + DATA["spread"], flat=3.0))
    np.testing.assert_allclose(found.values[:, :3], project().values, atol=1e-10)
    np.testing.assert_allclose(found.values[:, 3], found.values[:, 1:3].sum(axis=1), atol=1e-10)


def test_nothing_outside_the_sample_is_used():
    changed = DATA.copy()
    changed.loc["2005-01":] *= 2
    changed.loc["1995-03":"1995-06"] += 9
    options = {"sample": ("1991", "2004"), "exclude": [("1995-03", "1995-06")]}
    found = project(changed, **options)
    np.testing.assert_array_equal(found.values, project(**options).values)
    assert "leave out 6 of the periods in between, the first of them 1995-03" in found.notes[1]


@pytest.mark.parametrize("options", [{}, {"lags": 0}, {"lags": 1, "shock_lags": 3}])
def test_excluded_shocks_are_not_used(options):
    changed = SURPRISES.copy()
    changed.loc["1995-03":"1995-06"] += 9
    options = options | {"exclude": [("1995-03", "1995-06")]}
    found = project(identify=Observed(changed), **options)
    np.testing.assert_array_equal(found.values, project(identify=Observed(SURPRISES), **options).values)


def test_a_criterion_chooses_the_lags_of_a_var():
    lags = sm.tsa.VAR(DATA.to_numpy()).select_order(12).aic
    chosen = project(lags="aic")
    np.testing.assert_array_equal(chosen.values, project(lags=lags).values)
    assert f"with {lags} lag" in chosen.notes[0]
    with pytest.raises(InputError, match="max_lags goes with a criterion"):
        project(lags=2, max_lags=4)


def test_only_the_listed_variables_are_cumulated():
    mixed = project(cumulative=["output"]).values
    np.testing.assert_allclose(mixed[:, 0], project(cumulative=True).values[:, 0])
    np.testing.assert_allclose(mixed[:, 1:], project().values[:, 1:])


def test_smoothing_solves_its_penalized_problem():
    plain, smooth = (project(identify=Observed(SURPRISES), smooth=x, draws=4) for x in (False, 30.0))
    error = plain.regressions["standard_error"].to_numpy()[1:9]
    rough = np.diff(np.eye(8), 3, axis=0)
    weights = np.diag(error**-2)
    matrix = np.linalg.solve(weights + 30 * rough.T @ rough / np.mean(error**2), weights)
    np.testing.assert_allclose(smooth.values[1:, 0, 0], matrix @ plain.values[1:, 0, 0])
    np.testing.assert_allclose(smooth.draws[:, 1:, 0, 0], plain.draws[:, 1:, 0, 0] @ matrix.T)
    np.testing.assert_array_equal(smooth.values[0], plain.values[0])
    pd.testing.assert_frame_equal(smooth.regressions, plain.regressions)


def test_the_chosen_penalty_brings_responses_nearer_the_truth():
    true = np.array([np.linalg.matrix_power(TRANSITION, h) @ IMPACT for h in range(25)])
    squares = {False: 0.0, True: 0.0}
    for seed in range(10):
        data, z = economy(seed=seed)
        for smooth in squares:
            found = project(data, identify=Instruments(z, ACTS_THROUGH), horizon=24, smooth=smooth)
            squares[smooth] += ((found.values - true) ** 2).sum()
    assert squares[True] < 0.9 * squares[False]


@pytest.fixture(scope="module")
def states():
    """Output answers the rate by -1 in state 0 and by -3 in state 1."""
    rng = np.random.default_rng(0)
    index = pd.period_range("1800-01", periods=2400, freq="M")
    state, shock = pd.Series(rng.random(2400), index), pd.Series(rng.normal(size=2400), index)
    data = pd.DataFrame({"output": -(1 + 2 * state) * shock, "rate": shock}) + 0.3 * rng.normal(
        size=(2400, 2)
    )
    identify = Instruments(shock.to_frame("policy"), {"policy": "rate"})
    return project(data, identify=identify, state=state, draws=100)


def test_responses_follow_the_state(states):
    for state in (0, 0.25, 1):
        assert states.at(state).values[0, :, 0] == pytest.approx([-1 - 2 * state, 1], abs=0.1)
    np.testing.assert_allclose(
        states.at(0.25).values, 0.75 * states.at(0).values + 0.25 * states.at(1).values
    )
    reduced = states.at(1).reduced_form
    assert reduced.values[0, 0, 0] / reduced.values[0, 1, 0] == pytest.approx(-3, abs=0.1)
    assert [message[:7] for message in states.at(0.5).diagnostics["message"][2::3]] == ["State 0", "State 1"]


def test_an_observed_shock_is_mixed_over_states_before_it_is_scaled():
    rng = np.random.default_rng(0)
    state, shock = pd.Series(rng.random(300)), pd.Series(rng.normal(size=300))
    data = pd.DataFrame({"output": -shock, "rate": (1 + 3 * state) * shock}) + 0.01 * rng.normal(
        size=(300, 2)
    )
    identify = Observed(shock.to_frame("policy"), instruments={"policy": "rate"})
    found = project(data, identify=identify, state=state, draws=10).apply(lambda r: r.select(horizon=2))
    for weight in (0, 0.5, 1):
        assert found.at(weight).values[0, :, 0] == pytest.approx([-1 / (1 + 3 * weight), 1], abs=0.01)


def test_the_reduced_form_faces_the_same_way_as_the_responses_in_each_state():
    rng = np.random.default_rng(0)
    state, surprise = pd.Series(np.arange(300) % 2), pd.Series(rng.normal(size=300))
    rate = (3 - 4 * state) * surprise + 0.1 * rng.normal(size=300)
    data = pd.DataFrame({"output": -2 * rate + 0.1 * rng.normal(size=300), "rate": rate})
    found = project(data, identify=Instruments(surprise.to_frame("policy"), {"policy": "rate"}), state=state)
    for weight in (0, 1):
        assert np.sign(found.at(weight).reduced_form.values[0, :, 0]).tolist() == [-1, 1]


def test_states_by_date_after_one_change_of_frequency(states):
    by_date = states.apply(lambda r: r.aggregate("Q")).by_date({"2008-04-30": 0.7, "2010-04-28": True})
    assert list(by_date) == [pd.Timestamp("2008-04-30"), pd.Timestamp("2010-04-28")]
    for date, state in zip(by_date, (0.7, 1), strict=True):
        np.testing.assert_allclose(by_date[date].draws, states.at(state).aggregate("Q").normalize().draws)
    with pytest.raises(InputError, match="on 2008-04-30 must be a weight from 0 to 1, not nan"):
        states.by_date({"2008-04-30": np.nan})


LATE = pd.Series(0.0, DATA.index).mask(DATA.index > "2009-08", 1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 230}, "13 coefficients.* only 8 periods"),
        ({"data": DATA.assign(empty=np.nan)}, "'empty' is missing in 240 periods"),
        ({"lags": "aicc"}, "Did you mean 'aic'"),
        ({"horizon": 5000}, "only 0 periods"),
        ({"data": DATA.assign(few=DATA["rate"][:9]), "controls": ["rate"]}, "'few' at horizon 7 has 0"),
        ({"data": DATA.assign(late=LATE)}, "controls repeat one another"),
        ({"identify": Recursive({"policy": "rate"})}, "not by Recursive"),
        ({"identify": Instruments(SURPRISES, {"target": "rates"})}, "Did you mean 'rate'"),
        ({"identify": Observed(SURPRISES.assign(twin=SURPRISES["path"]))}, "'twin' cannot be told apart"),
        ({"identify": Instruments(SURPRISES, dict.fromkeys(SURPRISES, "rate")), "joint": True}, "its own"),
        ({"contemporaneous": ["rate"]}, "do not list it in contemporaneous"),
        (
            {"identify": Observed(SURPRISES, instruments=ACTS_THROUGH), "contemporaneous": ["rate"]},
            "no scale",
        ),
        ({"controls": "rate"}, "list of variables"),
        ({"errors": "HAC"}, "Did you mean 'hac'"),
        ({"bandwidth": 4}, "without errors='hac'"),
        ({"errors": "hac", "bandwidth": [1, 2]}, "each of 9 horizons"),
        ({"errors": "hac", "bandwidth": 2.5}, "whole number"),
        ({"bootstrap": "wild"}, "bootstrap cannot be 'wild'"),
        ({"block_length": 4}, "without bootstrap"),
        ({"bootstrap": "moving_block", "block_length": 200, "draws": 9}, "the limit is 119"),
        ({"smooth": -1}, "smooth is True, False or a penalty"),
        ({"lags": -1}, "at least 0"),
        ({"state": DATA["rate"]}, "weight from 0 to 1, but in 1990-01"),
        ({"state": LATE * 0}, "does not vary"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        project(**options)
