"""A problem's other answers: given policies, scenarios, the frontier, rival models and the round before."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from suffstat.core.errors import InputError, SolverError, warn
from suffstat.core.names import locate
from suffstat.policy.counterfactuals import Counterfactual, counterfactual
from suffstat.policy.result import Result
from suffstat.problem import record
from suffstat.problem.case import Case, assemble
from suffstat.problem.inputs import Inputs
from suffstat.problem.problem_file import ProblemFile, at, scenario_place
from suffstat.problem.settings import Frontier
from suffstat.problem.status import collected_warnings

if TYPE_CHECKING:
    from suffstat.policy.changes import Changes
    from suffstat.policy.rivals import Rivals

_MULTIPLES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, 16)


@dataclass(frozen=True)
class TradeOff:
    """The optimum at each weight on `variable`, to set its gaps `against` another's."""

    variable: str
    against: str
    results: dict[float, Result]


@contextlib.contextmanager
def _labelled(label: str, known: list[str]) -> Iterator[None]:
    """Pass on the warnings that the main case has not given already, saying whose they are."""
    with collected_warnings() as messages:
        yield
    for message in messages:
        if message not in known:
            warn(f"{label}: {message}")


def given_policies(case: Case, known: list[str]) -> dict[str, Counterfactual]:
    results = {}
    for given in case.problem.counterfactuals:
        with at(f"{case.place}, counterfactual '{given.name}'"), _labelled(given.name, known):
            policies: list[Any] = [
                *map(case.translator.rule, given.rule),
                *map(case.translator.peg, given.peg),
            ]
            results[given.name] = counterfactual(
                case.baseline, case.responses, policies, loss=case.loss, **case.options
            )
    return results


def scenarios(file: ProblemFile, inputs: Inputs, known: list[str]) -> dict[str, tuple[Case, Result]]:
    solved = {}
    for name, problem in file.scenarios.items():
        with _labelled(name, known):
            case = assemble(problem, inputs, scenario_place(file.path.name, name))
            solved[name] = case, case.solve()
    return solved


def trade_off(case: Case) -> TradeOff | None:
    """The frontier that the file asks for. Scenarios come with one unasked, if the loss has two gaps."""
    weights, settings = case.loss.weights, case.problem.frontier
    names = list(weights)
    if settings is None and not (case.problem.scenarios and sum(w > 0 for w in weights.values()) > 1):
        return None
    settings = settings or Frontier()
    with at(f"{case.place}, [frontier]"):
        variable, against = (
            name and names[locate(name, names, "[loss] weights")]
            for name in (settings.variable, settings.against)
        )
        spare = sorted(
            (name for name in names if name not in (variable, against)), key=lambda n: weights[n] == 0
        )
        against = against or (spare.pop(0) if spare else None)
        variable = variable or (spare.pop(0) if spare else None)
        if variable is None or against is None or variable == against:
            raise InputError("a trade-off needs two variables in [loss] weights.")
    results = {}
    for weight in sorted(set(settings.weights or [x * (weights[variable] or 1) for x in _MULTIPLES])):
        try:
            with collected_warnings():  # they would repeat the main case's
                results[weight] = case.solve(case.loss.replace(weights=weights | {variable: weight}))
        except SolverError as error:
            warn(f"The frontier lacks the weight {weight:g} on '{variable}'. {error}")
    return TradeOff(variable, against, results) if results else None


def rival_models(case: Case, inputs: Inputs, known: list[str]) -> tuple["Rivals", list[Case]] | None:
    problem = case.problem
    if not problem.rivals:
        return None
    from suffstat.policy.rivals import optimize_across

    cases = {}
    for rival in problem.rivals:
        place = f"{case.place}, rival '{rival.name}'"
        changes: dict[str, Any] = {"attention": rival.attention or problem.attention}
        if rival.responses or rival.model:
            changes |= {"responses": rival.responses, "model": rival.model or problem.model}
        if rival.baseline:
            changes["baseline"] = rival.baseline
        own = problem.model_copy(update=changes)
        if own.model is None and (own.baseline.smooth or own.baseline.file is None):
            raise InputError(f"{place}: a baseline made by 'smooth' or 'shocks' needs a model.")
        shares = rival.baseline is None and not (rival.model and problem.baseline.file is None)
        with _labelled(rival.name, known):
            own = own.model_copy(update={"horizon": len(case.baseline.periods) - 1})
            cases[rival.name] = assemble(own, inputs, place, shared=case if shares else None)
    with at(f"{case.place}, [common_rule]"):
        rules = [case.translator.rule(rule) for rule in problem.common_rule]
    if problem.policy.regime != "commitment":
        warn("The rival models are compared under commitment, whatever the main case's regime.")
    with at(f"{case.place}, [[rivals]]"), _labelled("Rival models", known):
        rivals = optimize_across(
            {name: own.baseline for name, own in cases.items()},
            {name: own.responses for name, own in cases.items()},
            case.loss,
            weights={rival.name: rival.weight for rival in problem.rivals},
            rule=rules or None,
            constraints=case.constraints,
        )
    return rivals, list(cases.values())


def since(earlier: record.Earlier, case: Case, elapsed: int | None) -> "Changes":
    from suffstat.policy.changes import what_changed

    if elapsed is None and case.baseline.frequency is None:
        elapsed = record.origin(case) - earlier.origin
    with at(f"--previous {earlier.path.parent}"):
        return what_changed(earlier.arguments, record.arguments(case), elapsed=elapsed)


def gap_sizes(paths: pd.DataFrame, result: Result, case: Case) -> dict[str, float]:
    """The root mean square of each weighted variable's gap from target, discounted as in the loss."""
    names = list(case.loss.weights)
    discounts = pd.Series([case.loss.discount**t for t in range(len(paths))], paths.index)
    gaps = paths[names] - result.targets.reindex(columns=names, fill_value=0.0)
    squares = (gaps**2).mul(discounts, axis=0)
    return {str(name): float(x) for name, x in ((squares.sum() / discounts.sum()) ** 0.5).items()}
