"""The sections of a problem's page that set the optimum beside something else."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from suffstat.problem.answer import Answer
from suffstat.problem.comparisons import gap_sizes
from suffstat.report.chart import GREY, INK, Chart, Line, Panel, style
from suffstat.report.outlook import Outlook
from suffstat.report.outlook_words import distance, liftoff_text, when
from suffstat.report.page import Block, Items
from suffstat.report.table import Table
from suffstat.report.words import capital

_HORIZONS = (0, 1, 2, 4, 8, 12)
_NEGLIGIBLE = 1e-8
_REVISION = "revision of "
_LOSSES = {"Loss": ".4g", "Loss ratio": ".3f"}


def counterfactuals(answer: Answer) -> list[Block]:
    if not answer.counterfactuals:
        return []
    result, given = answer.result, answer.counterfactuals
    rows = [
        ("Baseline", result.baseline_loss, 1.0, ""),
        ("Optimal policy", result.loss, result.loss_ratio, ""),
    ]
    for name, other in given.items():
        faults = ["breaks a constraint"] * (other.prob_breach > 0)
        faults += [f"is missed by up to {other.miss:.2g}"] * (other.miss > 1e-5)
        rows.append((name, other.loss, other.loss_ratio, " and ".join(faults)))
    frame = pd.DataFrame(rows, columns=["Policy", *_LOSSES, "Remark"])
    frame = frame if frame["Remark"].ne("").any() else frame.drop(columns="Remark")
    paths = [("Optimal policy", result.paths), *((name, other.paths) for name, other in given.items())]
    return [
        Table(
            "counterfactuals",
            "What each policy costs",
            frame,
            "The ratio is to the baseline's loss.",
            _LOSSES,
        ),
        _chart("counterfactuals", "The optimum and the given policies", _panels(answer.outlook, paths)),
    ]


def scenarios(answer: Answer) -> list[Block]:
    frontier = [_frontier(answer)] if answer.frontier else []
    caption = (
        "The frontier is the main case at other weights on the vertical axis's variable. It shows discounted "
        "root mean square gaps. A scenario with another baseline, model or regime need not lie on it."
    ) * bool(frontier)
    if not answer.scenarios:
        return [Chart("frontier", "The trade-off frontier", frontier, caption)] if frontier else []
    paths = [(name, result.paths) for name, (_, result) in answer.scenarios.items()]
    panels = [*_panels(answer.outlook, paths), *frontier]
    return [
        _scenario_table(answer),
        _chart("scenarios", "The optimal policy in each scenario", panels, caption),
    ]


def _scenario_table(answer: Answer) -> Table:
    main, rows = answer.outlook, []
    periods = main.baseline.index[[t for t in (0, 4, 8) if t < len(main.baseline)]]
    for name, (case, result) in answer.scenarios.items():
        outlook = answer.outlook_of(case, result)
        row: dict[str, Any] = {"Scenario": name}
        for instrument in outlook.instruments[:1]:
            path = outlook.optimum[instrument]
            row |= {f"{main.label(instrument)}, {when(period)}": path.get(period) for period in periods}
        for dates in list(outlook.liftoffs.values())[:1]:
            row["Lift-off"] = liftoff_text(dates["optimum"])
        row |= {f"RMS gap: {main.label(v)}": x for v, x in gap_sizes(result.paths, result, case).items()}
        rows.append(row | {"Loss ratio": result.loss_ratio})
    frame = pd.DataFrame(rows)
    frame = frame[sorted(frame.columns, key=lambda name: (name == "Lift-off", name == "Loss ratio"))]
    caption = (
        "RMS is the root mean square around the target. Each ratio is to the scenario's own baseline, "
        "under its own loss, so ratios under different losses do not rank policies."
    )
    return Table("scenarios", "The scenarios", frame, caption, _LOSSES)


def rivals(answer: Answer) -> list[Block]:
    if answer.rivals is None:
        return []
    found, outlook = answer.rivals, answer.outlook
    panels = []
    for name, result in found.results.items():
        for variable in (outlook.instruments or outlook.variables)[:1]:
            if variable in result.paths:
                own, joint = found.optima[name].paths[variable], result.paths[variable]
                layers = [
                    outlook.line(
                        "Baseline", result.baseline.paths[variable], color=GREY, dash="dashed", width=1.2
                    ),
                    outlook.line("The model's own best", own, **style(1)),
                    outlook.line("The joint policy", joint, width=2.1),
                ]
                panel = outlook.panel(variable, layers)
                panels.append(Panel(f"{panel.title} in {name}", panel.x, layers, panel.unit, panel.x_label))
    chart = [_chart("rivals", "The joint policy in each model", panels)] if panels else []
    extra = [note for note in found.notes if note not in (*answer.notes, *answer.warnings)]
    return [_rival_table(answer), *chart, Items(extra)]


def _rival_table(answer: Answer) -> Table:
    assert answer.rivals is not None
    costs, weights = answer.rivals.costs, answer.rivals.weights
    rows = []
    for policy, own in costs.groupby("policy", sort=False):
        losses = own.set_index("model")["loss"][weights.index]
        called = f"Best in {policy}" if policy in weights.index else "Joint policy"
        rows.append([called, *losses, losses @ weights])
    header = [
        "Policy",
        *(f"Loss in {name} ({weight:.0%})" for name, weight in weights.items()),
        "Weighted loss",
    ]
    caption = "Each model's weight is in brackets."
    frame = pd.DataFrame(rows, columns=header)
    return Table(
        "rivals",
        "What each model's best policy costs in the others",
        frame,
        caption,
        dict.fromkeys(header, ".4g"),
    )


def changes(answer: Answer) -> list[Block]:
    if answer.changes is None:
        return []
    outlook, total = answer.outlook, answer.changes.total
    shown, parts = _parts(answer)
    panels = []
    for name in shown:
        layers = [outlook.line("Total", total[name], color=INK, width=2.1)]
        layers += [
            outlook.line(_part(outlook, key), parts[key][name], **style(i)) for i, key in enumerate(parts)
        ]
        panels.append(outlook.panel(name, layers, zero=True))
    return [
        largest_change(answer),
        _change_table(outlook, shown[0], total, parts),
        _chart("changes", "The optimal paths now, less those of the earlier round", panels),
        Items(answer.changes.notes),
    ]


def largest_change(answer: Answer) -> str:
    """Where the first variable shown has moved most since the earlier round, and why."""
    assert answer.changes is not None
    outlook, ((name, *_), parts) = answer.outlook, _parts(answer)
    total = answer.changes.total[name]
    period = total.abs().idxmax()
    size = total[period]
    if abs(size) <= _NEGLIGIBLE:
        return f"{outlook.label(name)}: the optimal path is as it was in the earlier round."
    part = max(parts, key=lambda key: parts[key][name][period] * size)
    cause = "time passing" if part == "time" else f"the {part}"
    if part.startswith(_REVISION):
        cause = f"the {_REVISION}{outlook.label(part.removeprefix(_REVISION))}"
    return (
        f"{outlook.label(name)}: since the earlier round the optimum has {'risen' if size > 0 else 'fallen'} "
        f"by up to {distance(outlook, name, size)}, in {when(period)}. The largest cause is {cause} "
        f"({distance(outlook, name, parts[part][name][period])})."
    )


def _parts(answer: Answer) -> tuple[list[str], dict[str, pd.DataFrame]]:
    """The variables shown, instruments first, and each part that moves them, as period by variable."""
    assert answer.changes is not None
    outlook, total, table = answer.outlook, answer.changes.total, answer.changes.table
    names = dict.fromkeys([*outlook.instruments, *outlook.variables])
    shown = [name for name in names if name in total] or list(total.columns[:3])
    return shown, {
        str(part): rows.pivot(index="period", columns="variable", values="value")
        for part, rows in table[table["variable"].isin(shown)].groupby("part", sort=False)
        if part == "time" or rows["value"].abs().max() > _NEGLIGIBLE
    }


def _change_table(
    outlook: Outlook, name: str, total: pd.DataFrame, parts: Mapping[str, pd.DataFrame]
) -> Table:
    periods = total.index[[t for t in _HORIZONS if t < len(total)]]
    rows = [[_part(outlook, part), *100 * x.loc[periods, name]] for part, x in parts.items()]
    header = ["Part", *map(str, periods)]
    frame = pd.DataFrame([*rows, ["Total", *100 * total.loc[periods, name]]], columns=header)
    title = f"{outlook.label(name)}: the change since the earlier round"
    return Table("changes", title, frame, "Basis points.", dict.fromkeys(header, ".0f"))


def _part(outlook: Outlook, part: str) -> str:
    name = part.removeprefix(_REVISION)
    if name != part:
        return f"Revision: {outlook.label(name)}"
    return "Time passing" if part == "time" else capital(part)


def _panels(outlook: Outlook, paths: Sequence[tuple[str, pd.DataFrame]]) -> list[Panel]:
    """A panel per variable: the baseline, and a line for each of several tables that has the variable."""
    panels = []
    for variable in outlook.variables:
        layers = [outlook.line("Baseline", outlook.baseline[variable], color=GREY, dash="dashed", width=1.2)]
        layers += [
            outlook.line(label, table[variable], **style(i))
            for i, (label, table) in enumerate(paths)
            if variable in table and table.index.dtype == outlook.shown.dtype
        ]
        panels.append(outlook.panel(variable, layers))
    return panels


def _frontier(answer: Answer) -> Panel:
    assert answer.frontier is not None
    case, main, label = answer.case, answer.result, answer.outlook.label
    across, up = answer.frontier.against, answer.frontier.variable
    curve = answer.frontier_table()
    x = curve[f"rms_{across}"].tolist()
    layers = [Line("Frontier", curve[f"rms_{up}"], INK, width=1.1)]
    grey: dict[str, Any] = {"color": GREY}
    points = [("Baseline", gap_sizes(case.baseline.paths, main, case), grey)]
    solved = answer.scenarios or {"Optimal policy": (case, main)}
    points += [(name, gap_sizes(r.paths, r, c), style(i)) for i, (name, (c, r)) in enumerate(solved.items())]
    layers += [
        Line(name, [gaps[up]], markers=True, x=[gaps[across]], **look)
        for name, gaps, look in points
        if {across, up} <= set(gaps)
    ]
    return Panel("The trade-off between the gaps", x, layers, label(up), label(across))


def _chart(name: str, title: str, panels: Sequence[Panel], caption: str = "") -> Chart:
    return Chart(name, title, panels, caption, columns=2 if len(panels) == 4 else min(len(panels), 3))
