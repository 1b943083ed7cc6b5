"""Every example in the manual runs, in order, in an empty folder.

``python`` blocks of a page share one namespace. A block opened with ``title="NAME"`` is saved as that file.
``console`` blocks are commands; those after a line ``# needs ...`` want downloads or a set-up of their own.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
PROGRAMS = {"python": [sys.executable], "suffstat": [sys.executable, "-m", "suffstat"]}


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[0] in ("python", "console") or block[1]]


@pytest.mark.filterwarnings("ignore::suffstat.SuffstatWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, text in examples(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)  # noqa: S102
        else:
            for line in text.split("# needs")[0].splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = subprocess.run([*PROGRAMS[program], *arguments], capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
