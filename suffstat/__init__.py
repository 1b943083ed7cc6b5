"""Was this monetary policy decision the best one available, and if not, what should it have been?

A change of policy moves the economy away from a `Baseline` along its `Responses`. Given a `Loss`, `optimize`
finds the best such change for one decision and `evaluate` judges a run of them.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Baseline",
    "Bound",
    "Changes",
    "Counterfactual",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Loss",
    "Nonlinear",
    "Peg",
    "Pledge",
    "Responses",
    "Result",
    "Rivals",
    "Rule",
    "SolverError",
    "SuffstatError",
    "SuffstatWarning",
    "attenuate",
    "counterfactual",
    "evaluate",
    "opp_by_weight",
    "optimality_test",
    "optimize",
    "optimize_across",
    "what_changed",
    "worst_case_weight",
]

# Names are loaded on first use, so that a command imports only what it needs.
_PACKAGES = ("data", "forecast", "irf", "models", "report")
_MODULES = {
    "core.baseline": "Baseline",
    "core.constraints": "Bound Nonlinear Peg Pledge",
    "core.errors": "InfeasibleError InputError SolverError SuffstatError SuffstatWarning",
    "core.loss": "Loss",
    "core.responses": "Responses",
    "core.rule": "Rule",
    "policy.attention": "attenuate",
    "policy.changes": "Changes what_changed",
    "policy.counterfactuals": "Counterfactual counterfactual",
    "policy.decision": "optimize",
    "policy.history": "Evaluation evaluate",
    "policy.inference": "optimality_test",
    "policy.preferences": "opp_by_weight worst_case_weight",
    "policy.result": "Result",
    "policy.rivals": "optimize_across",
    "policy.rivals_result": "Rivals",
}

if TYPE_CHECKING:
    from suffstat import data, forecast, irf, models, report  # noqa: F401
    from suffstat.core.baseline import Baseline
    from suffstat.core.constraints import Bound, Nonlinear, Peg, Pledge
    from suffstat.core.errors import InfeasibleError, InputError, SolverError, SuffstatError, SuffstatWarning
    from suffstat.core.loss import Loss
    from suffstat.core.responses import Responses
    from suffstat.core.rule import Rule
    from suffstat.policy.attention import attenuate
    from suffstat.policy.changes import Changes, what_changed
    from suffstat.policy.counterfactuals import Counterfactual, counterfactual
    from suffstat.policy.decision import optimize
    from suffstat.policy.history import Evaluation, evaluate
    from suffstat.policy.inference import optimality_test
    from suffstat.policy.preferences import opp_by_weight, worst_case_weight
    from suffstat.policy.result import Result
    from suffstat.policy.rivals import optimize_across
    from suffstat.policy.rivals_result import Rivals
else:

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
