"""A policymaker's problem: an objective, and fewer equations than variables."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.names import listed
from suffstat.models.expressions import ZERO, Graph, Node, Symbol
from suffstat.models.first_order import Rule
from suffstat.models.modfile import DISCOUNT, Equation, ModFile
from suffstat.models.solution import Solution
from suffstat.models.source import Place
from suffstat.models.system import System, Values
from suffstat.models.welfare import Quadratic, Welfare


class Planner:
    """Optimize ``E sum(discount^t U(y[t]))`` subject to `constraints`."""

    def __init__(
        self, file: ModFile, constraints: System, objective: Node, instruments: Sequence[str] | None
    ) -> None:
        self.file, self.constraints, self.instruments = file, constraints, instruments
        self._objective = objective
        equation = Equation(objective, objective, Place(file.name, 1), "planner_objective")
        self.objective = System(constraints.graph, [equation], constraints.variables, ())
        if not self.objective.entries:
            raise InputError(f"{file.name}: the planner's objective depends on no variable.")
        variables, equations = (
            len(file.names("variable")),
            len(constraints.equations) - len(file.expectations),
        )
        free = variables - equations
        counts = f"{file.name} has {variables} variables and {equations} equations"
        if free < 1:
            raise InputError(
                f"{counts}, which leaves policy nothing to choose. Take the policy rule out of the model, "
                "or name it in drop."
            )
        if instruments is not None and len(instruments) != free:
            raise InputError(
                f"{counts}, so {free} {'is' if free == 1 else 'are'} free, but there are "
                f"{'fewer' if len(instruments) < free else 'more'} instruments than free variables: "
                f"{len(instruments)} ({listed(instruments)})."
            )

    @functools.cached_property
    def multipliers(self) -> list[str]:
        return [f"multiplier {i + 1}" for i in range(len(self.constraints.equations))]

    @functools.cached_property
    def lagrangian(self) -> System:
        """The constraints, and then the first-order condition under commitment for each variable.

        With the Lagrangian ``E sum(b^t (U + m[t] @ f[t]))``, the condition for y is
        ``dU/dy + sum over k of b^-k (m @ df/dy(+k))``, with the term for k dated k periods earlier.
        """
        graph: Graph = self.constraints.graph
        variables = (*self.constraints.variables, *self.multipliers)
        dated = {*variables, *self.constraints.shocks}
        conditions = dict.fromkeys(self.constraints.variables, ZERO)
        conditions |= {symbol.name: node for symbol, node in graph.gradient(self._objective, dated).items()}
        for (row, (name, shift)), slope in zip(
            self.constraints.entries, self.constraints.derivatives, strict=True
        ):
            if name in conditions:
                k = shift or 0
                term = graph.shifted(graph.apply("*", graph.symbol(self.multipliers[row]), slope), -k, dated)
                weight = graph.apply("^", graph.symbol(DISCOUNT), graph.number(-k))
                conditions[name] = graph.apply("+", conditions[name], graph.apply("*", weight, term))
        place = self.file.command.place if self.file.command else self.constraints.equations[0].place
        added = [Equation(node, node, place, f"optimal {name}") for name, node in conditions.items()]
        return System(graph, self.constraints.equations + added, variables, self.constraints.shocks)

    def quadratic(self, values: Values) -> Quadratic:
        """The objective to second order around the given values."""
        position = {name: i for i, name in enumerate(self.constraints.variables)}
        hessian, curvature = np.zeros((len(position),) * 2), self.objective.curvature
        cells = ([position[symbol.name] for symbol in side] for side in (curvature.first, curvature.second))
        hessian[tuple(cells)] = curvature.tape(values)
        level = float(self.objective.residuals(values)[0])
        if not np.isfinite(hessian).all() or not np.isfinite(level):
            raise InputError("The planner's objective or its curvature is not finite at the steady state.")
        return Quadratic(level, self.objective.by_shift(values)[0][0], hessian)


def require_discount(values: Values) -> None:
    if not 0 < values[DISCOUNT] <= 1:
        raise InputError(
            f"The planner's discount factor must be above 0 and at most 1, not {values[DISCOUNT]}."
        )


class PolicySolution(Solution):
    """A model's solution under optimal policy. `Model.discretion` makes one."""

    def __init__(
        self, planner: Planner, symbols: Sequence[Symbol], values: Values, rule: Rule, notes: Iterable[str]
    ) -> None:
        super().__init__(planner.file, symbols, values, rule, notes)
        self._planner = planner

    @property
    def discount(self) -> float:
        return self._values[DISCOUNT]

    @property
    def objective(self) -> pd.Series:
        """The objective's expected value, to second order.

        ``period``
            In one period, on average over all states.
        ``unconditional``
            The discounted sum, on average over all states: ``period / (1 - discount)``.
        ``conditional``
            The discounted sum from the steady state, with shocks from the next period on. Under commitment
            this is the timeless perspective, in which past promises are kept.
        ``date_zero``
            Under commitment only: the same with no past promises, so that the multipliers start at zero.

        A value that does not exist is NaN: the sums with no discounting, and the averages with a unit root.
        """
        return pd.Series(self._objective_values, name="value")

    @functools.cached_property
    def _objective_values(self) -> dict[str, float]:
        objective = self._planner.quadratic(self._values)
        welfare = Welfare(
            objective, self._rule, self._shock_factor, self.discount, self._curved(), self._values
        )
        period = welfare.period()
        values = {
            "period": period,
            "unconditional": period / (1 - self.discount) if self.discount < 1 else np.nan,
        }
        return values | {name: welfare.discounted(state) for name, state in self._starting_states().items()}

    def _curved(self) -> System | None:
        """The equations whose curvature moves the objective at second order, if any does."""
        return None

    def _starting_states(self) -> dict[str, Array]:
        return {"conditional": np.zeros(len(self._symbols))}
