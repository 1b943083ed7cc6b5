"""A problem file and the scenarios in it, each as a whole problem."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suffstat.core.errors import InputError, SuffstatError
from suffstat.core.names import distinct
from suffstat.problem.overrides import overridden, removed
from suffstat.problem.settings import Problem
from suffstat.problem.toml_file import read_toml, validate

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
    keys = without if isinstance(without, list) else [without]
    tables = removed(tables, map(str, keys), f"{place}, without")
    return overridden(tables, changes, place)
