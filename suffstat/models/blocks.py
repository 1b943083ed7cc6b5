"""Reading the blocks of a model file: the equations, starting values, steady state and shocks."""

import re

from suffstat.core.errors import InputError
from suffstat.models.expressions import ZERO, Node
from suffstat.models.modfile import NAME, Assignment, Equation, ModFile
from suffstat.models.source import Span
from suffstat.models.statements import Statement, assignment, listed_names, settings
from suffstat.models.syntax import Scope, expression

_EVERYTHING = ("variable", "shock", "parameter")


class ModelBlocks:
    """The `model` blocks of a file, which share their local variables."""

    def __init__(self, file: ModFile) -> None:
        self._file = file
        self._local: dict[str, Node] = {}
        self._dated: set[str] = set()
        self._equations: dict[str, list[Equation]] = {"both": [], "static": [], "dynamic": []}
        self._helpers: list[Equation] = []

    def read(self, block: Statement) -> None:
        file = self._file
        self._dated |= {*file.names("variable"), *file.names("shock")}

        def expectation(shift: int, node: Node) -> Node:
            if shift == 0:
                return node
            if shift > 0:
                raise InputError(
                    "EXPECTATION takes a negative number of periods, such as EXPECTATION(-1)(x)."
                )
            name = f"expectation {len(file.expectations) + 1}"
            file.expectations[name] = file.graph.tape([node])
            self._dated.add(name)
            gap = file.graph.apply(
                "-", file.graph.symbol(name), file.graph.shifted(node, -shift, self._dated)
            )
            self._helpers.append(Equation(gap, gap, line.place))
            return file.graph.symbol(name, shift)

        scope = file.scope(*_EVERYTHING, local=self._local)._replace(
            dated=self._dated, expectation=expectation
        )
        for line in block.lines():
            if line.text.startswith("#"):
                target, value = _sides(line.cut(1))
                if target.text in file.kinds or target.text in self._local:
                    raise target.error(
                        f"'{target.text}' already has a meaning, so it cannot be a local variable."
                    )
                self._local[target.text] = expression(value, scope)
            else:
                self._read_equation(line, scope)

    def finish(self, predetermined: set[str]) -> None:
        """Hand the equations to the file, with predetermined variables dated as all others are."""
        both, static, dynamic = self._equations.values()
        if len(static) != len(dynamic):
            raise (static or dynamic)[0].place.error(
                f"{len(static)} equations are tagged static and {len(dynamic)} dynamic. They come in pairs."
            )
        partner = {equation: other.static for equation, other in zip(dynamic, static, strict=True)}
        graph = self._file.graph
        for equation in both + self._helpers:
            self._file.equations.append(
                equation._replace(
                    dynamic=graph.shifted(equation.dynamic, -1 if predetermined else 0, predetermined),
                    static=partner.get(equation, equation.static),
                )
            )

    def _read_equation(self, line: Span, scope: Scope) -> None:
        tags: dict[str, Span] = {}
        if line.text.startswith("["):
            inside, line = line.bracketed()
            tags = settings(inside)
        for tag in ("bind", "relax"):
            if tag in tags:
                raise tags[tag].error("equations that switch with a constraint are not supported.")
        if "mcp" in tags:
            self._file.skip("the bound in an mcp tag", line)
        sides = [expression(side, scope) for side in assignment(line) or (line,)]
        gap = scope.graph.apply("-", *sides) if len(sides) == 2 else sides[0]
        equation = Equation(gap, gap, line.place, tags["name"].text[1:-1] if "name" in tags else None)
        self._equations["static" if "static" in tags else "both"].append(equation)
        if "dynamic" in tags:
            self._equations["dynamic"].append(equation)


def _sides(line: Span) -> tuple[Span, Span]:
    sides = assignment(line)
    if sides and sides[0].text.startswith("["):
        raise line.error("this calls a MATLAB function, and suffstat runs no code. Write out the formulas.")
    if not sides or not NAME.fullmatch(sides[0].text):
        raise line.error(f"expected name = value, not {line.excerpt}.")
    return sides


