"""A column of labels as days or periods. The whole column settles what one cell cannot."""

import datetime
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.periods import FREQUENCY_WORDS
from suffstat.data.numerals import clean, label
from suffstat.data.spellings import Spelled, spelled

_EXAMPLES = "Write 2008Q2, 2008-04, 2008-04-30 or 2008"
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_YEARS = (1700, 2250)
_YEARS_AHEAD = 5  # how far in the future a file with two-digit years may begin
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12}


class Labels(NamedTuple):
    """The first day of what each label names, and whether that is a ``Y``, ``Q``, ``M`` or ``D``."""

    days: pd.DatetimeIndex
    kinds: np.ndarray


def parse_labels(
    column: pd.Series, place: str, *, frequency: str | None = None, dayfirst: bool | None = None
) -> Labels:
    """Read a column whose index holds the row numbers. `frequency` and `dayfirst` settle doubtful labels."""
    codes, uniques = pd.factorize(column.to_numpy(dtype=object))
    if (codes < 0).any():
        raise InputError(
            f"{place}, {_row(column, np.argmax(codes < 0))}: there are values but no date or period. "
            "Add it, or give a range of cells that leaves these out."
        )
    cells = [clean(cell) if isinstance(cell, str) else cell for cell in uniques]

    def where(position: int) -> str:
        return f"{place}, {_row(column, np.argmax(codes == position))}: '{label(cells[position])}'"

    numeric = iter(_from_numbers([cell for cell in cells if _is_numeric(cell)]))
    found = [next(numeric) if _is_numeric(cell) else spelled(_as_cell(cell)) for cell in cells]
    if None in found:
        raise InputError(f"{where(found.index(None))} is not a date or a period. {_EXAMPLES}.")
    parts = _with_centuries([part for part in found if part])
    kinds = [part.kind for part in parts]
    if "QM" in kinds:
        meant = _quarters_or_months(parts, frequency, where(kinds.index("QM")))
        parts = [
            part._replace(kind="Q" if meant == "Q" else "M") if part.kind == "QM" else part for part in parts
        ]
    if "DM" in kinds:
        if dayfirst is None:
            dayfirst = _is_day_first(parts, cells, where)
        parts = _ordered(parts, dayfirst)
    days = [_first_day(part) for part in parts]
    if None in days:
        raise InputError(f"{where(days.index(None))} is not a date or a period in the calendar. {_EXAMPLES}.")
    stamps = np.array(days, dtype="datetime64[ns]")[codes]
    return Labels(pd.DatetimeIndex(stamps, name="date"), np.array([part.kind for part in parts])[codes])


