"""The grammar of expressions, and their translation into graph nodes."""

import functools
import math
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import lark

from suffstat.core.errors import InputError
from suffstat.models.expressions import ONE, UNARY, ZERO, Graph, Node
from suffstat.models.source import MAX_NESTING, Span, too_deep

MAX_SHIFT = 500

_GRAMMAR = r"""
?start: start EQUALITY order -> binary | order
?order: order ORDER sum -> binary | sum
?sum: sum SIGN product -> binary | product
?product: product TIMES signed -> binary | signed
?signed: SIGN signed -> unary | atom POWER exponent -> binary | atom
?exponent: SIGN exponent -> unary | atom
?atom: NUMBER -> leaf | NAME -> leaf | "(" start ")"
     | NAME "(" arguments ")" -> call
     | NAME "(" arguments ")" "(" start ")" -> operator
arguments: start ("," start)*

EQUALITY: "==" | "!="
ORDER: /[<>]=?/
SIGN: /[+-]/
TIMES: /[*\/]/
POWER: "^"
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
%ignore /\s+/
"""
_CONSTANTS = {"inf": math.inf, "nan": math.nan}
_ARGUMENTS = {name: (1,) for name in UNARY if name != "neg"} | {
    "ln": (1,), "max": (2,), "min": (2,), "normcdf": (1, 3), "normpdf": (1, 3),
}  # fmt: skip
FUNCTIONS = frozenset(_ARGUMENTS)


class _Step(NamedTuple):
    """One step of an expression in postfix order: a token and how many operands it takes."""

    token: lark.Token
    operands: int


class _Postfix(lark.Transformer[lark.Token, list[_Step]]):
    """Flattens an expression while it is parsed, so that a long sum needs no recursion."""

    def leaf(self, parts: list[Any]) -> list[_Step]:
        return [_Step(parts[0], 0)]

    def unary(self, parts: list[Any]) -> list[_Step]:
        parts[1].append(_Step(parts[0], 1))
        return parts[1]

    def binary(self, parts: list[Any]) -> list[_Step]:
        left, token, right = parts
        left += [*right, _Step(token, 2)]
        return left

    def arguments(self, parts: list[Any]) -> list[list[_Step]]:
        return parts

    def call(self, parts: list[Any]) -> list[_Step]:
        name, arguments = parts
        return [*(step for argument in arguments for step in argument), _Step(name, len(arguments))]

    def operator(self, parts: list[Any]) -> list[_Step]:
        name, arguments, operand = parts
        return self.call([name.update(type="OPERATOR"), [*arguments, operand]])


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Postfix())


def unexpected(error: lark.UnexpectedInput, text: str) -> tuple[int, str]:
    """The offset of a syntax error in `text`, and what to say of it."""
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        return len(text.rstrip()), "the expression ends too soon. Is a bracket or an operand missing?"
    offset = error.pos_in_stream or 0
    found = str(token)[:40] if token is not None else text[offset]
    hint = ""
    if found == "^":
        hint = " Write a^(b^c) or (a^b)^c."
    elif "\n" in text[len(text[:offset].rstrip()) : offset]:
        hint = " Is a semicolon missing before it?"
    return offset, f"{found!r} is not expected here.{hint}"


class Scope(NamedTuple):
    """What names mean in one part of a file.

    `lookup` gives a name's node, or raises an InputError whose message lacks only the place. `dated` are the
    names that take leads and lags. `expectation` builds ``EXPECTATION(k)(x)``; it is given inside the model
    block only, where the other operators on time are allowed too.
    """

    graph: Graph
    lookup: Callable[[str], Node]
    dated: Container[str] = ()
    expectation: Callable[[int, Node], Node] | None = None


def expression(span: Span, scope: Scope) -> Node:
    """The node of an expression. Every fault is reported with its line and column."""
    text = span.text
    if (offset := too_deep(text)) is not None:
        raise span.cut(offset).error(f"brackets are nested more than {MAX_NESTING} deep.")
    try:
        steps: Any = _parser().parse(text)
    except lark.UnexpectedInput as error:
        offset, message = unexpected(error, text)
        raise span.source.place(span.start + offset).error(message) from None
    stack: list[Node] = []
    for token, count in steps:
        operands = stack[len(stack) - count :]
        try:
            stack[len(stack) - count :] = [_node(token, operands, scope)]
        except InputError as error:
            raise span.cut(token.start_pos).error(str(error)) from None
    return stack[0]


def _node(token: lark.Token, operands: list[Node], scope: Scope) -> Node:
    graph, text = scope.graph, token.value
    if token.type == "NUMBER":
        return graph.number(float(text.lower().replace("d", "e")))
    if token.type not in ("NAME", "OPERATOR"):
        if len(operands) == 1:
            return graph.apply("neg", *operands) if text == "-" else operands[0]
        return graph.apply(text, *operands)
    word = text.lower()
    if token.type == "OPERATOR":
        if word != "expectation" or len(operands) != 2 or scope.expectation is None:
            raise InputError(f"'{text}(...)(...)' is not understood here. Is a * missing?")
        return scope.expectation(_shift(graph, operands[0], text), operands[1])
    if not operands:
        return graph.number(_CONSTANTS[word]) if word in _CONSTANTS else scope.lookup(text)
    if text not in scope.dated:
        if word in _ARGUMENTS:
            return _function(graph, word, operands)
        if word in ("steady_state", "diff") and len(operands) == 1 and scope.expectation is not None:
            if word == "diff":
                return graph.apply("-", operands[0], graph.shifted(operands[0], -1, scope.dated))
            return graph.substitute(operands, lambda symbol: graph.symbol(symbol.name, None))[0]
    try:
        node = scope.lookup(text)
    except InputError as error:
        raise InputError(f"{error} Nor is it a function that suffstat knows.") from None
    if len(operands) > 1 or scope.expectation is None:
        raise InputError(f"'{text}' cannot take a lead, a lag or an index here.")
    return graph.shifted(node, _shift(graph, operands[0], text), scope.dated)


def _shift(graph: Graph, node: Node, name: str) -> int:
    value = graph.constant(node)
    if value is None or not value.is_integer():
        raise InputError(f"the lead or lag of '{name}' must be a whole number. Is a * missing?")
    if abs(value) > MAX_SHIFT:
        raise InputError(f"the lead or lag of '{name}' is past the limit of {MAX_SHIFT} periods.")
    return int(value)


def _function(graph: Graph, name: str, operands: list[Node]) -> Node:
    if len(operands) not in _ARGUMENTS[name]:
        counts = " or ".join(map(str, _ARGUMENTS[name]))
        raise InputError(f"{name} takes {counts} argument{'s' * (counts != '1')}, not {len(operands)}.")
    f, number = graph.apply, graph.number
    if name not in ("normcdf", "normpdf"):
        return f("log" if name == "ln" else name, *operands)
    x, mean, deviation = operands if len(operands) == 3 else (operands[0], ZERO, ONE)
    z = f("/", f("-", x, mean), deviation)
    if name == "normcdf":
        return f("*", number(0.5), f("erfc", f("*", number(-math.sqrt(0.5)), z)))
    density = f("exp", f("*", number(-0.5), f("*", z, z)))
    return f("/", density, f("*", number(math.sqrt(2 * math.pi)), deviation))
