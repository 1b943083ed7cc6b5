"""The figures of Barnichon and Mesters' appendix that have bands or dates."""

import pandas as pd

from suffstat import Responses
from suffstat.report.chart import AMBER, BLUE, GREY, INK, ORANGE, Band, Chart, Line, Panel, Spans, style

_STEM = "barnichon_mesters_"
_SHOCKS = {"short_rate": "Short-rate", "slope": "Slope"}
_READING = "A positive OPP means that policy should have been tighter."
_SPELLS = [("2008-12-16", "2015-12-16"), ("2020-03-15", "2022-03-16")]  # the target range was 0 to 0.25
_AT_FLOOR = [
    Spans("Funds rate at its floor", [(pd.Timestamp(a), pd.Timestamp(b)) for a, b in _SPELLS], AMBER, 0.12)
]


def responses(name: str, title: str, found: Responses, *, rate: str = "Funds rate") -> Chart:
    table = found.bands(0.68, 0.9).set_index(["shock", "variable"]).sort_index(kind="stable")
    names = {"inflation": "Inflation", "unemployment": "Unemployment", "rate": rate, "slope": "Slope"}
    panels = []
    for row in ("inflation", "unemployment", None):
        for shock, label in _SHOCKS.items():
            variable = row or found.instruments[shock]
            rows = table.loc[shock, variable].set_index("horizon")
            layers: list[Line | Band] = [*_bands(rows, (68, 90), BLUE), Line("Median", rows["estimate"])]
            heading = f"{names[variable]}, {label.lower()} shock"
            panels.append(Panel(heading, rows.index, layers, "points", "" if row else "Quarters", zero=True))
    return Chart(_STEM + name, title, panels, "Each shock raises its instrument by one point on impact.", 2)


def by_weight(table: pd.DataFrame) -> Chart:
    panels = []
    for shock, rows in table.set_index("date").groupby("shock", sort=False):
        lines = [
            Line(f"Weight {weight:g}", one["mean"], **style(i), width=1.2)
            for i, (weight, one) in enumerate(rows.groupby("weight"))
        ]
        main = rows[rows["weight"] == 1]
        panels.append(_dated(f"{_SHOCKS[str(shock)]} OPP", main.index, *_bands(main), *lines))
    title = "Figure S2: the OPP for different weights on unemployment"
    return Chart(_STEM + "figure_s2", title, panels, f"Bands are for a weight of 1. {_READING}")


def shadow_rate(rate: pd.Series, opp: pd.DataFrame, usual: pd.Series, cases: pd.DatetimeIndex) -> Chart:
    opp, usual = opp[: rate.index[-1].end_time], usual[: rate.index[-1].end_time]
    level = rate.to_timestamp()[opp.index[0] : opp.index[-1]]

    def marked(path: pd.Series) -> Line:
        marks = path.where(path.index.to_period("M").isin(cases.to_period("M")))
        return Line("Case studies", marks, INK, markers=True)

    lines = [
        Line("Shadow-rate OPP", opp["mean"]),
        Line("With the funds rate", usual, ORANGE, "dashed", 1.0),
        marked(opp["mean"]),
    ]
    panels = [
        Panel(
            "Shadow rate",
            level.index,
            [Line("", level, GREY), marked(level)],
            "%",
            spans=_AT_FLOOR,
            zero=True,
        ),
        _dated("OPP", opp.index, *_bands(opp), *lines),
    ]
    caption = f"The shadow rate is Wu and Xia's (2016). {_READING}"
    return Chart(_STEM + "figure_s4", "Figure S4: the OPP for the shadow rate", panels, caption)


def decomposition(parts: pd.DataFrame) -> Chart:
    whole = Line("Short-rate OPP", parts["opp"], GREY, "dashed", 1.0)
    names = {"lagged": "Lagged OPP", "information": "Information", "preference_shift": "Preference shift"}
    panels = [
        _dated(heading, parts.index, whole, Line("Part", parts[name])) for name, heading in names.items()
    ]
    caption = (
        "The parts of equation S29. Its second, simplified line lacks a factor D on the information update, "
        "and has the wrong sign on the preference shift."
    )
    return Chart(_STEM + "figure_s5", "Figure S5: a decomposition of the short-rate OPP", panels, caption)


def _bands(table: pd.DataFrame, levels: tuple[int, ...] = (60, 75, 90), color: str = GREY) -> list[Band]:
    label = f"{', '.join(map(str, levels[:-1]))} and {levels[-1]}% bands"
    return [Band(label, table[f"lower_{level}"], table[f"upper_{level}"], color) for level in levels]


def _dated(title: str, dates: pd.Index, *layers: Line | Band) -> Panel:
    return Panel(title, dates, layers, "points", spans=_AT_FLOOR, zero=True)
