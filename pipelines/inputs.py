"""The outputs of the earlier stages, as the engine takes them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

import suffstat as ss
from pipelines import baselines, responses, terms
from pipelines.cache import Record
from pipelines.study import Study


@dataclass(frozen=True, eq=False)
class Inputs:
    """The arguments of `evaluate`, for the dates that have both a forecast and responses."""

    baselines: dict[pd.Timestamp, ss.Baseline]
    responses: Any
    terms: dict[pd.Timestamp, Record]

    @classmethod
    def decode(cls, estimated: Record, forecasts: Record) -> "Inputs":
        kept = {day: one for day, one in forecasts["decisions"].items() if day not in estimated["left_out"]}
        in_force = {pd.Timestamp(day): one for day, one in kept.items()}
        return cls(baselines.decode({"decisions": kept}), responses.decode(estimated), in_force)

    def losses(self, study: Study) -> dict[pd.Timestamp, ss.Loss]:
        return {date: terms.loss(study, in_force) for date, in_force in self.terms.items()}

    def bounds(self) -> dict[pd.Timestamp, list[ss.Bound]]:
        return {date: terms.bounds(in_force) for date, in_force in self.terms.items()}

    def arguments(self, study: Study) -> tuple[list[ss.Baseline], Any, dict[pd.Timestamp, ss.Loss]]:
        return list(self.baselines.values()), self.responses, self.losses(study)

    def evaluate(self, study: Study, progress: Callable[[], None] | None = None) -> ss.Evaluation:
        return ss.evaluate(
            *self.arguments(study), constraints=self.bounds(), seed=study.seed, progress=progress
        )

    def responses_on(self, date: pd.Timestamp) -> ss.Responses:
        return self.responses if isinstance(self.responses, ss.Responses) else self.responses[date]


def pick(labels: Sequence[str], dates: Iterable[pd.Timestamp]) -> list[pd.Timestamp]:
    """The last decision within each day, month, quarter or year that has one."""
    every = sorted(dates)
    periods = [pd.Period(every[-1], "D") if label == "latest" else pd.Period(label) for label in labels]
    within = [[date for date in every if period.start_time <= date <= period.end_time] for period in periods]
    return list(dict.fromkeys(found[-1] for found in within if found))
