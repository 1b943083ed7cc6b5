"""All that a study found, as the tables that are saved and that the report is written from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pipelines import baselines, responses
from pipelines.cache import Record
from pipelines.context import outcomes_table, runs
from pipelines.evaluation import AT_THE_FLOOR
from pipelines.inputs import pick
from pipelines.study import Study
from pipelines.study_file import StudyFile
from suffstat import Baseline, Responses, forecast
from suffstat.report.chart import AMBER, Spans
from suffstat.report.words import series

_CHECKS = ("sign", "strength")


@dataclass(frozen=True, eq=False)
class Findings:
    """`forecasts` starts with the study's own; `grid` holds each specification's table and responses."""

    file: StudyFile
    context: Record
    forecasts: Sequence[Record]
    estimated: Record
    other_sample: Record | None
    evaluated: Record
    grid: Sequence[tuple[pd.DataFrame, Record]]
    data_notes: Sequence[str] = ()
    notices: Sequence[str] = field(default_factory=tuple)

    @property
    def study(self) -> Study:
        return self.file.study

    @property
    def shocks(self) -> list[str]:
        return list(self.study.shocks)

    @property
    def opp(self) -> pd.DataFrame:
        return self.evaluated["opp"]

    @property
    def decomposition(self) -> pd.DataFrame:
        return self.evaluated["decomposition"]

    @property
    def recommendation(self) -> pd.DataFrame:
        return self.evaluated["recommendation"]

    @property
    def paths(self) -> pd.DataFrame:
        return self.evaluated["paths"]

    @cached_property
    def responses(self) -> Responses:
        """Those of the last decision, where they differ by date."""
        return responses.latest(self.estimated)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return self.responses.diagnostics

    @cached_property
    def response_bands(self) -> pd.DataFrame:
        own = self.responses
        if own.draws is None:  # a single draw has bands of no width
            own = Responses.from_arrays(
                None, draws=own.values[None], variables=own.variables, shocks=own.shocks
            )
        return own.bands(0.68, 0.9).drop(columns="lead")

    @cached_property
    def is_certain(self) -> bool:
        """Whether neither the responses nor any forecast has draws."""
        return self.responses.draws is None and np.allclose(
            self.opp["lower_90"], self.opp["upper_90"], atol=1e-12
        )

    @property
    def left_out(self) -> dict[str, str]:
        return dict(sorted((self.forecasts[0]["left_out"] | self.estimated["left_out"]).items()))

    @cached_property
    def notes(self) -> list[str]:
        """Every remark of the stages, once."""
        records = [self.estimated, self.forecasts[0], self.evaluated]
        said = [
            *self.data_notes,
            *self.responses.notes,
            *self.forecasts[0]["notes"],
            *self.evaluated["notes"],
        ]
        warned = [text for record in records for text in record["warnings"]]
        checks = set(self.diagnostics["message"])
        return list(
            dict.fromkeys([*said, *(x for x in warned if x not in checks and not any(x in y for y in said))])
        )

    @cached_property
    def featured(self) -> list[pd.Timestamp]:
        return pick(self.study.report.decisions, self.opp["date"].drop_duplicates())

    def statistic(self, name: str, shock: str) -> pd.DataFrame:
        """The rows of `opp` for one statistic and shock, by date."""
        return self.opp[(self.opp["statistic"] == name) & (self.opp["shock"] == shock)].set_index("date")

    def unit(self, variable: str) -> str:
        return self.study.report.units.get(variable, "percent")

    @cached_property
    def at_floor(self) -> pd.Series:
        """By date, whether the first shock's instrument starts at its floor."""
        instrument = self.study.shocks[self.shocks[0]].instrument
        start = self.paths[(self.paths["variable"] == instrument) & (self.paths["horizon"] == 0)]
        decisions = self.forecasts[0]["decisions"]
        floors = [_floor(decisions[f"{date:%Y-%m-%d}"], instrument) for date in start["date"]]
        level = start.set_index("date")["baseline"]
        outcomes = outcomes_table(self.context["outcomes"])
        if instrument in outcomes:  # a model may forecast a rise that did not come
            level = np.fmin(level, outcomes[instrument].reindex(level.index.to_period("Q")).to_numpy())
        return level - floors <= AT_THE_FLOOR

    @cached_property
    def spans(self) -> list[Spans]:
        """Recessions and lower-bound spells, to shade."""
        first, last = self.opp["date"].min(), self.opp["date"].max()
        recessions = [(pd.Timestamp(a), pd.Timestamp(b)) for a, b in self.context["recessions"]]
        inside = [(max(a, first), min(b, last)) for a, b in recessions if a < last and b > first]
        return [Spans("Recession", inside), Spans("At the lower bound", runs(self.at_floor), AMBER, 0.12)]

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """Each forecaster's errors in the variables of the loss, over the dates that all of them cover."""
        outcomes = outcomes_table(self.context["outcomes"]).filter(self.study.loss.weights)
        if outcomes.empty:
            return pd.DataFrame()
        forecasters: dict[str, Iterable[Baseline]] = {}
        for record in self.forecasts:
            own = baselines.decode(record).values()
            forecasters.setdefault(series(dict.fromkeys(str(one.source) for one in own)), own)
        named = [one.replace(source=name) for name, own in forecasters.items() for one in own]
        return forecast.accuracy(named, outcomes).reset_index()

    @cached_property
    def specifications(self) -> pd.DataFrame:
        """One row per specification, date and shock."""
        tables = []
        for specification, (table, estimated) in zip(self.file.specifications, self.grid, strict=True):
            labels = pd.DataFrame(
                {"specification": specification.name, **specification.choices}, index=table.index
            )
            checks = {f"{kind}_check": table["shock"].map(_outcomes(estimated, kind)) for kind in _CHECKS}
            tables.append(labels.join(table.drop(columns=["forecast", "statistic"])).assign(**checks))
        return pd.concat(tables, ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV files by name."""
        tables = {name: self.evaluated[name] for name in ("opp", "decomposition", "recommendation", "paths")}
        tables["responses"] = self.response_bands
        if self.evaluated["test"] is not None:
            tables["optimality_test"] = self.evaluated["test"]
        if self.evaluated["weights"] is not None:
            tables["weights"] = self.evaluated["weights"]["table"]
        if len(self.accuracy):
            tables["forecast_errors"] = self.accuracy
        return tables | ({"specifications": self.specifications} if self.grid else {})


def _floor(decision: Mapping[str, list[Record]], variable: str) -> float:
    own = [bound["lower"] for bound in decision["bounds"] if bound["variable"] == variable]
    return max((np.ravel(lower)[0] for lower in own if lower is not None), default=-np.inf)


def _outcomes(estimated: Record, kind: str) -> dict[str, str]:
    """By shock: ``fail`` if a check of this kind ever failed, else ``pass``, or ``none`` with no check."""
    outcomes = {}
    for shock in estimated["sets"][0]["shocks"]:
        checks = [check for one in estimated["sets"] for check in one["checks"]]
        judged = {check["passed"] for check in checks if (check["kind"], check["shock"]) == (kind, shock)} - {
            None
        }
        outcomes[shock] = "fail" if False in judged else "pass" if judged else "none"
    return outcomes
