"""What local projections return: responses with their regressions, in one state or in two."""

from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Date, as_date
from suffstat.core.diagnostics import Check, ReducedForm
from suffstat.core.errors import InputError
from suffstat.core.responses import Responses


class Projections(Responses):
    """Responses from `local_projections`, with a record of the regressions behind them."""

    _regressions: dict[str, np.ndarray]

    @property
    def regressions(self) -> pd.DataFrame:
        """One row per shock, variable and horizon: ``estimate``, ``standard_error`` and ``observations``.

        These are the regressions as they were run. Smoothing, scaling and `derive` do not change them.
        """
        return pd.DataFrame(self._regressions, copy=True)


class StateProjections:
    """Responses in two states, from `local_projections` with a `state`. Their draws are joint."""

    def __init__(self, at_zero: Responses, at_one: Responses, scales: Mapping[str, Array]) -> None:
        """`scales` gives, by shock, what its responses were divided by in each state."""
        self._ends, self._scales = (at_zero, at_one), scales
        found = [Check(**row) for end in self._ends for row in end.diagnostics.to_dict("records")]
        self._checks = list(dict.fromkeys(found))

    @property
    def regressions(self) -> pd.DataFrame:
        """The table of `Projections.regressions`, with a column ``state`` that is 0 or 1."""
        tables = [end.regressions for end in self._ends if isinstance(end, Projections)]
        if not tables:
            raise InputError("These responses have been replaced, so they no longer have their regressions.")
        return pd.concat(tables, keys=[0, 1], names=["state"]).reset_index(level=0).reset_index(drop=True)

    def at(self, state: float) -> Responses:
        """``state`` times the responses in state 1 plus ``1 - state`` times those in state 0.

        An observed shock is mixed in its own units and then scaled. If every shock has an instrument, the
        result is normalized.
        """
        weight = _weight(state, "The state")
        zero, one = self._ends
        impacts = np.array([self._scales[shock.name] for shock in zero.shocks]) * [1 - weight, weight]
        if (np.abs(impacts.sum(axis=1)) <= 1e-10 * np.abs(impacts).sum(axis=1)).any():
            raise InputError(f"In state {weight:g} a shock does not move its instrument, so it has no scale.")
        shares = impacts[:, 1] / impacts.sum(axis=1)

        def mixed(first: Array | None, second: Array | None) -> Array | None:
            return None if first is None or second is None else first + shares * (second - first)

        reduced = None
        if zero.reduced_form is not None and one.reduced_form is not None:
            a, b = zero.reduced_form, one.reduced_form
            values, noise = a.values + weight * (b.values - a.values), a.noise + weight * (b.noise - a.noise)
            signs = _impact_signs(zero, values)
            reduced = ReducedForm(values * signs, noise * signs)
        responses = Responses.from_arrays(
            mixed(zero.values, one.values),
            draws=mixed(zero.draws, one.draws),
            variables=zero.variables,
            shocks=zero.shocks,
            frequency=zero.frequency,
            instruments=zero.instruments,
            reduced_form=reduced,
            notes=dict.fromkeys([*zero.notes, *one.notes]),
        ).annotate(checks=self._checks)
        return responses.normalize() if len(zero.instruments) == len(zero.shocks) else responses

    def by_date(self, states: Mapping[Date, float] | pd.Series) -> Mapping[pd.Timestamp, Responses]:
        """The responses at each decision's state, as `evaluate` takes them.

        Each is made when asked for, and dates with the same state share one.
        """
        if not isinstance(states, Mapping | pd.Series):
            raise InputError(f"by_date takes a state for each decision's date, not {type(states).__name__}.")
        weights = {as_date(date): _weight(x, f"The state on {date}") for date, x in states.items()}
        return _ByDate(self, weights)

    def apply(self, function: Callable[[Responses], Responses]) -> "StateProjections":
        """A copy after the same `derive`, `aggregate` or `select` in both states.

        That is done once, and so is much faster than doing it at every date. Do not normalize here: `at`
        does, after the states are mixed.
        """
        return StateProjections(function(self._ends[0]), function(self._ends[1]), self._scales)

    def __repr__(self) -> str:
        return f"{repr(self._ends[0])[:-1]}, in two states>"


class _ByDate(Mapping[pd.Timestamp, Responses]):
    def __init__(self, projections: StateProjections, states: dict[pd.Timestamp, float]) -> None:
        self._projections, self._states = projections, states
        self._in_use: WeakValueDictionary[float, Responses] = WeakValueDictionary()

    def __getitem__(self, date: pd.Timestamp) -> Responses:
        state = self._states[date]
        responses = self._in_use.get(state)
        if responses is None:
            responses = self._in_use[state] = self._projections.at(state)
        return responses

    def __contains__(self, date: object) -> bool:
        return date in self._states

    def __iter__(self) -> Iterator[pd.Timestamp]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)


def _impact_signs(responses: Responses, values: Array) -> Array:
    """-1 for a shock that lowers its instrument on impact, as a surprise may in one state, or else 1."""
    signs = np.ones(len(responses.shocks))
    for column, shock in enumerate(responses.shocks):
        if shock.name in responses.instruments:
            row = responses.variables.index(responses.instruments[shock.name])
            signs[column] = np.copysign(1.0, values[0, row, column])
    return signs


def _weight(state: object, place: str) -> float:
    if not isinstance(state, Real | np.bool_) or not 0 <= float(state) <= 1:
        raise InputError(f"{place} must be a weight from 0 to 1, not {state!r}.")
    return float(state)
