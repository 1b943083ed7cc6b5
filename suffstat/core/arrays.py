"""Small operations on arrays that baselines, responses and results share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from suffstat.core.errors import InputError
from suffstat.core.names import locate

Array: TypeAlias = NDArray[np.float64]

Combination: TypeAlias = Mapping[str, float | Sequence[float]]
"""Coefficients by variable: a number, or a list for the current period, one period back, and so on."""


def frozen(values: Any) -> Array:
    """A read-only copy as floats."""
    array = np.array(values, dtype=float, order="C")
    array.flags.writeable = False
    return array


def numbers(table: pd.DataFrame, place: str, *, missing_ok: bool = False) -> Array:
    """The cells of a table as floats. Text, infinite and missing cells are refused by row and column."""
    if all(pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes):
        values = table.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = table.astype(object).apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    bad = ~np.isfinite(values)
    if missing_ok:
        bad &= table.notna().to_numpy()
    if bad.any():
        row, column = np.argwhere(bad)[0]
        cell = table.iat[row, column]
        found = "the value is missing" if pd.isna(cell) else f"'{cell}' is not a finite number"
        others = f" So it is with {bad.sum() - 1} more cells." if bad.sum() > 1 else ""
        across = "row" if table.index.name == "column" else "column"  # the file's table lies on its side
        where = f"{row_name(table.index, row)}, {across} '{table.columns[column]}'"
        raise InputError(f"{place}, {where}: {found}.{others}")
    return values


def row_name(index: pd.Index, position: int) -> str:
    """A row as a message names it, such as ``shock rate, horizon 3``."""
    labels = index[position] if isinstance(index, pd.MultiIndex) else (index[position],)
    return ", ".join(f"{name or 'row'} {label}" for name, label in zip(index.names, labels, strict=True))


def require_finite(values: Array, place: str, describe: Callable[..., str]) -> None:
    """Refuse an array with a NaN or infinity; `describe` names the cell from its indices."""
    finite = np.isfinite(values)
    if not finite.all():
        cell = np.argwhere(~finite)[0]
        raise InputError(f"{place}, {describe(*cell)}: {values[tuple(cell)]} is not a finite number.")


def combine(values: Array, variables: Sequence[str], terms: Combination, place: str, before: float) -> Array:
    """A linear combination of variables and their lags, which take the value `before` ahead of the start.

    Shapes: values (..., period, variable); result (..., period).
    """
    total = np.zeros(values.shape[:-1])
    for name, coefficients in terms.items():
        series = values[..., locate(name, variables, place)]
        for lag, coefficient in enumerate(lag_coefficients(coefficients, name)):
            if coefficient != 0:
                total[..., :lag] += coefficient * before
                total[..., lag:] += coefficient * series[..., : max(series.shape[-1] - lag, 0)]
    return total


def lag_coefficients(coefficients: float | Sequence[float], name: str) -> Array:
    """One variable's entry in a `Combination`, as an array by lag."""
    try:
        array = np.atleast_1d(np.asarray(coefficients, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"The coefficients of '{name}' must be finite numbers, not {coefficients!r}.")
    return array


def bands(draws: Array, levels: Sequence[float]) -> dict[str, Array]:
    """Equal-tailed bands over the first axis, keyed ``lower_90``, ``upper_90`` and so on."""
    for level in levels:
        if not 0 < level < 1:
            raise InputError(f"A band's level is a share between 0 and 1, such as 0.9, not {level!r}.")
    sides = {"lower": -1, "upper": 1}
    shares = {f"{side}_{100 * x:g}": (1 + sign * x) / 2 for x in levels for side, sign in sides.items()}
    return dict(zip(shares, quantiles(draws, list(shares.values())), strict=True))


def quantiles(draws: Array, shares: Sequence[float]) -> Array:
    """``np.quantile(draws, shares, axis=0)`` by one contiguous sort, which is several times faster."""
    ordered = np.array(np.moveaxis(draws, 0, -1), order="C")
    ordered.sort(axis=-1)
    position = np.asarray(shares) * (len(draws) - 1)
    below, above = ordered[..., np.floor(position).astype(int)], ordered[..., np.ceil(position).astype(int)]
    return np.moveaxis(below + (above - below) * (position % 1), -1, 0)
