"""A forecast as its file holds it: history, gaps and draws included."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.limits import MAX_HORIZON
from suffstat.core.names import find, locate
from suffstat.data.labels import parse_periods
from suffstat.data.orientation import Dated, orient
from suffstat.data.series import by_period, read_mixed
from suffstat.data.spellings import spelled
from suffstat.data.table import open_table
from suffstat.problem.conversions import Converter
from suffstat.problem.inputs import Inputs, reading
from suffstat.problem.periods import as_period
from suffstat.problem.problem_file import at
from suffstat.problem.settings import BaselineSettings

_POSITION = "\0position"  # a column that carries each row's place in the file through the reader
_DRAW = "draw"


@dataclass(frozen=True)
class ForecastTable:
    """Renamed and scaled values by period. `draws` is indexed by draw and period."""

    central: pd.DataFrame
    draws: pd.DataFrame | None
    converter: Converter
    period_name: str
    own_names: dict[str, str]
    rows: dict[object, str]

    def require_whole(self, values: pd.DataFrame, advice: str) -> None:
        """Refuse a part of the table that has a missing value, by its row and column in the file."""
        missing = values.isna().to_numpy()
        if not missing.any():
            return
        i, j = np.argwhere(missing)[0]
        label, source = values.index[i], self.converter.source
        period = f"draw {label[0]}, period {label[1]}" if isinstance(label, tuple) else f"period {label}"
        if self.rows and label not in self.rows:
            raise InputError(f"{source}: {period} is missing. {advice}".strip())
        where = f"{self.rows[label]} ({period})" if self.rows else period
        across = "row" if where.startswith("column") else "column"
        others = f", and so are {missing.sum() - 1} more" if missing.sum() > 1 else ""
        name = self.own_names[values.columns[j]]
        raise InputError(
            f"{source}, {where}, {across} '{name}': the value is missing{others}. {advice}".strip()
        )


def read_forecast(settings: BaselineSettings, inputs: Inputs, place: str) -> ForecastTable:
    with at(place):
        path = inputs.path(str(settings.file))
    dated = orient(open_table(path, **reading(settings)), across=settings.across, by=_DRAW)
    period_name, source = str(dated.labels.name), dated.place
    names = list(dated.frame.columns)
    draw = None if (position := find(_DRAW, names)) is None else names.pop(position)
    with at(f"{place} ignore"):
        ignored = [names[locate(name, names, source)] for name in settings.ignore]
    with at(f"{place} columns"):
        chosen = [names[locate(name, names, source)] for name in settings.columns or names]
    kept = [name for name in dict.fromkeys(chosen) if name not in ignored]
    if settings.first_period is not None:
        dated = _relabelled(dated, settings.first_period, draw, place)
    frame = dated.frame[kept].assign(**{_POSITION: np.arange(len(dated.frame), dtype=float)})
    dated = dated._replace(frame=frame if draw is None else frame.assign(**{_DRAW: dated.frame[draw]}))

    if draw is None and _is_mixed(dated, settings):
        mixed = read_mixed(path, across=settings.across, dayfirst=settings.dayfirst, **reading(settings))
        table = mixed.filter(kept)
    else:
        table = by_period(dated, by=_DRAW, frequency=settings.frequency, dayfirst=settings.dayfirst)
    keys = table.pop(_DRAW) if draw is not None else pd.Series(np.nan, table.index)
    positions = table.pop(_POSITION) if _POSITION in table else pd.Series(np.nan, table.index)
    if table.shape[1] == 0:
        raise InputError(f"{source} has no column of numbers beside its periods.")
    converter = Converter(settings, place, source)
    own_names = dict(zip(converter.renamed(list(table.columns)), table.columns, strict=True))
    table = converter.scaled_table(table.set_axis(list(own_names), axis=1))

    drawn = keys.notna().to_numpy()
    pairs = pd.MultiIndex.from_arrays(
        [keys[drawn].convert_dtypes(), table.index[drawn]], names=["draw", "period"]
    )
    draws = table[drawn].set_axis(pairs) if drawn.any() else None
    central = table[~drawn] if not drawn.all() else table.groupby(level=0).mean()
    rows: dict[object, str] = {}
    if settings.frequency is None and table.isna().any(axis=None):
        places = [*positions[~drawn].items(), *positions[drawn].set_axis(pairs).items()]
        index = dated.labels.index
        rows = {label: f"{index.name} {index[int(i)]}" for label, i in places if pd.notna(i)}
    return ForecastTable(central, draws, converter, period_name, own_names, rows)


def _is_mixed(dated: Dated, settings: BaselineSettings) -> bool:
    """Whether years stand beside quarters, in a forecast that says what its years mean."""
    if (
        settings.extend is None
        or settings.extend.annual is None
        or settings.frequency
        or settings.first_period
    ):
        return False
    periods = parse_periods(dated.labels, dated.place, dayfirst=settings.dayfirst)
    return len({period.freqstr for period in periods}) > 1


def _relabelled(dated: Dated, first: int | str, draw: str | None, place: str) -> Dated:
    """Periods in place of the file's own labels, which may be counts or be partly blank."""
    with at(place):
        start = as_period(first, "first_period")
    labels = dated.labels
    counts = pd.to_numeric(labels, errors="coerce")
    numbered = (counts % 1 == 0).all() and counts.max() - counts.min() < MAX_HORIZON + len(counts)
    if draw is not None and not numbered:
        raise InputError(f"{place} first_period: a table with draws must number its periods.")
    # A blank row is a period too, so rows are counted by their place in the file.
    places = counts.astype(int).tolist() if numbered else list(map(_position, labels.index))
    lowest = min(places)
    periods = pd.Series([start + (i - lowest) for i in places], labels.index, dtype=object)
    written = labels[[spelled(cell) is not None for cell in labels]]
    for row, own in zip(
        written.index, parse_periods(written, dated.place) if len(written) else [], strict=True
    ):
        if own.asfreq(start.freq, "end") != periods[row]:
            raise InputError(
                f"{dated.place}, {labels.index.name} {row} is dated {own}, but counting from first_period "
                f"makes it {periods[row]}. Every row counts, even a blank one."
            )
    return dated._replace(labels=periods.map(str).astype(object).rename(labels.name))


def _position(place: int | str) -> int:
    """A row's number, or the number of a column's letters."""
    if isinstance(place, str):
        return functools.reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), place, 0)
    return place
