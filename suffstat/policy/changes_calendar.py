"""An earlier round's forecast and responses, moved forward to today's periods."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import find
from suffstat.core.periods import FREQUENCY_WORDS, preceding
from suffstat.core.responses import Responses

_SAME = 1e-13  # relative: what a file's round trip may do to a number


class Calendar(NamedTuple):
    """The two rounds' periods. Today's first is `elapsed` periods after the earlier round's."""

    earlier: pd.Index
    today: pd.Index
    elapsed: int

    @property
    def shared(self) -> int:
        """The number of periods that both rounds cover."""
        return min(len(self.earlier) - self.elapsed, len(self.today))

    @property
    def spanning(self) -> pd.Index:
        """The earlier round's periods, continued to the end of today's."""
        length = max(len(self.earlier), self.elapsed + len(self.today))
        if isinstance(self.earlier, pd.PeriodIndex):
            return pd.period_range(self.earlier[0], periods=length)
        return pd.RangeIndex(length)

    def carried(self, values: Array) -> Array:
        """Values (..., earlier period) over today's periods, with the last carried on."""
        return values[..., np.minimum(np.arange(len(self.today)) + self.elapsed, len(self.earlier) - 1)]


def calendar_of(earlier: Baseline, today: Baseline, elapsed: int | None) -> Calendar:
    old, new = earlier.periods, today.periods
    passed = 0 if elapsed is None else count(elapsed, "elapsed")
    if earlier.frequency and today.frequency:
        if earlier.frequency != today.frequency:
            raise InputError(
                f"The earlier forecast is {FREQUENCY_WORDS[earlier.frequency]} and today's is "
                f"{FREQUENCY_WORDS[today.frequency]}, so they have no periods in common."
            )
        passed = new[0].ordinal - old[0].ordinal
        if passed < 0:
            raise InputError(f"The earlier forecast starts in {old[0]}, after today's ({new[0]}). Swap them.")
        if elapsed not in (None, passed):
            raise InputError(f"elapsed is {elapsed}, but the forecasts start in {old[0]} and {new[0]}.")
    elif elapsed is None and (earlier.frequency or today.frequency):
        raise InputError(
            "Only one of the forecasts is dated. Give elapsed, the periods between their starts."
        )
    if passed >= len(old):
        raise InputError(
            f"The earlier forecast has {len(old)} periods and today's starts {passed} after its first, "
            "so they have none in common."
        )
    return Calendar(old, new, passed)


class _Series(NamedTuple):
    """One variable. Shapes: history (period,), oldest first; draws (draw or 1, period)."""

    history: Array
    draws: Array


class Forecasts:
    """Both rounds' forecasts over today's periods, to be mixed variable by variable.

    Past its end the earlier forecast is today's less the last revision, so new periods revise nothing by
    themselves. A variable that only one round has is the same in both. Each round's history fills the other's
    gaps, but for the variables `as_given`, for which today's gaps stay.

    Attributes
    ----------
    shared
        The earlier name of each variable that both rounds have, by today's name.
    revised
        Those of them whose forecast or history differs.
    draws
        The number of draws in a mixed forecast, 1 if there are none.
    """

    def __init__(
        self, earlier: Baseline, today: Baseline, calendar: Calendar, as_given: Sequence[str]
    ) -> None:
        self._today, self._calendar = today, calendar
        spare = [name for name in earlier.variables if name not in today.variables]
        twins = {n: n if n in earlier.variables else _twin(n, spare) for n in today.variables}
        self.shared = {name: twin for name, twin in twins.items() if twin is not None}
        if not self.shared:
            raise InputError("The two rounds' forecasts have no variable in common.")
        old, new = _series(earlier), _series(today)
        numbers = len(new[today.variables[0]].draws), len(old[earlier.variables[0]].draws)
        self.draws = numbers[0] if numbers[0] > 1 else numbers[1]
        depth = max(len(earlier.history) + calendar.elapsed, len(today.history))
        self._versions: dict[str, tuple[_Series, _Series]] = {}
        for name in [*today.variables, *(n for n in spare if n not in self.shared.values())]:
            now = new.get(name)
            then = old.get(self.shared.get(name, name))
            self._versions[name] = self._aligned(then, now, depth)
            if now is not None and find(name, as_given) is not None:
                unknown = np.isnan(_padded(now.history, depth))
                for version in self._versions[name]:
                    version.history[unknown] = np.nan
        self.revised = [name for name in self.shared if not _same_series(*self._versions[name])]

    def mixed(self, revised: frozenset[str], periods: int) -> Baseline:
        """Today's forecast of the `revised` variables and the earlier one of the rest, cut to `periods`."""
        chosen = [versions[name in revised] for name, versions in self._versions.items()]
        names, index = list(self._versions), self._today.periods[:periods]
        draws = np.stack([_resized(series.draws, self.draws)[:, :periods] for series in chosen], axis=-1)
        history = np.column_stack([series.history for series in chosen])
        return Baseline(
            pd.DataFrame(draws.mean(axis=0), index=index, columns=names),
            history=pd.DataFrame(history, index=preceding(index, len(history)), columns=names),
            draws=draws if self.draws > 1 else None,
        )

    def revision(self, name: str) -> Array:
        """The revision of a variable's mean forecast in the periods that both rounds cover."""
        then, now = self._versions[name]
        return (now.draws.mean(axis=0) - then.draws.mean(axis=0))[: self._calendar.shared]

    def _aligned(self, then: _Series | None, now: _Series | None, depth: int) -> tuple[_Series, _Series]:
        calendar = self._calendar
        if now is not None:
            now = now._replace(history=_padded(now.history, depth))
        if then is None:
            assert now is not None
            return now, now
        passed = then.draws[:, : calendar.elapsed].mean(axis=0)
        history, draws = _padded(np.concatenate([then.history, passed]), depth), calendar.carried(then.draws)
        if now is None:
            return _Series(history, draws), _Series(history, draws)
        draws, last = _resized(draws, self.draws).copy(), calendar.shared - 1
        revision = now.draws[:, last].mean() - draws[:, last].mean()
        draws[:, last + 1 :] = now.draws[:, last + 1 :] - revision
        return (
            _Series(np.where(np.isnan(history), now.history, history), draws),
            now._replace(history=np.where(np.isnan(now.history), history, now.history)),
        )


