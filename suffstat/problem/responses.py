"""A problem's responses from a table, and the shocks among them that policy may use."""

import numpy as np
import pandas as pd

from suffstat.core.arrays import numbers
from suffstat.core.errors import InputError
from suffstat.core.names import find, locate, suggest
from suffstat.core.responses import Responses
from suffstat.data.series import without_words
from suffstat.data.table import open_table
from suffstat.problem.conversions import Converter
from suffstat.problem.inputs import Inputs, reading
from suffstat.problem.problem_file import at
from suffstat.problem.rounding import uniform_rounding, written_rounding
from suffstat.problem.settings import PolicySettings, ResponsesSettings

_KEYS = ("shock", "lead", "horizon", "draw")


def read_responses(settings: ResponsesSettings, inputs: Inputs, place: str) -> tuple[Responses, Converter]:
    """Responses in the problem's names and units, and what converted them."""
    with at(place):
        path = inputs.path(settings.file)
    text = ["shock", "variable", *(old for old, new in settings.rename.items() if new.casefold() == "shock")]
    table, source, _ = open_table(path, text=text, **reading(settings))
    if table.columns[0] == "":  # the row numbers that pandas and R save
        table = table.iloc[:, 1:]
    if sum(name.isdecimal() for name in table.columns) > 1 and find("horizon", list(table.columns)) is None:
        table = _horizons_down(table, source)
    with at(f"{place} ignore"):
        names = list(table.columns)
        table = table.drop(columns=[names[locate(name, names, source)] for name in settings.ignore])
    converter = Converter(settings, place, source)
    table = _checked(table.set_axis(converter.renamed(list(table.columns)), axis=1), source)
    with at(source):
        responses = Responses(table)
    if settings.exact or settings.decimals is not None:
        error = 0.0 if settings.exact else uniform_rounding(10.0 ** -(settings.decimals or 0))
        rounding = dict.fromkeys(responses.variables, error)
    else:
        rounding = written_rounding(responses)
    draws = find("draw", list(table.columns))
    has_estimate = draws is None or table.iloc[:, draws].isna().any()
    with at(f"{place} instruments"):
        responses = Responses.from_arrays(
            responses.values if has_estimate else None,
            draws=responses.draws,
            variables=responses.variables,
            shocks=responses.shocks,
            frequency=settings.frequency,
            instruments=settings.instruments,
            rounding=rounding,
        )
    return converter.derived(converter.scaled(responses)), converter


def usable(responses: Responses, policy: PolicySettings, place: str) -> Responses:
    """The responses to the instruments and leads that the policy names."""
    if policy.instruments is not None:
        with at(f"{place} instruments"):
            shocks = [shock for name in policy.instruments for shock in _shocks_of(name, responses)]
        responses = responses.select(shocks=list(dict.fromkeys(shocks)))
    if policy.leads is None:
        return responses
    with at(f"{place} leads"):
        if isinstance(policy.leads, dict):
            wanted = {s: leads for name, leads in policy.leads.items() for s in _shocks_of(name, responses)}
        else:
            wanted = {shock.name: policy.leads for shock in responses.shocks}
        for name, leads in wanted.items():
            last = [leads] if isinstance(leads, int) else leads
            if absent := [lead for lead in last if (name, lead) not in responses.shocks]:
                raise InputError(f"the responses have no lead {absent[0]} of the shock '{name}'.")
        return responses.select(
            leads={s: range(x + 1) if isinstance(x, int) else x for s, x in wanted.items()}
        )


def _shocks_of(name: str, responses: Responses) -> list[str]:
    """The shock of this name, or else those that act through the variable of this name."""
    shocks = list(dict.fromkeys(shock.name for shock in responses.shocks))
    known = list(dict.fromkeys([*shocks, *responses.instruments.values()]))
    exact = known[locate(name, known, "the responses' shocks or their instruments")]
    return [exact] if exact in shocks else [s for s, v in responses.instruments.items() if v == exact]


def _checked(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """The table less its columns of remarks. Faults are named here, where the file's rows are still known."""
    table = without_words(table, keep=_KEYS)
    names = list(table.columns)
    keys = {key: names[i] for key in _KEYS if (i := find(key, names)) is not None}
    for key in ("shock", "horizon"):
        if key not in keys:
            raise InputError(
                f"{source} has no column '{key}'. It needs shock, horizon and one for each variable, and has "
                f"{', '.join(names)}. If the column has another name, use rename."
            )
    numbers(table.drop(columns=[keys[key] for key in ("shock", "draw") if key in keys]), source)
    table = table.assign(**{keys["shock"]: _shock_names(table, keys, source)})
    labels = table[list(keys.values())]
    if (repeated := labels.duplicated()).any():
        second = labels[repeated].iloc[0]
        first = labels.index[((labels == second) | (labels.isna() & second.isna())).all(axis=1)][0]
        which = ", ".join(f"{key} {value}" for key, value in second.dropna().items())
        raise InputError(f"{source}: {which} appears more than once, in rows {first} and {second.name}.")
    return table.rename_axis(None)


def _shock_names(table: pd.DataFrame, keys: dict[str, str], source: str) -> pd.Series:
    """The column of shocks. Names that differ in letter case alone are one, unless each has its own rows."""
    names, horizons = table[keys["shock"]], table[keys["horizon"]]
    if names.isna().any():
        raise InputError(f"{source}, row {names.index[names.isna()][0]}: the shock's name is missing.")
    counts = names.value_counts()
    spellings = {name.casefold(): name for name in counts.index[::-1]}
    if len(spellings) < len(counts):
        merged = names.map(lambda name: spellings[name.casefold()])
        if not table[list(keys.values())].assign(**{keys["shock"]: merged}).duplicated().any():
            names, counts = merged, merged.value_counts()
    if len(counts) > 1 and counts.iloc[-1] == 1 < horizons.nunique():
        stray = counts.index[-1]
        raise InputError(
            f"{source}, row {names.index[names == stray][0]}: the shock '{stray}' has no other row. "
            f"{suggest(stray, counts.index[:-1])}"
        )
    return names


def _horizons_down(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """A table with a row for each shock and variable and a column for each horizon, turned on its side."""
    horizons = [name for name in table.columns if name.isdecimal()]
    others = [name for name in table.columns if name not in horizons]
    variable = others[locate("variable", others, f"{source}, whose horizons run across")]
    keys = [others[i] for key in _KEYS if (i := find(key, others)) is not None]
    labels = table[[*keys, variable]].copy()
    filled = [key for key in keys if key.casefold() != "draw"]
    labels[filled] = labels[filled].ffill()  # a shock written once, in merged cells, serves the rows below
    if (blank := labels[variable].isna()).any():
        raise InputError(f"{source}, row {labels.index[blank][0]}: there are values but no variable.")
    if (repeated := labels.duplicated()).any():
        raise InputError(f"{source}, row {labels.index[repeated][0]}: an earlier row has the same labels.")
    values = numbers(table[horizons], source)
    long = labels.loc[labels.index.repeat(len(horizons))].assign(
        horizon=np.tile(np.array(horizons, dtype=int), len(labels)), value=values.ravel()
    )
    wide = long.pivot(index=[*keys, "horizon"], columns=variable, values="value")
    wide = wide[list(labels[variable].unique())]
    numbers(wide, source)  # names the shock that lacks a variable
    order = long[[*keys, "horizon"]].drop_duplicates()
    return order.merge(wide.rename_axis(columns=None).reset_index(), how="left")
