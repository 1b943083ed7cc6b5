import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from suffstat import InputError, SuffstatWarning
from suffstat.forecast import var
from suffstat.timeseries.minnesota import Minnesota
from tests.forecast.economy import NAMES, simulated

QUARTERS, MONTHS = simulated("Q"), simulated("M", 360)


def smoothed(fit, start, future):
    """Means and variances of a VAR's next periods given those cells of `future` that are not NaN."""
    size, lags = fit.neqs, fit.k_ar
    model = KalmanSmoother(size, size * lags, size)
    model.bind(np.ascontiguousarray(future))
    transition = np.vstack([np.hstack(fit.coefs), np.eye(size * (lags - 1), size * lags)])
    constant, selection = np.pad(fit.intercept, (0, size * (lags - 1))), np.eye(size * lags, size)
    model["design"], model["selection"], model["state_cov"] = selection.T, selection, fit.sigma_u
    model["transition"], model["state_intercept"] = transition, constant
    first = constant + transition @ start[::-1][:lags].ravel()
    model.initialize_known(first, selection @ fit.sigma_u @ selection.T)
    result = model.smooth()
    return result.smoothed_state[:size].T, np.diagonal(result.smoothed_state_cov)[:, :size]


def test_least_squares_equals_statsmodels():
    baseline = var(QUARTERS, date="2010-05-10", lags=2, horizon=8)
    past = QUARTERS[:"2010Q1"].to_numpy()
    assert_allclose(baseline.values, VAR(past).fit(2).forecast(past, 9), atol=1e-10)
    assert str(baseline.periods[0]) == "2010Q2"
    assert_allclose(baseline.history, past[-8:])
    assert baseline.notes == ()


