import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR

from suffstat import InputError, SuffstatWarning
from suffstat.irf import Instruments, LongRun, Minnesota, Recursive, Signs, svar
from suffstat.irf.svar_draws import Batch
from suffstat.irf.svar_impact import long_run
from suffstat.timeseries import resampling
from tests.irf.svar_data import IMPACT, LAG, economy, true_responses

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")

DATA, SURPRISES = economy()
POLICY = {"policy": "rate"}
BOTH = {"policy": "rate", "demand": "output"}
INTERNAL, EXTERNAL = Instruments(SURPRISES, BOTH), Instruments(SURPRISES, BOTH, internal=False)
TIGHTENING = Signs({"policy": {"rate": ("+", 0, 1), "prices": ("-", 0, 3)}}, instruments=POLICY)


def estimate(identify, data=DATA, **options):
    return svar(data, identify=identify, **{"lags": 2, "horizon": 8, "draws": 0} | options)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def diagnostic(responses, statistic):
    return responses.diagnostics.query("statistic == @statistic").iloc[0]


def test_recursive_equals_statsmodels():
    theirs = VAR(DATA.to_numpy()).fit(2).irf(8)
    ours = estimate(Recursive({"supply": "prices", "policy": "RATE"}), draws=20)
    scale = np.diag(theirs.orth_irfs[0])[1:]
    assert_close(ours.values, theirs.orth_irfs[..., 1:] / scale)
    assert_close(ours.normalize().draws, ours.draws)
    summed = ours.derive({"level": {"output": [1] * 9}}).values[:, -1]
    assert_close(summed, theirs.orth_cum_effects[:, 0, 1:] / scale)
    assert (ours.frequency, ours.instruments) == ("M", {"supply": "prices", "policy": "rate"})


def test_internal_instruments_are_the_first_cholesky_columns():
    theirs = VAR(np.hstack([SURPRISES, DATA])).fit(2).orth_ma_rep(8)[:, 2:, :2]
    assert_close(estimate(INTERNAL).values, theirs / theirs[0, [2, 0], [0, 1]])


def test_external_instruments_equal_two_stage_least_squares():
    from linearmodels import IV2SLS

    known = SURPRISES["1995":]
    fit = VAR(DATA.to_numpy()).fit(2)
    u, z = fit.resid[-len(known) :], known.to_numpy()
    ours = estimate(Instruments(known, BOTH, internal=False))
    for shock, instrument in enumerate([2, 0]):
        controls = np.column_stack([np.ones(len(z)), z[:, :shock]])
        impact = [
            IV2SLS(u[:, v], controls, u[:, instrument], z[:, shock]).fit().params.iloc[-1] for v in range(3)
        ]
        assert_close(ours.values[..., shock], fit.ma_rep(8) @ impact)


def test_long_run_restrictions_give_the_blanchard_quah_formula():
    fit = VAR(DATA.to_numpy()).fit(2)
    total = fit.long_run_effects()
    impact = np.linalg.solve(total, np.linalg.cholesky(total @ fit.sigma_u @ total.T))[:, 2]
    ours = estimate(LongRun(POLICY), horizon=300, draws=30)
    assert_close(ours.values[..., 0], fit.ma_rep(300) @ impact / impact[2])
    assert_close(ours.draws.sum(axis=1)[:, :2], 0)


def test_a_root_past_one_does_not_turn_a_long_run_shock_around():
    lag = np.tril(LAG)
    coefficients = np.array([np.vstack([np.zeros(3), lag.T])] * 2)
    coefficients[:, 1, 0] = 0.9999, 1.0001
    factor = np.linalg.cholesky(IMPACT @ IMPACT.T)
    stable, explosive = long_run(Batch(coefficients, np.array([factor] * 2)), range(3))
    np.testing.assert_allclose(explosive, stable, atol=1e-3)


