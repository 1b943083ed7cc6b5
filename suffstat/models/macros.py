"""Dynare's macro processor: ``@#`` directives and ``@{...}`` substitutions."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from suffstat.core.errors import InputError
from suffstat.core.names import suggest
from suffstat.models.macro_values import Evaluator, Function, Value, parse, shown, truth
from suffstat.models.source import MAX_CHARACTERS, Line, Place, read_lines

MAX_DEPTH = 50  # of conditions, loops and includes within one another

_DIRECTIVE = re.compile(r"(\s*)@#\s*(\w*)(.*)", re.DOTALL)
_UNCOMMENTED = re.compile(r'(?:"[^"]*"|(?!//|%|/\*).)*')
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*)(\}?)')
_DEFINITION = re.compile(r"([A-Za-z_]\w*)\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*))?")
_HEADER = re.compile(r"--\+\s*options:(.*)\+--")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "error", "echo", "echomacrovars", "line")


@dataclasses.dataclass
class _Directive:
    """A directive, the lines that it governs, and for a condition the branches that follow it."""

    word: str
    text: str
    place: Place
    body: list["Line | _Directive"] = dataclasses.field(default_factory=list)
    others: list["_Directive"] = dataclasses.field(default_factory=list)


def expand(path: Path, defines: Mapping[str, object]) -> list[Line]:
    """The lines of a model file after its macros, each with the place where it was written."""
    return _processed(path, defines).output


def included(path: Path, defines: Mapping[str, object]) -> list[Path]:
    """The files that a model file includes, at any depth."""
    return list(_processed(path, defines).files)


def _processed(path: Path, defines: Mapping[str, object]) -> "_Processor":
    lines = read_lines(path)
    processor = _Processor(path)
    header = _HEADER.search(lines[0].text[:1000])
    for option in header[1].replace(",", " ").split() if header else ():
        if option.startswith("-D"):
            processor.run([_Directive("define", option[2:], lines[0].place)])
    processor.names |= {name: _as_value(name, value) for name, value in defines.items()}
    processor.run(_nested(lines))
    for name, value in defines.items():
        if name not in processor.mentioned:
            raise InputError(
                f"{path.name} has no macro variable '{name}'. {suggest(name, processor.mentioned)}"
            )
        if processor.names[name] != _as_value(name, value):
            raise InputError(
                f"{path.name} sets '{name}' itself. To set it in defines, put that line inside @#ifndef."
            )
    processor.output = processor.output or [Line("", lines[0].place)]
    return processor


def _as_value(name: str, value: object) -> Value:
    if isinstance(value, bool | str):
        return value
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, list | tuple | range):
        return [_as_value(name, item) for item in value]
    raise InputError(
        f"The macro variable '{name}' must be a number, a boolean, text or a list, not {value!r}."
    )


def _nested(lines: list[Line]) -> list[Line | _Directive]:
    """Lines grouped under the conditions and loops that govern them."""
    root = _Directive("", "", lines[0].place)
    opened = [root]
    remaining = iter(lines)
    for line in remaining:
        top = opened[-1]
        body = (top.others[-1] if top.others else top).body
        if not (found := _DIRECTIVE.match(line.text)):
            body.append(line)
            continue
        parts = [_uncommented(found[3])]
        while parts[-1].endswith("\\\\"):
            parts[-1:] = [parts[-1][:-2], _uncommented(next(remaining, Line("", line.place)).text)]
        word = found[2].lower()
        directive = _Directive(word, " ".join(parts), line.place._replace(column=len(found[1]) + 1))
        if word in _SIMPLE or word in _CLOSERS:
            body.append(directive)
            opened += [directive] * (word in _CLOSERS)
        elif word == _CLOSERS.get(top.word):
            opened.pop()
        elif word in ("else", "elseif") and top.word.startswith("if"):
            if top.others and top.others[-1].word == "else":
                raise directive.place.error(f"@#{word} cannot follow @#else.")
            top.others.append(directive)
        elif word in ("else", "elseif", "endif", "endfor"):
            raise directive.place.error(
                f"this @#{word} has no @#{'for' if 'for' in word else 'if'} to match."
            )
        else:
            raise directive.place.error(
                f"@#{word} is not a directive. {suggest(word, [*_SIMPLE, *_CLOSERS])}"
            )
    if opened[-1] is not root:
        raise opened[-1].place.error(f"this @#{opened[-1].word} has no @#{_CLOSERS[opened[-1].word]}.")
    return root.body


def _uncommented(text: str) -> str:
    found = _UNCOMMENTED.match(text)
    return found.group().strip() if found else ""


@contextlib.contextmanager
def _at(place: Place) -> Iterator[None]:
    """Give a place to whatever goes wrong in a macro expression."""
    try:
        yield
    except InputError as error:
        raise place.error(str(error)) from None
    except RecursionError:
        raise place.error("this macro is nested too deeply, or calls itself without end.") from None
    except (TypeError, ValueError, ArithmeticError) as error:
        raise place.error(f"this macro cannot be worked out: {error}.") from None


class _Processor:
    def __init__(self, path: Path) -> None:
        self.names: dict[str, Value] = {}
        self.mentioned: set[str] = set()
        self.output: list[Line] = []
        self._evaluator = Evaluator()
        self._folders = [path.parent]
        self._including = [path.resolve()]
        self.files: dict[Path, list[Line | _Directive]] = {}
        self._size = 0

    def run(self, items: list[Line | _Directive], depth: int = 0) -> None:
        for item in items:
            if depth > MAX_DEPTH:
                raise item.place.error(f"macros are nested more than {MAX_DEPTH} deep.")
            if isinstance(item, Line):
                self._write(item)
                continue
            with _at(item.place):
                self._evaluator.spend(1 + len(item.text) / 20)
            self.mentioned.update(re.findall(r"[A-Za-z_]\w*", item.text))
            if item.word == "for":
                self._loop(item, depth)
            elif item.word == "include":
                self._include(item, depth)
            elif item.word in _CLOSERS:
                self.run(next((b.body for b in (item, *item.others) if self._holds(b)), []), depth + 1)
            else:
                with _at(item.place):
                    self._obey(item)

    def _value(self, text: str) -> Value:
        return self._evaluator.value(parse(text), self.names)

    def _holds(self, branch: _Directive) -> bool:
        if branch.word in ("ifdef", "ifndef"):
            defined = branch.text in self.names or branch.text in self._evaluator.functions
            return defined == (branch.word == "ifdef")
        self.mentioned.update(re.findall(r"[A-Za-z_]\w*", branch.text))
        with _at(branch.place):
            return branch.word == "else" or truth(self._value(branch.text))

    def _obey(self, directive: _Directive) -> None:
        if directive.word == "error":
            raise InputError(f"the file stops itself with {shown(self._value(directive.text))[:200]!r}.")
        if directive.word == "includepath":
            self._folders.append(self._folders[0] / shown(self._value(directive.text)))
        if directive.word == "define":
            if not (found := _DEFINITION.fullmatch(directive.text)):
                raise InputError("write @#define name = value.")
            name, arguments, body = found.groups()
            if arguments is None:
                self.names[name] = self._value(body or "true")
            else:
                self._evaluator.functions[name] = Function(re.findall(r"\w+", arguments), parse(body or ""))

    def _loop(self, directive: _Directive, depth: int) -> None:
        with _at(directive.place):
            head, *conditions = map(parse, re.split(r"\bwhen\b", directive.text))
            turns = [bound for _, bound in self._evaluator.loop(head, conditions, self.names)]
        for bound in turns:
            self.names |= bound
            self.run(directive.body, depth + 1)

    def _include(self, directive: _Directive, depth: int) -> None:
        with _at(directive.place):
            name = shown(self._value(directive.text))
            self._evaluator.spend(50 * len(self._folders))
            candidates = [folder / name for folder in (*self._folders, self._including[-1].parent)]
            try:
                path = next(candidate for candidate in candidates if candidate.is_file()).resolve()
            except (StopIteration, OSError):
                raise InputError(f"the included file {name[:200]!r} is not found.") from None
            if path in self._including:
                cycle = [file.name for file in (*self._including[self._including.index(path) :], path)]
                raise InputError(f"the files include each other without end: {' -> '.join(cycle)}.")
        if path not in self.files:
            self.files[path] = _nested(read_lines(path))
        self._including.append(path)
        self.run(self.files[path], depth + 1)
        self._including.pop()

    def _write(self, line: Line) -> None:
        if "@{" in line.text:
            line = self._substituted(line)
        self._size += len(line.text) + 1
        if self._size > MAX_CHARACTERS + 1:
            raise line.place.error(f"the macros make the model longer than {MAX_CHARACTERS:,} characters.")
        self.output.append(line)

    def _substituted(self, line: Line) -> Line:
        text, last, shifts = "", 0, []
        for found in _SUBSTITUTION.finditer(line.text):
            self.mentioned.update(re.findall(r"[A-Za-z_]\w*", found[1]))
            with _at(line.place._replace(column=found.start() + 1)):
                if not found[2]:
                    raise InputError("this @{ is not closed on its line.")
                self._evaluator.spend(2)
                text += line.text[last : found.start()] + shown(self._value(found[1]))
            last = found.end()
            shifts.append((len(text), last - len(text)))
        return Line(text + line.text[last:], line.place, tuple(shifts))
