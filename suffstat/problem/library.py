"""Model files: those that come with suffstat, and reading any."""

from pathlib import Path
from typing import Any

from suffstat.core.names import locate
from suffstat.models.macros import included
from suffstat.models.model import LIBRARY, Model, load
from suffstat.problem.inputs import Inputs


def descriptions() -> dict[str, str]:
    """What each model is, from its file's first line."""
    files = sorted(LIBRARY.glob("*.mod"))
    return {file.stem: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("/ ") for file in files}


def library_path(name: str) -> Path:
    names = list(descriptions())
    return LIBRARY / f"{names[locate(name.removesuffix('.mod'), names, 'the library of models')]}.mod"


def load_model(path: Path, inputs: Inputs, **options: Any) -> Model:
    """A model, with the files that it includes listed among the inputs."""
    model = load(path, **options)
    for part in included(path, options.get("defines") or {}):
        inputs.add(part, f"{part.name} (included by {path.name})")
    return model
