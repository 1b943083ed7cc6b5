"""The public surface: names, signatures, flags and the keys of settings files.

A release keeps every line of public_names.txt. After adding a name, run this module to write it again.
"""

import dataclasses
import functools
import importlib
import inspect
import typing
from pathlib import Path

import typer

from pipelines import replicate, run
from pipelines.study import Study
from suffstat.cli import app
from suffstat.problem.settings import Problem
from suffstat.problem.toml_file import Settings

LISTED = Path(__file__).with_name("public_names.txt")
MODULES = ["suffstat", *(f"suffstat.{name}" for name in ("data", "forecast", "irf", "models", "report"))]


def signature(function):
    """The parameters with their kinds and defaults, and without annotations."""
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name not in ("self", "cls")]
    return str(inspect.Signature(bare))


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("suffstat")]
    attributes = {key: value for base in reversed(own) for key, value in vars(base).items()}
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for key in sorted({*attributes, *fields}):
        if not key.startswith("_"):
            method = inspect.isfunction(attributes.get(key)) or isinstance(attributes.get(key), classmethod)
            yield f"{name}.{key}{signature(getattr(cls, key)) if method and key not in fields else ''}"


def library():
    for module in map(importlib.import_module, MODULES):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if not inspect.isclass(value):
                yield name + signature(value)
            elif issubclass(value, BaseException):
                yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
            else:
                yield name + (signature(value) if is_built_by_users(value) else "")
                yield from members(name, value)


def is_built_by_users(cls):
    """Results come from functions, so their constructors are not public."""
    return cls.__name__ in {
        *(
            "Baseline",
            "Responses",
            "Loss",
            "Bound",
            "Peg",
            "Pledge",
            "Nonlinear",
            "Rule",
            "Store",
            "Minnesota",
        ),
        *("Instruments", "Observed", "Recursive", "LongRun", "Signs"),
    }


def flags(name, command):
    for key, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {key}", inner)
    yield from (f"{name} {parameter.opts[0]}" for parameter in command.params)


def keys(name, annotation, within=()):
    if inspect.isclass(annotation) and issubclass(annotation, Settings):
        for key, field in annotation.model_fields.items() if annotation not in within else ():
            yield f"{name} {field.alias or key}"
            yield from keys(f"{name} {field.alias or key}", field.annotation, (*within, annotation))
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{name} = {value!r}" for value in typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from keys(name, inner, within)


@functools.cache
def surface():
    commands = {"suffstat": app, "pipelines.run": run.app, "pipelines.replicate": replicate.app}
    lines = [
        *library(),
        *(x for name, one in commands.items() for x in flags(f"$ {name}", typer.main.get_command(one))),
    ]
    return list(dict.fromkeys([*lines, *keys("study.toml", Study), *keys("problem.toml", Problem)]))


def test_nothing_public_is_removed_or_changed():
    assert [line for line in LISTED.read_text().splitlines() if line not in surface()] == []


def test_nothing_becomes_public_unnoticed():
    assert [line for line in surface() if line not in LISTED.read_text().splitlines()] == []


if __name__ == "__main__":
    LISTED.write_text("\n".join(surface()) + "\n")
