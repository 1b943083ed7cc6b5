"""The evaluation stage: the engine's tables for a study, and the figures behind its caveats."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines import cases, terms
from pipelines.cache import Record
from pipelines.inputs import Inputs
from pipelines.study import Study
from suffstat.problem.status import collected_warnings

AT_THE_FLOOR = 0.25  # points: a rate within one step of its floor cannot be cut
_MULTIPLES = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 4.0)
_WEIGHT_LIMITS = (0.01, 100.0)
_SHORT_HORIZON = 0.6  # the share of the horizon at which the caveat on stopping early stops


def tables(study: Study, estimated: Record, forecasts: Record, advance: Callable[[], None]) -> Record:
    """The main tables of the study's own specification."""
    given = Inputs.decode(estimated, forecasts)
    evaluation = given.evaluate(study, advance)
    return main_tables(evaluation) | {
        "short_horizon": _short_horizon(study, given, evaluation.opp),
        "notes": [*evaluation.notes, *_counted_notes(given.baselines)],
    }


def main_tables(evaluation: ss.Evaluation) -> Record:
    return {name: getattr(evaluation, name) for name in ("opp", "decomposition", "recommendation", "paths")}


def variations(
    study: Study, outcomes: Record, estimated: Record, forecasts: Record, advance: Callable[[], None]
) -> Record:
    """The same decisions under the weak-instrument test, other weights, and the study's cases."""
    given = Inputs.decode(estimated, forecasts)
    arguments = given.arguments(study)
    return {
        "test": _test(given, arguments),
        "weights": _weights(study, arguments),
        "cases": cases.compute(study, given, outcomes),
    }


def single(
    studies: Sequence[Study], estimated: Record, forecasts: Record, advance: Callable[[], None]
) -> Record:
    """The `single` OPP of some specifications that differ only in their loss."""
    given = Inputs.decode(estimated, forecasts)
    tables = []
    for study in studies:
        tables.append(ss.evaluate(*given.arguments(study), statistics=["single"], seed=study.seed).opp)
        advance()
    return {"tables": tables}


def by_weight(study: Study, arguments: tuple[Any, Any, Any]) -> pd.DataFrame:
    """The `single` OPP under multiples of the weight that the report varies."""
    variable = str(study.report.vary_weight)
    own = study.loss.weights[variable]
    weights = sorted({own, *(multiple * (own or 1.0) for multiple in _MULTIPLES)})
    return ss.opp_by_weight(*arguments, variable=variable, weights=weights, seed=study.seed)


def _test(given: Inputs, arguments: tuple[Any, Any, Any]) -> pd.DataFrame | None:
    """The test that survives weak instruments, where the responses have instruments."""
    if given.responses_on(min(given.baselines)).reduced_form is None:
        return None
    return ss.optimality_test(*arguments, constraints=given.bounds(), margin=AT_THE_FLOOR)


def _weights(study: Study, arguments: tuple[Any, Any, Any]) -> Record | None:
    """The OPP as one weight varies, and the weight that is kindest to the policymaker."""
    variable = study.report.vary_weight
    if variable is None:
        return None
    own = study.loss.weights[variable]
    limits = [limit * (own or 1.0) for limit in _WEIGHT_LIMITS]
    with collected_warnings():  # that the weight is at a limit is said beside it in the report
        try:
            worst: float | str = ss.worst_case_weight(
                *arguments, variable=variable, between=limits, seed=study.seed
            )
        except ss.InputError as reason:
            worst = str(reason)
    return {"table": by_weight(study, arguments), "worst_case": worst, "limits": limits}


def _counted_notes(dated: Mapping[pd.Timestamp, ss.Baseline]) -> list[str]:
    counts = Counter(note for baseline in dated.values() for note in baseline.notes)
    last = {note: date for date, baseline in dated.items() for note in baseline.notes}
    return [
        f"{last[note]:%Y-%m-%d}: {note}" if n == 1 else f"At {n} decisions: {note}"
        for note, n in counts.items()
    ]


def _short_horizon(study: Study, given: Inputs, opp: pd.DataFrame) -> Record:
    """The largest OPP of the first shock, and what it becomes when the loss stops early."""
    rows = opp[(opp["statistic"] == "single") & (opp["shock"] == next(iter(study.shocks)))]
    row = rows.loc[rows["mean"].abs().idxmax()]
    date, horizon = row["date"], round(_SHORT_HORIZON * study.horizon)
    targets = {
        k: np.broadcast_to(v, study.horizon + 1)[: horizon + 1]
        for k, v in given.terms[date]["targets"].items()
    }
    short = ss.evaluate(
        [given.baselines[date].select(horizon=horizon)],
        given.responses_on(date).select(shocks=[row["shock"]], horizon=horizon),
        terms.loss(study, {"targets": targets}),
        statistics=["single"],
        seed=study.seed,
    )
    return {
        "date": f"{date:%Y-%m-%d}",
        "horizon": horizon,
        "full": row["mean"],
        "short": short.opp["mean"].item(),
    }
