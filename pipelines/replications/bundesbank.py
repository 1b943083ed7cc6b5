"""The Deutsche Bundesbank's primer on optimal policy projections.

The primer gives no sizes of shocks and no floor. Ours are below, and the floor is a nominal rate of zero.
"""

from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import PANELS, annual, distance, spell
from suffstat.models import Solution

LAST = 79
COST_PUSH = 0.25  # one point on annual inflation, other things equal
DEMAND = -4.0  # twice the neutral rate, so that the floor binds for over a year
FLOOR = 100 * np.log(0.98)  # from the steady state
RATE = {"e_rate": "rate"}
BOTH = RATE | {"e_purchases": "purchases"}
AT_FLOOR = ss.Bound("rate", lower=FLOOR)
BUYS_ONLY = ss.Bound("purchases", lower=0)
DEVIATIONS = "Deviations from the steady state."


@cache
def solved(**parameters: float) -> Solution:
    return ss.models.load("bundesbank", parameters=parameters).solve()


def welfare() -> ss.Loss:
    beta, gap, purchases = solved().parameters[["beta", "gap_weight", "purchases_weight"]]
    return ss.Loss({"inflation": 1, "gap": gap, "purchases": purchases}, discount=beta)


def cost_push(size: float, regime: Any = "commitment", **parameters: float) -> ss.Result:
    solution = solved(**parameters)
    baseline = solution.baseline({"e_cost": size}, horizon=LAST)
    return ss.optimize(baseline, solution.responses(RATE, leads=LAST, horizon=LAST), welfare(), regime=regime)


@cache
def slump(*, floor: bool) -> ss.Baseline:
    """A fall in demand under the Taylor rule, with or without a floor on it."""
    baseline = solved().baseline({"e_demand": DEMAND}, horizon=LAST)
    if not floor:
        return baseline
    rule = ss.Rule("rate", {"rate": [0, 0.7], "inflation": 0.3 * 1.5, "gap": 0.3}, floor=FLOOR)
    responses = solved().responses(RATE, leads=LAST, horizon=LAST)
    return baseline.replace(paths=ss.counterfactual(baseline, responses, rule).paths)


def best(
    baseline: ss.Baseline, shocks: dict[str, str], *constraints: ss.Bound, **parameters: float
) -> pd.DataFrame:
    responses = solved(**parameters).responses(shocks, leads=LAST, horizon=LAST)
    return annual(ss.optimize(baseline, responses, welfare(), constraints=constraints).paths)


def plot(exhibit: Exhibit, title: str, result: ss.Result) -> None:
    paths = {"Taylor rule": annual(result.baseline.paths), "Optimal policy": annual(result.paths)}
    exhibit.plot(title, paths, PANELS, caption=DEVIATIONS)


def figure_1(exhibit: Exhibit) -> None:
    responses = solved().responses(RATE, leads=[0, 8, 16, 24], horizon=30).estimate.loc["e_rate"]
    exhibit.record(surprise=responses.loc[(0, 0), "gap"], news=responses.loc[(8, 0), "gap"])
    exhibit.plot(
        "Figure 1: a unit shock to the rule, announced today",
        {f"For quarter {lead}": responses.loc[lead] for lead in (0, 8, 16, 24)},
        {"inflation": "Inflation, quarterly %", "gap": "Output gap, %", "rate": "Policy rate, quarterly %"},
        periods=31,
    )


def given_path(exhibit: Exhibit) -> None:
    path = np.linspace(-1, 0, 8)
    responses = solved().responses(RATE, leads=LAST, horizon=LAST)
    result = ss.counterfactual(slump(floor=False), responses, ss.Peg("rate", path))
    exhibit.record(met=np.abs(result.paths["rate"][:8] - path).max())


def figure_2(exhibit: Exhibit) -> None:
    result = cost_push(COST_PUSH, rho_cost=0)
    other_rule = cost_push(COST_PUSH, rho_cost=0, rho_rate=0, phi_pi=3, phi_gap=0.125)
    model = ss.models.load("bundesbank", parameters={"rho_cost": 0})
    ramsey = model.ramsey("inflation^2 + gap_weight*gap^2", discount=0.98, instruments=["rate"], drop="rule")
    exhibit.record(
        smoothed=result.paths["gap"][0] - cost_push(COST_PUSH, "markov", rho_cost=0).paths["gap"][0],
        stronger=result.baseline.paths["gap"][0] - result.paths["gap"][0],
        ramsey=distance(
            result.paths, ramsey.baseline({"e_cost": COST_PUSH}, horizon=LAST).paths, quarters=20
        ),
        rule=distance(result.paths, other_rule.paths, quarters=20),
    )
    plot(exhibit, "Figure 2: a transitory cost-push shock", result)


