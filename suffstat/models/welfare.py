"""The expected value of a planner's objective, to second order.

The first-order solution is not enough where the objective has a slope at the steady state: risk shifts the
variables' means, and that counts as much as their variances. In expectation the second-order part of the
solution obeys the linear model, driven by the equations' curvature along the first-order paths. So it is one
more path after announced shocks, and no second-order decision rule is needed.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.models.expressions import Symbol
from suffstat.models.first_order import Rule
from suffstat.models.moments import UNIT_ROOT, stationary_covariance
from suffstat.models.system import System, Values

_MOST_PERIODS = 30_000


class Quadratic(NamedTuple):
    """``level + slope @ y + y @ hessian @ y / 2`` in the deviations y of the first variables."""

    level: float
    slope: Array
    hessian: Array


class Welfare:
    """``factor @ factor.T`` is the shocks' covariance. `curved` is None if the equations are linear."""

    def __init__(
        self,
        objective: Quadratic,
        rule: Rule,
        factor: Array,
        discount: float,
        curved: System | None,
        values: Values,
    ) -> None:
        self._objective, self._rule, self._factor, self._discount = objective, rule, factor, discount
        self._curved, self._values = curved, values
        self._reach = max(abs(symbol.shift or 0) for _, symbol in curved.entries) if curved else 0
        roots = rule.roots[: len(rule.states)]
        slowest = max(roots[roots < UNIT_ROOT].max(initial=0.5), discount * bool((roots >= UNIT_ROOT).any()))
        needed = math.log(1e-14) / math.log(slowest) if slowest < 1 else _MOST_PERIODS
        self._periods = min(math.ceil(needed) + 2 * len(roots) + self._reach + 20, _MOST_PERIODS)

    def period(self) -> float:
        """The unconditional expectation."""
        if self._curved:
            late, last = self._from_risk[[len(self._from_risk) * 3 // 4, -1]]
            settled = abs(last - late) <= 1e-6 * np.abs(self._from_risk).max() + 1e-12
            return self._objective.level + last if settled else math.nan
        hessian, rule = self._objective.hessian, self._rule
        covariance = stationary_covariance(rule.square(), rule.impact, self._factor @ self._factor.T)
        rows, columns = np.nonzero(hessian)
        total = hessian[rows, columns] @ np.nan_to_num(covariance[rows, columns], nan=np.nan, posinf=np.nan)
        return float(self._objective.level + total / 2)

    def discounted(self, before: Array) -> float:
        """The discounted sum from period 0, given the deviations `before` it. Shocks start in period 1."""
        if self._discount == 1:
            return math.nan
        flow = self._objective.level + self._from_risk
        if before.any():
            path = self._path(self._rule.transition @ before[self._rule.states], before)
            squares, forcing = self._second_order(path, np.zeros(len(self._factor)))
            inside = slice(2 * self._reach, 2 * self._reach + self._periods)
            flow = flow + path[inside, : len(self._objective.slope)] @ self._objective.slope
            flow += squares[self._reach :] + self._through_means(forcing[self._reach :])
        weights = self._discount ** np.arange(self._periods)
        weights[-1] /= 1 - self._discount
        return float(weights @ flow)

    @functools.cached_property
    def _from_risk(self) -> Array:
        """What the shocks of periods 1, 2, ... add to the expected objective in each period."""
        rows = self._reach + self._periods
        squares, forcing = (
            np.zeros(rows + 1),
            np.zeros((rows + 1, len(self._curved.equations) if self._curved else 0)),
        )
        for shock in self._factor.T[self._factor.any(axis=0)]:
            own, bent = self._second_order(self._path(self._rule.impact @ shock, 0.0), shock)
            squares[1:] += own
            forcing[1:] += bent
        inside = slice(self._reach, rows)
        return squares.cumsum()[inside] + self._through_means(forcing.cumsum(axis=0)[inside])

    def _path(self, first: Array, before: Array | float) -> Array:
        """A first-order path, from `2 * reach` periods before period 0 to `reach` periods past the last."""
        news = np.zeros((self._periods + 3 * self._reach, len(first)))
        news[: 2 * self._reach], news[2 * self._reach] = before, first
        self._rule.propagate(news[2 * self._reach :])
        return news

    def _second_order(self, path: Array, shock: Array) -> tuple[Array, Array]:
        """The quadratic terms of the objective and of each equation, from `reach` periods before period 0."""
        reach, rows = self._reach, self._reach + self._periods
        own = path[reach : reach + rows, : len(self._objective.slope)]
        squares = ((own @ self._objective.hessian) * own).sum(axis=1) / 2
        if self._curved is None:
            return squares, np.zeros((rows, 0))
        pulses = np.zeros((len(path), len(shock)))
        pulses[2 * reach] = shock
        series = dict(zip(self._curved.variables, path.T, strict=False))
        series |= dict(zip(self._curved.shocks, pulses.T, strict=True))

        def dated(symbol: Symbol) -> Array:
            return series[symbol.name][reach + (symbol.shift or 0) :][:rows]

        curvature, forcing = self._curved.curvature, np.zeros((len(self._curved.equations), rows))
        for row, first, second, value in zip(*curvature[:3], curvature.tape(self._values), strict=True):
            forcing[row] += value / 2 * dated(first) * dated(second)
        return squares, forcing.T

    def _through_means(self, forcing: Array) -> Array | float:
        """The objective's slope times the shift in the means, if the last period's forcing lasts for ever."""
        if self._curved is None:
            return 0.0
        rule = self._rule
        effects = forcing @ rule.inverse[:, : forcing.shape[1]].T
        lasting = np.eye(len(rule.forward)) - rule.foresight[rule.forward]
        effects[-1] += rule.foresight @ np.linalg.solve(lasting, effects[-1, rule.forward])
        return (
            rule.propagate(rule.anticipate(effects))[:, : len(self._objective.slope)] @ self._objective.slope
        )