def test_missing_months_shift_no_lag():
    holed = DATA.drop(pd.Period("2001-09")).copy()
    holed.loc["2005-02", "prices"] = np.nan
    full = holed.reindex(DATA.index)
    rows = full.dropna().index.intersection(full.shift(1).dropna().index)
    fits = [OLS(full.loc[rows, name], add_constant(full.shift(1).loc[rows])).fit() for name in full]
    lag = np.array([fit.params.iloc[1:] for fit in fits])
    impact = np.linalg.cholesky(np.cov([fit.resid for fit in fits]))[:, 0]
    ours = estimate(Recursive({"demand": "output"}), holed, lags=1, draws=10)
    assert_close(ours.values[..., 0], [np.linalg.matrix_power(lag, h) @ impact / impact[0] for h in range(9)])
    assert "leaves out the 4 periods" in ours.notes[0]


@pytest.mark.parametrize("identify", [INTERNAL, EXTERNAL, TIGHTENING])
@pytest.mark.parametrize("prior", [None, Minnesota(tightness="marginal_likelihood")])
def test_nothing_outside_the_sample_or_in_an_excluded_span_matters(identify, prior):
    def spoilt(table):
        table = table.copy()
        table.loc["2010":] *= 50
        table.loc[:"1990"] *= 50
        table.loc["2000-03":"2000-12"] *= 50
        return table

    options = {"sample": ("1991", "2009"), "exclude": [("2000-03", "2000-12")], "lags": "aic", "draws": 20}
    clean = estimate(identify, prior=prior, **options)
    if isinstance(identify, Instruments):
        identify = Instruments(spoilt(SURPRISES), BOTH, internal=identify.internal)
    np.testing.assert_array_equal(estimate(identify, spoilt(DATA), prior=prior, **options).draws, clean.draws)


@pytest.mark.parametrize(
    ("identify", "options"),
    [
        (INTERNAL, {"prior": Minnesota()}),
        (EXTERNAL, {"prior": Minnesota()}),
        (EXTERNAL, {}),
        (Instruments(SURPRISES["1995":], BOTH, internal=False), {"block_length": 7}),
        (Recursive(POLICY), {"bootstrap": "wild"}),
        (LongRun(POLICY), {"bias_correction": True}),
        (TIGHTENING, {"prior": Minnesota()}),
        (TIGHTENING, {}),
    ],
)
def test_the_seed_alone_decides_the_draws(identify, options, monkeypatch):
    whole = estimate(identify, draws=40, **options)
    assert not np.allclose(estimate(identify, draws=40, seed=1, **options).draws, whole.draws)
    monkeypatch.setattr(resampling, "CHUNK_CELLS", 150 if "prior" in options else 5000)
    chunked = estimate(identify, draws=40, **options)
    assert_close(chunked.draws, whole.draws)
    assert_close(chunked.diagnostics.value, whole.diagnostics.value)


@pytest.mark.parametrize("internal", [True, False])
@pytest.mark.parametrize("prior", [None, Minnesota()])
def test_two_instruments_find_the_true_responses(internal, prior):
    data, surprises = economy(8000, seed=1)
    ours = estimate(Instruments(surprises, BOTH, internal=internal), data, prior=prior, lags=1, draws=60)
    truth = np.stack([true_responses(8), true_responses(8, shock=0, instrument=0)], axis=-1)
    assert np.abs(ours.values - truth).max() < 0.08
    assert (np.abs(ours.values - truth) < 4 * ours.draws.std(axis=0)).all()


@pytest.mark.parametrize("options", [{}, {"bootstrap": "residual"}, {"prior": Minnesota(tightness=5)}])
def test_the_spread_of_external_draws_is_the_sampling_error(options):
    """The ratio to the impact on the rate has a delta-method error that the draws must reproduce."""
    data, surprises = economy(3000, seed=2)
    ours = estimate(Instruments(surprises, POLICY, internal=False), data, lags=1, draws=400, **options)
    form = ours.reduced_form
    expected = np.linalg.norm(form.noise - form.values * form.noise[:, :1, 2:], axis=0)
    np.testing.assert_allclose(
        (ours.draws / ours.draws[:, :1, 2:]).std(axis=0), expected, rtol=0.2, atol=1e-12
    )


