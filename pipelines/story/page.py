"""The order of the report."""

import pandas as pd

from pipelines.findings import Findings
from pipelines.story import cases, caveats, evidence, verdicts
from pipelines.story.coverage import shortfalls
from pipelines.story.decisions import Decisions
from pipelines.story.grid import Grid
from suffstat import __version__
from suffstat.report.page import Page


def page(findings: Findings, inputs: pd.DataFrame) -> Page:
    grid = Grid(findings) if findings.grid else None
    decisions = Decisions(findings, grid.words if grid else lambda date: "")
    finding = verdicts.finding(findings)
    sections = [
        verdicts.opening(findings, shortfalls(findings)),
        *([grid.section()] if grid else []),
        caveats.caveats(findings),
        verdicts.history(findings),
        decisions.featured(),
        decisions.explorer(),
        *cases.sections(findings),
        verdicts.decomposition(findings),
        evidence.preferences(findings),
        evidence.responses(findings),
        evidence.weak_instruments(findings),
        evidence.forecast_errors(findings),
        caveats.record(findings, inputs),
    ]
    if grid:
        finding = f"{grid.finding()} The study's own settings say this. {finding}"
    return Page(
        findings.study.report.title,
        finding,
        sections,
        f"Made by suffstat {__version__} from the study '{findings.file.name}'.",
    )
