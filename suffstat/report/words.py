"""Numbers and names as they stand in a sentence."""

from collections.abc import Iterable

from suffstat.report.table import text


def series(items: Iterable[str], last: str = "and") -> str:
    """``a, b and c``."""
    *others, final = [*items] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(number: int, noun: str) -> str:
    """``1 decision``, ``1,000 draws``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def share(value: float) -> str:
    """A share in percent that never rounds to all or nothing."""
    if 0 < value < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= value < 1 else text(value, ".0%")


def interval(lower: float, upper: float) -> str:
    """A band. An end that would round to zero keeps a digit, since its sign decides the verdict."""
    return " to ".join(text(end, ".1g" if 1e-4 <= abs(end) < 0.005 else None) for end in (lower, upper))


def spaced(name: str) -> str:
    """A name from a settings file, for use in a sentence."""
    return name.replace("_", " ")


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]
