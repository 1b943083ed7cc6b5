"""Recompute the figures and numbers of the papers that suffstat implements, and score them."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.replications.claim import paper_names
from suffstat.core.errors import InputError
from suffstat.core.names import locate
from suffstat.problem.status import exit_status

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command(help=__doc__)
def main(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help=f"Any of {', '.join(paper_names())}. All by default."),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where data files are found, in place of data_raw.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("reports/replications"),
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing.")] = False,
) -> None:
    from pipelines.replications.scorecard import report
    from suffstat.problem import folder

    with exit_status():
        known = paper_names()
        names = dict.fromkeys(known[locate(name, known, "the list of papers")] for name in papers or known)
        if data is not None and not data.is_dir():
            raise InputError(f"--data: there is no folder {data}.")
        folder.require_writable(out)
        files = report(list(names), data or Path("data_raw"), offline=offline, say=typer.echo)
        folder.publish(files, out, [], {"papers": list(names)})
        typer.echo(f"Wrote {out / 'index.html'} and {out / 'scorecard.csv'}")


if __name__ == "__main__":
    app(prog_name="python -m pipelines.replicate")
