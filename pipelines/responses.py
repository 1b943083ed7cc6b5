"""The responses stage: from a study's series and surprises to quarterly responses with their checks."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from pipelines.cache import Record
from pipelines.sources import Sources, derivations, last_known
from pipelines.study import Estimator, Study
from suffstat import InputError, Responses, data, irf
from suffstat.core.diagnostics import Check, ReducedForm
from suffstat.core.periods import PERIODS_PER_YEAR, frequency_of
from suffstat.data.series import without_words

_WITH_SURPRISES = ("internal", "external", "observed")


def settings(study: Study) -> dict[str, Any]:
    """The choices that the responses depend on."""
    return study.plain("horizon", "draws", "seed", "series", "responses", "shocks") | {"shown": _shown(study)}


def read(study: Study, sources: Sources) -> dict[str, Any]:
    """The data that the responses need."""
    estimator = study.responses
    if estimator.method == "file":
        table = sources.own(data.read_table, estimator, "[responses]", text=("shock",))
        return {"table": without_words(table, keep=("shock", "draw"))}

    def series() -> pd.DataFrame:
        return sources.table(study, estimator.variables or _shown(study), estimator.frequency)

    def surprises(frequency: str) -> pd.DataFrame:
        tasks = {}
        for name, shock in study.shocks.items():
            if shock.surprise is None:
                raise InputError(
                    f"[shocks.{name}] needs a 'surprise' for identification '{estimator.identification}'."
                )
            tasks[name] = partial(sources.surprise, name, shock.surprise, frequency)
        return pd.concat(sources.store.gather(tasks), axis=1).sort_index()

    try:
        table = series()
    except data.MissingDataError:
        if estimator.identification in _WITH_SURPRISES:  # so that every missing file is named at once
            sources.store.gather({"series": series, "surprises": lambda: surprises("Q")})
        raise
    frequency = frequency_of(table.index)
    if frequency not in ("M", "Q"):
        raise InputError("[responses] needs monthly or quarterly series, and one of its variables is annual.")
    found = {"series": table}
    if estimator.identification in _WITH_SURPRISES:
        found["surprises"] = surprises(frequency)
    if estimator.state and estimator.method == "local_projections":
        found["state"] = sources.table(study, [estimator.state], frequency)
    return found


def depends_on_dates(study: Study) -> bool:
    estimator = study.responses
    return estimator.method != "file" and (estimator.real_time or estimator.state is not None)


def compute(
    study: Study, found: Mapping[str, Any], dates: Sequence[str], advance: Callable[[], None]
) -> Record:
    """Sets of responses, and which of them each date uses. With no `dates`, one set serves all."""
    if not dates:
        responses = _checked(study, _from_file(study, found) if "table" in found else _estimate(study, found))
        advance()
        return {"sets": [_encode(responses)], "by_date": None, "left_out": {}}
    estimates: dict[object, Any] = {}
    positions: dict[object, int] = {}
    record: Record = {"sets": [], "by_date": {}, "left_out": {}}
    for label in dates:
        date = pd.Timestamp(label)
        end = _sample_end(study, found, date) if study.responses.real_time else None
        try:
            if end not in estimates:
                estimates = {end: _estimate(study, {name: table.loc[:end] for name, table in found.items()})}
            state = _state(study, found["state"], date) if "state" in found else None
            if (end, state) not in positions:
                responses = estimates[end] if state is None else estimates[end].at(state)
                record["sets"].append(_encode(_checked(study, responses)))
                positions[end, state] = len(record["sets"]) - 1
            record["by_date"][label] = positions[end, state]
        except InputError as error:
            if label == dates[-1] and not record["sets"]:
                raise
            record["left_out"][label] = f"No responses from the data then known. {error}"
        advance()
    return record


def decode(record: Record) -> Responses | dict[pd.Timestamp, Responses]:
    """The responses, or each date's, as `evaluate` takes them."""
    sets = [_decode(one) for one in record["sets"]]
    if record["by_date"] is None:
        return sets[0]
    return {pd.Timestamp(date): sets[position] for date, position in record["by_date"].items()}


def latest(record: Record) -> Responses:
    """The responses that the last decision is judged by."""
    return _decode(record["sets"][0 if record["by_date"] is None else [*record["by_date"].values()][-1]])


def _shown(study: Study) -> list[str]:
    """The variables that the loss, the bounds, the shocks or their expected signs speak of."""
    named = [name for shock in study.shocks.values() for name in (shock.instrument, *shock.expect)]
    return list(dict.fromkeys([*study.variables, *named]))


