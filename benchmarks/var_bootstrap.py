"""The VAR bootstrap beside a loop over statsmodels, and beside tsecon where that is installed.

The data are made up, in the sizes of common studies. Each contender goes from the data to 90% bands for every
shock. The statsmodels loop is given the same resampled errors, so every draw must agree. tsecon has its own
random numbers, so its estimate must agree, and its bands up to simulation error.
"""

import importlib.util
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_time, peak_megabytes, show
from suffstat import Responses, irf
from suffstat.core.arrays import Array, quantiles
from suffstat.timeseries.bootstrap import Bootstrap
from suffstat.timeseries.lags import design

DRAWS = 1000
SIZES = [(3, 4, 200, 20), (4, 12, 396, 48), (7, 12, 360, 60)]  # variables, lags, periods, horizon
TAILS = [0.05, 0.95]


def made_up(variables: int, periods: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Persistent series, and a surprise that measures their first shock with noise."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((periods, variables))
    values = shocks @ (np.eye(variables) + 0.2).T
    for t in range(2, periods):
        values[t] += 1.2 * values[t - 1] - 0.25 * values[t - 2]
    index = pd.period_range("1980-01", periods=periods, freq="M")
    surprise = pd.DataFrame({"policy": shocks[:, 0] + rng.standard_normal(periods)}, index)
    return pd.DataFrame(values, index).add_prefix("y"), surprise


def recursive(data: pd.DataFrame, lags: int, horizon: int, draws: int = DRAWS) -> Responses:
    identify = irf.Recursive({name: name for name in data})
    return irf.svar(data, lags=lags, identify=identify, horizon=horizon, draws=draws)


def with_bands(responses: Responses) -> Responses:
    responses.bands(0.9)
    return responses


def statsmodels_loop(data: pd.DataFrame, lags: int, horizon: int) -> Array:
    values = data.to_numpy()
    fit = VAR(values).fit(lags)
    constant, slopes = fit.params[0], fit.params[1:]
    draws = []
    for batch in Bootstrap(design(data, lags), fit.params, fit.resid, "residual").errors(DRAWS, [0, 0, 0]):
        for errors in batch:
            sample = np.vstack([values[:lags], constant + errors])
            for t in range(lags, len(sample)):
                sample[t] += sample[t - lags : t][::-1].ravel() @ slopes
            draws.append(VAR(sample).fit(lags).orth_ma_rep(horizon))
    np.quantile(draws, TAILS, axis=0)
    return np.array(draws)


def band_gap(ours: Array, theirs: Array) -> float:
    """The mean distance between two bands' edges after impact, as a share of the band's width."""
    gap = float((np.abs(ours - theirs)[:, 1:] / (ours[1] - ours[0])[1:]).mean())
    assert gap < 0.05, gap
    return gap


def against_statsmodels(variables: int, lags: int, periods: int, horizon: int) -> list[object]:
    data, _ = made_up(variables, periods)
    our_time, ours = best_time(lambda: with_bands(recursive(data, lags, horizon)), 5)
    their_time, theirs = best_time(lambda: statsmodels_loop(data, lags, horizon), 2)
    difference = np.abs(ours.draws - theirs / np.diag(np.median(theirs[:, 0], axis=0))).max()
    assert difference < 1e-8, difference
    return [variables, lags, periods, our_time, their_time, their_time / our_time, difference]


def recursive_against_tsecon(variables: int, lags: int, periods: int, horizon: int) -> list[object]:
    import tsecon

    data, _ = made_up(variables, periods)
    options = {"lags": lags, "horizon": horizon, "alpha": 0.1, "n_boot": DRAWS}
    our_time, ours = best_time(lambda: with_bands(recursive(data, lags, horizon)), 5)
    their_time, theirs = best_time(
        lambda: tsecon.var_irf_bands(data.to_numpy(), orth=True, method="bootstrap", **options), 5
    )
    point, edges = np.array(theirs["point"]), np.array([theirs["lower"], theirs["upper"]])
    np.testing.assert_allclose(ours.values, point / np.diag(point[0]), atol=1e-8)
    gap = band_gap(quantiles(ours.draws, TAILS), edges / np.diag(edges[:, 0].mean(axis=0)))
    return ["recursive", variables, lags, our_time, their_time, their_time / our_time, gap]


def external_against_tsecon(variables: int, lags: int, periods: int, horizon: int) -> list[object]:
    import tsecon

    data, surprise = made_up(variables, periods)
    identify = irf.Instruments(surprise, {"policy": "y0"}, internal=False)
    options = {"lags": lags, "horizon": horizon, "block_length": 20}
    our_time, ours = best_time(
        lambda: with_bands(irf.svar(data, identify=identify, draws=DRAWS, **options)), 5
    )
    arrays = data.to_numpy(), surprise["policy"].to_numpy()
    their_time, theirs = best_time(
        lambda: tsecon.proxy_svar_bands(*arrays, norm_var=0, alpha=0.1, n_boot=DRAWS, **options), 5
    )
    np.testing.assert_allclose(ours.values[..., 0], theirs["point"], atol=1e-8)
    each_by_its_own_impact = ours.draws[..., 0] / ours.draws[:, :1, :1, 0]
    edges = np.array([theirs["lower_efron"], theirs["upper_efron"]])
    gap = band_gap(quantiles(each_by_its_own_impact, TAILS), edges)
    return ["external", variables, lags, our_time, their_time, their_time / our_time, gap]


def memory(name: str, estimate: Callable[[int], Responses], draws: int) -> list[object]:
    returned = estimate(1).draws.nbytes * draws / 1e6
    return [name, draws, peak_megabytes(lambda: estimate(draws)), returned]


def main() -> None:
    print(f"{DRAWS} draws; times in seconds, with one thread for numpy and as many as tsecon takes")
    header = ["variables", "lags", "periods", "suffstat", "statsmodels", "ratio", "largest difference"]
    show(header, [against_statsmodels(*size) for size in SIZES])

    if importlib.util.find_spec("tsecon") is None:
        print("tsecon is not installed, so it is not compared.\n")
    else:
        races = (recursive_against_tsecon, external_against_tsecon)
        header = ["identification", "variables", "lags", "suffstat", "tsecon", "ratio", "gap between bands"]
        show(header, [race(*size) for race in races for size in SIZES])

    data, _ = made_up(7, 360)
    options = {"lags": 12, "identify": irf.Recursive({"policy": "y0"}), "horizon": 20}
    estimators = {
        "bootstrap": lambda draws: irf.svar(data, draws=draws, **options),
        "posterior": lambda draws: irf.svar(data, draws=draws, prior=irf.Minnesota(), **options),
    }
    rows = [memory(name, estimate, n) for name, estimate in estimators.items() for n in (DRAWS, 10 * DRAWS)]
    show(["7 variables, 12 lags", "draws", "peak MB", "MB of draws returned"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
