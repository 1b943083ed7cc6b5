"""Stage outputs on disk: arrays and JSON in one ``.npz`` file each, never a pickle."""

import dataclasses
import functools
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

import suffstat
from suffstat.data.files import write_atomic

Record: TypeAlias = dict[str, Any]
"""A stage's output: JSON values, arrays and tables, nested in dictionaries and lists."""

DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
"""What reading a damaged archive can raise."""

_NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas", "daqp", "statsmodels")


def digest(*parts: object) -> str:
    """A short key for JSON-like values. Order counts, since the order of shocks does."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]


def fingerprint(found: object) -> str:
    """A hash of the data itself, so a file that is only saved again costs no new work."""
    if isinstance(found, pd.DataFrame | pd.Series):
        rows = pd.util.hash_pandas_object(found).to_numpy().tobytes()
        return digest(hashlib.sha256(rows).hexdigest(), list(pd.DataFrame(found)), str(found.index.dtype))
    if isinstance(found, np.ndarray):
        return digest(hashlib.sha256(found.tobytes()).hexdigest(), found.shape)
    if dataclasses.is_dataclass(found):
        return fingerprint(vars(found))
    if isinstance(found, Mapping):
        return digest([(str(key), fingerprint(value)) for key, value in found.items()])
    if isinstance(found, list | tuple) and not all(isinstance(item, float | str) for item in found):
        return digest([fingerprint(item) for item in found])
    return digest(found)


@functools.cache
def code_version() -> str:
    """A key that changes with any source file of the project, or any package that computes."""
    roots = (Path(suffstat.__file__).parent, Path(__file__).parent)
    sources = [
        hashlib.sha256(f.read_bytes()).hexdigest() for root in roots for f in sorted(root.rglob("*.py"))
    ]
    return digest(sources, [metadata.version(name) for name in _NUMERICAL_PACKAGES])


def load(path: Path) -> Record | None:
    """The record in a file, or None if the file is absent or damaged."""
    try:
        return decode(path.read_bytes())
    except DAMAGE:
        return None


def store(path: Path, record: Record) -> None:
    write_atomic(path, encode(record))


def encode(record: Record) -> bytes:
    arrays: dict[str, Any] = {}

    def plain(value: object) -> object:
        if isinstance(value, pd.DataFrame):
            return {"@table": {name: _column(column) for name, column in value.items()}}
        if isinstance(value, np.ndarray):
            arrays[name := f"array{len(arrays)}"] = value
            return {"@array": name}
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"A record cannot hold {type(value).__name__}.")

    text = json.dumps(record, default=plain)
    buffer = io.BytesIO()
    np.savez(buffer, record=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)
    return buffer.getvalue()


def decode(data: bytes) -> Record:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def array(name: str) -> np.ndarray:
            # Reading the member whole makes the archive verify its checksum first.
            return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

        def revived(node: dict[str, Any]) -> object:
            if "@array" in node:
                return array(node["@array"])
            return pd.DataFrame(node["@table"]) if "@table" in node else node

        return json.loads(array("record").tobytes(), object_hook=revived)


def _column(column: pd.Series) -> object:
    values = column.to_numpy()
    return values.tolist() if values.dtype == object else values
