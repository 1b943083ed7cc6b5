"""A chart as a matplotlib figure, for print."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from suffstat.report.chart import GREY, INK, Band, Chart, Line, Panel, Spans, floats, positions

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

WIDTH = 8.0  # inches
STYLE: Any = {
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # placing titles automatically takes a tenth of the time to draw
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e7eb",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "svg.hashsalt": "suffstat",
}
_SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"dpi": 150, "pil_kwargs": {"compress_level": 2}},
}


def size(chart: Chart) -> tuple[float, float]:
    """The figure's width and height in inches."""
    rows = math.ceil(len(chart.panels) / chart.columns)
    return WIDTH, 0.8 + rows * (3.0 if len(chart.panels) == 1 else 2.25)


def render(chart: Chart, formats: Sequence[str] = ("pdf", "png")) -> dict[str, bytes]:
    """The chart's files by format."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    with mpl.rc_context(STYLE):
        figure = Figure(figsize=size(chart), layout="constrained")
        draw(chart, figure)
        return export(figure, formats)


def export(figure: "Figure", formats: Sequence[str]) -> dict[str, bytes]:
    """A figure's files by format. They carry no date, so equal figures give equal bytes."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    files = {}
    FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if engine := figure.get_layout_engine():  # once for every format, and without a trial drawing
            engine.execute(figure)
            figure.set_layout_engine(None)
        for kind in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, **_SAVING.get(kind, {}))
            files[kind] = buffer.getvalue()
    return files


def draw(chart: Chart, figure: "Figure | SubFigure") -> None:
    """Draw a chart on an empty figure with a constrained layout, under `STYLE`."""
    rows = math.ceil(len(chart.panels) / chart.columns)
    for number, panel in enumerate(chart.panels):
        _draw_panel(panel, figure.add_subplot(rows, chart.columns, number + 1), chart.columns)
    if chart.title:
        figure.suptitle(textwrap.fill(chart.title, 85), x=0.008, ha="left", fontsize=11, fontweight="bold")
    if entries := chart.legend:
        labels = [entry.label for entry in entries]
        fits = (
            len(labels)
            if sum(len(label) + 8 for label in labels) < 120
            else 120 // (max(map(len, labels)) + 8)
        )
        figure.legend([_handle(x) for x in entries], labels, loc="outside lower center", ncols=max(fits, 1))


def _draw_panel(panel: Panel, axes: "Axes", columns: int) -> None:
    x = positions(panel.x)
    for layer in panel.layers:
        if isinstance(layer, Band):
            lower, upper = floats(layer.lower, len(x)), floats(layer.upper, len(x))
            axes.fill_between(x, lower, upper, color=layer.color, alpha=layer.opacity, linewidth=0)
        else:
            own = x if layer.x is None else positions(layer.x)
            axes.plot(own, floats(layer.values, len(own)), **_stroke(layer))
    if any(isinstance(layer, Line) and layer.markers for layer in panel.layers):
        axes.margins(x=0.04)
    limits = axes.get_xlim()
    for spans in panel.spans:
        for start, end in spans.ranges:
            axes.axvspan(*positions([start, end]), color=spans.color, alpha=spans.opacity, lw=0, zorder=0)
    if panel.zero:
        axes.axhline(0, color=INK, linewidth=0.6, zorder=1.5)
    title = textwrap.fill(panel.title, 96 // columns)
    axes.set(xlim=limits, title=title, xlabel=panel.x_label, ylabel=panel.unit)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    _space_ticks(axes, x, most=max(12 // columns, 4) + 1)


def _space_ticks(axes: "Axes", x: pd.Index, most: int) -> None:
    from matplotlib import dates, ticker

    if isinstance(x, pd.DatetimeIndex):
        years = (x.max() - x.min()).days / 365.25
        if years >= 2:
            step = next((n for n in (1, 2, 5, 10, 20, 50) if years / n <= most), 100)
            axes.xaxis.set_major_locator(dates.YearLocator(step))
            axes.xaxis.set_major_formatter(dates.DateFormatter("%Y"))
        else:
            locator = dates.AutoDateLocator(minticks=2, maxticks=most + 3)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif pd.api.types.is_integer_dtype(x):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=[1, 2, 4, 5, 10]))


def _stroke(line: Line) -> dict[str, Any]:
    marker = "o" if line.markers else None
    return {"color": line.color, "linestyle": line.dash, "linewidth": line.width, "marker": marker, "ms": 4}


def _handle(entry: Line | Band | Spans) -> "Artist":
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if isinstance(entry, Line):
        return Line2D([], [], **_stroke(entry))
    return Patch(color=entry.color, alpha=entry.opacity, linewidth=0)
