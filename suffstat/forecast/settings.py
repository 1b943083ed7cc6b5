"""Checks of the arguments that several forecasters share."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.names import locate


def by_variable(setting: Any, variables: Sequence[str], name: str) -> dict[str, Any]:
    """A setting keyed by variable, under the variables' own spelling."""
    if setting is None:
        return {}
    if not isinstance(setting, Mapping | pd.Series):
        example = f"{{'{variables[0]}': ...}}"
        raise InputError(f"{name} is given for each variable, like {example}, not as {setting!r}.")
    place = f"the forecast, but {name} names it"
    return {variables[locate(str(key), variables, place)]: value for key, value in setting.items()}


def number(value: Any, name: str, *, least: float = -np.inf, most: float = np.inf) -> float:
    """A setting that must be a finite number in a range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not least <= float(value) <= most:
        raise InputError(f"{name} must be between {least:g} and {most:g}, not {value}.")
    return float(value)


def long_run_values(long_run: Any, variables: Sequence[str]) -> dict[str, float]:
    """Long-run values by variable. A missing one means that the variable has none."""
    given = by_variable(long_run, variables, "long_run").items()
    return {name: number(v, f"The long-run value of '{name}'") for name, v in given if pd.isna(v) is not True}


def per_period(value: Any, periods: int, name: str) -> Array:
    """A number, or one for each period, as an array."""
    if np.ndim(value) == 0:
        return np.full(periods, number(value, name))
    if len(value) != periods:
        raise InputError(f"{name} has {len(value)} values. Give one, or one for each of {periods} periods.")
    return np.array([number(entry, name) for entry in value])
