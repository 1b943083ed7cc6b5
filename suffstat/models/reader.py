"""Reading a Dynare file up to its first computing command."""

import re
from collections.abc import Mapping
from pathlib import Path

from suffstat.core.names import suggest
from suffstat.models import blocks
from suffstat.models.expressions import ONE, Graph, Node
from suffstat.models.macros import expand
from suffstat.models.matlab import Workspace
from suffstat.models.modfile import DISCOUNT, Command, ModFile
from suffstat.models.source import Source, Span
from suffstat.models.statements import (
    COMPUTATIONS,
    ESTIMATIONS,
    OTHER_COMPUTATIONS,
    REFUSED,
    Statement,
    listed_names,
    matlab_lines,
    settings,
    statements,
    words,
)
from suffstat.models.syntax import FUNCTIONS, expression

MAX_NAMES = 5_000  # of each kind
MAX_STATEMENTS = 20_000

_KINDS = {"var": "variable", "varexo": "shock", "varexo_det": "shock", "parameters": "parameter"}
_DECLARATION = re.compile(r"[\s,]*([A-Za-z_][A-Za-z0-9_]*)\s*(?:\$[^$]*\$)?\s*(?:\(([^()]*)\))?[\s,]*")
# Options that choose what Dynare prints or how it computes, and leave the first-order answer as it is.
_HARMLESS_OPTIONS = words("""
    ar drop irf irf_shocks irf_plot_threshold relative_irf periods replic simul_replic pruning k_order_solver
    nograph graph nodisplay graph_format noprint print nocorr nofunctions nomoments nodecomposition tex
    nomodelsummary hp_filter one_sided_hp_filter bandpass_filter hp_ngrid filtered_theoretical_moments_grid
    conditional_variance_decomposition contemporaneous_correlation spectral_density solve_algo aim_solver dr
    dr_algo dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol dr_display_tol
    dr_logarithmic_reduction_maxiter qz_zero_threshold sylvester sylvester_fixed_point_tol lyapunov
    lyapunov_fixed_point_tol lyapunov_doubling_tol maxit tolx markowitz homotopy_mode homotopy_steps
    homotopy_force_continue discretionary_tol planner_discount_latex_name opt_algo optim huge_number
    silent_optimizer analytic_derivation analytic_derivation_mode use_dll block bytecode cutoff mfs no_static
    differentiate_forward_vars parallel_local_files balanced_growth_test_tol non_zero
    all_values_required debug
""")
_READ_OPTIONS = words(
    "linear loglinear order qz_criterium tolf nocheck planner_discount instruments overwrite"
)
# Dynare gathers these from the whole file before it runs anything.
_STRUCTURAL = re.compile(
    r"(?:^|;)[ \t]*((?:model|steady_state_model)\s*(?:\([^();]{0,200}\)\s*)?;|(?:predetermined_variables"
    r"|change_type|model_replace|model_remove|var_remove|ramsey_model|ramsey_constraints)\b(?!\s*=))",
    re.IGNORECASE | re.MULTILINE,
)


def read(path: Path, defines: Mapping[str, object], *, skip_estimation: bool) -> ModFile:
    """A model file's contents. What could change the answer and is not supported is refused."""
    source = Source(expand(path, defines))
    reader = _Reader(path.name, skip_estimation)
    for number, statement in enumerate(statements(source, reader.file.kinds)):
        if number == MAX_STATEMENTS:
            raise statement.whole.error(f"the limit is {MAX_STATEMENTS:,} statements outside blocks.")
        reader.read(statement)
        if reader.file.command:
            reader.pass_over(Span(source, statement.whole.end + 1, len(source.code)))
            break
    file = reader.finish(source)
    script = path.with_name(f"{path.stem}_steadystate.m")
    if script.exists():
        raise source.place(0).error(
            f"Dynare takes this model's steady state, and perhaps parameters, from {script.name}, and "
            "suffstat runs no code. Write its formulas in steady_state_model, and move that file away."
        )
    return file


