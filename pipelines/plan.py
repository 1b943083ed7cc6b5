"""From a study to its findings: which tasks each stage has, and in what order they run."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from pipelines import baselines, context, evaluation, responses
from pipelines.cache import Record, digest, fingerprint
from pipelines.findings import Findings
from pipelines.runner import Runner, Task
from pipelines.sources import Sources
from pipelines.study import Forecaster, Study
from pipelines.study_file import StudyFile
from suffstat import data

_STAGES: dict[str, Any] = {"context": context, "baselines": baselines, "responses": responses}


class Plan:
    """A study's data, read and ready for the stages that compute.

    Work is known by a label made from its settings alone, so the specifications of a grid share it. `given`
    holds outputs that are taken as they are, under the names of `names`.
    """

    def __init__(self, file: StudyFile, sources: Sources, given: Mapping[str, Record] | None = None) -> None:
        self.file = file
        self._records: dict[str, Record] = {}
        self._keys: dict[str, str] = {}
        self._studies: dict[str, tuple[str, Study]] = {}
        study, grid = file.study, [one.study for one in file.specifications]
        self._other_sample, self._benchmark = _other_sample(study), _benchmark(study)
        wanted = {
            "context": [study],
            "baselines": [study, *filter(None, [self._benchmark]), *grid],
            "responses": [study, *filter(None, [self._other_sample]), *grid],
        }
        for stage, studies in wanted.items():
            for one in studies:
                self._studies.setdefault(label(stage, one), (stage, one))
        for name, own in self.names.items():
            if given and name in given:
                self._records[own], self._keys[own] = given[name], name
        unread = [own for own in self._studies if own not in self._records]
        self._data = sources.store.gather({own: partial(self._read, own, sources) for own in unread})

    @property
    def names(self) -> dict[str, str]:
        """Each label under a name such as ``responses-2``, which stays the same in later releases."""
        by_stage = {stage: [own for own in self._studies if own.startswith(stage)] for stage in _STAGES}
        return {f"{stage}-{n}": own for stage, labels in by_stage.items() for n, own in enumerate(labels, 1)}

    def beyond(self, sources: Sources) -> dict[str, Record]:
        """After a run, the outputs whose data these other sources lack, by name."""

        def is_there(own: str) -> bool:
            try:
                return fingerprint(self._read(own, sources)) == fingerprint(self._data[own])
            except data.MissingDataError:
                return False

        return {name: self._records[own] for name, own in self.names.items() if not is_there(own)}

    def run(self, runner: Runner) -> Findings:
        for stage in _STAGES:
            tasks = {own: self._task(own) for own in self._data if own.startswith(stage)}
            self._records |= zip(tasks, runner.run(stage.capitalize(), list(tasks.values())), strict=True)
            self._keys |= {own: task.key for own, task in tasks.items()}
        study = self.file.study
        dates = len(self._record("baselines", study)["decisions"])
        variations = partial(evaluation.variations, study, self._record("context", study)["outcomes"])
        halves = [
            self._evaluation([study], partial(evaluation.tables, study), dates, "tables"),
            self._evaluation([study], variations, dates, study.plain("report")),
        ]
        main, other = runner.run("Evaluation", halves)
        rivals = [study, *filter(None, [self._benchmark]), *(one.study for one in self.file.specifications)]
        forecasts = {label("baselines", one): self._record("baselines", one) for one in rivals}
        return Findings(
            self.file,
            context=self._record("context", study),
            forecasts=list(forecasts.values()),
            estimated=self._record("responses", study),
            other_sample=self._record("responses", self._other_sample) if self._other_sample else None,
            evaluated=main | other | {"warnings": [*main["warnings"], *other["warnings"]]},
            grid=self._grid(runner),
        )

    def _grid(self, runner: Runner) -> list[tuple[pd.DataFrame, Record]]:
        """Each specification's table and responses. Those that differ only in their loss are one task."""
        studies = [one.study for one in self.file.specifications]
        groups: dict[tuple[str, str], list[Study]] = {}
        for study in studies:
            groups.setdefault((label("responses", study), label("baselines", study)), []).append(study)
        tasks = [
            self._evaluation(g, partial(evaluation.single, g), len(g), "single") for g in groups.values()
        ]
        records = runner.run("Specifications", tasks) if tasks else []
        tables = {
            id(study): table
            for group, record in zip(groups.values(), records, strict=True)
            for study, table in zip(group, record["tables"], strict=True)
        }
        return [(tables[id(study)], self._record("responses", study)) for study in studies]

    def _read(self, own: str, sources: Sources) -> Any:
        stage, study = self._studies[own]
        return _STAGES[stage].read(study, sources)

    def _record(self, stage: str, study: Study) -> Record:
        return self._records[label(stage, study)]

    def _task(self, name: str) -> Task:
        (stage, study), found = self._studies[name], self._data[name]
        compute, inputs, steps = partial(_STAGES[stage].compute, study, found), [fingerprint(found)], 1
        if stage == "baselines":
            steps = baselines.count(study, found)
        elif stage == "responses":
            dates = (
                list(self._record("baselines", study)["decisions"])
                if responses.depends_on_dates(study)
                else []
            )
            compute, inputs, steps = partial(compute, dates), [*inputs, *dates], len(dates) or 1
        return Task(stage, name, inputs, compute, steps)

    def _evaluation(
        self, studies: Sequence[Study], compute: Callable[..., Record], steps: int, kind: object
    ) -> Task:
        labels = [label("responses", studies[0]), label("baselines", studies[0])]
        inputs = [self._keys[name] for name in (*labels, label("context", self.file.study))]
        chosen = [kind, *(study.plain("loss", "cases") for study in studies)]
        return Task(
            "evaluation", chosen, inputs, partial(compute, *(self._records[x] for x in labels)), steps
        )


def label(stage: str, study: Study) -> str:
    chosen = _STAGES[stage].settings(study)
    if stage == "responses" and responses.depends_on_dates(study):
        chosen |= baselines.settings(study)
    return f"{stage}-{digest(chosen)}"


def _other_sample(study: Study) -> Study | None:
    """The same responses on the sample that the report sets beside the study's own."""
    if (
        study.report.other_sample is None
        or study.responses.method == "file"
        or responses.depends_on_dates(study)
    ):
        return None
    return study.model_copy(
        update={"responses": study.responses.model_copy(update={"sample": study.report.other_sample})}
    )


def _benchmark(study: Study) -> Study | None:
    """The Fed's own forecasts over the study's dates, to set beside those of another forecaster."""
    if study.report.benchmark is None or all(one.method == "fed" for one in study.baselines):
        return None
    fed = Forecaster.model_validate({"method": "fed", "from": study.baselines[0].first})
    return study.model_copy(update={"baselines": [fed]})
