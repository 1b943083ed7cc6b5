"""The outcome of a model file's first computing command."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.names import listed
from suffstat.models.planner import PolicySolution
from suffstat.models.ramsey import RamseySolution
from suffstat.models.simple_rules import SimpleRule
from suffstat.models.solution import Solution

_KINDS = {
    "variances": "The weighted sum of unconditional variances in optim_weights, not discounted.",
    "unconditional": "The unconditional expectation of planner_objective's discounted sum, to second order.",
    "period": "The unconditional expectation of planner_objective in one period, to second order.",
    "conditional": "The expected discounted sum of planner_objective from the steady state, to second order.",
}


@dataclasses.dataclass(frozen=True)
class Run:
    """What `Model.run` found.

    Attributes
    ----------
    command
        The file's first computing command; ``"stoch_simul"`` if it has none.
    solution
        Under the policy that the command asks for; with a simple rule's coefficients at their optimum.
    irf
        As `Solution.irf`.
    objective, objective_kind
        The value of the policymaker's objective, and a sentence that says which value it is. Both are None
        under a given rule.
    details
        Plain data for JSON: every value of the objective, the second-order check, the multipliers, or the
        coefficients of a simple rule.
    """

    command: str
    solution: Solution
    irf: pd.DataFrame = dataclasses.field(repr=False)
    objective: float | None
    objective_kind: str | None
    details: dict[str, Any]
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        return self.irf.to_html(max_rows=30)


def finished(command: str | None, answer: Solution | SimpleRule, periods: int) -> Run:
    solution = answer.solution if isinstance(answer, SimpleRule) else answer
    notes, details = list(answer.notes), dict[str, Any]()
    objective = kind = None
    if isinstance(answer, SimpleRule):
        objective, kind = answer.objective, "variances"
        details["coefficients"] = answer.coefficients.to_dict()
    if isinstance(solution, PolicySolution):
        values = {name: value if math.isfinite(value) else None for name, value in solution.objective.items()}
        kind = next((name for name in _KINDS if values.get(name) is not None), None)
        objective = values.get(kind)
        details |= {"regime": "discretion", "planner_discount": solution.discount, "objective_values": values}
    if isinstance(solution, RamseySolution):
        details |= {
            "regime": "commitment",
            "optimum": solution.optimum,
            "multipliers": solution.multipliers.to_dict(),
        }

    covariance = solution.state_space.covariance
    sizes = dict(zip(solution.shocks, np.sqrt(covariance.diagonal()).tolist(), strict=True))
    details["shock_sizes"] = sizes
    if command is None:
        notes.append("The file has no computing command, so it is solved as for stoch_simul.")
    if (still := [name for name, size in sizes.items() if size == 0]) and covariance.any():
        notes.append(f"The responses to {listed(still)} are zero, because the file gives them no variance.")
    if (covariance != np.diag(covariance.diagonal())).any():
        notes.append(
            "The shocks are correlated, and each is shown alone. Dynare's plots use a Cholesky factor."
        )
    irf = solution.irf(horizon=periods - 1)
    return Run(
        command or "stoch_simul", solution, irf, objective, _KINDS.get(kind or ""), details, tuple(notes)
    )
