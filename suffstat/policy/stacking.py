"""The one place where labelled inputs are matched by name and stacked into arrays."""

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint, as_constraints
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.limits import count
from suffstat.core.loss import Loss
from suffstat.core.names import find, locate
from suffstat.core.periods import FREQUENCY_WORDS
from suffstat.core.responses import Responses
from suffstat.core.schedule import Indices
from suffstat.policy import forecasts
from suffstat.policy.algebra import Mask, length, moved
from suffstat.policy.effects import Effects
from suffstat.policy.restrictions import Restrictions, constrained_variables


class Solution(NamedTuple):
    """Verified shock sizes, for each draw or one set for all. A draw that is not `solved` holds zeros.

    Shapes: sizes (draw, shock); multipliers of the restrictions' rows and then of any nonlinear constraints'
    values (draw, row), in the user's units; solved and case, a position in `Restrictions.cases`, (draw,).
    """

    sizes: Array
    multipliers: Array
    solved: Mask
    case: Indices
    residual: float


class Stack:
    """One decision as arrays: ``paths = values + sizes @ effects``.

    The baseline's arrays and the responses' each keep their own draws, or one if they have none.
    `pair_baseline` and `pair_responses` line them up as `count` joint draws.

    Attributes
    ----------
    values
        The baseline's draws (draw, period, variable), or its central path alone if `central`.
    gaps
        The loss's rows for each of them, times the square roots of their weights: (draw, row).
    effects
        The responses' side. Pass that of an earlier stack as `reuse`, and it is shared if it fits.
    restrictions
        The constraints.
    """

    def __init__(
        self,
        baseline: Baseline,
        responses: Responses,
        loss: Loss | None,
        constraints: Constraint | Iterable[Constraint] = (),
        *,
        paired: bool = False,
        seed: int = 0,
        central: bool = False,
        reuse: Effects | None = None,
    ) -> None:
        _require_compatible(baseline, responses, loss)
        self.baseline, self.responses, self.loss = baseline, responses, loss
        self.constraints = as_constraints(constraints)
        constrained = constrained_variables(self.constraints)
        for name in (*(loss.variables if loss else ()), *constrained):
            locate(name, baseline.variables, "the baseline")
            locate(name, responses.variables, "the responses")
        parts = responses, loss, constrained, len(baseline.periods)
        self.effects = reuse if reuse is not None and reuse.key == Effects.key_of(*parts) else Effects(*parts)
        draws = None if central else baseline.draws
        self.values = baseline.values[np.newaxis] if draws is None else draws
        self.drawn = draws is not None or responses.draws is not None
        self.count = max(len(self.values), len(self.effects.draws))
        self.paired = bool(paired) and not central
        self._orders = self._match(draws, count(seed, "seed"))

    @cached_property
    def gaps(self) -> Array:
        assert self.loss is not None
        gaps = forecasts.gaps(self.loss, self.baseline, self.values).reshape(len(self.values), -1)
        gaps *= self.effects.root_weights
        return gaps

    @cached_property
    def joint_gaps(self) -> Array:
        """`gaps`, lined up with the responses' draws."""
        return self.pair_baseline(self.gaps)

    @cached_property
    def restrictions(self) -> Restrictions:
        gaps = float(length(self.gaps[0])) if self.constraints and self.loss is not None else 0.0
        return Restrictions(self.constraints, self.baseline, self.values, self.effects, gaps)

    @cached_property
    def adjustable(self) -> dict[str, str]:
        """The responses' name for each of the baseline's variables that they have."""
        ours, theirs = self.baseline.variables, self.responses.variables
        spare = [name for name in theirs if name not in ours]
        found = {name: name for name in ours if name in theirs}
        return found | {n: spare[i] for n in ours if n not in found and (i := find(n, spare)) is not None}

    def freed(self, responses: Responses | None = None) -> "Stack":
        """The same draws with no constraints, and optionally with a selection of the responses' shocks."""
        other = copy.copy(self)
        other.constraints = ()
        if responses is not None:
            other.responses = responses
            other.effects = Effects(responses, self.loss, (), self.effects.periods)
            for weighted in ("gaps", "joint_gaps"):  # a function's rows are weighted by the responses
                vars(other).pop(weighted, None)
        other.restrictions = Restrictions((), self.baseline, self.values, other.effects, 0.0)
        return other

    def pair_baseline(self, array: np.ndarray) -> np.ndarray:
        """An array over the baseline's draws, in the order of the joint draws."""
        return array if self._orders[0] is None else array[self._orders[0]]

    def pair_responses(self, array: np.ndarray) -> np.ndarray:
        """An array over the responses' draws, in the order of the joint draws."""
        return array if self._orders[1] is None or len(array) == 1 else array.take(self._orders[1], axis=0)

    def paths(self, sizes: Array) -> Array:
        """Every joint draw's paths (draw, period, variable) under `sizes` (draw or 1, shock)."""
        paths = np.empty((len(self.baseline.variables), self.values.shape[1], self.count))
        paths[...] = self.pair_baseline(self.values).T
        for name, theirs in self.adjustable.items():
            effects = self.pair_responses(self.effects.of(Filter.of(theirs)))
            paths[self.baseline.variables.index(name)] += moved(effects, sizes).T
        return paths.T

    def mean_paths(self, sizes: Array) -> Array:
        """The mean paths (period, variable) under one perturbation (shock,)."""
        paths = self.values.mean(axis=0)
        for name, theirs in self.adjustable.items():
            effects = self.effects.of(Filter.of(theirs))
            mean = self.effects.memo(f"mean {theirs}", None, lambda: effects.mean(axis=0))  # noqa: B023
            paths[:, self.baseline.variables.index(name)] += sizes @ mean
        return paths

    def _match(self, draws: Array | None, seed: int) -> tuple[Indices | None, Indices | None]:
        """The baseline's draw and the responses' in each joint draw; None leaves them in order."""
        ours, theirs = len(self.values), len(self.effects.draws)
        if self.paired and (draws is None or self.responses.draws is None or ours != theirs):
            raise InputError(
                "Paired draws need as many of the baseline as of the responses, but there are "
                f"{0 if draws is None else ours:,} and {0 if self.responses.draws is None else theirs:,}."
            )
        if self.paired or min(ours, theirs) == 1:
            return None, None
        # Shuffled, so that draws sorted alike are not correlated. The fewer are used again.
        generator = np.random.default_rng(seed)
        rounds = [generator.permutation(ours) for _ in range(-(-self.count // ours))]
        first = generator.permutation(np.concatenate(rounds)[: self.count])
        return first, None if theirs == self.count else np.resize(generator.permutation(theirs), self.count)


def _require_compatible(baseline: Baseline, responses: Responses, loss: Loss | None) -> None:
    for value, kind in ((baseline, Baseline), (responses, Responses), (loss, Loss)):
        if not isinstance(value, kind) and not (kind is Loss and value is None):
            name = kind.__name__
            raise InputError(f"The {name.lower()} must be a suffstat.{name}, not a {type(value).__name__}.")
    if baseline.frequency and responses.frequency and baseline.frequency != responses.frequency:
        raise InputError(
            f"The baseline is {FREQUENCY_WORDS[baseline.frequency]} and the responses are "
            f"{FREQUENCY_WORDS[responses.frequency]}. Responses.aggregate averages them over longer periods."
        )
    if responses.horizon < len(baseline.periods) - 1:
        raise InputError(
            f"The responses end at horizon {responses.horizon}, but the baseline runs to horizon "
            f"{len(baseline.periods) - 1} (period {baseline.periods[-1]}). Give longer responses, or cut "
            "the baseline."
        )
