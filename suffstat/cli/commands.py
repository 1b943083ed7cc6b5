"""The subcommands and their options. Each imports its work only when it runs, so that --help is quick."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from suffstat import __version__
from suffstat.cli import terminal
from suffstat.core.errors import InputError
from suffstat.problem.status import exit_status

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"suffstat {__version__}")
        raise typer.Exit


@app.callback()
def _suffstat(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """The best monetary policy from a forecast, impulse responses and a loss.

    To begin: suffstat example demo
    """


@app.command()
def solve(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM.toml", help="The problem file.")],
    out: Out,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Results of an earlier round: say what changed since.")
    ] = None,
    elapsed: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Periods since that round, if the tables have no dates."),
    ] = None,
    board: Annotated[
        bool, typer.Option("--board", help="Also write board.pdf, board.svg and results.xlsx.")
    ] = False,
) -> None:
    """Find the optimal policy for a problem file."""
    with exit_status():
        from suffstat.problem.solve import solve

        if elapsed is not None and previous is None:
            raise InputError("--elapsed counts the periods since the round in --previous, and none is given.")
        answer, page = solve(problem, out, previous=previous, elapsed=elapsed, board=board)
        terminal.report(
            page, out, answer.warnings, tables=("changes", "counterfactuals", "scenarios", "rivals")
        )


@app.command()
def model(
    file: Annotated[
        str, typer.Argument(metavar="FILE.mod", help="A Dynare file, or a name from 'suffstat library'.")
    ],
    out: Out,
    periods: Annotated[int, typer.Option(metavar="N", help="The length of the responses.")] = 40,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="In place of the file's value. Repeatable.")
    ] = None,
    define: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A macro variable, like Dynare's -D. Repeatable."),
    ] = None,
    skip_estimation: Annotated[
        bool, typer.Option("--skip-estimation", help="Stop at 'estimation', and use the values set above it.")
    ] = False,
) -> None:
    """Solve a Dynare model as its first computing command asks."""
    with exit_status():
        from suffstat.problem.model_run import run_model

        parameters, defines = _assignments(parameter, "--parameter"), _assignments(define, "--define")
        page, notes = run_model(
            file,
            out,
            periods=periods,
            parameters=parameters,
            defines=defines,
            skip_estimation=skip_estimation,
        )
        terminal.report(page, out, notes, label="Note")


@app.command()
def library(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this model's file.")] = None,
) -> None:
    """List the models that come with suffstat, or print one."""
    with exit_status():
        from suffstat.problem.library import descriptions, library_path

        if name is not None:
            print(library_path(name).read_text(encoding="utf-8"), end="")
            return
        models = descriptions()
        for key, description in models.items():
            print(f"{key:{max(map(len, models))}}  {description}")


@app.command()
def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go. None is overwritten.")],
    whole_round: Annotated[
        bool, typer.Option("--round", help="A whole policy round: a workbook, scenarios and rival models.")
    ] = False,
) -> None:
    """Write a working problem, with made-up numbers, to start from."""
    with exit_status():
        from suffstat.problem.examples import write_example

        names = write_example(folder, whole_round=whole_round)
    print(f"Wrote {', '.join(names)} in {folder}. The numbers are made up. Next:\n")
    steps = [["problem.toml", "--out", "results"]]
    if whole_round:
        steps = [
            ["earlier.toml", "--out", "december"],
            ["problem.toml", "--out", "march", "--previous", "december"],
        ]
    for step in steps:
        words = [word if word.startswith("--") else (folder / word).as_posix() for word in step]
        print(f"    suffstat solve {shlex.join(words)}")


def _assignments(texts: list[str] | None, option: str) -> dict:
    """Values by name: numbers, true and false as such, and anything else as text."""
    values: dict[str, object] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes NAME=VALUE, such as beta=0.99, not '{text}'.")
        try:
            values[name] = float(value)
        except ValueError:
            values[name] = {"true": True, "false": False}.get(value, value.strip('"'))
    return values
