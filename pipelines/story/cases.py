"""Decisions judged again under a pledge or a one-sided loss."""

import pandas as pd

from pipelines.cache import Record
from pipelines.findings import Findings
from pipelines.story.verdicts import POINTS
from pipelines.study import Case, Promise
from suffstat.report.chart import BLUE, INK, ORANGE, Chart, Line, Panel
from suffstat.report.page import Block, Notice, Section
from suffstat.report.table import Table
from suffstat.report.words import capital, series, share, spaced


def sections(findings: Findings) -> list[Section]:
    pairs = zip(findings.study.cases, findings.evaluated["cases"], strict=True)
    return [
        Section(case.title, _blocks(findings, f"case_{i}", case, own))
        for i, (case, own) in enumerate(pairs, 1)
    ]


def _blocks(findings: Findings, name: str, case: Case, decisions: list[Record]) -> list[Block]:
    solved = [one for one in decisions if "with" in one]
    refused = [
        Notice(f"On {one['date']} no policy meets it. {one['infeasible']}")
        for one in decisions
        if "with" not in one
    ]
    if not solved:
        return list(refused)
    first = solved[0]
    labels = (
        {"without": "No pledge", "with": "Pledge"}
        if case.pledge
        else {"without": "Symmetric", "with": "One-sided"}
    )
    words = [_pledge_words(case.pledge, first)] if case.pledge else []
    if case.one_sided:
        sides = series(
            f"{spaced(variable)} only {side} its target" for variable, side in case.one_sided.items()
        )
        spread = (
            "draws of the outcome, as wide as past forecast errors"
            if first["draws_kind"] == "outcome"
            else ("the draws at hand, which leave out the shocks still to come")
        )
        words.append(
            f"This loss counts {sides}. Its mean is taken over {spread}, for both rows of each decision."
        )
    shock = findings.shocks[0]
    before, after = (first[key]["perturbation"][shock] for key in labels)
    words.append(
        f"In {pd.Timestamp(first['date']):%B %Y} it moves the recommended change of the {spaced(shock)} from "
        f"{_signed(before)} to {_signed(after)} points."
    )
    rows = [
        {"Decision": one["date"] if key == "without" else "", "Case": label}
        | {capital(spaced(shock)): size for shock, size in one[key]["perturbation"].items()}
        | {
            "Loss saved": one[key]["loss_saved"],
            "Risk of worse": one[key]["prob_worse"],
            "Risk of breach": one[key]["prob_breach"],
        }
        for one in sorted(solved, key=lambda one: one["date"])
        for key, label in labels.items()
    ]
    formats = dict.fromkeys(["Loss saved", "Risk of worse", "Risk of breach"], ".0%")
    table = Table(name, f"The recommended change, in {POINTS}", pd.DataFrame(rows), formats=formats)
    return [" ".join(words), *refused, _chart(findings, name, case, first, labels), table]


def _pledge_words(promise: Promise, decision: Record) -> str:
    thresholds = series(
        f"{spaced(x.variable)} is "
        + series(
            f"at {word} {edge:g}"
            for word, edge in (("least", x.lower), ("most", x.upper))
            if edge is not None
        )
        + (f" for {len(x.periods)} quarters" if len(x.periods) > 1 else "")
        for x in promise.until
    )
    result = decision["with"]
    liftoff = f"lifts off in {result['liftoff']}" if result["liftoff"] else "does not lift off in that time"
    return (
        f"The pledge holds the {spaced(promise.variable)} at {promise.value:g} until {thresholds}. So few "
        f"shocks cannot pin a path exactly, so it may stray by {promise.tolerance:g} points, and the pledge "
        f"is imposed only to {decision['last']}, where the forecast's own figures end. The best policy that "
        f"keeps it {liftoff}. It can be kept in {share(result['feasible_share'])} of draws."
    )


def _chart(findings: Findings, name: str, case: Case, decision: Record, labels: dict[str, str]) -> Chart:
    panels = [
        Panel(
            capital(spaced(variable)),
            pd.period_range(decision["date"], periods=len(path), freq="Q"),
            [
                Line("Forecast", path, INK, "dashed"),
                Line(labels["without"], decision["without"]["paths"][variable], BLUE),
                Line(labels["with"], decision["with"]["paths"][variable], ORANGE, "dashdot"),
            ],
            findings.unit(variable),
        )
        for variable, path in decision["baseline"].items()
    ]
    title = f"{case.title}: mean paths from {pd.Timestamp(decision['date']):%B %Y}"
    return Chart(name, title, panels, columns=min(len(panels), 3))


def _signed(value: float) -> str:
    return f"{value:+.2f}".replace("-", "\N{MINUS SIGN}")
