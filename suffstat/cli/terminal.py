"""What a command says when it is done."""

import shutil
import sys
import textwrap
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from suffstat.report.page import Page
    from suffstat.report.table import Table

_WIDEST = 100


def report(
    page: "Page", out: Path, warnings: Sequence[str], *, tables: Collection[str] = (), label: str = "Warning"
) -> None:
    """The page's finding and the named tables, then the warnings and where to read on."""
    from suffstat.report.table import Table

    parts = [_wrapped(page.finding)]
    blocks = [block for section in page.sections for block in section.blocks]
    parts += [_tabulated(block) for block in blocks if isinstance(block, Table) and block.name in tables]
    print("\n\n".join(parts).replace("\N{MINUS SIGN}", "-"), end="\n\n", flush=True)
    for warning in warnings:
        print(_wrapped(f"{label}: {warning}"), file=sys.stderr, flush=True)
    print(f"Report: {out / 'index.html'}")


def _wrapped(text: str) -> str:
    """Lines are broken for a terminal only, so that a log can be searched."""
    return (
        textwrap.fill(text, min(shutil.get_terminal_size().columns, _WIDEST)) if sys.stdout.isatty() else text
    )


def _tabulated(table: "Table") -> str:
    """Headings wrap, so that columns are no wider than they need be."""
    columns = []
    for heading, kind, *cells in zip(table.header, table.alignments, *table.rows, strict=True):
        width = max(map(len, [*cells, *heading.split(), heading[:12]]))
        pad = str.rjust if kind == "number" else str.ljust
        columns.append(
            ([pad(x, width) for x in textwrap.wrap(heading, width)], [pad(x, width) for x in cells])
        )
    depth = max(len(head) for head, _ in columns)
    padded = [[" " * len(cells[0])] * (depth - len(head)) + head + cells for head, cells in columns]
    return "\n".join([table.title, *("  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True))])
