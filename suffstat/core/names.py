"""Matching the names that people type against the names that exist."""

import difflib
from collections.abc import Iterable, Sequence

from suffstat.core.errors import InputError

_MOST_LISTED = 12


def listed(items: Iterable[object]) -> str:
    """Items in quotes for a message, cut short when there are many."""
    words = [f"'{item}'" for item in items]
    hidden = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {hidden} more" if hidden > 0 else "")


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of the choices, or lists them when none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"The choices are {listed(by_folded.values())}." if by_folded else "There are none to choose from."


def find(name: str, choices: Sequence[str]) -> int | None:
    """Position of a name: the exact one, else the only one that differs in letter case, else None."""
    if name in choices:
        return list(choices).index(name)
    hits = [i for i, choice in enumerate(choices) if choice.casefold() == name.strip().casefold()]
    if len(hits) > 1:
        raise InputError(f"'{name}' could be any of {listed(choices[i] for i in hits)}. Use the exact name.")
    return hits[0] if hits else None


def locate(name: str, choices: Sequence[str], place: str) -> int:
    """Like `find`, but an unknown name is an error that says it is not in `place`."""
    position = find(name, choices)
    if position is None:
        raise InputError(f"'{name}' is not in {place}. {suggest(name, choices)}")
    return position


def choose(value: str, choices: Iterable[str], setting: str) -> str:
    """The value of a setting that has fixed choices."""
    options = list(choices)
    if value not in options:
        raise InputError(f"{setting} cannot be {value!r}. {suggest(str(value), options)}")
    return value


def distinct(names: Iterable[object], place: str) -> tuple[str, ...]:
    """Names as stripped text, refusing blank and repeated ones."""
    texts = tuple(str(name).strip() for name in names)
    if "" in texts:
        raise InputError(f"{place}: name number {texts.index('') + 1} is blank.")
    if len(set(texts)) < len(texts):
        repeated = sorted({text for text in texts if texts.count(text) > 1})
        raise InputError(f"{place}: {listed(repeated)} appears more than once.")
    return texts
