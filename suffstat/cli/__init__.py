"""The ``suffstat`` command."""

from suffstat.cli.commands import app


def main() -> None:
    app(prog_name="suffstat")
