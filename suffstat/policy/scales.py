"""The size that each variable has in a problem, so that no tolerance depends on its units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suffstat.core.baseline import Baseline
from suffstat.core.filters import Filter
from suffstat.core.names import locate
from suffstat.policy.effects import Effects

_LEAST = 1e-4  # of the largest variable, or of 1: a variable that is all round-off must stay negligible


class Demand(NamedTuple):
    """A bounded series, the size of its largest limit, and the most by which the baseline breaks one."""

    what: Filter
    limit: float
    breach: float


class Scales:
    """A variable is as large as its baseline, or as a tenth of the move that policy may give it.

    That is the move to close weighted gaps of length `gaps`, or to mend the baseline's breaches.
    """

    def __init__(self, baseline: Baseline, effects: Effects, gaps: float, demands: Sequence[Demand]) -> None:
        self._sizes: dict[str, float] = {}
        if not effects.variables:
            return
        levels, leverage = np.abs(baseline.values).max(axis=0), effects.leverage
        reaches = [(demand.breach, _combined(demand.what, leverage)) for demand in demands]
        forced = max((breach / reach for breach, reach in reaches if reach > 0), default=0.0)
        least = _LEAST * min(levels.max(), 1.0)
        for name, reach in leverage.items():
            level = levels[locate(name, baseline.variables, "the baseline")]
            move = max(0.1 * reach * gaps, min(0.1 * reach * forced, 1.0))
            # An instrument that barely works could move without end, but its own numbers say what is large.
            own = max([level, *(demand.limit for demand in demands if demand.what.variables == (name,))])
            self._sizes[name] = max(level, min(move, 10 * own) if own > least else move, least)

    def of(self, what: Filter) -> float:
        """The size of a series of the loss's or the constraints' variables. Never zero."""
        return _combined(what, self._sizes) or 1.0


def _combined(what: Filter, sizes: dict[str, float]) -> float:
    return float(max(sizes[name] * abs(c) for name, coefficients in what.terms for c in coefficients))
