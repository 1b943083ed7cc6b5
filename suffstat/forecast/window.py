"""The stretch of time that a VAR's forecast covers: where it starts, and how it becomes quarterly paths."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, Combination, combine, lag_coefficients
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_CELLS, count
from suffstat.core.names import locate
from suffstat.forecast.conditioning import Projection
from suffstat.forecast.known import HISTORY, Known, quarterly_means
from suffstat.forecast.settings import by_variable, number
from suffstat.timeseries.sample import observed

Conditions: TypeAlias = pd.DataFrame | Mapping[str, Sequence[float | None]]


class Window:
    """Rows of the data from the history's first to the horizon's last, and the variables made from them.

    The VAR takes over at row `start`: the latest that follows `lags` complete rows and leaves no missing
    value behind that the paths need.
    """

    def __init__(self, known: Known, outputs: Mapping[str, Combination], lags: int, horizon: int) -> None:
        self.known, self.outputs, self.horizon = known, dict(outputs), horizon
        self.names = list(known.table.columns)
        terms = [(name, value) for term in outputs.values() for name, value in term.items()]
        self.reach = max(len(lag_coefficients(value, name)) for name, value in terms) - 1
        self.start = _last_complete_start(known, lags, known.first_row - self.reach)
        self.stop = known.first_row + (horizon + 1) * known.per_quarter
        self.state = known.rows(self.start - lags, self.start)
        self.edge = known.rows(self.start, self.stop)

    def quarterly(self, future: Array) -> Array:
        """Quarterly means. Shapes: future (draw, step, series); result (draw, quarter, variable)."""
        values = self._variables(future, self.known.first_row)
        return values.reshape(len(future), self.horizon + 1, -1, len(self.outputs)).mean(axis=2)

    def history(self, future: Array) -> Array:
        """The quarters before quarter 0, completed by one path (step, series) where data are not yet out."""
        rows = HISTORY * self.known.per_quarter
        values = self._variables(future[None], self.known.first_row - rows)[0, :rows]
        return quarterly_means(values, self.known.per_quarter)

    def projection(self, conditions: Mapping[tuple[int, str], float]) -> Projection:
        """The VAR's problem: to meet the data after `start`, and `conditions` by quarter and variable."""
        cells = np.flatnonzero(np.isfinite(self.edge))
        size = (len(cells) + len(conditions) + self.edge.size * bool(conditions)) * self.edge.size
        count(size, "The size of the conditional forecast's problem", most=MAX_CELLS // 10)
        weights = (cells[:, None] == np.arange(self.edge.size)).astype(float)
        values = self.edge.ravel()[cells]
        if conditions:
            # The variables are affine in the series, so their weights are their values at unit paths.
            units = np.eye(self.edge.size + 1, self.edge.size).reshape(-1, *self.edge.shape)
            quarters = [quarter for quarter, _ in conditions]
            columns = [list(self.outputs).index(name) for _, name in conditions]
            at_units = self.quarterly(units)[:, quarters, columns]
            weights = np.vstack([weights, (at_units[:-1] - at_units[-1]).T])
            values = np.concatenate([values, np.array(list(conditions.values())) - at_units[-1]])
            self._require_independent(weights, list(conditions))
        weights = weights.reshape(-1, *self.edge.shape)
        span = np.flatnonzero(weights.any(axis=(0, 2))).max(initial=-1) + 1
        return Projection(self.state, len(self.edge), np.ascontiguousarray(weights[:, :span]), values)

    def read(self, conditions: Conditions | None) -> dict[tuple[int, str], float]:
        """Conditions by quarter and variable, from a table by quarter or from lists from quarter 0."""
        if isinstance(conditions, pd.DataFrame):
            table = observed(conditions, "The conditions")
            offset = table.index[0]
            if table.index.dtype == pd.PeriodDtype("Q"):
                offset = offset.ordinal - self.known.date.to_period("Q").ordinal
            elif isinstance(table.index, pd.PeriodIndex):
                raise InputError("The conditions are quarterly means: index them by quarters, or from 0.")
            paths = {name: dict(enumerate(table[name], offset)) for name in table.columns}
        else:
            lists = by_variable(conditions, list(self.outputs), "conditions")
            if any(np.ndim(path) != 1 for path in lists.values()):
                raise InputError("A condition is a list of values from quarter 0, with None for a free one.")
            paths = {name: dict(enumerate(path)) for name, path in lists.items()}
        names = list(self.outputs)
        found = {
            (quarter, names[locate(name, names, "the forecast")]): number(value, f"A condition on '{name}'")
            for name, path in paths.items()
            for quarter, value in path.items()
            if not pd.isna(value)
        }
        for quarter, name in found:
            if not 0 <= quarter <= self.horizon:
                first, last = self.known.quarters(0, self.horizon)[[0, -1]]
                raise InputError(
                    f"The condition on '{name}' in {first + quarter} is outside {first} to {last}."
                )
        return found

    def _variables(self, future: Array, first: int) -> Array:
        base = first - self.reach
        past = self.known.rows(min(base, self.start), self.start)
        whole = np.concatenate([np.broadcast_to(past, (len(future), *past.shape)), future], axis=1)
        whole = whole[:, base - self.stop :]
        columns = [combine(whole, self.names, term, "the data", np.nan) for term in self.outputs.values()]
        return np.stack(columns, axis=-1)[:, self.reach :]

    def _require_independent(self, weights: Array, conditions: list[tuple[int, str]]) -> None:
        new = np.zeros(len(weights))
        diagonal = np.abs(np.diag(np.linalg.qr(weights.T, mode="r")))
        new[: len(diagonal)] = diagonal
        repeats = (new <= 1e-9 * np.maximum(np.linalg.norm(weights, axis=1), 1))[-len(conditions) :]
        if repeats.any():
            quarter, name = conditions[repeats.argmax()]
            raise InputError(
                f"'{name}' in {self.known.quarters(quarter, quarter)[0]} is already settled by the data and "
                "the other conditions. Leave that condition out."
            )


def _last_complete_start(known: Known, lags: int, needed: int) -> int:
    complete = known.table.notna().to_numpy().all(axis=1)
    missing = np.flatnonzero(~complete)
    latest = missing[missing >= needed].min(initial=len(complete))
    # One row is always left to the VAR, even when the horizon's last is already known.
    for start in range(min(latest, len(complete) - 1), lags - 1, -1) if needed >= 0 else ():
        if complete[start - lags : start].all():
            return start
    raise InputError(
        f"The forecast needs {lags} complete periods in a row to start from, early enough for the lags of "
        f"its derived variables, and the data known on {known.date:%Y-%m-%d} have none."
    )
