import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

from suffstat import InputError
from suffstat.timeseries.lag_choice import CRITERIA, criterion_by_lags
from suffstat.timeseries.lags import design
from suffstat.timeseries.minnesota import Minnesota, posterior
from suffstat.timeseries.stability import is_stable, largest_root
from suffstat.timeseries.var import forecast, least_squares, moving_average
from tests.irf.svar_data import economy

DATA = economy(150)[0]
VALUES = DATA.to_numpy()


@pytest.mark.parametrize("lags", [1, 4])
def test_equal_to_statsmodels(lags):
    ours, theirs = least_squares(design(DATA, lags)), VAR(VALUES).fit(lags)
    batch = ours.coefficients[np.newaxis]
    errors = np.outer(np.linalg.norm(np.linalg.inv(ours.triangle), axis=1), np.diag(ours.covariance) ** 0.5)
    for found, expected in [
        (ours.coefficients, theirs.params),
        (ours.covariance, theirs.sigma_u),
        (errors, theirs.stderr),
        (moving_average(batch, 12)[0], theirs.ma_rep(12)),
        (forecast(batch, VALUES, 12)[0], theirs.forecast(VALUES, 12)),
        (largest_root(batch)[0], 1 / np.abs(theirs.roots).min()),
    ]:
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


def test_the_residuals_as_shocks_give_back_the_data():
    fit = least_squares(design(DATA, 3))
    for batch in (fit.coefficients[np.newaxis], np.stack([fit.coefficients] * 2)):
        paths = forecast(batch, VALUES[:3], 147, np.stack([fit.residuals] * 2))
        np.testing.assert_allclose(paths, [VALUES[3:]] * 2)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_criteria_equal_statsmodels(criterion):
    theirs = np.array(VAR(VALUES).select_order(6).ics[criterion][1:])
    ours = criterion_by_lags(DATA, criterion, 6)
    np.testing.assert_allclose(np.exp(ours) if criterion == "fpe" else ours, theirs, rtol=1e-10)


def test_a_series_that_repeats_others_is_named():
    with pytest.raises(InputError, match="'real' is an exact combination"):
        least_squares(design(DATA.assign(real=DATA.rate - DATA.prices), 2))


@given(st.integers(0, 10_000), st.integers(1, 12), st.integers(1, 5), st.sampled_from([0.3, 0.03, 0.003]))
def test_stability_agrees_with_eigenvalues(seed, size, lags, spread):
    """Draws about a random walk, whose roots crowd the unit circle, are the hard case."""
    coefficients = np.random.default_rng(seed).normal(0, spread / size, (30, 1 + lags * size, size))
    coefficients[:, 1 : size + 1] += (1 - 2 * spread * (lags / size) ** 0.5) * np.eye(size)
    np.testing.assert_array_equal(is_stable(coefficients), largest_root(coefficients) < 1)


def textbook_prior(regression, tightness, means, constant=1e8):
    """The prior's mean, row variances and scale, written out with AR(1) fits by statsmodels."""
    from statsmodels.api import OLS

    size = len(means)
    variances = np.array(
        [OLS(regression.y[:, j], regression.x[:, [0, j + 1]]).fit().scale for j in range(size)]
    )
    rows = [tightness**2 / (lag**2 * v) for lag in range(1, regression.lags + 1) for v in variances]
    center = np.zeros((len(rows) + 1, size))
    center[1 : size + 1] = np.diag(means)
    return center, np.diag([constant, *rows]), np.diag(variances)


def test_the_posterior_has_the_textbook_form():
    regression = design(DATA, 2)
    x, y = regression.x, regression.y
    center, omega, scale = textbook_prior(regression, 0.1, [0, 0.5, 1], constant=1e14)
    variance = np.linalg.inv(x.T @ x + np.linalg.inv(omega))
    mean = variance @ (x.T @ y + np.linalg.solve(omega, center))
    scale += (y - x @ mean).T @ (y - x @ mean) + (mean - center).T @ np.linalg.solve(omega, mean - center)

    ours = posterior(regression, Minnesota(tightness=0.1, own_lag={"prices": 0.5}), surprises=1)
    np.testing.assert_allclose(ours.mean, mean, atol=1e-9)
    np.testing.assert_allclose(ours.root @ ours.root.T, variance, atol=1e-9)
    np.testing.assert_allclose(ours.scale, scale, rtol=1e-9)
    assert ours.degrees == 148 + 5


def test_draws_have_the_posterior_s_moments():
    from scipy.stats import invwishart

    belief = posterior(design(DATA.iloc[:20], 1), Minnesota())
    coefficients, factors = next(belief.batches(40_000, 0, size=40_000))
    covariances, exact = factors @ factors.mT, invwishart(belief.degrees, belief.scale)
    np.testing.assert_allclose(covariances.mean(axis=0), exact.mean(), atol=0.01)
    np.testing.assert_allclose(covariances.var(axis=0), exact.var(), rtol=0.08)
    expected = np.kron(belief.root @ belief.root.T, exact.mean())
    unit = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(np.cov(coefficients.reshape(40_000, -1).T) / unit, expected / unit, atol=0.03)


def test_the_tightness_maximizes_the_density_of_the_data():
    regression = design(DATA.iloc[:80], 2)

    def density(tightness):
        """The data's matrix-t density, from the covariance of all rows at once."""
        center, omega, scale = textbook_prior(regression, tightness, [1, 1, 1], constant=1e6)
        rows, errors = (
            np.eye(78) + regression.x @ omega @ regression.x.T,
            regression.y - regression.x @ center,
        )
        spread = scale + errors.T @ np.linalg.solve(rows, errors)
        return -1.5 * np.linalg.slogdet(rows)[1] - (78 + 5) / 2 * np.linalg.slogdet(spread)[1]

    tight, loose = (posterior(regression, Minnesota(tightness=x)).log_evidence for x in (0.05, 1.0))
    assert tight - loose == pytest.approx(density(0.05) - density(1.0), abs=1e-3)
    best = posterior(regression, Minnesota(tightness="marginal_likelihood")).tightness
    assert density(best) > max(density(0.97 * best), density(1.03 * best))


@pytest.mark.parametrize(
    "settings", [{"tightness": 0}, {"tightness": "auto"}, {"decay": -1}, {"own_lag": {"rate": np.nan}}]
)
def test_bad_priors_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Minnesota(**settings)
