"""The files that a problem reads, each read once and remembered for the manifest."""

import os
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from suffstat.core.errors import InputError
from suffstat.core.names import find
from suffstat.data.content import no_such_file
from suffstat.data.files import sha256
from suffstat.problem.settings import Source

T = TypeVar("T")


class Inputs:
    """Finds files relative to one folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names: dict[Path, str] = {}
        self._made: dict[Hashable, Any] = {}

    @property
    def paths(self) -> list[Path]:
        return list(self._names)

    def path(self, name: str) -> Path:
        """A file that the problem names. A name typed on Windows may have backslashes and any letter case."""
        path = self._folder / os.path.expanduser(name.strip())  # noqa: PTH111 (which never raises)
        if not _is_file(path):
            path = self._folder / name.strip().replace("\\", "/")
        if not _is_file(path):
            try:
                neighbors = [item.name for item in path.parent.iterdir() if item.is_file()]
            except (OSError, ValueError):
                raise InputError(f"There is no file {name!r}, nor a folder to hold it.") from None
            if (position := find(path.name, neighbors)) is None:
                raise InputError(no_such_file(path))
            path = path.with_name(neighbors[position])
        return self.add(path, name)

    def add(self, path: Path, name: str) -> Path:
        self._names.setdefault(path.resolve(), name)
        return path

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` returns, made at the first call with this key. Scenarios share most of their inputs."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def hashes(self) -> list[dict[str, str]]:
        return [{"name": name, "sha256": sha256(path)} for path, name in self._names.items()]


def reading(source: Source) -> dict[str, Any]:
    """The table reader's options."""
    return {key: getattr(source, key) for key in ("sheet", "cells", "missing", "decimal")}


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long
        return False
