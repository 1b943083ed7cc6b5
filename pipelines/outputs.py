"""The report stage: a study's files, all made before the first is written."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from pipelines.findings import Findings
from suffstat.data.store import Input
from suffstat.problem.folder import as_csv, publish
from suffstat.report.page import Mapper, Page


def input_table(inputs: Iterable[Input]) -> pd.DataFrame:
    return pd.DataFrame(list(inputs), columns=Input._fields).sort_values(
        "name", key=lambda names: names.str.casefold()
    )


def csv_files(findings: Findings) -> dict[str, bytes]:
    return {f"{name}.csv": as_csv(table) for name, table in findings.tables().items()}


def write(
    findings: Findings, page: Page, inputs: pd.DataFrame, mapper: Mapper, out: Path
) -> dict[str, bytes]:
    """Write every output, and return each by its path."""
    record = {
        "study": findings.file.name,
        "seed": findings.study.seed,
        "settings": findings.study.plain(),
        "inputs": inputs[["name", "sha256", "url"]],
        "diagnostics": findings.diagnostics,
        "left_out": [{"date": date, "reason": why} for date, why in findings.left_out.items()],
        "notes": findings.notes,
    }
    files = csv_files(findings) | page.files(mapper=mapper)
    return publish(files, out, [findings.file.path, *inputs["path"]], record)
