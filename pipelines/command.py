"""What ``python -m pipelines.run`` does, and what it says in the terminal."""

import dataclasses
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from pipelines import monte_carlo, outputs, package
from pipelines.findings import Findings
from pipelines.plan import Plan
from pipelines.runner import Runner
from pipelines.sources import Sources
from pipelines.story.decisions import Decisions
from pipelines.story.grid import Grid
from pipelines.story.page import page
from pipelines.story.verdicts import assumed, failed_checks
from pipelines.study_file import load_study, study_path
from suffstat import InputError, SuffstatError, data
from suffstat.data.files import write_atomic
from suffstat.problem.folder import require_writable
from suffstat.problem.status import collected_warnings
from suffstat.report.words import counted

CACHE = Path("data_processed")
_JOBS_WITHOUT_A_GRID = 2  # more would cost memory and save little
_TOO_WIDE = ("Within bounds", "Loss saved", "Risk of worse", "Median if checks pass")
_FULL_STUDY = (
    "The full study, of the Fed's own forecasts at every meeting since 1990, needs files that could not be "
    "had here: {files}. Run 'python -m pipelines.run --study fed' on a machine that reaches their "
    "publishers, or save them anywhere below data_raw. That command lists their addresses."
)


@dataclass(frozen=True)
class Options:
    study: str | None
    data: Path
    out: Path | None
    offline: bool
    refresh: bool
    changes: Mapping[str, int]
    jobs: int | None
    cluster: str | None
    package: Path | None


def run(options: Options) -> None:
    console = Console(markup=False, highlight=False)
    with _progress() as progress:
        bar = progress.add_task("Data", total=1)
        with collected_warnings() as data_notes:
            plan, sources, notices = _read(options, progress, console)
        progress.advance(bar)
        out = options.out or Path("reports", plan.file.name)
        require_writable(out)
        if options.package:
            require_writable(options.package.parent)
            if options.package.is_dir():
                raise InputError(f"--package takes a file's name, and {options.package} is a folder.")
        runner = _runner(options, plan, CACHE, progress)
        findings = plan.run(runner)
        bar = progress.add_task("Report", total=1)
        notices = [*filter(None, [findings.study.report.notice]), *notices]
        findings = dataclasses.replace(
            findings, data_notes=[*data_notes, *_snapshot_note(plan, sources)], notices=notices
        )
        inputs = outputs.input_table(sources.store.inputs)
        report = page(findings, inputs)
        made = outputs.write(findings, report, inputs, runner.map, out)
        progress.advance(bar)
        if options.package:
            errors = monte_carlo.errors(findings, runner)
            write_atomic(options.package, package.build(plan, inputs, options.changes, report, made, errors))
    console.print(f"\n{report.title}\n", style="bold")
    console.print(report.finding)
    _summarize(findings, [*notices, *data_notes], console)
    console.print(f"\nStages: {runner.computed} computed, {runner.reused} from {CACHE}.")
    console.print(f"Report: {out / 'index.html'}", style="bold", soft_wrap=True)
    if options.package:
        console.print(f"Replication package: {options.package}", soft_wrap=True)


def copy_study(options: Options, target: Path) -> None:
    source = study_path(options.study or "fed")
    load_study(source)
    if target.exists():
        raise InputError(f"{target} exists already. Give another name, or remove it.")
    write_atomic(target, source.read_bytes())
    print(f"Edit {target}, then run: python -m pipelines.run --study {target}")


def verify(options: Options, path: Path) -> None:
    """Run a package again, offline and with an empty cache, and compare every table."""
    if options.study or options.changes or options.package:
        raise InputError("--verify takes the study, the draws and the seed from the package, and no others.")
    console = Console(markup=False, highlight=False)
    with tempfile.TemporaryDirectory() as scratch, _progress() as progress, collected_warnings():
        opened = package.unpack(path, Path(scratch), options.data)
        findings = opened.plan.run(_runner(options, opened.plan, Path(scratch, "cache"), progress))
        differences = package.differences(opened.results, outputs.csv_files(findings))
    for name, difference in differences.items():
        console.print(f"{name:24}{difference:9.1e}  {'ok' if difference <= package.TOLERANCE else 'DIFFERS'}")
    for remark in opened.remarks:
        console.print(remark)
    if failed := [name for name, difference in differences.items() if not difference <= package.TOLERANCE]:
        raise SuffstatError(f"Not reproduced to the tolerance of {package.TOLERANCE:g}: {', '.join(failed)}.")
    console.print(f"Every table is reproduced to the tolerance of {package.TOLERANCE:g}.", style="bold")


def _read(options: Options, progress: Progress, console: Console) -> tuple[Plan, Sources, list[str]]:
    """The study asked for. With none named, that is `fed`, or `offline` if its data cannot be had."""
    bars: dict[str, TaskID] = {}

    def downloading(name: str, done: int, total: int | None) -> None:
        if name not in bars:
            for earlier in bars.values():
                progress.update(earlier, visible=False)
            bars[name] = progress.add_task(f"  {name}")
        progress.update(bars[name], completed=done, total=total)

    def planned(name: str) -> tuple[Plan, Sources]:
        file = load_study(study_path(name), options.changes)
        switches = {"offline": options.offline, "refresh": options.refresh}
        store = data.Store(options.data, **switches, vintage=file.study.vintage, progress=downloading)
        sources = Sources(store, file.path.parent)
        return Plan(file, sources), sources

    try:
        return *planned(options.study or "fed"), []
    except data.MissingDataError as error:
        if options.study:
            raise
        progress.console.print(f"The study 'fed' cannot run. {error}", soft_wrap=True)
        progress.console.print("Running the study 'offline' instead.\n")
        return *planned("offline"), [_FULL_STUDY.format(files=", ".join(error.files))]
    finally:
        for bar in bars.values():
            progress.remove_task(bar)


def _snapshot_note(plan: Plan, sources: Sources) -> list[str]:
    if any(series.snapshot for series in plan.file.study.series.values()):
        return [f"The data are {sources.once(data.snapshot).description}."]
    return []


def _progress() -> Progress:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=Console(markup=False, highlight=False), refresh_per_second=4)


def _runner(options: Options, plan: Plan, cache: Path, progress: Progress) -> Runner:
    require_writable(cache)
    cores = os.cpu_count() or 1
    jobs = options.jobs or (cores if plan.file.specifications else min(cores, _JOBS_WITHOUT_A_GRID))
    return Runner(cache, progress, jobs=jobs, cluster=options.cluster)


def _summarize(findings: Findings, notices: list[str], console: Console) -> None:
    if findings.featured:
        overview = Grid(findings).overview() if findings.grid else Decisions(findings).overview()
        kept = [i for i, name in enumerate(overview.header) if name not in _TOO_WIDE]
        table = Table(box=None, pad_edge=False, header_style="bold")
        for i in kept:
            table.add_column(
                overview.header[i], justify="right" if overview.alignments[i] == "number" else "left"
            )
        for row in overview.rows:
            table.add_row(*(row[i].replace("\N{MINUS SIGN}", "-") for i in kept))
        console.print("", table, overview.caption)
    left_out = (
        [f"The study leaves out {counted(len(findings.left_out), 'decision')}; the report says why."]
        if findings.left_out
        else []
    )
    for sentence in [*failed_checks(findings), *assumed(findings), *left_out, *notices]:
        console.print(f"\nNote: {sentence}")
