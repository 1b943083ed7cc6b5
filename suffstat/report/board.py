"""The one page that a policy committee is handed: the finding, the chart and the table by year."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from suffstat.report import figure
from suffstat.report.chart import BLUE, GREY, INK, Chart, Panel
from suffstat.report.outlook import COLUMNS, Outlook
from suffstat.report.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

MOST_VARIABLES = 6
_PAGE = (8.27, 11.69)  # A4, in inches
_MARGIN = 0.6
_YEARS = 7
_ROW = 0.2  # inches
_SOFT = "#58616d"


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
    outlook: Outlook, *, title: str, finding: str, notice: str | None, footnotes: Sequence[str]
) -> dict[str, bytes]:
    """The page by format: ``pdf`` and ``svg``."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    variables = list(outlook.variables[:MOST_VARIABLES])
    chart = _chart(outlook, variables)
    table = outlook.annual_table(variables, years=_YEARS)
    head = [_Paragraph(title, 17, weight="bold", most_lines=2), _Paragraph(finding, 11.5)]
    head += [_Paragraph(notice, 9, "#a34700", most_lines=2)] if notice else []
    has_years = len(table.header) > 2
    foot = [_Paragraph(" ".join([table.caption] * has_years + list(footnotes)), 7, _SOFT, most_lines=8)]
    heights = [
        sum(p.height for p in head) + 0.1,
        0.0,
        (len(table.rows) + 2) * _ROW * has_years + 0.01,
        foot[0].height,
    ]
    room = _PAGE[1] - 2 * _MARGIN - sum(heights)
    heights[1] = min(room, 0.5 + 3.0 * -(-len(chart.panels) // 2))

    with mpl.rc_context(figure.STYLE | {"svg.fonttype": "none", "pdf.fonttype": 42}):
        page = Figure(figsize=_PAGE, layout="constrained")
        rows = [_MARGIN, *heights, _MARGIN + room - heights[1]]
        grid = page.add_gridspec(
            6, 3, height_ratios=rows, width_ratios=[_MARGIN, _PAGE[0] - 2 * _MARGIN, _MARGIN]
        )
        parts = [page.add_subfigure(grid[row, 1]) for row in range(1, 5)]
        _write(head, parts[0], heights[0])
        figure.draw(chart, parts[1])
        if has_years:
            _tabulate(table, parts[2], heights[2])
        _write(foot, parts[3], heights[3])
        return figure.export(page, ("pdf", "svg"))


def _chart(outlook: Outlook, variables: list[str]) -> Chart:
    """The paths, two abreast. A spare place shows how far the first instrument is from the baseline."""
    panels: list[Panel] = list(outlook.chart(variables).panels)
    if len(panels) % 2:
        name = (outlook.instruments or variables)[0]
        difference = 100 * (outlook.optimum[name] - outlook.baseline[name])
        panel = outlook.panel(name, [outlook.line("", difference, color=BLUE, width=2.1)], zero=True)
        title = f"{panel.title}: optimal policy less baseline"
        panels.insert(1, dataclasses.replace(panel, title=title, unit="basis points"))
    return Chart("board", "", panels, columns=2)


def _write(paragraphs: Sequence[_Paragraph], part: "SubFigure", height: float) -> None:
    top = 1.0
    for paragraph in paragraphs:
        style = {"size": paragraph.size, "color": paragraph.color, "weight": paragraph.weight}
        part.text(0, top, "\n".join(paragraph.lines), va="top", linespacing=1.35, **style)  # type: ignore[arg-type]
        top -= paragraph.height / height


def _tabulate(table: Table, part: "SubFigure", height: float) -> None:
    from matplotlib.lines import Line2D

    step, years = _ROW / height, len(table.header) - 2
    rights = [1 - min(0.11, 0.55 / years) * (years - 1 - i) for i in range(years)]

    def rule(y: float, color: str, width: float) -> None:
        part.add_artist(Line2D([0, 1], [y, y], color=color, lw=width, transform=part.transSubfigure))

    for number, (label, path, *cells) in enumerate([["", "", *table.header[2:]], *table.rows]):
        y = 1 - step * (number + 0.9)
        kind = (number - 1) % len(COLUMNS) if number else None
        style = {"va": "center", "size": 8.5, "color": {1: BLUE, 2: _SOFT}.get(kind or 0, INK)}
        weight = "bold" if kind in (None, 1) else "normal"
        name = textwrap.fill(label, 24, max_lines=3, placeholder=" ...")
        part.text(0, y + 0.33 * step, name, va="top", size=8.5, weight="bold", linespacing=1.45)
        part.text(0.28, y, path, weight=weight, **style)  # type: ignore[arg-type]
        for x, cell in zip(rights, cells, strict=True):
            part.text(x, y, cell, ha="right", weight=weight, **style)  # type: ignore[arg-type]
        if kind in (None, len(COLUMNS) - 1):
            rule(y - step / 2, INK if kind is None else GREY, 0.7 if kind is None else 0.3)
