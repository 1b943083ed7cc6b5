"""The made-up monthly economy of the coverage study, in which the true OPP is known.

    inflation[t]    = 0.95 inflation[t-1] - 0.02 unemployment[t-1] + 0.15 supply[t]
    unemployment[t] = 1.2 unemployment[t-1] - 0.22 unemployment[t-2] + 0.035 (rate - inflation)[t-1]
                      + 0.14 demand[t]
    rate[t]         = 1.35 rate[t-1] - 0.38 rate[t-2] + 0.03 (1.5 inflation - 0.5 unemployment)[t]
                      + 0.12 policy[t]

A rate rise of one point raises unemployment by 0.56 after two years and lowers inflation by 0.17 after
three and a half. The shocks are independent and standard normal.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import suffstat as ss

VARIABLES = ["inflation", "unemployment", "rate"]
MONTHS, BURN_IN, LAGS, HORIZON = 360, 240, 12, 62
LOSS = ss.Loss({"inflation": 1, "unemployment": 1})
TRUE_OPPS = {"zero": 0.0, "large": -2.0}

_SAME_MONTH = np.linalg.inv([[1, 0, 0], [0, 1, 0], [-0.045, 0.015, 1]])
_FIRST_LAG = _SAME_MONTH @ [[0.95, -0.02, 0], [-0.035, 1.2, 0.035], [0, 0, 1.35]]
_SECOND_LAG = _SAME_MONTH @ np.diag([0, -0.22, -0.38])
_IMPACT = _SAME_MONTH @ np.diag([0.15, 0.14, 0.12])


def propagate(innovations: np.ndarray) -> np.ndarray:
    """The path (month, variable) that starts from rest."""
    path = np.vstack([np.zeros((2, 3)), innovations])
    for t in range(2, len(path)):
        path[t] += _FIRST_LAG @ path[t - 1] + _SECOND_LAG @ path[t - 2]
    return path[2:]


@dataclass(frozen=True)
class Sample:
    """Thirty years of data, with the policy shock and the noise from which surprises are made."""

    data: pd.DataFrame
    shock: np.ndarray
    noise: np.ndarray

    def surprises(self, strength: float) -> pd.DataFrame:
        """A measure of the policy shock whose first-stage F is about ``1 + strength`` on average."""
        rate_share = _IMPACT[2, 2] ** 2 / (_IMPACT[2] ** 2).sum()
        signal = strength / (strength + MONTHS - LAGS - 4 * LAGS - 2) / rate_share
        series = np.sqrt(signal) * self.shock + np.sqrt(1 - signal) * self.noise
        return pd.DataFrame({"policy": series}, self.data.index)


def simulate(seed: int, number: int) -> Sample:
    shocks = np.random.default_rng([seed, number]).standard_normal((BURN_IN + MONTHS, 4))
    months = pd.period_range("1990-01", periods=MONTHS, freq="M")
    data = pd.DataFrame(propagate(shocks[:, :3] @ _IMPACT.T)[BURN_IN:], months, VARIABLES)
    return Sample(data, *shocks[BURN_IN:, 2:].T)


def true_responses(*, long_run: bool = False) -> np.ndarray:
    """Quarterly responses (quarter, variable) to a policy shock that raises the rate by one.

    The same data fit a second economy, whose policy shock leaves the sums of inflation and unemployment
    unmoved. That one is the truth for `long_run` restrictions, which are false in the first.
    """
    impact = _IMPACT[:, 2]
    if long_run:
        total = np.eye(3) - _FIRST_LAG - _SECOND_LAG
        lasting = np.linalg.solve(total, _IMPACT)
        impact = total @ np.linalg.cholesky(lasting @ lasting.T)[:, 2]
    quarterly = propagate(np.vstack([impact, np.zeros((HORIZON, 3))])).reshape(-1, 3, 3).mean(axis=1)
    return quarterly / quarterly[0, 2]


def baselines(responses: np.ndarray) -> list[ss.Baseline]:
    """One forecast for each of `TRUE_OPPS`: the best outcome of a stagflation, less that perturbation."""
    effects = responses[:, :2]
    gaps = np.outer(0.85 ** np.arange(len(effects)), [2.0, 1.0])
    best = gaps - effects * (effects * gaps).sum() / (effects**2).sum()
    return [
        ss.Baseline(pd.DataFrame(best - opp * effects, columns=VARIABLES[:2]), date=f"2020-01-{day:02}")
        for day, opp in enumerate(TRUE_OPPS.values(), start=1)
    ]
