"""Instrumented local projections against a loop over linearmodels, and against tsecon if it is installed.

Run as ``python -m benchmarks.local_projections``. The data are simulated, at the size of a monthly study.
Estimates and Newey-West errors must agree before any time is shown.
"""

import importlib.util
from functools import partial

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

from benchmarks.timing import best_time, peak_megabytes, show
from suffstat.irf import Instruments, local_projections

PERIODS, VARIABLES, HORIZON = 360, ["rate", "a", "b", "c", "d"], 62
HORIZONS = np.arange(HORIZON + 1)


def simulate() -> tuple[pd.DataFrame, Instruments]:
    rng = np.random.default_rng(0)
    shock = rng.normal(size=PERIODS)
    values = np.outer(shock, [1, -0.3, 0.2, 0.5, 0]) + rng.normal(size=(PERIODS, len(VARIABLES)))
    for t in range(1, PERIODS):
        values[t] += 0.8 * values[t - 1] + 0.1 * values[t - 1, ::-1]
    periods = pd.period_range("1990-01", periods=PERIODS, freq="M")
    surprises = pd.DataFrame({"policy": shock + rng.normal(size=PERIODS)}, periods)
    return pd.DataFrame(values, periods, VARIABLES), Instruments(surprises, {"policy": "rate"})


def ours(data: pd.DataFrame, identify: Instruments, lags: int) -> np.ndarray:
    responses = local_projections(data, identify=identify, lags=lags, horizon=HORIZON, draws=0, errors="hac")
    return responses.regressions[["estimate", "standard_error"]].to_numpy()


def with_linearmodels(data: pd.DataFrame, identify: Instruments, lags: int) -> np.ndarray:
    y, z = data.to_numpy(), identify.surprises.to_numpy()
    both = np.hstack([y, z])
    controls = np.hstack([np.ones((PERIODS - lags, 1)), *(both[lags - i : -i] for i in range(1, lags + 1))])
    rows = []
    for variable in range(y.shape[1]):
        for h in range(HORIZON + 1):
            now = slice(lags, PERIODS - h)
            model = IV2SLS(y[lags + h :, variable], controls[: len(controls) - h], y[now, 0], z[now])
            fit = model.fit(cov_type="kernel", bandwidth=h + 1, debiased=True)
            rows.append([fit.params.iloc[-1], fit.std_errors.iloc[-1]])
    return np.array(rows)


def ours_on_own_lags(data: pd.DataFrame, identify: Instruments, lags: int) -> np.ndarray:
    """tsecon's regression: only the outcome's own lags, its bandwidth, and no small-sample correction."""
    options = {"lags": lags, "horizon": HORIZON, "draws": 0, "shock_lags": 0, "errors": "hac"}
    blocks = []
    for name in VARIABLES[1:]:
        table = local_projections(
            data[[name, "rate"]], identify=identify, controls=[name], bandwidth=HORIZONS + lags, **options
        ).regressions.iloc[: HORIZON + 1]
        uncorrected = table["standard_error"] * np.sqrt(1 - (lags + 2) / table["observations"])
        blocks.append(np.column_stack([table["estimate"], uncorrected]))
    return np.vstack(blocks)


def with_tsecon(data: pd.DataFrame, identify: Instruments, lags: int) -> np.ndarray:
    import tsecon

    rate, surprise = data["rate"].to_numpy(), identify.surprises["policy"].to_numpy()
    fits = [
        tsecon.lp_iv(data[name].to_numpy(), rate, surprise, horizons=HORIZON, n_lag_controls=lags)
        for name in VARIABLES[1:]
    ]
    return np.vstack([np.column_stack([fit["irf"], fit["se"]]) for fit in fits])


def main() -> None:
    data, identify = simulate()
    peers = {"linearmodels": (ours, with_linearmodels)}
    if importlib.util.find_spec("tsecon"):
        peers["tsecon"] = (ours_on_own_lags, with_tsecon)
    else:
        print("tsecon is not installed, so it is left out.\n")
    rows = []
    for peer, (own, other) in peers.items():
        for lags in (2, 12):
            our_time, found = best_time(partial(own, data, identify, lags), 9)
            their_time, expected = best_time(
                partial(other, data, identify, lags), 3 if peer == "tsecon" else 1
            )
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
            gap = float(np.abs(found - expected).max())
            rows.append([peer, lags, len(found), their_time, our_time, their_time / our_time, gap])
    show(["Peer", "Lags", "Regressions", "Theirs (s)", "Ours (s)", "Times as fast", "Largest gap"], rows)

    rows = []
    for bootstrap in (None, "moving_block"):
        for draws in (5_000, 50_000):
            options = {"lags": 12, "horizon": HORIZON, "draws": draws, "bootstrap": bootstrap, "smooth": True}
            run = partial(local_projections, data, identify=identify, **options)
            seconds, responses = best_time(run, 1)
            result, peak = responses.draws.nbytes / 1e6, peak_megabytes(run)
            rows.append([bootstrap or "normal", f"{draws:,}", seconds, result, peak, peak / result])
    show(["Draws from", "Draws", "Seconds", "Result (MB)", "Peak (MB)", "Peak / result"], rows)


if __name__ == "__main__":
    main()
