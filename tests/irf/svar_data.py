"""Data for the tests of structural VARs: a made-up economy whose responses are known, and real US series."""

import numpy as np
import pandas as pd

LAG = np.array([[0.6, 0.1, -0.2], [0.1, 0.5, -0.3], [0.2, 0.2, 0.7]])
IMPACT = np.array([[1.0, 0.2, -0.3], [0.3, 0.8, -0.4], [0.4, 0.3, 0.5]])
NAMES = ["output", "prices", "rate"]


def economy(periods=300, *, seed=0, noise=0.5, impact=IMPACT):
    """A monthly VAR(1), and noisy measures of its third shock (`policy`) and its first (`demand`)."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((periods + 50, 3))
    values = shocks @ impact.T
    for t in range(1, len(values)):
        values[t] += LAG @ values[t - 1]
    index = pd.period_range("1990-01", periods=periods, freq="M")
    measured = shocks[50:, [2, 0]] + noise * rng.standard_normal((periods, 2))
    return pd.DataFrame(values[50:] + 5, index, NAMES), pd.DataFrame(measured, index, ["policy", "demand"])


def true_responses(horizon, shock=2, instrument=2, impact=IMPACT):
    column = impact[:, shock] / impact[instrument, shock]
    return np.array([np.linalg.matrix_power(LAG, h) @ column for h in range(horizon + 1)])


def fed(shared):
    """The monthly series of the Fed study, and its surprises where stocks moved against them."""

    def monthly(name, column=0):
        table = pd.read_csv(shared / "data/series" / name, index_col=0, parse_dates=True)
        return table.iloc[:, column].to_period("M")

    rate = monthly("fred/FEDFUNDS.csv")
    data = {
        "prices": 100 * np.log(monthly("fred/PCEPILFE.csv")),
        "unemployment": monthly("fred/UNRATE.csv"),
        "rate": rate,
        "slope": monthly("fred/GS10.csv") - rate,
        "premium": monthly("ebp_csv.csv", 1),
    }
    path = shared / "data/shocks/jarocinski-karadi/fomc_surprises_jk.csv"
    events = pd.read_csv(path, index_col=0, parse_dates=True)
    events = events[events.index.normalize() != "2001-09-17"]
    moves = events[["FF4", "TFUT10"]].set_axis(["short_rate", "slope"], axis=1)
    kept = moves.where(moves.mul(events["SP500"], axis=0) < 0)
    return pd.DataFrame(data), kept.resample("MS").sum().to_period("M")


def gertler_karadi(shared):
    path = shared / "data/published/gertler-karadi-2015/gk2015.xlsx"
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine", na_values=[123456789])
    index = pd.period_range("1979-07", "2012-06", freq="M")
    data = sheets["VAR_data"][["gs1", "logcpi", "logip", "ebp"]].set_axis(index)
    return data, sheets["IV_data"]["ff4_tc"].set_axis(index).to_frame("policy")
