"""The plain MATLAB in a model file. None of it is run: arithmetic is read like any other expression."""

import math
import re
import sys

from suffstat.core.errors import InputError
from suffstat.models.expressions import Node
from suffstat.models.modfile import NAME, ModFile
from suffstat.models.source import Span
from suffstat.models.statements import assignment, words
from suffstat.models.syntax import FUNCTIONS, Scope, expression

_CONSTANTS = {"pi": math.pi, "eps": sys.float_info.epsilon, "true": 1.0, "false": 0.0}
_DISPLAY = words("""
    disp display fprintf printf sprintf warning clc close format tic toc figure plot subplot title xlabel
    ylabel legend hold grid axis pause more skipline rng set_dynare_seed set_time addpath diary save
""")
# Functions that return a value and touch nothing, so that a line with only these can be skipped.
_PURE = (
    FUNCTIONS
    | _DISPLAY
    | words("""
    M_ oo_ options_ end inf Inf nan NaN zeros ones eye diag inv chol det eig kron size length numel sum prod
    cumsum cumprod mean std var cov linspace repmat reshape floor ceil round mod real num2str int2str char
    strcat strcmp strmatch strvcat cell struct load xlsread csvread isempty isoctave find any all rand randn
    get_param_by_name dates
""")
)
_HARMLESS_OPTIONS = words("""
    TeX nograph noprint nodisplay nomoments nocorr nofunctions nodecomposition graph_format console_mode debug
    verbosity irf order periods drop replic simul_replic ar hp_filter pruning relative_irf solve_algo maxit
    steady.maxit simul.maxit dp.maxit solve_tolx dynatol.x MaxNumberOfBytes impulse_responses.plot_threshold
    osr.tolf osr.maxit osr.opt_algo hp_ngrid filtered_theoretical_moments_grid SpectralDensity.trigger
    discretionary_tol lyapunov_complex_threshold qz_zero_threshold plot_priors
""")
_OPTION_KEYS = {"qz_criterium": "option qz_criterium", "solve_tolf": "option tolf"}
_CALL = re.compile(r"[\w.]+\s*(\(.*\))?", re.DOTALL)
_SET_PARAMETER = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)


class Workspace:
    """MATLAB's variables. As in Dynare, a parameter sets the variable of its name, but not the reverse."""

    def __init__(self, file: ModFile) -> None:
        self._file = file
        self._numbers = {name: file.graph.number(value) for name, value in _CONSTANTS.items()}
        self._unknown: dict[str, Span] = {}

    def scope(self, *kinds: str) -> Scope:
        """Declared names of the given kinds, and then MATLAB's variables."""
        known = self._file.scope(*kinds, local=self._numbers)

        def lookup(name: str) -> Node:
            if name in self._unknown and self._file.kinds.get(name) not in kinds:
                line = self._unknown[name].place.line
                raise InputError(
                    f"'{name}' is set at line {line} by MATLAB code that is not plain arithmetic on numbers. "
                    "Write its value in the file."
                )
            return known.lookup(name)

        return known._replace(lookup=lookup)

    def store(self, name: str, node: Node, span: Span) -> None:
        self._file.assign(f"matlab {name}", node, span.place)
        self._numbers[name] = self._file.graph.symbol(f"matlab {name}")
        self._unknown.pop(name, None)

    def read(self, line: Span) -> None:
        for span in line.split(";,"):
            first = NAME.match(span.text)
            sides = assignment(span)
            if found := _SET_PARAMETER.fullmatch(span.text):
                name = self._file.declared(span.cut(*found.span(1)), "parameter")
                self._file.assign(name, expression(span.cut(*found.span(2)), self.scope()), span.place)
                self.store(name, self._file.graph.symbol(name), span)
            elif first and sides and re.fullmatch(r"\w+\s*([.({].*)?", sides[0].bare, re.DOTALL):
                self._assign(first.group(), *sides, span)
            elif first and first.group() in _DISPLAY and "(" not in span.bare:
                self._file.skip(first.group(), span)
            elif first and not sides and span.text.lower() in ("clear", "clear all"):
                self._file.skip("clear", span)
                self._unknown |= {name: span for name in self._numbers if name not in _CONSTANTS}
            elif first and first.group() not in ("load", "end") and _CALL.fullmatch(span.bare) and not sides:
                self._require_pure(span, span)
                self._file.skip(first.group(), span)
            else:
                raise _refusal(span)

    def _assign(self, name: str, target: Span, value: Span, span: Span) -> None:
        if name == "options_":
            option = "".join(target.text.split()).removeprefix("options_.")
            if option in _OPTION_KEYS:
                self._file.assign(_OPTION_KEYS[option], expression(value, self.scope()), span.place)
            elif option in _HARMLESS_OPTIONS:
                self._require_pure(value, span)
                self._file.skip(f"options_.{option}", span)
            else:
                raise _refusal(span)
            return
        if name in ("M_", "oo_") or name in words("if elseif for while switch function"):
            raise _refusal(span)
        if self._file.kinds.get(name) == "parameter":
            self._file.notes.append(
                f"{span.place}: the line begins as MATLAB code, so, as in Dynare, it does not set the "
                f"parameter '{name}'."
            )
        try:
            node = expression(value, self.scope()) if target.text == name else None
        except InputError:
            node = None  # a matrix or a string, which matters only if the model uses it
        if node is not None:
            self.store(name, node, span)
            return
        self._unknown[name] = span
        self._require_pure(span, span)
        self._file.skip(f"MATLAB variable {name}", span)

    def _require_pure(self, code: Span, span: Span) -> None:
        for name in re.findall(r"(?<![\w.])[A-Za-z_]\w*", code.bare):
            if name not in _PURE and name not in self._numbers and name not in self._unknown:
                raise _refusal(span, name)


def _refusal(span: Span, name: str | None = None) -> InputError:
    unknown = f" '{name[:80]}' is neither a Dynare command nor a variable set above." if name else ""
    return span.error(
        f"{span.excerpt} is MATLAB code that could change the model, and suffstat runs no code.{unknown} "
        "Remove it, or write the values that it sets in the file."
    )
