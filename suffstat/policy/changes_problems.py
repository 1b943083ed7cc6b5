"""The problems on the way from an earlier round's to today's."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint, Pledge, as_constraints
from suffstat.core.errors import InputError, SolverError, SuffstatWarning
from suffstat.core.loss import Loss, is_quadratic
from suffstat.core.names import choose, find, listed
from suffstat.core.responses import Responses
from suffstat.policy import commitment, tables
from suffstat.policy.changes_calendar import Forecasts, calendar_of, moved_responses
from suffstat.policy.changes_settings import moved_constraints, moved_loss
from suffstat.policy.context import about
from suffstat.policy.decision import optimize
from suffstat.policy.effects import Effects
from suffstat.policy.equilibrium import equilibria
from suffstat.policy.restrictions import constrained_variables
from suffstat.policy.stacking import Stack

STAGES = ("time", "forecast", "responses", "loss", "constraints", "regime")


class Round(NamedTuple):
    """The arguments of `optimize`, and the mean paths (period, variable) that it finds."""

    baseline: Baseline
    responses: Responses
    loss: Loss
    constraints: tuple[Constraint, ...]
    options: dict[str, Any]
    paths: Array

    @classmethod
    def of(cls, given: Mapping[str, Any], name: str) -> "Round":
        parameters = inspect.signature(optimize).parameters
        if not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict of optimize's arguments, not a {type(given).__name__}.")
        options = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
        options |= {choose(key, parameters, f"{name}: an argument"): value for key, value in given.items()}
        if missing := [key for key in parameters if key not in options]:
            raise InputError(f"{name} lacks {listed(missing)}.")
        inputs = options.pop("baseline"), options.pop("responses"), options.pop("loss")
        with about(name), warnings.catch_warnings(action="ignore", category=SuffstatWarning):
            constraints = as_constraints(options.pop("constraints"))
            paths = optimize(*inputs, constraints=constraints, **options).paths.to_numpy()
        return cls(*inputs, constraints, options, paths)


class Problems:
    """Solves, once each, problems that take some stages from today's round and the rest from the earlier.

    Paths are (period, variable), over the `periods` and `variables` that both rounds have. `start` is the
    earlier round's own.
    """

    def __init__(self, earlier: Round, today: Round, elapsed: int | None) -> None:
        self._earlier, self._today = earlier, today
        self._calendar = calendar = calendar_of(earlier.baseline, today.baseline, elapsed)
        # A pledge may lift off sooner if more history is known, so it is shown no more than it has today.
        pledged = constrained_variables(tuple(c for c in today.constraints if isinstance(c, Pledge)))
        self.forecasts = Forecasts(earlier.baseline, today.baseline, calendar, pledged)
        self.periods, self.variables = calendar.today[: calendar.shared], list(self.forecasts.shared)
        columns = [earlier.baseline.variables.index(name) for name in self.forecasts.shared.values()]
        self.start = earlier.paths[calendar.elapsed :, columns][: calendar.shared]
        self._responses = moved_responses(earlier.responses, today.responses, calendar)
        self._loss = moved_loss(earlier.loss, today.loss, earlier.baseline, today.baseline, calendar)
        self._constraints = moved_constraints(earlier.constraints, today.constraints, calendar)
        self._paths: dict[tuple[frozenset[str], frozenset[str]], Array | None] = {}
        self._effects: Effects | None = None
        self.notes = self._notes(elapsed)

    def path(self, stages: frozenset[str], revised: frozenset[str]) -> Array | None:
        """The optimal paths with `stages` and the `revised` variables as today; None if there are none."""
        if len(stages) == len(STAGES):
            return self._shown(self._today.paths, self._today.baseline)
        key = stages - {"forecast"}, revised
        if key not in self._paths:
            try:
                self._paths[key] = self._solve(*key)
            except (InputError, SolverError):
                self._paths[key] = None
        return self._paths[key]

    def read(self, stages: frozenset[str]) -> set[str]:
        """The variables that the loss or a constraint looks at."""
        loss, constraints = self._settings(stages)
        found = [
            find(name, self.variables) for name in (*loss.variables, *constrained_variables(constraints))
        ]
        return {self.variables[i] for i in found if i is not None}

    def is_linear(self, stages: frozenset[str]) -> bool:
        """Whether the optimum is linear in the forecast, so that revisions do not interact."""
        loss, constraints = self._settings(stages)
        return is_quadratic(loss) and not constraints

    def is_costly(self, stages: frozenset[str]) -> bool:
        """Whether each problem takes a search in every draw."""
        drawn = self.forecasts.draws > 1 or self._responses_at(stages).draws is not None
        direct = self._round(stages, "regime").options["regime"] == "commitment"
        return drawn and not (direct and is_quadratic(self._settings(stages)[0]))

    def _round(self, stages: frozenset[str], stage: str) -> Round:
        return self._today if stage in stages else self._earlier

    def _responses_at(self, stages: frozenset[str]) -> Responses:
        return self._today.responses if "responses" in stages else self._responses

    def _length(self, stages: frozenset[str]) -> int:
        return min(len(self._calendar.today), self._responses_at(stages).horizon + 1)

    def _settings(self, stages: frozenset[str]) -> tuple[Loss, tuple[Constraint, ...]]:
        moved = [dated.over(self._length(stages)) for dated in self._constraints]
        return (
            self._today.loss if "loss" in stages else self._loss,
            self._today.constraints if "constraints" in stages else tuple(c for c in moved if c is not None),
        )

    def _solve(self, stages: frozenset[str], revised: frozenset[str]) -> Array:
        baseline, responses = self.forecasts.mixed(revised, self._length(stages)), self._responses_at(stages)
        options = self._round(stages, "regime").options
        pairs = responses.draws is not None and len(responses.draws) == self.forecasts.draws > 1
        paired = pairs and self._round(stages, "responses").options["paired"]
        stack = Stack(
            baseline,
            responses,
            *self._settings(stages),
            paired=paired,
            seed=options["seed"],
            reuse=self._effects,
        )
        self._effects = stack.effects
        if options["regime"] == "commitment":
            policy = commitment.recommend(stack)
        else:
            policy = equilibria(stack, options["regime"], options["term"])
        return self._shown(tables.mean_paths(stack, policy), baseline)

    def _shown(self, paths: Array, baseline: Baseline) -> Array:
        return paths[: len(self.periods), [baseline.variables.index(name) for name in self.variables]]

    def _notes(self, elapsed: int | None) -> list[str]:
        earlier, today, notes = self._earlier.baseline, self._today.baseline, []
        if elapsed is None and today.frequency is None:
            notes.append("The periods are not dated, so both rounds are taken to start in the same one.")
        if len(self.periods) < len(today.periods):
            notes.append(f"The earlier round ends in period {self.periods[-1]}, and so does the comparison.")
        if self._responses.horizon + 1 < len(today.periods):
            notes.append("The earlier responses end too soon, so the longer horizon counts under responses.")
        if added := [name for name in today.variables if name not in self.variables]:
            notes.append(f"Not compared, because only today's round has them: {listed(added)}.")
        if dropped := [name for name in earlier.variables if name not in self.forecasts.shared.values()]:
            notes.append(f"Not compared, because only the earlier round has them: {listed(dropped)}.")
        return notes
