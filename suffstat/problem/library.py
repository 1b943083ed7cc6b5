"""The models that come with suffstat."""

from pathlib import Path

from suffstat.core.names import locate
from suffstat.models.model import LIBRARY


def descriptions() -> dict[str, str]:
    """What each model is, from its file's first line."""
    files = sorted(LIBRARY.glob("*.mod"))
    return {file.stem: file.read_text(encoding="utf-8").partition("\n")[0].lstrip("/ ") for file in files}


def library_path(name: str) -> Path:
    names = list(descriptions())
    return LIBRARY / f"{names[locate(name.removesuffix('.mod'), names, 'the library of models')]}.mod"
