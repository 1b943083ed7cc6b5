"""What the policymaker wants."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import choose, distinct, locate
from suffstat.core.schedule import Schedule, as_number, as_schedule

PathFunction: TypeAlias = Callable[[dict[str, Array]], Array]
_SIDES = {"above": 1, "below": -1}


class Loss:
    """The discounted sum of weighted squared gaps from target. Immutable.

    ``sum over periods t and variables v of discount^t * weights[v] * (v[t] - targets[v][t])^2``

    Parameters
    ----------
    weights
        The weight on each variable's gap from its target.
    targets
        By variable: a number, one for each period, or a Series labelled by period. The default is 0.
    discount
        Per period, above 0 and at most 1.
    changes
        Weights on first differences. The first period's change needs the baseline's history.
    averages
        ``{variable: (weight, periods)}``: a weight on the average gap over that many periods up to each
        date, as in average-inflation targeting. It reaches into the baseline's history, where the target
        is the first period's.
    cumulative
        ``{variable: weight}`` or ``{variable: (weight, inherited gap)}``: a weight on the running sum of
        gaps from the first period. For inflation that is a price-level target; if inflation is quarterly at
        an annual rate, the sum is four times the price level's gap.
    one_sided
        ``{variable: "above" | "below"}``: the side of the target on which the gap in `weights` counts.
        ``{"unemployment": "above"}`` is the shortfalls loss. It needs commitment.
    """

    def __init__(
        self,
        weights: Mapping[str, float],
        *,
        targets: Mapping[str, Schedule] | None = None,
        discount: float = 1.0,
        changes: Mapping[str, float] | None = None,
        averages: Mapping[str, tuple[float, int]] | None = None,
        cumulative: Mapping[str, float | tuple[float, float]] | None = None,
        one_sided: Mapping[str, Literal["above", "below"]] | None = None,
    ) -> None:
        self._weights = {name: _weight(w, name) for name, w in _by_name(weights, "weights")}
        self._changes = {name: _weight(w, name) for name, w in _by_name(changes, "changes")}
        self._averages = {name: _average(x, name) for name, x in _by_name(averages, "averages")}
        self._cumulative = {name: _cumulative(x, name) for name, x in _by_name(cumulative, "cumulative")}
        self._discount = as_number(discount, "discount")
        if not 0 < self._discount <= 1:
            raise InputError(f"discount must be above 0 and at most 1, not {discount}.")
        levels, aimed = list(self._weights), list({**self._weights, **self._averages, **self._cumulative})
        self._one_sided = {
            levels[locate(name, levels, "the loss's weights")]: choose(side, _SIDES, f"The side of '{name}'")
            for name, side in _by_name(one_sided, "one_sided")
        }
        self._targets = {
            aimed[locate(name, aimed, "the loss's weights")]: as_schedule(target, f"The target of '{name}'")
            for name, target in _by_name(targets, "targets")
        }
        self._function: PathFunction | None = None
        self._terms = _weighted_terms(self)
        if not self._terms:
            raise InputError("A loss needs a weight above zero on at least one variable.")

    @classmethod
    def from_function(
        cls,
        function: PathFunction,
        *,
        variables: Sequence[str],
        targets: Mapping[str, Schedule] | None = None,
        discount: float = 1.0,
    ) -> "Loss":
        """Any convex loss. Its mean over the draws is minimised, so give the baseline draws of the outcome.

        `function` takes a dict from each of `variables` to its gaps from target, an array (draw, period).
        It returns each period's loss (draw, period), which is discounted and summed, or the whole loss
        (draw,). It must treat each draw on its own. It needs commitment.
        """
        if not callable(function):
            raise InputError(f"The loss's function must be callable, not {function!r}.")
        names = distinct([variables] if isinstance(variables, str) else variables, "The loss's variables")
        self = cls(dict.fromkeys(names, 1.0), targets=targets, discount=discount)
        self._function = function
        return self

    @property
    def variables(self) -> tuple[str, ...]:
        """Every variable that the loss names."""
        return tuple({**self._weights, **self._changes, **self._averages, **self._cumulative})

    @property
    def weights(self) -> dict[str, float]:
        return dict(self._weights)

    @property
    def targets(self) -> dict[str, Schedule]:
        """The target of each variable that has one, 0 where none was given."""
        aimed = {**self._weights, **self._averages, **self._cumulative}
        return {name: copy.copy(self._targets.get(name, 0.0)) for name in aimed}

    @property
    def discount(self) -> float:
        return self._discount

    @property
    def changes(self) -> dict[str, float]:
        return dict(self._changes)

    @property
    def averages(self) -> dict[str, tuple[float, int]]:
        return dict(self._averages)

    @property
    def cumulative(self) -> dict[str, tuple[float, float]]:
        return dict(self._cumulative)

    @property
    def one_sided(self) -> dict[str, str]:
        return dict(self._one_sided)

    @property
    def function(self) -> PathFunction | None:
        """The function of a loss made by `from_function`."""
        return self._function

    def replace(self, **settings: Any) -> "Loss":
        """A copy with some of the arguments that made it changed."""
        if self._function is not None:
            return Loss.from_function(**(self._settings() | settings))
        return Loss(**(self._settings() | settings))

    def __repr__(self) -> str:
        given = {k: v for k, v in self._settings().items() if v and (k, v) != ("discount", 1.0)}
        maker = "Loss" if self._function is None else "Loss.from_function"
        return f"{maker}({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    def _settings(self) -> dict[str, Any]:
        shared = {"targets": self._targets, "discount": self._discount}
        if self._function is not None:
            return {"function": self._function, "variables": self.variables, **shared}
        rest = ("changes", "averages", "cumulative", "one_sided")
        return {"weights": self._weights, **shared, **{name: getattr(self, name) for name in rest}}


@dataclass(frozen=True)
class Term:
    """One weighted series of a loss. `side` is 1 or -1 if only gaps of that sign count, else 0."""

    filter: Filter
    weight: float
    targeted: bool = True
    side: int = 0
    inherited: float = 0.0

    @property
    def variable(self) -> str:
        return self.filter.variables[0]


def terms_of(loss: Loss) -> tuple[Term, ...]:
    """The series that a loss weighs, without those of weight zero."""
    return loss._terms


def is_quadratic(loss: Loss) -> bool:
    return loss.function is None and not any(term.side for term in terms_of(loss))


def _weighted_terms(loss: Loss) -> tuple[Term, ...]:
    sides = {name: _SIDES[side] for name, side in loss.one_sided.items()}
    terms = [Term(Filter.of(name), w, side=sides.get(name, 0)) for name, w in loss.weights.items()]
    terms += [Term(Filter.of(name).differenced(), w, targeted=False) for name, w in loss.changes.items()]
    terms += [Term(Filter.of({name: [1 / n] * n}), w) for name, (w, n) in loss.averages.items()]
    terms += [
        Term(Filter(((name, (1.0,)),), cumulative=True), w, inherited=gap)
        for name, (w, gap) in loss.cumulative.items()
    ]
    return tuple(term for term in terms if term.weight > 0)


def _by_name(setting: Any, name: str) -> list[tuple[str, Any]]:
    if setting is None:
        return []
    if not hasattr(setting, "items"):
        raise InputError(f"The loss's {name} must map each variable's name to a value, not {setting!r}.")
    pairs = list(setting.items())
    names = distinct([key for key, _ in pairs], f"The loss's {name}")
    return [(key, value) for key, (_, value) in zip(names, pairs, strict=True)]


def _weight(value: Any, name: str) -> float:
    return as_number(value, f"The weight of '{name}'", least=0)


def _average(value: Any, name: str) -> tuple[float, int]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"The average of '{name}' is a weight and a number of periods, not {value!r}.")
    return _weight(value[0], name), count(value[1], f"The periods of '{name}'", least=1, most=MAX_HORIZON)


def _cumulative(value: Any, name: str) -> tuple[float, float]:
    weight, gap = value if isinstance(value, tuple | list) and len(value) == 2 else (value, 0.0)
    return _weight(weight, name), as_number(gap, f"The inherited gap of '{name}'")
