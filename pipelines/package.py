"""The replication package: one zip file from which a stranger can run a study again, offline."""

import io
import json
import math
import re
import shutil
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from pipelines import cache
from pipelines.package_readme import readme
from pipelines.plan import Plan
from pipelines.sources import Sources
from pipelines.study_file import load_study
from suffstat import InputError, data
from suffstat.data.files import sha256, write_atomic
from suffstat.problem.folder import as_csv
from suffstat.problem.status import collected_warnings
from suffstat.report.page import Page

FORMAT = 1
TOLERANCE = 1e-6  # absolute, or relative for figures above 1
_MAX_BYTES = 8 * 10**9


@dataclass(frozen=True, eq=False)
class Opened:
    """A package ready to run, the tables that it claims, and what the verifier should be told."""

    plan: Plan
    results: dict[str, bytes]
    remarks: list[str]


def build(
    plan: Plan,
    inputs: pd.DataFrame,
    changes: Mapping[str, int],
    report: Page,
    made: Mapping[str, bytes],
    errors: Mapping[str, pd.DataFrame],
) -> bytes:
    """The package of a finished run."""
    free = inputs[inputs["redistributable"]]
    raw = {
        f"data_raw/{name}": path.read_bytes() for name, path in zip(free["name"], free["path"], strict=True)
    }
    with TemporaryDirectory() as scratch, collected_warnings():
        for name, content in raw.items():
            write_atomic(Path(scratch, name), content)
        stages = plan.beyond(_sources(Path(scratch), plan.file.study.vintage))
    versions = _versions()
    listed = inputs[["name", "sha256", "url"]].assign(included=inputs["redistributable"])
    contents = {
        "format": FORMAT,
        "changes": dict(changes),
        "inputs": json.loads(listed.to_json(orient="records")),
        "versions": versions,
    }
    members = {
        "README.md": readme(plan.file, contents, list(stages), report, TOLERANCE).encode(),
        "package.json": json.dumps(contents, indent=1).encode(),
        "study.toml": plan.file.path.read_bytes(),
        "constraints.txt": "".join(f"{name}=={version}\n" for name, version in versions.items()).encode(),
        **raw,
        **{f"stages/{name}.npz": cache.encode(record) for name, record in stages.items()},
        **{f"results/{name}": content for name, content in made.items()},
        **{f"monte_carlo_errors/{name}.csv": as_csv(table) for name, table in errors.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unpack(path: Path, scratch: Path, data_folder: Path) -> Opened:
    """Open a package. If `data_folder` has the inputs that it leaves out, every stage runs from its files."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {_MAX_BYTES // 10**9} GB.")
            contents = json.loads(archive.read("package.json"))
            if contents["format"] != FORMAT:
                raise InputError(
                    f"{path} has format {contents['format']!r}, and this suffstat reads format {FORMAT}."
                )
            write_atomic(scratch / "study.toml", archive.read("study.toml"))
            for name, content in _members(archive, "data_raw", "").items():
                write_atomic(scratch / "data_raw" / name, content)
            stages = {Path(x).stem: cache.decode(y) for x, y in _members(archive, "stages", ".npz").items()}
            results = _members(archive, "results", ".csv")
            hashes = {one["name"]: one["sha256"] for one in contents["inputs"]}
            withheld = [one for one in contents["inputs"] if not one["included"]]
            changes, versions = contents["changes"], contents["versions"]
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except (*cache.DAMAGE, TypeError) as error:
        raise InputError(f"{path} is not a whole replication package: {error}") from None

    remarks = []
    if stages and (lacking := _borrow(withheld, data_folder, scratch / "data_raw")):
        remarks.append(
            f"Taken from the package and not computed again: {', '.join(stages)}. "
            f"They need {', '.join(lacking)}, which --data can supply if they are a publisher's."
        )
    else:
        stages = {}
    here = _versions()
    if other := [
        f"{name} {here[name]} (not {was})" for name, was in versions.items() if here.get(name, was) != was
    ]:
        remarks.append(f"Other versions than the package's are installed: {', '.join(other)}.")
    file = load_study(scratch / "study.toml", changes)
    sources = _sources(scratch, file.study.vintage)
    plan = Plan(file, sources, stages)
    for used in sources.store.inputs:
        if hashes.get(used.name) != used.sha256:
            raise InputError(
                f"{used.name} is not the file that the package was made from. See its constraints.txt."
            )
    return Opened(plan, results, remarks)


def differences(claimed: Mapping[str, bytes], made: Mapping[str, bytes]) -> dict[str, float]:
    """Each table's largest difference. It is infinite if a table is absent, or its rows or labels differ."""
    names = dict.fromkeys([*made, *claimed])
    return {x: _difference(claimed[x], made[x]) if x in claimed and x in made else math.inf for x in names}


def _difference(claimed: bytes, made: bytes) -> float:
    try:
        theirs, ours = (pd.read_csv(io.BytesIO(x)) for x in (claimed, made))
        figures = [name for name in theirs if theirs[name].dtype.kind == "f"]
        if len(ours) != len(theirs) or not ours[theirs.columns].drop(columns=figures).equals(
            theirs.drop(columns=figures)
        ):
            return math.inf
        a, b = theirs[figures].to_numpy(dtype=float), ours[figures].to_numpy(dtype=float)
    except (KeyError, ValueError):
        return math.inf
    unequal = (a != b) & ~(np.isnan(a) & np.isnan(b))
    if not np.isfinite([a[unequal], b[unequal]]).all():
        return math.inf
    return float(np.max(np.abs(a[unequal] - b[unequal]) / np.maximum(np.abs(a[unequal]), 1), initial=0.0))


def _sources(folder: Path, vintage: str | None) -> Sources:
    return Sources(data.Store(folder / "data_raw", offline=True, vintage=vintage), None)


def _members(archive: zipfile.ZipFile, folder: str, suffix: str) -> dict[str, bytes]:
    """The files directly in a folder of the archive. No name can lead out of that folder."""
    pattern = re.compile(rf"{folder}/[^./\\:][^/\\:]*{re.escape(suffix)}")
    return {
        PurePosixPath(name).name: archive.read(name) for name in archive.namelist() if pattern.fullmatch(name)
    }


def _borrow(withheld: list[dict[str, Any]], folder: Path, target: Path) -> list[str]:
    """Copy the publishers' files that a folder holds unchanged, and name the inputs still lacking."""
    at_hand = [path for path in folder.rglob("*") if path.is_file()]
    lacking = []
    for one in withheld:
        same = [
            p for p in at_hand if p.name.casefold() == one["name"].casefold() and sha256(p) == one["sha256"]
        ]
        if same and one["url"]:
            target.mkdir(exist_ok=True)
            shutil.copyfile(same[0], target / one["name"])
        else:
            lacking.append(one["name"])
    return lacking


def _versions() -> dict[str, str]:
    """The installed version of suffstat, of all that it requires, and of the package with the snapshot."""
    versions: dict[str, str] = {}
    waiting = ["suffstat", "nowcastbox"]
    while waiting:
        name = re.sub(r"[-_.]+", "-", waiting.pop()).lower()
        try:
            distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        if name not in versions:
            versions[name] = distribution.version
            required = [line for line in distribution.requires or () if "extra" not in line.partition(";")[2]]
            waiting += [re.split(r"[^\w.-]", line, maxsplit=1)[0] for line in required]
    return dict(sorted(versions.items()))
