"""The responses' side of a problem. A run of decisions works it out once and shares it."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.limits import MAX_CELLS
from suffstat.core.loss import Loss, terms_of
from suffstat.core.names import listed, locate
from suffstat.core.responses import Responses
from suffstat.policy.algebra import TINY, Mask, filtered, length, rough, triangular
from suffstat.policy.redundancy import Split, rounding_of, split

_SAMPLED_DRAWS = 4  # enough to show that shocks are redundant in every draw
_FLAT = 1e-9
_BALANCING_ROUNDS = 60


class Frame(NamedTuple):
    """Coordinates in which the quadratic loss is a plain sum of squares.

    ``sizes = position @ axes``, and the weighted gaps move by ``position @ effects``. The rows of `effects`
    are orthonormal to within `error`, or zero along an axis on which the loss is `flat`. The last
    `unseen` axes are there for the constraints alone.

    Shapes: axes (draw, axis, shock); effects (draw, axis, row).
    """

    axes: Array
    effects: Array
    flat: bool
    unseen: int
    error: float


class Effects:
    """What each shock does to the series of a loss and of the constraints, over the baseline's periods.

    Arrays are (draw, shock, row), with one draw if the responses have none. The loss's rows run through the
    periods of its first term, then its second, and so on.
    """

    def __init__(
        self, responses: Responses, loss: Loss | None, constrained: tuple[str, ...], periods: int
    ) -> None:
        self.key = self.key_of(responses, loss, constrained, periods)
        self.responses, self.periods = responses, periods
        self.terms = () if loss is None else terms_of(loss)
        self.targeted = tuple(dict.fromkeys(term.variable for term in self.terms))
        self.variables = tuple(dict.fromkeys(self.targeted + constrained))
        self.draws = responses.values[np.newaxis] if responses.draws is None else responses.draws
        self.sides = np.repeat([term.side for term in self.terms], periods)
        self._series: dict[Filter, Array] = {}
        self._memo: dict[str, tuple[Hashable, Array]] = {}
        if (cells := len(self.draws) * len(responses.shocks) * len(self.sides)) > MAX_CELLS:
            raise InputError(f"This problem has {cells:,} responses to weigh; the limit is {MAX_CELLS:,}.")
        discounts = (1.0 if loss is None else loss.discount) ** np.arange(periods)
        weights = [term.weight for term in self.terms]
        if loss is not None and loss.function is not None:
            weights = _balancing_weights(self._lengths[: len(self.targeted)])
        self.root_weights = np.sqrt(np.outer(weights, discounts)).ravel()

    @staticmethod
    def key_of(
        responses: Responses, loss: Loss | None, constrained: tuple[str, ...], periods: int
    ) -> Hashable:
        """Problems with equal keys can share their effects. Targets and the values of bounds may differ."""
        return responses, None if loss is None else weighting_of(loss), constrained, periods

    def of(self, what: Filter) -> Array:
        """The effects on one series: (draw, shock, period)."""
        if what not in self._series:
            columns = [locate(name, self.responses.variables, "the responses") for name in what.variables]
            self._series[what] = filtered(what, [self.draws[:, : self.periods, i].mT for i in columns])
        return self._series[what]

    def memo(self, slot: str, key: Hashable, make: Callable[[], Array]) -> Array:
        """An array that is kept for as long as successive decisions ask for it by the same key."""
        if slot not in self._memo or self._memo[slot][0] != key:
            self._memo[slot] = key, make()
        return self._memo[slot][1]

    @cached_property
    def weighted(self) -> Array:
        """The effects on the loss's rows, times the square roots of their weights."""
        stacked = np.concatenate([self.of(term.filter) for term in self.terms], axis=-1)
        stacked *= self.root_weights
        return stacked

    @cached_property
    def shock_sizes(self) -> Array:
        """How large each shock is, with every variable counting alike. Never zero."""
        sizes = length((self._lengths / (length(self._lengths)[:, np.newaxis] + TINY)).T)
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def leverage(self) -> dict[str, float]:
        """The most that a shock at its first lead moves each variable as it moves the gaps by one."""
        shocks = self.responses.shocks
        on_loss = length(self.weighted[0]) if self.terms else self.shock_sizes
        seen = sorted(np.flatnonzero(self.seen(on_loss)).tolist(), key=lambda i: -shocks[i].lead)
        earliest = list({shocks[i].name: i for i in seen}.values())
        ratios = (self._lengths[:, earliest] / on_loss[earliest]).max(axis=1, initial=0.0)
        return dict(zip(self.variables, ratios.tolist(), strict=True))

    def seen(self, on_loss: Array) -> Mask:
        """Whether each shock's effect on the loss, of length `on_loss`, is more than round-off."""
        relative = on_loss / self.shock_sizes
        return relative > _FLAT * relative.max()

    @cached_property
    def rounding(self) -> dict[str, float]:
        return rounding_of(self.responses, self.variables)

    @cached_property
    def due(self) -> Mask:
        """The shocks that take effect within the baseline.

        A later one would act through expectations, while its cost and any bound on it went uncounted.
        """
        due = np.array([shock.lead < self.periods for shock in self.responses.shocks])
        if not due.any():
            raise InputError("Every shock takes effect after the baseline's last period.")
        return due

    @cached_property
    def distinct(self) -> Split:
        """Combinations of the shocks due that move the loss or a constraint, and those that are redundant."""
        found = split({name: x[self.due] for name, x in self._sample(self.variables).items()}, self.rounding)
        if len(found.kept) == 0:
            beyond = " by more than rounding error" if any(self.rounding.values()) else ""
            raise InputError(
                f"No shock moves {listed(self.variables)}{beyond}, so there is nothing to choose."
            )
        return found if self.due.all() else Split(*(x @ np.eye(len(self.due))[self.due] for x in found))

    @cached_property
    def own_frame(self) -> Frame:
        """A frame for each draw's own loss."""
        return self._frame(self._factors)

    @cached_property
    def pooled_frame(self) -> Frame:
        """One set of axes for the loss averaged over draws. Its `effects` are orthonormal on average."""
        if len(self.draws) == 1:
            return self.own_frame
        stacked = self._factors.reshape(1, -1, self._factors.shape[-1]) / np.sqrt(len(self.draws))
        return self._frame(triangular(stacked))

    @cached_property
    def _lengths(self) -> Array:
        """The length of each response (variable, shock) in the first draw."""
        lengths = [length(self.of(Filter.of(name))[0]) for name in self.variables]
        return np.reshape(lengths, (len(self.variables), len(self.responses.shocks)))

    def _sample(self, variables: tuple[str, ...]) -> dict[str, Array]:
        some = slice(None, None, -(-len(self.draws) // _SAMPLED_DRAWS))
        return {name: np.hstack(list(self.of(Filter.of(name))[some])) for name in variables}

    @cached_property
    def _relevant(self) -> Split:
        """The distinct combinations that move the loss, and those that only the constraints see."""
        kept = self.distinct.kept
        if self.variables == self.targeted:
            return Split(kept, kept[:0])
        return split(self._sample(self.targeted), self.rounding, kept)

    @cached_property
    def _factors(self) -> Array:
        """Triangular factors of the weighted effects, which are more precise than their square."""
        if len(self._relevant.kept) == 0:
            raise InputError(f"No shock moves {listed(self.targeted)}, so there is nothing to choose.")
        factors = triangular((self._relevant.kept @ self.weighted).mT)
        return np.pad(factors, ((0, 0), (0, factors.shape[2] - factors.shape[1]), (0, 0)))

    def _frame(self, factors: Array) -> Frame:
        kept, unseen = self._relevant
        inverse, curved = _inverse(factors)
        axes = inverse @ kept
        effects = axes @ self.weighted
        effects *= curved[..., np.newaxis]
        products = effects @ effects.mT
        products = products.mean(axis=0, keepdims=True) if len(axes) == 1 else products
        error = np.abs(products - curved[..., np.newaxis] * np.eye(len(kept))).max()
        if len(unseen):
            scale = np.abs(axes).max(axis=(1, 2), keepdims=True) / np.abs(unseen).max(axis=1, keepdims=True)
            axes = np.concatenate([axes, scale * unseen], axis=1)
            effects = np.pad(effects, ((0, 0), (0, len(unseen)), (0, 0)))
        return Frame(axes, effects, bool(len(unseen)) or not curved.all(), len(unseen), float(error))


def weighting_of(loss: Loss) -> Hashable:
    """All of a loss but its targets."""
    return tuple((term.filter, term.weight, term.side) for term in terms_of(loss)), loss.discount


def _balancing_weights(lengths: Array) -> list[float]:
    """A function has no weights to undo its variables' units, so these stand in (Sinkhorn's scaling)."""
    squares, weights = lengths**2, np.ones(len(lengths))
    for _ in range(_BALANCING_ROUNDS):
        shocks = weights @ squares
        totals = squares @ np.divide(1, shocks, out=np.zeros(len(shocks)), where=shocks > 0)
        weights = np.divide(1, totals, out=np.ones(len(totals)), where=totals > 0)
        weights /= weights[0]
    return [rough(weight**0.5) ** 2 for weight in weights]


def _inverse(factors: Array) -> tuple[Array, Array]:
    """Axes (draw, axis, column) that `factors` makes orthonormal, and which of them it does not kill."""
    sizes = np.linalg.norm(factors, axis=1, keepdims=True)
    sizes[sizes == 0] = 1.0
    unit = factors / sizes
    singular = np.abs(np.diagonal(unit, axis1=1, axis2=2)).min(axis=1) < _FLAT
    axes = np.empty_like(unit)
    axes[~singular] = np.linalg.inv(unit[~singular]).mT
    singular[~singular] = np.abs(axes[~singular]).max(axis=(1, 2), initial=0) > 0.01 / _FLAT
    curved = np.ones(unit.shape[:2])
    if singular.any():
        _, values, rotation = np.linalg.svd(unit[singular])
        curved[singular] = values > 10 * _FLAT
        axes[singular] = rotation / np.where(curved[singular], values, 1.0)[..., np.newaxis]
    return axes / sizes, curved
