"""De Groot, Mazelis, Motto and Ristiniemi (2021), sections 2 and 3: projections in small models."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import PANELS, annual, distance, spell
from suffstat.models import Model

LAST = 59  # the paper uses 60 quarters and as many announced shocks
POLICY = {"e_rate": "rate"}
FLOOR = ss.Bound("rate", lower=0)
CORRIDOR = ss.Bound("rate", lower=-0.25, upper=0.25, of="deviation")  # one point at an annual rate
WELFARE = "inflation^2 + gap_weight*gap^2"


def problem(model: Model, shocks: dict[str, float]) -> tuple[ss.Baseline, ss.Responses, ss.Loss]:
    """The three inputs of a projection in the textbook model."""
    solution = model.solve()
    return (
        solution.baseline(shocks, horizon=LAST, levels=True),
        solution.responses(POLICY, leads=LAST, horizon=LAST),
        ss.Loss({"inflation": 1, "gap": model.parameters["gap_weight"]}, discount=0.99),
    )


@cache
def liquidity_trap(
    phi_pi: float = 1.5, persistence: float = 0.7
) -> tuple[ss.Baseline, ss.Responses, ss.Loss]:
    """The natural rate falls by 24 points at an annual rate, and the Taylor rule meets a floor of zero."""
    model = ss.models.load("gali_2015", parameters={"rho_natural": persistence})
    baseline, responses, loss = problem(model, {"e_natural": -6})
    rule = ss.Rule("rate", {"inflation": phi_pi, "gap": 0.125}, constant=1, floor=0)
    return baseline.replace(paths=ss.counterfactual(baseline, responses, rule).paths), responses, loss


def escape(*, attention: float = 1, corridor: bool = False, **options: Any) -> ss.Result:
    """Optimal policy in the liquidity trap."""
    baseline, responses, loss = liquidity_trap()
    heeded = ss.attenuate(responses, "inattention", alpha=attention)
    return ss.optimize(
        baseline, heeded, loss, constraints=[FLOOR, CORRIDOR] if corridor else [FLOOR], **options
    )


def plot_trap(exhibit: Exhibit, title: str, results: dict[str, ss.Result]) -> None:
    paths = {"Baseline": liquidity_trap()[0].paths} | {label: r.paths for label, r in results.items()}
    exhibit.plot(title, {label: annual(path) for label, path in paths.items()}, PANELS)


def figure_1(exhibit: Exhibit) -> None:
    # A variable that moves one for one with news until it comes true shows the weight put on that news.
    news = ss.Responses.from_arrays(
        np.triu(np.ones((15, 15)))[:, None], variables=["news"], shocks=[("e", lead) for lead in range(15)]
    )
    kinds = {
        "Inattention": ss.attenuate(news, "inattention", alpha=0.97),
        "Credibility": ss.attenuate(news, "credibility", alpha=0.97),
        "Planning horizon": ss.attenuate(news, "finite_horizon", periods=4),
        "Learning": ss.attenuate(news, "learning", beta1=0.5, beta2=5),
    }
    weights = {kind: responses.values[:, 0] for kind, responses in kinds.items()}  # period by lead
    exhibit.record(
        inattention=weights["Inattention"][0, 14],
        credibility=weights["Credibility"][0, 14],
        horizon=np.abs(np.triu(weights["Planning horizon"], 5)).max(),
        learning_early=weights["Learning"][0, 1:].max(),
        learning_late=weights["Learning"][9, 10:].min(),
    )
    periods = pd.RangeIndex(1, 16)
    exhibit.plot(
        "Figure 1: four ways to weaken forward guidance",
        {kind: pd.DataFrame({"row": z[0], "column": z[:, 14]}, periods) for kind, z in weights.items()},
        {
            "row": "Weight in period 1 on news for each period",
            "column": "Weight in each period on news for period 15",
        },
        x_label="Period",
        caption="Two edges of the paper's surfaces.",
    )


def figure_2(exhibit: Exhibit) -> None:
    baseline, responses, loss = problem(ss.models.load("gali_2008"), {"e_natural": -0.5})
    best = ss.optimize(baseline, responses, loss).paths
    discretion = ss.optimize(baseline, responses, loss, regime="discretion").paths
    exhibit.record(
        closed=distance(best[["inflation", "gap"]], 0, quarters=40),
        tracks=distance(best["rate"], best["natural_rate"], quarters=40),
        regimes=distance(best, discretion, quarters=40),
    )
    paths = {"Baseline": annual(baseline.paths), "Optimal policy": annual(best)}
    exhibit.plot("Figure 2: policy can offset a fall in the natural rate", paths, PANELS)


def cost_push(exhibit: Exhibit, title: str, persistence: float) -> dict[str, pd.DataFrame]:
    """Both regimes by two routes: from responses alone, and from the model's first-order conditions."""
    model, shock = ss.models.load("gali_2008", parameters={"rho_cost": persistence}), {"e_cost": 1.0}
    baseline, responses, loss = problem(model, shock)
    paths = {"Baseline": baseline.paths}
    routes: dict[Any, Any] = {"commitment": model.ramsey, "discretion": model.discretion}
    for regime, lagrangian in routes.items():
        paths[regime.capitalize()] = ours = ss.optimize(baseline, responses, loss, regime=regime).paths
        solution = lagrangian(WELFARE, discount=0.99, instruments=["rate"], drop="rule")
        theirs = solution.baseline(shock, horizon=LAST, levels=True).paths
        exhibit.record(**{regime: distance(ours, theirs, quarters=20)})
    exhibit.plot(title, {label: annual(path) for label, path in paths.items()}, PANELS, periods=13)
    return paths


