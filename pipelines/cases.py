"""Single decisions judged again, under a pledge or a one-sided loss."""

from typing import Any

import pandas as pd

import suffstat as ss
from pipelines import baselines, context, terms
from pipelines.cache import Record
from pipelines.inputs import Inputs, pick
from pipelines.study import Case, Promise, Study
from suffstat.problem.status import collected_warnings


def compute(study: Study, given: Inputs, outcomes: Record) -> list[list[Record]]:
    """For each case and each of its decisions, the recommendation without it and with it."""
    wide = given.baselines
    known = context.outcomes_table(outcomes).filter(study.loss.weights)
    if any(case.one_sided for case in study.cases) and not known.empty:
        # A one-sided loss depends on the whole spread of outcomes, and not only on that of their mean.
        widened = baselines.with_past_errors(study, given.baselines.values(), known, study.draws)
        wide = dict(zip(given.baselines, widened, strict=True))
    return [
        [
            _compare(study, case, given, (wide if case.one_sided else given.baselines)[date], date)
            for date in pick(case.decisions, given.baselines)
        ]
        for case in study.cases
    ]


def _compare(study: Study, case: Case, given: Inputs, baseline: ss.Baseline, date: pd.Timestamp) -> Record:
    in_force = given.terms[date]
    last = min(
        pd.Period(in_force["forecast"].get("published_to", baseline.periods[-1])), baseline.periods[-1]
    )
    bounds: list[Any] = terms.bounds(in_force)
    pledges = [_pledge(case.pledge, last)] if case.pledge else []

    def solved(constraints: list[Any], **loss: Any) -> Record:
        with collected_warnings():  # the caveats are those of the study as a whole
            result = ss.optimize(
                baseline,
                given.responses_on(date),
                terms.loss(study, in_force, **loss),
                constraints=constraints,
                seed=study.seed,
            )
        return {
            "perturbation": result.perturbation.droplevel("lead").to_dict(),
            "paths": result.paths.to_dict("list"),
            "liftoff": next((str(period) for period in result.liftoff.values() if period is not None), None),
        } | {
            key: getattr(result, key) for key in ("loss_saved", "prob_worse", "prob_breach", "feasible_share")
        }

    record = {
        "date": f"{date:%Y-%m-%d}",
        "last": str(last),
        "draws_kind": baseline.draws_kind,
        "baseline": baseline.paths.to_dict("list"),
        "without": solved(bounds),
    }
    try:
        return record | {"with": solved([*bounds, *pledges], one_sided=case.one_sided)}
    except ss.InfeasibleError as error:
        return record | {"infeasible": str(error)}


def _pledge(promise: Promise, last: pd.Period) -> ss.Pledge:
    """It covers only the published forecast's years: beyond them the paths are interpolation."""
    until = [ss.Bound(x.variable, lower=x.lower, upper=x.upper, periods=x.periods) for x in promise.until]
    return ss.Pledge(
        promise.variable, promise.value, until=until, tolerance=promise.tolerance, periods=slice(None, last)
    )
