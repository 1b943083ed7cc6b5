"""The expressions of Dynare's macro language: numbers, strings, booleans, arrays and tuples."""

import functools
import itertools
import math
import operator
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import lark

from suffstat.core.errors import InputError
from suffstat.core.names import suggest
from suffstat.models.expressions import BINARY, UNARY
from suffstat.models.source import MAX_NESTING, too_deep
from suffstat.models.syntax import unexpected

MAX_STEPS = 500_000  # operations, elements built and turns of loops, in one file

Value: TypeAlias = Any
Names: TypeAlias = Mapping[str, Value]

_GRAMMAR = r"""
?start: start "||" both -> either | both
?both: both "&&" equal -> both | equal
?equal: equal EQUALITY order -> binary | order
?order: order ORDER member -> binary | member
?member: range IN range -> binary | range
?range: union ":" union (":" union)? -> range | union
?union: union UNION common -> binary | common
?common: common COMMON sum -> binary | sum
?sum: sum SIGN product -> binary | product
?product: product TIMES signed -> binary | signed
?signed: (SIGN | NOT) signed -> unary | "(" CAST ")" signed -> unary | atom POWER signed -> binary | atom
?atom: NUMBER -> number | STRING -> string | NAME -> name | "(" start ")"
     | "(" start "," _items? ")" -> tuple
     | NAME "(" _items? ")" -> call
     | atom "[" _items "]" -> index
     | "[" _items? "]" -> array
     | "[" start "for" start ("when" start)? "]" -> build
     | "[" start "when" start "]" -> keep
_items: start ("," start)*

EQUALITY: "==" | "!="
ORDER: /[<>]=?/
IN: "in"
UNION: "|"
COMMON: "&"
SIGN: /[+-]/
NOT: "!"
TIMES: /[*\/]/
POWER: "^"
CAST.2: /(bool|real|string|tuple|array)(?=\s*\))/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
STRING: /"[^"]*"/
%ignore /\s+/
"""
_INSIDE = re.compile(r"@\{([^{}]*)\}")
_KINDS = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    **UNARY, "ln": math.log, "max": max, "min": min, "mod": math.fmod, "gamma": math.gamma,
    "lgamma": math.lgamma, "floor": math.floor, "ceil": math.ceil, "trunc": math.trunc,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x), "length": len, "sum": math.fsum,
    "isempty": lambda x: len(x) == 0,
    **{f"is{word}": functools.partial(lambda k, x: type(x) is k, kind) for kind, word in _KINDS.items()},
}  # fmt: skip


class Function(NamedTuple):
    """A function defined with ``@#define f(x) = ...``."""

    arguments: list[str]
    body: lark.Tree[lark.Token]


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic")


@functools.lru_cache(maxsize=1024)
def parse(text: str) -> lark.Tree[lark.Token]:
    if too_deep(text) is not None:
        raise InputError(f"brackets are nested more than {MAX_NESTING} deep.")
    try:
        return _parser().parse(text)
    except lark.UnexpectedInput as error:
        raise InputError(f"in this macro, {unexpected(error, text)[1]}") from None


