"""From dated tables to the arrays that local projections regress."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_CELLS, count
from suffstat.core.names import locate
from suffstat.irf.identification import Instruments, aligned, shock_variables
from suffstat.timeseries.lags import MAX_LAGS, MAX_REGRESSORS, lag_matrix
from suffstat.timeseries.sample import Span, observed, restrict


@dataclass(frozen=True, eq=False)
class Observed:
    """Shocks that are measured directly, and so are regressors and not instruments.

    Parameters
    ----------
    shocks
        One column per shock, under the shock's name, at the data's frequency. NaN means not known.
    instruments
        The variable that a shock acts through, by the shock's name. Such a shock is scaled to move its
        variable by one on impact. Any other keeps its own units.
    """

    shocks: pd.DataFrame
    _: KW_ONLY
    instruments: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        table = observed(self.shocks, "The shocks")
        names = list(table.columns)
        given = {} if self.instruments in (None, {}) else shock_variables(self.instruments or {}, "Observed")
        object.__setattr__(self, "shocks", table)
        object.__setattr__(
            self, "instruments", {names[locate(s, names, "the shocks")]: v for s, v in given.items()}
        )


@dataclass(frozen=True, eq=False)
class Series:
    """What a projection is run on, in the same periods.

    `instruments` gives the column of `values` that a shock acts through. `instrumented` says that those
    columns are the regressors and the surprises their instruments, and `ordered` that each surprise counts
    only net of those before it. `regimes` are the weights of each state, or one column of ones.

    Shapes: values (period, variable); surprises (period, shock); regimes (period, regime).
    """

    periods: pd.Index
    variables: list[str]
    shocks: list[str]
    values: Array
    surprises: Array
    regimes: Array
    instruments: dict[str, int]
    instrumented: bool
    ordered: bool

    def columns(self, names: Sequence[str], setting: str) -> list[int]:
        """The positions of the variables that a setting lists."""
        if isinstance(names, str) or not isinstance(names, Sequence | pd.Index):
            raise InputError(f"{setting} takes a list of variables, not {names!r}.")
        return [locate(str(name), self.variables, "the data") for name in names]


def gather(
    table: pd.DataFrame,
    identify: Instruments | Observed,
    state: pd.Series | None,
    *,
    exclude: Sequence[Span],
    joint: bool,
) -> Series:
    """Line up the data, the surprises and the state."""
    if not isinstance(identify, Instruments | Observed):
        raise InputError(
            f"Local projections are identified by Instruments(...) or Observed(...), not by "
            f"{type(identify).__name__}. For other restrictions use svar."
        )
    given = identify.surprises if isinstance(identify, Instruments) else identify.shocks
    surprises = restrict(aligned(given, table.index), exclude=exclude)
    variables = list(table.columns)
    return Series(
        periods=table.index,
        variables=variables,
        shocks=list(surprises.columns),
        values=table.to_numpy(dtype=float),
        surprises=surprises.to_numpy(dtype=float),
        regimes=np.ones((len(table), 1)) if state is None else _regimes(state, table.index),
        instruments={s: locate(v, variables, "the data") for s, v in (identify.instruments or {}).items()},
        instrumented=isinstance(identify, Instruments),
        ordered=isinstance(identify, Instruments) and not joint,
    )


@dataclass(frozen=True, eq=False)
class Design:
    """The periods from the first that has a shock and all its controls to the last.

    Time runs along the last axis. Periods that are not `usable` stay in place, as zeros; `outcomes` are NaN
    wherever they cannot be used. `controls` has orthonormal rows. The rows of `surprises` and `regressors`
    are each shock in each regime.

    Shapes: outcomes (horizon, variable, period); controls (control, period); surprises and regressors
    (shock * regime, period); usable (period,).
    """

    outcomes: Array
    controls: Array
    surprises: Array
    regressors: Array
    usable: np.ndarray
    periods: pd.Index


def arrange(
    series: Series,
    *,
    horizon: int,
    lags: int,
    shock_lags: int,
    controls: list[int],
    contemporaneous: list[int],
    cumulative: list[int],
) -> Design:
    """The regressions of every variable at every horizon. The lists are positions of variables."""
    lags, shock_lags = count(lags, "lags", most=MAX_LAGS), count(shock_lags, "shock_lags", most=MAX_LAGS)
    values, regimes = series.values, series.regimes
    width = 1 + lags * len(controls) + (shock_lags + 1) * len(series.shocks) + len(contemporaneous)
    width = count(width * regimes.shape[1], "The number of coefficients", most=MAX_REGRESSORS)
    known = np.hstack(
        [
            lag_matrix(values[:, controls], lags),
            lag_matrix(series.surprises, shock_lags),
            values[:, contemporaneous],
        ]
    )
    regressors = values[:, list(series.instruments.values())] if series.instrumented else series.surprises
    complete = np.isfinite(np.hstack([known, series.surprises, regressors, regimes])).all(axis=1)
    rows = np.flatnonzero(complete)
    reaching = int((rows + horizon < len(values)).sum())
    if reaching <= width:
        missing = np.isnan(np.hstack([values, series.surprises])).sum(axis=0)
        name = [*series.variables, *series.shocks][missing.argmax()]
        culprit = f" '{name}' is missing in {missing.max()} periods." if missing.any() else ""
        raise InputError(
            f"Too few observations: each regression has {width} coefficients, and from {series.periods[0]} "
            f"to {series.periods[-1]} only {reaching} periods have the shocks, all {max(lags, shock_lags)} "
            f"lags, and {horizon} periods after them.{culprit} "
            "Use a longer sample, fewer lags or a shorter horizon."
        )
    span = slice(rows[0], rows[-1] + 1)
    usable = complete[span]
    cells = (horizon + 1) * len(usable) * max(values.shape[1] * regressors.shape[1] * regimes.shape[1], width)
    count(cells, "The size of the regressions (horizons by periods by series)", most=MAX_CELLS // 4)

    def by_regime(columns: Array) -> Array:
        products = columns[span, :, np.newaxis] * regimes[span, np.newaxis]
        return np.where(usable, products.reshape(len(usable), -1).T, 0.0)

    padded = np.vstack([values, np.full((horizon, values.shape[1]), np.nan)])
    leads = np.lib.stride_tricks.sliding_window_view(padded[span.start :], len(usable), axis=0)
    outcomes = np.where(usable, leads[: horizon + 1], np.nan)
    outcomes[:, cumulative] = outcomes[:, cumulative].cumsum(axis=0)
    # Removing the first usable value turns a series that never moves into exact zeros.
    known = known - known[rows[0]]
    centered = np.column_stack([np.ones(len(known)), known - known[rows].mean(axis=0)])
    return Design(
        outcomes=np.ascontiguousarray(outcomes),
        controls=_orthonormal(by_regime(centered)),
        surprises=by_regime(series.surprises),
        regressors=by_regime(regressors),
        usable=usable,
        periods=series.periods[span],
    )


def _orthonormal(rows: Array) -> Array:
    """A basis of the rows. Controls that repeat others, such as a spread and both its rates, drop out."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    basis, spread, _ = np.linalg.svd((rows / np.where(lengths > 0, lengths, 1.0)).T, full_matrices=False)
    return np.ascontiguousarray(basis[:, spread > 1e-10 * spread[0]].T)


def _regimes(state: pd.Series, periods: pd.Index) -> Array:
    if not isinstance(state, pd.Series):
        raise InputError(f"state must be a Series of weights by period, not {type(state).__name__}.")
    table = observed(state.to_frame("state"), "The state")
    if table.index.dtype != periods.dtype:
        raise InputError(f"The state is dated like {table.index[0]} and the data like {periods[0]}.")
    weights = table["state"].reindex(periods)
    outside = weights[(weights < 0) | (weights > 1)]
    if len(outside):
        raise InputError(
            f"The state is a weight from 0 to 1, but in {outside.index[0]} it is {outside.iloc[0]:g}. "
            "Pass an indicator, or a logistic function of the series."
        )
    if weights.nunique() < 2:
        raise InputError(f"The state does not vary from {periods[0]} to {periods[-1]}.")
    return np.column_stack([1 - weights, weights])
