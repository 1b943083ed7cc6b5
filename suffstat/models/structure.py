"""The part of a model that does not depend on its parameters, worked out once for all their values."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import listed, locate
from suffstat.models import first_order
from suffstat.models.modfile import ModFile
from suffstat.models.planner import Planner
from suffstat.models.reader import read_objective
from suffstat.models.solution import Solution
from suffstat.models.source import Source, split_lines
from suffstat.models.steady_state import steady_state
from suffstat.models.system import System, Values

_MOST_LISTED = 12


class Structure:
    def __init__(self, file: ModFile) -> None:
        self._file = file
        self._planners: dict[object, Planner] = {}
        variables, shocks = (*file.names("variable"), *file.expectations), file.names("shock")
        self._system = System(file.graph, file.equations, variables, shocks)
        if file.linear and (equation := self._system.nonlinear):
            raise equation.place.error("this equation is not linear, but the block is model(linear).")
        if file.regime and file.objective is not None:
            self.planner(None, None, ())

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        file, notes = self._file, list(self._file.notes)
        if file.skipped:
            more = len(file.skipped) - _MOST_LISTED
            shown = (
                file.skipped
                if more <= 1
                else [*file.skipped[: _MOST_LISTED - 1], f"{more} more", file.skipped[-1]]
            )
            notes.append(
                f"Skipped in {file.name}, with no effect on the first-order solution: {'; '.join(shown)}."
            )
        dated = {*self._system.variables, *self._system.shocks}
        if kinked := [str(e.place.line) for e in file.equations if file.graph.kinked(e.dynamic, dated)]:
            notes.append(
                f"A first-order solution does not see the kink or jump (max, min, abs, sign, <, >) at "
                f"line {', '.join(kinked[:_MOST_LISTED])}. Impose a lower bound as a Bound on the projection."
            )
        if file.loglinear:
            notes.append(
                "With the option loglinear, the steady state and all paths are those of the logarithms."
            )
        return tuple(notes)

    def require_square(self) -> None:
        file, system = self._file, self._system
        variables, equations = (
            len(part) - len(file.expectations) for part in (system.variables, system.equations)
        )
        used = {symbol.name for _, symbol in system.entries}
        absent = [name for name in system.variables if name not in used]
        if variables != equations or absent:
            hint = " For optimal policy, give a planner_objective and ramsey_model." * (variables > equations)
            hint = f" No equation depends on {listed(absent)}." if absent else hint
            raise InputError(f"{file.name} has {variables} variables and {equations} equations.{hint}")

    def solve(self, start: Values) -> Solution:
        """The solution under the model's own rule."""
        self.require_square()
        file, system, notes = self._file, self._system, list(self.notes)
        values = steady_state(file, system, start, notes)
        linear = system.linearized(values)
        if file.loglinear:
            variables = file.names("variable")
            if bad := [name for name in variables if values[name] <= 0]:
                raise InputError(
                    f"The option loglinear needs a positive steady state, which {listed(bad)} lacks."
                )
            levels = np.array([values[name] if name in variables else 1.0 for name, _ in system.symbols])
            linear = linear._replace(
                lead=linear.lead * levels, current=linear.current * levels, lag=linear.lag * levels
            )
            values |= {name: math.log(values[name]) for name in variables}
        rule = first_order.solve(linear, values.get("option qz_criterium", first_order.STABLE_BELOW))
        return Solution(file, system.symbols, values, rule, notes)

    def planner(
        self, objective: str | None, instruments: Sequence[str] | None, drop: tuple[str | int, ...]
    ) -> Planner:
        key = (objective, instruments, drop)
        if key not in self._planners:
            if len(self._planners) >= 16:
                self._planners.clear()
            self._planners[key] = self._new_planner(*key)
        return self._planners[key]

    def _new_planner(
        self, objective: str | None, instruments: Sequence[str] | None, drop: tuple[str | int, ...]
    ) -> Planner:
        file, graph = self._file, self._file.graph.copy()
        if file.loglinear or file.expectations:
            place = file.command.place if file.command else file.equations[0].place
            raise place.error("optimal policy is not supported together with loglinear or EXPECTATION.")
        if objective is not None and not isinstance(objective, str):
            raise InputError(f"The objective is text such as 'pi^2 + 0.25*x^2', not {objective!r}.")
        node = file.objective
        if objective is not None:
            node = read_objective(file, Source(split_lines(objective, "The objective")).whole(), graph)
        if node is None:
            raise InputError(f"{file.name} has no planner_objective. Give one as objective.")
        names, left_out = [equation.name or "" for equation in file.equations], set()
        for which in drop:
            if isinstance(which, str):
                tags = [name for name in dict.fromkeys(names) if name]
                tag = tags[locate(which, tags, "the equations' name tags")]
                left_out |= {i for i, name in enumerate(names) if name == tag}
            else:
                left_out.add(count(which, "An equation's number", least=1, most=len(names)) - 1)
        kept = [equation for i, equation in enumerate(file.equations) if i not in left_out]
        constraints = System(graph, kept, self._system.variables, self._system.shocks)
        return Planner(
            file, constraints, node, file.instruments if instruments is None and not drop else instruments
        )
