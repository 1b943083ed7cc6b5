"""A table for reading: its cells as text, and the same text as LaTeX."""

import datetime
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, a bare [ or * would be read as its option
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
    "\N{MINUS SIGN}": "$-$",
    "\N{INFINITY}": r"$\infty$",
}
_PROSE = 40  # a column with longer cells wraps


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of `frame` under a title; its index is not shown. `name` is the stem of its file.

    `formats` gives a format specification by column, such as ``".0%"``; other numbers get two decimals.
    """

    name: str
    title: str
    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)

    @property
    def header(self) -> list[str]:
        return [str(name) for name in self.frame.columns]

    @property
    def rows(self) -> list[list[str]]:
        formats = [self.formats.get(name) for name in self.header]
        cells = self.frame.to_numpy(dtype=object)
        return [[text(cell, spec) for cell, spec in zip(row, formats, strict=True)] for row in cells]

    @property
    def alignments(self) -> list[str]:
        """``"number"``, ``"label"`` or ``"prose"`` for each column."""
        return [_alignment(column) for _, column in self.frame.items()]

    def latex(self) -> str:
        """A ``table`` environment that needs the package booktabs."""
        codes = {"number": "r", "label": "l", "prose": r"p{0.45\linewidth}"}
        head, *body = (" & ".join(map(escape, row)) + r" \\" for row in (self.header, *self.rows))
        lines = [r"\begin{table}", r"\centering\small", rf"\caption{{{escape(self.title)}}}"]
        lines += [rf"\begin{{tabular}}{{{''.join(codes[kind] for kind in self.alignments)}}}", r"\toprule"]
        lines += [head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        if self.caption:
            lines.append(rf"\par\smallskip\footnotesize {escape(self.caption)}")
        return "\n".join([*lines, r"\end{table}", ""])


def text(cell: object, spec: str | None = None) -> str:
    """A cell as people read it: a true minus sign, no negative zero, and nothing for a missing value."""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return cell
    if pd.isna(cell):
        return ""
    if isinstance(cell, datetime.date):
        return f"{cell:%Y-%m-%d}"
    if not isinstance(cell, numbers.Real):
        return str(cell)
    if math.isinf(cell):
        return "\N{INFINITY}" if float(cell) > 0 else "\N{MINUS SIGN}\N{INFINITY}"
    shown = format(cell, spec or ("d" if isinstance(cell, numbers.Integral) else ".2f"))
    if not shown.strip("-0.%"):
        shown = shown.lstrip("-")
    return shown.replace("-", "\N{MINUS SIGN}")


def escape(words: str) -> str:
    """Text that LaTeX prints as it stands."""
    return "".join(_LATEX.get(character, character) for character in words)


def _alignment(column: pd.Series) -> str:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return "number"
    return "prose" if any(isinstance(cell, str) and len(cell) > _PROSE for cell in column) else "label"
