"""A model's first-order solution, and what follows from it."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, frozen
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_CELLS, MAX_HORIZON, count
from suffstat.core.names import listed, locate
from suffstat.core.responses import Responses
from suffstat.models.experiments import Sizes, from_rest, lead_list, policy_shocks, shock_table
from suffstat.models.expressions import Symbol
from suffstat.models.first_order import Rule
from suffstat.models.modfile import ModFile
from suffstat.models.moments import square_root, stationary_covariance
from suffstat.models.system import Values, label


class StateSpace(NamedTuple):
    """``x[t] - steady_state = transition @ (x[t-1] - steady_state) + impact @ e[t]``.

    `names` are those of x: the declared variables, then any multipliers and helpers for longer leads and
    lags. `shocks` are those of e, which has the matrix `covariance`. There may be unit roots.
    """

    names: tuple[str, ...]
    steady_state: Array
    transition: Array
    impact: Array
    shocks: tuple[str, ...]
    covariance: Array


def parameter_table(file: ModFile, values: Values) -> pd.Series:
    names = pd.Index(file.names("parameter"), name="parameter")
    return pd.Series([values[name] for name in names], index=names, name="value", dtype=float)


def shock_covariance(file: ModFile, values: Values) -> Array:
    names = file.names("shock")
    cells = [values.get(f"covariance {min(a, b)} {max(a, b)}", 0.0) for a in names for b in names]
    matrix = np.reshape(cells, (len(names), len(names)))
    variances = matrix.diagonal()
    if bad := [
        n for n, row, v in zip(names, matrix, variances, strict=True) if v < 0 or not np.isfinite(row).all()
    ]:
        raise InputError(
            f"{file.name}: the variance of {listed(bad)} is negative, or uses a parameter with no value."
        )
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    limit = np.outer(scale, scale)
    if (np.abs(matrix) / 2 > limit).any() or np.linalg.eigvalsh(matrix / limit).min(initial=0) < -1e-10:
        raise InputError(
            f"{file.name}: no shocks can have these correlations; their matrix has a negative root."
        )
    return matrix


class Solution:
    """The first-order solution of a model around its steady state. Immutable; `Model.solve` makes one."""

    def __init__(
        self, file: ModFile, symbols: Sequence[Symbol], values: Values, rule: Rule, notes: Iterable[str]
    ) -> None:
        self._file, self._symbols, self._values, self._rule = file, symbols, values, rule
        self._variables, self._shocks = file.names("variable"), file.names("shock")
        self._notes = tuple(notes)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._shocks

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @property
    def parameters(self) -> pd.Series:
        """The parameters, including those that `steady_state_model` sets."""
        return parameter_table(self._file, self._values)

    @property
    def steady_state(self) -> pd.Series:
        index = pd.Index(self._variables, name="variable")
        return pd.Series([self._values[name] + 0.0 for name in index], index=index, name="value")

    @property
    def roots(self) -> Array:
        """The moduli of the model's roots, from the smallest. Some may be infinite."""
        return frozen(self._rule.roots)

    @functools.cached_property
    def state_space(self) -> StateSpace:
        return StateSpace(
            names=tuple(map(label, self._symbols)),
            steady_state=frozen([self._values[symbol.name] for symbol in self._symbols]),
            transition=frozen(self._rule.square()),
            impact=frozen(self._rule.impact),
            shocks=self._shocks,
            covariance=frozen(self._covariance),
        )

    def irf(self, shocks: Sequence[str] | None = None, *, horizon: int = 40) -> pd.DataFrame:
        """Deviations from the steady state after each shock alone, at one standard deviation.

        The table is indexed by ``shock`` and ``t``, with one column per variable.
        """
        names = self._shocks if shocks is None else [shocks] if isinstance(shocks, str) else shocks
        columns = [locate(name, self._shocks, self._place) for name in names]
        paths = self._announced(columns, [0], horizon)[..., 0] * np.sqrt(self._covariance.diagonal()[columns])
        rows = [[self._shocks[i] for i in columns], range(len(paths))]
        cells = paths.transpose(2, 0, 1).reshape(-1, len(self._variables))
        return pd.DataFrame(
            cells + 0.0, pd.MultiIndex.from_product(rows, names=["shock", "t"]), list(self._variables)
        )

    def responses(
        self,
        shocks: Mapping[str, str],
        *,
        leads: int | Iterable[int] = 0,
        horizon: int,
        frequency: str | None = None,
    ) -> Responses:
        """Responses to unit shocks that are announced at horizon 0 and take effect at each lead.

        Parameters
        ----------
        shocks
            The instrument of each policy shock, by the shock's name in the model: ``{"e_r": "r"}``.
        leads
            The last lead, so that 40 means leads 0 to 40; or the leads themselves.
        """
        instruments, wanted = policy_shocks(shocks, self._shocks, self._place), lead_list(leads)
        paths = self._announced(list(instruments), wanted, horizon)
        return Responses.from_arrays(
            paths.reshape(*paths.shape[:2], -1),
            variables=self._variables,
            shocks=[(self._shocks[i], lead) for i in instruments for lead in wanted],
            frequency=frequency,
            instruments={self._shocks[i]: name for i, name in instruments.items()},
            notes=self._notes,
        )

    def baseline(
        self,
        shocks: Sizes,
        *,
        horizon: int,
        levels: bool = False,
        start: str | pd.Period | None = None,
    ) -> Baseline:
        """The paths after shocks that hit an economy at its steady state.

        Parameters
        ----------
        shocks
            Sizes in the shocks' own units. A list is a shock's values from period 0, all known at once.
        levels
            Whether to add the steady state. By default the paths are deviations from it.
        start
            The first period, such as ``"2020Q1"``. By default periods count from 0.
        """
        return self._baseline(self._paths(shocks, horizon), levels, start)

    def covariance(self, *, lag: int = 0) -> pd.DataFrame:
        """The unconditional covariance of each row's variable with each column's, `lag` periods earlier.

        A variable that shocks move for good has an infinite variance, and NaN for the rest.
        """
        matrix = self._stationary(self._covariance, count(lag, "lag", most=MAX_HORIZON))
        return pd.DataFrame(matrix, list(self._variables), list(self._variables))

    def moments(self) -> pd.DataFrame:
        """Each variable's ``mean``, ``sd``, ``variance`` and first ``autocorrelation``."""
        variance = np.maximum(self._stationary(self._covariance).diagonal(), 0)
        persistence = self._share(self._stationary(self._covariance, 1).diagonal(), variance)
        columns = {"sd": np.sqrt(variance), "variance": variance, "autocorrelation": persistence}
        return self.steady_state.to_frame("mean").assign(**columns)

    def variance_decomposition(self) -> pd.DataFrame:
        """Each shock's share of each variable's variance. Shocks must be uncorrelated."""
        variances = self._covariance.diagonal()
        if (self._covariance != np.diag(variances)).any():
            raise InputError("The shocks are correlated, so a variance cannot be shared out among them.")
        total = self._stationary(self._covariance).diagonal()
        parts = (self._stationary(np.diag(alone)).diagonal() for alone in np.diag(variances))
        shares = {name: self._share(part, total) for name, part in zip(self._shocks, parts, strict=True)}
        return pd.DataFrame(shares, index=self.steady_state.index)

    def __repr__(self) -> str:
        unstable = len(self._rule.roots) - len(self._rule.states)
        return (
            f"<{type(self).__name__} of {self._file.name}: {len(self._variables)} variables, "
            f"{len(self._rule.states)} stable and {unstable} unstable roots>"
        )

    def _repr_html_(self) -> str:
        return self.moments().to_html(max_rows=30)

    @functools.cached_property
    def _covariance(self) -> Array:
        return shock_covariance(self._file, self._values)

    @property
    def _shock_factor(self) -> Array:
        return square_root(self._covariance)

    def _stationary(self, covariance: Array, lag: int = 0) -> Array:
        n = len(self._variables)
        return stationary_covariance(self._rule.square(), self._rule.impact, covariance, lag)[:n, :n]

    @staticmethod
    def _share(part: Array, variance: Array) -> Array:
        finite = np.isfinite(variance)
        moves = finite & (variance > 1e-24 * variance[finite].max(initial=0))
        return np.divide(part, variance, out=np.full(len(part), np.nan), where=moves)

    @property
    def _place(self) -> str:
        return f"the shocks of {self._file.name}"

    def _announced(self, columns: list[int], leads: list[int], horizon: int) -> Array:
        periods = count(horizon, "horizon", most=MAX_HORIZON) + 1
        size = periods * len(self._symbols) * len(columns) * (max(leads) + 1)
        count(size, "The number of responses (periods x variables x shocks x leads)", most=MAX_CELLS)
        if not columns:
            return np.empty((periods, len(self._variables), 0, 1))
        return self._rule.announced(columns, leads, periods, len(self._variables))

    def _paths(self, shocks: Sizes, horizon: int, before: Array | None = None) -> Array:
        """Deviations (period, variable) after the shocks, from the state `before`."""
        periods = count(horizon, "horizon", most=MAX_HORIZON) + 1
        table = shock_table(shocks, self._shocks, self._place, periods)
        news = self._rule.anticipate(table @ self._rule.impact.T)[:periods]
        if before is not None:
            news[0] += self._rule.transition @ before[self._rule.states]
        return self._rule.propagate(news)[:, : len(self._variables)]

    def _baseline(self, paths: Array, levels: bool, start: str | pd.Period | None) -> Baseline:
        baseline = from_rest(paths, self.steady_state * bool(levels), start)
        return baseline.replace(source=self._file.name, notes=self._notes)
