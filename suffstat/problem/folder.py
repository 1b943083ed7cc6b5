"""A folder of results: whole files, a manifest of them, and nothing left over from an earlier run."""

import contextlib
import datetime
import json
import math
import os
import platform
from collections.abc import Collection, Iterable, Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.data.files import write_atomic

FORMAT = 1
MANIFEST = "manifest.json"
_PACKAGES = (
    "suffstat",
    "numpy",
    "scipy",
    "pandas",
    "daqp",
    "statsmodels",
    "python-calamine",
    "matplotlib",
    "plotly",
)
_SUBFOLDERS = ("figures", "tables")


def as_csv(table: pd.DataFrame) -> bytes:
    """At full precision, without the index."""
    return table.to_csv(index=False, lineterminator="\n").encode()


def as_json(content: Mapping[str, Any]) -> bytes:
    document = _plain({"format": FORMAT, **content})
    return (json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def require_writable(folder: Path) -> None:
    """Refuse now what would fail only after all the work."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Nothing can be written to {folder}: {nearest} is a file or is read-only.")


def publish(
    files: Mapping[str, bytes], folder: Path, inputs: Collection[Path], record: Mapping[str, Any]
) -> dict[str, bytes]:
    """Write finished files and their manifest, and remove the files of an earlier run that this one lacks.

    None of the `inputs` is harmed. Returns all that was written.
    """
    for name in (*files, MANIFEST):
        if _is_among(folder / name, inputs):
            raise InputError(f"{folder / name} is an input, and a result has that name. Give another --out.")
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, and a result has that name. Give another --out.")
    stale = [folder / name for name in _earlier_outputs(folder) if name not in files]
    versions = {"python": platform.python_version()} | {name: metadata.version(name) for name in _PACKAGES}
    manifest = as_json({**record, "versions": versions, "outputs": sorted(files)})
    for name, content in files.items():
        write_atomic(folder / name, content)
    for path in stale:
        if path.is_file() and not _is_among(path, inputs):
            path.unlink()
            if path.parent != folder:
                with contextlib.suppress(OSError):  # it holds other files
                    path.parent.rmdir()
    write_atomic(folder / MANIFEST, manifest)
    return {**files, MANIFEST: manifest}


def _earlier_outputs(folder: Path) -> list[str]:
    """What an earlier manifest lists, less any name that points outside the folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        names = list(manifest["outputs"]) if "suffstat" in manifest["versions"] else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
    within = ("", *(f"{name}/" for name in _SUBFOLDERS))
    return [
        name
        for name in names
        if isinstance(name, str)
        and not set(name) & set("\\:\0")
        and name.removesuffix(PurePosixPath(name).name) in within
    ]


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _plain(value: Any) -> Any:
    """JSON has no periods, dates, NaN or infinity."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is pd.NA:
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, pd.Period | datetime.date | datetime.time) else value