def parse_days(column: pd.Series, place: str, *, dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """Labels that must be days, such as the dates of meetings. The time of day is dropped."""
    days, kinds = parse_labels(column, place, dayfirst=dayfirst)
    if (kinds != "D").any():
        row = int(np.argmax(kinds != "D"))
        raise InputError(
            f"{place}, {_row(column, row)}: '{column.iloc[row]}' is not a day, such as 2008-04-30."
        )
    return days


def parse_periods(column: pd.Series, place: str, *, dayfirst: bool | None = None) -> list[pd.Period]:
    """Each label as the period it names, so that years, quarters and months can be mixed.

    Days stand for months, quarters or years, whichever they are apart.
    """
    days, kinds = parse_labels(column, place, dayfirst=dayfirst)
    if (dated := kinds == "D").any():
        frequency = spacing(days[dated])
        if frequency is None:
            row = int(np.argmax(dated))
            raise InputError(
                f"{place}, {_row(column, row)}: '{column.iloc[row]}' is a day, and the dates do not show "
                "whether it stands for a month, a quarter or a year. Write 2008-04, 2008Q2 or 2008."
            )
        kinds = np.where(dated, frequency, kinds)
    return [pd.Period(day, str(kind)) for day, kind in zip(days, kinds, strict=True)]


def spacing(days: pd.DatetimeIndex) -> str | None:
    """``"M"``, ``"Q"`` or ``"Y"`` if days are, but for gaps, that far apart; otherwise None."""
    distinct = days.unique()
    steps = np.diff(np.sort(distinct.to_period("M").asi8))
    if len(steps) == 0 or steps.min() == 0:
        return None
    step = int(np.gcd.reduce(steps))
    if (steps == step).mean() < 0.5:
        return None
    return next((name for name, months in _MONTHS_IN.items() if months == step), None)


def on_period_bounds(days: pd.DatetimeIndex) -> bool:
    """Whether days fall as periods' labels do, unlike meetings: on one day of the month, or its last."""
    return bool(days.day.nunique() == 1 or (days.days_in_month - days.day < 4).all())


def mixed_error(column: pd.Series, kinds: np.ndarray, place: str) -> InputError:
    """The error for labels of several frequencies where one is needed."""
    other = int(np.argmax(kinds != kinds[0]))
    words = FREQUENCY_WORDS | {"D": "a day"}
    first, second = (
        f"'{label(column.iloc[i])}' in {_row(column, i)} is {words[kinds[i]]}" for i in (0, other)
    )
    return InputError(
        f"{place}: {first} but {second}. Keep to one frequency, or give a range of cells that does."
    )


def _row(column: pd.Series, position: int | np.integer) -> str:
    return f"{column.index.name or 'row'} {column.index[position]}"


def _as_cell(cell: object) -> object:
    return str(cell) if isinstance(cell, pd.Period) else cell


def _is_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.isascii() and cell.replace(".", "", 1).isdigit()
    return isinstance(cell, int | float | np.number)


def _from_numbers(cells: Sequence[float | str]) -> list[Spelled | None]:
    """Bare numbers: years, 2008.2, 2008.04, 2008.25, 20082, 200804, 20080430, Excel's days."""
    values = np.nan_to_num(np.array(cells, dtype=float), posinf=-1, neginf=-1)
    in_years = (values >= _YEARS[0]) & (values < _YEARS[1])
    fractions = iter(_from_years(values[in_years]))
    five_digits = values[(values >= 10_000) & (values < 100_000)]
    quarters = (five_digits < _YEARS[1] * 10).all() and np.isin(five_digits % 10, (1, 2, 3, 4)).all()
    return [
        next(fractions) if is_year else _from_digits(int(value), bool(quarters))
        for value, is_year in zip(values, in_years, strict=True)
    ]


def _from_digits(number: int, quarters: bool) -> Spelled | None:
    if 10_000_000 <= number < 30_000_000:
        return Spelled("D", number // 10_000, number // 100 % 100, number % 100)
    if 100_000 <= number < 300_000:
        return Spelled("M", number // 100, number % 100)
    if 10_000 <= number < 100_000 and quarters:
        return Spelled("Q", number // 10, number % 10)
    if 3_000 <= number < 100_000:
        return spelled(_EXCEL_EPOCH + datetime.timedelta(days=number))
    return None


def _from_years(values: np.ndarray) -> list[Spelled | None]:
    years = np.floor(values + 1e-6).astype(int)
    fraction = values - years
    if np.allclose(fraction, 0, atol=1e-6):
        return [Spelled("Y", year) for year in years.tolist()]
    # What the fraction may be: its scale, the number of the first period, the tolerance, the frequency.
    readings = [(10, 1, 1e-6, "Q"), (100, 1, 1e-6, "M"), (4, 0, 1e-6, "Q"), (12, 0, 0.07, "M")]
    for scale, start, tolerance, kind in readings:
        number = np.round(fraction * scale).astype(int) + 1 - start
        in_range = (number >= 1) & (number <= 12 // _MONTHS_IN[kind])
        if in_range.all() and np.abs(fraction * scale - np.round(fraction * scale)).max() < tolerance:
            return [Spelled(kind, *pair) for pair in zip(years.tolist(), number.tolist(), strict=True)]  # type: ignore[arg-type]
    return [None] * len(values)


def _with_centuries(parts: list[Spelled]) -> list[Spelled]:
    """Put two-digit years in one unbroken run that begins as late as it plausibly can."""
    short = np.unique([part.year for part in parts if part.year < 100])
    if len(short) == 0:
        return parts
    first = int(short[np.argmax((short - np.roll(short, 1)) % 100)])
    latest = datetime.date.today().year + _YEARS_AHEAD
    start = latest - (latest - first) % 100
    return [
        part._replace(year=start + (part.year - first) % 100) if part.year < 100 else part for part in parts
    ]


def _quarters_or_months(parts: list[Spelled], frequency: str | None, where: str) -> str:
    doubtful = [part for part in parts if part.kind == "QM"]
    if max(part.first for part in doubtful) > 4 or any(part.kind == "M" for part in parts):
        return "M"
    if len({part.year for part in doubtful}) > 1:
        return "Q"
    if frequency is None:
        raise InputError(f"{where} could be a quarter or a month. Write it like 2008Q2 or 2008-02.")
    return frequency


def _ordered(parts: list[Spelled], dayfirst: bool) -> list[Spelled]:
    return [
        Spelled("D", part.year, *((part.second, part.first) if dayfirst else (part.first, part.second)))
        if part.kind == "DM"
        else part
        for part in parts
    ]


def _is_day_first(parts: list[Spelled], cells: list[object], where: Callable[[int], str]) -> bool:
    """The order that gives real dates or, if both do, regular periods."""
    doubtful = [i for i, part in enumerate(parts) if part.kind == "DM"]
    day_first = [i for i in doubtful if parts[i].first > 12]
    month_first = [i for i in doubtful if parts[i].second > 12]
    if day_first and month_first:
        raise InputError(
            f"{where(day_first[0])} has the day first, but '{cells[month_first[0]]}' has the month first. "
            "Write dates like 2008-04-30."
        )
    differing = [i for i in doubtful if parts[i].first != parts[i].second]
    if day_first or month_first or not differing:
        return bool(day_first)
    regular = {}
    for order in (False, True):
        days = pd.DatetimeIndex([_first_day(part) for part in _ordered(parts, order)]).dropna()
        regular[order] = spacing(days) if on_period_bounds(days) else None
    if bool(regular[True]) != bool(regular[False]) or regular[True] == regular[False] == "Y":
        return bool(regular[True])
    if all(str(cells[i]).count(".") == 2 for i in doubtful):
        return True
    raise InputError(
        f"{where(differing[0])} could have the day or the month first, and the other dates do not say which. "
        "Write dates like 2008-04-30, or give `dayfirst`."
    )


def _first_day(part: Spelled) -> datetime.date | None:
    month = 3 * part.first - 2 if part.kind == "Q" else part.first
    try:
        return datetime.date(part.year, month, part.second) if _YEARS[0] <= part.year < _YEARS[1] else None
    except ValueError:
        return None
