"""Made-up inputs for problem files, and a way to solve one without writing its report."""

import numpy as np
import pandas as pd

from suffstat.problem.answer import answer
from suffstat.problem.inputs import Inputs
from suffstat.problem.problem_file import load_problem

PERIODS = 12
FILES = 'baseline = "baseline.csv"\nresponses = "responses.csv"\n'
LOSS = "[loss]\ndiscount = 0.99\nweights = { inflation = 1.0, gap = 0.25 }\ntargets = { inflation = 2.0 }\n"
FLOOR = '[[bounds]]\nvariable = "rate"\nlower = 2.0\n'


def forecast(history=0):
    """Quarters from 2026Q1, after some of history."""
    t = np.arange(-history, PERIODS)
    fade = 0.6 ** np.abs(t)
    paths = {"inflation": 2 - 1.1 * fade, "gap": -1.7 * fade, "rate": 3 - 0.7 * fade}
    periods = pd.period_range(pd.Period("2026Q1") - history, periods=len(t), name="period")
    return pd.DataFrame(paths, periods)


def effects(*, leads=PERIODS, slope=0.3, shock="rate"):
    """A long table of responses to announced shocks."""
    lead, horizon = np.divmod(np.arange(leads * PERIODS), PERIODS)
    distance = np.abs(horizon - lead)
    return pd.DataFrame(
        {
            "shock": shock,
            "lead": lead,
            "horizon": horizon,
            "inflation": -slope * np.exp(-distance / 1.7),
            "gap": -0.6 * np.exp(-distance / 1.1),
            "rate": np.where(horizon >= lead, np.exp(-distance / 1.3), -0.1 * np.exp(-distance)),
        }
    )


def prepare(folder, text, *, baseline=None, responses=None):
    """Write a problem file and its two tables, and return its path."""
    folder.mkdir(exist_ok=True)
    (forecast() if baseline is None else baseline).to_csv(folder / "baseline.csv")
    (effects() if responses is None else responses).to_csv(folder / "responses.csv", index=False)
    (folder / "problem.toml").write_text(text, encoding="utf-8")
    return folder / "problem.toml"


def solved(folder, text, **tables):
    return answer(load_problem(prepare(folder, text, **tables)), Inputs(folder), None, None)


def save_workbook(path, sheets):
    """Sheets given as lists of rows."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