def figure_3(exhibit: Exhibit) -> None:
    paths = cost_push(exhibit, "Figure 3: a persistent cost-push shock", persistence=0.8)
    exhibit.record(bias=abs(paths["Commitment"]["gap"][8]) - abs(paths["Discretion"]["gap"][8]))


def figure_c1(exhibit: Exhibit) -> None:
    cost_push(exhibit, "Figure C.1: a transitory cost-push shock", persistence=0)


def figure_4(exhibit: Exhibit) -> None:
    commitment, discretion = escape(), escape(regime="discretion")
    strong_rule = ss.optimize(*liquidity_trap(phi_pi=150), constraints=[FLOOR]).baseline_loss
    exhibit.record(
        commitment=commitment.loss_ratio,
        discretion=discretion.loss_ratio,
        baseline_spell=spell(annual(commitment.baseline.paths)["rate"], 0),
        commitment_spell=spell(annual(commitment.paths)["rate"], 0),
        overshoot=annual(commitment.paths)["inflation"].max(),
        strong_rule=abs(strong_rule / discretion.loss - 1),
        lagrangian=violation(commitment.paths.iloc[:20]),
    )
    results = {"Commitment": commitment, "Discretion": discretion}
    plot_trap(exhibit, "Figure 4: at the floor, commitment keeps the rate low for longer", results)


def violation(paths: pd.DataFrame) -> float:
    """Solve conditions B.5 and B.6 for the multipliers, and see how far B.7 then fails."""
    beta, sigma, kappa, weight = ss.models.load("gali_2015").parameters[
        ["beta", "sigma", "kappa", "gap_weight"]
    ]
    phillips = demand = worst = 0.0
    for inflation, gap, rate in paths[["inflation", "gap", "rate"]].to_numpy():
        phillips += demand / (beta * sigma) - inflation
        demand = demand / beta + kappa * phillips - weight * gap
        worst = max(worst, abs(min(rate, demand)))
    return worst


def figure_5(exhibit: Exhibit) -> None:
    baseline, responses, loss = problem(ss.models.load("gali_2008"), {"e_natural": -0.5})
    paths = {h: ss.optimize(baseline, responses.select(leads=range(h)), loss).paths for h in (1, 2, 8)}
    exhibit.record(
        first=paths[1]["gap"][0],
        second=paths[2]["gap"][1],
        returns=max(distance(path[h:], baseline.paths[h:], quarters=LAST) for h, path in paths.items()),
    )
    exhibit.plot(
        "Figure 5: too few announced shocks",
        {"Baseline": annual(baseline.paths)} | {f"H = {h}": annual(path) for h, path in paths.items()},
        PANELS,
        periods=13,
        caption="The shock is that of Figure 2, as the paper's text says; its note names that of Figure 4.",
    )


