"""The command, run in this process."""

from typer.testing import CliRunner

from suffstat.cli.commands import app


def suffstat(*arguments, status=0):
    """Run the command, check its exit status, and return all that it printed."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output
