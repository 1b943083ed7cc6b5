import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.multivariate.pca import PCA

from suffstat import InputError
from suffstat.data import Store, fred_md
from suffstat.forecast import components, factor_model
from tests.forecast.economy import factor_panel

PANEL, TRUE_FACTORS = factor_panel()


def explained(y, x):
    return sm.OLS(np.asarray(y), sm.add_constant(np.asarray(x))).fit().rsquared


def test_the_seven_transformations():
    level = pd.Series([1.0, 2, 6, 12, 18])
    logs = np.log(level)
    expected = [level, level.diff(), level.diff().diff(), logs, logs.diff(), logs.diff().diff()]
    expected.append(level.pct_change().diff())
    found = components.transformed(np.tile(level.to_numpy()[:, None], 7), np.arange(1, 8))
    assert_allclose(found, np.column_stack(expected))
    assert np.isnan(components.transformed(np.array([[1.0], [0], [-1]]), np.array([5]))).all()


def test_outliers_are_ten_interquartile_ranges_out():
    values = np.random.default_rng(0).standard_cauchy((200, 5))
    values[::7, 2] = np.nan
    lower, median, upper = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    expected = abs(values - median) > 10 * (upper - lower)
    assert expected.any()
    assert (components.outliers(values) == expected).all()


@pytest.mark.parametrize("true", [1, 3, 5])
def test_each_criterion_picks_what_statsmodels_picks(true):
    values = components.standardized(factor_panel(true)[0].to_numpy())
    theirs = 1 + PCA(values).ic[1:9].argmin(axis=0)
    assert [components.number_of_factors(values, name, 8) for name in components.CRITERIA] == list(theirs)
    assert theirs[1] == true


def test_factors_with_gaps_and_a_ragged_edge_are_those_of_statsmodels_em():
    values = PANEL.to_numpy(copy=True)
    values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    values[:150, :20] = values[-1, 35:] = np.nan
    standard = components.standardized(values)
    found = components.principal_components(standard, 3)
    theirs = PCA(standard, 3, standardize=False, demean=False, missing="fill-em").factors
    assert min(explained(theirs[:, k], found) for k in range(3)) > 0.999
    for _, true in TRUE_FACTORS.items():
        assert explained(true, found) == pytest.approx(explained(true, theirs), abs=1e-3)


@pytest.mark.parametrize("with_path", [False, True])
def test_forecasts_and_their_errors_equal_statsmodels(with_path):
    """On 10 May, x0 is known to March and the rest to April, and quarter 2 is October to December."""
    path = factor_panel(seed=1)[0][["x0", "x1"]].add_prefix("expected_") if with_path else None
    y = (PANEL["x0"] + PANEL["x1"]).rename("y")
    options = {"factors": 3, "lags": 2, "publication_lags": {"y": 2}, "expected_path": path, "draws": 20_000}
    baseline = factor_model(PANEL, y.to_frame(), date="2005-05-10", horizon=2, **options)
    x = PCA(PANEL[:"2005-04"], 3).factors.assign(one=1.0, a=y.shift(1), b=y.shift(2))
    x = x.join(path) if with_path else x
    mean = y[:"2005-03"].rolling(3).mean()
    for horizon in range(3):
        target = mean.shift(-2 - 3 * horizon).reindex(x.index)
        fit = sm.OLS(target, x, missing="drop").fit(cov_type="HAC", cov_kwds={"maxlags": 9})
        prediction = fit.get_prediction(x.iloc[-1:].to_numpy())
        assert baseline.values[horizon, 0] == pytest.approx(prediction.predicted_mean[0], abs=1e-8)
        assert baseline.draws[:, horizon, 0].std() == pytest.approx(prediction.se_mean[0], rel=0.04)
    outcome = factor_model(PANEL, y.to_frame(), date="2005-05-10", horizon=2, draws_kind="outcome", **options)
    assert outcome.draws[:, 2, 0].std() == pytest.approx(
        np.hypot(prediction.se_mean[0], fit.scale**0.5), 0.03
    )
    assert_allclose(outcome.draws.mean(axis=0), baseline.values)


def test_draws_are_joint_across_variables():
    twins = pd.DataFrame({"a": PANEL["x0"], "b": -2 * PANEL["x0"]})
    draws = factor_model(PANEL, twins, horizon=3, draws=50).draws
    assert_allclose(draws[..., 1], -2 * draws[..., 0], atol=1e-5)


def test_a_quarter_that_is_known_is_kept_and_a_gap_is_noted():
    panel = PANEL.copy()
    baseline = factor_model(panel, ["X0"], date="2005-06-30", horizon=1, publication_lags=0)
    assert baseline.values[0, 0] == pytest.approx(panel["x0"]["2005-04":"2005-06"].mean())
    assert baseline.history["x0"].iloc[-1] == pytest.approx(panel["x0"]["2005-01":"2005-03"].mean())
    panel.loc["2005-04", "x0"] = np.nan
    panel.loc["2005-05", "x5"] = 1e6
    panel["x7"] = 1.0
    notes = " ".join(factor_model(panel, ["x0"], date="2005-06-15", horizon=1).notes)
    for words in ("3 factors of 59 series", "constant: 'x7'", "left out: 1", "no value for '2005-04'"):
        assert words in notes


def test_codes_undo_a_random_walk_and_quarters_work_too():
    quarters = PANEL.set_axis(pd.period_range("1930Q1", periods=len(PANEL), freq="Q"))
    codes = dict.fromkeys(PANEL, 2)
    coded = factor_model(quarters.cumsum(), quarters[["x0"]], codes=codes, horizon=3)
    assert_allclose(coded.values, factor_model(quarters[1:], quarters[["x0"]], horizon=3).values, atol=0.03)
    assert str(coded.periods[0]) == "2020Q1"


def test_periods_outside_the_sample_do_not_reach_the_regressions():
    y = PANEL[["x0"]].copy()
    options = {"horizon": 2, "sample": ("1985", None), "exclude": [("1995", "1995")]}
    before = factor_model(PANEL, y, **options)
    y.loc["1995-01":"1995-12"] = y.loc[:"1984-12"] = 50.0
    assert_allclose(factor_model(PANEL, y, **options).values, before.values)


def test_a_real_vintage_sees_the_unemployment_rate_of_its_day(shared):
    panel = fred_md(Store(shared / "data", offline=True), vintage="2010-04")
    baseline = factor_model(panel.data, ["UNRATE"], codes=panel.codes, date="2010-04-28", horizon=4)
    assert baseline.history["UNRATE"].iloc[-2] == pytest.approx((10.1 + 10.0 + 10.0) / 3)
    assert 9 < baseline.values[0, 0] < 10.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": ["x00"]}, "Did you mean 'x0'"),
        ({"variables": "x0"}, "a list of the panel's series"),
        ({"codes": {"x0": 1}}, "no transformation code from 1 to 7 for 'x1'"),
        ({"factors": "bic"}, "factors cannot be 'bic'"),
        ({"factors": 60}, "the limit is 59"),
        ({"date": "1982-01-01"}, "Too few observations on 1982-01-01"),
        ({"date": "1980-01-05"}, "Too few observations"),
        ({"date": "2030-01-01"}, "The panel ends in 2009-12"),
        ({"expected_path": PANEL[:100].add_prefix("e")}, "ends in 1988-04"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        factor_model(PANEL, **{"variables": ["x0"], "horizon": 4} | options)
