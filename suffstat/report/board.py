"""The one page that a policy committee is handed: the finding, the chart and the table by year."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from suffstat.report import figure
from suffstat.report.chart import BLUE, GREY, INK, Chart, Panel
from suffstat.report.outlook import COLUMNS, Outlook
from suffstat.report.table import text
from suffstat.report.words import capital

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

MOST_VARIABLES = 6
_PAGE = (8.27, 11.69)  # A4, in inches
_MARGIN = 0.6
_YEARS = 7
_ROW = 0.2  # inches
_SOFT = "#58616d"
_STYLE = {"svg.fonttype": "none", "pdf.fonttype": 42, "legend.fontsize": 8, "legend.columnspacing": 1.1}
_ROW_STYLES = ({"color": INK}, {"color": BLUE, "weight": "bold"}, {"color": _SOFT})


@dataclasses.dataclass(frozen=True)
class _Paragraph:
    text: str
    size: float
    color: str = INK
    weight: str = "normal"
    most_lines: int = 6

    @property
    def lines(self) -> list[str]:
        width = (_PAGE[0] - 2 * _MARGIN) * 72 / (self.size * (0.62 if self.weight == "bold" else 0.53))
        return textwrap.wrap(self.text, int(width), max_lines=self.most_lines, placeholder=" ...")

    @property
    def height(self) -> float:
        return (1.4 * len(self.lines) + 0.6) * self.size / 72


def board_page(
    outlook: Outlook,
    *,
    title: str,
    finding: str,
    points: Sequence[str],
    notice: str | None,
    footnotes: Sequence[str],
) -> dict[str, bytes]:
    """The page by format: ``pdf`` and ``svg``. `points` follow the finding in smaller type."""
    import matplotlib as mpl
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    variables = list(outlook.variables[:MOST_VARIABLES])
    chart, table = _chart(outlook, variables), outlook.by_year()[variables].iloc[:_YEARS]
    head = [_Paragraph(title, 17, weight="bold", most_lines=2), _Paragraph(finding, 11.5)]
    head += [_Paragraph(" ".join(points), 9, _SOFT, most_lines=4)] if points else []
    head += [_Paragraph(notice, 9, "#a34700", most_lines=2)] if notice else []
    has_years = len(table) > 0
    small_print = [outlook.annual_note(variables)] * has_years + list(footnotes)
    foot = [_Paragraph(" ".join(small_print), 7, _SOFT, most_lines=8)]
    table_height = (table.shape[1] + 2) * _ROW if has_years else 0.01
    heights = [sum(paragraph.height for paragraph in head), 0.0, table_height, foot[0].height]
    room = _PAGE[1] - 2 * _MARGIN - sum(heights)
    heights[1] = min(room, 0.5 + 3.0 * len(chart.panels) / 2)

    with mpl.rc_context(figure.STYLE | _STYLE):
        page = Figure(
            figsize=_PAGE, layout=ConstrainedLayoutEngine(w_pad=0.07, h_pad=0.07, wspace=0, hspace=0)
        )
        rows = [_MARGIN, *heights, _MARGIN + room - heights[1]]
        grid = page.add_gridspec(
            6, 3, height_ratios=rows, width_ratios=[_MARGIN, _PAGE[0] - 2 * _MARGIN, _MARGIN]
        )
        parts = [page.add_subfigure(grid[row, 1]) for row in range(1, 5)]
        _write(head, parts[0], heights[0])
        figure.draw(chart, parts[1])
        if has_years:
            _tabulate(outlook, table, parts[2], heights[2])
        _write(foot, parts[3], heights[3])
        return figure.export(page, ("pdf", "svg"))


def _chart(outlook: Outlook, variables: list[str]) -> Chart:
    """The paths, two abreast. A spare place shows how far the first instrument is from the baseline."""
    panels: list[Panel] = list(outlook.chart(variables).panels)
    if len(panels) % 2:
        name = (outlook.instruments or variables)[0]
        difference = 100 * (outlook.optimum[name] - outlook.baseline[name])
        panel = outlook.panel(name, [outlook.line("", difference, color=BLUE, width=2.1)], zero=True)
        title = f"{panel.title}, less the baseline"
        panels.insert(1, dataclasses.replace(panel, title=title, unit="basis points"))
    return Chart("board", "", panels, columns=2)


def _write(paragraphs: Sequence[_Paragraph], part: "SubFigure", height: float) -> None:
    top = 1.0
    for paragraph in paragraphs:
        style = {"size": paragraph.size, "color": paragraph.color, "weight": paragraph.weight}
        part.text(0, top, "\n".join(paragraph.lines), va="top", linespacing=1.35, **style)  # type: ignore[arg-type]
        top -= paragraph.height / height


def _tabulate(outlook: Outlook, table: pd.DataFrame, part: "SubFigure", height: float) -> None:
    """Years across, and three rows for each variable."""
    from matplotlib.lines import Line2D

    step, years = _ROW / height, len(table)
    rights = [1 - min(0.11, 0.56 / years) * (years - 1 - i) for i in range(years)]

    def write(row: int, places: Sequence[float], cells: Sequence[str], **style: Any) -> None:
        for x, cell in zip(places, cells, strict=True):
            part.text(x, 1 - step * (row + 1.2), cell, size=8.5, **style)

    def rule_below(row: int, color: str, width: float) -> None:
        y = 1 - step * (row + 1.5)
        part.add_artist(Line2D([0, 1], [y, y], color=color, lw=width, transform=part.transSubfigure))

    write(0, rights, list(map(str, table.index)), ha="right", weight="bold")
    rule_below(0, INK, 0.7)
    for row, (name, path) in enumerate(table.columns.tolist(), 1):
        style = _ROW_STYLES[COLUMNS.index(path)]
        cells = [_signed(x) if path == COLUMNS[-1] else text(x) for x in table[name, path]]
        write(row, [0.27], [capital(path)], **style)
        write(row, rights, cells, ha="right", **style)
        if row % len(COLUMNS) == 1:
            for i, line in enumerate(textwrap.wrap(outlook.label(name), 23, max_lines=3, placeholder=" ...")):
                write(row + i, [0], [line], weight="bold")
            rule_below(row + len(COLUMNS) - 1, GREY, 0.3)


def _signed(value: float) -> str:
    return "0" if abs(value) <= 0.5 else text(value, "+.0f")
