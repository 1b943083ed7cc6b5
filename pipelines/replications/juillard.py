"""Juillard's report on optimal policy in Dynare: Ramsey policy, the timeless perspective and simple rules."""

import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import distance

PANELS = {"pie": "Inflation", "y": "Output gap", "r": "Interest rate"}


def ramsey(exhibit: Exhibit) -> None:
    solution = ss.models.load("juillard_ramsey").solve()
    steady = solution.steady_state
    exhibit.record(
        consumption=steady["c"],
        hours=steady["n"],
        inflation=abs(steady["pai"] - 1),
        rate=abs(steady["r"] - 1 / solution.parameters["beta"]),
    )
    percent = 100 * solution.irf().loc["u"].round(12) / steady
    exhibit.plot(
        "Section 1.6: Ramsey policy keeps prices stable when productivity rises",
        {"Ramsey policy": percent},
        {"pai": "Inflation, %", "c": "Consumption, %", "r": "Interest rate, %"},
        periods=41,
        caption="Deviations from the steady state. The report has no such figure.",
    )


def timeless(exhibit: Exhibit) -> None:
    model, loss = ss.models.load("hybrid"), "inflation^2 + 0.25*gap^2"
    committed = model.ramsey(loss, discount=0.99, instruments=["rate"], drop="rule")
    discretion = model.discretion(loss, discount=0.99, instruments=["rate"], drop="rule")
    expected = committed.baseline({"e_cost": 1}, horizon=39).paths
    # A quarter after the shock there are promises to keep, which a planner who starts afresh would drop.
    promised = ss.Baseline(expected[1:].reset_index(drop=True))
    responses = model.solve().responses({"e_rate": "rate"}, leads=38, horizon=38)
    afresh = ss.optimize(promised, responses, ss.Loss({"inflation": 1, "gap": 0.25}, discount=0.99))
    exhibit.record(
        rule=distance(follow(committed.timeless_rule(), "e_cost"), expected, quarters=40),
        second_best=1 / afresh.loss_ratio,
        discretion=discretion.objective["conditional"] / committed.objective["date_zero"],
    )


def follow(rule: pd.DataFrame, shock: str) -> pd.DataFrame:
    """The paths after a unit shock under a rule whose rows are terms such as ``gap(-2)``."""
    known, rows = {(shock, 0): 1.0}, []
    terms = [
        (name, int(lag.rstrip(")") or 0)) for name, _, lag in (term.partition("(") for term in rule.index)
    ]
    for t in range(40):
        rows.append(rule.T @ [known.get((name, t + lag), 0.0) for name, lag in terms])
        known |= {(name, t): value for name, value in rows[-1].items()}
    return pd.DataFrame(rows)


def first_rule(exhibit: Exhibit) -> None:
    best = ss.models.load("juillard_osr").simple_rule()
    gamma1, gamma2 = best.coefficients
    exhibit.record(inflation=gamma1, gap=gamma2, variance=best.solution.covariance().loc["r", "r"])


def second_rule(exhibit: Exhibit) -> None:
    model = ss.models.load("juillard_osr")
    printed = model.simple_rule(weights={"y": 1, "pie": 1, "dr": 0.2})
    exhibit.record(inflation=printed.coefficients["gamma1"], gap=printed.coefficients["gamma2"])
    rules = {
        "Weights 1, 1, 0.2": printed,
        "Weights 1, 2, 0.1": model.simple_rule(weights={"y": 1, "pie": 2, "dr": 0.1}),
    }
    exhibit.plot(
        "Section 3.1: a cost-push shock under the best simple rules",
        {
            "{}: coefficients {:.2f}, {:.2f}".format(label, *rule.coefficients): rule.solution.irf().loc[
                "e_pie"
            ]
            for label, rule in rules.items()
        },
        PANELS,
        periods=13,
        caption="Weights on the gap, inflation and the change in the rate. The report prints the first set.",
    )
