"""Saying which decision, model or round an error is about."""

from collections.abc import Iterator
from contextlib import contextmanager

from suffstat.core.errors import SuffstatError


@contextmanager
def about(subject: str | None) -> Iterator[None]:
    """Put the subject, if there is one, at the head of any error."""
    try:
        yield
    except SuffstatError as error:
        if subject is None:
            raise
        raise type(error)(f"{subject}: {error}") from None
