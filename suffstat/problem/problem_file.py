"""A problem file and the scenarios in it, each as a whole problem."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suffstat.core.errors import InputError, SuffstatError
from suffstat.core.names import distinct, suggest
from suffstat.problem.settings import Problem
from suffstat.problem.toml_file import overridden, read_toml, validate

MAIN = "Main case"
_SHARED = ("scenarios", "counterfactuals", "frontier", "rivals", "common_rule", "report")


@dataclass(frozen=True)
class ProblemFile:
    path: Path
    tables: dict[str, Any]
    problem: Problem
    scenarios: dict[str, Problem]


def load_problem(path: Path) -> ProblemFile:
    tables = read_toml(path)
    problem = validate(Problem, tables, path.name)
    names = [scenario.get("name") for scenario in problem.scenarios]
    for number, name in enumerate(names, 1):
        if not isinstance(name, str):
            raise InputError(
                f"{path.name}, [[scenarios]] {number}: 'name' is missing. It is text, in quotes."
            )
    _require_distinct([MAIN, *map(str, names)], f"{path.name}, [[scenarios]]")
    _require_distinct([x.name for x in problem.counterfactuals], f"{path.name}, [[counterfactuals]]")
    _require_distinct([x.name for x in problem.rivals], f"{path.name}, [[rivals]]")
    base = {key: value for key, value in tables.items() if key not in _SHARED}
    scenarios = {}
    for changes in problem.scenarios:
        place = scenario_place(path.name, changes["name"])
        scenarios[changes["name"]] = validate(Problem, _varied(base, changes, place), place)
    return ProblemFile(path, tables, problem, scenarios)


def scenario_place(file: str, name: str) -> str:
    return f"{file}, scenario '{name}'"


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    """Begin the message of any error raised within with the file or key that caused it."""
    try:
        yield
    except SuffstatError as error:
        if not str(error).startswith(place):
            error.args = (f"{place}: {error}",)
        raise


def _require_distinct(names: Iterable[str], place: str) -> None:
    distinct(names, f"{place}, the names")


def _varied(base: dict[str, Any], scenario: dict[str, Any], place: str) -> dict[str, Any]:
    """The file's tables, less the keys in the scenario's ``without``, and with its other keys laid over."""
    changes = {key: value for key, value in scenario.items() if key not in ("name", "without")}
    if shared := [key for key in changes if key.split(".")[0] in _SHARED]:
        raise InputError(f"{place}: '{shared[0]}' belongs to the whole file, so a scenario cannot change it.")
    tables = {
        key: {"file": value} if key in ("baseline", "responses") and isinstance(value, str) else value
        for key, value in base.items()
    }
    without = scenario.get("without", [])
    for key in without if isinstance(without, list) else [without]:
        tables = _removed(tables, str(key).split("."), f"{place}, without")
    dotted = {key: changes.pop(key) for key in list(changes) if "." in key}
    return overridden(_merged(tables, changes, place), dotted, place)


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


def _removed(node: Any, keys: list[str], place: str) -> Any:
    key, rest = keys[0], keys[1:]
    if isinstance(node, list):
        i = _position(key, node, place)
        return [*node[:i], *([_removed(node[i], rest, place)] if rest else []), *node[i + 1 :]]
    if not isinstance(node, dict) or key not in node:
        raise InputError(
            f"{place}: the file has no '{key}' there. {suggest(key, node if isinstance(node, dict) else [])}"
        )
    others = {name: value for name, value in node.items() if name != key}
    return node | {key: _removed(node[key], rest, place)} if rest else others


def _position(key: str, items: list[Any], place: str) -> int:
    if not key.isdecimal() or not 1 <= int(key) <= len(items):
        raise InputError(
            f"{place}: '{key}' should say which of {len(items)} tables is meant, as in bounds.1.lower."
        )
    return int(key) - 1
