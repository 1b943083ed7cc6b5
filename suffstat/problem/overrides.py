"""Variations of a settings file: a problem's scenarios and a study's grid."""

from collections.abc import Iterable, Mapping
from typing import Any

from suffstat.core.errors import InputError
from suffstat.core.names import suggest


def overridden(tables: Mapping[str, Any], changes: Mapping[str, Any], place: str) -> dict[str, Any]:
    """A copy of a file's tables with others merged in, and values replaced at keys like ``"responses.lags"``.

    In such a key, a number from 1 picks one of a list of tables, and any other key goes to all of them.
    """

    def put(node: Any, keys: list[str], value: Any) -> Any:
        if not keys:
            return value
        if isinstance(node, dict):
            return node | {keys[0]: put(node.get(keys[0], {}), keys[1:], value)}
        if isinstance(node, list) and not keys[0].isdecimal():
            return [put(item, keys, value) for item in node]
        if isinstance(node, list) and 1 <= int(keys[0]) <= len(node):
            return [
                put(item, keys[1:], value) if i == int(keys[0]) else item for i, item in enumerate(node, 1)
            ]
        raise InputError(f"{place}: there is no setting '{keys[0]}' within {node!r}.")

    result = _merged(dict(tables), {key: value for key, value in changes.items() if "." not in key}, place)
    for key, value in changes.items():
        if "." in key:
            result = put(result, key.split("."), value)
    return result


def removed(tables: dict[str, Any], keys: Iterable[str], place: str) -> dict[str, Any]:
    """A copy of a file's tables without the values at keys like ``"bounds.2"``, numbered as in the file."""
    paths = [key.split(".") for key in set(keys)]
    # From the last of a list to the first, so that no removal changes the number of one still to come.
    for path in sorted(paths, key=lambda path: [(len(key), key) for key in path], reverse=True):
        tables = _without(tables, path, place)
    return tables


def _without(node: Any, keys: list[str], place: str) -> Any:
    key, rest = keys[0], keys[1:]
    if isinstance(node, list):
        i = _position(key, node, place)
        return [*node[:i], *([_without(node[i], rest, place)] if rest else []), *node[i + 1 :]]
    if not isinstance(node, dict) or key not in node:
        raise InputError(
            f"{place}: the file has no '{key}' there. {suggest(key, node if isinstance(node, dict) else [])}"
        )
    others = {name: value for name, value in node.items() if name != key}
    return node | {key: _without(node[key], rest, place)} if rest else others


def _merged(old: Any, new: Any, place: str) -> Any:
    """Tables are merged key by key, and anything else is replaced. A number from 1 picks from a list."""
    if isinstance(new, dict) and isinstance(old, dict):
        return old | {key: _merged(old.get(key), value, place) for key, value in new.items()}
    if isinstance(new, dict) and isinstance(old, list) and old and isinstance(old[0], dict):
        items = list(old)
        for key, value in new.items():
            position = _position(key, old, place)
            items[position] = _merged(old[position], value, place)
        return items
    return new


def _position(key: str, items: list[Any], place: str) -> int:
    if not key.isdecimal() or not 1 <= int(key) <= len(items):
        raise InputError(
            f"{place}: '{key}' should say which of {len(items)} tables is meant, as in bounds.1.lower."
        )
    return int(key) - 1
