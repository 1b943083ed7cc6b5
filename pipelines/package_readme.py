"""A package's README, with the sections that the AEA data editor's template asks for."""

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pipelines.monte_carlo import BATCHES
from pipelines.study_file import StudyFile
from suffstat.report.chart import Chart
from suffstat.report.page import Page
from suffstat.report.table import Table

_TEXT = """\
# Replication package: {title}

## Overview

{finding}

One command rebuilds every table from the files here, with no network. Another writes the report and its
exhibits. The code is suffstat {version}, under the MIT licence.

## Data availability and provenance

Files whose terms allow it are in `data_raw/`, exactly as they were read. The rest are listed with their
addresses and hashes. {stages}

{inputs}

Publishers revise their files, so a later download may have another hash. {pins}

### Statement about rights

For the author to confirm: that they have legitimate access to the data used here, and may share what this
package holds, the outputs in `stages/` included.

## Computational requirements

- Python {python} and the packages of `constraints.txt`. It was run on {machine}.
- Randomness: {draws:,} draws from the seed {seed}, which the number of processes does not change.
  `monte_carlo_errors/` repeats the main tables with each figure replaced by its standard error, from
  {batches} batches of the draws. With a grid, they are those of the study's own specification.
- A study without a grid takes about a minute on two cores, and under 1 GB of memory. A grid takes longer.

## Description of the files

| File | Content |
|---|---|
| `study.toml` | Every choice of data, estimator, forecast and loss |
| `package.json` | The inputs' hashes, the versions, and settings given on the command line |
| `results/` | The report, `index.html`; its tables as CSV; its exhibits; and `manifest.json` |

## Instructions to replicators

1. In a copy of suffstat {version}, run `pip install -c PATH/TO/constraints.txt ".[snapshot]"`.
2. Run `python -m pipelines.run --verify THIS_PACKAGE.zip`. It prints each table's largest difference, and
   fails if one is over {tolerance:g} (relative, for figures above 1). With `--data FOLDER` holding the
   publishers' files that are not included, every stage is computed again.
3. To write the exhibits again, put every input in `data_raw/` (your own files beside `study.toml`) and run
   `python -m pipelines.run --study study.toml --offline{changes}`.

## List of tables and figures

The command of step 3 makes them all.

{exhibits}

## References

Barnichon, R. and G. Mesters (2023), "A Sufficient Statistics Approach for Macro Policy Evaluation", web
appendix. Please also cite each data source above.
"""


def readme(
    file: StudyFile, contents: Mapping[str, Any], stages: Sequence[str], report: Page, tolerance: float
) -> str:
    study = file.study
    inputs = [
        (one["name"], "yes" if one["included"] else "no", one["url"] or "the author's own", one["sha256"])
        for one in contents["inputs"]
    ]
    exhibits = [
        (section.title or "Opening", block.title, _file(block))
        for section in report.sections
        for block in section.blocks
        if isinstance(block, Chart | Table)
    ]
    pins = [f"FRED's series are as they stood on {study.vintage}."] if study.vintage else []
    pins += [f"The last decision is pinned at {study.last_decision}."] if study.last_decision else []
    return _TEXT.format(
        title=report.title,
        finding=report.finding,
        version=contents["versions"]["suffstat"],
        stages=f"In their place, `stages/` holds what was computed from them: {', '.join(stages)}."
        if stages
        else "",
        inputs=_table(("File", "Included", "Address", "SHA-256"), inputs),
        pins=" ".join(pins),
        python=platform.python_version(),
        machine=f"{platform.system()} ({platform.machine()}, {os.cpu_count()} cores)",
        draws=study.draws,
        seed=study.seed,
        batches=BATCHES,
        tolerance=tolerance,
        changes="".join(f" --{key} {value}" for key, value in contents["changes"].items()),
        exhibits=_table(("Section", "Exhibit", "File"), exhibits),
    )


def _file(block: Chart | Table) -> str:
    return (
        f"results/figures/{block.name}.pdf"
        if isinstance(block, Chart)
        else f"results/tables/{block.name}.tex"
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)
