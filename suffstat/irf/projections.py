"""Local projections (Jorda, 2005), with observed shocks or instruments."""

from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import ReducedForm
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_CELLS, MAX_DRAWS, MAX_HORIZON, count
from suffstat.core.names import choose
from suffstat.core.periods import frequency_of
from suffstat.irf.identification import Instruments
from suffstat.irf.projections_checks import sample_notes, strength
from suffstat.irf.projections_design import Observed, Series, arrange, gather
from suffstat.irf.projections_fit import Fit, fit
from suffstat.irf.projections_results import Projections, StateProjections
from suffstat.irf.projections_smooth import smoothed, smoothers
from suffstat.timeseries import hac, resampling
from suffstat.timeseries.lag_choice import chosen_lags
from suffstat.timeseries.sample import Span, observed, restrict


@overload
def local_projections(data: pd.DataFrame, *, state: None = None, **options: Any) -> Projections: ...
@overload
def local_projections(data: pd.DataFrame, *, state: pd.Series, **options: Any) -> StateProjections: ...


def local_projections(  # type: ignore[misc]
    data: pd.DataFrame,
    *,
    identify: Instruments | Observed,
    lags: int | str,
    horizon: int,
    draws: int = 1000,
    seed: int = 0,
    sample: Span | None = None,
    exclude: Sequence[Span] = (),
    max_lags: int | None = None,
    cumulative: bool | Sequence[str] = False,
    smooth: bool | float = False,
    state: pd.Series | None = None,
    joint: bool = False,
    errors: Literal["lag_augmented", "hac"] = "lag_augmented",
    bandwidth: int | Sequence[int] | None = None,
    bootstrap: Literal["moving_block"] | None = None,
    block_length: int | None = None,
    controls: Sequence[str] | None = None,
    contemporaneous: Sequence[str] = (),
    shock_lags: int | None = None,
    test_lags: int = 2,
) -> Projections | StateProjections:
    """Responses from one regression per variable and horizon, with draws that are joint across them all.

    The regression is ``y[t+h] = b[h] x[t] + constant + lags of the data and the shocks + error``. With
    `Observed`, ``x`` is the shocks. With `Instruments` it is the variables that they act through, estimated
    by two-stage least squares. A draw varies the reduced form and keeps the estimated first stage, since
    dividing by a first stage of its own would make it explode when an instrument is weak.

    Parameters
    ----------
    data
        One row per period and one column per variable. Missing values keep their dates.
    identify
        `Observed` or `Instruments`. Of several surprises, each stands for what it adds to those before it.
    lags, max_lags
        A number, or a criterion such as ``"aic"``, which chooses up to `max_lags` as for a VAR in the data.
    horizon, draws, seed
        The last horizon, the number of draws (0 for none) and their seed.
    sample, exclude
        The first and last period of the data to use, lags and leads included, and spans to treat as missing.
    cumulative
        Whether the outcome is the sum from ``t`` to ``t + h``: for all variables, or for those listed.
    smooth
        Shrink each response toward a quadratic. True chooses the penalty; a number sets it.
    state
        A weight from 0 to 1 for each period, known before that period's shock. Every coefficient then
        differs between state 0 and state 1, and the result is a `StateProjections`.
    joint
        Use all the surprises as instruments for all their variables in one regression. A shock then leaves
        the other shocks' instruments unmoved on impact.
    errors
        ``"lag_augmented"`` relies on the lags and uses HC1 errors (Montiel Olea and Plagborg-Moller, 2021).
        ``"hac"`` uses Newey-West errors.
    bandwidth
        The Newey-West lags: one number, or one per horizon. The default is ``h + 1``.
    bootstrap, block_length
        ``"moving_block"`` draws from blocks of periods. Otherwise the draws are normal.
    controls, contemporaneous, shock_lags
        The variables whose lags are controls (all by default), those whose current value is (none), and the
        number of lags of the shocks (`lags`).
    test_lags
        The most lags in the reduced form behind `optimality_test`, which rejects too often with many.
    """
    table = restrict(observed(data), sample, exclude)
    series = gather(table, identify, state, exclude=exclude, joint=joint)
    horizon = count(horizon, "horizon", most=3 * MAX_HORIZON + 2)
    lags, _ = chosen_lags(table, lags, max_lags)
    shock_lags = lags if shock_lags is None else count(shock_lags, "shock_lags")
    draws, test_lags = count(draws, "draws", most=MAX_DRAWS), count(test_lags, "test_lags")
    cells = draws * (horizon + 1) * len(series.variables) * len(series.shocks) * series.regimes.shape[1]
    count(cells, "The size of the draws (draws by horizons by variables by shocks)", most=MAX_CELLS)
    (generator,) = resampling.generators(seed, 1)
    bandwidths = _bandwidths(errors, bandwidth, horizon, len(series.periods))
    penalty = _penalty(smooth)
    if bootstrap is not None:
        choose(bootstrap, ["moving_block"], "For local projections, bootstrap")
    elif block_length is not None:
        raise InputError("block_length has no effect without bootstrap='moving_block'.")
    if isinstance(cumulative, bool):
        cumulative = series.variables if cumulative else []
    arranged = partial(
        arrange,
        series,
        horizon=horizon,
        controls=series.columns(series.variables if controls is None else controls, "controls"),
        contemporaneous=series.columns(contemporaneous, "contemporaneous"),
        cumulative=series.columns(cumulative, "cumulative"),
    )
    design = arranged(lags=lags, shock_lags=shock_lags)
    fitted = fit(design, series)
    spreads = hac.standard_errors(fitted.scores(fixed_first_stage=False), bandwidths)

    values, drawn = fitted.estimate.copy(), None
    notes = sample_notes(design, series, fitted.observations, lags)
    if smooth or (draws and not bootstrap):
        noise = hac.joint_factor(fitted.scores(fixed_first_stage=True), bandwidths)
    if draws and bootstrap:
        periods = len(design.periods)
        block = resampling.block_length(periods) if block_length is None else block_length
        drawn = fitted.bootstrap(generator, draws, count(block, "block_length", least=1, most=periods // 2))
    elif draws:
        drawn = _normal(generator, draws, noise)
    if smooth:
        matrices, parameters = smoothers(values, noise, penalty)
        for responses in (values[np.newaxis], *([] if drawn is None else [drawn])):
            smoothed(matrices, responses)
        notes.append(
            f"The responses are smoothed, to between {parameters.min():.0f} and {parameters.max():.0f} "
            f"effective parameters for {horizon + 1} horizons. Their bands leave out the bias of smoothing."
        )
    scale = np.ones(values.shape[-1]) if series.instrumented else _impacts(values, series)
    if drawn is not None:
        drawn += values
        drawn /= scale
    short = design
    if max(lags, shock_lags) > test_lags:
        short = arranged(lags=min(lags, test_lags), shock_lags=min(shock_lags, test_lags))
    reduced, reduced_noise = _reduced_form(fit(short, series, reduced=True), series)

    regimes, results = series.regimes.shape[1], []
    for regime in range(regimes):
        own = (..., slice(regime, None, regimes))
        checks = strength(design, series, regime)
        for check in checks:
            if check.passed is False:
                warn(check.message)
        result = Projections.from_arrays(
            (values / scale)[own],
            draws=None if drawn is None else drawn[own],
            variables=series.variables,
            shocks=series.shocks,
            frequency=frequency_of(series.periods),
            instruments={shock: series.variables[i] for shock, i in series.instruments.items()},
            reduced_form=ReducedForm(reduced[own], reduced_noise[own]),
            notes=notes,
        ).annotate(checks=checks)
        assert isinstance(result, Projections)
        result._regressions = _record(series, fitted.estimate[own], spreads[own], fitted.observations)
        results.append(result)
    if state is None:
        return results[0]
    return StateProjections(
        results[0], results[1], dict(zip(series.shocks, scale.reshape(-1, 2), strict=True))
    )


def _bandwidths(errors: str, bandwidth: int | Sequence[int] | None, horizon: int, periods: int) -> np.ndarray:
    if choose(errors, ["lag_augmented", "hac"], "errors") == "lag_augmented":
        if bandwidth is not None:
            raise InputError("bandwidth has no effect without errors='hac'.")
        return np.zeros(horizon + 1, dtype=int)
    if bandwidth is None:
        return np.arange(1, horizon + 2)
    widths = np.array(bandwidth, dtype=object)
    if widths.shape not in ((), (horizon + 1,)):
        raise InputError(f"bandwidth takes one number, or one for each of {horizon + 1} horizons.")
    return np.array([count(x, "bandwidth", most=periods) for x in np.broadcast_to(widths, horizon + 1)])


def _penalty(smooth: object) -> float | None:
    if isinstance(smooth, bool | np.bool_):
        return None
    if not isinstance(smooth, Real) or not 0 <= float(smooth) <= 1e15:
        raise InputError(f"smooth is True, False or a penalty from 0 to 1e15, not {smooth!r}.")
    return float(smooth)


def _normal(generator: np.random.Generator, draws: int, noise: Array) -> Array:
    """Normal errors (draw, ...) from a factor (..., k), in opposite pairs, so that their median is zero."""
    factor = noise.reshape(-1, noise.shape[-1]).T
    result = np.zeros((draws, factor.shape[1]))
    done = 0
    for pairs in resampling.chunks(draws // 2, max(factor.shape)):
        errors = generator.standard_normal((pairs, len(factor))) @ factor
        result[done : done + 2 * pairs : 2], result[done + 1 : done + 2 * pairs : 2] = errors, -errors
        done += 2 * pairs
    return result.reshape(draws, *noise.shape[:-1])


def _impacts(values: Array, series: Series) -> Array:
    """Each shock's effect on its instrument at horizon 0, by regime, or 1 if it has no instrument."""
    by_regime = values.reshape(*values.shape[:2], len(series.shocks), -1)
    impacts = np.ones(by_regime.shape[2:])
    for shock, variable in series.instruments.items():
        path = by_regime[:, variable, series.shocks.index(shock)]
        if (np.abs(path[0]) <= 1e-10 * np.abs(path).max(axis=0)).any():
            raise InputError(
                f"Shock '{shock}' does not move '{series.variables[variable]}' on impact, so it has no "
                "scale. Is that variable listed in contemporaneous?"
            )
        impacts[series.shocks.index(shock)] = path[0]
    return impacts.ravel()


def _reduced_form(fitted: Fit, series: Series) -> tuple[Array, Array]:
    """The values and their noise, in units near the responses'. All regimes share one constant."""
    regimes = series.regimes.shape[1]
    scale = _impacts(fitted.estimate, series).reshape(-1, regimes).mean(axis=1).repeat(regimes)
    scores = fitted.scores(fixed_first_stage=True)
    scores /= scale[:, np.newaxis]
    return fitted.estimate / scale, np.moveaxis(scores, -1, 0)


def _record(series: Series, estimate: Array, errors: Array, observations: Any) -> dict[str, np.ndarray]:
    shock, variable, horizon = np.indices(estimate.T.shape).reshape(3, -1)
    return {
        "shock": np.array(series.shocks)[shock],
        "variable": np.array(series.variables)[variable],
        "horizon": horizon,
        "estimate": estimate.T.ravel(),
        "standard_error": errors.T.ravel(),
        "observations": observations[horizon, variable],
    }
