"""What the verdict rests on: the responses, their checks, the weights and the forecasts' record."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipelines.findings import Findings
from pipelines.story.verdicts import LOOSE, OPEN, POINTS, TIGHT, opp_panel, verdict
from suffstat.report.chart import INK, Band, Chart, Line, Panel, style
from suffstat.report.page import Block, Choice, Section
from suffstat.report.plots import responses_chart
from suffstat.report.table import Table
from suffstat.report.words import capital, counted, series, spaced

_OUTCOMES = {True: "pass", False: "FAIL", None: ""}
_ERROR_HORIZONS = (0, 4, 8, 12)


def responses(findings: Findings) -> Section:
    own, bands = findings.responses, findings.response_bands
    peaks = []
    for variable in findings.study.loss.weights:
        rows = bands[(bands["shock"] == findings.shocks[0]) & (bands["variable"] == variable)]
        if len(rows):
            peak = rows.loc[rows["estimate"].abs().idxmax()]
            peaks.append(
                f"{'raises' if peak['estimate'] > 0 else 'lowers'} {spaced(variable)} by up to "
                f"{abs(peak['estimate']):.2f} points (in quarter {peak['horizon']})"
            )
    words = f"A {spaced(findings.shocks[0])} shock of one point {series(peaks)}."
    if findings.estimated["by_date"]:
        words += " The responses differ by decision, and these are the last one's."
    blocks: list[Block] = [words, responses_chart(own, unit=POINTS)]
    checks = findings.diagnostics
    if len(checks):
        columns = {
            "Check": checks["kind"],
            "Outcome": checks["passed"].map(_OUTCOMES),
            "Finding": checks["message"],
        }
        blocks.append(Table("diagnostics", "Diagnostics of the responses", pd.DataFrame(columns)))
    return Section("The responses", blocks)


def weak_instruments(findings: Findings) -> Section:
    """The test of optimality that does not depend on the first stage."""
    test = findings.evaluated["test"]
    if test is None:
        return Section("", [])
    rows: list[list[Any]] = []
    panels = []
    for shock, own in test.groupby("shock", sort=False):
        own, usual = own.set_index("date"), findings.statistic("single", shock)
        clear = verdict(usual) != OPEN
        agreed = clear & own["rejected"] & (np.sign(own["statistic"]) == np.sign(usual["mean"]))
        rows.append(
            [spaced(shock), clear.sum(), own["rejected"].sum(), agreed.sum(), (~own["bounded"]).sum()]
        )
        layers: list[Line | Band] = [
            Band("Not rejected at 10%", -1.645, 1.645, opacity=0.14),
            Line("Test statistic", own["statistic"], INK, width=1.3),
        ]
        panels.append(
            Panel(
                capital(spaced(shock)), own.index, layers, "standard errors", spans=findings.spans, zero=True
            )
        )
    header = [
        "Shock",
        "Usual band excludes zero",
        "Test rejects",
        "Both, in one direction",
        "Robust band has no ends",
    ]
    _, usual_count, rejected, agreed_count, unbounded = rows[0]
    words = (
        "The usual bands can mislead when an instrument is weak. This test does not depend on its "
        "strength: it asks whether the loss has any slope along the responses to the surprises themselves. "
        f"It uses no prior, and takes the forecast as certain. For the {spaced(findings.shocks[0])} it "
        f"rejects optimality at 10% at {counted(rejected, 'decision')}"
    )
    among = f", among them {agreed_count} of the {usual_count} at which the usual band excludes zero"
    words += f"{among if rejected and usual_count else ''}."
    if unbounded:
        words += (
            f" At {counted(unbounded, 'decision')} the band that allows for weak instruments has no ends: "
            "without a prior, the data cannot say how large the OPP is."
        )
    caption = (
        "Positive means that tighter policy would lower the loss. At the lower bound only that direction "
        "is tested. The file optimality_test.csv also holds bands for the OPP that allow for weak "
        "instruments."
    )
    return Section(
        "A test that survives weak instruments",
        [
            words,
            Chart("optimality_test", "The slope of the loss", panels, caption),
            Table("optimality_test", "Number of decisions", pd.DataFrame(rows, columns=header)),
        ],
    )


def preferences(findings: Findings) -> Section:
    """The history again as one weight varies."""
    swept, variable = findings.evaluated["weights"], findings.study.report.vary_weight
    if swept is None or variable is None:
        return Section("", [])
    name, own = spaced(variable), findings.study.loss.weights[variable]
    options: dict[str, list[Block]] = {}
    counts = {}
    ranges = {
        x: (min(t["lower_90"].min(), 0), max(t["upper_90"].max(), 0))
        for x, t in swept["table"].groupby("shock")
    }
    for weight, table in swept["table"].groupby("weight"):
        by_shock = {shock: rows.set_index("date") for shock, rows in table.groupby("shock", sort=False)}
        counts[weight] = (
            verdict(by_shock[findings.shocks[0]]).value_counts().reindex([TIGHT, LOOSE, OPEN], fill_value=0)
        )
        panels = [replace(opp_panel(findings, x, rows), y_range=ranges[x]) for x, rows in by_shock.items()]
        options[f"{weight:g}"] = [
            Chart(f"opp_weight_{weight:g}", f"The OPP with a weight of {weight:g} on {name}", panels)
        ]
    words = (
        f"The loss puts a weight of {own:g} on {name}. {_worst_case(swept['worst_case'], *swept['limits'])}"
    )
    table = pd.DataFrame(counts).T.rename(columns=capital).rename_axis(f"Weight on {name}").reset_index()
    means = swept["table"][swept["table"]["shock"] == findings.shocks[0]].pivot(
        index="date", columns="weight", values="mean"
    )
    shown = dict.fromkeys([means.columns[1], own, means.columns[-2]])
    lines = [
        Line(f"Weight {weight:g}", means[weight], width=1.3, **style(i)) for i, weight in enumerate(shown)
    ]
    panel = Panel(
        capital(spaced(findings.shocks[0])), means.index, lines, POINTS, spans=findings.spans, zero=True
    )
    return Section(
        "Other preferences",
        [
            words,
            Choice("weight", f"Weight on {name}", options, f"{own:g}", slider=True),
            Chart("weights", f"The mean OPP under other weights on {name}", [panel]),
            Table(
                "weights",
                f"Verdicts on the {spaced(findings.shocks[0])}, by weight",
                table,
                formats={table.columns[0]: "g"},
            ),
        ],
    )


def forecast_errors(findings: Findings) -> Section:
    accuracy = findings.accuracy
    if accuracy.empty:
        return Section("", [])
    sources = list(dict.fromkeys(accuracy["source"]))
    panels = [
        Panel(
            capital(spaced(variable)),
            errors.index,
            [Line(capital(source), errors[source], **style(sources.index(source))) for source in errors],
            POINTS,
            "quarters ahead",
            zero=True,
        )
        for variable, rows in accuracy.groupby("variable", sort=False)
        for errors in [rows.pivot(index="horizon", columns="source", values="rmse")]
    ]
    shown = accuracy[accuracy["horizon"].isin(_ERROR_HORIZONS)]
    table = shown.pivot(index=["variable", "source"], columns="horizon", values="rmse")
    table = table.rename(columns="Quarter {}".format).rename_axis(["Variable", "Forecast"]).reset_index()
    caption = (
        f"Over up to {counted(int(accuracy['count'].max()), 'decision')} that every forecast covers, "
        "against today's revised data. Errors hold the shocks that nobody could foresee, so they overstate "
        "how wrong a forecast was."
    )
    title = "Root mean square errors"
    return Section(
        "How good the forecasts were",
        [
            Chart("forecast_errors", title, panels, caption, columns=min(len(panels), 2)),
            Table("forecast_errors", f"{title}, in {POINTS}", table),
        ],
    )


def _worst_case(weight: float | str, least: float, most: float) -> str:
    """The worst-case weight in a sentence, or the reason that there is none."""
    if isinstance(weight, str):
        return weight
    edge = (
        f", the end of the range searched ({least:g} to {most:g})"
        if np.isclose(weight, [least, most]).any()
        else ""
    )
    return (
        "The weight that is kindest to the policymaker, because it brings the average OPP nearest to zero, "
        f"is {weight:.2f}{edge}."
    )
