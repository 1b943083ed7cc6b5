"""Forecasts against what then happened."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import find, listed
from suffstat.forecast import known as knowledge
from suffstat.forecast.noise import correlated, draw_count


def errors(baselines: Iterable[Baseline], outcomes: pd.DataFrame) -> pd.DataFrame:
    """Each quarterly forecast beside its outcome, for the variables and quarters that have one.

    `outcomes` is monthly or quarterly; a quarter counts once it has two months, one of them its last. The
    columns are ``source``, ``date``, ``variable``, ``horizon``, ``period``, ``forecast``, ``outcome`` and
    ``error``, which is the outcome less the forecast.
    """
    baselines = _dated(baselines)
    quarters = _quarterly(knowledge.dated(outcomes, "The outcomes"))
    parts = []
    for baseline in baselines:
        actual = _outcomes_of(baseline, quarters)
        variable, horizon = np.nonzero(np.isfinite(actual.T))
        parts.append(
            {
                "source": np.full(len(horizon), baseline.source or "baseline", dtype=object),
                "date": np.full(len(horizon), np.datetime64(baseline.date, "ns")),
                "variable": np.array(baseline.variables, dtype=object)[variable],
                "horizon": horizon,
                "period": baseline.periods.asi8[horizon],
                "forecast": baseline.values[horizon, variable],
                "outcome": actual[horizon, variable],
            }
        )
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    periods = pd.PeriodIndex.from_ordinals(table["period"].to_numpy(), freq="Q")
    return table.assign(period=periods, error=table["outcome"] - table["forecast"])


def accuracy(
    baselines: Iterable[Baseline], outcomes: pd.DataFrame, *, same_dates: bool = True
) -> pd.DataFrame:
    """The ``count``, ``bias`` (mean), ``mae`` and ``rmse`` of `errors`, by source, variable and horizon.

    With `same_dates`, only dates at which every source of a variable has a forecast count, so that the rows
    can be compared.
    """
    table = errors(baselines, outcomes)
    if same_dates and len(table):
        sources = table.groupby(["variable", "date"])["source"].transform("nunique")
        shared = table[sources == table.groupby("variable")["source"].transform("nunique")]
        if shared.empty:
            raise InputError(
                f"The sources {listed(table['source'].unique())} have no date in common. Give those that "
                "continue one another the same source, or pass same_dates=False."
            )
        table = shared
    table = table.assign(mae=table["error"].abs(), square=table["error"] ** 2)
    summary = table.groupby(["source", "variable", "horizon"]).agg(
        count=("error", "size"), bias=("error", "mean"), mae=("mae", "mean"), rmse=("square", "mean")
    )
    return summary.assign(rmse=np.sqrt(summary["rmse"]))


def with_past_errors(
    baselines: Iterable[Baseline],
    outcomes: pd.DataFrame,
    *,
    draws: int,
    publication_lags: knowledge.PublicationLags = 1,
    min_errors: int = 12,
    seed: int = 0,
) -> list[Baseline]:
    """One forecaster's baselines, each with normal draws as large as the errors known at its date.

    The spread at a horizon is the root mean square of the errors of earlier forecasts whose outcomes were
    published by the date, and the draws have those errors' correlation across horizons and variables. Errors
    hold the shocks that nobody could foresee, so the draws are of kind ``"outcome"``: an upper bound on the
    uncertainty about the mean.

    A horizon with fewer than `min_errors` errors repeats the draws of the last that has enough. A baseline
    with too few even at horizon 0 is returned as it was, with a note. A variable that is not in `outcomes` is
    known.
    """
    baselines = _dated(baselines)
    min_errors = count(min_errors, "min_errors", least=1)
    draws = draw_count(draws, baselines[0].values.size)
    if len({(one.variables, len(one.periods)) for one in baselines}) > 1:
        raise InputError("The baselines must all have the same variables and horizon. Use Baseline.select.")
    table = knowledge.dated(outcomes, "The outcomes")
    delays = knowledge.lags_by_series(publication_lags, list(table.columns))
    columns = _columns(baselines[0], table)
    forecasts = np.array([one.values for one in baselines])
    ordinals = np.array([one.periods.asi8 for one in baselines])
    dates = pd.DatetimeIndex([one.date for one in baselines])
    result = []
    for baseline, date in zip(baselines, dates, strict=True):
        known = (
            table * np.nan
            if date < table.index[0].start_time
            else knowledge.known_at(table, date, delays).table
        )
        earlier = dates < date
        misses = _lookup(_quarterly(known), ordinals[earlier], columns) - forecasts[earlier]
        misses[..., columns < 0] = 0.0
        result.append(_with_spread(baseline, misses, min_errors, draws, seed))
    return result


def _with_spread(baseline: Baseline, misses: Array, least: int, draws: int, seed: int) -> Baseline:
    """Shapes: misses (forecast, horizon, variable), NaN where the outcome is not known."""
    counts = np.isfinite(misses).sum(axis=0)
    enough = counts >= least
    if not enough[0].all():
        note = f"Only {counts[0].min()} past errors are known, too few to measure the uncertainty by."
        return baseline.replace(notes=[*baseline.notes, note])
    horizons = np.arange(len(counts))[:, None]
    stand_in = np.maximum.accumulate(np.where(enough, horizons, 0), axis=0)
    scaled = np.nan_to_num(misses) / np.sqrt(np.maximum(counts, 1))
    cells = np.take_along_axis(scaled, stand_in[None], axis=1).reshape(len(misses), -1)
    note = f"The uncertainty is that of {counts[0].min()} past forecast errors, which is an upper bound."
    if not enough.all():
        note += (
            f" From horizon {enough.all(axis=1).argmin()}, too few are known and earlier horizons stand in."
        )
    lazy = correlated(baseline.values, cells.T @ cells, draws, seed)
    return baseline.replace(draws=lazy, draws_kind="outcome", notes=[*baseline.notes, note])


def _dated(baselines: Iterable[Baseline]) -> list[Baseline]:
    every = list(baselines) if isinstance(baselines, Iterable) else []
    if not every or not all(isinstance(one, Baseline) for one in every):
        raise InputError("baselines must be a list of one or more Baselines.")
    for number, one in enumerate(every, 1):
        if one.date is None or one.frequency != "Q":
            raise InputError(f"Baseline number {number} needs a date and quarterly periods to have errors.")
    return every


def _quarterly(table: pd.DataFrame) -> pd.DataFrame:
    """Means of the quarters that are over and lack at most one month."""
    if table.index.dtype == pd.PeriodDtype("Q"):
        return table
    quarters = pd.period_range(table.index[0].asfreq("Q"), table.index[-1].asfreq("Q"))
    months = pd.period_range(quarters[0].asfreq("M", "start"), periods=3 * len(quarters))
    values = table.reindex(months).to_numpy()
    present = np.isfinite(values).reshape(len(quarters), 3, -1)
    means = np.where(present[:, 2] & (present.sum(axis=1) >= 2), knowledge.quarterly_means(values, 3), np.nan)
    return pd.DataFrame(means, quarters, table.columns)


def _columns(baseline: Baseline, outcomes: pd.DataFrame) -> np.ndarray:
    """Each variable's column among the outcomes, or -1."""
    places = [find(name, list(outcomes.columns)) for name in baseline.variables]
    if all(place is None for place in places):
        raise InputError(
            f"The outcomes have {listed(outcomes.columns)}, and none of {listed(baseline.variables)}."
        )
    return np.array([-1 if place is None else place for place in places])


def _outcomes_of(baseline: Baseline, quarters: pd.DataFrame) -> Array:
    return _lookup(quarters, baseline.periods.asi8, _columns(baseline, quarters))


def _lookup(quarters: pd.DataFrame, ordinals: np.ndarray, columns: np.ndarray) -> Array:
    """Outcomes (..., variable) in the quarters with these ordinals, and NaN where there are none."""
    padded = np.pad(quarters.to_numpy(), ((0, 1), (0, 1)), constant_values=np.nan)
    rows = ordinals - quarters.index[0].ordinal
    return padded[np.where((rows >= 0) & (rows < len(quarters)), rows, -1)][..., columns]
