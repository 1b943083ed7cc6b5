"""Changing or removing what came out after a date leaves the forecast of that date as it was."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from suffstat.forecast import factor_model, var, with_past_errors
from suffstat.timeseries.minnesota import Minnesota
from tests.forecast.economy import NAMES, factor_panel, simulated

DATE = pd.Timestamp("2001-05-15")
LAGS = {"inflation": 2, "rate": 0}
PATH = ["x0", "x1"]
OPTIONS = {"date": DATE, "horizon": 4, "publication_lags": LAGS, "draws": 20}


def past_errors(data):
    dates = pd.date_range("1997-11-15", periods=16, freq=pd.DateOffset(months=3))
    lags = {"publication_lags": LAGS}
    baselines = [var(data[NAMES], date=date, lags=1, horizon=2, **lags) for date in dates]
    return with_past_errors(baselines, data[NAMES], draws=20, **lags)[dates.get_loc(DATE)]


FORECASTERS = {
    "least squares": lambda data: var(data[NAMES], lags=2, **OPTIONS),
    "chosen prior": lambda data: var(
        data[NAMES], lags=2, prior=Minnesota(tightness="marginal_likelihood"), **OPTIONS
    ),
    "conditional": lambda data: var(data[NAMES], lags=2, conditions={"inflation": [2, 2]}, **OPTIONS),
    "VAR with a path": lambda data: var(data[NAMES], lags=2, expected_path=data[PATH], **OPTIONS),
    "factors": lambda data: factor_model(data, NAMES, codes=dict.fromkeys(data, 2), **OPTIONS),
    "factors with a path": lambda data: factor_model(data, NAMES, expected_path=data[PATH], **OPTIONS),
    "past errors": past_errors,
}


@pytest.mark.parametrize("frequency", ["M", "Q"])
@pytest.mark.parametrize("forecaster", FORECASTERS.values(), ids=FORECASTERS)
def test_later_data_do_not_matter_and_the_latest_known_do(forecaster, frequency):
    own = simulated(frequency, 360)
    data = own.join(factor_panel(series=20)[0].set_axis(own.index))
    age = (DATE.to_period(frequency).ordinal - data.index.asi8)[:, None] - [
        LAGS.get(name, 1) for name in data
    ]
    noise = 100 * np.random.default_rng(0).standard_normal(data.shape)
    expected = forecaster(data)
    for other in (data + noise * (age < 0), data.mask(age < 0).dropna(how="all")):
        found = forecaster(other)
        assert_array_equal(found.values, expected.values)
        assert_array_equal(found.draws, expected.draws)
        assert_array_equal(found.history, expected.history)
        assert found.notes == expected.notes
    assert not np.allclose(forecaster(data + 0.5 * (age == 0)).values, expected.values)
