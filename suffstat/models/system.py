"""A model's equations with their derivatives, and their linear form with one lead and one lag."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.models.expressions import Graph, Symbol, Tape
from suffstat.models.modfile import Equation

MAX_SIZE = 3_000  # variables of the linear form, helpers included

Indices: TypeAlias = NDArray[np.intp]
Values: TypeAlias = Mapping[str, float]


class Linear(NamedTuple):
    """``lead @ E x[t+1] + current @ x[t] + lag @ x[t-1] + shock @ e[t] = 0``, in deviations.

    Only the columns `forward` of `lead` and `states` of `lag` can be other than zero.
    """

    lead: Array
    current: Array
    lag: Array
    shock: Array
    forward: Indices
    states: Indices


class Curvature(NamedTuple):
    """Second derivatives, one entry for each equation and ordered pair of dated names."""

    rows: Indices
    first: list[Symbol]
    second: list[Symbol]
    tape: Tape


class System:
    """Equations in named variables and shocks, with any leads and lags.

    `symbols` names the vector x of the linear form: the variables, and then a helper for each further lead or
    lag. A shock that appears with a lead or lag is copied into a helper first.
    """

    def __init__(
        self, graph: Graph, equations: Sequence[Equation], variables: Sequence[str], shocks: Sequence[str]
    ) -> None:
        self.graph, self.equations = graph, list(equations)
        self.variables, self.shocks = tuple(variables), tuple(shocks)
        self._dated = {*variables, *shocks}
        gradients = [graph.gradient(equation.dynamic, self._dated) for equation in equations]
        self.entries = [(row, symbol) for row, gradient in enumerate(gradients) for symbol in gradient]
        self.derivatives = [node for gradient in gradients for node in gradient.values()]
        self._jacobian = graph.tape(self.derivatives)
        self._residuals = graph.tape([equation.static for equation in equations])
        self.needed = list(dict.fromkeys(self._residuals.names + self._jacobian.names))
        self._lay_out()

    def residuals(self, values: Values) -> Array:
        """Each equation's error when every date of a variable has the same value."""
        return np.array(self._residuals(values), dtype=float)

    def static_jacobian(self, values: Values) -> Array:
        """The derivatives of `residuals`, equation by variable."""
        rows, columns, tape = self._static
        matrix = np.zeros((len(self.equations), len(self.variables)))
        matrix[rows, columns] = tape(values)
        return matrix

    def by_shift(self, values: Values) -> dict[int, Array]:
        """The derivatives by the variables at each lead and lag, equation by variable."""
        columns = {name: i for i, name in enumerate(self.variables)}
        shape = (len(self.equations), len(columns))
        matrices = {
            shift: np.zeros(shape) for shift in {0} | {symbol.shift or 0 for _, symbol in self.entries}
        }
        for (row, (name, shift)), slope in zip(self.entries, self._slopes(values), strict=True):
            if name in columns:
                matrices[shift or 0][row, columns[name]] = slope
        return matrices

    def linearized(self, values: Values) -> Linear:
        matrix = self._template.copy()
        matrix[self._cells] = self._slopes(values)
        n = len(self.symbols)
        blocks = (matrix[:, i * n : (i + 1) * n] for i in range(3))
        return Linear(*blocks, matrix[:, 3 * n :], self._forward, self._states)  # type: ignore[call-arg,arg-type]

    @functools.cached_property
    def curvature(self) -> Curvature:
        found = [
            (row, first, second, node)
            for (row, first), slope in zip(self.entries, self.derivatives, strict=True)
            for second, node in self.graph.gradient(slope, self._dated).items()
        ]
        rows, firsts, seconds, nodes = ([entry[i] for entry in found] for i in range(4))
        return Curvature(np.array(rows, dtype=np.intp), firsts, seconds, self.graph.tape(nodes))  # type: ignore[arg-type]

    @functools.cached_property
    def nonlinear(self) -> Equation | None:
        """The first equation that is not linear, if any is."""
        moving = self.graph.moving(self.graph.below(self.derivatives), self._dated)
        rows = (row for (row, _), node in zip(self.entries, self.derivatives, strict=True) if node in moving)
        return next((self.equations[row] for row in rows), None)

    @functools.cached_property
    def _static(self) -> tuple[list[int], list[int], Tape]:
        graph, columns = self.graph, {name: i for i, name in enumerate(self.variables)}
        undated = graph.substitute([e.static for e in self.equations], lambda s: graph.symbol(s.name))
        gradients = [graph.gradient(node, columns) for node in undated]
        return (
            [row for row, gradient in enumerate(gradients) for _ in gradient],
            [columns[symbol.name] for gradient in gradients for symbol in gradient],
            graph.tape([node for gradient in gradients for node in gradient.values()]),
        )

    def _slopes(self, values: Values) -> Array:
        slopes = np.array(self._jacobian(values), dtype=float)
        if not np.isfinite(slopes).all():
            row, symbol = self.entries[np.flatnonzero(~np.isfinite(slopes))[0]]
            raise InputError(
                f"At the steady state, {self.equations[row]} has no finite derivative by '{label(symbol)}'. "
                "Look for a division by zero, or a power or logarithm of a number that is not positive."
            )
        return slopes

    def _lay_out(self) -> None:
        index = {Symbol(name): i for i, name in enumerate(self.variables)}
        for name, shift in (symbol for _, symbol in self.entries if symbol.shift):
            for step in range(0, shift or 0, 1 if (shift or 0) > 0 else -1):
                if index.setdefault(Symbol(name, step), len(index)) > MAX_SIZE:
                    break
        self.symbols, n = list(index), len(index)
        if n > MAX_SIZE:
            raise InputError(f"With its leads and lags the model has more than {MAX_SIZE:,} variables.")
        shock_columns = {name: 3 * n + i for i, name in enumerate(self.shocks)}

        def column(symbol: Symbol) -> int:
            name, shift = symbol.name, symbol.shift or 0
            if shift == 0:
                return shock_columns[name] if name in shock_columns else n + index[symbol]
            return index[Symbol(name, shift - 1)] if shift > 0 else 2 * n + index[Symbol(name, shift + 1)]

        helpers = self.symbols[len(self.variables) :]
        self._template = np.zeros((len(self.equations) + len(helpers), 3 * n + len(self.shocks)))
        for row, helper in enumerate(helpers, start=len(self.equations)):
            self._template[row, [n + index[helper], column(helper)]] = 1, -1
        columns = np.array([column(symbol) for _, symbol in self.entries], dtype=np.intp)
        self._cells = (np.array([row for row, _ in self.entries], dtype=np.intp), columns)
        used = np.count_nonzero(self._template, axis=0)
        used[columns] = 1
        self._forward, self._states = np.flatnonzero(used[:n]), np.flatnonzero(used[2 * n : 3 * n])


def label(symbol: Symbol, later: int = 0) -> str:
    """A dated name as a model file writes it."""
    shift = (symbol.shift or 0) + later
    return f"{symbol.name}({shift:+d})" if shift else symbol.name
