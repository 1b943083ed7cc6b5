"""Forecasts from the common factors of a large panel (Barnichon and Mesters' Example S1)."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline, Date
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import choose, distinct, find, listed, locate
from suffstat.forecast import components
from suffstat.forecast import known as knowledge
from suffstat.forecast.direct import Direct, regress
from suffstat.forecast.known import HISTORY, Known
from suffstat.forecast.noise import correlated
from suffstat.timeseries.hac import bartlett_factor
from suffstat.timeseries.lags import MAX_LAGS, shifted
from suffstat.timeseries.sample import Span, restrict

_MOST_HORIZON = 200
_FEWEST_VALUES = 12


def factor_model(
    panel: pd.DataFrame,
    variables: pd.DataFrame | Sequence[str],
    *,
    horizon: int,
    date: Date | None = None,
    codes: Mapping[str, int] | pd.Series | None = None,
    factors: int | Literal["ic1", "ic2", "ic3"] = "ic2",
    max_factors: int = 8,
    lags: int = 3,
    publication_lags: knowledge.PublicationLags = 1,
    sample: Span | None = None,
    exclude: Sequence[Span] = (),
    expected_path: pd.DataFrame | None = None,
    draws: int = 0,
    draws_kind: Literal["mean", "outcome"] = "mean",
    seed: int = 0,
    source: str = "factor_model",
) -> Baseline:
    """Quarterly paths from regressions on a panel's factors, estimated on what was known at a date.

    For each horizon, a variable's quarterly mean is regressed on a constant, the factors, its own latest
    values and, if given, the expected policy path. In every past period each regressor is as old as it is at
    the date, so a ragged edge is used in full.

    Parameters
    ----------
    panel, codes
        Monthly or quarterly series, and FRED-MD's transformation code for each (by default none is
        transformed). Values over ten interquartile ranges from the median are dropped, and gaps are filled by
        the EM algorithm. For a real-time forecast, pass a vintage.
    variables
        What to forecast: names of the panel's series, which are taken untransformed, or a table of series of
        the panel's frequency.
    date, horizon
        The day of the decision, by default the first after the panel. Quarter 0 is the date's.
    factors, max_factors
        The number of factors, or the criterion of Bai and Ng (2002) that picks it from 1 to `max_factors`.
    lags
        How many of a variable's own latest values are regressors.
    publication_lags
        How many periods before the date's own the latest known one lies: for all series, or by name with 1
        for the rest.
    sample, exclude
        The span to estimate the regressions on, and spans to leave out of it. Factors run from the sample's
        start to the date.
    expected_path
        The policy path that was expected in each period, one column per distance.
    draws, draws_kind, seed
        Normal draws of the regressions' estimation error, joint across horizons and variables (Newey-West,
        over the longest horizon), and with ``"outcome"`` of their residuals too. Factors are taken as known.
    """
    horizon, lags = count(horizon, "horizon", most=_MOST_HORIZON), count(lags, "lags", most=MAX_LAGS)
    panel = knowledge.dated(panel, "The panel")
    targets = _targets(panel, variables)
    names = list(targets.columns)
    table = knowledge.with_expected_path(targets, expected_path)
    delays = knowledge.lags_by_series(publication_lags, list(dict.fromkeys([*table, *panel])))
    wide = knowledge.known_at(panel, knowledge.day_after(panel) if date is None else date, delays)
    known = knowledge.known_at(table.reindex(wide.table.index), wide.date, delays)
    usable = _usable(known.table.index, sample, exclude)
    first = int(np.isfinite(usable).argmax())

    common, notes = _factors(wide, _codes(codes, list(panel.columns)), first, factors, max_factors)
    path = [name for name in table.columns if name not in names]
    last = knowledge.last_rows(known, path, within=2)
    series = [
        common,
        *(_aligned(known.table[[n]].to_numpy(), row) for n, row in zip(path, last, strict=True)),
    ]
    fits = [_forecast(known, name, np.hstack(series), usable, lags, horizon) for name in names]
    central = np.column_stack([fit.forecasts for fit in fits])

    lazy = None
    if count(draws, "draws"):
        influence = np.stack([fit.influence for fit in fits], axis=-1).reshape(len(common), -1)
        root = bartlett_factor(influence.T, (horizon + 1) * known.per_quarter)
        covariance = root @ root.T
        if draws_kind == "outcome":
            residuals = np.stack([fit.residuals for fit in fits], axis=-1).reshape(len(common), -1)
            covariance += residuals.T @ residuals
        lazy = correlated(central, covariance, draws, seed)
    since = min(knowledge.last_rows(known, names)) - lags + 1
    notes += knowledge.edge_notes(known, [*names, *path], delays, since, "interpolated where it is needed")
    past = known.rows(known.first_row - HISTORY * known.per_quarter, known.first_row)[:, : len(names)]
    return Baseline(
        pd.DataFrame(central, known.quarters(0, horizon), names),
        history=pd.DataFrame(
            knowledge.quarterly_means(past, known.per_quarter), known.quarters(-HISTORY, -1), names
        ),
        draws=lazy,
        draws_kind=draws_kind,
        date=known.date,
        source=source,
        notes=notes,
    )


def _targets(panel: pd.DataFrame, variables: pd.DataFrame | Sequence[str]) -> pd.DataFrame:
    if isinstance(variables, pd.DataFrame):
        return knowledge.alongside(panel, variables, "The table of variables")
    if not isinstance(variables, list | tuple | pd.Index) or len(variables) == 0:
        raise InputError("variables is a list of the panel's series, such as ['UNRATE'], or a DataFrame.")
    columns = list(panel.columns)
    chosen = [columns[locate(str(name), columns, "the panel")] for name in variables]
    return panel[list(distinct(chosen, "The variables"))]


def _usable(periods: pd.Index, sample: Span | None, exclude: Sequence[Span]) -> Array:
    """A column of 1 in the periods to estimate on, and NaN in the others."""
    return restrict(pd.DataFrame({"usable": 1.0}, periods), sample, exclude).reindex(periods).to_numpy()


def _codes(codes: Mapping[str, int] | pd.Series | None, names: list[str]) -> np.ndarray:
    if codes is None:
        return np.ones(len(names), dtype=int)
    if not isinstance(codes, Mapping | pd.Series):
        raise InputError("codes gives each of the panel's series, by name, a code from 1 to 7.")
    given = dict(codes.items())
    keys, values = [str(key) for key in given], list(given.values())
    places = [find(name, keys) for name in names]
    found = [None if place is None else values[place] for place in places]
    if bad := [name for name, code in zip(names, found, strict=True) if code not in range(1, 8)]:
        raise InputError(f"codes has no transformation code from 1 to 7 for {listed(bad)}.")
    return np.array(found, dtype=int)


def _factors(
    known: Known, codes: np.ndarray, first: int, factors: int | str, most: int
) -> tuple[Array, list[str]]:
    """The factors from row `first` on, moved so that the last row holds the latest, and notes on them."""
    values = components.transformed(known.table.to_numpy(), codes)[first:]
    extreme = components.outliers(values)
    values[extreme] = np.nan
    present = np.isfinite(values).sum(axis=0)
    kept = present >= max(present.max() / 3, _FEWEST_VALUES)
    kept &= np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    rows = np.flatnonzero(np.isfinite(values[:, kept]).sum(axis=1) > kept.sum() / 2)
    limit = min(int(kept.sum()), len(rows)) - 1
    if limit < 1:
        raise InputError(
            f"Too few observations: by {known.date:%Y-%m-%d}, {kept.sum()} of the panel's {len(kept)} series "
            f"vary and have at least {_FEWEST_VALUES} values. Factors need two or more."
        )
    latest = known.table.index[first + rows[-1]]
    if first + rows[-1] < known.first_row - knowledge.STALEST * known.per_quarter:
        raise InputError(
            f"The panel ends in {latest}, too long before {known.date:%Y-%m-%d} to forecast from."
        )
    standard = components.standardized(values[np.ix_(rows, kept)])
    if isinstance(factors, str):
        criterion = choose(factors, components.CRITERIA, "factors")
        most = min(count(most, "max_factors", least=1), limit)
        number = components.number_of_factors(standard, criterion, most)
    else:
        number = count(factors, "factors", least=1, most=limit)
    common = np.full((len(known.table), number), np.nan)
    common[first + rows] = components.principal_components(standard, number)
    notes = [f"The forecast uses {number} factors of {kept.sum()} series, up to {latest}."]
    if not kept.all():
        notes.append(f"Left out of the panel as too short or constant: {listed(known.table.columns[~kept])}.")
    if dropped := int(extreme[rows[-1], kept].sum()):
        notes.append(f"Outliers among the panel's values for {latest}, which are left out: {dropped}.")
    return _aligned(common, first + rows[-1]), notes


def _aligned(values: Array, latest: int) -> Array:
    """Series moved forward so that row `latest` becomes the last."""
    return shifted(values, len(values) - 1 - latest)


def _forecast(known: Known, name: str, common: Array, usable: Array, lags: int, horizon: int) -> Direct:
    """One variable's regressions. Row ``s`` stands to period ``s`` as the last row does to the date's."""
    series = known.table[[name]].to_numpy()
    [latest] = knowledge.last_rows(known, [name])
    seen = np.flatnonzero(np.isfinite(series))
    recent = np.interp(latest - np.arange(lags), seen, series[seen, 0])
    series = series * usable
    own = [shifted(_aligned(series, latest), lag) for lag in range(lags)]
    x = np.hstack([common * usable, *own])
    means = np.mean([shifted(series, -month) for month in range(known.per_quarter)], axis=0)
    leads = known.first_row - (len(series) - 1) + known.per_quarter * np.arange(horizon + 1)
    y = np.hstack([shifted(means, -lead) for lead in leads.tolist()])
    used = np.isfinite(y) & np.isfinite(x).all(axis=1, keepdims=True)
    rows, needed = used.sum(axis=0), 2 * (x.shape[1] + 1)
    if rows.min() < needed:
        raise InputError(
            f"Too few observations on {known.date:%Y-%m-%d}: '{name}' at horizon {rows.argmin()} has "
            f"{rows.min()} periods, and {x.shape[1] + 1} coefficients need {needed}. "
            "Use a longer sample, a shorter horizon or fewer factors."
        )
    return regress(x, y, used, np.concatenate([common[-1], recent]))