def moved_responses(earlier: Responses, today: Responses, calendar: Calendar) -> Responses:
    """The earlier responses for today's problem: today's own, if those only run further or less far."""
    if _continues(earlier, today, len(calendar.today) - len(calendar.earlier)):
        return today
    if max(shock.lead for shock in earlier.shocks) < len(calendar.earlier):
        return earlier.select(leads=range(max(len(calendar.today), min(s.lead for s in earlier.shocks) + 1)))
    return earlier


def same(left: Array, right: Array) -> bool:
    """Whether two arrays are equal but for round-off. Infinities and NaN equal themselves."""
    scale = np.abs(left[np.isfinite(left)]).max(initial=0)
    return left.shape == right.shape and np.allclose(left, right, rtol=0, atol=_SAME * scale, equal_nan=True)


def _series(baseline: Baseline) -> dict[str, _Series]:
    draws, history = baseline.draws, baseline.history.to_numpy()
    values = baseline.values[np.newaxis] if draws is None else draws
    return {name: _Series(history[:, i], values[..., i]) for i, name in enumerate(baseline.variables)}


def _same_series(then: _Series, now: _Series) -> bool:
    draws = np.broadcast_to(now.draws, then.draws.shape)
    return same(np.append(then.history, then.draws), np.append(now.history, draws))


def _twin(name: str, choices: list[str]) -> str | None:
    return None if (i := find(name, choices)) is None else choices[i]


def _padded(history: Array, depth: int) -> Array:
    return np.concatenate([np.full(depth - len(history), np.nan), history])


def _resized(draws: Array, number: int) -> Array:
    """Draws (draw, period), cut or repeated to a number, with their mean kept."""
    if len(draws) == number:
        return draws
    resized = draws[np.arange(number) % len(draws)]
    return resized - resized.mean(axis=0) + draws.mean(axis=0)


def _continues(earlier: Responses, today: Responses, longer: int) -> bool:
    """Whether responses agree wherever both are given, and the last lead moves only with the horizon."""
    if set(earlier.variables) != set(today.variables) or earlier.instruments != today.instruments:
        return False
    if set(earlier.shocks) != set(today.shocks):
        fewer, more = (earlier, today) if longer > 0 else (today, earlier)
        last = dict(sorted(fewer.shocks))
        added = {
            (name, lead + step) for name, lead in last.items() if lead for step in range(abs(longer) + 1)
        }
        if {*fewer.shocks, *added} != set(more.shocks):
            return False
    shocks = [shock for shock in earlier.shocks if shock in today.shocks]
    rows = min(earlier.horizon, today.horizon) + 1

    def cells(responses: Responses) -> Array:
        values = responses.values[np.newaxis] if responses.draws is None else responses.draws
        columns = [responses.variables.index(name) for name in today.variables]
        return values[:, :rows, columns][..., [responses.shocks.index(shock) for shock in shocks]]

    return same(cells(earlier), cells(today))
