"""The page of a solved problem."""

import dataclasses

import pandas as pd

from suffstat import __version__
from suffstat.policy.infeasibility import spans
from suffstat.problem import story_comparisons as compared
from suffstat.problem.answer import Answer
from suffstat.problem.case import Case
from suffstat.report.outlook_words import effects, finding, liftoff_text
from suffstat.report.page import Block, Items, Notice, Page, Section
from suffstat.report.table import Table, text
from suffstat.report.words import counted, series

_YEARS = 8
_REGIMES = {"commitment": "commitment", "discretion": "discretion", "markov": "Markov-perfect discretion"}


def page(answer: Answer) -> Page:
    outlook, report = answer.outlook, answer.case.problem.report
    opening: list[Block] = [Notice(report.notice)] if report.notice else []
    opening += [outlook.chart(), Items(effects(outlook))]
    if len(outlook.by_year()):
        opening.append(outlook.annual_table(years=_YEARS))
    sections = [
        Section("", [*opening, *_liftoff(answer), *map(Notice, answer.warnings)]),
        Section("What changed", compared.changes(answer)),
        Section("Other policies", compared.counterfactuals(answer)),
        Section("Scenarios" if answer.scenarios else "The trade-off", compared.scenarios(answer)),
        Section("Rival models", compared.rivals(answer)),
        Section("Uncertainty", _uncertainty(answer)),
        Section("Assumptions", _assumptions(answer)),
    ]
    footer = f"Made by suffstat {__version__}. The settings and the inputs' hashes are in manifest.json."
    return Page(report.title, _headline(answer), sections, footer)


def _headline(answer: Answer) -> str:
    policy = answer.case.problem.policy
    if policy.regime != "commitment":
        return finding(answer.outlook, f"Under {_regime(answer.case)}, policy")
    return finding(
        answer.outlook, f"The {'optimal' if answer.result.draws is None else 'recommended'} policy"
    )


def points(answer: Answer) -> list[str]:
    """What the board's page says after its finding."""
    outlook = answer.outlook
    others = dataclasses.replace(
        outlook, variables=[v for v in outlook.variables if v not in outlook.instruments][:2]
    )
    return [*effects(others), *([compared.largest_change(answer)] if answer.changes else [])]


def _regime(case: Case) -> str:
    policy = case.problem.policy
    return _REGIMES[policy.regime] + (f" with terms of {policy.term} periods" if policy.term > 1 else "")


def footnotes(answer: Answer) -> list[str]:
    """The assumptions in a few lines, for the board's page."""
    case = answer.case
    attention = [note for note in case.responses.notes if note.startswith("Announcements")]
    count = len(answer.warnings)
    warned = [f"See {counted(count, 'warning')} in the full report."] * bool(count)
    return [*warned, f"Policy under {_regime(case)}.", _loss(answer), *attention]


def _loss(answer: Answer) -> str:
    loss, label = answer.case.loss, answer.outlook.label

    def gap(name: str) -> str:
        target = loss.targets[name]
        if not isinstance(target, float):
            return f"{label(name)} less its target"
        return f"{label(name)} {text(-target, '+g')[0]} {abs(target):g}" if target else label(name)

    sides = {name: f", if {side} zero" for name, side in loss.one_sided.items()}
    terms = [(w, gap(name) + sides.get(name, "")) for name, w in loss.weights.items()]
    terms += [(w, f"change in {label(name)}") for name, w in loss.changes.items()]
    terms += [(w, f"{n}-period average of {gap(name)}") for name, (w, n) in loss.averages.items()]
    terms += [(w, f"running sum of {gap(name)}") for name, (w, _) in loss.cumulative.items()]
    formula = " + ".join(f"{w:g} ({term})\N{SUPERSCRIPT TWO}".removeprefix("1 ") for w, term in terms if w)
    discount = "not discounted" if loss.discount == 1 else f"discounted by {loss.discount:g} a period"
    return f"The loss is {formula}, {discount}."


def _liftoff(answer: Answer) -> list[Block]:
    outlook = answer.outlook
    rows = [
        [outlook.label(name), *map(liftoff_text, dates.values())] for name, dates in outlook.liftoffs.items()
    ]
    frame = pd.DataFrame(rows, columns=["Instrument", "Baseline", "Optimum"])
    caption = (
        "The first period in which the instrument is more than half a basis point above its floor again."
    )
    return [Table("liftoff", "Lift-off", frame, caption)] if rows else []


def _uncertainty(answer: Answer) -> list[Block]:
    result = answer.result
    if result.draws is None or result.feasible_share == 0:
        return []
    table = result.bands(0.9, of="perturbation").drop(columns="median")
    table.insert(2, "recommended", result.perturbation.to_numpy())
    header = ["Shock", "Lead", "Recommended", "Mean", "5%", "95%", "Positive"]
    caption = (
        "The recommendation is one policy for all draws. The other columns describe each draw's own best "
        "perturbation: a band that leaves out zero is evidence that the baseline's policy is not the best."
    )
    breach = f" It breaks a constraint in {result.prob_breach:.0%}." * bool(answer.case.constraints)
    return [
        f"The policy raises the loss in {result.prob_worse:.0%} of draws.{breach}",
        Table(
            "perturbation", "The perturbation", table.set_axis(header, axis=1), caption, {"Positive": ".0%"}
        ),
    ]


def _assumptions(answer: Answer) -> list[Block]:
    case, result = answer.case, answer.result
    periods, shocks = case.baseline.periods, case.responses.shocks
    counts = pd.Series([shock.name for shock in shocks]).value_counts(sort=False)
    tools = series(f"{counted(number, 'lead')} of the shock '{name}'" for name, number in counts.items())
    facts = [
        f"Policy is set for {periods[0]} to {periods[-1]}, under {_regime(case)}, through {tools}.",
        _loss(answer),
        f"It comes to {result.loss:.4g}, against the baseline's {result.baseline_loss:.4g}. The optimality "
        f"conditions hold to {result.residual:.0e}.",
    ]
    for name, rows in result.binding.dropna(subset="period").groupby("constraint", sort=False):
        facts.append(f"Binding: {name} in {spans([periods.get_loc(p) for p in rows['period']], periods)}.")
    if case.constraints and result.binding.empty:
        facts.append("No constraint binds.")
    for name, date in result.liftoff.items():
        facts.append(f"The pledge on {name} {'holds throughout' if date is None else f'ends in {date}'}.")
    blocks: list[Block] = [Items([*facts, *answer.notes])]
    if len(conversions := answer.conversions):
        frame = conversions.set_axis(["Source", "Step", "Variable", "Made from"], axis=1)
        blocks.append(
            Table("conversions", "Names and units", frame, "In order. x(-1) is x one period earlier.")
        )
    return blocks