def read_initval(file: ModFile, block: Statement, scope: Scope, solved: set[str]) -> None:
    """`solved` are the variables that hold an earlier steady state. Those that the block sets leave it."""
    for line in block.lines():
        target, value = _sides(line)
        name, node = file.declared(target, "variable", "shock"), expression(value, scope)
        if used := solved.intersection(file.graph.tape([node]).names):
            raise value.error(
                f"here '{min(used)}' stands for the result of an earlier steady command, which is not "
                "supported. Write its value."
            )
        file.assign(name, node, line.place)
        solved.discard(name)


def read_steady_state_model(file: ModFile, block: Statement) -> None:
    local: dict[str, Node] = {}
    scope = file.scope(*_EVERYTHING, local=local)
    for line in block.lines():
        target, value = _sides(line)
        tape, key = file.graph.tape([expression(value, scope)]), target.text
        if key not in file.kinds:
            key = f"local {key}"
            local[target.text] = file.graph.symbol(key)
        elif file.kinds[key] == "shock":
            raise target.error(f"'{key}' is a shock. Set its steady state in initval.")
        file.steady_script.append(Assignment(key, tape, line.place))


def read_shocks(file: ModFile, block: Statement, scope: Scope, *, overwrite: bool) -> None:
    """Variances and covariances, under the keys ``covariance a b``."""
    graph = file.graph
    if overwrite:
        for key in {step.key for step in file.script if step and step.key.startswith("covariance ")}:
            file.assign(key, ZERO, block.whole.place)
    correlations = []
    names: list[str] = []  # of a `var` that waits for its stderr or values
    for line in block.lines():
        found = re.match(r"(var|corr|stderr|periods|values)\b", line.text, re.IGNORECASE)
        word, rest = (found[1].lower(), line.cut(found.end())) if found else ("", line)
        if word in ("var", "corr") and not names:
            target, value = assignment(rest) or (rest, None)
            names = [file.declared(name, "shock", "variable") for name in listed_names(target)]
            if len(names) not in ((2,) if word == "corr" else (1, 2)) or (value is None and len(names) == 2):
                raise line.error("write var a = ..., var a, b = ..., corr a, b = ... or var a; stderr ...")
            if value is None:
                continue
            node = expression(value, scope)
        elif word == "stderr" and names:
            node = expression(rest, scope)
            node = graph.apply("*", node, node)
        elif word in ("periods", "values") and names:
            if word == "values":
                file.skip(f"the given path of {names.pop()}", line)
            continue
        else:
            expected = f"stderr or periods for '{names[0]}'" if names else "var or corr"
            raise line.error(f"expected {expected}, not {line.excerpt}.")
        first, second = min(names), max(names)
        if any(file.kinds[name] == "variable" for name in names):
            file.skip("a measurement error", line)
        elif word == "corr":
            correlations.append((first, second, node, line.place))
        else:
            file.assign(f"covariance {first} {second}", node, line.place)
        names = []
    if names:
        raise block.whole.error(f"the last shock of this block, '{names[0]}', is given no stderr.")
    given = {step.key for step in file.script if step} if correlations else set()
    for first, second, node, place in correlations:
        keys = (f"covariance {name} {name}" for name in (first, second))
        product = graph.apply("*", *(graph.symbol(key) if key in given else ZERO for key in keys))
        file.assign(
            f"covariance {first} {second}", graph.apply("*", node, graph.apply("sqrt", product)), place
        )


def read_weights(file: ModFile, block: Statement, scope: Scope) -> None:
    """`optim_weights`, under the keys ``weight a b``."""
    for line in block.lines():
        if not (found := re.match(r"(\w+)(?:\s*,\s*(\w+))?", line.text)):
            raise line.error("write a variable and its weight, or two variables with a comma between them.")
        pair = [file.declared(line.cut(*found.span(i if found[i] else 1)), "variable") for i in (1, 2)]
        file.assign(f"weight {' '.join(pair)}", expression(line.cut(found.end()), scope), line.place)


def read_bounds(file: ModFile, block: Statement, scope: Scope) -> None:
    """`osr_params_bounds`, under the keys ``lower a`` and ``upper a``."""
    for line in block.lines():
        parts = list(line.split(","))
        if len(parts) != 3:
            raise line.error("write a parameter, its lower bound and its upper bound, with commas.")
        name = file.declared(parts[0], "parameter")
        for side, part in zip(("lower", "upper"), parts[1:], strict=True):
            file.assign(f"{side} {name}", expression(part, scope), line.place)
