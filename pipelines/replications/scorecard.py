"""Running a paper's scripts, and setting out what they found."""

import importlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pipelines.replications.claim import STATUSES, Claim, Paper, Score, read_paper
from pipelines.replications.exhibit import Exhibit
from suffstat.data import MissingDataError, Store
from suffstat.problem.status import collected_warnings
from suffstat.report.chart import Chart
from suffstat.report.figure import render
from suffstat.report.page import Block, Items, Page, Section
from suffstat.report.table import Table
from suffstat.report.words import counted

_KEY = (
    "A number matches when it agrees to the printed digits, and is close when it is within the tolerance "
    "stated with it. A claim made in words matches when our measure of it passes the stated threshold. The "
    "claims and their tolerances were fixed before they were computed."
)


class Outcome(NamedTuple):
    """What one exhibit gave."""

    scores: list[Score]
    charts: list[Chart]
    warnings: list[str]


class Replication(NamedTuple):
    """A paper, and the outcome of each of its exhibits by name."""

    paper: Paper
    outcomes: dict[str, Outcome]

    @property
    def scores(self) -> list[Score]:
        return [score for outcome in self.outcomes.values() for score in outcome.scores]

    def figures(self) -> dict[str, bytes]:
        """Each chart's files, by their paths in the report."""
        charts = [chart for outcome in self.outcomes.values() for chart in outcome.charts]
        return {f"figures/{c.name}.{kind}": data for c in charts for kind, data in render(c).items()}


def replicate(name: str, folder: Path, *, offline: bool) -> Replication:
    """Compute every exhibit of a paper, with the data below `folder`."""
    paper, store = read_paper(name), Store(folder, offline=offline)
    scripts = [importlib.import_module(f"pipelines.replications.{script}") for script in paper.scripts]
    functions = {key: value for script in scripts for key, value in vars(script).items()}
    outcomes = {}
    for key, claims in paper.exhibits.items():
        exhibit, missing = Exhibit(f"{name}_{key}", folder, store), None
        with collected_warnings() as warnings:
            try:
                if key in functions:
                    functions[key](exhibit)
            except MissingDataError as error:
                missing = " ".join(str(error).split())
        outcomes[key] = Outcome(_scores(key, claims, exhibit.findings, missing), exhibit.charts, warnings)
    return Replication(paper, outcomes)


def report(
    names: Sequence[str], folder: Path, *, offline: bool, say: Callable[[str], None]
) -> dict[str, bytes]:
    """Every file of the report, by its path. Papers run side by side, and `say` is told how each went."""
    from joblib import Parallel, cpu_count, delayed

    workers = Parallel(n_jobs=min(len(names), cpu_count()), return_as="generator")
    replications: dict[str, Replication] = {}
    files: dict[str, bytes] = {}
    done = workers(delayed(_with_figures)(name, folder, offline) for name in names)
    for name, (replication, figures) in zip(names, done, strict=True):
        replications[name] = replication
        files |= figures
        say(f"{replication.paper.title}, {tally(replication.scores)}")
    table = scorecard(replications).to_csv(index=False, lineterminator="\n")
    return files | {"scorecard.csv": table.encode()} | page(replications).files(figures=())


def scorecard(replications: Mapping[str, Replication]) -> pd.DataFrame:
    rows = [(name, *score) for name, replication in replications.items() for score in replication.scores]
    return pd.DataFrame(rows, columns=["paper", *Score._fields])


def tally(scores: Iterable[Score]) -> str:
    counts = Counter(score.status for score in scores)
    return f"{counted(counts.total(), 'claim')}: " + ", ".join(f"{counts[s]} {s}" for s in STATUSES)


def page(replications: Mapping[str, Replication]) -> Page:
    scores = [score for replication in replications.values() for score in replication.scores]
    counts = Counter(score.status for score in scores)
    finding = (
        f"Of {counted(len(scores) - counts['skipped'], 'claim')} that we could compute, "
        f"we match {counts['match']}, come close to {counts['close']} and differ on {counts['differs']}."
    )
    by_paper = pd.DataFrame(
        {"Paper": r.paper.title} | {s.capitalize(): sum(x.status == s for x in r.scores) for s in STATUSES}
        for r in replications.values()
    )
    differences = [
        score._replace(claim=f"{r.paper.title}, {score.claim}")
        for r in replications.values()
        for score in r.scores
        if score.status == "differs"
    ]
    sections = [
        Section("", [Table("summary", "Claims by paper", by_paper, _KEY)]),
        Section("Where we differ", _table("differences", "", differences)),
        *(Section(r.paper.title, _blocks(name, r)) for name, r in replications.items()),
    ]
    return Page("Replications", finding, sections)


def _with_figures(name: str, folder: Path, offline: bool) -> tuple[Replication, dict[str, bytes]]:
    replication = replicate(name, folder, offline=offline)
    return replication, replication.figures()


def _scores(
    key: str, claims: Mapping[str, Claim], found: Mapping[str, float], missing: str | None
) -> list[Score]:
    wanted = {name for name, claim in claims.items() if claim.skip is None}
    if found.keys() - wanted or (missing is None and wanted - found.keys()):
        raise LookupError(
            f"The script for {key} recorded {sorted(found)}, but its claims are {sorted(wanted)}."
        )
    return [
        claim.score(found[name]) if name in found else claim.skipped(claim.skip or str(missing))
        for name, claim in claims.items()
    ]


def _blocks(name: str, replication: Replication) -> list[Block]:
    blocks: list[Block] = [replication.paper.source]
    for key, outcome in replication.outcomes.items():
        title = "" if outcome.charts else key.replace("_", " ").capitalize()
        blocks += [*outcome.charts, *_table(f"{name}_{key}", title, outcome.scores)]
        blocks += [Items(outcome.warnings)] if outcome.warnings else []
    return blocks


def _table(name: str, title: str, scores: list[Score]) -> list[Block]:
    frame = pd.DataFrame(scores, columns=[field.capitalize() for field in Score._fields])
    frame = frame if frame["Note"].any() else frame.drop(columns="Note")
    return [Table(name, title, frame, formats={"Ours": ".5g"})] if scores else []