def read_objective(file: ModFile, span: Span, graph: Graph) -> Node:
    """A planner's objective: a function of this period's variables and of parameters."""
    return expression(span, file.scope("variable", "parameter", graph=graph))


class _Reader:
    def __init__(self, name: str, skip_estimation: bool) -> None:
        self.file = ModFile(name)
        self._skip_estimation = skip_estimation
        self._workspace = Workspace(self.file)
        self._model = blocks.ModelBlocks(self.file)
        self._predetermined: set[str] = set()
        self._solved: set[str] = set()  # variables that `steady` has replaced since initval set them

    def read(self, statement: Statement) -> None:
        file, word, whole = self.file, statement.word, statement.whole
        numbers = self._workspace.scope("parameter")
        match word:
            case "matlab":
                self._workspace.read(whole)
            case "verbatim":
                for line in matlab_lines(statement.body or whole):
                    self._workspace.read(line)
            case "=":
                name = file.declared(whole.cut(0, whole.text.index("=")), "parameter")
                file.assign(name, expression(statement.rest.cut(1), numbers), whole.place)
                self._workspace.store(name, file.graph.symbol(name), whole)
            case _ if word in _KINDS:
                self._declare(statement)
            case "predetermined_variables":
                self._predetermined |= {file.declared(n, "variable") for n in listed_names(statement.rest)}
            case "model":
                self._options(statement)
                self._model.read(statement)
            case "initval":
                self._options(statement)
                scope = self._workspace.scope("parameter", "variable", "shock")
                blocks.read_initval(file, statement, scope, self._solved)
            case "steady_state_model":
                blocks.read_steady_state_model(file, statement)
            case "shocks":
                blocks.read_shocks(
                    file, statement, numbers, overwrite="overwrite" in self._options(statement)
                )
            case "optim_weights":
                blocks.read_weights(file, statement, numbers)
            case "osr_params_bounds":
                blocks.read_bounds(file, statement, numbers)
            case "osr_params":
                file.rule_coefficients += [
                    file.declared(n, "parameter") for n in listed_names(statement.rest)
                ]
            case "planner_objective":
                file.objective = read_objective(file, statement.rest, file.graph)
            case "steady" | "check" | "resid":
                self._options(statement)
                file.script.append(None)
                if word == "steady":
                    self._solved = set(file.names("variable"))
            case _ if word in COMPUTATIONS or word == "ramsey_model":
                self._compute(statement)
            case _ if word in OTHER_COMPUTATIONS:
                file.command = Command(word, whole.place)
            case _ if word in ESTIMATIONS:
                self._stop_at_estimation(statement)
            case _ if word in REFUSED:
                raise whole.error(f"{word} could change the answer, and is not supported.")
            case _:
                file.skip(word, whole)

    def pass_over(self, rest: Span) -> None:
        """Check that nothing after the first computing command defines the model."""
        if found := _STRUCTURAL.search(rest.bare):
            raise rest.cut(found.start(1)).error(
                "this changes the model, but comes after the first computing command. Move it above."
            )
        if rest.stripped().text:
            self.file.skip("everything after the first computing command", rest)

    def finish(self, source: Source) -> ModFile:
        file = self.file
        self._model.finish(self._predetermined)
        if not file.equations:
            place = file.command.place if file.command else source.place(len(source.code))
            raise place.error("no model block with equations comes before this point.")
        if all(step is None or not step.key.startswith("covariance ") for step in file.script):
            file.notes.append(
                "No shock is given a variance, so responses to one standard deviation are zero."
            )
        if not file.steady_parameters():
            file.script = [step for step in file.script if step]
        return file

    def _stop_at_estimation(self, statement: Statement) -> None:
        word, place = statement.word, statement.whole.place
        if not self._skip_estimation:
            raise place.error(
                f"{word} would change the parameters, and is not supported. To solve the model at the "
                "values written above this line, use skip_estimation=True (--skip-estimation on the command "
                "line), and pass any estimates as parameters."
            )
        self.file.command = Command("stoch_simul", place)
        self.file.notes.append(
            f"Nothing is estimated: {word} ({place.file}, line {place.line}) is skipped, as asked. The "
            "parameters and the shocks' variances are those set above it, but for any passed in."
        )

    def _declare(self, statement: Statement) -> None:
        file, kind = self.file, _KINDS[statement.word]
        options, names = statement.options()
        if options:
            raise statement.rest.error(f"{statement.word}({', '.join(options)}) is not supported.")
        text, position, room = names.bare, 0, MAX_NAMES - len(file.names(kind))
        while position < len(text):
            if not (found := _DECLARATION.match(text, position)):
                raise names.cut(position).error(f"expected a name, not {names.cut(position).excerpt}.")
            name, span, position = found[1], names.cut(*found.span(1)), found.end()
            if name.lower() in (*_KINDS, "model", "inf", "nan") or name in FUNCTIONS:
                raise span.error(f"'{name}' is a word of the language. Is a semicolon missing before it?")
            if file.kinds.setdefault(name, kind) != kind:
                raise span.error(f"'{name}' is already declared as a {file.kinds[name]}.")
            if (room := room - 1) < 0:
                raise span.error(f"the limit is {MAX_NAMES:,} {kind}s.")
            if found[2] and "long_name" in (attributes := settings(names.cut(*found.span(2)))):
                file.labels[name] = attributes["long_name"].text[1:-1]

    def _options(self, statement: Statement) -> dict[str, Span]:
        """A statement's options, after acting on those that mean the same wherever they stand."""
        file = self.file
        options, after = statement.options()
        for name, value in options.items():
            if name not in _HARMLESS_OPTIONS and name not in _READ_OPTIONS:
                close = suggest(name, _HARMLESS_OPTIONS | _READ_OPTIONS)
                hint = f" {close}" if close.startswith("Did") else ""
                raise value.error(f"the option '{name}' of {statement.word} is not supported.{hint}")
            if name == "qz_criterium" or (name == "tolf" and statement.word == "steady"):
                file.assign(f"option {name}", expression(value, self._workspace.scope()), value.place)
        if after.text and statement.word not in COMPUTATIONS:
            raise after.error(f"{after.excerpt} is not expected here. Is a semicolon missing before it?")
        for word in listed_names(after):
            if not re.fullmatch(r"\w+", word.text):
                raise word.error(f"{word.excerpt} is not expected here. Is a semicolon missing before it?")
        file.linear |= "linear" in options
        file.loglinear |= "loglinear" in options
        file.check_steady_state &= "nocheck" not in options
        return options

    def _compute(self, statement: Statement) -> None:
        file, word, place = self.file, statement.word, statement.whole.place
        options = self._options(statement)
        if word in ("ramsey_model", "ramsey_policy", "discretionary_policy"):
            regime = "discretion" if word == "discretionary_policy" else "ramsey"
            if file.regime not in (None, regime):
                raise place.error(f"{word} cannot follow ramsey_model.")
            discount = options.get("planner_discount")
            if discount is not None or DISCOUNT not in file.kinds:
                scope = self._workspace.scope("parameter")
                file.assign(DISCOUNT, ONE if discount is None else expression(discount, scope), place)
            file.regime, file.kinds[DISCOUNT] = regime, "parameter"
            if "instruments" in options:
                file.instruments = [
                    file.declared(n, "variable") for n in listed_names(options["instruments"])
                ]
        if word == "ramsey_model":
            return
        file.command = Command(word, place)
        if file.regime and file.objective is None:
            raise place.error("no planner_objective comes before this command.")
        default = "2" if word == "stoch_simul" else "1"
        order = options["order"].text if "order" in options else default
        if order != "1" and not file.linear:
            file.notes.append(
                f"Dynare would solve this file at order {order}. The solution here is first order."
            )
        if ignored := [name for name in options if name.endswith("_filter") or name == "relative_irf"]:
            file.skip(", ".join(ignored), statement.whole)
        if word == "osr" and not file.rule_coefficients:
            raise place.error("no osr_params comes before this command.")
