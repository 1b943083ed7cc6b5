"""Barnichon and Mesters (2023), web appendix: the Fed's decisions, specified as in the study 'fed'."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines.replications import barnichon_mesters_charts as charts
from pipelines.replications.exhibit import Exhibit

DRAWS, HORIZON = 5000, 20
WEIGHTS = [0.2, 0.5, 1.0, 2.0]
FLOOR = ss.Bound("rate", lower=0)
CASES = pd.to_datetime(["2008-04-30", "2010-04-28", "2021-03-17", "2021-12-15"])
CHARTED = {"inflation": "Inflation, %", "unemployment": "Unemployment, %", "rate": "Funds rate, %"}


@cache
def responses(store: ss.data.Store, *, shadow: bool = False) -> ss.Responses:
    """A Bayesian VAR with the surprises first, after Jarocinski and Karadi (2020)."""
    fred = partial(ss.data.fred, store, frequency="M")
    readers: dict[str, Callable[[], Any]] = {
        "prices": lambda: 100 * np.log(fred("PCEPILFE")),
        "unemployment": partial(fred, "UNRATE"),
        "rate": partial(ss.data.shadow_rate, store) if shadow else partial(fred, "FEDFUNDS"),
        "slope": partial(fred, "GS10"),
        "bond_premium": partial(ss.data.excess_bond_premium, store),
    }
    found = store.gather(readers | {"events": partial(ss.data.surprises, store, "jarocinski_karadi")})
    surprises = ss.data.sum_surprises(
        found.pop("events"), ["FF4", "TFUT10"], against="SP500", exclude=["2001-09-17"], missing_as_zero=True
    )
    data = pd.concat(found, axis=1).sort_index()
    data["slope"] -= data["rate"]
    shocks = {"short_rate": "rate", "slope": "slope"}
    monthly = ss.irf.svar(
        data,
        lags=12,
        identify=ss.irf.Instruments(surprises.set_axis(list(shocks), axis=1), shocks),
        prior=ss.irf.Minnesota(tightness=0.2),
        sample=("1990-01", "2019-12"),
        horizon=3 * HORIZON + 2,
        draws=DRAWS,
        seed=0,
    )
    annual = monthly.derive({"inflation": {"prices": [1, *[0] * 11, -1]}})
    return annual.select([*CHARTED, "slope"]).aggregate("Q").normalize()


@cache
def decisions(store: ss.data.Store) -> tuple[pd.Series, dict[pd.Timestamp, ss.Loss]]:
    """The Fed's forecast and its loss at each decision from 1990 to 2022."""
    staff = partial(ss.data.tealbook_forecasts, store)
    committee = partial(ss.data.sep_forecasts, store, last="2022")
    baselines, losses = {}, {}
    for found in store.gather({"staff": staff, "committee": committee}).values():
        for date, points in found.points.groupby("date"):
            long_run = found.targets.loc[date]
            baselines[date] = ss.forecast.from_points(
                points,
                date=date,
                horizon=HORIZON,
                annual=found.annual,
                long_run=long_run,
                floors={"rate": 0},
                draws=DRAWS,
            )
            goals = long_run[["inflation", "unemployment"]].to_dict()
            losses[date] = ss.Loss(dict.fromkeys(goals, 1), targets=goals)
    return pd.Series(baselines), losses


@cache
def judged(store: ss.data.Store, *, shadow: bool = False) -> ss.Evaluation:
    baselines, losses = decisions(store)
    statistics = ["unconstrained"] if shadow else ["unconstrained", "time_consistent"]
    return ss.evaluate(baselines, responses(store, shadow=shadow), losses, statistics=statistics)


def opp(
    evaluation: ss.Evaluation, statistic: str = "unconstrained", shock: str = "short_rate"
) -> pd.DataFrame:
    """One OPP with its bands, by date."""
    table = evaluation.opp
    return table[(table["statistic"] == statistic) & (table["shock"] == shock)].set_index("date")


def verdicts(table: pd.DataFrame, level: int) -> pd.Series:
    """1 where the band is above zero, -1 where it is below, and else 0."""
    return (table[f"lower_{level}"] > 0).astype(int) - (table[f"upper_{level}"] < 0)


def advice(store: ss.data.Store, day: str, *constraints: ss.Bound | ss.Pledge) -> ss.Result:
    baselines, losses = decisions(store)
    return ss.optimize(baselines[day], responses(store), losses[pd.Timestamp(day)], constraints=constraints)


def example_s3(exhibit: Exhibit) -> None:
    free, bounded = advice(exhibit.store, "2010-04-28"), advice(exhibit.store, "2010-04-28", FLOOR)
    exhibit.record(floor=bounded.paths["rate"].min())
    paths = {"Baseline": free.baseline.paths, "No floor": free.paths, "Floor of zero": bounded.paths}
    caption = f"The floor holds on the mean path. It is broken in {bounded.prob_breach:.0%} of draws."
    exhibit.plot("Example S3: April 2010, with and without the floor", paths, CHARTED, caption=caption)


