"""Lags and leads that keep their dates, and the regression of a VAR."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.limits import count

MAX_LAGS = 200
MAX_REGRESSORS = 5_000


def shifted(values: Array, periods: int) -> Array:
    """Each row's value `periods` earlier (later, if negative), and NaN where there is none."""
    result = np.full(values.shape, np.nan)
    kept = max(len(values) - abs(periods), 0)
    if periods >= 0:
        result[len(values) - kept :] = values[:kept]
    else:
        result[:kept] = values[len(values) - kept :]
    return result


def lag_matrix(values: Array, lags: int) -> Array:
    """Lag 1 of every variable, then lag 2, and so on, with NaN before the start.

    Shapes: values (period, variable); result (period, lags * variable).
    """
    return np.hstack([values[:, :0], *(shifted(values, lag) for lag in range(1, lags + 1))])


@dataclass(frozen=True, eq=False)
class Design:
    """A VAR's regression of `y` on `x`, a constant and then `lag_matrix`, over the periods that have both.

    Shapes: y (row, variable); x (row, 1 + lags * variable); rows (row,), the positions in `table`.
    """

    table: pd.DataFrame
    lags: int
    y: Array
    x: Array
    rows: np.ndarray

    @property
    def variables(self) -> list[str]:
        return list(self.table.columns)

    @property
    def periods(self) -> pd.Index:
        return self.table.index[self.rows]

    @property
    def skipped(self) -> int:
        """How many periods between the first and the last were lost to missing values."""
        return int(self.rows[-1] - self.rows[0] + 1 - len(self.rows))


def design(table: pd.DataFrame, lags: int, *, least: int | None = None) -> Design:
    """The regression of a VAR on a table from `sample.observed`.

    It needs `least` usable periods; by default, as many as least squares does for a regular covariance.
    """
    lags = count(lags, "lags", least=1, most=MAX_LAGS)
    values = table.to_numpy(dtype=float)
    size = values.shape[1]
    regressors = count(1 + lags * size, "The number of coefficients in each equation", most=MAX_REGRESSORS)
    x = np.column_stack([np.ones(len(values)), lag_matrix(values, lags)])
    rows = np.flatnonzero(np.isfinite(x).all(axis=1) & np.isfinite(values).all(axis=1))
    needed = regressors + size if least is None else least
    if len(rows) < needed:
        raise InputError(
            f"Too few observations: {size} variables with {lags} lags need at least {needed} periods "
            f"that have every value and its lags, and {table.index[0]} to {table.index[-1]} has {len(rows)}. "
            "Use a longer sample or fewer lags."
        )
    flat = np.ptp(values[rows], axis=0) == 0
    if flat.any():
        raise InputError(
            f"'{table.columns[flat.argmax()]}' does not vary from {table.index[rows[0]]} to "
            f"{table.index[rows[-1]]}. Leave it out, or use another sample."
        )
    return Design(table, lags, values[rows], x[rows], rows)
