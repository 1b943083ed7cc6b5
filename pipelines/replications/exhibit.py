"""What a script is handed for one figure or table: a way to its data, and places for its results."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from suffstat.data import MissingDataError, Store
from suffstat.report.chart import GREY, Chart, Line, Panel, style

_REFERENCE_LINES = ("Baseline", "Taylor rule")


class Exhibit:
    """The numbers and charts of one exhibit. A `MissingDataError` skips the claims not yet recorded."""

    def __init__(self, name: str, folder: Path, store: Store) -> None:
        self.store = store
        self.findings: dict[str, float] = {}
        self.charts: list[Chart] = []
        self._name, self._folder = name, folder

    def file(self, name: str, origin: str) -> Path:
        """A file that cannot be downloaded, from anywhere below the data folder. `name` may have folders."""
        found = sorted(self._folder.rglob(name))
        if not found:
            raise MissingDataError(f"Needs {name}, {origin}, anywhere below the folder given by --data.")
        return self.store.add(found[0])

    def record(self, **findings: float) -> None:
        """Our number for each claim, by its key in the paper's list."""
        self.findings |= {key: float(value) for key, value in findings.items()}

    def plot(
        self,
        title: str,
        paths: Mapping[str, pd.DataFrame],
        panels: Mapping[str, str],
        *,
        periods: int = 21,
        x_label: str = "Quarters",
        caption: str = "",
    ) -> None:
        """A chart with a line for each of the `paths`. `panels` gives the title of each column to show."""
        others = [label for label in paths if label not in _REFERENCE_LINES]
        looks = {label: style(number) for number, label in enumerate(others)}
        looks |= {label: {"color": GREY, "width": 2.4} for label in _REFERENCE_LINES}
        x = next(iter(paths.values())).index[:periods]
        drawn = [
            Panel(
                heading,
                x,
                [Line(k, path[name].iloc[:periods], **looks[k]) for k, path in paths.items() if name in path],
                x_label="" if isinstance(x, pd.PeriodIndex) else x_label,
                zero=True,
            )
            for name, heading in panels.items()
        ]
        stem = self._name + (f"_{len(self.charts) + 1}" if self.charts else "")
        self.charts.append(
            Chart(stem, title, drawn, caption, columns=2 if len(drawn) == 4 else min(len(drawn), 3))
        )
