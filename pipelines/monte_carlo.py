"""How much of each result is the luck of the draws: standard errors by batch means."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import suffstat as ss
from pipelines import evaluation
from pipelines.cache import Record, fingerprint
from pipelines.findings import Findings
from pipelines.inputs import Inputs
from pipelines.runner import Runner, Task
from pipelines.study import Study

BATCHES = 10
_LABELS = ("weight", "horizon")


def errors(findings: Findings, runner: Runner) -> dict[str, pd.DataFrame]:
    """The tables of the study's own specification, with each figure replaced by its standard error."""
    records = (findings.estimated, findings.forecasts[0])
    chosen, inputs = findings.study.plain("loss", "seed", "report"), [fingerprint(records)]
    tasks = [
        Task("batch", [chosen, batch], inputs, partial(_batch, findings.study, *records, batch))
        for batch in range(BATCHES)
    ]
    batches = runner.run("Monte Carlo errors", tasks)
    tables = {}
    for name, table in findings.tables().items():
        if name in batches[0]:
            columns = [column for column in table.select_dtypes("floating") if column not in _LABELS]
            values = np.stack([batch[name][columns].to_numpy() for batch in batches])
            spread = (values - values[0]).std(axis=0, ddof=1) / np.sqrt(BATCHES)
            tables[name] = table.assign(**dict(zip(columns, spread.T, strict=True)))
    return tables


def _batch(
    study: Study, estimated: Record, forecasts: Record, batch: int, advance: Callable[[], None]
) -> Record:
    """The tables from a tenth of the draws, scaled anew, since the scale is itself a median of draws."""
    whole = Inputs.decode(estimated, forecasts)

    def part(draws: np.ndarray) -> np.ndarray:
        return np.array_split(draws, BATCHES)[batch] if len(draws) >= BATCHES else draws

    def fewer_responses(one: ss.Responses) -> ss.Responses:
        if one.draws is None:
            return one
        labels = {"variables": one.variables, "shocks": one.shocks, "instruments": one.instruments}
        return ss.Responses.from_arrays(None, draws=part(one.draws), **labels).normalize()  # type: ignore[arg-type]

    def fewer_forecasts(one: ss.Baseline) -> ss.Baseline:
        # Forecast draws are centred on the forecast, and so is each batch of them.
        def draws() -> np.ndarray:
            every = np.asarray(one.draws)
            return part(every) - part(every).mean(axis=0) + every.mean(axis=0)

        return one if one.draws is None else one.replace(draws=draws)

    responses = whole.responses
    given = Inputs(
        {date: fewer_forecasts(one) for date, one in whole.baselines.items()},
        {date: fewer_responses(x) for date, x in responses.items()}
        if isinstance(responses, dict)
        else fewer_responses(responses),
        whole.terms,
    )
    record = evaluation.main_tables(given.evaluate(study))
    last = given.responses_on(max(given.baselines))
    if last.draws is not None:
        record["responses"] = last.bands(0.68, 0.9)
    if study.report.vary_weight:
        record["weights"] = evaluation.by_weight(study, given.arguments(study))
    advance()
    return record