def test_months_are_derived_and_then_averaged_with_those_already_out():
    data = MONTHS.assign(inflation=MONTHS["inflation"].cumsum() / 12).rename(columns={"inflation": "prices"})
    derive = {"inflation": {"prices": [1, *[0] * 11, -1]}}
    baseline = var(data, date="2005-06-15", lags=3, horizon=4, derive=derive)
    past = data[:"2005-05"].to_numpy()
    whole = pd.DataFrame(np.vstack([past, VAR(past).fit(3).forecast(past, 13)]), columns=data.columns)
    whole["inflation"] = whole["prices"].diff(12)
    expected = whole.groupby(whole.index // 3).mean()
    assert_allclose(baseline.values, expected[-5:], atol=1e-8)
    assert_allclose(baseline.history, expected[-13:-5], atol=1e-8)


def test_a_ragged_edge_and_a_gap_equal_the_kalman_smoother():
    data = MONTHS.copy()
    data.loc["2004-10", "unemployment"] = np.nan
    options = {
        "lags": 3,
        "horizon": 2,
        "sample": (None, "2003"),
        "publication_lags": {"inflation": 2, "rate": 0},
    }
    baseline = var(data, date="2004-12-15", **options)
    future = np.full((9, 3), np.nan)
    future[:3] = data["2004-10":"2004-12"]
    future[1:, 0] = future[2:, 1] = np.nan
    mean, _ = smoothed(VAR(data[:"2003-12"].to_numpy()).fit(3), data[:"2004-09"].to_numpy(), future)
    assert_allclose(baseline.values, mean.reshape(3, 3, 3).mean(axis=1), atol=1e-8)
    assert baseline.notes == ("'unemployment' has no value for '2004-10', which is estimated by the VAR.",)


def test_a_gap_that_only_a_derived_variable_reaches_is_filled():
    data = MONTHS.copy()
    data.loc["2004-10", "rate"] = np.nan
    baseline = var(
        data, date="2005-08-01", lags=1, horizon=2, derive={"change": {"rate": [1, *[0] * 11, -1]}}
    )
    whole = var(MONTHS, date="2005-08-01", lags=1, horizon=2, derive={"change": {"rate": [1, *[0] * 11, -1]}})
    assert_allclose(baseline.values, whole.values, atol=0.4)
    assert "leaves out 2 periods" in baseline.notes[-1]


def test_conditions_equal_the_kalman_smoother_in_mean_and_spread():
    data = simulated("Q", 1100)
    conditions = {"unemployment": [None, 7.0, 8.0], "inflation": [np.nan] * 4 + [1.0]}
    baseline = var(data, lags=2, horizon=5, conditions=conditions, draws=8000, draws_kind="outcome")
    future = np.full((6, 3), np.nan)
    future[1, 1], future[2, 1], future[4, 0] = 7, 8, 1
    mean, variance = smoothed(VAR(data.to_numpy()).fit(2), data.to_numpy(), future)
    assert_allclose(baseline.values, mean, atol=1e-8)
    assert_allclose(baseline.draws.std(axis=0), np.sqrt(abs(variance)), rtol=0.15, atol=1e-6)
    table = pd.DataFrame(future, baseline.periods, NAMES)
    assert_allclose(var(data, lags=2, horizon=5, conditions=table).values, mean, atol=1e-8)


def test_a_condition_on_the_rate_warns_and_holds_for_quarterly_means_of_derived_months():
    options = {"derive": {"real": {"rate": 1, "inflation": -1}}, "draws": 20, "prior": Minnesota()}
    with pytest.warns(SuffstatWarning, match="only through future surprises"):
        baseline = var(
            MONTHS,
            date="2005-05-03",
            lags=2,
            horizon=3,
            conditions={"rate": [1, 1], "real": [None, 0]},
            **options,
        )
    assert_allclose(baseline.draws[:, :2, 2], 1)
    assert_allclose(baseline.draws[:, 1, 0], 1)
    assert "future surprises" in baseline.notes[-1]


@pytest.mark.parametrize("draws", [1, 400, 401])
def test_explosive_draws_do_not_drag_the_others_off_the_central_path(draws):
    baseline = var(QUARTERS[:30].cumsum(), lags=3, horizon=20, draws=draws)
    assert_allclose(np.median(baseline.draws, axis=0), baseline.values)
    assert_allclose(baseline.draws.mean(axis=0), baseline.values)


def test_draws_of_the_mean_have_the_regressions_standard_error():
    past = QUARTERS.to_numpy()
    fit = VAR(past).fit(1)
    x, latest = np.column_stack([np.ones(159), past[:-1]]), np.append(1, past[-1])
    leverage = latest @ np.linalg.solve(x.T @ x, latest)
    for kind, share in (("mean", leverage), ("outcome", 1 + leverage)):
        baseline = var(QUARTERS, lags=1, horizon=2, draws=40_000, draws_kind=kind)
        assert baseline.draws_kind == kind
        assert_allclose(np.cov(baseline.draws[:, 0].T), share * fit.sigma_u, rtol=0.08)
        assert_allclose(baseline.draws.mean(axis=0), baseline.values)
        assert_array_equal(baseline.draws, baseline.draws)


def test_the_prior_lies_between_least_squares_and_a_random_walk_with_drift():
    loose, tight = (var(QUARTERS, lags=2, horizon=3, prior=Minnesota(tightness=x)) for x in (1e5, 1e-7))
    assert_allclose(loose.values, var(QUARTERS, lags=2, horizon=3).values, atol=1e-6)
    drift = QUARTERS.diff()[2:].mean().to_numpy()
    assert_allclose(tight.values, QUARTERS.to_numpy()[-1] + np.outer([1, 2, 3, 4], drift), atol=1e-6)


def test_an_expected_path_joins_the_variables_but_not_the_paths():
    path = simulated("Q", seed=1).add_prefix("expected_")["1985Q1":]
    baseline = var(QUARTERS, date="2010-02-01", lags=1, horizon=4, expected_path=path)
    past = QUARTERS.join(path)["1985Q1":"2009Q4"].to_numpy()
    assert_allclose(baseline.values, VAR(past).fit(1).forecast(past, 5)[:, :3], atol=1e-9)


def test_a_vintage_that_ends_early_is_forecast_across_the_gap():
    late = var(QUARTERS[:"2009Q2"], date="2010-02-01", lags=2, horizon=2)
    assert_allclose(late.values, var(QUARTERS[:"2009Q2"], lags=2, horizon=4).values[2:])
    assert late.notes[0] == "'inflation' ends in 2009Q2, and is forecast from there."


def test_a_criterion_chooses_the_lags_from_the_data_then_known():
    data = QUARTERS + 0.9 * QUARTERS.shift(2).fillna(QUARTERS.mean())
    chosen = VAR(data[:"2009Q4"].to_numpy()).select_order(6).aic
    assert chosen > 1
    options = {"date": "2010-01-15", "horizon": 2}
    assert_allclose(
        var(data, lags="aic", max_lags=6, **options).values, var(data, lags=chosen, **options).values
    )


def test_an_explosive_fit_is_noted():
    data = QUARTERS[-60:].assign(rate=lambda table: table["rate"] + 1.1 ** np.arange(60))
    assert "The VAR is explosive" in var(data, lags=1, horizon=20).notes[0]


def test_a_quarter_that_is_known_is_kept():
    baseline = var(QUARTERS, date="2010-03-31", lags=2, horizon=0, publication_lags=0, draws=5)
    assert_allclose(baseline.draws, np.tile(QUARTERS.loc["2010Q1"], (5, 1, 1)))


def test_excluded_periods_leave_the_estimates_but_still_start_the_forecast():
    data = QUARTERS.copy()
    data.loc["2019Q4"] += 10
    baseline = var(data, lags=1, horizon=1, exclude=[("2019Q3", "2019Q4")])
    assert_allclose(baseline.values, VAR(data.to_numpy()[:-2]).fit(1).forecast(data.to_numpy(), 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": "1981-01-01"}, "Too few observations"),
        ({"date": "1970-01-01"}, "the data begin in 1980Q1"),
        ({"date": "2040-01-01"}, "ends in 2019Q4, too long before"),
        ({"date": "soon"}, "not a date"),
        ({"publication_lags": {"inflaton": 2}}, "Did you mean 'inflation'"),
        ({"publication_lags": -1}, "at least 0"),
        ({"derive": {"real": {"rat": 1}}}, "Did you mean 'rate'"),
        ({"derive": {"real": "rate"}}, "derive gives coefficients"),
        ({"conditions": {"inflation": [2] * 6}}, "2021Q2 is outside 2020Q1 to 2021Q1"),
        ({"conditions": {"inflation": 2}}, "a list of values"),
        ({"conditions": {"inflation": [2]}, "date": "2010-01-01", "publication_lags": 0}, "already settled"),
        ({"expected_path": MONTHS}, "frequency 'M', but the data have 'Q'"),
        ({"expected_path": QUARTERS}, "more than once"),
        ({"expected_path": QUARTERS[:100].add_prefix("e")}, "too long before"),
        ({"max_lags": 4}, "max_lags goes with a criterion"),
        ({"draws_kind": "outcomes"}, "Did you mean 'outcome'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        var(QUARTERS, lags=2, horizon=4, **options)
