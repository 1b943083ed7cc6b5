"""How far the verdict depends on the specification."""

import numpy as np
import pandas as pd

from pipelines.findings import Findings
from pipelines.story.verdicts import LOOSE, OPEN, POINTS, TIGHT, verdict
from suffstat.report.chart import BLUE, GREY, INK, ORANGE, Band, Chart, Line, Panel
from suffstat.report.page import Block, Notice, Section
from suffstat.report.table import Table
from suffstat.report.words import capital, counted, interval, share, spaced


class Grid:
    """The specifications' verdicts on each decision."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        table = findings.specifications
        self._choices = list(table.columns[1 : 1 + len(findings.study.grid)])
        failed = (table["sign_check"] == "fail") | (table["strength_check"] == "fail")
        self._table = table.assign(verdict=verdict(table), sound=~failed)
        self._first = self._table[self._table["shock"] == findings.shocks[0]]
        self.by_date = self._summary(self._first)

    def finding(self) -> str:
        each = self._first.drop_duplicates("specification")
        mover = self.by_date["mover"].value_counts()
        return (
            f"Across {counted(len(each), 'specification')}, {share(self.by_date['agree'].median())} agree "
            f"on the sign of the OPP at the median decision, and the choice of {spaced(mover.index[0])} "
            f"moves it most at {mover.iloc[0]} of {counted(len(self.by_date), 'decision')}. Of those "
            f"specifications {(~each['sound']).sum()} fail a check of sign or strength for the "
            f"{spaced(self._findings.shocks[0])}."
        )

    def words(self, date: pd.Timestamp) -> str:
        """One decision across the grid."""
        if date not in self.by_date.index:
            return ""
        row = self.by_date.loc[date]
        return (
            f" Across {counted(row['count'], 'specification')}, the middle 90% of mean OPPs run from "
            f"{interval(row['q05'], row['q95'])} and {share(row['agree'])} agree on the sign; "
            f"{share(row[TIGHT])} find policy too tight and {share(row[LOOSE])} too loose. The choice of "
            f"{spaced(row['mover'])} moves it most."
        )

    def section(self) -> Section:
        each = self._table.drop_duplicates(["specification", "shock"])
        failures = [
            f"For the {spaced(shock)}, {(own['sign_check'] == 'fail').sum()} of {len(own)} specifications "
            f"fail a sign check and {(own['strength_check'] == 'fail').sum()} a strength check."
            for shock, own in each.groupby("shock", sort=False)
        ]
        blocks: list[Block] = [
            Notice(" ".join([*failures, "They are marked in specifications.csv, and none is dropped."])),
            self._spread(),
            self._shares(),
            self._options(),
        ]
        return Section("Across specifications", [*blocks, self.overview()])

    def _summary(self, rows: pd.DataFrame) -> pd.DataFrame:
        means = rows.groupby("date")["mean"]
        summary = (
            means.quantile([0.05, 0.25, 0.5, 0.75, 0.95])
            .unstack()
            .set_axis(["q05", "q25", "q50", "q75", "q95"], axis=1)
        )
        positive = (rows["mean"] > 0).groupby(rows["date"]).mean()
        shares = pd.crosstab(rows["date"], rows["verdict"], normalize="index").reindex(
            columns=[TIGHT, LOOSE, OPEN], fill_value=0.0
        )
        # Medians, since one wild specification should not decide which choice matters.
        medians = {
            choice: rows.groupby(["date", choice])["mean"].median().unstack() for choice in self._choices
        }
        reach = pd.DataFrame(
            {choice: table.max(axis=1) - table.min(axis=1) for choice, table in medians.items()}
        )
        return summary.join(shares).assign(
            count=means.size(),
            agree=np.maximum(positive, 1 - positive),
            sound=rows[rows["sound"]].groupby("date")["mean"].median(),
            mover=reach.idxmax(axis=1),
        )

    def _spread(self) -> Chart:
        panels = []
        for shock, rows in self._table.groupby("shock", sort=False):
            summary = self._summary(rows)
            layers: list[Line | Band] = [
                Band("Middle 90% of specifications", summary["q05"], summary["q95"], opacity=0.14),
                Band("Middle 50%", summary["q25"], summary["q75"], opacity=0.28),
                Line("Median", summary["q50"], INK, width=1.3),
            ]
            if summary["sound"].notna().any():
                layers.append(
                    Line("Median of those that pass the checks", summary["sound"], ORANGE, "dashed", 1.3)
                )
            panels.append(
                Panel(
                    capital(spaced(shock)),
                    summary.index,
                    layers,
                    POINTS,
                    spans=self._findings.spans,
                    zero=True,
                )
            )
        caption = (
            "The spread of the specifications' mean OPPs, each shock on its own. It is not a confidence band."
        )
        return Chart("specifications", "The OPP across specifications", panels, caption)

    def _shares(self) -> Chart:
        table = self.by_date
        lines = [
            Line("Agree on the sign", 100 * table["agree"], GREY, "dotted", 1.3),
            Line("Too tight", 100 * table[TIGHT], BLUE, width=1.3),
            Line("Too loose", 100 * table[LOOSE], ORANGE, "dashed", 1.3),
        ]
        title = capital(spaced(self._findings.shocks[0]))
        panel = Panel(
            title,
            table.index,
            lines,
            "percent of specifications",
            spans=self._findings.spans,
            y_range=(0, 102),
        )
        return Chart(
            "agreement", "The share of specifications that reach each verdict", [panel], "By their 90% bands."
        )

    def _options(self) -> Table:
        rows = []
        for choice in self._choices:
            for number, (option, own) in enumerate(self._first.groupby(choice, sort=False)):
                each = own.drop_duplicates("specification")
                rows.append(
                    {
                        "Choice": "" if number else spaced(choice),
                        "Moves it most at": None if number else (self.by_date["mover"] == choice).mean(),
                        "Option": spaced(option),
                        "Specifications": len(each),
                        "Fail sign": (each["sign_check"] == "fail").sum(),
                        "Fail strength": (each["strength_check"] == "fail").sum(),
                        "Median OPP": own["mean"].median(),
                        "Too tight": (own["verdict"] == TIGHT).mean(),
                        "Too loose": (own["verdict"] == LOOSE).mean(),
                    }
                )
        caption = (
            "A choice moves a decision's verdict most if the median OPPs under its options lie furthest "
            "apart. Shares are of decisions."
        )
        formats = dict.fromkeys(["Moves it most at", "Too tight", "Too loose"], ".0%")
        return Table(
            "choices",
            f"What each choice does to the {spaced(self._findings.shocks[0])} OPP",
            pd.DataFrame(rows),
            caption,
            formats,
        )

    def overview(self) -> Table:
        table = self.by_date[self.by_date.index.isin(self._findings.featured)]
        columns = {
            "Decision": table.index,
            "Median OPP": table["q50"],
            "Middle 90%": [interval(*pair) for pair in zip(table["q05"], table["q95"], strict=True)],
            "Median if checks pass": table["sound"],
            "Agree on sign": table["agree"],
            "Too tight": table[TIGHT],
            "Too loose": table[LOOSE],
            "Moved most by": table["mover"].map(spaced),
        }
        formats = dict.fromkeys(["Agree on sign", "Too tight", "Too loose"], ".0%")
        caption = "The report's section 'Any decision' gives the same for every date."
        return Table(
            "specifications",
            "Single decisions across specifications",
            pd.DataFrame(columns),
            caption,
            formats,
        )
