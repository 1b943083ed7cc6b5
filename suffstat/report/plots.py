"""The standard chart of each of the library's objects."""

from typing import TYPE_CHECKING

import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.periods import frequency_of
from suffstat.core.responses import Responses
from suffstat.policy.history import Evaluation
from suffstat.policy.result import Result
from suffstat.report import figure
from suffstat.report.chart import BLUE, GREEN, GREY, INK, Band, Chart, Line, Panel, style
from suffstat.report.words import capital, spaced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERIOD_WORDS = {"M": "months", "Q": "quarters", "Y": "years", None: "periods"}
_MOST_LEADS = 4


def plot(subject: Result | Evaluation | Responses | Baseline) -> "Figure":
    """A matplotlib figure: a result's paths, an evaluation's history, responses, or a baseline."""
    import matplotlib.pyplot as plt

    if isinstance(subject, Result):
        chart = result_chart(subject)
    elif isinstance(subject, Evaluation):
        chart = evaluation_chart(subject)
    elif isinstance(subject, Responses):
        chart = responses_chart(subject)
    elif isinstance(subject, Baseline):
        chart = baseline_chart(subject)
    else:
        raise InputError(
            f"plot takes a Result, an Evaluation, Responses or a Baseline, not {type(subject).__name__}."
        )
    with plt.rc_context(figure.STYLE):
        drawn = plt.figure(figsize=figure.size(chart), layout="constrained")
        figure.draw(chart, drawn)
    return drawn


def responses_chart(responses: Responses, *, unit: str = "") -> Chart:
    """A row of panels per shock. Announced shocks show as lines for a few of their leads."""
    estimate, horizons = responses.estimate, pd.RangeIndex(responses.horizon + 1)
    bands = (
        None if responses.draws is None else responses.bands(0.68, 0.9).groupby(["shock", "lead", "variable"])
    )
    panels = []
    for name in dict.fromkeys(shock.name for shock in responses.shocks):
        leads = [shock.lead for shock in responses.shocks if shock.name == name]
        for variable in responses.variables:
            layers: list[Line | Band] = []
            if len(leads) > 1:
                shown = leads[:: -(-len(leads) // _MOST_LEADS)]
                own = estimate[variable].xs(name)
                layers += [Line(f"Lead {lead}", own.xs(lead), **style(i)) for i, lead in enumerate(shown)]
            else:
                if bands is not None:
                    layers += band_layers(bands.get_group((name, leads[0], variable)))
                layers.append(Line("Estimate", estimate[variable].xs(name), INK))
            title = f"{capital(spaced(variable))} to {spaced(name)}"
            panels.append(Panel(title, horizons, layers, unit, _PERIOD_WORDS[responses.frequency], zero=True))
    return Chart("responses", "Responses to policy shocks", panels, columns=min(len(responses.variables), 4))


def result_chart(result: Result) -> Chart:
    paths, targets = result.paths, result.targets
    bands = None if result.draws is None else result.bands(0.6, 0.9).groupby("variable")
    panels = []
    for variable in result.baseline.variables:
        layers: list[Line | Band] = [*_history(result.baseline, variable)]
        layers.append(Line("Baseline", result.baseline.paths[variable], INK, "dashed"))
        if variable in paths and paths[variable].notna().all():
            layers += [] if bands is None else band_layers(bands.get_group(variable))
            layers.append(Line("Adjusted", paths[variable], BLUE))
        if variable in targets:
            layers.append(Line("Target", targets[variable], GREEN, "dotted"))
        panels.append(_path_panel(variable, paths.index, layers))
    return Chart("paths", "The baseline and the adjusted paths", panels, columns=min(len(panels), 3))


def baseline_chart(baseline: Baseline) -> Chart:
    panels = [
        _path_panel(
            name, baseline.periods, [*_history(baseline, name), Line("Baseline", path, INK, "dashed")]
        )
        for name, path in baseline.paths.items()
    ]
    return Chart("baseline", "The baseline", panels, columns=min(len(panels), 3))


def evaluation_chart(evaluation: Evaluation) -> Chart:
    opp = evaluation.opp
    statistic = "single" if (opp["statistic"] == "single").any() else opp["statistic"].iloc[0]
    panels = [
        Panel(capital(spaced(shock)), pd.DatetimeIndex(rows["date"]), opp_layers(rows), zero=True)
        for shock, rows in opp[opp["statistic"] == statistic].groupby("shock", sort=False)
    ]
    return Chart("opp", f"The optimal policy perturbation ({spaced(statistic)})", panels)


def opp_layers(rows: pd.DataFrame) -> list[Line | Band]:
    """The mean OPP within its bands."""
    return [*band_layers(rows), Line("Mean", rows["mean"], INK, width=1.3, markers=len(rows) < 12)]


def band_layers(rows: pd.DataFrame) -> list[Band]:
    """Each band that a table holds, the widest and palest first."""
    levels = sorted((name[6:] for name in rows if name.startswith("lower_")), key=float, reverse=True)
    return [
        Band(f"{level}% band", rows[f"lower_{level}"], rows[f"upper_{level}"], opacity=0.13 + 0.06 * i)
        for i, level in enumerate(levels)
    ]


def _history(baseline: Baseline, variable: str) -> list[Line]:
    past = baseline.history[variable]
    if past.isna().all():
        return []
    joined = pd.concat([past, baseline.paths[variable].iloc[:1]])
    return [Line("History", joined, GREY, x=joined.index)]


def _path_panel(variable: str, periods: pd.Index, layers: list[Line | Band]) -> Panel:
    return Panel(variable, periods, layers, x_label="" if frequency_of(periods) else "period")
