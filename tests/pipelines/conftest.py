from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from pipelines.run import app
from suffstat.report import page
from tests.data.conftest import serve  # noqa: F401
from tests.pipelines import economy


class Run:
    """The outcome of the command, run in this process."""

    def __init__(self, *arguments, out="out"):
        self.out = Path(out).resolve()
        result = CliRunner().invoke(
            app, ["--jobs", "1", *map(str, arguments), "--out", out], catch_exceptions=False
        )
        self.status, self.said = result.exit_code, " ".join(result.output.split())

    def table(self, name):
        assert self.status == 0, self.said
        return pd.read_csv(self.out / f"{name}.csv")

    def file(self, name):
        assert self.status == 0, self.said
        return (self.out / name).read_text(encoding="utf-8")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command in an empty folder. It leaves out the printed figures, which take most of a small run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "render", lambda chart, formats: {})
    return Run


@pytest.fixture
def study(tmp_path):
    """The made-up study's file, after replacing some text and adding more."""
    folder = tmp_path / "own"
    folder.mkdir()
    path = economy.write(folder)

    def edited(replacements=None, more=""):
        text = economy.STUDY
        for old, new in (replacements or {}).items():
            assert old in text
            text = text.replace(old, new)
        path.write_text(text + more)
        return path

    return edited
