"""The baselines stage: each decision's forecast, with the targets and bounds then in force."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pipelines import forecasters, published, terms
from pipelines.cache import Record
from pipelines.sources import Sources, last_known, publication_lag
from pipelines.spelling import spelled
from pipelines.study import Forecaster, Study
from suffstat import Baseline, InputError, forecast
from suffstat.core.names import find, locate
from suffstat.core.periods import PERIODS_PER_YEAR, frequency_of, preceding


def settings(study: Study) -> dict[str, Any]:
    """The choices that the baselines depend on."""
    chosen = study.plain("horizon", "draws", "seed", "last_decision", "series", "baselines", "bounds")
    instruments = [shock.instrument for shock in study.shocks.values()]
    targets = study.plain("loss")["loss"]["targets"]
    return chosen | {"for": [study.variables, instruments, targets, list(study.loss.changes)]}


def read(study: Study, sources: Sources) -> dict[Any, Any]:
    """The data of each ``[[baselines]]`` table by its position, and that of the targets and bounds."""
    tasks: dict[Any, Any] = {
        i: partial(published.read, one, sources)
        if one.method in published.METHODS
        else partial(forecasters.read, study, one, sources)
        for i, one in enumerate(study.baselines)
    }
    if any(one.uncertainty == "past_errors" for one in study.baselines):
        tasks["outcomes"] = partial(sources.table, study, list(study.loss.weights))
    for name in study.loss.changes:
        if name in study.series:
            tasks[f"past {name}"] = partial(sources.table, study, [name])
    return sources.store.gather(tasks | {"terms": partial(terms.read, study, sources)})


def count(study: Study, found: Mapping[Any, Any]) -> int:
    return sum(1 for i, one in enumerate(study.baselines) for _ in _candidates(study, one, found[i]))


def compute(study: Study, found: Mapping[Any, Any], advance: Callable[[], None]) -> Record:
    """The decisions by date. One that cannot be given a forecast is left out, with the reason."""
    decisions: dict[str, Record] = {}
    left_out: dict[str, str] = {}
    notes = []
    for i, forecaster in enumerate(study.baselines):
        if forecaster.method in published.METHODS:
            notes += [note for one in found[i] for note in one.notes]
            missed = {day: why for one in found[i] for day, why in one.left_out.items()}
            left_out |= {
                day: why for day, why in missed.items() if study.covers(forecaster, pd.Timestamp(day))
            }
        else:
            notes += forecasters.notes(forecaster, found[i])
        own = {}
        for date, make in _candidates(study, forecaster, found[i]):
            try:
                in_force = terms.on(date, study, found["terms"])
                own[f"{date:%Y-%m-%d}"] = {
                    "forecast": _with_previous(study, found, date, make(in_force))
                } | in_force
            except InputError as error:
                left_out[f"{date:%Y-%m-%d}"] = str(error)
            advance()
        if twice := own.keys() & decisions.keys():
            raise InputError(
                f"Two [[baselines]] give a forecast for {min(twice)}. Part them with 'from' and 'to'."
            )
        if own and forecaster.uncertainty == "past_errors":
            draws = min(forecaster.draws, study.draws)
            widened = with_past_errors(study, decode({"decisions": own}).values(), found["outcomes"], draws)
            own = {
                day: one | {"forecast": _encode(b)}
                for (day, one), b in zip(own.items(), widened, strict=True)
            }
        decisions |= own
    if not decisions:
        why = (
            " On {}: {}".format(*max(left_out.items()))
            if left_out
            else " Check 'from', 'to' and 'last_decision'."
        )
        raise InputError(f"[[baselines]] give no decision to evaluate.{why}")
    return {
        "decisions": dict(sorted(decisions.items())),
        "left_out": left_out,
        "notes": list(dict.fromkeys(notes)),
    }


def decode(record: Record) -> dict[pd.Timestamp, Baseline]:
    return {pd.Timestamp(day): _decode(day, one["forecast"]) for day, one in record["decisions"].items()}


def with_past_errors(
    study: Study, given: Iterable[Baseline], outcomes: pd.DataFrame, draws: int
) -> list[Baseline]:
    """Baselines whose draws are as wide as the errors known at each date."""
    months = 12 // PERIODS_PER_YEAR[str(frequency_of(outcomes.index))]
    delays = {name: math.ceil((publication_lag(study, name) + 1) / months) for name in outcomes}
    return forecast.with_past_errors(given, outcomes, draws=draws, publication_lags=delays, seed=study.seed)


def _candidates(
    study: Study, forecaster: Forecaster, found: Any
) -> Iterator[tuple[pd.Timestamp, Callable[..., Record]]]:
    """Each date of a forecaster, with the function that makes its forecast from the terms in force."""
    if forecaster.method in published.METHODS:
        for one in found:
            for date, points in one.points.groupby("date"):
                if study.covers(forecaster, date):
                    yield date, partial(_from_points, study, forecaster, one, date, points)
    else:
        for date in map(pd.Timestamp, found["dates"]):
            yield date, partial(_from_model, study, forecaster, found, date)


def _from_points(
    study: Study,
    forecaster: Forecaster,
    source: published.Published,
    date: pd.Timestamp,
    points: pd.DataFrame,
    in_force: Mapping[str, Any],
) -> Record:
    """The arguments of `from_points`, which take far less room than the draws that they stand for."""
    known = list(dict.fromkeys([*study.variables, *study.series]))
    points = points.assign(variable=[spelled(name, known) for name in points["variable"]])
    names = list(dict.fromkeys(points["variable"]))
    for name in study.variables:
        locate(
            name,
            names,
            forecaster.file
            if forecaster.method == "file" and forecaster.file
            else f"the {source.source} forecast",
        )
    targets = {name: np.ravel(target)[-1].item() for name, target in in_force["targets"].items()}
    record = {
        "points": points.drop(columns="date").to_dict("list"),
        "published_to": str(published.last_quarter(points[points["variable"].isin(study.loss.weights)])),
        "options": {
            "horizon": study.horizon,
            "annual": {name: kind for name, kind in source.annual.items() if find(name, names) is not None},
            "long_run": targets | source.long_run.loc[date].dropna().to_dict() | forecaster.long_run,
            "floors": terms.floors(in_force),
            "draws": study.draws if forecaster.uncertainty == "own" and points["sd"].notna().any() else 0,
            "correlation": forecaster.correlation,
            "seed": study.seed,
            "source": forecaster.name or source.source,
        },
    }
    _decode(f"{date:%Y-%m-%d}", record)  # refuses bad points now, while the date can still be left out
    return record


def _with_previous(study: Study, found: Mapping[Any, Any], date: pd.Timestamp, record: Record) -> Record:
    """A weight on changes needs the quarter before the first. If the points lack it, the series gives it."""
    if "points" not in record or not study.loss.changes:
        return record
    quarter, previous = date.to_period("Q") - 1, {}
    given = _decode(f"{date:%Y-%m-%d}", record).history.reindex([quarter]).iloc[0]
    for name in study.loss.changes:
        if pd.notna(given[name]):
            continue
        known = pd.Series(dtype=float)
        if (table := found.get(f"past {name}")) is not None:
            last = last_known(study, name, date, str(frequency_of(table.index)))
            known = table[name].loc[: min(last, quarter.asfreq(last.freq, "end"))].dropna()
            quarters = pd.PeriodIndex(known.index).asfreq("Q")
            known = known[(quarters == quarters.max()) & (quarters >= quarter - 1)]
        if known.empty:
            raise InputError(
                f"[loss] changes needs '{name}' in {quarter}. Give it in [series] or among the forecasts."
            )
        previous[name] = float(known.mean())
    return record | {"previous": previous}


def _from_model(
    study: Study,
    forecaster: Forecaster,
    found: Mapping[str, Any],
    date: pd.Timestamp,
    in_force: Mapping[str, Any],
) -> Record:
    baseline = forecasters.baseline(study, forecaster, found, date)
    lowest = np.full(baseline.values.shape, -np.inf)
    notes = list(baseline.notes)
    for name, floor in terms.floors(in_force).items():
        column = baseline.variables.index(name)
        lowest[:, column] = floor
        if (baseline.values < lowest)[:, column].any():
            notes.append(f"The forecast of '{name}' goes below its floor, and is raised to it.")
    paths, draws = np.maximum(baseline.paths, lowest), baseline.draws
    if draws is not None:
        # As in published forecasts, a path that is only bounded is the policy's own, and so is known.
        in_loss = np.isin(baseline.variables, [*study.loss.weights, *study.loss.changes])
        draws = paths.to_numpy() + (draws - baseline.values) * in_loss
    return _encode(baseline.replace(paths=paths, draws=draws, notes=notes))


def _encode(baseline: Baseline) -> Record:
    arrays = {"values": baseline.values.tolist(), "history": baseline.history.to_numpy().tolist()}
    return arrays | {
        key: getattr(baseline, key) for key in ("variables", "draws", "draws_kind", "source", "notes")
    }


def _decode(day: str, decision: Record) -> Baseline:
    if "points" in decision:
        made = forecast.from_points(pd.DataFrame(decision["points"]), date=day, **decision["options"])
        if not decision.get("previous"):
            return made
        previous = pd.DataFrame(decision["previous"], preceding(made.periods, 1))
        return made.replace(history=previous.combine_first(made.history))
    periods = pd.period_range(day, periods=len(decision["values"]), freq="Q")
    past = preceding(periods, len(decision["history"]))
    return Baseline(
        pd.DataFrame(decision["values"], periods, decision["variables"]),
        history=pd.DataFrame(decision["history"], past, decision["variables"]),
        draws=None if decision["draws"] is None else partial(np.asarray, decision["draws"]),
        date=day,
        **{key: decision[key] for key in ("draws_kind", "source", "notes")},
    )
