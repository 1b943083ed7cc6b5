"""A complete baseline from data and a partial forecast, filled in by a model."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, numbers
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import distinct, locate
from suffstat.core.periods import as_periods
from suffstat.models.moments import square_root
from suffstat.models.smoothing_kalman import smoothed_states
from suffstat.models.solution import Solution

_PLACE = "The data to smooth"
_MOST_PERIODS = 5 * MAX_HORIZON
_TOLERANCE = 1e-6  # how far a path may miss a value, relative to the size of the values


def smooth(
    solution: Solution,
    data: pd.DataFrame,
    *,
    start: str | int | pd.Period,
    horizon: int,
    noise: Mapping[str, float] | None = None,
) -> Baseline:
    """The model's most likely paths through the given values, by Kalman smoothing.

    The model fills the gaps, supplies the variables that are not given, and leads back to its steady state
    after the last value (de Groot, Mazelis, Motto and Ristiniemi, 2021). It explains a forecast as it does
    the past, by surprises in each period. The economy starts from its unconditional distribution.

    Parameters
    ----------
    solution
        A solved model. The variances of its shocks decide which of them explain the data.
    data
        History and forecast in one table, in the model's units and in levels: one row per period, one column
        per variable of the model. Any cell, and any row, may be missing.
    start
        The baseline's first period. Earlier ones become its history. With integer periods it becomes 0.
    horizon
        The last horizon. Values after it still inform the paths.
    noise
        The standard deviation of the error in a variable's values. Without one, they are met exactly.
    """
    table = _table(data)
    given = distinct([solution.variables[locate(n, solution.variables, "the model")] for n in table], _PLACE)
    periods, first = _periods(table.index, start, count(horizon, "horizon", most=MAX_HORIZON))
    values = numbers(table.reindex(periods), _PLACE, missing_ok=True)
    if np.isnan(values).all():
        raise InputError(f"{_PLACE} has no values.")
    errors = _errors(noise or {}, given)

    space = solution.state_space
    if not space.covariance.any():
        raise InputError(
            "No shock of the model has a variance, so none can explain the data. Add a shocks block."
        )
    columns = [list(space.names).index(name) for name in given]
    observed, spread = np.full((len(periods), len(space.names)), np.nan), np.zeros(len(space.names))
    observed[:, columns], spread[columns] = values - space.steady_state[columns], errors
    impact = space.impact @ square_root(space.covariance)
    levels = space.steady_state + smoothed_states(space.transition, impact, observed, spread)

    exact = np.where(errors == 0, values, np.nan)
    _require_met(exact, levels[:, columns], periods, given)
    levels[:, columns] = np.where(np.isnan(exact), levels[:, columns], exact)  # not a hair below a floor
    labels = periods if isinstance(periods, pd.PeriodIndex) else periods - periods[first]
    paths = pd.DataFrame(levels[:, : len(solution.variables)], index=labels, columns=list(solution.variables))
    last = periods[np.flatnonzero(~np.isnan(values).all(axis=1))[-1]]
    note = (
        f"The baseline passes through the given values of {', '.join(given)}, of which the last is for "
        f"{last}. Gaps, other variables and later periods are the model's estimates, by Kalman smoothing."
    )
    notes = [note, *solution.notes]
    return Baseline(paths.iloc[first : first + horizon + 1], history=paths.iloc[:first], notes=notes)


def _table(data: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise InputError(f"{_PLACE} is a DataFrame with one row per period and one column per variable.")
    periods = as_periods(data.index, _PLACE)
    if periods.has_duplicates:
        raise InputError(f"{_PLACE}: period {periods[periods.duplicated()][0]} appears more than once.")
    return data.set_axis(periods).set_axis(distinct(data.columns, _PLACE), axis=1).sort_index()


def _periods(given: pd.Index, start: str | int | pd.Period, horizon: int) -> tuple[pd.Index, int]:
    """Every period from the data's first to the last one needed, and the position of `start` among them."""
    if isinstance(given, pd.PeriodIndex):
        try:
            period = pd.Period(str(start) if isinstance(start, int) else start, freq=given.freq)
            first, size = (period - given[0]).n, (given[-1] - given[0]).n + 1
        except (ValueError, TypeError, AttributeError):
            raise InputError(f"start must be a period such as '{given[-1]}', not {start!r}.") from None
    else:
        period = count(start, "With integer periods, start", least=-_MOST_PERIODS)  # type: ignore[arg-type]
        first, size = period - given[0], given[-1] - given[0] + 1
    if first < 0:
        raise InputError(f"start is {period}, before the data's first period, {given[0]}.")
    size = count(max(size, first + horizon + 1), "The number of periods to smooth", most=_MOST_PERIODS)
    if isinstance(given, pd.PeriodIndex):
        return pd.period_range(given[0], periods=size, name="period"), first
    return pd.RangeIndex(given[0], given[0] + size, name="period"), first


def _errors(noise: Mapping[str, float], given: tuple[str, ...]) -> Array:
    errors = np.zeros(len(given))
    for name, error in noise.items():
        if not isinstance(error, Real) or not 0 <= float(error) < np.inf:
            raise InputError(f"The noise in '{name}' is a standard deviation, zero or more, not {error!r}.")
        errors[locate(name, given, "the data to smooth")] = error
    return errors


def _require_met(values: Array, paths: Array, periods: pd.Index, names: tuple[str, ...]) -> None:
    missed = np.abs(paths - values) > _TOLERANCE * np.abs(np.nan_to_num(values)).max(initial=1.0)
    if missed.any():
        t, v = np.argwhere(missed)[0]
        raise InputError(
            f"The model cannot meet {missed.sum()} of the values. The first is '{names[v]}' in {periods[t]}: "
            f"it is {values[t, v]:.6g}, and the other values force it to be {paths[t, v]:.6g}. "
            "The variables are tied by an identity, or outnumber the shocks. Drop one, or give it noise."
        )
