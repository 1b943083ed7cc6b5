"""The text of a model file, and where each piece of it came from."""

import bisect
import codecs
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from suffstat.core.errors import InputError

MAX_CHARACTERS = 2_000_000  # in one file, and in the model once its macros are expanded
MAX_NESTING = 200

# A quote that follows a value is MATLAB's transpose, not the start of a string.
_NOT_CODE = re.compile(
    r"""(?P<comment>/\*.*?\*/|//[^\n]*|%[^\n]*)|(?P<unclosed>/\*)|(?P<dots>\.\.\.[^\n]*)
    |(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|\$[^$\n]*\$""",
    re.DOTALL | re.VERBOSE,
)
_BRACKET = re.compile(r"[(\[{]|[)\]}]")


class Place(NamedTuple):
    """A position in a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}, column {self.column}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")


class Line(NamedTuple):
    """A line of text. Each of `shifts` is an offset from which columns are off by so much, after a macro."""

    text: str
    place: Place
    shifts: tuple[tuple[int, int], ...] = ()


def read_lines(path: Path) -> list[Line]:
    """A file's lines, whatever the encoding of its comments."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        with path.open("rb") as file:
            raw = file.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_CHARACTERS:
        raise InputError(f"{path} is larger than the limit for a model file, {MAX_CHARACTERS:,} bytes.")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return split_lines(text, path.name)


def split_lines(text: str, file: str) -> list[Line]:
    # Not str.splitlines: it would end a comment at bytes that are letters in other encodings.
    return [Line(line, Place(file, i)) for i, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1)]


class Source:
    """Lines joined into `code`, with comments blanked, and `bare`, with the inside of strings blanked too."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._starts = [0]
        for line in lines[:-1]:
            self._starts.append(self._starts[-1] + len(line.text) + 1)
        text = "\n".join(line.text for line in lines)
        self.code = _NOT_CODE.sub(lambda found: self._blanked(found, strings=False), text)
        self.bare = _NOT_CODE.sub(lambda found: self._blanked(found, strings=True), text)

    def place(self, offset: int) -> Place:
        number = bisect.bisect_right(self._starts, offset) - 1
        line, column = self._lines[number], offset - self._starts[number]
        shift = next((by for start, by in reversed(line.shifts) if start <= column), 0)
        return line.place._replace(column=max(column + shift, 0) + 1)

    def whole(self) -> "Span":
        return Span(self, 0, len(self.code))

    def _blanked(self, found: re.Match[str], *, strings: bool) -> str:
        text = found.group()
        if found.lastgroup == "unclosed":
            raise self.place(found.start()).error("this comment is never closed with */.")
        if found.lastgroup == "dots":  # MATLAB's mark that a line goes on
            return ("..." * strings).ljust(len(text))
        if found.lastgroup == "comment":
            return "\n".join(" " * len(line) for line in text.split("\n"))
        return text[0] + " " * (len(text) - 2) + text[-1] if strings else text


class Span(NamedTuple):
    """A stretch of a source."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.code[self.start : self.end]

    @property
    def bare(self) -> str:
        return self.source.bare[self.start : self.end]

    @property
    def place(self) -> Place:
        return self.source.place(self.stripped().start)

    @property
    def excerpt(self) -> str:
        """The first few words in quotes, for a message."""
        words = " ".join(self.text[:400].split())
        return repr(words if len(words) <= 40 else words[:37] + "...")

    def error(self, message: str) -> InputError:
        return self.place.error(message)

    def cut(self, start: int, end: int | None = None) -> "Span":
        return Span(self.source, self.start + start, self.end if end is None else self.start + end)

    def stripped(self) -> "Span":
        text = self.text
        indent = len(text) - len(text.lstrip())
        return self.cut(indent, len(text.rstrip())) if indent < len(text) else self.cut(0, 0)

    def split(self, separators: str) -> Iterator["Span"]:
        """The parts, other than blank ones, between separators that stand outside all brackets."""
        depth = last = 0
        for found in re.finditer(rf"[(\[{{]|[)\]}}]|[{re.escape(separators)}]|\Z", self.bare):
            mark = found.group()
            if mark and mark not in separators:
                depth += 1 if mark in "([{" else -1
            elif depth == 0 or not mark:
                if (part := self.cut(last, found.start()).stripped()).text:
                    yield part
                last = found.end()

    def bracketed(self) -> tuple["Span", "Span"]:
        """The inside of the bracket that opens this span, and what follows it."""
        depth = 0
        for found in _BRACKET.finditer(self.bare):
            depth += 1 if found.group() in "([{" else -1
            if depth == 0:
                return self.cut(1, found.start()).stripped(), self.cut(found.end()).stripped()
        raise self.error("this bracket is never closed.")


def too_deep(text: str) -> int | None:
    """The offset at which brackets are nested past the limit, if they are."""
    depth = 0
    for found in _BRACKET.finditer(text):
        depth += 1 if found.group() in "([{" else -1
        if depth > MAX_NESTING:
            return found.start()
    return None
