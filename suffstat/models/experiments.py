"""The arguments and results that `Solution` and `Jacobians` share: leads, paths of shocks, and baselines."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import locate
from suffstat.core.periods import preceding

Sizes: TypeAlias = Mapping[str, float | Sequence[float]]
"""Each shock's size in period 0, or a list of its values from period 0."""

_HISTORY = 12  # periods at the steady state before a baseline, for changes and averages


def policy_shocks(shocks: Mapping[str, str], known: Sequence[str], place: str) -> dict[int, str]:
    """The instrument of each policy shock, by the shock's position among those known."""
    if not isinstance(shocks, Mapping) or not shocks:
        raise InputError("shocks gives each policy shock's instrument, as in {'e_rate': 'rate'}.")
    return {locate(name, known, place): instrument for name, instrument in shocks.items()}


def lead_list(leads: int | Iterable[int]) -> list[int]:
    """All leads up to a last one, or those given, in order."""
    if not isinstance(leads, Iterable):
        return list(range(count(leads, "leads", most=MAX_HORIZON) + 1))
    wanted = sorted(count(lead, "A lead", most=MAX_HORIZON) for lead in leads)
    if not wanted:
        raise InputError("leads is empty. Use leads=0 for surprises alone.")
    return wanted


def shock_table(shocks: Sizes, known: Sequence[str], place: str, periods: int) -> Array:
    """The values (period, shock) of all known shocks, over `periods` or as long as the longest path."""
    if not isinstance(shocks, Mapping):
        raise InputError("shocks gives each shock's size, as in {'e': 1.0}.")
    paths = {name: _path(name, size) for name, size in shocks.items()}
    table = np.zeros((max([periods, *map(len, paths.values())]), len(known)))
    for name, path in paths.items():
        table[: len(path), locate(name, known, place)] += path
    return table


def from_rest(deviations: Array, rest: pd.Series, start: str | pd.Period | None) -> Baseline:
    """The baseline of an economy that had stood at `rest`. Shape: deviations (period, variable)."""
    size, names, origin = len(deviations), list(rest.index), rest.to_numpy()
    try:
        index = pd.RangeIndex(size) if start is None else pd.period_range(pd.Period(start), periods=size)
    except ValueError:
        raise InputError(f"start must be a period such as '2020Q1', not {start!r}.") from None
    history = pd.DataFrame([origin] * _HISTORY, preceding(index, _HISTORY), names)
    return Baseline(pd.DataFrame(origin + deviations, index, names), history=history)


def _path(name: str, size: float | Sequence[float]) -> Array:
    try:
        path = np.atleast_1d(np.asarray(size, dtype=float))
    except (TypeError, ValueError):
        path = np.array([np.nan])
    if path.ndim != 1 or not np.isfinite(path).all():
        raise InputError(
            f"The size of shock '{name}' must be a finite number or a list of them, not {size!r}."
        )
    count(len(path) - 1, f"The last period of shock '{name}'", most=MAX_HORIZON)
    return path
