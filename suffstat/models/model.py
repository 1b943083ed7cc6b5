"""A structural model, read from a Dynare file."""

import copy
import functools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import distinct, listed, locate, suggest
from suffstat.models import discretion, ramsey, reader, simple_rules
from suffstat.models.modfile import DISCOUNT, ModFile
from suffstat.models.planner import Planner, PolicySolution
from suffstat.models.ramsey import RamseySolution
from suffstat.models.run import Run, finished
from suffstat.models.simple_rules import SimpleRule
from suffstat.models.solution import Solution, parameter_table, shock_covariance
from suffstat.models.statements import OTHER_COMPUTATIONS
from suffstat.models.structure import Structure

LIBRARY = Path(__file__).parent / "library"


def load(
    source: str | PathLike[str],
    *,
    parameters: Mapping[str, float] | None = None,
    defines: Mapping[str, object] | None = None,
    skip_estimation: bool = False,
) -> "Model":
    """Read a Dynare file, up to its first computing command. Nothing in the file is run as code.

    Parameters
    ----------
    source
        The path of a .mod file, or the name of a model in the library, such as ``"smets_wouters"``.
    parameters
        Values in place of the file's; see `Model.with_parameters`.
    defines
        Macro variables, set before the file is read, like Dynare's ``-D``.
    skip_estimation
        Stop reading at ``estimation`` or a command like it, and use the values that the file sets above it.
        By default such a file is refused, because those are not its estimates.
    """
    path = Path(source)
    if not path.suffix and not path.is_file():
        names = sorted(file.stem for file in LIBRARY.glob("*.mod"))
        if str(source) not in names:
            raise InputError(
                f"'{source}' is neither a file nor a model in the library. {suggest(str(source), names)}"
            )
        path = LIBRARY / f"{source}.mod"
    model = Model(reader.read(path, defines or {}, skip_estimation=skip_estimation))
    return model if parameters is None else model.with_parameters(parameters)


