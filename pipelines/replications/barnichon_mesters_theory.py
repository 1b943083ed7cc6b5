"""Barnichon and Mesters (2023), web appendix: what needs only a model."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications.exhibit import Exhibit
from pipelines.replications.measures import PANELS, annual, distance

BETA, KAPPA, SIGMA, LAST = 0.99, 0.17, 2.0, 100
GOALS = ["inflation", "gap"]
LOSS = ss.Loss(dict.fromkeys(GOALS, 1), discount=BETA)
CHARTED = {"inflation": "Inflation", "gap": "Output gap", "rate": "Policy rate"}


def economy(last: int = LAST, **parameters: float) -> tuple[ss.Baseline, ss.Responses]:
    """The paths after a cost-push shock of 1, and the responses to policy shocks at every lead."""
    solution = ss.models.load(
        Path(__file__).with_name("barnichon_mesters.mod"), parameters=parameters
    ).solve()
    responses = solution.responses({"e_rate": "rate"}, leads=last, horizon=last)
    return solution.baseline({"e_cost": 1}, horizon=last), responses


def root(kappa: float = KAPPA) -> float:
    """The appendix's delta."""
    a = 1 / (1 + BETA + kappa**2)
    return float((1 - np.sqrt(1 - 4 * BETA * a**2)) / (2 * a * BETA))


def equation_s13(kappa: float = KAPPA) -> pd.DataFrame:
    prices = root(kappa) ** np.arange(1, LAST + 2)
    return pd.DataFrame({"inflation": np.diff(prices, prepend=0), "gap": -kappa * prices})


def optimal_rule(phi_p: float = 1.0, *, printed: bool = False) -> tuple[ss.Baseline, ss.Responses]:
    """The economy under the rule of section S1, by default with the factor delta that the print lacks."""
    delta = root()
    phi_past = -(phi_p + (1 - delta) * (1 - KAPPA * SIGMA)) * (1 if printed else delta)
    return economy(phi_pi=0, phi_gap=-phi_p / KAPPA, phi_past=phi_past, delta=delta)


def is_determinate(phi_p: float) -> bool:
    try:
        optimal_rule(phi_p)
    except ss.InputError:
        return False
    return True


def example_s2(exhibit: Exhibit) -> None:
    """Simulate 1,000 quarters of the hybrid model, with policy news up to two quarters ahead."""
    solution, length, memory = ss.models.load("hybrid").solve(), 1000, 120
    names = [*GOALS, "rate"]
    news = solution.responses({"e_rate": "rate"}, leads=2, horizon=memory).select(names).values
    others = [solution.baseline({e: 1}, horizon=memory).select(names).values for e in ("e_cost", "e_natural")]
    effects = 0.25 * np.dstack([news, *others])
    shocks = np.random.default_rng(0).normal(size=(length + memory, effects.shape[-1]))
    recent = np.lib.stride_tricks.sliding_window_view(shocks, memory + 1, axis=0)[..., ::-1]
    quarters = pd.period_range(end="2199Q4", periods=length, freq="Q")
    expected = [
        pd.DataFrame(np.einsum("tsl,lvs->tv", recent[..., : memory + 1 - h], effects[h:]), quarters, names)
        for h in range(5)
    ]
    data, path = expected[0], pd.DataFrame({f"ahead_{h}": expected[h]["rate"] for h in (1, 2)})
    misses = []
    for quarter in quarters[-100:-4:4]:
        truth = pd.DataFrame([table.loc[quarter - 1] for table in expected[1:]])
        options = {"date": quarter.start_time, "lags": 2, "horizon": 3}
        with warnings.catch_warnings(action="ignore", category=ss.SuffstatWarning):  # it says what we test
            usual = ss.forecast.var(data, conditions={"rate": list(truth["rate"][:2])}, **options).paths
        theirs = ss.forecast.var(data, expected_path=path.loc[: quarter - 1], **options).paths[GOALS]
        aim = truth[GOALS].to_numpy()
        misses.append([usual[GOALS] - aim, theirs - aim, theirs - data.loc[theirs.index, GOALS]])
    conditional, augmented, errors = np.sqrt(np.square(misses).mean(axis=(0, 2, 3)))
    exhibit.record(conditional=conditional / augmented, upper_bound=errors / augmented)


