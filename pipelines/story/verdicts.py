"""The verdict on each decision, and the history of them."""

import numpy as np
import pandas as pd

from pipelines.findings import Findings
from suffstat.report.chart import BLUE, GREEN, INK, ORANGE, PURPLE, Chart, Line, Panel
from suffstat.report.page import Block, Notice, Section
from suffstat.report.plots import opp_layers
from suffstat.report.table import Table
from suffstat.report.words import capital, counted, interval, series, share, spaced

TIGHT, LOOSE, OPEN = "too tight", "too loose", "cannot tell"
POINTS = "percentage points"
_MOST_SPELLS = 3


def verdict(rows: pd.DataFrame) -> pd.Series:
    """What the 90% band of each row says."""
    sides = [rows["upper_90"] < 0, rows["lower_90"] > 0]
    return pd.Series(np.select(sides, [TIGHT, LOOSE], OPEN), index=rows.index)


def spells(findings: Findings) -> pd.DataFrame:
    """Each unbroken run of one clear verdict on the first shock, with the row of its largest OPP."""
    rows = findings.statistic("single", findings.shocks[0]).reset_index()
    rows["verdict"] = verdict(rows)
    runs = rows[rows["verdict"] != OPEN].groupby((rows["verdict"] != rows["verdict"].shift()).cumsum())
    peaks = rows.loc[runs["mean"].apply(lambda mean: mean.abs().idxmax())]
    return peaks.assign(
        first=runs["date"].min().to_numpy(), last=runs["date"].max().to_numpy(), count=runs.size().to_numpy()
    )


def finding(findings: Findings) -> str:
    """The result as an economist would say it."""
    shock = findings.shocks[0]
    rows = findings.statistic("single", shock)
    words = _tally(verdict(rows))
    if _signs_assumed(findings):
        words = f"Indicative only. {words}"
    runs = spells(findings)
    for name, side in ((TIGHT, "lower"), (LOOSE, "higher")):
        own = runs[runs["verdict"] == name]
        if len(own):
            worst = own.loc[own["mean"].abs().idxmax()]
            low, high = sorted(abs(worst[edge]) for edge in ("lower_90", "upper_90"))
            floor = (
                " had the floor allowed it" if name == TIGHT and findings.at_floor.get(worst["date"]) else ""
            )
            when = f"The largest miss on the {name.split()[1]} side came in {worst['date']:%B %Y}, when the"
            band = "" if findings.is_certain else f" (90% band {interval(low, high)})"
            words += (
                f" {when if len(rows) > 1 else 'The'} {spaced(shock)} should have been "
                f"{abs(worst['mean']):.2f} points {side}{floor}{band}."
            )
    return words


def judged(name: str) -> str:
    """A verdict as a clause."""
    return (
        "the data cannot tell whether policy was too tight or too loose"
        if name == OPEN
        else f"policy was {name}"
    )


def assumed(findings: Findings) -> list[str]:
    """What the study left unsaid, and the verdict depends on."""
    loss, sentences = findings.study.loss, []
    if free := [spaced(name) for name, weight in loss.weights.items() if weight and name not in loss.targets]:
        sentences.append(f"The loss gives no target for {series(free, 'or')}, so it is taken as zero.")
    if findings.is_certain:
        sentences.append(
            "Neither the responses nor the forecasts have draws, so the bands have no width, and the verdict "
            "takes both as certain."
        )
    return sentences


def failed_checks(findings: Findings) -> list[str]:
    """What a reader must know about the responses before trusting the verdict."""
    failed = findings.diagnostics[findings.diagnostics["passed"].eq(False)]
    return list(dict.fromkeys(failed["message"]))


def opening(findings: Findings, coverage: list[str]) -> Section:
    """The main figure, with the checks of the responses beside it."""
    failed = failed_checks(findings)
    blocks: list[Block] = [Notice(text) for text in (*findings.notices, *assumed(findings))]
    blocks.append(
        opp_chart(
            findings,
            "single",
            "How much tighter should policy have been?",
            "The optimal policy perturbation (OPP) of each shock on its own, with no floor. Below zero, "
            "policy was too tight; above zero, too loose. A band that includes zero means that the data "
            "cannot tell.",
        )
    )
    passed = findings.diagnostics[findings.diagnostics["passed"].eq(True)]
    kinds = [kind for kind in ("sign", "strength") if (passed["kind"] == kind).any()]
    if failed:
        checks = counted(len(failed) + len(passed), "check")
        blocks.append(Notice(f"The responses fail {len(failed)} of {checks}. {' '.join(failed)}"))
    elif kinds:
        blocks.append(f"The responses behind this verdict pass their checks of {series(kinds)}.")
    elif not _signs_assumed(findings):
        blocks.append(Notice("The responses behind this verdict come with no check of sign or strength."))
    if _signs_assumed(findings):
        blocks.append(Notice("Signs of the responses were assumed, so finding them proves nothing."))
    return Section("", [*blocks, *map(Notice, coverage)])


def history(findings: Findings) -> Section:
    """The spells of clear verdicts, and the other statistics."""
    runs = spells(findings)
    blocks: list[Block] = [_longest(runs)]
    if len(runs):
        columns = {
            "Verdict": runs["verdict"],
            "From": runs["first"],
            "To": runs["last"],
            "Decisions": runs["count"],
            "Largest OPP": runs["mean"],
            "90% band": [interval(*pair) for pair in zip(runs["lower_90"], runs["upper_90"], strict=True)],
            "On": runs["date"],
        }
        title = f"Spells in which the 90% band of the {spaced(findings.shocks[0])} OPP excludes zero"
        blocks.append(Table("spells", title, pd.DataFrame(columns), f"The OPP is in {POINTS}."))
    if findings.study.bounds:
        caption = "Each draw's best perturbation among those that keep its own paths within the bounds."
        blocks.append(opp_chart(findings, "constrained", "The OPP within the bounds", caption))
    if len(findings.shocks) > 1:
        caption = "Shocks with similar effects can offset each other, so their joint parts are less certain."
        blocks.append(
            opp_chart(findings, "unconstrained", "The OPP with all shocks chosen together", caption)
        )
    return Section("The record", [*blocks, *_recommendations(findings)])


