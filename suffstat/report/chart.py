"""A chart as plain data, so that the printed figure, the page and the download show the same numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Dash: TypeAlias = Literal["solid", "dashed", "dotted", "dashdot"]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes carry the difference in grey.
BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00"
INK, GREY = "#1c2430", "#7a828c"
_COLORS = (BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY, INK)
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dashdot", "dotted")


def style(number: int) -> dict[str, Any]:
    """The colour and dash of the n-th of several lines, as arguments of `Line`."""
    return {"color": _COLORS[number % len(_COLORS)], "dash": _DASHES[number % len(_DASHES)]}


@dataclass(frozen=True, eq=False)
class Line:
    """Values joined by a line, with gaps at NaN. `x` replaces the panel's own for this line."""

    label: str
    values: ArrayLike
    color: str = BLUE
    dash: Dash = "solid"
    width: float = 1.6
    markers: bool = False
    x: Sequence[Any] | pd.Index | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two paths."""

    label: str
    lower: ArrayLike
    upper: ArrayLike
    color: str = BLUE
    opacity: float = 0.16


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of the horizontal axis to shade, such as recessions."""

    label: str
    ranges: Sequence[tuple[Any, Any]]
    color: str = GREY
    opacity: float = 0.18


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. `x` holds numbers, dates or periods; `zero` draws the line at zero."""

    title: str
    x: Sequence[Any] | pd.Index
    layers: Sequence[Line | Band]
    unit: str = ""
    x_label: str = ""
    spans: Sequence[Spans] = ()
    zero: bool = False
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels under one title and legend. `name` is the stem of its files."""

    name: str
    title: str
    panels: Sequence[Panel]
    caption: str = ""
    columns: int = 1

    @property
    def legend(self) -> list[Line | Band | Spans]:
        """One entry per label: lines, then bands, then shading."""
        layers = [layer for panel in self.panels for layer in panel.layers]
        ordered: list[Line | Band | Spans] = [*sorted(layers, key=lambda layer: isinstance(layer, Band))]
        ordered += [spans for panel in self.panels for spans in panel.spans if spans.ranges]
        first: dict[str, Line | Band | Spans] = {}
        for entry in ordered:
            first.setdefault(entry.label, entry)
        return [entry for label, entry in first.items() if label]


def positions(x: Sequence[Any] | pd.Index) -> pd.Index:
    """Where values sit on the horizontal axis. A period sits at its first day."""
    index = pd.Index(x)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def floats(values: ArrayLike, length: int) -> np.ndarray:
    """A layer's values, with a single number standing for a flat line. Infinite ones are not drawn."""
    array = np.broadcast_to(np.asarray(values, dtype=float), length)
    return np.where(np.isfinite(array), array, np.nan)