def example_s4(exhibit: Exhibit) -> None:
    until = [ss.Bound("inflation", lower=2.5, periods=range(4)), ss.Bound("unemployment", upper=4.5)]
    pledge = ss.Pledge("rate", 0.125, until=until, tolerance=0.25, periods=slice(None, "2023Q4"))
    free, bound = (
        advice(exhibit.store, "2020-09-16", FLOOR),
        advice(exhibit.store, "2020-09-16", FLOOR, pledge),
    )
    liftoff = bound.liftoff["rate"] or pd.Period("2024Q1")
    exhibit.record(held=(bound.paths["rate"][: liftoff - 1] - 0.125).abs().max())
    exhibit.plot(
        "Example S4: September 2020, with and without the pledge",
        {"Baseline": free.baseline.paths, "Floor alone": free.paths, "With the pledge": bound.paths},
        CHARTED,
        caption=f"The pledge is imposed only in the SEP's years, to 2023; the rate is free from {liftoff}. "
        "Two shocks cannot pin a path, so it may stray by 0.25. "
        f"The pledge can be kept in {bound.feasible_share:.0%} of draws.",
    )


def figure_s1(exhibit: Exhibit) -> None:
    found = responses(exhibit.store)
    later = found.estimate.xs((0, 4), level=("lead", "horizon"))
    exhibit.record(short_rate=later.loc["short_rate", "rate"], slope=later.loc["slope", "slope"])
    exhibit.charts.append(charts.responses("figure_s1", "Figure S1: responses to policy shocks", found))


def figure_s2(exhibit: Exhibit) -> None:
    (baselines, losses), found = decisions(exhibit.store), responses(exhibit.store)
    table = ss.opp_by_weight(
        baselines, found, losses, variable="unemployment", weights=WEIGHTS, statistic="unconstrained"
    )
    means = table.pivot_table("mean", "date", ["shock", "weight"])
    short, slope = means["short_rate"], means["slope"]
    draws = np.asarray(found.select(["inflation", "unemployment"], shocks=["slope"]).draws)[..., 0]
    noise = np.sqrt(draws.var(axis=0).sum(axis=0) / np.square(draws.mean(axis=0)).sum(axis=0))
    exhibit.record(
        short_rate=short.sub(short[1.0], axis=0).abs().mean().max() / short[1.0].abs().mean(),
        findings=((short.loc[CASES] > 0).nunique(axis=1) > 1).sum(),
        slope=slope[0.2].abs().mean() / slope[1.0].abs().mean(),
        noise=noise[0] / noise[1],
    )
    exhibit.charts.append(charts.by_weight(table))


def section_s5(exhibit: Exhibit) -> None:
    baselines, losses = decisions(exhibit.store)
    central = [baseline.replace(draws=None) for baseline in baselines]  # the mean OPP needs only their mean
    exhibit.record(
        weight=ss.worst_case_weight(central, responses(exhibit.store), losses, variable="unemployment")
    )


def figure_s3(exhibit: Exhibit) -> None:
    found = responses(exhibit.store, shadow=True)
    title = "Figure S3: responses with the shadow rate as the instrument"
    exhibit.charts.append(charts.responses("figure_s3", title, found, rate="Shadow rate"))


def figure_s4(exhibit: Exhibit) -> None:
    store = exhibit.store
    shadow, usual = opp(judged(store, shadow=True)), opp(judged(store))["mean"]
    baselines, losses = decisions(store)
    slump = baselines["2009":"2013"]
    bounded = ss.evaluate(slump, responses(store), losses, constraints=FLOOR, statistics=["constrained"])
    normal = ~usual.index.year.isin([*range(2009, 2016), 2020, 2021])
    recession = shadow.loc["2009":"2013", "mean"].mean()
    exhibit.record(
        similar=shadow["mean"][normal].corr(usual[normal]),
        recession=recession,
        constrained=recession - opp(bounded, "constrained")["mean"].mean(),
        pandemic=shadow.loc["2020", "mean"].min(),
        inconclusive=verdicts(shadow.loc["2020"], 60).abs().sum(),
    )
    exhibit.charts.append(charts.shadow_rate(ss.data.shadow_rate(store).dropna(), shadow, usual, CASES))


def figure_s5(exhibit: Exhibit) -> None:
    evaluation = judged(exhibit.store)
    parts = evaluation.decomposition.query("shock == 'short_rate'").set_index("date")
    change, news = parts["opp"] - parts["lagged"], parts["information"]
    same = verdicts(opp(evaluation), 90) == verdicts(opp(evaluation, "time_consistent"), 90)
    exhibit.record(
        identity=(change - news - parts["preference_shift"]).abs().max(),
        shift=(parts["preference_shift"] ** 2).sum() / (change**2).sum(),
        verdicts=same.mean(),
        recession=news["2008-01":"2008-06"].sum(),
        recovery=news["2011"].sum(),
        pandemic=news["2020"].abs().max() / np.sqrt((news[:"2019"] ** 2).mean()),
    )
    exhibit.charts.append(charts.decomposition(parts))