def figure_6(exhibit: Exhibit) -> None:
    spells, inattentive = {}, []
    for regime in ("commitment", "discretion"):
        results = {f"Attention {alpha}": escape(attention=alpha, regime=regime) for alpha in (1, 0.6, 0)}
        plot_trap(exhibit, f"Figure 6: inattention under {regime}", results)
        spells[regime] = [spell(annual(result.paths)["rate"], 0) for result in results.values()]
        inattentive.append(results["Attention 0"].paths)
    exhibit.record(
        spell=spells["commitment"][1],
        shrinks=spells["commitment"][1] - spells["commitment"][2],
        monotone=np.diff(spells["discretion"][::-1]).max(),
        coincide=distance(*inattentive, quarters=40),
    )


def figure_7(exhibit: Exhibit) -> None:
    free, near = escape(), escape(corridor=True)
    earlier = spell(annual(free.paths)["rate"], 0) - spell(annual(near.paths)["rate"], 0)
    exhibit.record(loss=near.loss_ratio, earlier=earlier)
    results = {"Commitment": free, "Within one point of the baseline": near}
    plot_trap(exhibit, "Figure 7: a quite different path for the rate does almost as well", results)


def figure_8(exhibit: Exhibit) -> None:
    terms = {term: escape(regime="discretion", term=term) for term in (1, 6, 9)}
    commitment = escape()
    exhibit.record(six=1 - terms[6].loss / terms[1].loss, nine=terms[9].loss / commitment.loss - 1)
    results = {"Commitment": commitment, "Discretion": terms[1]}
    results |= {f"Terms of {term} quarters": terms[term] for term in (6, 9)}
    plot_trap(exhibit, "Figure 8: policymakers who can commit for a fixed term", results)


def hybrid_model(exhibit: Exhibit) -> None:
    model, shock = ss.models.load("hybrid"), {"e_cost": 0.2}
    inertial = model.with_parameters({"rho_rate": 0.8, "phi_pi": 3, "phi_gap": 0.5})
    loss = ss.Loss({"inflation": 1, "gap": 0.25}, discount=0.99)
    inputs = [
        (solution.baseline(shock, horizon=LAST), solution.responses(POLICY, leads=LAST, horizon=LAST))
        for solution in (model.solve(), inertial.solve())
    ]
    for regime in ("commitment", "discretion"):
        one, other = (ss.optimize(*pair, loss, regime=regime).paths for pair in inputs)
        exhibit.record(**{regime: distance(one, other, quarters=20)})
    ramsey = model.ramsey("inflation^2 + 0.25*gap^2", discount=0.99, instruments=["rate"], drop="rule")
    projected = ss.optimize(*inputs[0], loss).paths
    exhibit.record(lagrangian=distance(projected, ramsey.baseline(shock, horizon=LAST).paths, quarters=20))


def figure_c2(exhibit: Exhibit) -> None:
    model, shock = ss.models.load("gali_sticky_wages"), {"e_technology": 1}
    names = {"inflation": "inflation_weight", "wage_inflation": "wage_weight", "gap": "gap_weight"}
    solution = model.solve()
    result = ss.optimize(
        solution.baseline(shock, horizon=LAST),
        solution.responses(POLICY, leads=LAST, horizon=LAST),
        ss.Loss({variable: model.parameters[weight] for variable, weight in names.items()}, discount=0.99),
    )
    welfare = " + ".join(f"{weight}*{variable}^2" for variable, weight in names.items())
    ramsey = model.ramsey(welfare, discount=0.99, instruments=["rate"], drop="rule").baseline(
        shock, horizon=LAST
    )
    exhibit.record(lagrangian=distance(result.paths, ramsey.paths, quarters=20), trade_off=result.loss_ratio)
    exhibit.plot(
        "Figure C.2: a technology shock with sticky wages",
        {"Baseline": annual(result.baseline.paths), "Commitment": annual(result.paths)},
        PANELS | {"wage_inflation": "Wage inflation, annual %"},
    )


def figure_c3(exhibit: Exhibit) -> None:
    free, near = escape(attention=0.6), escape(attention=0.6, corridor=True)
    attentive = escape(corridor=True).loss_ratio - escape().loss_ratio
    exhibit.record(costlier=near.loss_ratio - free.loss_ratio - attentive)
    results = {"Commitment": free, "Within one point of the baseline": near}
    plot_trap(exhibit, "Figure C.3: the corridor when attention is 0.6", results)
