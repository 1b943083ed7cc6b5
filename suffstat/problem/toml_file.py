"""Reading a settings file, with errors that name the file, the key and the likely fix."""

import codecs
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pydantic

from suffstat.core.errors import InputError
from suffstat.core.names import suggest

FORMAT = 1
_MAX_BYTES = 10_000_000
_MOST_ERRORS = 5
_SLASHES = " Write a path with forward slashes, or between single quotes."
# "data\forecast.csv" is valid TOML, but holds a form feed.
_ESCAPED_PATH = re.compile(
    r'^[^#\n]*?\b(?:file|baseline|responses) *= *("(?:[^"\\\n]|\\\\)*\\[bfnrt][^"\n]*")', re.MULTILINE
)


class Settings(pydantic.BaseModel):
    """A table of a settings file. Unknown keys, NaN and infinity are refused."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=Settings)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file in any common encoding, less its ``format``, which is checked."""
    if not path.is_file():
        neighbours = [file.name for file in path.parent.glob("*.toml")]
        raise InputError(
            f"There is no file {path}. {suggest(path.name, neighbours) if neighbours else ''}".strip()
        )
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(
            f"{path.name} is larger than the limit of {_MAX_BYTES // 10**6} MB for a settings file."
        )
    text = _decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.{_syntax_hint(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path.name} is nested too deeply to be a settings file.") from None
    if found := _ESCAPED_PATH.search(text):
        raise InputError(f"{path.name}: in {found[1]}, a backslash starts an escape.{_SLASHES}")
    version = tables.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path.name} has format {version!r}, and this version of suffstat reads format {FORMAT}."
        )
    return tables


def validate(model: type[S], tables: Mapping[str, Any], file: str) -> S:
    """Settings from a file's tables."""
    try:
        return model.model_validate(tables)
    except pydantic.ValidationError as error:
        # A value that fits no member of a union fails once for each; the deepest failure says most.
        found = [(_keys(e["loc"], tables, e["type"] == "missing"), e) for e in error.errors()]
        found.sort(key=lambda pair: (pair[1]["type"] != "extra_forbidden", pair[1]["type"].endswith("_type")))
        lines: dict[tuple[Any, ...], str] = {}
        for keys, failure in found:
            if not any(other[: len(keys)] == keys for other, _ in found if other != keys):
                lines.setdefault(keys, _describe(model, keys, failure, file))
        raise InputError("\n".join(list(lines.values())[:_MOST_ERRORS])) from None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _syntax_hint(text: str, message: str) -> str:
    if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
        return ' It has curly quotes; text goes between straight ones (").'
    if "\\" in message or "hex value" in message:
        return _SLASHES
    return " Text goes between quotes, and decimals take a point."


def _keys(location: tuple[Any, ...], node: Any, missing: bool) -> tuple[Any, ...]:
    """An error's location, less the names of union members that pydantic puts among the keys."""
    keys = []
    for part in location:
        in_list = isinstance(node, list) and isinstance(part, int) and part < len(node)
        if in_list or (isinstance(node, Mapping) and part in node):
            keys.append(part)
            node = node[part]
    return (*keys, location[-1]) if missing else tuple(keys)


def _describe(model: type[Settings], keys: tuple[Any, ...], failure: Any, file: str) -> str:
    kind = failure["type"]
    if kind == "extra_forbidden":
        known = [name for table in _tables_at(model, keys[:-1]) for name in _fields(table)]
        return f"{_place(file, keys[:-1])}: '{keys[-1]}' is not a setting. {suggest(keys[-1], known)}"
    if kind == "missing":
        wanted = f"item {keys[-1] + 1}" if isinstance(keys[-1], int) else f"'{keys[-1]}'"
        return f"{_place(file, keys[:-1])}: {wanted} is missing."
    if kind == "literal_error":
        choices = failure["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return (
            f"{_place(file, keys)} cannot be {failure['input']!r}. {suggest(str(failure['input']), choices)}"
        )
    if kind == "value_error":
        return f"{_place(file, keys)}: {failure['ctx']['error']}"
    if kind == "list_type" and len(keys) == 1 and isinstance(failure["input"], Mapping):
        return f"{file}: write [[{keys[0]}]], with two brackets, since there may be several."
    wanted = (
        "should be a table" if kind in ("model_type", "dict_type") else failure["msg"].removeprefix("Input ")
    )
    return f"{_place(file, keys)}: {wanted[0].lower()}{wanted[1:]}, but it is {failure['input']!r:.80}."


def _place(file: str, keys: tuple[Any, ...]) -> str:
    """Such as ``problem.toml, [loss] weights.gap`` or ``problem.toml, [[bounds]] 2 lower``."""
    if len(keys) < 2:
        return f"{file}, {keys[0]}" if keys else file
    rest = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys[1:])
    return (
        f"{file}, [[{keys[0]}]] {rest.replace('.', ' ', 1)}"
        if isinstance(keys[1], int)
        else f"{file}, [{keys[0]}] {rest}"
    )


def _fields(table: type[Settings]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in table.model_fields.items()}


def _tables_at(annotation: Any, keys: tuple[Any, ...]) -> Iterator[type[Settings]]:
    """The settings classes that can stand at a location."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (list, dict, tuple):
        if keys:
            yield from _tables_at(arguments[-1 if origin is dict else 0], keys[1:])
    elif arguments:
        for member in arguments:
            yield from _tables_at(member, keys)
    elif isinstance(annotation, type) and issubclass(annotation, Settings):
        if not keys:
            yield annotation
        elif keys[0] in _fields(annotation):
            yield from _tables_at(_fields(annotation)[keys[0]], keys[1:])