def test_external_instruments_default_to_moving_blocks_and_wild_ones_get_a_note():
    default = estimate(EXTERNAL, draws=5)
    np.testing.assert_array_equal(default.draws, estimate(EXTERNAL, draws=5, bootstrap="moving_block").draws)
    assert not default.notes
    assert "understate" in estimate(EXTERNAL, draws=5, bootstrap="wild").notes[0]


def test_bootstrap_samples_without_any_surprise_are_drawn_again():
    rare = SURPRISES * 0
    rare.iloc[100] = 1.0
    ours = estimate(Instruments(rare, POLICY, internal=False), draws=100)
    assert len(ours.draws) == 100


def test_bias_correction_makes_responses_last_longer():
    plain, corrected = (
        estimate(Recursive(POLICY), DATA[["rate"]][:60], lags=1, bias_correction=x) for x in (0, 1)
    )
    assert corrected.values[1, 0, 0] > plain.values[1, 0, 0] + 0.03


def test_sign_restrictions_sample_what_plain_rejection_does():
    """In a long sample the VAR is known, so the draws are uniform rotations of the true impact."""
    from scipy.stats import ks_2samp, ortho_group

    rules = {
        "policy": {"rate": ("+", 0, 1), "prices": ("-", 0, 0)},
        "demand": {"output": ("+", 0, 0), "rate": ("+", 0, 0)},
    }
    data = economy(20_000, seed=3)[0]
    ours = estimate(Signs(rules, instruments=BOTH), data, lags=1, prior=Minnesota(), draws=3000)
    impacts = IMPACT @ ortho_group.rvs(3, 60_000, random_state=0)
    policy, demand = impacts[..., 0], impacts[..., 1]
    kept = np.min([policy[:, 2], policy @ LAG[2], -policy[:, 1], demand[:, 0], demand[:, 2]], axis=0) > 0
    expected = impacts[kept][..., :2] / np.median(impacts[kept][:, [2, 0], [0, 1]], axis=0)
    assert ks_2samp(ours.draws[:, 0], expected).statistic.max() < 0.06
    assert diagnostic(ours, "acceptance rate").value == pytest.approx(4 * kept.mean(), rel=0.1)


def test_every_draw_obeys_the_signs_and_the_result_says_that_they_are_assumed():
    ours = estimate(TIGHTENING, draws=200)
    assert (ours.draws[:, :2, 2] > 0).all()
    assert (ours.draws[:, :4, 1] < 0).all()
    assert "assumed, not found" in ours.notes[0]
    assert (ours.diagnostics.kind == "assumption").sum() == 2
    assert diagnostic(ours, "impact on the instrument").passed is None


def test_an_easing_is_turned_into_a_tightening_with_a_note():
    easing = Signs({"policy": {"rate": ("-", 0, 1), "prices": ("+", 0, 3)}}, instruments=POLICY)
    ours = estimate(easing, draws=50)
    assert_close(ours.draws, estimate(TIGHTENING, draws=50).draws)
    assert "opposite signs" in ours.notes[1]


def test_signs_that_leave_the_instrument_free_fail_the_strength_check():
    loose = Signs({"policy": {"prices": ("-", 0, 0)}}, instruments=POLICY)
    with pytest.warns(SuffstatWarning, match="scale of the responses is in doubt"):
        assert diagnostic(estimate(loose, draws=200), "impact on the instrument").passed is False


@pytest.mark.parametrize("internal", [True, False])
def test_a_weak_instrument_is_warned_of(internal):
    assert diagnostic(estimate(Instruments(SURPRISES, POLICY, internal=internal)), "effective F").passed
    with pytest.warns(SuffstatWarning, match="weak"):
        estimate(Instruments(economy(noise=50)[1], POLICY, internal=internal))


def test_lag_choice_and_stability_are_reported():
    ours = estimate(Recursive(POLICY), lags="bic", draws=50)
    assert diagnostic(ours, "lags by bic").value == 1
    assert diagnostic(ours, "largest root").value == pytest.approx(max(abs(np.linalg.eigvals(LAG))), abs=0.06)
    assert diagnostic(ours, "share of stable draws").value == 1
    growing = estimate(Recursive(POLICY), DATA.assign(output=DATA.output + 1.03 ** np.arange(300)), draws=50)
    assert diagnostic(growing, "largest root").passed is False
    assert diagnostic(growing, "share of stable draws").value == 0


