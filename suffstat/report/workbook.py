"""Results as a workbook. Text is written as text, so no name can become a formula or a link."""

import datetime
import io
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from suffstat.report.outlook import COLUMNS, Outlook
from suffstat.report.outlook_words import liftoff_text
from suffstat.report.table import text

_SHEETS = {"M": "Monthly", "Q": "Quarterly", None: "By period"}
_CREATED = datetime.datetime(2000, 1, 1)  # fixed, so that equal results give equal bytes
_WIDEST = 60


def results_workbook(
    outlook: Outlook, *, title: str, finding: str, notes: Sequence[str], more: Mapping[str, pd.DataFrame]
) -> bytes:
    """A summary, the paths by period and by year, and a sheet for each table in `more`."""
    import xlsxwriter

    sheets = {}
    if (frequency := outlook.result.baseline.frequency) != "Y":
        sheets[_SHEETS[frequency]] = outlook.flattened(outlook.by_period(), "Period")
    sheets["Annual"] = outlook.flattened(outlook.by_year(), "Year")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        _summarize(book, title, _summary(outlook, finding, notes))
        for name, table in (sheets | dict(more)).items():
            _tabulate(book, name, table)
    return buffer.getvalue()


def _summary(outlook: Outlook, finding: str, notes: Sequence[str]) -> list[tuple[str, Any]]:
    result = outlook.result
    rows: list[tuple[str, Any]] = [("Finding", finding)]
    for name, dates in outlook.liftoffs.items():
        rows += [(f"Lift-off of {outlook.label(name)}: {key}", liftoff_text(x)) for key, x in dates.items()]
    if not outlook.liftoffs:
        rows.append(("Lift-off", "No instrument is at a floor."))
    rows += [("Loss: baseline", result.baseline_loss), ("Loss: optimum", result.loss)]
    rows.append(("Loss ratio", result.loss_ratio))
    rows += [
        (f"Unit of {outlook.label(name)}", outlook.units[name])
        for name in outlook.variables
        if name in outlook.units
    ]
    return [
        *rows,
        ("Annual sheet", outlook.annual_note(outlook.variables)),
        *(("Note", note) for note in notes),
    ]


def _summarize(book: Any, title: str, rows: Sequence[tuple[str, Any]]) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 42)
    sheet.set_column(1, 1, 100)
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    wrapped = {"text_wrap": True, "valign": "top", "align": "left"}
    key, value = book.add_format(wrapped | {"bold": True}), book.add_format(wrapped)
    for row, (name, cell) in enumerate(rows, 2):
        sheet.write_string(row, 0, name, key)
        _put(sheet, row, 1, cell, value)


def _tabulate(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    heading = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#f1f5f9"}
    for j, (header, column) in enumerate(table.items()):
        figures = pd.api.types.is_float_dtype(column)
        align = {"align": "right" if figures else "left"}
        digits = "0" if str(header).endswith(COLUMNS[-1]) else "0.00"
        style = book.add_format(align | ({"num_format": digits} if figures else {}))
        sheet.set_column(j, j, 16 if figures else min(max([10, *column.map(str).map(len)]) + 2, _WIDEST))
        sheet.write_string(0, j, str(header), book.add_format(heading | align))
        for i, cell in enumerate(column, 1):
            _put(sheet, i, j, cell, style)


def _put(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if isinstance(cell, numbers.Real) and abs(float(cell)) < float("inf"):
        sheet.write_number(row, column, float(cell), style)
    elif shown := text(cell):
        sheet.write_string(row, column, shown, style)
