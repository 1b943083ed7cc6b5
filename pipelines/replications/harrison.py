"""Harrison (2012): asset purchases when the natural rate falls to -3%."""

from functools import cache

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import PANELS, annual, distance, first, spell

LAST = 399  # debt lasts so long that the first quarters still depend on the end date at 200
FLOOR = 0.25
CHARTED = PANELS | {"purchases": "Purchases", "spot": "Five-year rate, annual %", "mix": "Portfolio mix, %"}


@cache
def best(
    *, floor: bool = True, cap: float | None = 1, mix: bool = True, last: int = LAST, **parameters: float
) -> pd.DataFrame:
    """Optimal paths under commitment, with rates as annual levels.

    `cap` is the upper bound on purchases; None leaves them unbounded on both sides. Without `mix` the loss
    is that of footnote 23, which ignores the portfolio.
    """
    strict_rule = {"phi_pi": 5}  # any rule will do if it gives one solution, which 1.5 does not in Chart 7
    solution = ss.models.load("harrison", parameters=strict_rule | parameters).solve()
    values = solution.parameters
    neutral = -400 * np.log(values["beta"])
    shocks = {"e_rate": "rate"} if cap == 0 else {"e_rate": "rate", "e_purchases": "purchases"}
    weights = {"gap": 1, "inflation": values["inflation_weight"]}
    weights |= {"mix": values["mix_weight"]} if mix else {"purchases": 0.01}
    constraints = [ss.Bound("rate", lower=(FLOOR - neutral) / 4)] if floor else []
    if cap:
        constraints.append(ss.Bound("purchases", lower=0, upper=cap))
    unbounded = cap is None and not floor
    responses = solution.responses(shocks, leads=last + unbounded, horizon=last)
    if unbounded:
        # Purchases then never end. One more lead spares them a sale in the last period; optimize leaves out
        # what is due after that, so it goes in as a shock of its own.
        labels = [
            (name, lead) if lead <= last else (f"later {name}", last) for name, lead in responses.shocks
        ]
        responses = ss.Responses.from_arrays(responses.values, variables=responses.variables, shocks=labels)
    result = ss.optimize(
        solution.baseline({"e_natural": (-3 - neutral) / 4}, horizon=last),
        responses,
        ss.Loss(weights, discount=values["beta"]),
        constraints=constraints,
    )
    paths = annual(result.paths)
    paths[["rate", "long_return"]] += neutral
    return paths.assign(spot=paths["long_return"].rolling(20).mean().shift(-19))


def canonical() -> pd.DataFrame:
    """The textbook model, in which the portfolio does not matter."""
    return best(cap=0, nu=0).drop(columns=["purchases", "mix"])


def cost(paths: pd.DataFrame) -> float:
    """The loss from the gap and inflation alone, over 150 periods."""
    beta, weight = ss.models.load("harrison").parameters[["beta", "inflation_weight"]]
    return float(beta ** np.arange(150) @ (paths["gap"] ** 2 + weight * (paths["inflation"] / 4) ** 2)[:150])


def unwound(paths: pd.DataFrame) -> float:
    """The quarters until purchases are back at zero."""
    return first(paths["purchases"] < 1e-6)


def table_a(exhibit: Exhibit) -> None:
    beta, sigma, psi = ss.models.load("harrison").parameters[["beta", "sigma", "psi"]]
    alpha = 0.75
    exhibit.record(kappa=(1 - alpha) * (1 - beta * alpha) / alpha * (psi + 1 / sigma))


def chart_1(exhibit: Exhibit) -> None:
    rate, both = best(floor=False, cap=0), best(floor=False, cap=None)
    exhibit.record(
        rate=rate["rate"].min(),
        gap=rate["gap"][0],
        inflation_falls=rate["inflation"][0],
        inflation_rises=rate["inflation"].max(),
        stabilized=distance(both[["inflation", "gap"]], 0, quarters=20),
        purchases=both["purchases"][:20].max(),
        spot=rate["spot"][0] - both["spot"][0],
    )
    exhibit.plot(
        "Chart 1: with no bounds, purchases let policy offset the shock",
        {"Rate alone": rate, "Rate and purchases": both},
        CHARTED,
        caption="The paper's numbers need purchases in percent, though it reads 1 as all long bonds.",
    )


def chart_2(exhibit: Exhibit) -> None:
    rate, both = best(cap=0), best()
    lift_off = spell(both["rate"], FLOOR)
    exhibit.record(
        gap=both["gap"][0] - rate["gap"][0],
        cap=abs(both["purchases"][0] - 1),
        uncapped=best(cap=None)["purchases"][:20].max(),
        late_gap=both["gap"][9:15].mean(),
        inflation=both["inflation"][4:20].min(),
        spot=rate["spot"][0] - both["spot"][0],
        long_return=both["long_return"].min(),
        cap_first=lift_off - spell(both["purchases"], 1),
        sales_last=unwound(both) - lift_off,
    )
    paths = {"Rate alone": rate, "Rate and purchases": both}
    exhibit.plot("Chart 2: with a floor, and purchases between 0 and 1", paths, CHARTED)


def chart_3(exhibit: Exhibit) -> None:
    textbook, ours = canonical(), best()
    exhibit.record(
        gap=textbook["gap"][0] - ours["gap"][0],
        spot=ours["spot"][0] - textbook["spot"][0],
        loss=cost(ours) / cost(textbook),
    )
    paths = {"Canonical model": textbook, "Imperfect substitutes": ours}
    exhibit.plot("Chart 3: beside the canonical model", paths, CHARTED)


def chart_4(exhibit: Exhibit) -> None:
    textbook, ours = canonical(), best(mix=False)
    excess = (ours - textbook)[:20]
    exhibit.record(
        loss=100 * (cost(textbook) / cost(ours) - 1),
        early=excess["gap"][0],
        late=excess["gap"][9:].min(),
        inflation=21 - first(excess["inflation"][::-1] <= 0),
    )
    paths = {"Canonical model": textbook, "Imperfect substitutes": ours}
    exhibit.plot("Chart 4: both models with the canonical loss", paths, CHARTED)


def chart_5(exhibit: Exhibit) -> None:
    main, half = best(), best(cap=0.5)
    lift_off = spell(main["rate"], FLOOR)
    exhibit.record(
        loss=cost(half) / cost(main),
        unwound=unwound(half) - unwound(main),
        rate=(half - main)["rate"][lift_off : lift_off + 4].mean(),
    )
    exhibit.plot("Chart 5: a smaller bound on purchases", {"Main case": main, "At most 0.5": half}, CHARTED)


def chart_6(exhibit: Exhibit) -> None:
    main, weak = best(), best(nu=0.045)
    exhibit.record(
        gap=main["gap"][0] - weak["gap"][0], cap=spell(weak["purchases"], 1) - spell(main["purchases"], 1)
    )
    paths = {"Main case": main, "Half the elasticity": weak}
    exhibit.plot("Chart 6: long rates that answer less to the portfolio", paths, CHARTED)


def chart_7(exhibit: Exhibit) -> None:
    main, strong = best(), best(theta=0.25)
    exhibit.record(
        floor=spell(strong["rate"], FLOOR) - spell(main["rate"], FLOOR),
        cap=spell(strong["purchases"], 1) - spell(main["purchases"], 1),
        loss=cost(strong) / cost(main),
    )
    paths = {"Main case": main, "Ten times the response": strong}
    exhibit.plot("Chart 7: transfers that answer more to debt", paths, CHARTED)
