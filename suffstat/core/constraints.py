"""What policy may not do. Every constraint is immutable and may be on any variable."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from suffstat.core.arrays import Combination
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.loss import PathFunction
from suffstat.core.names import choose, distinct
from suffstat.core.schedule import Periods, Schedule, as_number, as_schedule, as_selection


@dataclass(frozen=True, eq=False)
class Bound:
    """``lower <= variable <= upper`` in each of some periods.

    Parameters
    ----------
    variable
        A name, or coefficients by name for a general linear constraint. A list of coefficients is for the
        current period, one period back, and so on: ``{"rate": 1, "inflation": [-0.5, -0.5]}``.
    lower, upper
        A number, one for each of `periods`, or a Series labelled by period. An infinity leaves a period free.
    periods
        One period, a list or range of them, or a slice that includes both ends, such as
        ``slice("2021Q1", "2022Q4")``. Integers are horizons, counted from 0. The default is every period.
    of
        What is bounded: the ``"level"``; its ``"change"`` from the period before, which limits the speed of
        moves; or its ``"deviation"`` from the baseline, which makes a corridor.
    """

    variable: str | Combination
    _: KW_ONLY
    lower: Schedule | None = None
    upper: Schedule | None = None
    periods: Periods = None
    of: Literal["level", "change", "deviation"] = "level"

    def __post_init__(self) -> None:
        bounded = Filter.of(self.variable)
        choose(self.of, ("level", "change", "deviation"), "A bound's `of`")
        if self.lower is None and self.upper is None:
            raise InputError(f"The bound on {bounded} needs lower, upper or both.")
        settle(self, periods=as_selection(self.periods))
        if not isinstance(self.variable, str):
            settle(self, variable=dict(bounded.terms))
        for side, absent in (("lower", -np.inf), ("upper", np.inf)):
            if (value := getattr(self, side)) is not None:
                settle(self, **{side: as_schedule(value, f"The {side} bound on {bounded}", absent=absent)})
        if isinstance(self.lower, float) and isinstance(self.upper, float) and self.lower > self.upper:
            raise InputError(
                f"The lower bound on {bounded}, {self.lower:g}, is above the upper one, {self.upper:g}."
            )


@dataclass(frozen=True, eq=False)
class Peg:
    """A variable follows a given path: a fixed path, or guidance up to a date.

    As a constraint of `optimize`, policy is the best that delivers the path. In `counterfactual`, the path
    is delivered and the baseline's rule holds in the other periods.

    Parameters
    ----------
    variable
        A name.
    path
        A number, one for each of `periods`, or a Series labelled by period.
    periods
        As for `Bound`. The default is a Series' own periods, as many periods from the first as a list has
        values, and every period for a number.
    """

    variable: str
    path: Schedule
    _: KW_ONLY
    periods: Periods = None

    def __post_init__(self) -> None:
        require_name(self.variable, "A peg")
        path = as_schedule(self.path, f"The path of {self.variable}")
        periods = self.periods
        if periods is None and not isinstance(path, float):
            periods = range(len(path)) if isinstance(path, tuple) else list(path.index)  # type: ignore[union-attr,arg-type]
        settle(self, path=path, periods=as_selection(periods))


@dataclass(frozen=True, eq=False)
class Pledge:
    """A variable stays at a value until thresholds are met. It needs commitment.

    Every lift-off date is tried, and so is none; the best that is feasible is kept. `Result.liftoff` gives
    the date from which the variable is free.

    Parameters
    ----------
    variable, value
        What is held, and where: a number, or one for each of `periods`.
    until
        Bounds that must all hold for lift-off. Their own `periods` count from the lift-off date, and are
        that date alone by default: ``range(4)`` is that period and the three after it, ``range(-3, 1)`` that
        period and the three before.
    tolerance
        How far the variable may stray from `value`. A few shocks cannot pin a path exactly.
    periods
        As for `Bound`: the periods that the pledge covers. After the last it has lapsed.
    """

    variable: str
    value: Schedule
    _: KW_ONLY
    until: Bound | Sequence[Bound]
    tolerance: float = 0.0
    periods: Periods = None

    def __post_init__(self) -> None:
        require_name(self.variable, "A pledge")
        until = tuple(self.until) if isinstance(self.until, Iterable) else (self.until,)
        if not until or not all(isinstance(bound, Bound) for bound in until):
            raise InputError(f"A pledge's thresholds are one Bound or several, not {self.until!r}.")
        for bound in until:
            offsets = [0] if bound.periods is None else bound.periods
            if not isinstance(offsets, list) or not all(isinstance(t, int | np.integer) for t in offsets):
                raise InputError(
                    "A threshold's periods are whole numbers counted from lift-off, such as range(4), "
                    f"not {bound.periods!r}."
                )
            if not all(side is None or isinstance(side, float) for side in (bound.lower, bound.upper)):
                raise InputError(f"The threshold for {Filter.of(bound.variable)} must be one number.")
        settle(
            self,
            value=as_schedule(self.value, f"The pledged value of {self.variable}"),
            until=until,
            tolerance=as_number(self.tolerance, "A pledge's tolerance", least=0),
            periods=as_selection(self.periods),
        )


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """A smooth constraint ``function(paths) >= 0``. It needs commitment.

    The answer is the global optimum if the function is concave, and otherwise a local one.

    Parameters
    ----------
    function
        Takes a dict from each of `variables` to its path, an array (draw, period), and returns one value per
        draw or several (draw, value). It must treat each draw on its own.
    variables
        The names that the function reads.
    name
        What results and messages call it.
    """

    function: PathFunction
    _: KW_ONLY
    variables: Sequence[str]
    name: str = "the nonlinear constraint"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"The function of {self.name} must be callable, not {self.function!r}.")
        names = [self.variables] if isinstance(self.variables, str) else self.variables
        settle(self, variables=distinct(names, f"The variables of {self.name}"))
        if not self.variables:
            raise InputError(f"Name the variables that {self.name} reads.")


Constraint: TypeAlias = Bound | Peg | Pledge | Nonlinear


def as_constraints(given: Constraint | Iterable[Constraint] | None) -> tuple[Constraint, ...]:
    """None, one constraint or several as a tuple."""
    if given is None:
        return ()
    constraints = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for constraint in constraints:
        if not isinstance(constraint, Constraint):
            raise InputError(f"A constraint is a Bound, Peg, Pledge or Nonlinear, not {constraint!r}.")
    return constraints  # type: ignore[return-value]


def settle(frozen: object, **values: Any) -> None:
    """Put checked values into a frozen dataclass while it is being built."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def require_name(variable: object, what: str) -> None:
    if not isinstance(variable, str):
        raise InputError(f"{what} is on one variable, given by name, not on {variable!r}.")
