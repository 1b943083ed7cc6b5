"""The best policy for one decision."""

from collections.abc import Iterable
from typing import Literal

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import count
from suffstat.core.loss import Loss
from suffstat.core.names import choose
from suffstat.core.responses import Responses
from suffstat.policy import commitment
from suffstat.policy.caveats import Caveat, caveats, redundancy
from suffstat.policy.equilibrium import equilibria
from suffstat.policy.outcome import score
from suffstat.policy.result import Result
from suffstat.policy.stacking import Solution, Stack

_WORDS = {"discretion": "discretion", "markov": "Markov-perfect discretion"}
_SUSPECT = 10


def optimize(
    baseline: Baseline,
    responses: Responses,
    loss: Loss,
    *,
    constraints: Constraint | Iterable[Constraint] = (),
    regime: Literal["commitment", "discretion", "markov"] = "commitment",
    term: int = 1,
    paired: bool = False,
    seed: int = 0,
) -> Result:
    """The policy that minimises the loss of ``baseline + responses @ perturbation``.

    Every shock that takes effect within the baseline is used; `Responses.select` picks instruments and leads,
    and `attenuate` limits attention to announcements. The answer is checked against its optimality conditions
    before it is returned.

    Parameters
    ----------
    constraints
        Any number of `Bound`, `Peg`, `Pledge` and `Nonlinear`. With draws, the recommendation meets them on
        the mean path, and each draw's own optimum on that draw's path.
    regime
        ``"commitment"``: today's policymaker chooses every shock. ``"discretion"``: no policymaker gains from
        a surprise within their own term, later shocks held fixed (de Groot et al., 2021). ``"markov"``: the
        same, but each foresees how the later ones react. The last two need announced shocks, a quadratic
        loss, and no constraints but bounds and pegs.
    term
        The periods for which each policymaker can commit, under discretion and markov.
    paired
        Whether draw i of the baseline belongs with draw i of the responses, as when one model made both.
        Otherwise they are independent, and their numbers may differ.
    seed
        Seeds the matching of independent draws.

    Raises
    ------
    InfeasibleError
        The constraints cannot all hold. The message names them.
    SolverError
        No answer met the optimality conditions, or no equilibrium was found.
    """
    choose(regime, ("commitment", *_WORDS), "regime")
    if count(term, "term", least=1) != 1 and regime == "commitment":
        raise InputError(f"A term of {term} periods is limited commitment: use it with regime='discretion'.")
    if loss is None:
        raise InputError("optimize needs a loss.")
    result, found = decide(
        Stack(baseline, responses, loss, constraints, paired=paired, seed=seed), regime, term
    )
    for caveat in found:
        if caveat.serious:
            warn(caveat.text)
    return result


def decide(stack: Stack, regime: str = "commitment", term: int = 1) -> tuple[Result, list[Caveat]]:
    """Solve a stacked decision, leaving it to the caller to warn."""
    found = caveats(stack) + redundancy(stack)
    if regime == "commitment":
        policy = commitment.recommend(stack)
        own = commitment.own_optima(stack) if stack.count > 1 else policy
        title = "The recommended policy" if stack.drawn else "The optimal policy"
        found += left_out(own, "no policy meets the constraints", "the perturbation's draws and bands")
    else:
        policy = own = equilibria(stack, regime, term)
        title = f"Policy under {_WORDS[regime]}" + (f" with terms of {term} periods" if term > 1 else "")
        found += left_out(own, "no equilibrium was found", "every result")
        if (ratio := score(stack, policy).ratio) > _SUSPECT:
            text = f"This equilibrium has {ratio:.3g} times the baseline's loss. There may be a better one."
            found.append(Caveat(text, serious=True))
    return Result(stack, policy, own, title=title, notes=notes_of(stack, found)), found


def left_out(own: Solution, reason: str, what: str) -> list[Caveat]:
    """Counts the draws that have no solution."""
    if own.solved.all():
        return []
    text = f"In {(~own.solved).sum():,} of {len(own.solved):,} draws {reason}. They are left out of {what}."
    return [Caveat(text, serious=True)]


def notes_of(stack: Stack, found: list[Caveat]) -> tuple[str, ...]:
    """The inputs' notes, then the caveats."""
    return tuple(dict.fromkeys([*stack.baseline.notes, *stack.responses.notes, *(c.text for c in found)]))
