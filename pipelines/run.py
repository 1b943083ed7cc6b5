"""``python -m pipelines.run``: evaluate a run of policy decisions and write the report."""

from pathlib import Path
from typing import Annotated

import typer

from suffstat.core.limits import MAX_DRAWS
from suffstat.problem.status import exit_status

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.command()
def run(
    study: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE.toml",
            help="fed (the default; offline without its data), robustness, shadow_rate, or your own file.",
        ),
    ] = None,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where the publishers' files are, or go.")] = Path(
        "data_raw"
    ),
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default reports/<study>.")] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing.")] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Fetch newer data, and keep the old if that fails.")
    ] = False,
    draws: Annotated[
        int | None, typer.Option(metavar="N", min=20, max=MAX_DRAWS, help="In place of the study's.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="In place of the study's.")] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Processes. By default two, or for a grid one per core."),
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask scheduler.")
    ] = None,
    package: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Also write a replication package.")
    ] = None,
    verify: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Run a package again and compare.")
    ] = None,
    copy_study: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Only save a copy of the study to edit.")
    ] = None,
) -> None:
    """Evaluate a run of policy decisions, and write a report with its tables and figures."""
    with exit_status():
        from pipelines import command  # only now, so that --help is quick

        changes = {key: value for key, value in (("draws", draws), ("seed", seed)) if value is not None}
        options = command.Options(study, data, out, offline, refresh, changes, jobs, cluster, package)
        if copy_study:
            command.copy_study(options, copy_study)
        elif verify:
            command.verify(options, verify)
        else:
            command.run(options)


if __name__ == "__main__":
    app(prog_name="python -m pipelines.run")
