"""Which variables a report shows, and under what labels."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from suffstat.core.constraints import Bound, Peg, Pledge
from suffstat.core.filters import Filter
from suffstat.core.names import find, locate
from suffstat.policy.result import Result
from suffstat.problem.case import Case
from suffstat.problem.problem_file import at
from suffstat.problem.settings import Presentation
from suffstat.report.outlook import Outlook

T = TypeVar("T")
_FEW = 6  # a baseline with no more variables than this is shown whole


def check_names(case: Case) -> None:
    """Refuse a name in [report] before any work is done."""
    for key in ("variables", "labels", "units", "annual"):
        _named(case, key, dict.fromkeys(getattr(case.problem.report, key) or ()))


def outlook_of(case: Case, result: Result, earlier: pd.DataFrame | None = None) -> Outlook:
    report: Presentation = case.problem.report
    chosen = list(_named(case, "variables", dict.fromkeys(report.variables or ())))
    variables = chosen or _usual(case)
    return Outlook(
        result,
        case.constraints,
        variables,
        _instruments(case, variables),
        labels=case.labels | _named(case, "labels", report.labels),
        units=_named(case, "units", report.units),
        annual=_named(case, "annual", report.annual),
        history=report.history if case.problem.baseline.file or "history" in report.model_fields_set else 0,
        periods=report.periods,
        earlier=earlier,
    )


def _named(case: Case, key: str, values: Mapping[str, T]) -> dict[str, T]:
    names = case.baseline.variables
    with at(f"{case.place}, [report] {key}"):
        return {names[locate(name, names, "the baseline")]: value for name, value in values.items()}


def _usual(case: Case) -> list[str]:
    """The instruments, then what the loss and the constraints name."""
    names = case.baseline.variables
    wanted = [*case.responses.instruments.values(), *case.loss.variables]
    for constraint in case.constraints:
        if isinstance(constraint, Bound | Peg | Pledge):
            wanted += Filter.of(constraint.variable).variables
    wanted += names if len(names) <= _FEW else ()
    return list(dict.fromkeys(names[i] for name in wanted if (i := find(name, names)) is not None))


def _instruments(case: Case, variables: list[str]) -> list[str]:
    """The variables that are instruments, or instruments in other units. Failing any, those with a floor."""
    responses = case.responses
    if not responses.instruments:
        floored = [c.variable for c in case.constraints if isinstance(c, Bound) and c.lower is not None]
        return [name for name in variables if name in floored]

    def effect(name: str) -> np.ndarray:
        position = find(name, responses.variables)
        return np.zeros(1) if position is None else responses.values[:, position].ravel()

    def alike(a: np.ndarray, b: np.ndarray) -> bool:
        return a.shape == b.shape and bool(a @ b > (1 - 1e-9) * np.linalg.norm(a) * np.linalg.norm(b))

    own = [effect(name) for name in responses.instruments.values()]
    return [name for name in variables if any(alike(effect(name), other) for other in own)]
