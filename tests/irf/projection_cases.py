"""A made-up economy with two policy shocks, and its regressions written out one at a time."""

import numpy as np
import pandas as pd

TRANSITION = np.array([[0.7, 0.1, -0.3], [0.0, 0.6, 0.1], [0.1, 0.0, 0.8]])
IMPACT = np.array([[-0.2, -0.3], [0.3, 1.0], [1.0, 0.2]])
ACTS_THROUGH = {"target": "rate", "path": "spread"}


def economy(periods=240, seed=0, *, gaps=False):
    """Data on output, spread and rate, and noisy measures of the two shocks."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(periods, 2))
    values = shocks @ IMPACT.T + 0.5 * rng.normal(size=(periods, 3))
    for t in range(1, periods):
        values[t] += TRANSITION @ values[t - 1]
    index = pd.period_range("1990-01", periods=periods, freq="M")
    data = pd.DataFrame(values + np.array([400, 0, 5]), index=index, columns=["output", "spread", "rate"])
    surprises = pd.DataFrame(shocks + 0.4 * rng.normal(size=shocks.shape), index, list(ACTS_THROUGH))
    if gaps:
        data.iloc[100, 0] = data.iloc[150, 2] = surprises.iloc[60, 1] = np.nan
        data = data.drop(index[190])
    return data, surprises


def regression(data, surprises, variable, horizon, lags, *, cumulative=False):
    """The outcome and the controls, on every period of the surprises, and which periods have everything."""
    data = data.reindex(surprises.index)
    leads = [data[variable].shift(-h) for h in range(horizon + 1)]
    outcome = sum(leads) if cumulative else leads[-1]
    both = data.join(surprises)
    controls = pd.concat([both.shift(lag).add_suffix(f"_{lag}") for lag in range(1, lags + 1)], axis=1)
    controls -= controls.mean()  # linearmodels loses the eighth digit on series far from zero
    controls["constant"] = 1.0
    return outcome, controls, outcome.notna() & controls.join(surprises).notna().all(axis=1)
