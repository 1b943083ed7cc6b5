"""De Groot, Mazelis, Motto and Ristiniemi (2021), section 4: the Federal Reserve in March 2009."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import distance, first, spell, years_sooner
from suffstat.models import Solution

LAST = 39  # the paper uses 40 quarters and as many announced shocks
START = pd.Period("2009Q2")
FLOOR = 0.1
AT_FLOOR = ss.Bound("rate_annual", lower=FLOOR)
PANELS = {
    "inflation_4q": "Inflation over four quarters, %",
    "gap": "Output gap, %",
    "rate_annual": "Funds rate, %",
}
HOLDINGS = {"holdings": "Holdings of bonds, % of GDP"}
TOOLKIT = "from the authors' COPPs toolkit"
OBSERVED = {
    "dy_4q": "output_growth_4q",
    "ygap": "gap",
    "dc": "consumption_growth",
    "dinve": "investment_growth",
    "labobs": "hours",
    "obs_pinf_4q": "inflation_4q",
    "robs": "rate",
}


@cache
def smets_wouters(*, flatter: bool = True) -> Solution:
    """The model with a 2% target. Adding 0.15 to both Calvo parameters flattens its Phillips curves."""
    calvo = {"xi_p": 0.65 + 0.15, "xi_w": 0.73 + 0.15} if flatter else {}
    return ss.models.load("smets_wouters", parameters={"mean_inflation": 0.5, **calvo}).solve()


@cache
def staff_forecast(path: Path) -> pd.DataFrame:
    """History and forecast. The rows after 2013 have no dates: in them the authors close the gaps."""
    sheet = ss.data.read_table(path, sheet="Data_2009March", cells="B1:L261")
    quarters = pd.Period("1954Q3") + (sheet.index - 2).to_numpy()
    return sheet[list(OBSERVED)].rename(columns=OBSERVED).set_axis(pd.PeriodIndex(quarters))


def project(
    exhibit: Exhibit,
    *,
    flatter: bool = True,
    floor: bool = True,
    attention: float = 0.7,
    gap_weight: float = 0.25,
    rate_forecast: bool = True,
) -> ss.Result:
    """The best path for the funds rate in Smets-Wouters, around the staff's forecast."""
    data, solution = staff_forecast(exhibit.file("usmodel_data.xls", TOOLKIT)), smets_wouters(flatter=flatter)
    if not rate_forecast:
        data = data.assign(rate=data["rate"][: START - 1])
    baseline = ss.models.smooth(solution, data, start=START, horizon=LAST).select(list(PANELS))
    responses = solution.responses({"e_rate": "rate_annual"}, leads=LAST, horizon=LAST)
    loss = ss.Loss(
        {"inflation_4q": 1, "gap": gap_weight},
        targets={"inflation_4q": 2},
        changes={"rate_annual": 0.25},  # as the authors computed it; their Table 1 prints 1
        discount=solution.parameters["beta"],
    )
    heeded = ss.attenuate(responses, "inattention", alpha=attention)
    return ss.optimize(baseline, heeded, loss, constraints=[AT_FLOOR] if floor else [])


def plot(exhibit: Exhibit, title: str, results: dict[str, ss.Result], caption: str = "") -> None:
    baseline = next(iter(results.values())).baseline.paths
    paths = {"Baseline": baseline} | {label: result.paths for label, result in results.items()}
    exhibit.plot(
        title, paths, PANELS | (HOLDINGS if "holdings" in baseline else {}), periods=32, caption=caption
    )


def delay(result: ss.Result) -> int:
    """The quarters by which the rate leaves the floor later than in the baseline."""
    return spell(result.paths["rate_annual"], FLOOR) - spell(result.baseline.paths["rate_annual"], FLOOR)


def surprise(*, flatter: bool) -> pd.DataFrame:
    """The responses to a surprise rise of one point in the funds rate."""
    paths = smets_wouters(flatter=flatter).baseline({"e_rate": 1}, horizon=LAST).paths
    return paths / paths["rate_annual"][0]


def flatter_curves(exhibit: Exhibit) -> None:
    troughs = surprise(flatter=True).min() / surprise(flatter=False).min()
    exhibit.record(inflation=troughs["inflation_4q"], gap=troughs["gap"])


