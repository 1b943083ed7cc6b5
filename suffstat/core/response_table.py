"""From the long table of responses, as people keep it in a file, to arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, numbers, row_name
from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import distinct, find, locate

_PLACE = "The responses"


class Shock(NamedTuple):
    """A policy shock: its name, and the periods between its announcement and its effect."""

    name: str
    lead: int = 0

    def __str__(self) -> str:
        return self.name if self.lead == 0 else f"{self.name} (lead {self.lead})"


class Unstacked(NamedTuple):
    """Shapes: values (horizon, variable, shock); draws the same with a leading draw axis."""

    values: Array | None
    draws: Array | None
    variables: tuple[str, ...]
    shocks: tuple[Shock, ...]


def unstack(table: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Unstacked:
    """Arrays from a table with the columns ``shock``, ``horizon`` and optionally ``lead`` and ``draw``.

    In a table with draws, rows whose ``draw`` is blank are the point estimate.
    """
    if isinstance(table, Mapping) and table and all(isinstance(x, pd.DataFrame) for x in table.values()):
        table = pd.concat(table, names=["shock", "horizon"])
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(
            "Responses are a table with the columns shock, horizon and one per variable, "
            "or a mapping from each shock's name to a table of horizon by variable."
        )
    if any(table.index.names):
        table = table.reset_index()
    names = distinct(table.columns, "The responses' columns")
    table = table.set_axis(names, axis=1)
    keys = {key: names[locate(key, names, "the responses' columns")] for key in ("shock", "horizon")}
    keys |= {key: names[i] for key in ("lead", "draw") if (i := find(key, names)) is not None}
    variables = tuple(name for name in names if name not in keys.values())
    if not variables:
        raise InputError(f"{_PLACE} have no column for any variable.")
    if (blank := table[keys["shock"]].isna()).any():
        raise InputError(f"{_PLACE}, row {table.index[blank][0]}: the shock's name is missing.")

    labels = pd.DataFrame({"shock": table[keys["shock"]].astype(str).str.strip()})
    labels["lead"] = _whole(table, keys["lead"]) if "lead" in keys else 0
    labels["horizon"] = _whole(table, keys["horizon"])
    order = {name: i for i, name in enumerate(labels["shock"].unique())}
    pairs = labels[["shock", "lead"]].drop_duplicates().itertuples(index=False)
    shocks = tuple(sorted((Shock(n, int(lead)) for n, lead in pairs), key=lambda s: (order[s.name], s.lead)))
    axes = [pd.MultiIndex.from_tuples(shocks), int(labels["horizon"].max()) + 1]

    drawn = table[keys["draw"]].notna().to_numpy() if "draw" in keys else np.zeros(len(table), dtype=bool)
    cells = table[list(variables)]
    values = None if drawn.all() else _fill(labels[~drawn], cells[~drawn], *axes)[0]
    draws = None
    if drawn.any():
        draws = _fill(labels[drawn].assign(draw=table[keys["draw"]].to_numpy()[drawn]), cells[drawn], *axes)
    return Unstacked(values, draws, variables, shocks)


def _whole(table: pd.DataFrame, column: str) -> np.ndarray:
    values = numbers(table[[column]], _PLACE)[:, 0]
    if (bad := (values % 1 != 0) | (values < 0)).any():
        row = int(np.argmax(bad))
        raise InputError(
            f"{_PLACE}, row {table.index[row]}, column '{column}': {values[row]:g} is not 0, 1, 2, ..."
        )
    count(int(values.max()), f"The responses' last {column}", most=MAX_HORIZON)
    return values.astype(int)


def _fill(labels: pd.DataFrame, cells: pd.DataFrame, shocks: pd.MultiIndex, horizons: int) -> Array:
    """Place each row in an array (draw, horizon, variable, shock), refusing repeated and absent rows."""
    index = pd.MultiIndex.from_frame(labels)
    if index.has_duplicates:
        raise InputError(f"{_PLACE}: {row_name(index, int(np.argmax(index.duplicated())))} appears twice.")
    draw, names = (
        pd.factorize(labels["draw"], sort=True) if "draw" in labels else (np.zeros(len(index)), [None])
    )
    shock = shocks.get_indexer(pd.MultiIndex.from_frame(labels[["shock", "lead"]]))
    shape = (len(names), len(shocks), horizons)
    slot = np.ravel_multi_index((draw.astype(int), shock, labels["horizon"].to_numpy()), shape)
    if len(slot) < np.prod(shape):
        absent = np.argmax(np.append(np.sort(slot) != np.arange(len(slot)), True))
        d, s, h = np.unravel_index(absent, shape)
        in_draw = "" if names[d] is None else f", draw {names[d]}"
        raise InputError(f"{_PLACE} have no row for shock {Shock(*shocks[s])}, horizon {h}{in_draw}.")
    values = numbers(cells.set_axis(index), _PLACE)[np.argsort(slot)]
    return values.reshape(*shape, -1).transpose(0, 2, 3, 1)
