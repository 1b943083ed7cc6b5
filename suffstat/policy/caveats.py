"""What a reader should know about a decision's inputs before trusting the answer."""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.filters import Filter
from suffstat.core.loss import is_quadratic
from suffstat.core.names import listed, locate
from suffstat.policy import forecasts
from suffstat.policy.stacking import Stack

_ALIVE = 0.25  # of its peak: what is still this large in the last period has not died out


class Caveat(NamedTuple):
    """A sentence, the same at every date where it applies, and whether it also deserves a warning."""

    text: str
    serious: bool = False


def caveats(stack: Stack) -> list[Caveat]:
    """The caveats of one decision's inputs."""
    found = []
    last = len(stack.baseline.periods) - 1
    if stack.responses.horizon > last:
        found.append(
            Caveat(f"The responses run to horizon {stack.responses.horizon} and were cut at {last}.")
        )
    if not stack.effects.due.all():
        found.append(Caveat("The shocks that take effect after the baseline's last period are not used."))
    if fixed := [name for name in stack.baseline.variables if name not in stack.adjustable]:
        found.append(Caveat(f"Not adjusted, because the responses do not have them: {listed(fixed)}."))
    if stack.loss is None:
        return found
    if not is_quadratic(stack.loss) and not (
        stack.baseline.draws_kind == "outcome" and len(stack.values) > 1
    ):
        found.append(
            Caveat(
                "The loss is not quadratic, so the risk around the forecast matters, but the baseline has no "
                "draws of the outcome. The answer treats the shocks still to come as zero."
            )
        )
    return found + (_unfinished(stack) if last > 0 else [])


def redundancy(stack: Stack) -> list[Caveat]:
    """Says so if some combinations of the shocks are left unused."""
    kept, dropped = stack.effects.distinct
    if len(dropped) == 0:
        return []
    shares = np.abs(dropped) * stack.effects.shock_sizes
    shares /= shares.max(axis=1, keepdims=True)
    involved = [
        shock for shock, share in zip(stack.responses.shocks, shares.max(0), strict=True) if share > 0.05
    ]
    text = (
        f"Of {len(kept) + len(dropped)} shocks only {len(kept)} can be told apart by their effects "
        f"on {listed(stack.effects.variables)}. The redundant combinations, of "
        f"{listed(dict.fromkeys(shock.name for shock in involved))}, are not used."
    )
    if any(stack.effects.rounding.values()) and not stack.responses.rounding:
        text += " The responses look rounded; if they are exact, give them a rounding error of 0."
    return [Caveat(text, serious=True)]


def _unfinished(stack: Stack) -> list[Caveat]:
    """Gaps and responses that are still large, after discounting, when the loss stops counting."""
    assert stack.loss is not None
    responses, periods = stack.responses, len(stack.baseline.periods)
    discounts = stack.loss.discount ** (np.arange(periods) / 2)
    gaps = forecasts.gaps(stack.loss, stack.baseline, stack.baseline.values[np.newaxis])[0]
    leads = np.array([shock.lead for shock in responses.shocks])
    found = []
    for term, gap in zip(stack.effects.terms, gaps, strict=True):
        if term.filter != Filter.of(term.variable):
            continue
        if _alive(np.where(term.side * gap < 0, 0.0, gap)[:, np.newaxis], discounts):
            text = f"The gap of '{term.variable}' has not closed by the end, so the horizon matters."
            found.append(Caveat(text, serious=True))
        column = locate(term.variable, responses.variables, "the responses")
        if _alive(responses.values[:periods, column, leads == leads.min()], discounts):
            text = f"The response of '{term.variable}' has not died out, so the horizon matters."
            found.append(Caveat(text, serious=True))
    return found


def _alive(paths: Array, discounts: Array) -> bool:
    sizes = np.abs(paths) * discounts[:, np.newaxis]
    return bool((sizes[-1] > _ALIVE * sizes.max(axis=0) + 1e-12).any())