def decomposition(findings: Findings) -> Section:
    """Why the OPP moved from one decision to the next."""
    if findings.decomposition.empty:
        return Section("Why the verdict moves", [])
    panels = []
    names = {"information": "new information", "preference_shift": "preference shift"}
    names |= {"reestimation": "new responses"} if "reestimation" in findings.decomposition else {}
    for shock, rows in findings.decomposition.groupby("shock", sort=False):
        layers = [
            Line("OPP", rows["opp"], INK, width=1.2),
            Line("Last decision's OPP", rows["lagged"], BLUE, "dotted", 1.0),
            Line("New information", rows["information"], ORANGE, width=1.0),
            Line("Preference shift", rows["preference_shift"], GREEN, "dashed", 1.2),
        ]
        if "reestimation" in rows:
            layers.append(Line("New responses", rows["reestimation"], PURPLE, "dashdot", 1.0))
        dates = pd.DatetimeIndex(rows["date"])
        panels.append(Panel(capital(spaced(shock)), dates, layers, POINTS, spans=findings.spans, zero=True))
    first = findings.decomposition[findings.decomposition["shock"] == findings.shocks[0]]
    sizes = series(f"{first[column].abs().mean():.2f} for {name}" for column, name in names.items())
    news = first.loc[first["information"].abs().idxmax()]
    words = (
        "Each OPP is the last one, plus new information, plus a preference shift: the same forecast, judged "
        f"from a later date. For the {spaced(findings.shocks[0])} the average sizes, in points, are {sizes}. "
        f"The largest piece of news came in {news['date']:%B %Y}, and called for policy "
        f"{abs(news['information']):.2f} points {'tighter' if news['information'] > 0 else 'looser'}."
    )
    caption = (
        "All shocks together, with no bounds, at the central forecast. A change of target or of the "
        "forecast's source counts as information. The time-consistent OPP is the OPP less the preference "
        "shift."
    )
    return Section(
        "Why the verdict moves", [words, Chart("decomposition", "The parts of the OPP", panels, caption)]
    )


def opp_chart(findings: Findings, statistic: str, title: str, caption: str) -> Chart:
    panels = [opp_panel(findings, shock, findings.statistic(statistic, shock)) for shock in findings.shocks]
    return Chart(f"opp_{statistic}", title, panels, caption)


def opp_panel(findings: Findings, shock: str, rows: pd.DataFrame) -> Panel:
    """A history of one shock's OPP, from rows indexed by date, with each band that they hold."""
    return Panel(
        capital(spaced(shock)), rows.index, opp_layers(rows), POINTS, spans=findings.spans, zero=True
    )


def _tally(verdicts: pd.Series) -> str:
    first, last, counts = verdicts.index[0], verdicts.index[-1], verdicts.value_counts()
    if len(verdicts) == 1:
        return f"On {first.day} {first:%B %Y}, {judged(verdicts.iloc[0])}."
    return (
        f"Of {counted(len(verdicts), 'decision')} from {first:%B %Y} to {last:%B %Y}, "
        f"policy was too tight at {counts.get(TIGHT, 0)} and too loose at {counts.get(LOOSE, 0)}; "
        f"at {counts.get(OPEN, 0)} the data cannot tell."
    )


def _signs_assumed(findings: Findings) -> bool:
    return bool((findings.diagnostics["kind"] == "assumption").any())


def _longest(runs: pd.DataFrame) -> str:
    if runs.empty:
        return "At no decision does the 90% band exclude zero."
    sentences = []
    for name, own in runs.groupby("verdict", sort=False):
        longest = own.nlargest(_MOST_SPELLS, "count").sort_values("first")
        spans = [
            f"in {first:%B %Y}" if first == last else f"from {first:%B %Y} to {last:%B %Y}"
            for first, last in zip(longest["first"], longest["last"], strict=True)
        ]
        rest = (
            f", and in {counted(len(own) - len(longest), 'shorter spell')}" if len(own) > len(longest) else ""
        )
        sentences.append(f"Policy was {name} {series(spans)}{rest}.")
    return " ".join(sentences)


def _recommendations(findings: Findings) -> list[Block]:
    table = findings.recommendation
    risks = table.drop_duplicates("date")
    words = (
        "The OPP tests a decision; it is not the advice. Each draw's OPP takes that draw's responses as "
        "known, but a policymaker must choose one change for all of them. The recommendation below is the "
        "one change with the least loss on average over the draws. At the median decision it saves "
        f"{share(risks['loss_saved'].median())} of the expected loss, with a "
        f"{share(risks['prob_worse'].median())} chance of making things worse."
    )
    panels = [
        Panel(
            capital(spaced(shock)),
            pd.DatetimeIndex(rows["date"]),
            [
                Line("Recommendation", rows["value"], INK, width=1.3),
                Line(
                    "Mean OPP within the bounds",
                    findings.statistic("constrained", shock)["mean"],
                    ORANGE,
                    "dashed",
                    1,
                ),
            ],
            POINTS,
            spans=findings.spans,
            zero=True,
        )
        for shock, rows in table.groupby("shock", sort=False)
    ]
    return [
        words,
        Chart("recommendation", "The recommended change", panels, "Any bounds hold for the mean path."),
    ]
