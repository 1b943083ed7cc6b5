"""One decision at a time: its forecast, its adjusted paths and its verdict."""

from collections.abc import Callable

import pandas as pd

from pipelines.findings import Findings
from pipelines.story.verdicts import POINTS, judged, verdict
from suffstat.report.chart import BLUE, GREEN, INK, Band, Chart, Line, Panel
from suffstat.report.page import Block, Choice, Section
from suffstat.report.table import Table, text
from suffstat.report.words import capital, interval, series, share, spaced

_STATISTICS = {
    "single": "On its own",
    "unconstrained": "With all shocks",
    "constrained": "Within the bounds",
    "time_consistent": "Time-consistent",
}


class Decisions:
    """The results of a study, looked up by date. `more` adds to what is said of each."""

    def __init__(self, findings: Findings, more: Callable[[pd.Timestamp], str] = lambda date: "") -> None:
        self._findings, self._more = findings, more
        opp = findings.opp.assign(verdict=verdict(findings.opp))
        self._opp = _by_date(opp)
        self._advice = _by_date(findings.recommendation)
        start = findings.paths[findings.paths["horizon"] == 0].set_index(["date", "variable"])
        self._start = (start["adjusted"] - start["baseline"]).dropna().to_dict()
        self._paths = dict(iter(findings.paths.groupby("date")))

    def featured(self) -> Section:
        """The decisions that the study singles out, side by side and then one by one."""
        dates = self._findings.featured
        blocks: list[Block] = [self.overview()] if dates else []
        for date in dates:
            blocks += [self._words(date), self._chart(date)]
        return Section("Decisions in detail", blocks)

    def explorer(self) -> Section:
        """Every decision, behind a menu."""
        options: dict[str, list[Block]] = {
            f"{date:%Y-%m-%d}": [self._words(date), self._chart(date), self._table(date)]
            for date in self._opp
        }
        return Section("Any decision", [Choice("decision", "Decision", options, list(options)[-1])])

    def overview(self) -> Table:
        rows = []
        for date in self._findings.featured:
            for advice in self._advice[date]:
                single, constrained = (self._row(date, s, advice["shock"]) for s in ("single", "constrained"))
                first = advice is self._advice[date][0]
                rows.append(
                    {
                        "Decision": date if first else None,
                        "Shock": spaced(advice["shock"]),
                        "Verdict": single["verdict"],
                        "OPP": single["mean"],
                        "90% band": interval(single["lower_90"], single["upper_90"]),
                        "Within bounds": constrained["mean"],
                        "Recommended": advice["value"],
                        "Loss saved": advice["loss_saved"] if first else None,
                        "Risk of worse": advice["prob_worse"] if first else None,
                    }
                )
        caption = (
            f"In {POINTS}; positive means tighter. The verdict and the OPP are for each shock on its own."
        )
        formats = {"Loss saved": ".0%", "Risk of worse": ".0%"}
        return Table("decisions", "The verdicts side by side", pd.DataFrame(rows), caption, formats)

    def _row(self, date: pd.Timestamp, statistic: str, shock: str) -> dict:
        return next(r for r in self._opp[date] if r["statistic"] == statistic and r["shock"] == shock)

    def _words(self, date: pd.Timestamp) -> str:
        row = self._row(date, "single", self._findings.shocks[0])
        source = "study's own" if row["forecast"] == "own" else row["forecast"]
        advice = self._advice[date]
        moves = series(f"a {spaced(r['shock'])} shock of {text(r['value'])}" for r in advice)
        instrument = self._findings.study.shocks[row["shock"]].instrument
        first = self._start.get((date, instrument))
        if first and len(advice) > 1:
            moves += f", which together move the {spaced(instrument)} by {text(first)} in the first quarter"
        breach = advice[0]["prob_breach"]
        return (
            f"On {date.day} {date:%B %Y}, judged by the {source} forecast, {judged(row['verdict'])}: the "
            f"{spaced(row['shock'])} OPP is {text(row['mean'])} (90% band "
            f"{interval(row['lower_90'], row['upper_90'])}). The recommendation is {moves}. That "
            f"saves {share(advice[0]['loss_saved'])} of the expected loss. It raises the loss in "
            f"{share(advice[0]['prob_worse'])} of draws"
            + (f" and breaks a bound in {share(breach)}." if breach > 0 else ".")
            + self._more(date)
        )

    def _chart(self, date: pd.Timestamp) -> Chart:
        columns = {name: column.to_numpy() for name, column in self._paths[date].items()}
        panels = []
        for variable in dict.fromkeys(columns["variable"]):
            own = {name: values[columns["variable"] == variable] for name, values in columns.items()}
            layers: list[Line | Band] = [Line("Forecast", own["baseline"], INK, "dashed")]
            if not pd.isna(own["adjusted"]).all():
                layers += [
                    Band("90% band", own["lower_90"], own["upper_90"], opacity=0.14),
                    Band("60% band", own["lower_60"], own["upper_60"], opacity=0.24),
                    Line("With the recommendation", own["adjusted"], BLUE),
                ]
            if not pd.isna(own["target"]).all():
                layers.append(Line("Target", own["target"], GREEN, "dotted"))
            periods = pd.period_range(date, periods=len(own["horizon"]), freq="Q")
            panels.append(Panel(capital(spaced(variable)), periods, layers, self._findings.unit(variable)))
        title = f"{date:%B %Y}: the forecast and the adjusted paths"
        return Chart(f"decision_{date:%Y-%m-%d}", title, panels, columns=min(len(panels), 3))

    def _table(self, date: pd.Timestamp) -> Table:
        rows = [
            [spaced(r["shock"]), label, r["mean"], interval(r["lower_90"], r["upper_90"]), r["prob_positive"]]
            for shock in self._findings.shocks
            for statistic, label in _STATISTICS.items()
            for r in [self._row(date, statistic, shock)]
        ]
        chance = "Chance that tighter is better"
        frame = pd.DataFrame(rows, columns=["Shock", "OPP", "Mean", "90% band", chance])
        return Table("statistics", f"The OPP, in {POINTS}", frame, formats={chance: ".0%"})


def _by_date(table: pd.DataFrame) -> dict[pd.Timestamp, list[dict]]:
    rows: dict[pd.Timestamp, list[dict]] = {}
    for row in table.to_dict("records"):
        rows.setdefault(row["date"], []).append(row)
    return rows
