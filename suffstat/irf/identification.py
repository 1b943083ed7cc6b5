"""The assumptions that tell policy shocks from everything else, as settings."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import choose, distinct, locate
from suffstat.timeseries.sample import observed

SIGNS = {"+": 1.0, "-": -1.0}


@dataclass(frozen=True, eq=False)
class Instruments:
    """Shocks identified by surprises: series that move with the policy shocks and with no other shock.

    Parameters
    ----------
    surprises
        One column per shock, under the shock's name, at the data's frequency. Zero means no surprise in that
        period, and NaN that it is not known.
    instruments
        The variable that each shock acts through, by the shock's name. The shocks come in this order,
        and each surprise counts net of those before it.
    internal
        In a VAR, whether the surprises are its first variables (Plagborg-Moller and Wolf, 2021) or stay
        outside it (Stock and Watson, 2018). Local projections ignore it.
    """

    surprises: pd.DataFrame
    instruments: Mapping[str, str]
    _: KW_ONLY
    internal: bool = True

    def __post_init__(self) -> None:
        instruments = shock_variables(self.instruments, "Instruments")
        table = observed(self.surprises, "The surprises")
        columns = [locate(shock, list(table.columns), "the surprises") for shock in instruments]
        object.__setattr__(self, "instruments", instruments)
        object.__setattr__(self, "surprises", table.iloc[:, columns].set_axis(list(instruments), axis=1))


@dataclass(frozen=True, eq=False)
class Recursive:
    """Each shock is its instrument's innovation, and moves no earlier column of the data on impact.

    `instruments` names that variable for each shock: ``Recursive({"policy": "rate"})``.
    """

    instruments: Mapping[str, str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "instruments", shock_variables(self.instruments, "Recursive"))


@dataclass(frozen=True, eq=False)
class LongRun:
    """Each shock leaves the sum of the responses of every column before its instrument's at zero.

    Where those columns are growth rates, the shock has no lasting effect on their levels (Blanchard and
    Quah, 1989). `instruments` names the variable for each shock: ``LongRun({"policy": "rate"})``.
    """

    instruments: Mapping[str, str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "instruments", shock_variables(self.instruments, "LongRun"))


@dataclass(frozen=True, eq=False)
class Signs:
    """Shocks identified by the signs of their responses, which are then assumed and not found.

    Parameters
    ----------
    restrictions
        By shock and variable, a sign and the first and last horizon at which it holds:
        ``{"policy": {"rate": ("+", 0, 1), "inflation": ("-", 0, 4)}}``.
    instruments
        The variable that each shock acts through, by the shock's name.
    """

    restrictions: Mapping[str, Mapping[str, tuple[str, int, int]]]
    _: KW_ONLY
    instruments: Mapping[str, str]

    def __post_init__(self) -> None:
        given = shock_variables(self.instruments, "Signs")
        if not isinstance(self.restrictions, Mapping) or not self.restrictions:
            raise InputError("Signs takes restrictions such as {'policy': {'rate': ('+', 0, 1)}}.")
        shocks = distinct(self.restrictions, "The restricted shocks")
        for shock in given:
            locate(shock, shocks, "the restricted shocks")
        variables = list(given.values())
        instruments = {s: variables[locate(s, list(given), "the instruments")] for s in shocks}
        restrictions = {s: _windows(s, r) for s, r in zip(shocks, self.restrictions.values(), strict=True)}
        object.__setattr__(self, "instruments", instruments)
        object.__setattr__(self, "restrictions", restrictions)


def shock_variables(given: Mapping[str, str], place: str) -> dict[str, str]:
    """A checked copy of a mapping from each shock's name to a variable's."""
    if not isinstance(given, Mapping) or not given or not all(isinstance(v, str) for v in given.values()):
        raise InputError(f"{place} needs a variable for each shock, as {{'policy': 'rate'}}, not {given!r}.")
    return dict(zip(distinct(given, f"The shocks of {place}"), given.values(), strict=True))


def aligned(surprises: pd.DataFrame, periods: pd.Index) -> pd.DataFrame:
    """The surprises in the data's periods, with NaN where they are not known."""
    if surprises.index.dtype != periods.dtype:
        raise InputError(
            f"The surprises are dated like {surprises.index[0]} and the data like {periods[0]}. "
            "Sum the surprises within each of the data's periods."
        )
    table = surprises.reindex(periods)
    for name, series in table.items():
        if series.nunique() < 2:
            found = "does not vary" if series.notna().any() else "has no value"
            raise InputError(f"The surprise '{name}' {found} from {periods[0]} to {periods[-1]}.")
    return table


def signed_window(rule: Sequence[object], place: str) -> tuple[str, int, int]:
    """A checked sign with its first and last horizon."""
    if isinstance(rule, str) or not isinstance(rule, Sequence) or len(rule) != 3:
        raise InputError(f"{place} takes a sign, a first and a last horizon, as ('+', 0, 4), not {rule!r}.")
    sign = choose(str(rule[0]), SIGNS, f"{place}: the sign")
    first = count(rule[1], f"{place}: the first horizon", most=MAX_HORIZON)  # type: ignore[arg-type]
    last = count(rule[2], f"{place}: the last horizon", least=first, most=MAX_HORIZON)  # type: ignore[arg-type]
    return sign, first, last


def _windows(shock: str, rules: Mapping[str, tuple[str, int, int]]) -> dict[str, tuple[str, int, int]]:
    if not isinstance(rules, Mapping) or not rules:
        raise InputError(f"Shock '{shock}' needs at least one restriction, such as {{'rate': ('+', 0, 1)}}.")
    return {name: signed_window(rule, f"Shock '{shock}', '{name}'") for name, rule in rules.items()}
