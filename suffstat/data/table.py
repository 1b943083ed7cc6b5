"""The one reader of tables: delimited text, gzipped or not, and workbooks, as people save them."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError, warn
from suffstat.core.names import choose, distinct, locate
from suffstat.data import numerals
from suffstat.data.content import as_utf8, is_workbook, load
from suffstat.data.files import PathLike
from suffstat.data.layout import find_header, find_separator, is_remark, join_years, split
from suffstat.data.workbook import Rows, letters, select, sheet_rows

MAX_COLUMNS = 16_384

_HEAD_ROWS = 200  # the header is looked for in these
_HEAD_CELLS = 6_000
# From 3.1 on, pandas reads numbers to the last bit unasked.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


class Table(NamedTuple):
    """A table, what messages call it, and its columns' letters. A column with no name has ``""``."""

    frame: pd.DataFrame
    place: str
    letters: list[str]


class _Cells(NamedTuple):
    """Rows of one width, with their numbers. `text` is the whole file if `rows` is only its head."""

    rows: Rows
    numbers: list[int]
    columns: list[int]
    place: str
    separator: str | None = None
    text: bytes | None = None
    lengths: Sequence[int] = ()


def read_table(
    path: PathLike,
    *,
    sheet: str | None = None,
    cells: str | None = None,
    text: Collection[str] = (),
    missing: Collection[str | float] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """Any table, indexed by the file's row numbers, with numbers parsed and NaN for what is missing.

    Titles, blank rows and footnotes are left out. A cell that is not a number stays as it is.

    Parameters
    ----------
    path
        Delimited text, which may be gzipped, or a workbook.
    sheet
        The sheet's name, if the workbook has several.
    cells
        The range that holds the table and its header, such as ``"B4:M20"`` or ``"A1:L1,A216:L239"``.
    text
        Columns to keep as text, in any letter case.
    missing
        The file's own marks for a missing value, such as 9999.
    decimal
        ``"."`` or ``","``, for a file whose numbers do not show it.
    """
    frame, place, places = open_table(
        path, sheet=sheet, cells=cells, text=text, missing=missing, decimal=decimal
    )
    frame = frame.rename_axis(None)  # `Responses` takes a named index for one of the columns
    if frame.columns[0] != "":
        return frame
    if frame.shape[1] > 1 and counts_rows(frame.iloc[:, 0]):
        return frame.iloc[:, 1:]
    return frame.set_axis(distinct([f"column {places[0]}", *frame.columns[1:]], place), axis=1)


def open_table(
    path: PathLike,
    *,
    sheet: str | None = None,
    cells: str | None = None,
    text: Collection[str] = (),
    missing: Collection[str | float] = (),
    decimal: str | None = None,
) -> Table:
    """`read_table`, with what later steps need for their messages."""
    found = _cells(Path(path), sheet, cells)
    header = _header(found)
    names = [numerals.label(cell) for cell in found.rows[header]]
    names[0] = names[0].removeprefix("# ")
    as_text = {name.casefold() for name in ([text] if isinstance(text, str) else text)}
    texts = [j for j, name in enumerate(names) if name.casefold() in as_text]
    mark = _mark(found, header) if decimal is None else choose(decimal, (".", ","), "decimal")
    if found.text is None:
        body = pd.DataFrame(found.rows[header + 1 :], columns=range(len(names)), dtype=object)
        body.index = pd.Index(found.numbers[header + 1 :], dtype="int64")
    else:
        body = _read_delimited(found, header, mark, texts)
    body = _without_remarks(body, found.rows[header])
    if body.empty:
        raise InputError(f"{found.place} has no rows of data below row {found.numbers[header]}.")
    _warn_of_short_rows(body, max(j for j, name in enumerate(names) if name), found, header)

    columns: dict[int, pd.Series] = {}
    for j, name in enumerate(names):
        column = body[j].rename(name or letters(found.columns[j]))
        if j in texts:
            column = numerals.as_text(column)
        elif column.dtype.kind == "f":
            column = numerals.whole(column)
        elif column.dtype.kind != "i":
            column = numerals.parse(column, mark=mark, separator=found.separator, place=found.place)
        if missing:
            column = numerals.blank_out(column, [missing] if isinstance(missing, str) else missing)
        if name or _keeps_unnamed(column, not columns, found, header):
            columns[j] = column
    frame = pd.DataFrame(columns, copy=False).set_axis([names[j] for j in columns], axis=1).rename_axis("row")
    distinct(filter(None, frame.columns), f"{found.place}, row {found.numbers[header]}")
    return Table(frame, found.place, [letters(found.columns[j]) for j in columns])


def pick(table: Table, names: Sequence[str]) -> pd.DataFrame:
    """The named columns, found in any letter case, under the names as given."""
    positions = [locate(name, list(table.frame.columns), table.place) for name in names]
    return table.frame.iloc[:, positions].set_axis(list(names), axis=1)


def counts_rows(column: pd.Series) -> bool:
    """Whether a column only numbers the rows, as pandas and R do when they save a table."""
    return column.dtype.kind == "i" and column.iloc[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _cells(path: Path, sheet: str | None, cells: str | None) -> _Cells:
    content, place = load(path), path.name
    separator, rest = None, None
    if is_workbook(content):
        name, rows = sheet_rows(content, sheet, place)
        place = f"{place}, sheet '{name}'"
    elif sheet is not None:
        raise InputError(f"{place} is a text file, so it has no sheet '{sheet}'.")
    else:
        content = as_utf8(content, place)
        separator = find_separator(
            [line.decode() for line in itertools.islice(io.BytesIO(content), _HEAD_ROWS)]
        )
        reader = split(map(bytes.decode, io.BytesIO(content)), separator)
        try:
            rows = list(itertools.islice(reader, _HEAD_ROWS if cells is None else None))
            rest = None if next(reader, None) is None else content
        except csv.Error:
            raise InputError(
                f"{place}: a quotation mark is never closed, or a cell is far too long."
            ) from None
        _require_closed_quotes(rows, place)
    width = max(map(len, rows), default=0)
    if width == 0:
        raise InputError(f"{place} is empty.")
    if width > MAX_COLUMNS:
        raise InputError(f"{place} has {width:,} columns, and the limit is {MAX_COLUMNS:,}.")
    down, across = (range(len(rows)), range(width)) if cells is None else select(rows, cells, place)
    lengths = [len(row) for row in rows] if cells is None and separator else []
    rows = [row + [""] * (width - len(row)) for row in rows]
    if cells is not None:
        rows = [[rows[i][j] for j in across] for i in down]
    join_years(rows[:_HEAD_ROWS])
    return _Cells(rows, [i + 1 for i in down], list(across), place, separator, rest, lengths)


def _require_closed_quotes(rows: Rows, place: str) -> None:
    """A quotation mark left open swallows the rows below it into one cell."""
    if rows and rows[-1] and rows[-1][-1].endswith("\n"):
        raise InputError(f"{place}, row {len(rows)}: a quotation mark is never closed.")


def _head(found: _Cells) -> Rows:
    return found.rows[: min(_HEAD_ROWS, max(_HEAD_CELLS // len(found.columns), 40))]


def _header(found: _Cells) -> int:
    blank = next((i for i, row in enumerate(found.rows) if any(cell != "" for cell in row)), 0)
    below = found._replace(rows=found.rows[blank:])
    return blank + find_header(_head(below), found.numbers[blank:], found.place)


def _mark(found: _Cells, header: int) -> str | None:
    """The decimal mark that the first rows prove, if they agree."""
    rows = _head(found._replace(rows=found.rows[header + 1 :]))
    proved = numerals.marks({numerals.clean(cell) for row in rows for cell in row if isinstance(cell, str)})
    return proved.pop() if len(proved) == 1 else None


def _read_delimited(found: _Cells, header: int, mark: str | None, texts: list[int]) -> pd.DataFrame:
    """The rows below the header by pandas' C parser. Columns that it cannot read as numbers come as text."""
    assert found.text is not None and found.separator is not None
    stream = io.BytesIO(found.text)
    list(itertools.islice(split(map(bytes.decode, stream), found.separator), header + 1))
    width = len(found.columns) + 1  # one to spare, to see a row that is too long
    sure = mark is not None or found.separator == ","
    words = {spelling for word in numerals.MISSING for spelling in (word, word.lower())}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            body = pd.read_csv(
                stream,
                sep=r"\s+" if found.separator == " " else found.separator,
                header=None,
                names=range(width),
                dtype=dict.fromkeys(texts, object) if sure else object,
                decimal=mark or ".",
                na_values={j: {""} if j in texts else words for j in range(width)},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT,
            )
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise _too_long(found, header, header + 1 + int(line[1])) from None
        raise InputError(f"{found.place}: a quotation mark is never closed.") from None
    body.index = pd.RangeIndex(header + 2, header + 2 + len(body))
    spare = body.pop(width - 1).dropna()
    if too_long := [row for row, cell in spare.items() if not is_remark([cell])]:
        raise _too_long(found, header, too_long[0])
    return body


def _warn_of_short_rows(body: pd.DataFrame, last: int, found: _Cells, header: int) -> None:
    """A row that lost a cell in its middle has its later values under the wrong names."""
    lengths = found.lengths
    if found.text is not None and found.separator is not None and body[last].isna().any():
        lengths = [len(row) for row in split(map(bytes.decode, io.BytesIO(found.text)), found.separator)]
    short = np.flatnonzero((np.array(lengths) <= last) & (np.array(lengths) > 1)) + 1
    if rows := [row for row in short if row in body.index]:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        warn(
            f"{found.place}, row {rows[0]}{more}: fewer cells than row {found.numbers[header]} has names. "
            "The last columns were taken to be the missing ones."
        )


def _too_long(found: _Cells, header: int, row: int) -> InputError:
    fix = "Numbers with commas in them need quotes." if found.separator == "," else "Name the column."
    return InputError(
        f"{found.place}, row {row}: there is a value in a column that has no name in row "
        f"{found.numbers[header]}. {fix} Or give a range of cells that leaves it out."
    )


def _without_remarks(body: pd.DataFrame, header: list[object]) -> pd.DataFrame:
    """Drop blank rows, repeats of the header and, from a table of numbers, rows that have none."""
    numeric = [j for j in body if body[j].dtype.kind in "if"]
    doubtful = body[body[numeric].isna().all(axis=1)] if numeric else body
    rows = doubtful.to_numpy(dtype=object).tolist()
    remarks = [is_remark(row) or row == header for row in rows]
    if not numeric and all(remarks):
        remarks = [all(cell != cell or not numerals.label(cell) for cell in row) for row in rows]
    return body.drop(index=doubtful.index[remarks]) if any(remarks) else body


def _keeps_unnamed(column: pd.Series, is_first: bool, found: _Cells, header: int) -> bool:
    """Only the first column may go without a name. Others are dropped if they hold no numbers."""
    filled = column.dropna()
    if is_first:
        return not filled.empty
    if numbers := [row for row, cell in filled.items() if isinstance(cell, int | float)]:
        raise _too_long(found, header, numbers[0])
    return False
