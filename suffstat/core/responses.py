"""How the economy answers each policy shock."""

import copy
import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, Combination, bands, combine, frozen, quantiles, require_finite
from suffstat.core.diagnostics import Check, ReducedForm
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_DRAWS, MAX_HORIZON, count
from suffstat.core.names import choose, distinct, find, locate
from suffstat.core.periods import FREQUENCY_WORDS, PERIODS_PER_YEAR
from suffstat.core.response_table import Shock, Unstacked, unstack

_PLACE = "the responses"


class Responses:
    """The effect of each policy shock, by horizon and variable. Immutable.

    Parameters
    ----------
    table
        A table with the columns ``shock``, ``horizon``, optionally ``lead`` and ``draw``, and one per
        variable; or a mapping from each shock's name to a table of horizon by variable. Given draws alone,
        the estimate is their pointwise median.
    frequency
        ``"M"``, ``"Q"`` or ``"Y"``. A baseline of another frequency is then refused.
    instruments
        The variable that each shock acts through, by the shock's name. The default is the variable of the
        same name.
    rounding
        The standard deviation of the rounding error in each variable, for responses typed or saved with
        few decimals: ``10 ** -decimals / sqrt(12)``. It tells redundant shocks from distinct ones.
    notes
        Sentences that a reader of the results should see.
    """

    def __init__(
        self,
        table: pd.DataFrame | Mapping[str, pd.DataFrame],
        *,
        frequency: str | None = None,
        instruments: Mapping[str, str] | None = None,
        rounding: Mapping[str, float] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self._set_up(unstack(table), frequency, instruments, notes)
        self._rounding = self._read_rounding(rounding)

    @classmethod
    def from_arrays(
        cls,
        values: Array | None,
        *,
        variables: Sequence[str],
        shocks: Sequence[str | tuple[str, int]],
        draws: Array | None = None,
        frequency: str | None = None,
        instruments: Mapping[str, str] | None = None,
        rounding: Mapping[str, float] | None = None,
        reduced_form: ReducedForm | None = None,
        notes: Iterable[str] = (),
    ) -> "Responses":
        """Responses from `values` (horizon, variable, shock) and `draws` (draw, horizon, variable, shock).

        A shock is a name, or a name and a lead. With `values` None the estimate is the draws' median.
        """
        labels = tuple(Shock(s) if isinstance(s, str) else Shock(s[0], count(s[1], "A lead")) for s in shocks)
        self = cls.__new__(cls)
        self._set_up(Unstacked(values, draws, tuple(variables), labels), frequency, instruments, notes)
        if reduced_form is not None and reduced_form.values.shape != self._values.shape:
            raise InputError(
                f"The reduced form has shape {reduced_form.values.shape}, not {self._values.shape}."
            )
        self._rounding, self._reduced_form = self._read_rounding(rounding), reduced_form
        return self

    @property
    def values(self) -> Array:
        """The estimate as a read-only array (horizon, variable, shock)."""
        return self._values

    @property
    def draws(self) -> Array | None:
        """The draws as a read-only array (draw, horizon, variable, shock), or None."""
        return self._draws

    @property
    def estimate(self) -> pd.DataFrame:
        """The estimate as a table indexed by shock, lead and horizon, with one column per variable."""
        rows = [(*shock, horizon) for shock in self._shocks for horizon in range(len(self._values))]
        index = pd.MultiIndex.from_tuples(rows, names=["shock", "lead", "horizon"])
        cells = self._values.transpose(2, 0, 1).reshape(len(rows), -1)
        return pd.DataFrame(cells, index=index, columns=list(self._variables), copy=True)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def shocks(self) -> tuple[Shock, ...]:
        """Each shock's name and lead, in the order of the arrays' last axis."""
        return self._shocks

    @property
    def horizon(self) -> int:
        """The last horizon; the first is 0."""
        return len(self._values) - 1

    @property
    def frequency(self) -> str | None:
        return self._frequency

    @property
    def instruments(self) -> dict[str, str]:
        """The instrument of each shock that has one, by the shock's name."""
        return dict(self._instruments)

    @property
    def rounding(self) -> dict[str, float]:
        """The standard deviation of each variable's rounding error, where it is known."""
        return dict(self._rounding)

    @property
    def reduced_form(self) -> ReducedForm | None:
        """What the test that survives weak instruments needs, if the estimator supplies it."""
        return self._reduced_form

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The estimator's checks: ``kind``, ``shock``, ``statistic``, ``value``, ``passed``, ``message``."""
        columns = [field.name for field in dataclasses.fields(Check)]
        return pd.DataFrame([dataclasses.astuple(check) for check in self._checks], columns=columns)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def bands(self, *levels: float) -> pd.DataFrame:
        """One row per shock, lead, variable and horizon: the estimate and its bands (90% by default)."""
        if self._draws is None:
            raise InputError("These responses have no draws, so they have no bands.")
        horizons = range(len(self._values))
        rows = [(*s, name, horizon) for s in self._shocks for name in self._variables for horizon in horizons]
        columns = {"estimate": self._values} | bands(self._draws, levels or (0.9,))
        labels = pd.DataFrame(rows, columns=["shock", "lead", "variable", "horizon"])
        return labels.assign(**{name: array.T.ravel() for name, array in columns.items()})

    def annotate(self, *, checks: Iterable[Check] = (), notes: Iterable[str] = ()) -> "Responses":
        """A copy with more diagnostics or notes."""
        other = copy.copy(self)
        other._checks, other._notes = (*self._checks, *checks), (*self._notes, *notes)
        return other

    def select(
        self,
        variables: Sequence[str] | None = None,
        *,
        shocks: Sequence[str] | None = None,
        leads: Iterable[int] | Mapping[str, Iterable[int]] | None = None,
        horizon: int | None = None,
    ) -> "Responses":
        """A copy with only some variables, shocks or leads, or only the rows up to a horizon.

        `leads` holds for all shocks, or as a mapping for those that it names.
        """
        columns = [locate(name, self._variables, _PLACE) for name in variables or self._variables]
        known = list(dict.fromkeys(shock.name for shock in self._shocks))
        names = [known[locate(name, known, "the responses' shocks")] for name in shocks or known]
        if not isinstance(leads, Mapping):
            leads = {} if leads is None else dict.fromkeys(names, tuple(leads))
        wanted = {
            known[locate(name, known, "the responses' shocks")]: set(own) for name, own in leads.items()
        }
        kept = [
            i
            for name in names
            for i, shock in enumerate(self._shocks)
            if shock.name == name and shock.lead in wanted.get(name, [shock.lead])
        ]
        if not kept:
            raise InputError(f"No shock has any of the leads {sorted(set().union(*wanted.values()))}.")
        names = [self._shocks[i].name for i in kept]
        rows = slice(1 + (self.horizon if horizon is None else count(horizon, "horizon", most=self.horizon)))
        other = self._mapped(lambda x: x[:, rows, columns][..., kept])
        other._variables = distinct([self._variables[i] for i in columns], "The responses' variables")
        other._shocks = tuple(self._shocks[i] for i in kept)
        other._instruments = {
            s: v for s, v in self._instruments.items() if s in names and v in other._variables
        }
        other._rounding = {v: error for v, error in self._rounding.items() if v in other._variables}
        other._checks = tuple(check for check in self._checks if check.shock in (None, *names))
        return other

    def derive(self, variables: Mapping[str, Combination]) -> "Responses":
        """A copy with variables added, or replaced, by linear combinations of the present ones.

        ``{"inflation": {"prices": [1, 0, 0, 0, -1]}}`` is the four-period change of prices. Responses are
        zero before horizon 0.
        """
        terms = {name: {name: 1.0} for name in self._variables} | dict(variables)

        def derived(x: Array) -> Array:
            by_shock = np.moveaxis(x, -1, 1)
            columns = [combine(by_shock, self._variables, term, _PLACE, 0.0) for term in terms.values()]
            return np.moveaxis(np.stack(columns, axis=-1), 1, -1)

        other = self._mapped(derived)
        other._variables = distinct(terms, "The responses' variables")
        other._instruments = other._by_name() | self._instruments
        if self._rounding:
            error = [self._rounding.get(name, 0.0) for name in self._variables]
            other._rounding = {
                name: float(np.hypot.reduce([error[locate(v, self._variables, _PLACE)] * np.linalg.norm(c)
                                             for v, c in term.items()], initial=0.0))
                for name, term in terms.items()
            }  # fmt: skip
        return other

    def aggregate(self, frequency: str) -> "Responses":
        """Averages over longer periods, for a shock at the start of the first. A part-period is dropped."""
        if self._frequency is None:
            raise InputError(
                "These responses do not say their frequency, so they cannot be averaged over time."
            )
        choose(frequency, PERIODS_PER_YEAR, "frequency")
        width = PERIODS_PER_YEAR[self._frequency] // PERIODS_PER_YEAR[frequency]
        if width == 1:
            return self
        if width == 0 or len(self._values) < width or any(shock.lead for shock in self._shocks):
            raise InputError(
                f"These responses cannot be made {FREQUENCY_WORDS[frequency]}: "
                "that takes shorter periods that fill at least one longer one, and no announced shocks."
            )
        periods = len(self._values) // width
        other = self._mapped(
            lambda x: x[:, : periods * width].reshape(-1, periods, width, *x.shape[2:]).mean(2)
        )
        other._frequency = frequency
        return other

    def normalize(self) -> "Responses":
        """A copy in which each shock moves its instrument by one in the period when it takes effect.

        All draws of a shock are divided by one constant, their median effect. Dividing each draw by its
        own effect would make the responses explode when the instrument is weak.
        """
        source = self._values[np.newaxis] if self._draws is None else self._draws
        scale = np.empty(len(self._shocks))
        for i, shock in enumerate(self._shocks):
            if shock.name not in self._instruments:
                raise InputError(
                    f"Shock '{shock.name}' has no instrument to scale it by. Name one in instruments."
                )
            instrument = self._instruments[shock.name]
            effects = source[:, :, self._variables.index(instrument), i]
            scale[i] = np.median(effects[:, shock.lead]) if shock.lead <= self.horizon else 0.0
            if abs(scale[i]) <= 1e-12 * np.abs(effects).max():
                raise InputError(f"Shock {shock} does not move '{instrument}' on impact, so it has no scale.")
        other = self._mapped(lambda x: x / scale)
        other._rounding = {name: error / np.abs(scale).min() for name, error in self._rounding.items()}
        return other

    def __repr__(self) -> str:
        drawn = "" if self._draws is None else f", {len(self._draws):,} draws"
        shocks = ", ".join(dict.fromkeys(shock.name for shock in self._shocks))
        return f"<Responses of {', '.join(self._variables)} to {shocks}, horizons 0 to {self.horizon}{drawn}>"

    def _repr_html_(self) -> str:
        return self.estimate.to_html(max_rows=30)

    def _set_up(
        self,
        given: Unstacked,
        frequency: str | None,
        instruments: Mapping[str, str] | None,
        notes: Iterable[str],
    ) -> None:
        self._variables = distinct(given.variables, "The responses' variables")
        self._shocks = given.shocks
        distinct(self._shocks, "The responses' shocks")
        self._draws = None if given.draws is None else self._checked(frozen(given.draws))
        self._is_median = given.values is None
        if given.values is not None:
            self._values = self._checked(frozen(given.values)[np.newaxis])[0]
        elif self._draws is not None:
            self._values = frozen(quantiles(self._draws, [0.5])[0])
        else:
            raise InputError("Responses need values, draws or both.")
        if self._draws is not None and self._draws.shape[1] != len(self._values):
            raise InputError(
                f"The draws have {self._draws.shape[1]} horizons and the values {len(self._values)}."
            )
        self._frequency = frequency and choose(frequency, PERIODS_PER_YEAR, "frequency")
        self._instruments = self._by_name()
        names = list(dict.fromkeys(shock.name for shock in self._shocks))
        for shock, variable in (instruments or {}).items():
            name = names[locate(shock, names, "the responses' shocks")]
            self._instruments[name] = self._variables[locate(variable, self._variables, _PLACE)]
        self._reduced_form: ReducedForm | None = None
        self._checks: tuple[Check, ...] = ()
        self._notes = tuple(notes)

    def _read_rounding(self, given: Mapping[str, float] | None) -> dict[str, float]:
        rounding = {}
        for name, error in (given or {}).items():
            if not 0 <= error < np.inf:
                raise InputError(f"The rounding error of '{name}' must be zero or more, not {error!r}.")
            rounding[self._variables[locate(name, self._variables, _PLACE)]] = float(error)
        return rounding

    def _by_name(self) -> dict[str, str]:
        found = {name: find(name, self._variables) for name in dict(self._shocks)}
        return {name: self._variables[i] for name, i in found.items() if i is not None}

    def _checked(self, array: Array) -> Array:
        labelled = (len(self._variables), len(self._shocks))
        if array.ndim != 4 or array.shape[2:] != labelled or array.size == 0:
            raise InputError(
                f"Responses of {labelled[0]} variables to {labelled[1]} shocks are shaped "
                f"(horizons, {labelled[0]}, {labelled[1]}), each draw too, not {array.shape[1:]}."
            )
        count(len(array), "The number of draws", most=MAX_DRAWS)
        count(array.shape[1] - 1, "The responses' horizon", most=3 * MAX_HORIZON + 2)
        require_finite(
            array,
            "The responses",
            lambda _, h, v, s: f"shock {self._shocks[s]}, horizon {h}, '{self._variables[v]}'",
        )
        return array

    def _mapped(self, function: Callable[[Array], Array]) -> "Responses":
        """A copy after one linear map of every array (draw, horizon, variable, shock) that it holds."""
        other = copy.copy(self)
        if self._draws is not None:
            other._draws = frozen(function(self._draws))
        if self._is_median and other._draws is not None:
            other._values = frozen(quantiles(other._draws, [0.5])[0])
        else:
            other._values = frozen(function(self._values[np.newaxis])[0])
        if self._reduced_form is not None:
            other._reduced_form = self._reduced_form.mapped(function)
        return other