class Model:
    """Equations and parameter values. Immutable; `load` makes one."""

    def __init__(self, file: ModFile) -> None:
        self._file, self._structure = file, Structure(file)
        self._given: dict[str, float] = {}
        self._values = file.evaluate(self._given)

    @property
    def name(self) -> str:
        """The file's name without its ending."""
        return Path(self._file.name).stem

    @property
    def variables(self) -> tuple[str, ...]:
        return self._file.names("variable")

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._file.names("shock")

    @property
    def labels(self) -> dict[str, str]:
        """The ``long_name`` of each name that has one."""
        return dict(self._file.labels)

    @property
    def parameters(self) -> pd.Series:
        """NaN where the file gives no value. `Solution.parameters` adds those set with the steady state."""
        return parameter_table(self._file, self._values)

    @property
    def shock_covariance(self) -> pd.DataFrame:
        return pd.DataFrame(shock_covariance(self._file, self._values), list(self.shocks), list(self.shocks))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped in the file, and whatever else a reader of the results should know."""
        return self._structure.notes

    def with_parameters(self, parameters: Mapping[str, float]) -> "Model":
        """The model as if the file gave these values, so parameters that it derives from them follow.

        Nothing is read or differentiated again, which makes this the fast way through many values.
        """
        given = dict(self._given)
        for key, value in parameters.items():
            name = self._parameter(key)
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise InputError(f"The parameter '{name}' must be a finite number, not {value!r}.")
            given[name] = float(value)
        other = copy.copy(self)
        other._given, other._values = given, self._file.evaluate(given)
        return other

    def solve(self) -> Solution:
        """The first-order solution under the file's own policy: its rule, commitment or discretion."""
        if self._file.regime == "ramsey":
            return self.ramsey()
        if self._file.regime == "discretion":
            return self.discretion()
        return self._structure.solve(self._values)

    def ramsey(
        self,
        objective: str | None = None,
        *,
        discount: float | str | None = None,
        instruments: Sequence[str] | None = None,
        drop: str | int | Iterable[str | int] = (),
    ) -> RamseySolution:
        """Optimal policy under commitment. Whatever is not given is taken from the file.

        Parameters
        ----------
        objective
            One period's utility or loss, written as in ``planner_objective``: ``"pi^2 + lambda*x^2"``.
        discount
            The planner's discount factor, or the name of the parameter that holds it.
        instruments
            The variables that policy sets. They do not change the answer, but their number is checked, and
            `steady_state_model` takes them as given.
        drop
            Equations to leave out, such as the policy rule: their ``name`` tags, or their numbers from 1.
        """
        solution = ramsey.solve(*self._problem(objective, discount, instruments, drop), list(self.notes))
        if solution.optimum == "neither":
            warn(solution.notes[-1])
        return solution

    def discretion(
        self,
        objective: str | None = None,
        *,
        discount: float | str | None = None,
        instruments: Sequence[str] | None = None,
        drop: str | int | Iterable[str | int] = (),
    ) -> PolicySolution:
        """The Markov-perfect equilibrium without commitment. The arguments are those of `ramsey`."""
        return discretion.solve(*self._problem(objective, discount, instruments, drop), list(self.notes))

    def simple_rule(
        self,
        coefficients: Sequence[str] | None = None,
        *,
        weights: Mapping[str | tuple[str, str], float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        starts: int = 8,
        seed: int = 0,
    ) -> SimpleRule:
        """The values of parameters that minimize a weighted sum of unconditional variances.

        Whatever is not given is taken from the file's ``osr_params``, ``optim_weights`` and
        ``osr_params_bounds``. As in Dynare, all other parameters keep their values.

        Parameters
        ----------
        weights
            By variable, or by a pair of variables for their covariance.
        bounds
            The lower and upper bound of a coefficient; None is no bound.
        starts
            How many searches to run: one from the model's own values, and the rest from random ones.
        """
        chosen = self._file.rule_coefficients if coefficients is None else _as_list(coefficients)
        names = distinct(map(self._parameter, chosen), "The rule's coefficients")
        if not names:
            raise InputError("Name the coefficients of the rule, here or in the file's osr_params.")
        matrix = simple_rules.weight_matrix(self.variables, self._values, weights)
        limits = simple_rules.bound_table(names, self._values, bounds)
        initial = {name: self._values[name] for name in names}
        # A model that is unsound whatever the coefficients is refused here, once and by name.
        self._structure.require_square()
        shock_covariance(self._file, self._values)
        result = simple_rules.search(
            lambda trial: self._structure.solve(self._values | trial),
            matrix, initial, limits, count(starts, "starts", least=1, most=1_000), count(seed, "seed"),
        )  # fmt: skip
        followed = self.with_parameters(result.coefficients.to_dict()).parameters.drop(list(names))
        own = self._file.steady_parameters()
        held = [n for n, value in followed.dropna().items() if value != self._values[n] and n not in own]
        note = f"The file derives {listed(held)} from the coefficients. As in Dynare, they do not follow."
        return simple_rules.annotated(result, [note] * bool(held))

    def run(self, *, periods: int = 40) -> Run:
        """Do what the file's first computing command asks, at first order. Responses have `periods` rows."""
        count(periods, "periods", least=1, most=MAX_HORIZON + 1)
        command = self._file.command
        if command and command.name in OTHER_COMPUTATIONS:
            raise command.place.error(
                f"{command.name} is not supported. The commands that are: stoch_simul, ramsey_policy, "
                "discretionary_policy and osr."
            )
        answer = self.simple_rule() if command and command.name == "osr" else self.solve()
        return finished(command and command.name, answer, periods)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.variables)} variables, {len(self.shocks)} shocks>"

    @functools.cached_property
    def _parameter_names(self) -> tuple[str, ...]:
        return self._file.names("parameter")

    def _parameter(self, key: str) -> str:
        """A parameter that can be set, by its exact name."""
        names = self._parameter_names
        name = names[locate(str(key), names, f"the parameters of {self._file.name}")]
        if name in self._file.steady_parameters():
            raise InputError(f"'{name}' is set by steady_state_model. Change what it is derived from.")
        return name

    def _problem(
        self,
        objective: str | None,
        discount: float | str | None,
        instruments: Sequence[str] | None,
        drop: str | int | Iterable[str | int],
    ) -> tuple[Planner, dict[str, float]]:
        values = dict(self._values)
        if isinstance(discount, str):
            names = self._parameter_names
            discount = self._file.closed_form(values)[names[locate(discount, names, "the parameters")]]
        if discount is not None:
            values[DISCOUNT] = float(discount)
        if DISCOUNT not in values:
            raise InputError(f"{self._file.name} has no planner_discount. Give one as discount.")
        if instruments is not None:
            found = (locate(name, self.variables, "the model's variables") for name in _as_list(instruments))
            instruments = distinct((self.variables[i] for i in found), "The instruments")
        dropped = tuple(drop) if isinstance(drop, Iterable) and not isinstance(drop, str) else (drop,)
        return self._structure.planner(objective, instruments, dropped), values


def _as_list(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
