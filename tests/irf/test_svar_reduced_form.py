import numpy as np
import pytest
from scipy.stats import chi2

from suffstat import InputError
from suffstat.irf import Instruments, Minnesota, Recursive, anderson_rubin, local_projections, svar
from tests.irf.svar_data import economy, true_responses

pytestmark = pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")

POLICY = {"policy": "rate"}
BOTH = POLICY | {"demand": "output"}


def estimate(data, surprises, instruments=POLICY, *, internal=False, **options):
    identify = Instruments(surprises, instruments, internal=internal)
    return svar(data, identify=identify, **{"lags": 2, "horizon": 5, "draws": 0} | options)


def weighted_estimate(values, surprises, weights, internal):
    """Responses to the second surprise given the first, by weighted least squares and companion powers."""

    def regress(y, x, w):
        return np.linalg.solve(x.T @ (w[:, None] * x), x.T @ (w[:, None] * y))

    y = np.hstack([surprises, values]) if internal else values
    size = y.shape[1]
    x = np.column_stack([np.ones(len(y) - 2), y[1:-1], y[:-2]])
    coefficients = regress(y[2:], x, weights)
    u = y[2:] - x @ coefficients
    z = u[:, :2] if internal else surprises[2:]
    known = np.isfinite(z).all(axis=1)
    impact = regress(u[known], np.column_stack([np.ones(len(z)), z])[known], weights[known])[-1]
    companion = np.vstack([coefficients[1:].T, np.eye(size, 2 * size)])
    return np.array([np.linalg.matrix_power(companion, h)[:size, :size] @ impact for h in range(6)])[:, -3:]


@pytest.mark.parametrize("internal", [True, False])
def test_the_noise_equals_the_infinitesimal_jackknife(internal):
    data, surprises = economy(100)
    if not internal:
        surprises.iloc[:30] = np.nan
    arrays = data.to_numpy(), surprises.to_numpy()
    center = weighted_estimate(*arrays, np.ones(98), internal)
    influence = np.array(
        [weighted_estimate(*arrays, 1 + 1e-20j * row, internal).imag * 1e20 for row in np.eye(98)]
    )
    influence = influence.reshape(98, -1) / center[0, 0] * np.sqrt(98 / (98 - (11 if internal else 7)))

    form = estimate(data, surprises, BOTH, internal=internal).reduced_form
    noise = form.noise[..., 1].reshape(len(form.noise), -1)
    np.testing.assert_allclose(form.values[..., 1], center / center[0, 0], atol=1e-10)
    np.testing.assert_allclose(noise.T @ noise, influence.T @ influence, atol=1e-10)


def test_a_prior_leaves_the_reduced_form_to_least_squares():
    plain = estimate(*economy(), internal=True)
    bayesian = estimate(*economy(), internal=True, prior=Minnesota(), draws=20)
    np.testing.assert_allclose(plain.reduced_form.values, plain.values, atol=1e-12)
    np.testing.assert_allclose(bayesian.reduced_form.noise, plain.reduced_form.noise)


@pytest.mark.parametrize(
    ("noise", "shapes"), [(0.5, {"interval"}), (40, {"interval", "two rays", "whole line"})]
)
def test_anderson_rubin_sets_hold_the_values_that_the_test_accepts(noise, shapes):
    responses = estimate(*economy(noise=noise, seed=4), BOTH)
    sets, form = anderson_rubin(responses, level=0.8), responses.reduced_form
    assert set(sets["shape"]) == shapes
    grid = np.tan(np.linspace(-1.57, 1.57, 800))
    for row in sets.itertuples():
        shock, variable = list(BOTH).index(row.shock), responses.variables.index(row.variable)
        own = (0, responses.variables.index(BOTH[row.shock]), shock)
        cell = (row.horizon, variable, shock)
        distance = form.values[cell] - grid * form.values[own]
        variance = ((form.noise[:, *cell, None] - grid * form.noise[:, *own, None]) ** 2).sum(axis=0)
        inside = (
            (row.lower <= grid) & (grid <= row.upper) & ~((row.gap_lower < grid) & (grid < row.gap_upper))
        )
        if cell == own:
            assert (row.lower, row.upper) == (1, 1)
        else:
            np.testing.assert_array_equal(inside, distance**2 <= chi2.ppf(0.8, 1) * variance)


@pytest.mark.parametrize("internal", [True, False])
def test_anderson_rubin_sets_cover_with_a_weak_instrument(internal):
    truth, covered = true_responses(5)[:, :2].T.ravel(), []
    for seed in range(100):
        sets = anderson_rubin(estimate(*economy(noise=10, seed=seed), internal=internal, lags=1))[:12]
        in_gap = (sets.gap_lower < truth) & (truth < sets.gap_upper)
        covered.append((sets.lower <= truth) & (truth <= sets.upper) & ~in_gap)
    assert 0.85 < np.mean(covered) < 0.96


def test_anderson_rubin_sets_of_local_projections_end_where_a_regression_s_t_test_rejects():
    from statsmodels.api import OLS, add_constant

    data, surprises = economy(noise=3)
    responses = local_projections(data, identify=Instruments(surprises, POLICY), lags=1, horizon=2, draws=0)
    row = anderson_rubin(responses).query("variable == 'prices' and horizon == 0").iloc[0]
    x = add_constant(surprises[["policy"]].join(data.join(surprises.policy).shift().add_suffix("_lag")))
    for edge in (row.lower, row.upper):
        test = OLS(data.prices - edge * data.rate, x, missing="drop").fit(cov_type="HC1")
        assert test.pvalues["policy"] == pytest.approx(0.1, abs=1e-8)


def test_anderson_rubin_needs_surprises_and_the_instrument():
    data, surprises = economy()
    with pytest.raises(InputError, match="identify=Instruments"):
        anderson_rubin(svar(data, lags=1, identify=Recursive(POLICY), horizon=3, draws=0))
    with pytest.raises(InputError, match="not among these responses"):
        anderson_rubin(estimate(data, surprises).select(["output"]))
    with pytest.raises(InputError, match="between 0 and 1"):
        anderson_rubin(estimate(data, surprises), level=90)
