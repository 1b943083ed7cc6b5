"""Made-up data for the forecasters' tests."""

import numpy as np
import pandas as pd

NAMES = ["inflation", "unemployment", "rate"]


def simulated(frequency="Q", periods=160, seed=0):
    """A stable VAR(1) with correlated residuals, from 1980."""
    transition = np.array([[0.7, -0.1, 0.0], [0.0, 0.85, 0.1], [0.3, -0.2, 0.75]])
    impact = np.array([[0.5, 0, 0], [-0.1, 0.3, 0], [0.2, -0.2, 0.4]])
    values = np.random.default_rng(seed).standard_normal((periods, 3)) @ impact.T
    for row in range(1, periods):
        values[row] += transition @ values[row - 1]
    index = pd.period_range("1980-01", periods=periods, freq=frequency)
    return pd.DataFrame(values + np.array([2, 5, 4]), index, NAMES)


def factor_panel(factors=3, periods=360, series=60, seed=0):
    """A monthly panel driven by AR(1) factors, and the factors."""
    generator = np.random.default_rng(seed)
    common = generator.standard_normal((periods, factors))
    for row in range(1, periods):
        common[row] += 0.7 * common[row - 1]
    values = common @ generator.standard_normal((factors, series))
    values += generator.standard_normal(values.shape)
    index = pd.period_range("1980-01", periods=periods, freq="M")
    return pd.DataFrame(values, index, [f"x{i}" for i in range(series)]), pd.DataFrame(common, index)