def figure_3(exhibit: Exhibit) -> None:
    transitory, persistent = (cost_push(1, rho_cost=rho).baseline.paths["inflation"][0] for rho in (0, 0.5))
    result = cost_push(COST_PUSH * transitory / persistent, rho_cost=0.5)  # the same inflation on impact
    rate = annual(result.paths)["rate"]
    exhibit.record(eases=rate[0], hikes=rate[1:20].max())
    plot(exhibit, "Figure 3: a persistent cost-push shock", result)


def figure_4(exhibit: Exhibit) -> None:
    baseline = slump(floor=True)
    taylor, free, floored = annual(baseline.paths), best(baseline, RATE), best(baseline, RATE, AT_FLOOR)
    exhibit.record(
        offset=distance(free[["inflation", "gap"]], 0, quarters=40),
        longer=spell(floored["rate"], 4 * FLOOR) - spell(taylor["rate"], 4 * FLOOR),
        baseline=distance(floored, best(slump(floor=False), RATE, AT_FLOOR), quarters=40),
    )
    paths = {"Taylor rule": taylor, "Optimal, no floor": free, "Optimal, with the floor": floored}
    exhibit.plot("Figure 4: a persistent fall in demand", paths, PANELS, caption=DEVIATIONS)


def figure_5(exhibit: Exhibit) -> None:
    baseline = slump(floor=True)
    rate, both = best(baseline, RATE, AT_FLOOR), best(baseline, BOTH, AT_FLOOR, BUYS_ONLY)
    exhibit.record(
        gap=both["gap"][0] - rate["gap"][0],
        inflation=both["inflation"][0] - rate["inflation"][0],
        shorter=spell(rate["rate"], 4 * FLOOR) - spell(both["rate"], 4 * FLOOR),
        overshoot=both["gap"].max() / rate["gap"].max(),
        unused=distance(best(baseline, BOTH, BUYS_ONLY)["purchases"], 0, quarters=40),
    )
    paths = {"Taylor rule": annual(baseline.paths), "Rate alone": rate, "With purchases": both}
    paths["Five times as effective"] = best(baseline, BOTH, AT_FLOOR, BUYS_ONLY, gamma=0.05)
    exhibit.plot(
        "Figure 5: the same fall, with asset purchases",
        paths,
        PANELS | {"purchases": "Bonds held, % of the stock"},
        caption=f"{DEVIATIONS} The effect of purchases, gamma = 0.01, is our choice.",
    )


def figure_6(exhibit: Exhibit) -> None:
    solution = ss.models.load("smets_wouters", parameters={"mean_inflation": 0.5}).solve()
    result = ss.optimize(
        solution.baseline({"e_price": 0.5}, horizon=LAST, levels=True),
        solution.responses({"e_rate": "rate_annual"}, leads=LAST, horizon=LAST),
        ss.Loss(
            {"inflation_4q": 1, "gap": 0.25},
            targets={"inflation_4q": 2},
            changes={"rate_annual": 3},
            discount=solution.parameters["beta"],
        ),
    )
    exhibit.plot(
        "In place of Figure 6: the primer's loss in Smets-Wouters",
        {"Baseline": result.baseline.paths, "Optimal policy": result.paths},
        {
            "inflation_4q": "Inflation over four quarters, %",
            "gap": "Output gap, %",
            "rate_annual": "Policy rate, %",
        },
        caption="The baseline is a made-up rise in price markups under the estimated rule, not a projection.",
    )


def figure_7(exhibit: Exhibit) -> None:
    if find_spec("sequence_jacobian") is None:
        raise ss.data.MissingDataError("Needs suffstat's extra 'hank'. In a clone: pip install '.[hank]'.")
    twin, hank = ss.models.one_asset_hank(representative=True), ss.models.one_asset_hank()
    shock = {"cost_push": list(0.1 * 0.8 ** np.arange(200))}
    baseline = twin.baseline(shock, horizon=LAST)  # for both: footnote 23
    loss = ss.Loss({"inflation": 1, "gap": 0.25}, changes={"rate": 0.1}, discount=0.9951)
    one, many = (
        annual(ss.optimize(baseline, model.responses(RATE, leads=LAST, horizon=LAST), loss).paths)
        for model in (twin, hank)
    )
    exhibit.record(**((many - one)[:40].abs().max() / one[:40].abs().max()))
    exhibit.plot(
        "In place of Figure 7: a cost-push shock with heterogeneous households",
        {
            "Baseline": annual(baseline.paths),
            "Representative household": one,
            "Heterogeneous households": many,
        },
        PANELS,
        caption=f"{DEVIATIONS} The loss is the primer's; the one-asset model and the shock are ours.",
    )
