"""What the report must not hide, each with the number that shows how much it matters here."""

import numpy as np
import pandas as pd

from pipelines import responses
from pipelines.findings import Findings
from pipelines.story.verdicts import OPEN, verdict
from suffstat.core.names import locate
from suffstat.report.page import Block, Items, Section
from suffstat.report.table import Table, text
from suffstat.report.words import capital, counted, series, share, spaced

_ONE_RULE = (
    "The forecasts and the responses must come from one policy rule. Across a change of regime the OPP still "
    "detects an error, but following it may not correct the error."
)


def caveats(findings: Findings) -> Section:
    sentences = [
        _open_bands(findings),
        *findings.study.report.caveats,
        _other_sample(findings),
        _dominant_variable(findings),
        _horizon(findings),
        _floor(findings),
        _hindsight(findings),
        _ONE_RULE,
    ]
    return Section("What the data cannot tell", [Items([sentence for sentence in sentences if sentence])])


def record(findings: Findings, inputs: pd.DataFrame) -> Section:
    """Notes, dates left out and the files read."""
    study = findings.study
    terms = [f"{weight:g} on {spaced(name)}" for name, weight in study.loss.weights.items()]
    terms += [
        f"{weight:g} on the squared change in {spaced(name)}" for name, weight in study.loss.changes.items()
    ]
    drawn = (
        ""
        if findings.is_certain
        else f" Bands come from {counted(study.draws, 'draw')} with the seed {study.seed}."
    )
    discount = (
        "no discounting"
        if study.loss.discount == 1
        else f"a quarterly discount factor of {study.loss.discount:g}"
    )
    blocks: list[Block] = [
        f"The loss is the sum of squared gaps from target over quarters 0 to {study.horizon}, with weights "
        f"of {series(terms)}, and {discount}. {_targets(findings)}{drawn} The method is that of Barnichon "
        "and Mesters (2023). The file manifest.json holds every setting."
    ]
    if findings.notes:
        blocks.append(Items(findings.notes))
    if findings.left_out:
        table = pd.DataFrame(findings.left_out.items(), columns=["Date", "Why"])
        blocks.append(Table("left_out", "Decisions left out", table))
    files = pd.DataFrame(
        {"File": inputs["name"], "SHA-256 begins": inputs["sha256"].str[:12], "From": inputs["url"]}
    )
    return Section(
        "Method and data", [*blocks, Table("inputs", "Files read", files.fillna("the study's own"))]
    )


def _targets(findings: Findings) -> str:
    loss = findings.study.loss
    levels = {spaced(name): loss.targets.get(name, 0.0) for name in loss.weights}
    words = [
        f"{level:g} for {name}" if isinstance(level, float) else f"one that varies for {name} (see paths.csv)"
        for name, level in levels.items()
    ]
    return f"The {'targets are' if len(words) > 1 else 'target is'} {series(words)}."


def _open_bands(findings: Findings) -> str:
    if not (verdict(findings.opp[findings.opp["statistic"] == "single"]) == OPEN).any():
        return ""
    counts = []
    for shock in findings.shocks:
        open_ = verdict(findings.statistic("single", shock)) == OPEN
        counts.append(
            f"{'every decision' if open_.all() else f'{open_.sum()} of {len(open_)} decisions'} for the "
            f"{spaced(shock)}"
        )
    return (
        "A band that includes zero means that the data cannot tell, not that policy was optimal. "
        f"That is so at {series(counts)}."
    )


def _other_sample(findings: Findings) -> str:
    """The sign check that moves most when the sample changes."""
    if findings.other_sample is None or findings.study.report.other_sample is None:
        return ""
    keys = ["kind", "shock", "statistic"]
    both = findings.diagnostics.merge(responses.latest(findings.other_sample).diagnostics, on=keys)
    both = both[(both["kind"] == "sign") & (both["shock"] == findings.shocks[0])]
    if both.empty:
        return ""
    row = both.loc[(both["value_x"] - both["value_y"]).abs().idxmax()]
    first, last = findings.study.report.other_sample
    return (
        f"The responses depend on the sample. With data from {first} to {last}, the {row['statistic']} "
        f"after a {spaced(row['shock'])} shock goes from {share(row['value_x'])} to {share(row['value_y'])}."
    )


def _effects(findings: Findings, *, squared: bool = False) -> pd.DataFrame:
    """The first shock's effect on each variable of the loss by horizon, or its mean square over the draws."""
    own = findings.responses
    values = own.values
    if squared:
        values = values**2 if own.draws is None else (own.draws**2).mean(axis=0)
    columns = {name: locate(name, own.variables, "the responses") for name in findings.study.loss.weights}
    return pd.DataFrame({name: values[:, column, 0] for name, column in columns.items()})


def _dominant_variable(findings: Findings) -> str:
    loss, squares = findings.study.loss, _effects(findings, squared=True)
    leverage = squares.mul(loss.discount ** np.arange(len(squares)), axis=0).sum() * pd.Series(loss.weights)
    if len(loss.weights) < 2 or loss.changes or not leverage.any():  # the shares would leave out the changes
        return ""
    main, least = leverage.idxmax(), leverage.idxmin()
    words = (
        f"{capital(spaced(main))} makes up {share(leverage[main] / leverage.sum())} of what the "
        f"{spaced(findings.shocks[0])} can do to the loss, so the verdict is more about it than about "
        f"{spaced(least)}."
    )
    start = findings.paths[
        (findings.paths["variable"] == least) & (findings.paths["horizon"] == 0)
    ].set_index("date")
    rows = findings.statistic("single", findings.shocks[0])
    gaps = (start["baseline"] - start["target"]).abs()[verdict(rows) == OPEN].dropna()
    if gaps.empty:
        return words
    date = gaps.idxmax()
    opp, level = text(rows.at[date, "mean"]), text(start.at[date, "baseline"], ".1f")
    return f"{words} {date:%B %Y} scores {opp} with {spaced(least)} at {level}."


def _horizon(findings: Findings) -> str:
    last, short = _effects(findings).iloc[-1], findings.evaluated["short_horizon"]
    variable = last.abs().idxmax()
    return (
        f"The loss stops at quarter {findings.study.horizon}, where the response of {spaced(variable)} is "
        f"{text(last[variable])}. Stopping at quarter {short['horizon']} instead turns the OPP of "
        f"{pd.Timestamp(short['date']):%B %Y} from {text(short['full'])} into {text(short['short'])}."
    )


def _floor(findings: Findings) -> str:
    risks = findings.recommendation
    if not findings.study.bounds or risks["prob_breach"].max() == 0:
        return ""
    featured = risks[risks["date"].isin(findings.featured) & (risks["prob_breach"] > 0)]
    worst = risks.loc[(featured if len(featured) else risks)["prob_breach"].idxmax()]
    return (
        f"Bounds hold for the mean path only: the recommendation for {worst['date']:%B %Y} breaks one in "
        f"{share(worst['prob_breach'])} of draws. Responses estimated in normal times may not hold at the "
        "lower bound."
    )


def _hindsight(findings: Findings) -> str:
    estimator = findings.study.responses
    if estimator.method == "file":
        return "The responses come from a file. Policymakers may not have known them at the time."
    if estimator.real_time:
        return "Each decision's responses use only periods published by then, but in revised figures."
    span = f" from {estimator.sample[0]} to {estimator.sample[1]}" if estimator.sample else ""
    return (
        f"The responses are estimated once, on revised data{span}. Policymakers could not have known them "
        "before that sample ended, so the verdict has the benefit of hindsight."
    )
