"""The forecast that a decision is judged against."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, Combination, combine, frozen, numbers, require_finite
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_DRAWS, MAX_HORIZON, count
from suffstat.core.names import choose, distinct, locate
from suffstat.core.periods import frequency_of, in_order, preceding

Date: TypeAlias = str | datetime.date | pd.Timestamp
_PLACE = "The baseline"


class Baseline:
    """Expected paths under the policy that is being judged. Immutable.

    Parameters
    ----------
    paths
        One row per period and one column per variable. Periods are a gapless `PeriodIndex`, or integers
        from 0.
    history
        The values before the first period, for changes, averages and charts: a table whose rows end just
        before `paths` begins, or a mapping from a variable to its last value or values, oldest first.
    draws
        Alternative paths: an array (draw, period, variable), a table indexed by draw and period, or a
        function that returns the same array on every call. A function keeps a long run of decisions
        small in memory.
    draws_kind
        ``"mean"`` if the draws are uncertainty about the expected path, ``"outcome"`` if they also hold
        the shocks still to come.
    date
        The day of the decision.
    source
        A short label for where the forecast comes from.
    notes
        Sentences that a reader of the results should see.
    """

    def __init__(
        self,
        paths: pd.DataFrame,
        *,
        history: pd.DataFrame | Mapping[str, float | Sequence[float]] | None = None,
        draws: Array | pd.DataFrame | Callable[[], Array] | None = None,
        draws_kind: Literal["mean", "outcome"] = "mean",
        date: Date | None = None,
        source: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(paths, pd.DataFrame) or paths.shape[1] == 0:
            raise InputError("A baseline is a DataFrame with one row per period and one column per variable.")
        paths = in_order(paths, _PLACE)
        count(len(paths) - 1, "The baseline's horizon", most=MAX_HORIZON)
        if not isinstance(paths.index, pd.PeriodIndex) and paths.index[0] != 0:
            raise InputError(f"{_PLACE}: integer periods start at 0, not at {paths.index[0]}.")
        self._periods = paths.index
        self._variables = distinct(paths.columns, "The baseline's variables")
        self._values = frozen(numbers(paths, _PLACE))
        self._history = frozen(self._read_history(history))
        if isinstance(draws, pd.DataFrame):
            draws = self._stack(draws)
        self._draws = draws if draws is None or callable(draws) else self._checked(frozen(draws))
        self._draws_kind = choose(draws_kind, ("mean", "outcome"), "draws_kind")
        self._date = None if date is None else as_date(date)
        self._source = source
        self._notes = tuple(notes)

    @property
    def paths(self) -> pd.DataFrame:
        """The central forecast, period by variable."""
        return pd.DataFrame(self._values, index=self._periods, columns=list(self._variables), copy=True)

    @property
    def history(self) -> pd.DataFrame:
        """The periods before the first, with NaN where a value is not known. It may have no rows."""
        periods = preceding(self._periods, len(self._history))
        return pd.DataFrame(self._history, index=periods, columns=list(self._variables), copy=True)

    @property
    def values(self) -> Array:
        """The central forecast as a read-only array (period, variable)."""
        return self._values

    @property
    def draws(self) -> Array | None:
        """The draws as an array (draw, period, variable), or None."""
        if callable(self._draws):
            return self._checked(np.asarray(self._draws(), dtype=float))
        return self._draws

    @property
    def draws_kind(self) -> str:
        """``"mean"`` or ``"outcome"``: what the draws are uncertain about."""
        return self._draws_kind

    @property
    def periods(self) -> pd.Index:
        return self._periods

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def frequency(self) -> str | None:
        """``"M"``, ``"Q"`` or ``"Y"``; None for integer periods."""
        return frequency_of(self._periods)

    @property
    def date(self) -> pd.Timestamp | None:
        return self._date

    @property
    def source(self) -> str | None:
        return self._source

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def replace(self, **changes: Any) -> "Baseline":
        """A copy with some of the constructor's arguments changed."""
        public = ("paths", "history", "draws_kind", "date", "source", "notes")
        kept = {name: getattr(self, name) for name in public}
        kept.update(draws=self._draws)
        return Baseline(**(kept | changes))

    def derive(self, variables: Mapping[str, Combination]) -> "Baseline":
        """A copy with variables added, or replaced, by linear combinations of the present ones.

        ``{"inflation": {"prices": [1, 0, 0, 0, -1]}}`` is the four-period change of prices. Lags reach
        into the history.
        """
        start = len(self._history)
        names = list(dict.fromkeys([*self._variables, *variables]))

        def derived(values: Array) -> Array:
            past = np.broadcast_to(self._history, (*values.shape[:-2], *self._history.shape))
            whole = np.concatenate([past, values], axis=-2)
            terms = [variables.get(name, {name: 1.0}) for name in names]
            columns = [combine(whole, self._variables, term, "the baseline", np.nan) for term in terms]
            return np.stack(columns, axis=-1)

        central = derived(self._values)
        for name, path in zip(names, central[start:].T, strict=True):
            if np.isnan(path).any():
                raise InputError(
                    f"'{name}' needs values from before {self._periods[0]} that the baseline's history lacks."
                )
        return self.replace(
            paths=pd.DataFrame(central[start:], index=self._periods, columns=names),
            history=pd.DataFrame(central[:start], index=preceding(self._periods, start), columns=names),
            draws=self._mapped_draws(lambda draws: derived(draws)[:, start:]),
        )

    def select(self, variables: Sequence[str] | None = None, *, horizon: int | None = None) -> "Baseline":
        """A copy with only some variables, or only the periods up to a horizon."""
        columns = [locate(name, self._variables, "the baseline") for name in variables or self._variables]
        last = len(self._periods) - 1
        rows = slice(1 + (last if horizon is None else count(horizon, "horizon", most=last)))
        return self.replace(
            paths=self.paths.iloc[rows, columns],
            history=self.history.iloc[:, columns],
            draws=self._mapped_draws(lambda draws: draws[:, rows, columns]),
        )

    def __repr__(self) -> str:
        dated = "" if self._date is None else f", dated {self._date:%Y-%m-%d}"
        return f"<Baseline of {', '.join(self._variables)}, {self._periods[0]} to {self._periods[-1]}{dated}>"

    def _repr_html_(self) -> str:
        return self.paths.to_html(max_rows=30)

    def _mapped_draws(self, function: Callable[[Array], Array]) -> Array | Callable[[], Array] | None:
        draws = self._draws
        if callable(draws):
            return lambda: function(self._checked(np.asarray(draws(), dtype=float)))
        return None if draws is None else function(draws)

    def _read_history(self, history: pd.DataFrame | Mapping[str, Any] | None) -> Array:
        place = "The baseline's history"
        if history is None or len(history) == 0:
            return np.empty((0, len(self._variables)))
        if isinstance(history, pd.DataFrame):
            table = in_order(history, place)
            if not table.index.equals(preceding(self._periods, len(table))):
                last = self._periods[0] - 1
                raise InputError(f"{place} must end in period {last}, but it ends in {table.index[-1]}.")
        else:
            lists = {name: np.atleast_1d(values) for name, values in history.items()}
            table = pd.DataFrame({name: pd.Series(v, index=range(-len(v), 0)) for name, v in lists.items()})
        values = np.full((len(table), len(self._variables)), np.nan)
        columns = [locate(name, self._variables, "the baseline") for name in distinct(table.columns, place)]
        values[:, columns] = numbers(table.sort_index(), place, missing_ok=True)
        return values

    def _stack(self, table: pd.DataFrame) -> Array:
        if table.index.nlevels != 2:
            raise InputError("A table of baseline draws is indexed by draw and then by period.")
        names = distinct(table.columns, "The baseline's draws")
        table = table.iloc[:, [locate(name, names, "the baseline's draws") for name in self._variables]]
        blocks = []
        for draw, rows in table.groupby(level=0):
            place = f"{_PLACE}, draw {draw}"
            rows = in_order(rows.droplevel(0), place)
            if not rows.index.equals(self._periods):
                raise InputError(
                    f"{place} covers {rows.index[0]} to {rows.index[-1]}, "
                    f"not {self._periods[0]} to {self._periods[-1]}."
                )
            blocks.append(numbers(rows, place))
        return np.array(blocks)

    def _checked(self, draws: Array) -> Array:
        if draws.shape[1:] != self._values.shape:
            periods, variables = self._values.shape
            raise InputError(
                f"{_PLACE}'s draws have shape {draws.shape}, not (draws, {periods}, {variables})."
            )
        count(len(draws), "The number of baseline draws", least=1, most=MAX_DRAWS)
        require_finite(
            draws, _PLACE, lambda d, t, v: f"draw {d}, period {self._periods[t]}, '{self._variables[v]}'"
        )
        return draws


def as_date(value: Date) -> pd.Timestamp:
    """A decision's day."""
    try:
        date = pd.Timestamp(value) if isinstance(value, str | datetime.date | np.datetime64) else pd.NaT
    except ValueError:
        date = pd.NaT
    if pd.isna(date):
        raise InputError(f"{value!r} is not a date. Write it like '2008-04-30'.")
    return date.normalize()
