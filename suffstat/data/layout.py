"""Where a table sits in a file: what separates its cells, and which row names its columns."""

import csv
import datetime
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from suffstat.core.errors import InputError
from suffstat.data.numerals import clean, is_missing, is_number, label
from suffstat.data.spellings import spelled
from suffstat.data.workbook import Rows

PERIOD_NAMES = ("period", "date", "observation_date", "sasdate", "time_period", "dates", "periods")

_SEPARATORS = ("\t", ";", "|", ",", " ")
_KEYS = {*PERIOD_NAMES, "year", "quarter", "month", "shock", "horizon", "variable"}
_QUARTER = re.compile(r"\s*[Qq][1-4]\s*")
_YEAR = re.compile(r"[12]\d{3}")
_BLANK, _MISSING, _TEXT, _NUMBER, _DATE = range(5)


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Lines as rows of cells. A space stands for any run of spaces."""
    stripped = (line.strip() for line in lines) if separator == " " else lines
    return csv.reader(stripped, delimiter=separator, skipinitialspace=True)


def find_separator(lines: list[str]) -> str:
    """The separator that turns the most of the text into numbers and dates."""
    if lines and lines[0].strip('"\n').lower()[:-1] == "sep=":
        return lines[0].strip('"\n')[-1]
    sample = [line[:400] for line in lines[:: max(len(lines) // 40, 1)]]

    def score(separator: str) -> tuple[int, int]:
        rows = [next(split([line], separator), []) for line in sample]
        cells = [cell for row in rows for cell in row]
        values = sum(len(cell.strip()) + 1 for cell in cells if kind(cell) not in (_TEXT, _BLANK))
        split_rows = sum(len(row) > 1 for row in rows)
        return (values, split_rows) if split_rows and lines_agree(rows, separator) else (-1, 0)

    def lines_agree(rows: Rows, separator: str) -> bool:
        # Spaces occur in titles and in labels, so they separate cells only where most lines split alike.
        width, lines = Counter(len(row) for row in rows if row).most_common(1)[0]
        return separator != " " or (width > 1 and lines > 1 and not any("," in "".join(r) for r in rows[-2:]))

    best = max(_SEPARATORS, key=score)
    return best if score(best)[0] >= 0 else ","


def kind(cell: Any) -> int:
    """Whether a cell is blank, a word for missing, text, a number or a date."""
    if not isinstance(cell, str):
        return (
            _DATE if isinstance(cell, datetime.date) else _NUMBER if isinstance(cell, int | float) else _TEXT
        )
    text = clean(cell)
    if not text:
        return _BLANK
    if is_number(text):
        return _NUMBER
    return _MISSING if is_missing(text) else _DATE if spelled(text) else _TEXT


def is_remark(row: Iterable[Any]) -> bool:
    """Whether a row holds neither a number nor a date, or is a comment: a title, a heading or a footnote."""
    cells = [cell for cell in row if cell == cell and cell != ""]
    return not cells or _is_comment(cells[0]) or all(kind(cell) <= _TEXT for cell in cells)


def find_header(rows: Rows, numbers: list[int], place: str) -> int:
    """Position of the row of names, among a table's first rows, which are of one width.

    The data begins at the first row whose cells are of the kinds that prevail in their columns. The header is
    the row above it that names the most columns. With periods across, it may look like data itself.
    """
    kinds = np.array([[kind(cell) for cell in row] for row in rows])
    kinds[[_is_comment(row[0]) and not any(map(label, row[2:])) for row in rows]] = _BLANK
    if not kinds.any():
        raise InputError(f"{place} is empty.")
    valued = kinds.max(axis=1) >= _NUMBER
    if not valued.any():
        return int(np.argmax((kinds > _BLANK).sum(axis=1)))
    # Later rows weigh more, so that the data outvotes a title or a header in the shortest table.
    weights = valued * (1 + np.arange(len(rows)) / len(rows) ** 2)
    votes = np.array([weights @ (kinds == each) for each in (_TEXT, _NUMBER, _DATE)])
    usual = np.where(votes.any(axis=0), _TEXT + votes.argmax(axis=0), _BLANK)
    fits = ((kinds <= _MISSING) | (kinds == usual) | (usual == _TEXT)).all(axis=1)
    filled = (kinds > _BLANK).sum(axis=1)
    fits &= valued & (filled >= 0.75 * np.median(filled[valued][valued.sum() // 2 :]))
    start = int(np.argmax(fits if fits.any() else valued))
    used = np.flatnonzero((kinds[start:][valued[start:]] > _BLANK).any(axis=0))
    named = used[1:] if len(used) > 1 else used

    def rank(i: int) -> tuple[int, bool, bool, bool, int]:
        names = {label(rows[i][j]) for j in named if kinds[i, j] > _BLANK}
        has_key = _has_key(rows[i])
        is_data = ((kinds[i] == usual) & (usual >= _NUMBER)).any() and not (has_key or _counts_up(rows[i]))
        has_dates = bool((kinds[i] == _DATE).sum() > 1)
        return (0 if is_data else len(names)), has_key, has_dates, bool(kinds[i, used[0]]), i

    best = max(range(start), key=rank, default=None)
    cover = 0 if best is None else rank(best)[0]
    is_across = kinds[start, used[0]] <= _TEXT and (_counts_up(rows[start]) or _has_key(rows[start]))
    if best is not None and cover and not (is_across and cover <= len(named) / 2):
        return best
    if is_across:
        return start
    raise InputError(
        f"{place}, row {numbers[start]}: the data begins with no row of names above it. "
        "Add one, or give a range of cells that includes it."
    )


def join_years(rows: Rows) -> None:
    """Make one row of a header that has years, written once or repeated, above Q1 to Q4."""
    for above, row in itertools.pairwise(rows):
        quarters = [j for j, cell in enumerate(row) if isinstance(cell, str) and _QUARTER.fullmatch(cell)]
        if len(quarters) > 1 and _YEAR.fullmatch(label(above[quarters[0]])):
            year = ""
            for j in range(quarters[0], len(row)):
                year = label(above[j]) or year
                row[j] = year + row[j].strip() if j in quarters else label(row[j]) or above[j]
            above[:] = [""] * len(above)
            return


def _has_key(row: list[Any]) -> bool:
    return any(label(cell).casefold() in _KEYS for cell in row)


def _is_comment(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("#", "//")) and kind(cell) == _TEXT


def _counts_up(row: list[Any]) -> bool:
    """Whether a row's numbers could be periods across: 0, 1, 2, or years."""
    texts = [label(cell) for cell in row if kind(cell) == _NUMBER]
    if (
        all(text.removeprefix("-").isdecimal() for text in texts)
        and len(texts) > 1
        and set(np.diff(list(map(int, texts)))) == {1}
    ):
        return True
    dated = len(texts) + sum(kind(cell) == _DATE for cell in row)
    return dated > 1 and all(spelled(text.replace(",", ".").partition(".")[0]) for text in texts)