def figure_9(exhibit: Exhibit) -> None:
    original, flatter = project(exhibit, flatter=False, floor=False), project(exhibit, floor=False)
    rate = original.paths["rate_annual"]
    exhibit.record(
        original=rate.min(),
        inflation=original.paths["inflation_4q"]["2010Q1":"2010Q4"].max(),
        positive=(rate[rate <= 0].index[-1] + 1).year,
        flatter=flatter.paths["rate_annual"].min(),
    )
    results = {"Flatter Phillips curves": flatter, "Smets-Wouters as estimated": original}
    plot(exhibit, "Figure 9: March 2009 with no floor", results)


def figure_10(exhibit: Exhibit) -> None:
    main, attentive, no_gap = project(exhibit), project(exhibit, attention=1), project(exhibit, gap_weight=0)
    baseline = main.baseline.paths
    exhibit.record(
        inattention=main.loss_ratio,
        attention=attentive.loss_ratio,
        no_gap=no_gap.loss_ratio,
        later=delay(main),
        earlier=-delay(attentive),
        overshoot=attentive.paths["inflation_4q"].max() - 2,
        closed=years_sooner(attentive.paths["gap"], baseline["gap"]),
        no_gap_later=delay(no_gap) - delay(main),
        no_gap_inflation=(no_gap.paths - baseline)["inflation_4q"].max(),
    )
    results = {"Attention 0.7": main, "Full attention": attentive, "No weight on the gap": no_gap}
    plot(exhibit, "Figure 10: March 2009 at the floor", results)


def figure_d1(exhibit: Exhibit) -> None:
    workbook = exhibit.file("FRBUS_IRFs_2018.xlsx", TOOLKIT)
    sheet = pd.read_excel(workbook, sheet_name="FFR_MCE", header=None, skiprows=2, engine="calamine")
    frbus = sheet[[2, 6, 8]].set_axis(["gap", "inflation_4q", "rate_annual"], axis=1)  # the 2018 version
    paths = {
        "Flatter Phillips curves": surprise(flatter=True),
        "Smets-Wouters as estimated": surprise(flatter=False),
        "FRB/US, 2018, core prices": frbus,
    }
    flatter, original, theirs = (path["inflation_4q"].min() for path in paths.values())
    exhibit.record(original=original / theirs, flatter=abs((flatter - theirs) / (original - theirs)))
    panels = PANELS | {"inflation_4q": "Inflation, annual %"}
    caption = "FRB/US has model-consistent expectations (Laforte, 2018)."
    exhibit.plot("Figure D.1: a surprise rise of one point", paths, panels, periods=LAST + 1, caption=caption)


def figure_d2(exhibit: Exhibit) -> None:
    result = project(exhibit, rate_forecast=False)
    baseline, paths = result.baseline.paths, result.paths
    exhibit.record(
        slope=(baseline["rate_annual"].iloc[15] - FLOOR) / 4,
        lift_off=paths.index[spell(paths["rate_annual"], FLOOR) - 1].year,
        inflation=(paths - baseline)["inflation_4q"].max(),
        closed=years_sooner(paths["gap"], baseline["gap"]),
    )
    plot(exhibit, "Figure D.2: had markets expected the rate to rise sooner", {"Commitment": result})


@cache
def sims_wu(baseline_file: Path, responses_file: Path) -> tuple[ss.Baseline, ss.Responses]:
    """The paper does not give this model's equations, so its baseline and responses are the toolkit's.

    They are deviations from the steady state, and the responses already allow for inattention.
    """
    names = {"obs_pinf_4q": "inflation_4q", "ygap": "gap", "qeobs": "holdings"}
    paths = pd.read_csv(baseline_file, index_col="t").rename(columns=names)
    rate = 4 * (paths["r"] - paths["r"][0]) + FLOOR
    paths = paths.assign(inflation_4q=paths["inflation_4q"] + 2, rate_annual=rate)
    history = {"rate_annual": FLOOR - 4 * paths["dr"][0], "holdings": 0}
    paths = paths[[*PANELS, "holdings"]].set_axis(pd.period_range(START, periods=len(paths)))
    table = pd.read_csv(responses_file).rename(columns={"instrument": "shock", "h": "lead", "t": "horizon"})
    table = table.rename(columns=names).assign(rate_annual=4 * table["r"])
    responses = ss.Responses(table, instruments={"r": "rate_annual", "qeobs": "holdings"})
    return ss.Baseline(paths, history=history), responses


