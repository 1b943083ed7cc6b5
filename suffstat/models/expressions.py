"""Expressions as a graph of shared nodes: building, differentiating and evaluating them.

A node is an integer, and its operands are always smaller integers, so no operation here recurses and each
takes time in proportion to the number of distinct subexpressions. Nothing is compiled or executed as code.
"""

import math
import operator
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from suffstat.core.errors import InputError

MAX_NODES = 1_000_000
MAX_VISITS = 10_000_000

Node: TypeAlias = int
ZERO, ONE = 0, 1


class Symbol(NamedTuple):
    """A name at a date: `shift` is a lead if positive, and None stands for the steady state."""

    name: str
    shift: int | None = 0


def _sign(x: float) -> float:
    return math.copysign(1.0, x) if x else 0.0


_SMOOTH = (
    "exp", "log", "log10", "sqrt", "cbrt", "erf", "erfc", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
)  # fmt: skip
UNARY: dict[str, Callable[[float], float]] = {name: getattr(math, name) for name in _SMOOTH}
UNARY |= {"abs": abs, "sign": _sign, "neg": operator.neg}

BINARY: dict[str, Callable[[float, float], float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge, "==": operator.eq,
    "!=": operator.ne, "max": max, "min": min,
}  # fmt: skip

KINKS = ("max", "min", "abs", "sign", "<", ">", "<=", ">=", "==", "!=")
_FUNCTIONS: dict[str, Callable[..., float]] = {**UNARY, **BINARY}


def _apply(function: Callable[..., float], *arguments: float) -> float:
    """A function's value, with infinity or NaN where Python would raise."""
    try:
        return float(function(*arguments))
    except OverflowError:
        return math.inf
    except ZeroDivisionError:
        return arguments[0] * math.inf
    except ValueError:
        return math.nan


class Graph:
    """A growing store of expressions in which equal subexpressions are one node."""

    def __init__(self) -> None:
        self._nodes: list[tuple[Any, ...]] = []
        self._known: dict[Hashable, Node] = {}
        self._visits = 0
        self.number(0.0)
        self.number(1.0)

    def copy(self) -> "Graph":
        """A graph that can grow without changing this one. Its nodes mean the same."""
        other = Graph()
        other._nodes, other._known = list(self._nodes), dict(self._known)
        return other

    def number(self, value: float) -> Node:
        return self._intern(("number", float(value)))

    def symbol(self, name: str, shift: int | None = 0) -> Node:
        return self._intern(("symbol", Symbol(name, shift)))

    def constant(self, node: Node) -> float | None:
        """The node's value if it is a plain number."""
        kind, value = self._nodes[node][:2]
        return value if kind == "number" else None

    def apply(self, kind: str, *operands: Node) -> Node:
        """An operator or function of nodes, simplified where an operand is 0 or 1 or all are numbers."""
        a, b = operands[0], operands[-1]
        left, right = self._nodes[a], self._nodes[b]
        if left[0] == right[0] == "number":
            return self.number(_apply(_FUNCTIONS[kind], *(left[1], right[1])[: len(operands)]))
        if (b == ZERO and kind in ("+", "-")) or (b == ONE and kind in ("*", "/", "^")):
            return a
        if (a == ZERO and kind == "+") or (a == ONE and kind == "*"):
            return b
        if (a == ZERO and kind in ("*", "/")) or (b == ZERO and kind == "*") or (a == b and kind == "-"):
            return ZERO
        if a == ZERO and kind == "-":
            return self.apply("neg", b)
        if b == ZERO and kind == "^":
            return ONE
        if kind == left[0] == "neg":
            return left[1]
        return self._intern((kind, *operands))

    def below(self, roots: Iterable[Node]) -> list[Node]:
        """The roots and all that they are built from, operands first."""
        seen = set(roots)
        waiting = list(seen)
        while waiting:
            entry = self._nodes[waiting.pop()]
            if entry[0] in _FUNCTIONS:
                for operand in entry[1:]:
                    if operand not in seen:
                        seen.add(operand)
                        waiting.append(operand)
        self._visits += len(seen)
        if self._visits > MAX_VISITS:
            raise InputError(f"Differentiating the model takes more than {MAX_VISITS:,} steps.")
        return sorted(seen)

    def moving(self, order: Iterable[Node], names: Container[str]) -> set[Node]:
        """Those of the nodes, operands first, that depend on one of the names at some date."""
        found: set[Node] = set()
        for node in order:
            kind, first, *rest = self._nodes[node]
            if kind == "symbol":
                if first.name in names and first.shift is not None:
                    found.add(node)
            elif kind != "number" and (first in found or (rest and rest[0] in found)):
                found.add(node)
        return found

    def kinked(self, root: Node, names: Container[str]) -> bool:
        """Whether a function with a kink or a jump is applied to one of the names."""
        return any(self._nodes[node][0] in KINKS for node in self.moving(self.below([root]), names))

    def substitute(self, roots: Sequence[Node], replace: Callable[[Symbol], Node | None]) -> list[Node]:
        """The roots with each symbol replaced by the node given for it, if one is."""
        new: dict[Node, Node] = {}
        for node in self.below(roots):
            kind, *operands = self._nodes[node]
            if kind in _FUNCTIONS:
                changed = [new[operand] for operand in operands]
                new[node] = node if changed == operands else self.apply(kind, *changed)
            else:
                other = replace(operands[0]) if kind == "symbol" else None
                new[node] = node if other is None else other
        return [new[root] for root in roots]

    def shifted(self, root: Node, periods: int, names: Container[str]) -> Node:
        """An expression with the given names dated so many periods later."""

        def later(symbol: Symbol) -> Node | None:
            dated = symbol.name in names and symbol.shift is not None
            return self.symbol(symbol.name, (symbol.shift or 0) + periods) if dated else None

        return self.substitute([root], later)[0] if periods else root

    def gradient(self, root: Node, names: Container[str]) -> dict[Symbol, Node]:
        """The derivatives, other than those that are plainly zero, by each date of the given names."""
        order = self.below([root])
        moving = self.moving(order, names)
        weights, result = {root: ONE}, {}
        for node in reversed(order):
            if node not in moving or (weight := weights.get(node, ZERO)) == ZERO:
                continue
            kind, *operands = self._nodes[node]
            if kind == "symbol":
                result[operands[0]] = weight
                continue
            for position, operand in enumerate(operands):
                if operand in moving:
                    term = self.apply("*", weight, self._partial(node, position))
                    weights[operand] = self.apply("+", weights.get(operand, ZERO), term)
        return result

    def _partial(self, node: Node, position: int) -> Node:
        """The derivative of a node by one of its operands. At a tie, max and min follow the second."""
        f, number = self.apply, self.number
        kind, *operands = self._nodes[node]
        a, b = operands[0], operands[-1]
        match kind, position:
            case ("+", _) | ("-", 0):
                return ONE
            case ("-", 1) | ("neg", _):
                return number(-1)
            case "*", _:
                return operands[1 - position]
            case "/", 0:
                return f("/", ONE, b)
            case "/", 1:
                return f("neg", f("/", node, b))
            case "^", 0:
                # The last term keeps the derivatives of 0^b finite when a parameter b is a whole number.
                return f("*", b, f("^", a, f("+", f("-", b, ONE), f("==", b, ZERO))))
            case "^", 1:
                return f("*", node, f("log", a))
            case (("max" | "min"), _):
                first = f(">" if kind == "max" else "<", a, b)
                return f("-", ONE, first) if position else first
            case "abs", _:
                return f("sign", a)
            case _ if kind in KINKS:
                return ZERO
        return self._smooth_derivative(kind, a, node)

    def _smooth_derivative(self, kind: str, x: Node, value: Node) -> Node:
        f, number = self.apply, self.number
        match kind:
            case "exp":
                return value
            case "log" | "log10":
                return f("/", ONE if kind == "log" else number(1 / math.log(10)), x)
            case "sqrt":
                return f("/", number(0.5), value)
            case "cbrt":
                return f("/", number(1 / 3), f("*", value, value))
            case "sin" | "sinh" | "cosh":
                return f({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[kind], x)
            case "cos":
                return f("neg", f("sin", x))
            case "tan" | "tanh":
                return f("+" if kind == "tan" else "-", ONE, f("*", value, value))
            case "atan" | "atanh":
                return f("/", ONE, f("+" if kind == "atan" else "-", ONE, f("*", x, x)))
            case "asin" | "acos":
                return f("/", number(1 if kind == "asin" else -1), f("sqrt", f("-", ONE, f("*", x, x))))
            case "asinh" | "acosh":
                return f("/", ONE, f("sqrt", f("+" if kind == "asinh" else "-", f("*", x, x), ONE)))
        scale = (2 if kind == "erf" else -2) / math.sqrt(math.pi)
        return f("*", number(scale), f("exp", f("neg", f("*", x, x))))

    def tape(self, roots: Sequence[Node]) -> "Tape":
        """What evaluates the roots, with every date of a name at that name's one value."""
        slots: dict[Hashable, int] = {}
        order = [(node, self._nodes[node]) for node in self.below(roots)]
        numbers = [(node, entry[1]) for node, entry in order if entry[0] == "number"]
        symbols = [(node, entry[1].name) for node, entry in order if entry[0] == "symbol"]
        names = {name: len(numbers) + i for i, name in enumerate(dict.fromkeys(n for _, n in symbols))}
        position = {node: i for i, (node, _) in enumerate(numbers)} | {n: names[name] for n, name in symbols}
        for node, (kind, *operands) in order:
            if kind in _FUNCTIONS:
                second = position[operands[1]] if len(operands) == 2 else -1
                step = (_FUNCTIONS[kind], position[operands[0]], second)
                position[node] = slots.setdefault(step, len(numbers) + len(names) + len(slots))
        return Tape([value for _, value in numbers], list(names), list(slots), [position[r] for r in roots])

    def _intern(self, entry: tuple[Any, ...]) -> Node:
        node = self._known.get(entry)
        if node is None:
            node = self._known[entry] = len(self._nodes)
            if node >= MAX_NODES:
                raise InputError(f"The model and its derivatives have more than {MAX_NODES:,} operations.")
            self._nodes.append(entry)
        return node


class Tape(NamedTuple):
    """A list of operations on numbered slots. A name with no value counts as NaN."""

    numbers: list[float]
    names: list[str]
    steps: list[Any]
    outputs: list[int]

    def __call__(self, values: Mapping[str, float]) -> list[float]:
        slots = self.numbers + [values.get(name, math.nan) for name in self.names]
        for function, a, b in self.steps:
            try:
                slots.append(function(slots[a]) if b < 0 else function(slots[a], slots[b]))
            except (ArithmeticError, ValueError):
                slots.append(_apply(function, *([slots[a]] if b < 0 else [slots[a], slots[b]])))
        return [slots[i] for i in self.outputs]
