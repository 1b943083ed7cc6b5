"""The cells of a workbook's sheet, and ranges of cells such as ``B4:M20``."""

import io
import re
import zipfile
from typing import Any, TypeAlias

from suffstat.core.errors import InputError
from suffstat.core.names import listed, locate
from suffstat.data.content import require_size

Rows: TypeAlias = list[list[Any]]

MAX_SHEET_CELLS = 50_000_000

_NOT_DATA = {"readme", "read me", "notes", "info", "description", "documentation", "contents", "cover"}
_RANGE = re.compile(r"([A-Z]{0,3})([1-9]\d{0,7})?:([A-Z]{0,3})([1-9]\d{0,7})?", re.ASCII)


def sheet_rows(content: bytes, sheet: str | None, place: str) -> tuple[str, Rows]:
    """A sheet's name and its cells from A1 on. With no name given, only one sheet may hold data."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                require_size(sum(member.file_size for member in archive.infolist()), place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            names = [names[locate(sheet, names, f"the sheets of {place}")]]
        elif len(names) > 1:
            names = [name for name in names if name.strip().casefold() not in _NOT_DATA] or names
            names = [name for name in names if book.get_sheet_by_name(name).height] or names[:1]
        if len(names) != 1:
            raise InputError(f"{place} has several sheets: {listed(names)}. Say which with `sheet`.")
        found = book.get_sheet_by_name(names[0])
        if found.end is None:
            return names[0], []
        if (found.end[0] + 1) * (found.end[1] + 1) > MAX_SHEET_CELLS:
            raise InputError(
                f"{place}, sheet '{names[0]}' spans more than the limit of {MAX_SHEET_CELLS:,} cells."
            )
        return names[0], found.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{place} cannot be opened as a workbook ({error}). It may be damaged, protected by a password, "
            "or an archive to unpack first."
        ) from None


def letters(column: int) -> str:
    """A column's letters, from its position: 0 is A and 26 is AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def select(rows: Rows, cells: str, place: str) -> tuple[list[int], list[int]]:
    """Positions of the rows and columns that ranges such as ``A1:L9``, ``A:L`` or ``A1:L1,A50:L90`` touch."""
    filled = [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != ""]
    if not filled:
        raise InputError(f"{place} is empty.")
    top, bottom = filled[0][0], filled[-1][0]
    left, right = min(j for _, j in filled), max(j for _, j in filled)
    used = f"{letters(left)}{top + 1}:{letters(right)}{bottom + 1}"
    chosen_rows: set[int] = set()
    chosen_columns: set[int] = set()
    for part in re.split("[,;]", cells.upper().replace("$", "").replace(" ", "")):
        match = _RANGE.fullmatch(part)
        if not match or not any(match.group(1, 2)) or not any(match.group(3, 4)):
            corners = re.findall(r"\b[A-Z]{1,3}[1-9]\d*\b", cells.upper().replace("$", ""))
            meant = ":".join(corners) if len(corners) == 2 else used
            raise InputError(f"{place}: '{cells}' is not a range of cells. Did you mean '{meant}'?")
        first, last = sorted((int(match[2] or 1) - 1, int(match[4]) - 1 if match[4] else max(bottom, 10**8)))
        down = range(first, min(last, bottom) + 1)
        first, last = sorted((_position(match[1] or "A"), _position(match[3] or "ZZZ")))
        across = range(first, min(last, right) + 1)
        if not any(i in down and j in across for i, j in filled):
            raise InputError(f"{place}: there is nothing in {part}. Did you mean '{used}', the cells in use?")
        chosen_rows.update(down)
        chosen_columns.update(across)
    return sorted(chosen_rows), sorted(chosen_columns)


def _position(name: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name))) - 1
