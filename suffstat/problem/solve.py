"""From a problem file to its folder of results."""

from pathlib import Path

from suffstat.data.files import sha256
from suffstat.problem import folder, record, story
from suffstat.problem.answer import Answer, answer
from suffstat.problem.inputs import Inputs
from suffstat.problem.problem_file import load_problem
from suffstat.report.page import Page

_SHEETS = ("counterfactuals", "scenarios", "frontier", "rivals", "changes")


def solve(
    path: Path, out: Path, *, previous: Path | None = None, elapsed: int | None = None, board: bool = False
) -> tuple[Answer, Page]:
    """Solve a problem file. Every output is made before the first is written."""
    file = load_problem(path)
    folder.require_writable(out)
    inputs = Inputs(path.parent)
    inputs.add(path, path.name)
    earlier = None if previous is None else record.read_record(previous)
    solved = answer(file, inputs, earlier, elapsed)
    page = story.page(solved)
    board = board or file.problem.report.board

    files = {f"{name}.csv": folder.as_csv(table) for name, table in solved.tables().items()}
    files |= {"result.json": folder.as_json(solved.summary()), record.RECORD: record.recorded(solved.case)}
    files |= page.files(figures=("pdf",) if board else ())
    if board:
        files |= _for_the_board(solved, page)
    manifest = {"problem": path.name, "seed": file.problem.seed, "settings": file.tables}
    if earlier is not None:
        manifest["previous"] = {"name": earlier.path.as_posix(), "sha256": sha256(earlier.path)}
    folder.publish(files, out, inputs.paths, manifest | {"inputs": inputs.hashes()})
    return solved, page


def _for_the_board(solved: Answer, page: Page) -> dict[str, bytes]:
    from suffstat.report.board import board_page
    from suffstat.report.workbook import results_workbook

    notice, assumptions = solved.case.problem.report.notice, story.footnotes(solved)
    words = {"title": page.title, "finding": page.finding}
    charts = board_page(
        solved.outlook, **words, points=story.points(solved), notice=notice, footnotes=assumptions
    )
    tables = solved.tables()
    more = {name.capitalize(): tables[name] for name in _SHEETS if name in tables}
    if len(solved.conversions):
        more["Conversions"] = solved.conversions
    notes = [*filter(None, [notice]), *assumptions, *solved.warnings, *solved.notes]
    workbook = results_workbook(solved.outlook, **words, notes=list(dict.fromkeys(notes)), more=more)
    return {f"board.{kind}": content for kind, content in charts.items()} | {"results.xlsx": workbook}