def shown(value: Value) -> str:
    """A value as it is pasted into the model."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inside = ", ".join(map(shown, value))
    return f"[{inside}]" if isinstance(value, list) else f"({inside})"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise InputError(f"a condition must be a boolean or a number, not a {_KINDS[type(value)]}.")
    return bool(value)


class Evaluator:
    """Evaluates macro expressions within one budget of work."""

    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}
        self._left: float = MAX_STEPS

    def spend(self, steps: float) -> None:
        self._left -= steps
        if not self._left >= 0:
            raise InputError(f"the macros take more than {MAX_STEPS:,} steps. Is there a loop without end?")

    def weigh(self, value: Value) -> Value:
        """Charge for a value's whole size, so that repeated doubling runs out of budget."""
        if isinstance(value, str):
            self.spend(len(value) // 8)
        elif isinstance(value, list | tuple):
            self.spend(len(value) / 8)
            for item in value:
                if not isinstance(item, float):
                    self.weigh(item)
        return value

    def value(self, tree: Any, names: Names) -> Value:
        self.spend(1)
        parts = tree.children
        match tree.data:
            case "number":
                return float(parts[0])
            case "string":
                return _INSIDE.sub(lambda found: shown(self.value(parse(found[1]), names)), parts[0][1:-1])
            case "name":
                if parts[0] in ("true", "false"):
                    return parts[0] == "true"
                if parts[0] not in names:
                    raise InputError(f"'{parts[0]}' is not a macro variable. {suggest(parts[0], names)}")
                return self.weigh(names[parts[0]])
            case "either" | "both":
                return (any if tree.data == "either" else all)(truth(self.value(p, names)) for p in parts)
            case "unary":
                return _unary(parts[0], self.value(parts[1], names))
            case "binary":
                return self._binary(str(parts[1]), self.value(parts[0], names), self.value(parts[2], names))
            case "call":
                return self._call(str(parts[0]), parts[1:], names)
            case "build":
                turns = self.loop(parts[1], parts[2:], names)
                return [self.value(parts[0], _within(names, bound)) for _, bound in turns]
            case "keep":
                return [item for item, _ in self.loop(parts[0], parts[1:], names)]
        values = [self.value(part, names) for part in parts]
        if tree.data == "range":
            return self._range(values[0], values[1] if len(values) == 3 else 1.0, values[-1])
        if tree.data == "index":
            return self.weigh(_index(values[0], values[1:]))
        return tuple(values) if tree.data == "tuple" else values

    def loop(self, head: Any, conditions: list[Any], names: Names) -> Iterator[tuple[Value, Names]]:
        """Each item of ``x in array`` that meets the conditions, and the names that it binds."""
        if head.data != "binary" or head.children[1] != "in":
            raise InputError("a loop is written 'name in array'.")
        pattern, items = head.children[0], self.value(head.children[2], names)
        targets = pattern.children if pattern.data == "tuple" else [pattern]
        if not isinstance(items, list) or any(target.data != "name" for target in targets):
            raise InputError("a loop is written 'name in array' or '(name, name) in array'.")
        labels = [str(target.children[0]) for target in targets]
        for item in items:
            self.spend(1)
            bound = dict(zip(labels, item if pattern.data == "tuple" else [item], strict=True))
            if all(truth(self.value(condition, _within(names, bound))) for condition in conditions):
                yield item, bound

    def _range(self, first: float, step: float, last: float) -> list[float]:
        if step == 0:
            raise InputError("a range with a step of zero has no end.")
        steps = (last - first) / step
        self.spend(max(steps, 0))
        return [first + i * step for i in range(math.floor(steps + 1e-10) + 1)]

    def _call(self, name: str, arguments: list[Any], names: Names) -> Value:
        if name == "defined" and len(arguments) == 1 and arguments[0].data == "name":
            return arguments[0].children[0] in names or arguments[0].children[0] in self.functions
        values = [self.value(argument, names) for argument in arguments]
        if name in self.functions:
            labels, body = self.functions[name]
            return self.value(body, _within(names, dict(zip(labels, values, strict=True))))
        if name not in _FUNCTIONS:
            raise InputError(f"'{name}' is not a macro function. {suggest(name, _FUNCTIONS)}")
        result = _FUNCTIONS[name](*values)
        return float(result) if type(result) is int else result

    def _binary(self, sign: str, a: Value, b: Value) -> Value:
        if sign in ("==", "!="):
            return (type(a) is type(b) and a == b) == (sign == "==")
        if sign == "in" and isinstance(b, list | tuple):
            return a in b
        if isinstance(a, float) and isinstance(b, float) and sign in BINARY:
            return BINARY[sign](a, b)
        if isinstance(a, str) and isinstance(b, str) and sign in ("+", "<", ">", "<=", ">="):
            return BINARY[sign](a, b)  # type: ignore[arg-type]
        if isinstance(a, list) and isinstance(b, float) and sign == "^" and b >= 1:
            self.spend(b)
            return functools.reduce(functools.partial(self._binary, "*"), [a] * int(b))
        if isinstance(a, list) and isinstance(b, list) and sign in ("+", "-", "|", "&", "*"):
            if sign == "+":
                return a + b
            self.spend(len(a) * len(b) / (1 if sign == "*" else 20))
            if sign == "*":
                pairs = itertools.product(*([_unary("tuple", x) for x in side] for side in (a, b)))
                return [self.weigh(operator.add(*pair)) for pair in pairs]
            if sign == "|":
                return a + [x for x in b if x not in a]
            return [x for x in a if x not in b] if sign == "-" else [x for x in b if x in a]
        raise InputError(f"'{sign}' cannot join a {_KINDS[type(a)]} and a {_KINDS[type(b)]}.")


def _within(names: Names, bound: Names) -> Names:
    outer = names.maps if isinstance(names, ChainMap) else [names]
    return ChainMap(dict(bound), *outer)  # type: ignore[arg-type]


def _unary(sign: str, value: Value) -> Value:
    match sign:
        case "!" | "bool":
            return truth(value) == (sign == "bool")
        case "string":
            return shown(value)
        case "tuple" | "array":
            items = value if isinstance(value, list | tuple) else [value]
            return tuple(items) if sign == "tuple" else list(items)
    return -float(value) if sign == "-" else float(value)


def _index(values: Value, indices: list[Value]) -> Value:
    positions = [i for index in indices for i in (index if isinstance(index, list) else [index])]
    for position in positions:
        if position != int(position) or not 1 <= position <= len(values):
            raise InputError(f"the index {shown(position)} is not between 1 and {len(values)}.")
    items = [values[int(position) - 1] for position in positions]
    if isinstance(values, str):
        return "".join(items)
    return items[0] if len(items) == 1 else items