def section_s1(exhibit: Exhibit) -> None:
    taylor, responses = economy()
    best = ss.optimize(taylor, responses, LOSS).paths
    (corrected, effects), (printed, _) = optimal_rule(), optimal_rule(printed=True)
    x = 1 / (SIGMA * (1 - 1 / (KAPPA / SIGMA)))  # the print's 1 / (sigma v)
    ahead = KAPPA * x**2 + SIGMA * x**2
    columns = [[[KAPPA * x, KAPPA * (ahead + x)], [x, ahead]], [[0, KAPPA * x], [0, x]]]
    exhibit.record(
        opp=distance(best, equation_s13(), quarters=20),
        targeting=distance(best["gap"], -KAPPA * best["inflation"].cumsum(), quarters=20),
        printed_rule=distance(printed.paths, equation_s13(), quarters=20),
        corrected_rule=distance(corrected.paths, equation_s13(), quarters=20),
        zero=ss.optimize(corrected, effects, LOSS).perturbation.abs().max(),
        unique=sum(not is_determinate(phi_p) for phi_p in (0.01, 0.1, 0.5, 1, 2)),
        responses=np.abs(effects.select(GOALS).values[:2, :, :2] - columns).max(),
    )
    exhibit.plot(
        "Section S1: the OPP turns a Taylor rule into the optimal plan",
        {"Taylor rule": taylor.paths, "After the OPP": best, "Equation S13": equation_s13()}
        | {"Rule as printed": printed.paths},
        CHARTED,
        periods=13,
        caption="Deviations from the steady state after a cost-push shock of 1.",
    )


def section_s2(exhibit: Exhibit) -> None:
    flat, steep = (economy(kappa=kappa)[1].values for kappa in (0.05, 0.3))
    baseline, responses = economy(kappa=0.175)
    exhibit.record(
        opp=distance(ss.optimize(baseline, responses, LOSS).paths, equation_s13(0.175), quarters=20),
        mixture=np.abs(responses.values - (flat + steep) / 2).max(),
    )


def section_s3(exhibit: Exhibit) -> None:
    baseline, responses = economy(last=12)
    noise = 0.2 * np.random.default_rng(0).normal(size=(100, *baseline.values.shape))
    density = baseline.replace(draws=baseline.values + np.vstack([noise, -noise]), draws_kind="outcome")

    def best(forecast: ss.Baseline, power: int) -> pd.DataFrame:
        loss = ss.Loss.from_function(
            lambda gaps: gaps["inflation"] ** power + gaps["gap"] ** power, variables=GOALS, discount=BETA
        )
        return ss.optimize(forecast, responses.select(leads=range(4)), loss).paths

    formula = ss.optimize(baseline, responses.select(leads=range(4)), LOSS).paths
    exhibit.record(
        quadratic=distance(best(density, 2), formula, quarters=13),
        density=distance(best(density, 4), best(baseline, 4), quarters=13),
    )


def section_s4(exhibit: Exhibit) -> None:
    """The natural rate of Gali's model falls from 4% to -4%, and the rate has a floor of zero."""
    floor, problems = ss.Bound("rate", lower=0), []
    for phi_pi in (1.5, 3):
        solution = ss.models.load("gali_2015", parameters={"phi_pi": phi_pi}).solve()
        baseline = solution.baseline({"e_natural": -2}, horizon=LAST, levels=True)
        problems.append((baseline, solution.responses({"e_rate": "rate"}, leads=LAST, horizon=LAST)))
    best, other = (ss.optimize(*problem, LOSS, constraints=floor) for problem in problems)
    baseline, responses = problems[0]
    rule = ss.Rule("rate", {"inflation": 1.5, "gap": 0.125}, constant=1, floor=0)
    taylor = ss.Baseline(ss.counterfactual(baseline, responses, rule).paths)
    subset = ss.optimize(taylor, responses.select(leads=range(4)), LOSS, constraints=floor)
    again = ss.optimize(ss.Baseline(best.paths), responses, LOSS, constraints=floor)
    exhibit.record(
        zero=again.perturbation.abs().max(),
        optimum=distance(best.paths["rate"], other.paths["rate"], quarters=20),
        printed=distance(
            baseline.paths["rate"] + best.perturbation.to_numpy(), best.paths["rate"], quarters=20
        ),
        subset=subset.loss_ratio,
    )
    paths = {"Taylor rule": taylor.paths, "Four leads": subset.paths, "All leads": best.paths}
    exhibit.plot(
        "Section S4: the constrained OPP at the lower bound",
        {label: annual(table) for label, table in paths.items()},
        PANELS,
        periods=13,
        caption="Gali's (2015) model, after the natural rate falls from 4% to -4%.",
    )
