"""What a model file says, once it has been read."""

import dataclasses
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from suffstat.core.errors import InputError
from suffstat.core.names import suggest
from suffstat.models.expressions import Graph, Node, Tape
from suffstat.models.source import Place, Span
from suffstat.models.syntax import Scope

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
DISCOUNT = "optimal_policy_discount_factor"  # the parameter in which Dynare keeps planner_discount


class Equation(NamedTuple):
    """Left side minus right side. `static` differs from `dynamic` only under the tags of those names."""

    dynamic: Node
    static: Node
    place: Place
    name: str | None = None

    def __str__(self) -> str:
        named = f"'{self.name}' " if self.name else ""
        return f"the equation {named}at {self.place.file}, line {self.place.line}"


class Assignment(NamedTuple):
    """One step of a file's arithmetic. Settings have keys with a space in them, which no name can have."""

    key: str
    tape: Tape
    place: Place


class Command(NamedTuple):
    name: str
    place: Place


@dataclasses.dataclass
class ModFile:
    """Filled in by the reader, and not changed afterwards."""

    name: str
    graph: Graph = dataclasses.field(default_factory=Graph)
    kinds: dict[str, str] = dataclasses.field(default_factory=dict)  # variable, shock or parameter
    labels: dict[str, str] = dataclasses.field(default_factory=dict)
    equations: list[Equation] = dataclasses.field(default_factory=list)
    expectations: dict[str, Tape] = dataclasses.field(
        default_factory=dict
    )  # helper variables for EXPECTATION
    linear: bool = False
    loglinear: bool = False
    check_steady_state: bool = True
    script: list[Assignment | None] = dataclasses.field(default_factory=list)  # None where `steady` runs
    steady_script: list[Assignment] = dataclasses.field(default_factory=list)
    regime: str | None = None  # ramsey or discretion
    objective: Node | None = None
    instruments: list[str] | None = None
    rule_coefficients: list[str] = dataclasses.field(default_factory=list)
    command: Command | None = None
    skipped: list[str] = dataclasses.field(default_factory=list)
    notes: list[str] = dataclasses.field(default_factory=list)

    def names(self, kind: str) -> tuple[str, ...]:
        return tuple(name for name, its_kind in self.kinds.items() if its_kind == kind)

    def declared(self, span: Span, *kinds: str) -> str:
        """The name that a span holds, which must be of one of the kinds."""
        name = span.stripped().text
        if self.kinds.get(name) not in kinds:
            choices = [choice for kind in kinds for choice in self.names(kind)]
            raise span.error(
                f"{span.excerpt} is not a declared {' or '.join(kinds)}. {suggest(name[:80], choices)}"
            )
        return name

    def scope(
        self, *kinds: str, local: Mapping[str, Node] | None = None, graph: Graph | None = None
    ) -> Scope:
        """Names of the given kinds, and local ones. MATLAB code, which sees no kinds, may reuse any name."""
        nodes, others = graph or self.graph, {} if local is None else local

        def lookup(name: str) -> Node:
            if self.kinds.get(name) in kinds:
                return nodes.symbol(name)
            if name in others and not (kinds and name in self.kinds):
                return others[name]
            if name in self.kinds:
                raise InputError(f"'{name}' is a {self.kinds[name]}, and cannot be used here.")
            raise InputError(f"'{name[:80]}' is not declared. {suggest(name[:80], [*self.kinds, *others])}")

        return Scope(nodes, lookup)

    def assign(self, key: str, node: Node, place: Place) -> None:
        self.script.append(Assignment(key, self.graph.tape([node]), place))

    def skip(self, what: str, span: Span) -> None:
        place = span.place
        self.skipped.append(
            f"{what} ({'' if place.file == self.name else place.file + ', '}line {place.line})"
        )

    def evaluate(self, given: Mapping[str, float]) -> dict[str, float]:
        """The value of every name and setting at the first computing command, with `given` held fixed.

        Variables and shocks have their `initval` values, or zero. Parameters that are never set are NaN.
        """
        values = {name: math.nan if kind == "parameter" else 0.0 for name, kind in self.kinds.items()}
        values |= given
        for step in self.script:
            if step is None:
                steady = self.closed_form(values)
                values |= {name: steady[name] for name in self.steady_parameters()}
            elif step.key not in given:
                values[step.key] = float(step.tape(values)[0])
        return values

    def closed_form(self, values: Mapping[str, float]) -> dict[str, float]:
        """The values after `steady_state_model`."""
        after = dict(values)
        for key, tape, _ in self.steady_script:
            after[key] = float(tape(after)[0])
        return after

    def steady_parameters(self) -> list[str]:
        """The parameters that `steady_state_model` sets."""
        return [step.key for step in self.steady_script if self.kinds.get(step.key) == "parameter"]
