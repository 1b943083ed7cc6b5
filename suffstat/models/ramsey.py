"""Optimal policy under commitment, after Juillard's report on optimal policy in Dynare."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import SolverError
from suffstat.models import first_order, ramsey_check
from suffstat.models.experiments import Sizes
from suffstat.models.expressions import Symbol
from suffstat.models.modfile import ModFile
from suffstat.models.planner import Planner, PolicySolution, require_discount
from suffstat.models.steady_state import affordable, require_solved, search, starting_point, with_formulas
from suffstat.models.system import System, Values, label
from suffstat.models.timeless import without_multipliers

_SADDLE = (
    "The second-order check fails: this solution of the first-order conditions is neither a maximum nor a "
    "minimum of the objective, so some other policy does better."
)


class RamseySolution(PolicySolution):
    """A model's solution under commitment. `Model.ramsey` makes one.

    Its steady state, responses and moments are those of the timeless perspective.
    """

    @property
    def multipliers(self) -> pd.Series:
        """The steady state of each equation's Lagrange multiplier, with Dynare's names and signs."""
        values = [self._values[name] + 0.0 for name in self._planner.multipliers]
        return pd.Series(values, [f"MULT_{i + 1}" for i in range(len(values))], name="value")

    @functools.cached_property
    def optimum(self) -> str:
        """What the second-order check finds: ``"maximum"``, ``"minimum"`` or ``"neither"``."""
        slopes, multipliers = self._planner.lagrangian.by_shift(self._values), self._planner.multipliers
        return ramsey_check.optimum(slopes, self._rule, self._symbols, multipliers, self.discount)

    def baseline(
        self,
        shocks: Sizes,
        *,
        horizon: int,
        levels: bool = False,
        start: str | pd.Period | None = None,
        timeless: bool = True,
    ) -> Baseline:
        """As `Solution.baseline`. With ``timeless=False`` the plan begins at date zero, with no promises."""
        before = self._starting_states()["conditional" if timeless else "date_zero"]
        return self._baseline(self._paths(shocks, horizon, before), levels, start)

    def timeless_rule(self) -> pd.DataFrame:
        """The solution with the multipliers replaced by past variables and shocks.

        Each column holds a variable's coefficients, in deviations from the steady state, on the rows' terms,
        such as ``x(-2)`` and ``e(-1)``.
        """
        rule, multipliers = self._rule, set(self._planner.multipliers)
        lagged = [self._symbols[i] for i in rule.states]
        hidden = np.array([symbol.name in multipliers for symbol in lagged], dtype=bool)
        shown = [symbol for symbol in lagged if symbol.name not in multipliers]
        inputs = [*(Symbol(s.name, (s.shift or 0) - 1) for s in shown), *map(Symbol, self._shocks)]
        drive = np.hstack([rule.transition[:, ~hidden], rule.impact])
        n, promised = len(self._variables), rule.states[hidden]
        own, others = without_multipliers(
            rule.transition[:n, hidden], drive[:n], rule.transition[promised][:, hidden], drive[promised]
        )
        terms: dict[str, Array] = {}
        for symbols, matrices in (([Symbol(name, -1) for name in self._variables], own), (inputs, others)):
            for lag, matrix in enumerate(matrices):
                for symbol, column in zip(symbols, matrix.T, strict=True):
                    terms[label(symbol, -lag)] = terms.get(label(symbol, -lag), 0) + column
        table = pd.DataFrame(terms, index=list(self._variables)).T
        table = table.where(table.abs() > 1e-12 * np.abs(table.to_numpy()).max(initial=0), 0.0)
        return table[table.any(axis=1)]

    def _curved(self) -> System | None:
        system = self._planner.lagrangian
        return system if system.nonlinear else None

    def _starting_states(self) -> dict[str, Array]:
        multipliers = set(self._planner.multipliers)
        released = [-self._values[name] * (name in multipliers) for name, _ in self._symbols]
        return super()._starting_states() | {"date_zero": np.array(released)}


def solve(planner: Planner, start: Values, notes: list[str]) -> RamseySolution:
    system = planner.lagrangian
    values = _steady_state(planner, {**start, **dict.fromkeys(planner.multipliers, 0.0)}, notes)
    rule = first_order.solve(
        system.linearized(values), values.get("option qz_criterium", first_order.STABLE_BELOW)
    )
    solution = RamseySolution(planner, system.symbols, values, rule, notes)
    if solution.optimum == "neither":
        solution = RamseySolution(planner, system.symbols, values, rule, [*notes, _SADDLE])
    return solution


@np.errstate(all="ignore")
def _steady_state(planner: Planner, start: Values, notes: list[str]) -> dict[str, float]:
    """The conditions are linear in the multipliers, so least squares gives those for any other values."""
    file, system = planner.file, planner.lagrangian
    guess = starting_point(file, system, start)
    require_discount(guess)
    m = len(planner.multipliers)

    def with_multipliers(values: dict[str, float]) -> dict[str, float]:
        values = values | dict.fromkeys(planner.multipliers, 0.0)
        slopes, errors = system.static_jacobian(values)[m:, -m:], system.residuals(values)[m:]
        if np.isfinite(slopes).all() and np.isfinite(errors).all():
            values |= zip(planner.multipliers, np.linalg.lstsq(slopes, -errors)[0].tolist(), strict=True)
        return values

    if planner.instruments and _takes_as_given(file, planner.instruments):
        require_solved(file, planner.constraints, guess, [])
        found = _fit(
            system, planner.instruments, start, lambda values: with_multipliers(with_formulas(file, values))
        )
        if np.abs(system.residuals(found)).max() < 1e-9 * (
            1 + max(abs(found[k]) for k in planner.multipliers)
        ):
            return found
        if file.steady_parameters():
            raise SolverError(
                "No value of the instruments in steady_state_model meets the planner's conditions. "
                "Give a closer starting value in initval."
            )
        guess = found
    try:
        return search(file, system, with_multipliers(guess), notes)
    except SolverError:
        return search(
            file, system, _fit(system, planner.constraints.variables, guess, with_multipliers), notes
        )


def _takes_as_given(file: ModFile, names: Sequence[str]) -> bool:
    """Whether `steady_state_model` is a function of the names: it sets none of them without using it."""
    used: set[str] = set()
    for key, tape, _ in file.steady_script:
        used.update(tape.names)
        if key in names and key not in used:
            return False
    return bool(file.steady_script)


def _fit(
    system: System,
    names: Sequence[str],
    start: Values,
    finish: Callable[[dict[str, float]], dict[str, float]],
) -> dict[str, float]:
    """The values of `names` that come closest to solving the system, once `finish` has filled in the rest."""

    def at(x: Array) -> dict[str, float]:
        return finish({**start, **dict(zip(names, x.tolist(), strict=True))})

    guess = np.array([start[name] for name in names])
    if not np.abs(system.residuals(at(guess))).max() > 1e-13:
        return at(guess)
    from scipy import optimize

    def errors(x: Array) -> Array:
        return np.nan_to_num(system.residuals(at(x)), nan=1e20).clip(-1e20, 1e20)

    steps = 1 + min(affordable(len(system.variables)) // len(names), 100) * 2
    tolerances = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    return at(optimize.least_squares(errors, guess, x_scale="jac", max_nfev=steps, **tolerances).x)