@pytest.mark.parametrize("prior", [None, Minnesota()])
def test_units_and_the_sign_of_a_surprise_do_not_matter(prior):
    plain = estimate(INTERNAL, prior=prior, draws=4000 if prior else 0)
    rescaled = DATA.assign(prices=1e6 * DATA.prices + 1e8)
    other = estimate(Instruments(-1e-4 * SURPRISES, BOTH), rescaled, prior=prior, draws=4000 if prior else 0)
    units = np.array([1, 1e6, 1])[:, np.newaxis]
    np.testing.assert_allclose(other.values / units, plain.values, atol=0.03 if prior else 1e-9)
    assert_close(other.reduced_form.values / units, plain.reduced_form.values)


def test_a_prior_allows_more_coefficients_than_periods():
    assert estimate(Recursive(POLICY), DATA[:40], lags=12, prior=Minnesota(), draws=5).draws.shape == (
        5,
        9,
        3,
        1,
    )


@pytest.mark.parametrize(
    ("identify", "options", "message"),
    [
        ("recursive", {}, "identify must be"),
        (Recursive({"policy": "rat"}), {}, "Did you mean 'rate'"),
        (Recursive({"a": "rate", "b": "rate"}), {}, "instrument of its own"),
        (INTERNAL, {"sample": ("1990", "1990")}, "Too few observations"),
        (INTERNAL, {"lags": "aci"}, "Did you mean 'aic'"),
        (INTERNAL, {"lags": 2.5}, "whole number"),
        (INTERNAL, {"max_lags": 4}, "goes with a criterion"),
        (INTERNAL, {"bootstrap": "moving-block"}, "Did you mean 'moving_block'"),
        (INTERNAL, {"block_length": 5}, "goes with bootstrap='moving_block'"),
        (INTERNAL, {"prior": 0.2, "draws": 5}, "must be Minnesota"),
        (INTERNAL, {"prior": Minnesota()}, "draws must be at least 1"),
        (INTERNAL, {"prior": Minnesota(), "draws": 5, "bias_correction": True}, "not with a prior"),
        (INTERNAL, {"prior": Minnesota(own_lag={"price": 0}), "draws": 5}, "Did you mean 'prices'"),
        (INTERNAL, {"draws": 200_000, "horizon": 2000}, "the limit is"),
        (Instruments(SURPRISES.resample("Q").sum(), POLICY), {}, "dated like 1990Q1"),
        (Instruments(SURPRISES["2010":], POLICY), {"sample": (None, "2005")}, "has no value"),
        (Instruments(SURPRISES[:8], POLICY, internal=False), {}, "known in 6 periods"),
        (Instruments(SURPRISES.assign(demand=SURPRISES.policy), BOTH), {}, "exact combination"),
        (Instruments(SURPRISES.assign(demand=SURPRISES.policy), BOTH, internal=False), {}, "repeats"),
        (
            Signs({"policy": {"rate": ("+", 0, 0), "Rate": ("-", 0, 0)}}, instruments=POLICY),
            {"draws": 5},
            "held in 0 of 1,000,000",
        ),
    ],
)
def test_bad_input_is_named(identify, options, message):
    with pytest.raises(InputError, match=message):
        estimate(identify, **options)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instruments(SURPRISES, {"polcy": "rate"}), "Did you mean 'policy'"),
        (lambda: Recursive("rate"), "a variable for each shock"),
        (lambda: Signs({"policy": {"rate": "+"}}, instruments=POLICY), "a first and a last horizon"),
        (lambda: Signs({"policy": {"rate": ("up", 0, 1)}}, instruments=POLICY), "cannot be 'up'"),
        (lambda: Signs({"policy": {"rate": ("+", 3, 1)}}, instruments=POLICY), "at least 3"),
        (lambda: Signs({"policy": {}}, instruments=POLICY), "at least one restriction"),
    ],
)
def test_bad_settings_are_refused_when_made(build, message):
    with pytest.raises(InputError, match=message):
        build()
