"""One HTML file that opens offline, with its figures and tables as files beside it."""

import importlib.util
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from suffstat.report.chart import Band, Chart, Line, Panel, Spans, floats, positions
from suffstat.report.figure import render
from suffstat.report.table import Table

_ASSETS = Path(__file__).parent / "assets"

Mapper: TypeAlias = Callable[..., Iterable[Any]]
"""`map`, or the `map` of a pool of processes."""


@dataclass(frozen=True)
class Items:
    """A list of sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Notice:
    """A paragraph that must not be missed."""

    text: str


@dataclass(frozen=True)
class Choice:
    """Blocks that the reader switches between, with a menu or a slider. They are not saved as files."""

    name: str
    label: str
    options: Mapping[str, Sequence["Block"]]
    selected: str
    slider: bool = False


Block: TypeAlias = str | Items | Notice | Chart | Table | Choice
"""A plain string is a paragraph. All text is shown as it stands, never as markup."""


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. One with no title follows the finding directly; an empty one is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A report: its title, its finding in a sentence or two, and its sections."""

    title: str
    finding: str
    sections: Sequence[Section]
    footer: str = ""

    def html(self) -> str:
        import jinja2

        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, trim_blocks=True, lstrip_blocks=True
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        environment.tests["instance"] = lambda block, kind: type(block).__name__ == kind
        environment.filters["specification"] = _specification
        return environment.get_template("page.html").render(
            page=self,
            sections=[section for section in self.sections if section.blocks],
            style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
            scripts=[_plotly(), (_ASSETS / "page.js").read_text(encoding="utf-8")],
        )

    def files(self, *, figures: Sequence[str] = ("pdf", "png"), mapper: Mapper = map) -> dict[str, bytes]:
        """Every file of the report by its relative path. With no `figures`, matplotlib is not loaded."""
        blocks = [block for section in self.sections for block in section.blocks]
        charts = [block for block in blocks if isinstance(block, Chart) and figures]
        drawn = mapper(partial(render, formats=figures), charts)
        html = self.html().encode()
        files = {f"tables/{x.name}.tex": x.latex().encode() for x in blocks if isinstance(x, Table)}
        for chart, by_format in zip(charts, drawn, strict=True):
            files |= {f"figures/{chart.name}.{kind}": content for kind, content in by_format.items()}
        return files | {"index.html": html}


def _plotly() -> str:
    """The charting script that the plotly package carries, read without importing it."""
    found = importlib.util.find_spec("plotly")
    assert found is not None and found.origin is not None
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _specification(chart: Chart) -> dict[str, Any]:
    return {"name": chart.name, "panels": [_panel(panel) for panel in chart.panels]}


def _panel(panel: Panel) -> dict[str, Any]:
    return {
        "title": panel.title,
        "unit": panel.unit,
        "xLabel": panel.x_label,
        "zero": panel.zero,
        "range": panel.y_range,
        "layers": [_layer(layer, len(panel.x)) for layer in panel.layers],
        "spans": [_spans(spans) for spans in panel.spans],
    } | _axis(panel.x)


def _axis(x: Sequence[Any] | pd.Index) -> dict[str, Any]:
    places = positions(x)
    axis = {
        "x": np.asarray(places, "M8[D]").astype(str).tolist() if places.dtype.kind == "M" else places.tolist()
    }
    return axis | ({"periods": [str(period) for period in x]} if isinstance(x, pd.PeriodIndex) else {})


def _layer(layer: Line | Band, length: int) -> dict[str, Any]:
    shared = {"label": layer.label, "color": layer.color}
    if isinstance(layer, Band):
        edges = {"lower": _rounded(layer.lower, length), "upper": _rounded(layer.upper, length)}
        return shared | edges | {"opacity": layer.opacity}
    own, length = ({}, length) if layer.x is None else (_axis(layer.x), len(layer.x))
    stroke = {"dash": layer.dash, "width": layer.width, "markers": layer.markers}
    return shared | own | stroke | {"values": _rounded(layer.values, length)}


def _spans(spans: Spans) -> dict[str, Any]:
    ranges = [_axis(list(pair))["x"] for pair in spans.ranges]
    return {"color": spans.color, "opacity": spans.opacity, "ranges": ranges}


def _rounded(values: Any, length: int) -> list[float | None]:
    """Seven significant digits, which keeps the page small."""
    return [None if x != x else float(f"{x:.7g}") for x in floats(values, length).tolist()]
