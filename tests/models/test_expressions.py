import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from suffstat.models.expressions import UNARY, Graph, Symbol
from suffstat.models.source import Source, split_lines
from suffstat.models.syntax import Scope, expression


def parsed(text):
    graph = Graph()
    return graph, expression(Source(split_lines(text, "text")).whole(), Scope(graph, graph.symbol))


def value(text, **values):
    graph, node = parsed(text)
    return graph.tape([node])(values)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4), ("2^-1*4", 2), ("2*-3", -6), ("8/2/2", 2), ("1-2-3", -4), ("--1", 1),
        ("1.5d1 + .5", 15.5),
        ("1 + 2 < 4", 1), ("2 == 1 < 2", 0), ("3 != 3", 0), ("LN(EXP(2))", 2), ("1/0", math.inf),
        ("normcdf(0.3)", stats.norm.cdf(0.3)), ("normcdf(1, 2, 3)", stats.norm.cdf(1, 2, 3)),
        ("normpdf(1, 2, 3)", stats.norm.pdf(1, 2, 3)), ("max(1, min(5, 3)) + sign(-2)", 2),
    ],
)  # fmt: skip
def test_precedence_and_functions(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["log(x)", "x^0.5", "sqrt(x)", "(x + 1)/(x + 1 + y)"])
def test_an_undefined_value_is_nan_and_never_complex(text):
    assert math.isnan(value(text, x=-1.0, y=0.0))


FORMS = [f"{name}(x*y + {1 if name == 'acosh' else 0})" for name in UNARY if name != "neg"]
FORMS += ["x^y", "y^x", "x/y", "y/x", "-x*x", "max(x^2, 0.9 + y)", "min(x^2, 0.9 + y)", "normcdf(x, y, x)"]


@pytest.mark.parametrize("text", FORMS)
@given(x=st.floats(0.2, 0.8), y=st.floats(0.2, 0.8))
def test_first_and_second_derivatives_agree_with_differences(text, x, y):
    graph, node = parsed(text)
    for _ in range(2):
        slope = graph.gradient(node, {"x"}).get(Symbol("x"), 0)
        up, down = (graph.tape([node])({"x": x + step, "y": y})[0] for step in (1e-6, -1e-6))
        assert graph.tape([slope])({"x": x, "y": y})[0] == pytest.approx(
            (up - down) / 2e-6, rel=1e-5, abs=1e-7
        )
        node = slope


@pytest.mark.parametrize(("power", "expected"), [(1.0, 0), (2.0, 2), (3.0, 0)])
def test_whole_powers_have_finite_derivatives_at_zero(power, expected):
    graph, node = parsed("x^p")
    for _ in range(2):
        node = graph.gradient(node, {"x"})[Symbol("x")]
    assert graph.tape([node])({"x": 0.0, "p": power}) == [expected]


def test_a_long_sum_needs_no_recursion():
    graph, node = parsed(" + ".join(f"{i}*x" for i in range(3000)))
    assert graph.tape([graph.gradient(node, {"x"})[Symbol("x")]])({}) == [sum(range(3000))]
