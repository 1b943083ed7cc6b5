import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.sandwich_covariance import S_hac_simple

from suffstat.timeseries import hac


@given(periods=st.integers(1, 40), bandwidth=st.integers(0, 50))
def test_the_factor_gives_the_newey_west_covariance(periods, bandwidth):
    scores = np.random.default_rng(periods).normal(size=(3, periods))
    factor = hac.bartlett_factor(scores, bandwidth)
    padded = np.vstack([scores.T, np.zeros((bandwidth, 3))])
    np.testing.assert_allclose(factor @ factor.T, S_hac_simple(padded, bandwidth), atol=1e-10)


def test_unequal_bandwidths_keep_each_variance_and_the_correlation():
    scores = np.tile(np.random.default_rng(0).normal(size=80), (2, 1))
    factor = hac.joint_factor(scores, np.array([1, 12]))
    covariance = factor @ factor.T
    variances = [S_hac_simple(scores[0], bandwidth).item() for bandwidth in (1, 12)]
    np.testing.assert_allclose(np.diag(covariance), variances)
    assert covariance[0, 1] == pytest.approx(np.sqrt(np.prod(variances)))
