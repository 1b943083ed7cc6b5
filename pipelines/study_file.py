"""Finding a study by name or path, and spelling out its grid."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipelines.study import Study
from suffstat import InputError
from suffstat.core.names import suggest
from suffstat.problem.overrides import overridden
from suffstat.problem.toml_file import read_toml, validate

STUDIES = Path(__file__).parent / "studies"
_MAX_SPECIFICATIONS = 5000
_RESULT_COLUMNS = (
    r"specification|date|shock|mean|median|(lower|upper)_\d+|prob_positive|\w+_check|verdict|sound"
)


@dataclass(frozen=True, eq=False)
class Specification:
    """One combination of the grid: the option taken for each choice, and the study that results."""

    choices: Mapping[str, str]
    study: Study

    @property
    def name(self) -> str:
        return " | ".join(self.choices.values())


@dataclass(frozen=True, eq=False)
class StudyFile:
    path: Path
    study: Study
    specifications: list[Specification]

    @property
    def name(self) -> str:
        return self.path.stem


def study_path(name: str) -> Path:
    """The file of one of the studies that come with the package, or the user's own."""
    built_in = {file.stem: file for file in sorted(STUDIES.glob("*.toml"))}
    if name in built_in:
        return built_in[name]
    if Path(name).suffix or Path(name).is_file():
        return Path(name)
    raise InputError(
        f"There is no study '{name}'. {suggest(name, built_in)} Your own is a path such as my.toml."
    )


def load_study(path: Path, changes: Mapping[str, Any] | None = None) -> StudyFile:
    """A study with some settings replaced, as by ``--draws``."""
    tables = overridden(_spelled_out(read_toml(path)), changes or {}, path.name)
    study = validate(Study, tables, path.name)
    options = {choice: _options(choice, given, path.name) for choice, given in study.grid.items()}
    if (number := math.prod(map(len, options.values()))) > _MAX_SPECIFICATIONS:
        raise InputError(
            f"{path.name}: the grid has {number:,} combinations; the limit is {_MAX_SPECIFICATIONS:,}."
        )
    specifications = []
    for labels in itertools.product(*options.values()) if options else ():
        choices = dict(zip(options, labels, strict=True))
        place = f"{path.name} with the grid's {' | '.join(labels)}"
        changed: dict[str, Any] = tables | {"grid": {}}
        for choice, label in choices.items():
            changed = overridden(changed, options[choice][label], place)
        specifications.append(Specification(choices, validate(Study, changed, place)))
    return StudyFile(path, study, specifications)


def _spelled_out(tables: dict[str, Any]) -> dict[str, Any]:
    """The tables with their short forms in full: a file's name alone, and grid keys without their quotes."""
    if isinstance(tables.get("responses"), str):
        tables = tables | {"responses": {"file": tables["responses"]}}
    if isinstance(tables.get("grid"), dict):
        choices = [pair for key, given in tables["grid"].items() for pair in _dotted(key, given)]
        tables = tables | {"grid": dict(choices)}
    return tables


def _dotted(key: str, given: Any) -> list[tuple[str, Any]]:
    """TOML reads ``responses.lags = [6, 12]`` as nested tables, as it does a choice with named options."""
    if not isinstance(given, dict) or key.split(".")[0] not in Study.model_fields:
        return [(key, given)]
    if all(
        isinstance(option, dict) and all(name.split(".")[0] in Study.model_fields for name in option)
        for option in given.values()
    ):
        return [(key, given)]
    return [pair for name, inner in given.items() for pair in _dotted(f"{key}.{name}", inner)]


def _options(
    choice: str, given: list[Any] | dict[str, dict[str, Any]], file: str
) -> dict[str, dict[str, Any]]:
    """The settings that each option of a choice changes, by the option's label."""
    options = given if isinstance(given, dict) else {_label(value): {choice: value} for value in given}
    if re.fullmatch(_RESULT_COLUMNS, choice):
        raise InputError(
            f"{file}, [grid]: '{choice}' names a column of the results. Give the choice another name."
        )
    if not options or len(options) < len(given):
        raise InputError(f"{file}, [grid] {choice}: give at least one option, and none twice.")
    return options


def _label(value: object) -> str:
    return ", ".join(map(_label, value)) if isinstance(value, list) else str(value)
