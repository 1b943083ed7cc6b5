"""What one cell says as a date or a period. Which of two readings is meant is settled in `labels`."""

import datetime
import re
from typing import Literal, NamedTuple


class Spelled(NamedTuple):
    """A year, which may have two digits, and what follows it.

    `kind` says what `first` and `second` are: nothing (``Y``), the quarter (``Q``), the month (``M``), the
    quarter or the month (``QM``, as in 2008:2), the month and the day (``D``), or the day and the month in
    either order (``DM``, as in 1/4/2008).
    """

    kind: Literal["Y", "Q", "M", "QM", "D", "DM"]
    year: int
    first: int = 1
    second: int = 1


# English, then what differs in German, French, Spanish, Italian and Dutch.
_MONTH_NAMES = (
    "january januar janvier enero gennaio",
    "february februar février fevrier febrero",
    "march märz mrz mars marzo maart mrt",
    "april avril abril",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_TIME = re.compile(r"(?:,? |t)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_PARTS = {
    "YYYY": r"(?P<year>[12]\d{3})",
    "YY": r"'?(?P<year>[12]\d{3}|\d\d)",
    "A": r"(?P<first>\d\d?)",
    "B": r"(?P<second>\d\d?)(?:st|nd|rd|th)?",
    "N": r"(?P<first>[^\W\d_]{3,10})",
    "S": r"[-/._ ,]{1,2}",
    "G": r"[-/._: ]{0,3}",
}
_FORMS = [
    (kind, re.compile("".join(_PARTS.get(part, part) for part in form.split())))
    for kind, form in (
        ("D", "YYYY S A S B"),
        ("Q", "YY G [qt] A"),
        ("Q", "[qt](?P<first>[1-4]) G YY"),
        ("Q", "(?P<first>[1-4])[qt] G YY"),
        ("Q", "YYYY G (?P<first>i{1,3}|iv)"),
        ("M", "YYYY G m A"),
        ("M", r"YYYY [-/_\s] (?P<first>\d\d)"),
        ("QM", r"YYYY [-/_:\s] A"),
        ("Y", "YYYY"),
        ("DM", "A S B S YY"),
        ("M", "A [-/] YYYY"),
        ("M", "N G YY"),
        ("M", "YYYY G N"),
        ("D", "B G N G YY"),
        ("D", "N G B S YY"),
        ("D", "YYYY S N S B"),
    )
]


def spelled(cell: object) -> Spelled | None:
    """A workbook's date or cleaned text as its parts; None if it is neither a date nor a period."""
    if isinstance(cell, datetime.date):
        return Spelled("D", cell.year, cell.month, cell.day)
    if not isinstance(cell, str) or len(cell) > 50:
        return None
    text = _WEEKDAY.sub("", _TIME.sub("", cell.lower()))
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            first = parts.get("first", "1")
            number = _MONTHS.get(first) or _ROMAN.get(first, first)
            if str(number).isdigit():
                return Spelled(kind, int(parts["year"]), int(number), int(parts.get("second", 1)))  # type: ignore[arg-type]
    return None
