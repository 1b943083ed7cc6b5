"""A short forecast carried on to long-run values."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.periods import preceding
from suffstat.forecast.interpolation import gap_left, through
from suffstat.forecast.points import annual_kinds
from suffstat.forecast.settings import long_run_values, number


def extend(
    baseline: Baseline,
    *,
    horizon: int,
    long_run: Mapping[str, float] | None = None,
    long_run_at: int | None = None,
    decay: float = 1.0,
    annual: str | Mapping[str, str] | None = None,
) -> Baseline:
    """A baseline carried on to `horizon`, draws included, with its own periods unchanged.

    Each variable reaches its `long_run` value in period `long_run_at` (by default the last), by steps that
    are each `decay` times the one before; with no such value it stays flat. An annual baseline first becomes
    quarterly if `annual` says what its values stand for, ``"fourth_quarter"`` or ``"average"``, and `horizon`
    then counts quarters. For a forecast that mixes frequencies, or whose variables end in different periods,
    use `from_points`.
    """
    if not isinstance(baseline, Baseline):
        raise InputError("extend takes a Baseline. Make one from a table of paths with Baseline(table).")
    if annual is not None:
        baseline = _quarterly(baseline, annual)
    last = len(baseline.periods) - 1
    horizon = count(horizon, "horizon", most=MAX_HORIZON)
    if horizon < last:
        raise InputError(f"horizon is {horizon}, but the forecast runs to {last}. Cut it with select().")
    ends = long_run_values(long_run, baseline.variables)
    decay = number(decay, "decay", least=0, most=1)
    end = horizon if long_run_at is None else count(long_run_at, "long_run_at", least=last + 1)
    if horizon == last:
        return baseline
    tail = gap_left(np.arange(last + 1.0, horizon + 1), last, end, decay)
    left = np.column_stack([tail if name in ends else np.ones(len(tail)) for name in baseline.variables])
    pull = (1 - left) * [ends.get(name, 0.0) for name in baseline.variables]
    carried = partial(_carried, left=left, pull=pull)
    periods = pd.Index([baseline.periods[0] + step for step in range(horizon + 1)])
    fates = [
        f"'{name}' goes to {ends[name]:g}" if name in ends else f"'{name}' stays flat"
        for name in baseline.variables
    ]
    return baseline.replace(
        paths=pd.DataFrame(carried(baseline.values), index=periods, columns=list(baseline.variables)),
        draws=baseline._mapped_draws(carried),
        notes=[*baseline.notes, f"The forecast ends in period {periods[last]}. Then {', '.join(fates)}."],
    )


def _carried(values: Array, left: Array, pull: Array) -> Array:
    return np.concatenate([values, values[..., -1:, :] * left + pull], axis=-2)


def _quarterly(baseline: Baseline, annual: str | Mapping[str, str]) -> Baseline:
    """An annual baseline by quarter. The interpolation is linear in the values, so it serves every draw."""
    if baseline.frequency != "Y":
        raise InputError("annual is for a baseline of years. For mixed frequencies, use from_points.")
    kinds = annual_kinds(annual, baseline.variables)
    past = baseline.history.to_numpy()
    years = np.arange(-len(past), len(baseline.periods))
    quarters = np.arange(4.0 * years[0], 4 * years[-1] + 4)
    weights = np.zeros((len(baseline.variables), len(quarters), len(years)))
    known = ~np.isnan(np.vstack([past, baseline.values]))
    for column, name in enumerate(baseline.variables):
        if name not in kinds:
            raise InputError(f"annual does not say whether '{name}' is 'fourth_quarter' or 'average'.")
        own = years[known[:, column]]
        for year in own:
            averages = {4 * other: float(other == year) for other in own}
            points = {first + 3.0: value for first, value in averages.items()}
            given = ({}, averages) if kinds[name] == "average" else (points, {})
            weights[column, :, year - years[0]] = through(*given, quarters)

    def spread(values: Array) -> Array:
        before = np.broadcast_to(np.nan_to_num(past), (*values.shape[:-2], *past.shape))
        return np.einsum("vqy,...yv->...qv", weights, np.concatenate([before, values], axis=-2))

    start = 4 * len(past)
    central = np.where(np.repeat(known, 4, axis=0), spread(baseline.values), np.nan)
    periods = pd.period_range(baseline.periods[0].asfreq("Q", "start"), periods=len(quarters) - start)
    return baseline.replace(
        paths=pd.DataFrame(central[start:], index=periods, columns=list(baseline.variables)),
        history=pd.DataFrame(central[:start], preceding(periods, start), list(baseline.variables)),
        draws=baseline._mapped_draws(lambda draws: spread(draws)[:, start:]),
    )
