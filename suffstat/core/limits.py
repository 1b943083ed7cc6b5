"""Sizes past which input is refused at once. Each is well above real use."""

import operator

from suffstat.core.errors import InputError

MAX_HORIZON = 2_000
MAX_DRAWS = 200_000
MAX_CELLS = 500_000_000  # numbers in one array: 4 GB


def count(value: int, name: str, *, least: int = 0, most: int | None = None) -> int:
    """A setting that must be a whole number in a range."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number = operator.index(value)
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}.")
    if most is not None and number > most:
        raise InputError(f"{name} is {number:,}, and the limit is {most:,}.")
    return number