def _from_file(study: Study, found: Mapping[str, Any]) -> Responses:
    try:
        responses = Responses(found["table"], frequency="Q", instruments=_instruments(study))
        if responses.horizon < study.horizon:
            raise InputError(
                f"the responses end at horizon {responses.horizon}, and the study's is {study.horizon}."
            )
        if any(shock.lead for shock in responses.shocks):
            raise InputError(
                "a study takes no announced shocks. Give each lead a name, or use suffstat solve."
            )
        return responses.select(shocks=list(study.shocks), horizon=study.horizon).normalize()
    except InputError as error:
        raise InputError(f"{study.responses.file}: {error}") from None


def _estimate(study: Study, found: Mapping[str, Any]) -> Any:
    """`Responses`, or with a state the two sets to be mixed."""
    estimator, table = study.responses, found["series"]
    frequency = str(frequency_of(table.index))
    unknown = [name for name in _shown(study) if name not in study.series]
    derived = derivations(
        study, [x for x in _shown(study) if x not in unknown], list(table), frequency, "[responses]"
    )
    common = {
        "identify": _identification(study, found),
        "lags": estimator.lags,
        "horizon": (study.horizon + 1) * PERIODS_PER_YEAR[frequency] // 4 - 1,
        "draws": study.draws,
        "seed": study.seed,
        "sample": estimator.sample,
        "exclude": estimator.exclude,
    }

    def quarterly(responses: Responses) -> Responses:
        return responses.derive(derived).select(_shown(study)).aggregate("Q")

    if estimator.method == "svar":
        return quarterly(irf.svar(table, **common, **_svar_options(estimator))).normalize()
    projections = irf.local_projections(
        table,
        **common,
        smooth=estimator.smooth,
        errors=estimator.errors,
        cumulative=estimator.cumulative,
        bootstrap=estimator.bootstrap,
        block_length=estimator.block_length,
        state=found["state"].iloc[:, 0].shift() if "state" in found else None,
    )
    return projections.apply(quarterly) if "state" in found else quarterly(projections).normalize()


def _svar_options(estimator: Estimator) -> dict[str, Any]:
    if estimator.prior == "minnesota":
        return {"prior": irf.Minnesota(tightness=estimator.tightness)}
    return estimator.model_dump(include={"bootstrap", "block_length", "bias_correction"})


def _instruments(study: Study) -> dict[str, str]:
    return {name: shock.instrument for name, shock in study.shocks.items()}


def _identification(study: Study, found: Mapping[str, Any]) -> Any:
    kind, method, instruments = study.responses.identification, study.responses.method, _instruments(study)
    if (kind == "observed") if method == "svar" else (kind not in _WITH_SURPRISES):
        raise InputError(f"[responses] identification '{kind}' does not go with method '{method}'.")
    if kind == "observed":
        return irf.Observed(found["surprises"], instruments=instruments)
    if kind in _WITH_SURPRISES:
        return irf.Instruments(found["surprises"], instruments, internal=kind == "internal")
    if kind == "signs":
        return irf.Signs(
            {name: shock.signs or {} for name, shock in study.shocks.items()}, instruments=instruments
        )
    return irf.Recursive(instruments) if kind == "recursive" else irf.LongRun(instruments)


def _checked(study: Study, responses: Responses) -> Responses:
    return irf.check_signs(responses, {name: shock.expect for name, shock in study.shocks.items()})


def _sample_end(study: Study, found: Mapping[str, Any], date: pd.Timestamp) -> pd.Period:
    table = found["series"]
    ends = [last_known(study, name, date, table.index.freqstr) for name in table]
    if study.responses.sample:
        ends.append(pd.Period(study.responses.sample[1]).asfreq(table.index.freq, "end"))
    return min(ends)


def _state(study: Study, table: pd.DataFrame, date: pd.Timestamp) -> float:
    known = table.iloc[:, 0].loc[: last_known(study, table.columns[0], date, table.index.freqstr)].dropna()
    if known.empty:
        raise InputError(f"The state '{table.columns[0]}' has no value yet.")
    return float(known.iloc[-1])


def _encode(responses: Responses) -> Record:
    reduced = responses.reduced_form
    return {
        "values": responses.values,
        "draws": responses.draws,
        "variables": responses.variables,
        "shocks": [shock.name for shock in responses.shocks],
        "instruments": responses.instruments,
        "reduced_form": None if reduced is None else dataclasses.asdict(reduced),
        "notes": responses.notes,
        "checks": responses.diagnostics.astype(object).replace({float("nan"): None}).to_dict("records"),
    }


def _decode(record: Record) -> Responses:
    reduced = record["reduced_form"]
    return Responses.from_arrays(
        record["values"],
        **{key: record[key] for key in ("draws", "variables", "shocks", "instruments", "notes")},
        frequency="Q",
        reduced_form=None if reduced is None else ReducedForm(**reduced),
    ).annotate(checks=[Check(**check) for check in record["checks"]])
