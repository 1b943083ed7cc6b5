"""Cutting a model file into statements. Dynare's end at a semicolon, and MATLAB's with the line."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from suffstat.models.modfile import NAME
from suffstat.models.source import Source, Span


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SKIPPED_BLOCKS = words("""
    histval estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends shock_groups moment_calibration irf_calibration matched_moments
    conditional_forecast_paths filter_initial_state init2shocks generate_irfs epilogue svar_identification
""")
SKIPPED_COMMANDS = words("""
    varobs varexobs model_info model_diagnostics model_local_variable write_latex_dynamic_model
    write_latex_static_model write_latex_original_model write_latex_steady_state_model write_latex_definitions
    write_latex_parameter_table write_latex_prior_table collect_latex_files print_bytecode_dynamic_model
    print_bytecode_static_model save_params_and_steady_state dsample periods unit_root_vars histval_file
    external_function compilation_setup
""")
OTHER_COMPUTATIONS = words("""
    simul perfect_foresight_setup perfect_foresight_solver extended_path calib_smoother
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver
""")
ESTIMATIONS = words("estimation method_of_moments identification dynare_sensitivity sensitivity")
REFUSED = ESTIMATIONS | words("""
    load_params_and_steady_state
    endval mshocks initval_file trend_var log_trend_var change_type homotopy_setup ramsey_constraints
    occbin_constraints occbin_setup occbin_solver model_replace model_remove model_options var_remove
    var_model trend_component_model pac_model var_expectation_model sigma_e heteroskedastic_shocks forecast
    prior_function posterior_function sbvar ms_estimation markov_switching svar bvar_density bvar_forecast
    shock_decomposition conditional_forecast evaluate_planner_objective smoother2histval
""")  # fmt: skip
COMPUTATIONS = words("stoch_simul ramsey_policy discretionary_policy osr")
_BLOCKS = SKIPPED_BLOCKS | words("model initval steady_state_model shocks optim_weights osr_params_bounds")
_KEYWORDS = _BLOCKS | SKIPPED_COMMANDS | OTHER_COMPUTATIONS | REFUSED | COMPUTATIONS | words("""
    var varexo varexo_det parameters predetermined_variables steady check resid planner_objective
    ramsey_model osr_params verbatim
""")  # fmt: skip

_START = re.compile(r"[^\s;]")
_ASSIGNS = re.compile(r"\s*=(?!=)")
_END = re.compile(r"(?<![\w.])end\s*;", re.IGNORECASE)
_MATLAB_MARK = re.compile(r"\.\.\.[^\n]*\n|[(\[{]|[)\]}]|\n|\Z")
_OPTION = re.compile(r"([A-Za-z_]\w*)\s*(?:=(.*))?", re.DOTALL)


class Statement(NamedTuple):
    """`word` is a keyword in lower case, "=" for a parameter's value, or "matlab"."""

    word: str
    whole: Span
    rest: Span  # what follows the keyword, up to the semicolon
    body: Span | None = None  # of a block

    def lines(self) -> Iterator[Span]:
        """The statements inside a block."""
        if self.body is None:
            return
        last = 0
        for found in re.finditer(";", self.body.bare):
            if (line := self.body.cut(last, found.start()).stripped()).text:
                yield line
            last = found.end()
        if self.body.cut(last).stripped().text:
            raise self.body.cut(last).error("a semicolon is missing after this, before 'end'.")

    def options(self) -> tuple[dict[str, Span], Span]:
        """The options in brackets after the keyword, and what follows them."""
        if not self.rest.text.startswith("("):
            return {}, self.rest
        inside, after = self.rest.bracketed()
        return settings(inside), after


def settings(span: Span) -> dict[str, Span]:
    """``name = value, name`` as the values by lower-case name. A name alone has an empty value."""
    found = {}
    for part in span.split(","):
        if not (match := _OPTION.fullmatch(part.bare)):
            if part.text.isdigit():  # as in resid(1)
                continue
            raise part.error(f"{part.excerpt} is not an option. Write name or name=value.")
        found[match[1].lower()] = part.cut(0, 0) if match[2] is None else part.cut(match.start(2)).stripped()
    return found


def listed_names(span: Span) -> list[Span]:
    """Names set apart by spaces or commas, with or without brackets around them."""
    return [span.cut(*found.span()) for found in re.finditer(r"[^\s,()]+", span.bare)]


def assignment(span: Span) -> tuple[Span, Span] | None:
    """The two sides of the first lone equals sign."""
    found = re.search(r"(?<![=<>!~])=(?!=)", span.bare)
    return found and (span.cut(0, found.start()).stripped(), span.cut(found.end()))


def statements(source: Source, declared: Container[str]) -> Iterator[Statement]:
    """Each statement in turn. `declared` may grow as they are read."""
    text, position = source.bare, 0
    while start := _START.search(text, position):
        name = NAME.match(text, start.start())
        word = name.group().lower() if name else ""
        assigns = name is not None and _ASSIGNS.match(text, name.end()) is not None
        if name and assigns and name.group() in declared:
            word = "="
        elif name is None or word not in _KEYWORDS or (assigns and word != "sigma_e"):
            whole = Span(source, start.start(), _matlab_end(text, start.start(), len(text)))
            yield Statement("matlab", whole, whole)
            position = whole.end
            continue
        end = text.find(";", name.end())
        if end < 0:
            raise source.place(name.start()).error("this statement has no semicolon to end it.")
        whole, body, position = Span(source, name.start(), end), None, end + 1
        if word in _BLOCKS or word == "verbatim":
            if not (closing := _END.search(text, position)):
                raise whole.error(f"this {word} block has no 'end;'.")
            body, position = Span(source, position, closing.start()), closing.end()
        yield Statement(word, whole, Span(source, name.end(), end).stripped(), body)


def matlab_lines(span: Span) -> Iterator[Span]:
    """The lines of a `verbatim` block."""
    text, position = span.source.bare, span.start
    while start := _START.search(text, position, span.end):
        position = _matlab_end(text, start.start(), span.end)
        yield Span(span.source, start.start(), position)


def _matlab_end(text: str, start: int, limit: int) -> int:
    """The end of a line of MATLAB, which runs on after three dots and inside brackets."""
    depth = 0
    for found in _MATLAB_MARK.finditer(text, start, limit):
        mark = found.group()
        if mark == "\n" and depth <= 0:
            return found.start()
        depth += (mark in ("(", "[", "{")) - (mark in (")", "]", "}"))
    return limit
