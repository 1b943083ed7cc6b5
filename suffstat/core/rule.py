"""A simple policy rule, to put in place of the best policy."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from suffstat.core.arrays import Combination
from suffstat.core.constraints import Bound, require_name, settle
from suffstat.core.filters import Filter
from suffstat.core.schedule import Schedule, as_schedule


@dataclass(frozen=True, eq=False)
class Rule:
    """``instrument = max(floor, constant + coefficients on the present, past and expected paths)``.

    Parameters
    ----------
    instrument
        The variable that the rule sets, in every period.
    coefficients
        By variable: a number, or a list for the current period, one period back, and so on. A Taylor rule
        with smoothing is ``{"rate": [0, 0.8], "inflation": 0.3, "gap": 0.1}``. Lags reach into the history.
    expected
        The same for one period ahead, two ahead, and so on. Past the last period a path keeps its last value.
    constant, floor
        A number, one for each period, or a Series labelled by period. The rule is in the baseline's units, so
        the constant holds the neutral rate and the targets.
    """

    instrument: str
    coefficients: Combination
    _: KW_ONLY
    expected: Combination | None = None
    constant: Schedule = 0.0
    floor: Schedule | None = None

    def __post_init__(self) -> None:
        require_name(self.instrument, "A rule")
        for name in ("coefficients", "expected"):
            given = getattr(self, name)
            settle(self, **{name: {} if given is None or given == {} else dict(Filter.of(given).terms)})
        settle(self, constant=as_schedule(self.constant, f"The constant of the rule for {self.instrument}"))
        if self.floor is not None:
            settle(self, floor=as_schedule(self.floor, f"The floor of {self.instrument}"))


def floors_of(rules: Iterable[Rule]) -> list[Bound]:
    """The rules' floors as constraints."""
    return [Bound(rule.instrument, lower=rule.floor) for rule in rules if rule.floor is not None]
