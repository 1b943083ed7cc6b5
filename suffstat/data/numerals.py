"""Numbers as people write them: either decimal mark, grouped thousands, and the many words for missing."""

import re
import unicodedata
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError, warn

MISSING = (
    *("", ".", "..", "...", ":", "-", "--", "\u2013", "\u2014", "\u2026", "NA", "N/A", "N.A.", "#N/A", "#NA"),
    *("#NV", "<NA>", "NaN", "NaT", "ND", "NULL", "None", "\\N", "missing"),
)
_MISSING = {word.casefold() for word in MISSING}
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in {".": ",", ",": "."}.items()
}
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None} | dict.fromkeys("\xa0\u2009\u202f", " ")
)


_PLAIN |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # full-width digits and letters


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the marks by which spreadsheets keep it as text."""
    text = (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_PLAIN)).strip()
    if text.startswith('="'):
        text = text[1:]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1].strip()
    return text.removeprefix("'")


def is_missing(text: str) -> bool:
    """Whether cleaned text is a word for a missing value."""
    return text.casefold() in _MISSING


def is_number(text: str) -> bool:
    """Whether cleaned text is a number under either decimal mark."""
    bare = _bare(text)
    return bool(_WRITTEN["."].fullmatch(bare) or _WRITTEN[","].fullmatch(bare))


def marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that texts prove: ``1,5`` and ``1.234,5`` prove a comma, ``1,234`` nothing."""
    proved = set()
    for text in texts:
        bare = _bare(text)
        fits = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(bare)]
        if len(fits) == 1:
            proved.add(fits[0])
    return proved


def parse(column: pd.Series, *, mark: str | None, separator: str | None, place: str) -> pd.Series:
    """A column of cells as numbers, with NaN for missing ones. Cells that are not numbers stay as they are.

    The column's own numbers decide its decimal mark; `mark` is the one that the rest of the file shows.
    """
    codes, cells = pd.factorize(column.to_numpy(dtype=object))
    cells = [clean(cell) if isinstance(cell, str) else cell for cell in cells]
    texts = [cell for cell in cells if isinstance(cell, str)]
    proved = marks(texts)
    if len(proved) == 1:
        mark = proved.pop()
    elif doubtful := [text for text in texts if _is_doubtful(text)]:
        row = column.index[np.argmax(codes == cells.index(doubtful[0]))]
        where = f"{place}, row {row}, column '{column.name}'"
        mark = _settle(doubtful[0], texts, None if proved else mark, None if proved else separator, where)
    values = [_value(cell, mark or ".") if isinstance(cell, str) else cell for cell in cells]
    if not all(isinstance(value, int | float) for value in values):
        return column_of(np.array([*values, np.nan], dtype=object)[codes], column)
    return whole(column_of(np.array([*values, np.nan], dtype=float)[codes], column))


def as_text(column: pd.Series) -> pd.Series:
    """A column of names, in which ``NA`` and ``01`` are names like any other."""
    codes, cells = pd.factorize(column.to_numpy(dtype=object))
    return column_of(
        np.array([*(label(cell) or np.nan for cell in cells), np.nan], dtype=object)[codes], column
    )


def label(cell: object) -> str:
    """Any cell as the text that a person sees in it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(clean(str(cell)).split())


def column_of(values: np.ndarray, like: pd.Series) -> pd.Series:
    """Values under another column's name and rows."""
    return pd.Series(values, index=like.index, name=like.name, dtype=values.dtype)


def whole(column: pd.Series) -> pd.Series:
    """A column of floats as integers, if all are whole."""
    values = column.to_numpy()
    exact = (np.abs(values) < 2**53).all() and (values == np.trunc(values)).all()
    return column.astype("int64") if exact else column


def blank_out(column: pd.Series, missing: Collection[str | float]) -> pd.Series:
    """A column with NaN in place of a file's own marks for a missing value."""
    found = column.isin(list(missing))
    return column.mask(found).infer_objects() if found.any() else column


def _bare(text: str) -> str:
    text = text.removesuffix("%").rstrip()
    if text.endswith("-"):
        return f"-{text[:-1]}"
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _digits(text: str, mark: str) -> str | None:
    bare = _bare(text)
    if not _WRITTEN[mark].fullmatch(bare):
        return None
    return re.sub(r"[ ',]", "", bare) if mark == "." else re.sub(r"[ '.]", "", bare).replace(",", ".")


def _value(text: str, mark: str) -> float | str:
    if is_missing(text):
        return np.nan
    digits = _digits(text, mark) or _digits(text, "," if mark == "." else ".")
    return text if digits is None else float(digits)


def _is_doubtful(text: str) -> bool:
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", _bare(text), re.ASCII) is not None


def _settle(example: str, texts: list[str], mark: str | None, separator: str | None, where: str) -> str:
    """The decimal mark of a column whose numbers, like ``1,234``, could be read either way."""
    written = "," if "," in example else "."
    if mark is not None:
        return mark
    if (written, separator) in {(",", ";"), (".", ","), (".", "\t"), (".", "|"), (".", " ")}:
        return written
    doubt = f"{where}: '{example}' could be {example.replace(',', '.')} or {example.replace(written, '')}"
    fix = "Save the numbers with a decimal point and no thousands marks, between commas, or give `decimal`."
    if written == "." and not any(text.lstrip("+-").isdigit() and text.strip("+-0") for text in texts):
        warn(f"{doubt}. The point was read as a decimal point. {fix}")
        return written
    raise InputError(f"{doubt}, and nothing else in the file says which. {fix}")
