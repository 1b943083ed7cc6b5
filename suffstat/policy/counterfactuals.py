"""A given path or rule in place of the best policy."""

from collections.abc import Iterable
from functools import cached_property

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint, Peg, as_constraints
from suffstat.core.errors import InputError, warn
from suffstat.core.loss import Loss
from suffstat.core.responses import Responses
from suffstat.core.rule import Rule, floors_of
from suffstat.policy.caveats import Caveat, caveats
from suffstat.policy.decision import decide, left_out, notes_of
from suffstat.policy.given_policy import deliver
from suffstat.policy.result import Result
from suffstat.policy.stacking import Solution, Stack


def counterfactual(
    baseline: Baseline,
    responses: Responses,
    policy: Rule | Peg | Iterable[Rule | Peg],
    *,
    loss: Loss | None = None,
    constraints: Constraint | Iterable[Constraint] = (),
    paired: bool = False,
    seed: int = 0,
) -> "Counterfactual":
    """What would happen under a simple `Rule` or a given path (`Peg`), or one of them for each instrument.

    A rule holds in every period. A path pins each of its periods with the shock due then, and the baseline's
    rule holds in the others. Both use the shocks whose instrument they set, or all if there is none. With too
    few shocks the fit is by least squares, and `Counterfactual.miss` says how close it is. With draws, the
    policy is followed in each draw, and paths and losses are means.

    Parameters
    ----------
    loss
        Scores the policy, and gives `Counterfactual.optimum` to compare it with.
    constraints
        For that optimum, beside any rule's floor. The given policy is not held to them, but
        `Counterfactual.prob_breach` says whether it breaks them.
    paired, seed
        As for `optimize`.
    """
    policies = tuple(policy) if isinstance(policy, Iterable) and not isinstance(policy, str) else (policy,)
    if not policies or not all(isinstance(p, Rule | Peg) for p in policies):
        raise InputError(f"A counterfactual policy is a Rule, a Peg or a list of them, not {policy!r}.")
    floors = floors_of(p for p in policies if isinstance(p, Rule))
    stack = Stack(
        baseline, responses, loss, (*as_constraints(constraints), *floors), paired=paired, seed=seed
    )
    solution, miss, missed = deliver(stack, policies)  # type: ignore[arg-type]
    found = caveats(stack) + left_out(solution, "no single path follows the policy", "every result")
    if missed:
        text = f"Too few shocks to deliver the policy exactly: the closest fit misses by up to {miss:.3g}."
        found.append(Caveat(text, serious=True))
    for caveat in found:
        if caveat.serious:
            warn(caveat.text)
    return Counterfactual(stack, solution, miss, notes_of(stack, found))


class Counterfactual(Result):
    """The `Result` of a given policy. `counterfactual` makes it."""

    def __init__(self, stack: Stack, solution: Solution, miss: float, notes: Iterable[str]) -> None:
        super().__init__(stack, solution, solution, title="The given policy", notes=notes)
        self._miss = miss

    @property
    def miss(self) -> float:
        """The largest distance of the instrument from what the policy prescribes, in any period and draw."""
        return self._miss

    @property
    def optimum(self) -> Result:
        """The best policy under commitment, with the same loss, constraints and draws."""
        return self._optimum

    @cached_property
    def _optimum(self) -> Result:
        if self._stack.loss is None:
            raise InputError("No loss was given. Pass one to compare this policy with the best.")
        return decide(self._stack)[0]

    def _sentences(self) -> list[str]:
        words = super()._sentences()
        if self._stack.loss is not None:
            words.insert(1, f"The best policy under commitment has a loss of {self.optimum.loss:.4g}.")
        return words
