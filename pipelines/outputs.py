"""The report stage: a study's files, all made before the first is written."""

import json
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from pipelines.findings import Findings
from suffstat.data.store import Input
from suffstat.report.page import Mapper, Page, save

FORMAT = 1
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


def input_table(inputs: Iterable[Input]) -> pd.DataFrame:
    return pd.DataFrame(list(inputs), columns=Input._fields).sort_values(
        "name", key=lambda names: names.str.casefold()
    )


def csv_files(findings: Findings) -> dict[str, bytes]:
    return {f"{name}.csv": as_csv(table) for name, table in findings.tables().items()}


def as_csv(table: pd.DataFrame) -> bytes:
    """A table at full precision."""
    return table.to_csv(index=False, date_format="%Y-%m-%d", lineterminator="\n").encode()


def files(findings: Findings, page: Page, inputs: pd.DataFrame, mapper: Mapper) -> dict[str, bytes]:
    """Every output by its path. The manifest is last, so it is written last."""
    made = csv_files(findings) | page.files(mapper=mapper)
    manifest = {
        "format": FORMAT,
        "study": findings.file.name,
        "seed": findings.study.seed,
        "settings": findings.study.plain(),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
        "inputs": _records(inputs[["name", "sha256", "url"]]),
        "diagnostics": _records(findings.diagnostics),
        "left_out": [{"date": date, "reason": why} for date, why in findings.left_out.items()],
        "notes": findings.notes,
        "outputs": sorted(made),
    }
    return made | {
        "manifest.json": json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False).encode()
    }


def write(made: Mapping[str, bytes], folder: Path) -> None:
    """Write the files, and remove those of an earlier run that this one does not have."""
    try:
        earlier = list(json.loads((folder / "manifest.json").read_bytes())["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        earlier = []
    save(made, folder)
    for path in [*folder.glob("*.csv"), *folder.glob("figures/*"), *folder.glob("tables/*")]:
        name = path.relative_to(folder).as_posix()
        if name in earlier and name not in made:
            path.unlink()


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records", double_precision=15))
