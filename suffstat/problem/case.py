"""One problem with its inputs read: everything that the engine needs for a decision."""

from dataclasses import dataclass
from typing import Any

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint
from suffstat.core.errors import InputError, warn
from suffstat.core.loss import Loss
from suffstat.core.periods import FREQUENCY_WORDS
from suffstat.core.responses import Responses
from suffstat.policy.attention import attenuate
from suffstat.policy.decision import optimize
from suffstat.policy.result import Result
from suffstat.problem import baselines, units
from suffstat.problem.conversions import Converter
from suffstat.problem.forecast_table import read_forecast
from suffstat.problem.inputs import Inputs
from suffstat.problem.objectives import Translator
from suffstat.problem.problem_file import at
from suffstat.problem.responses import read_responses, usable
from suffstat.problem.settings import Problem
from suffstat.problem.structural import Structural

MODEL_HORIZON = 39  # where no table sets the length


@dataclass(frozen=True)
class Case:
    """`place` is what messages call the problem, and `period_name` the heading of the baseline's periods."""

    problem: Problem
    place: str
    baseline: Baseline
    responses: Responses
    loss: Loss
    constraints: tuple[Constraint, ...]
    translator: Translator
    conversions: list[dict[str, str]]
    labels: dict[str, str]
    period_name: str

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that `optimize` and `counterfactual` share."""
        return {"constraints": self.constraints, "paired": self.problem.paired, "seed": self.problem.seed}

    def solve(self, loss: Loss | None = None) -> Result:
        regime, term = self.problem.policy.regime, self.problem.policy.term
        with at(self.place):
            return optimize(
                self.baseline, self.responses, loss or self.loss, regime=regime, term=term, **self.options
            )


@dataclass(frozen=True)
class _Forecast:
    baseline: Baseline
    source: str
    converter: Converter
    period_name: str = "period"


def assemble(problem: Problem, inputs: Inputs, place: str, *, shared: Case | None = None) -> Case:
    """Read a problem's inputs and check them against one another. `shared` lends its baseline."""
    model, responses, converters = None, None, []
    if (structure := problem.model) is not None:
        model = inputs.once(repr(structure), lambda: Structural(structure, inputs, f"{place}, [model]"))
        converters.append(model.converter)
    if (table := problem.responses) is not None:
        responses, converter = inputs.once(
            repr(table), lambda: read_responses(table, inputs, f"{place}, [responses]")
        )
        converters.append(converter)
    source = converters[-1].source
    if shared is None:
        forecast = _forecast(
            problem, model, MODEL_HORIZON if responses is None else responses.horizon, inputs, place
        )
    else:
        forecast = _Forecast(shared.baseline, "the baseline", converters[-1], shared.period_name)
    baseline = forecast.baseline
    if responses is None:
        assert model is not None
        responses = model.responses(len(baseline.periods) - 1)
    _require_fit(baseline, responses, forecast.source, source)
    if problem.attention is not None:
        with at(f"{place}, [attention]"):
            responses = attenuate(responses, **problem.attention.model_dump())
    responses = usable(responses, problem.policy, f"{place}, [policy]")

    translator = Translator(baseline, responses, (forecast.source, source), place)
    loss, constraints = translator.loss(problem.loss), translator.constraints(problem)
    doubts = units.target_doubts(baseline, loss)
    if problem.responses is not None or not (problem.baseline.smooth or problem.baseline.file is None):
        doubts += units.size_doubts(baseline, responses, loss)
        if problem.responses is None and model is not None:
            doubts += units.level_doubts(baseline.paths, model.steady_state(converted=True), forecast.source)
    for doubt in doubts:
        warn(doubt)
    records = [record for c in dict.fromkeys([forecast.converter, *converters]) for record in c.records()]
    labels = {} if model is None or problem.baseline.scale else model.labels
    return Case(
        problem,
        place,
        baseline,
        responses,
        loss,
        constraints,
        translator,
        records,
        labels,
        forecast.period_name,
    )


def _forecast(problem: Problem, model: Structural | None, usual: int, inputs: Inputs, file: str) -> _Forecast:
    """The baseline. One that is made, not given, runs to the `usual` horizon unless the file has its own."""
    settings, place, previous = problem.baseline, f"{file}, [baseline]", f"{file}, [previous]"
    horizon = usual if problem.horizon is None else problem.horizon
    if settings.file is None:
        assert model is not None
        converter = Converter(settings, place, f"the baseline from {model.name}")
        baseline = converter.whole_baseline(model.shocked(settings, horizon, place))
        return _Forecast(baselines.with_previous(baseline, problem.previous, previous), model.name, converter)

    table = inputs.once(repr(settings), lambda: read_forecast(settings, inputs, place))
    source = table.converter.source
    if settings.smooth:
        assert model is not None
        if table.draws is not None:
            raise InputError(f"{place} smooth: {source} has draws, and a model fills in one forecast only.")
        data = table.converter.derived_table(table.central)
        start = baselines.first_period(table, settings, place)
        for doubt in units.level_doubts(data, model.steady_state(converted=False), source):
            warn(doubt)
        baseline = model.smoothed(data, settings, start, horizon, place)
        baseline, source = baselines.with_previous(baseline, problem.previous, previous), model.name
    elif settings.extend is not None:
        baseline = baselines.extended(table, settings, horizon, place)
        baseline = baselines.completed(baseline, table, problem.previous, previous)
    else:
        baseline = baselines.as_given(table, settings, problem.horizon, place)
        if len(baseline.periods) <= (problem.horizon or 0):
            raise InputError(
                f"{file}: horizon is {problem.horizon}, but {source} ends at {len(baseline.periods) - 1}. "
                "To carry it on, add [baseline.extend] with long_run values."
            )
        baseline = baselines.completed(baseline, table, problem.previous, previous)
    return _Forecast(baseline, source, table.converter, _heading(table.period_name, baseline))


def _heading(name: str, baseline: Baseline) -> str:
    """The file's own heading for its periods, if it can serve for the results too."""
    plain = name.casefold() in ("period", "t", "time", "date", "horizon", "h", "quarter", "month")
    return name if plain and name not in baseline.variables else "period"


def _require_fit(baseline: Baseline, responses: Responses, forecast: str, source: str) -> None:
    periods = baseline.periods
    if responses.horizon < len(periods) - 1:
        raise InputError(
            f"{source} ends at horizon {responses.horizon}, but the baseline from {forecast} needs rows "
            f"up to horizon {len(periods) - 1} ({periods[0]} to {periods[-1]}). Add them, or cut the "
            f"baseline with horizon = {responses.horizon} at the top of the problem file."
        )
    if baseline.frequency in ("M", "Y") and responses.frequency is None:
        word = FREQUENCY_WORDS[baseline.frequency]
        warn(
            f"The baseline is {word}, so {source} is taken to be {word} too. To be sure, give its "
            "frequency in the problem file."
        )