def sims_wu_inputs(exhibit: Exhibit) -> tuple[ss.Baseline, ss.Responses]:
    origin = (
        "the COPPs toolkit's output for the model of Sims and Wu, whose equations the paper does not give"
    )
    return sims_wu(
        *(exhibit.file(f"fig11_rate_and_qe/{name}", origin) for name in ("baseline.csv", "irf.csv.gz"))
    )


def with_purchases(exhibit: Exhibit, *, rate: bool, purchases: bool, regime: Any = "commitment") -> ss.Result:
    baseline, responses = sims_wu_inputs(exhibit)
    loss = ss.Loss(  # Table 1's weights are for holdings as a share of GDP
        {"inflation_4q": 1, "gap": 0.25, "holdings": 0.57 / 100**2},
        targets={"inflation_4q": 2},
        changes={"rate_annual": 0.25, "holdings": 4.58 / 100**2},
        discount=0.995,
    )
    constraints = [AT_FLOOR if rate else ss.Peg("rate_annual", baseline.paths["rate_annual"])]
    if purchases:
        constraints.append(ss.Bound("holdings", lower=0, upper=np.minimum(3 * np.arange(1, LAST + 2), 50)))
    else:
        responses = responses.select(shocks=["r"])
    return ss.optimize(baseline, responses, loss, constraints=constraints, regime=regime)


def figure_11(exhibit: Exhibit) -> None:
    rate = with_purchases(exhibit, rate=True, purchases=False)
    alone = with_purchases(exhibit, rate=False, purchases=True)
    both = with_purchases(exhibit, rate=True, purchases=True)
    exhibit.record(
        rate=rate.loss_ratio,
        both=both.loss_ratio,
        holdings=alone.paths["holdings"].max(),
        rising=first(alone.paths["holdings"].diff() <= 0),
        closed=years_sooner(alone.paths["gap"], alone.baseline.paths["gap"]),
        end_2009=both.paths["holdings"]["2009Q4"],
        peak=both.paths["holdings"].max(),
    )
    results = {"Rate alone": rate, "Purchases alone": alone, "Both": both}
    caption = "The responses of the Sims-Wu model are the authors'; the optimization is ours."
    plot(exhibit, "Figure 11: March 2009 with asset purchases", results, caption)


def figure_12(exhibit: Exhibit) -> None:
    estimate = sims_wu_inputs(exhibit)[1].estimate
    shocks = {"Rate": estimate.loc["r"].loc[0], "Purchases": estimate.loc["qeobs"].loc[0]}
    peaks = {
        label: path["inflation_4q"][path["inflation_4q"].abs().idxmax()] for label, path in shocks.items()
    }
    paths = {label: 0.1 * path / peaks[label] for label, path in shocks.items()}
    exhibit.record(ratio=paths["Purchases"]["gap"].max() / paths["Rate"]["gap"].max())
    exhibit.plot("Figure 12: two ways to raise inflation by 0.1 at its peak", paths, PANELS | HOLDINGS)


def figure_13(exhibit: Exhibit) -> None:
    rate = with_purchases(exhibit, rate=True, purchases=False, regime="discretion")
    both = with_purchases(exhibit, rate=True, purchases=True, regime="discretion")
    committed = with_purchases(exhibit, rate=True, purchases=True)
    exhibit.record(
        rate=rate.loss_ratio,
        both=both.loss_ratio,
        unchanged=distance(rate.paths["rate_annual"], rate.baseline.paths["rate_annual"], quarters=LAST + 1),
        smaller=committed.paths["holdings"].max() - both.paths["holdings"].max(),
        earlier=-delay(both),
    )
    plot(exhibit, "Figure 13: March 2009 under discretion", {"Rate alone": rate, "Rate and purchases": both})
