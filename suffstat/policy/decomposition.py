"""Why the OPP changed since the last decision (Barnichon and Mesters, 2023, equation S29).

opp[t] = opp[t-1] + D (E[t] Y[t] - E[t-1] Y[t]) + D (E[t-1] Y[t] - E[t-1] Y[t-1])
         lagged     information                   preference shift
"""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.loss import Loss, terms_of
from suffstat.policy import forecasts
from suffstat.policy.effects import Effects
from suffstat.policy.stacking import Stack


class Earlier(NamedTuple):
    """The previous decision's gaps in today's rows: as they stood, and moved forward to today."""

    then: Array
    now: Array


def mean_map(effects: Effects) -> Array:
    """``D`` averaged over the responses' draws: (shock, row), for unweighted gaps."""

    def average() -> Array:
        frame = effects.own_frame
        total = np.tensordot(frame.axes, frame.effects, axes=([0, 1], [0, 1]))
        return -total / len(frame.axes) * effects.root_weights

    return effects.memo("mean map", None, average)


def central_gaps(stack: Stack) -> Array:
    """The unweighted gaps (row,) of the central forecast."""
    assert stack.loss is not None
    return forecasts.gaps(stack.loss, stack.baseline, stack.baseline.values[np.newaxis]).ravel()


def earlier_gaps(baseline: Baseline, loss: Loss, today: Stack) -> Earlier:
    """The gaps of the previous `baseline` and `loss`, with their last values carried on as far as needed."""
    periods, elapsed = today.effects.periods, _elapsed(baseline, today)
    carried = baseline.values[np.minimum(np.arange(elapsed + periods), len(baseline.periods) - 1)]
    gaps = forecasts.gaps(loss, baseline, carried[np.newaxis])[0]
    known = {term.filter: gap for term, gap in zip(terms_of(loss), gaps, strict=True)}
    rows = np.array([known.get(term.filter, np.zeros(len(carried))) for term in today.effects.terms])
    return Earlier(rows[:, :periods].ravel(), rows[:, elapsed:].ravel())


def parts(previous: Stack, today: Stack, *, reestimated: bool) -> dict[str, Array]:
    """The OPP and its parts, each (shock,) and each from its own formula.

    The last part is what today's ``D`` makes of the previous gaps beyond what the previous ``D`` did. If only
    the number of periods changed, the objective's window moved, which is a shift of preferences.
    """
    assert previous.loss is not None
    mapping, gaps = mean_map(today.effects), central_gaps(today)
    earlier = earlier_gaps(previous.baseline, previous.loss, today)
    lagged = mean_map(previous.effects) @ central_gaps(previous)
    found = {
        "opp": mapping @ gaps,
        "lagged": lagged,
        "information": mapping @ (gaps - earlier.now),
        "preference_shift": mapping @ (earlier.now - earlier.then),
        "reestimation": np.zeros(len(mapping)),
    }
    if reestimated:
        found["reestimation"] = mapping @ earlier.then - lagged
    elif previous.effects.periods != today.effects.periods:
        found["preference_shift"] = mapping @ earlier.now - lagged
    return found


def _elapsed(earlier: Baseline, today: Stack) -> int:
    """Periods between two baselines' starts. Integer periods go by the dates, in quarters unless told."""
    later = today.baseline
    if earlier.frequency != later.frequency:
        raise InputError("Its periods are not of the same frequency as the previous decision's.")
    assert earlier.date is not None and later.date is not None
    if later.frequency is None:
        first, second = (b.date.to_period(today.responses.frequency or "Q") for b in (earlier, later))  # type: ignore[union-attr]
    else:
        first, second = earlier.periods[0], later.periods[0]
    if second < first:
        raise InputError(f"Its baseline starts in {second}, before the previous decision's in {first}.")
    return int(second.ordinal - first.ordinal)
