"""A structural VAR ready to estimate: the data in the sample, the lags, and the identification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import Check
from suffstat.core.errors import InputError
from suffstat.core.names import distinct, locate
from suffstat.irf.identification import Instruments, LongRun, Recursive, Signs, aligned
from suffstat.irf.svar_checks import about_model, sample_checks
from suffstat.irf.svar_draws import in_turn
from suffstat.irf.svar_impact import Exact
from suffstat.irf.svar_signs import Rotations
from suffstat.timeseries.lag_choice import chosen_lags
from suffstat.timeseries.lags import Design, design
from suffstat.timeseries.sample import Span, observed, restrict, trim

Identification: TypeAlias = Instruments | Recursive | LongRun | Signs

_SPARE_PERIODS = 10  # beyond the bare minimum, for a prior or for external surprises


@dataclass(frozen=True, eq=False)
class Model:
    """The first `inside` variables of `design` are surprises; `outside` (row, shock) holds external ones.

    `variables` are the data's own, and `instruments` gives each shock's as the data spell it.
    """

    design: Design
    scheme: Exact | Rotations
    variables: list[str]
    instruments: dict[str, str]
    inside: int
    outside: Array | None
    checks: list[Check]
    notes: list[str]

    @property
    def columns(self) -> list[int]:
        """The position of each shock's instrument among `variables`."""
        return [self.variables.index(name) for name in self.instruments.values()]


def set_up(
    data: pd.DataFrame,
    identify: Identification,
    *,
    lags: int | str,
    max_lags: int | None,
    sample: Span | None,
    exclude: Sequence[Span],
    bayesian: bool,
) -> Model:
    if not isinstance(identify, Instruments | Recursive | LongRun | Signs):
        raise InputError(
            f"identify must be Instruments, Recursive, LongRun or Signs, not {type(identify).__name__}."
        )
    table = restrict(observed(data), sample, exclude)
    variables = list(table.columns)
    instruments = {s: variables[locate(v, variables, "the data")] for s, v in identify.instruments.items()}
    if len(instruments) > len(variables):
        raise InputError(f"{len(variables)} variables cannot tell {len(instruments)} shocks apart.")
    surprises = aligned(identify.surprises, table.index) if isinstance(identify, Instruments) else None
    inside = len(instruments) if isinstance(identify, Instruments) and identify.internal else 0
    if inside:
        table = pd.concat([surprises.add_suffix(" (surprise)"), table], axis=1)  # type: ignore[union-attr]
    complete = trim(table)

    number, choice = chosen_lags(complete, lags, max_lags)
    checks = [] if choice is None else [about_model("lags", f"lags by {lags}", number, choice)]
    # A prior makes up for a short sample, but the first stage of an instrument is least squares.
    least = number + table.shape[1] + _SPARE_PERIODS if bayesian and surprises is None else None
    regression = design(complete, number, least=least)
    outside = None if surprises is None or inside else _outside(surprises, regression)
    notes = _lost_periods(table, complete, regression, asked=sample is not None or inside > 0)
    scheme = _scheme(identify, variables, instruments)
    return Model(
        regression, scheme, variables, instruments, inside, outside, sample_checks(regression) + checks, notes
    )


def _scheme(identify: Identification, variables: list[str], instruments: dict[str, str]) -> Exact | Rotations:
    if isinstance(identify, Signs):
        return Rotations(identify, variables)
    if isinstance(identify, Instruments):
        return Exact("recursive", range(len(instruments))) if identify.internal else Exact("external")
    names = distinct(instruments.values(), "Each shock needs an instrument of its own")
    columns = [variables.index(name) for name in names]
    return Exact("long_run" if isinstance(identify, LongRun) else "recursive", columns)


def _outside(surprises: pd.DataFrame, regression: Design) -> Array:
    """External surprises in the regression's rows, where all of them are known."""
    values = surprises.reindex(regression.periods).to_numpy(copy=True)
    known = np.isfinite(values).all(axis=1)
    values[~known] = np.nan
    span = f"from {regression.periods[0]} to {regression.periods[-1]}"
    needed = regression.y.shape[1] + values.shape[1] + _SPARE_PERIODS
    if known.sum() < needed:
        raise InputError(f"The surprises are known in {known.sum()} periods {span}, and {needed} are needed.")
    empty = ~in_turn(values[known]).any(axis=0)
    if empty.any():
        raise InputError(
            f"The surprise '{surprises.columns[empty.argmax()]}' does not vary {span}, or repeats the "
            "surprises before it, so its shock cannot be told apart."
        )
    return values


def _lost_periods(
    table: pd.DataFrame, complete: pd.DataFrame, regression: Design, *, asked: bool
) -> list[str]:
    notes = []
    if asked and len(complete) < len(table):
        notes.append(
            f"The VAR uses the data from {complete.index[0]} to {complete.index[-1]}, "
            "since some series are missing before or after."
        )
    lost = len(complete) - regression.lags - len(regression.rows)
    if lost:
        gaps = complete.index[complete.isna().any(axis=1)]
        where = f"in {gaps[0]}" if len(gaps) == 1 else f"in {len(gaps)} periods from {gaps[0]} to {gaps[-1]}"
        notes.append(
            f"Values are missing or excluded {where}. The VAR leaves out the {lost} periods that need them, "
            "as outcomes or as lags."
        )
    return notes
