"""Forecasts of a VAR that is estimated on the data known at a date."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, Combination
from suffstat.core.baseline import Baseline, Date
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_HORIZON, count
from suffstat.core.names import find, listed
from suffstat.forecast import known as knowledge
from suffstat.forecast.conditioning import Projection
from suffstat.forecast.noise import STREAM, draw_count, generator
from suffstat.forecast.window import Conditions, Window
from suffstat.timeseries.lag_choice import chosen_lags
from suffstat.timeseries.lags import Design, design
from suffstat.timeseries.minnesota import Minnesota, Posterior, posterior
from suffstat.timeseries.resampling import CHUNK_CELLS
from suffstat.timeseries.sample import Span, restrict
from suffstat.timeseries.stability import largest_root
from suffstat.timeseries.var import least_squares

_FEWEST_ROWS = 12  # with a prior


def var(
    data: pd.DataFrame,
    *,
    lags: int | str,
    horizon: int,
    date: Date | None = None,
    prior: Minnesota | None = None,
    max_lags: int | None = None,
    derive: Mapping[str, Combination] | None = None,
    publication_lags: knowledge.PublicationLags = 1,
    sample: Span | None = None,
    exclude: Sequence[Span] = (),
    expected_path: pd.DataFrame | None = None,
    conditions: Conditions | None = None,
    instrument: str | Sequence[str] | None = "rate",
    draws: int = 0,
    draws_kind: Literal["mean", "outcome"] = "mean",
    seed: int = 0,
    source: str = "var",
) -> Baseline:
    """Quarterly paths from a VAR with a constant, estimated on what was known at a date.

    The central path is the expectation at the estimated coefficients, given every value published by the
    date, so a ragged edge is used in full and a recent gap is filled by the model.

    Parameters
    ----------
    data
        Monthly or quarterly series. Months are averaged into quarters. For a real-time forecast, pass a
        vintage.
    lags, max_lags
        Lags in the data's periods, or the criterion that chooses up to `max_lags` of them at the date:
        ``"aic"``, ``"bic"``, ``"hqic"`` or ``"fpe"``.
    prior
        A `suffstat.irf.Minnesota` prior, or None for least squares.
    date, horizon
        The day of the decision, by default the first after the data. Quarter 0 is the date's.
    derive
        More variables, as in `Baseline.derive` but with lags in the data's periods.
    publication_lags
        How many periods before the date's own the latest known one lies: for all series, or by name with 1
        for the rest.
    sample, exclude
        The span to estimate on, and spans to leave out of it. The forecast still starts from the latest data.
    expected_path
        The policy path that was expected in each period, one column per distance. Its columns join the VAR,
        as in Barnichon and Mesters' Example S2, and are not among the paths.
    conditions, instrument
        Quarterly values for any variables to take: a table by quarter, or for each variable a list from
        quarter 0. Missing entries are free. A condition on `instrument` brings a warning, since the VAR can
        meet it only with surprises.
    draws, draws_kind, seed
        Draws of the coefficients from their posterior (under a flat prior for least squares), and with
        ``"outcome"`` of the shocks to come. Each comes with its mirror image about the central path, which
        is therefore their mean and their median.
    """
    horizon = count(horizon, "horizon", most=MAX_HORIZON)
    own = knowledge.dated(data, "The data")
    table = knowledge.with_expected_path(own, expected_path)
    names = list(table.columns)
    delays = knowledge.lags_by_series(publication_lags, names)
    known = knowledge.known_at(table, knowledge.day_after(own) if date is None else date, delays)
    knowledge.last_rows(known, list(own.columns))
    knowledge.last_rows(known, names[own.shape[1] :], within=2)

    rows = restrict(known.table, sample, exclude)
    lags, _ = chosen_lags(rows, lags, max_lags)
    regression = design(rows, lags, least=None if prior is None else _FEWEST_ROWS)
    estimate = _flat_posterior(regression) if prior is None else posterior(regression, prior)
    window = Window(known, _outputs(own, derive), regression.lags, horizon)
    given = window.read(conditions)
    projection = window.projection(given)
    factor = np.linalg.cholesky(estimate.covariance).astype(float)
    future = projection.paths(estimate.mean[None], factor[None])
    central = window.quarterly(future)[0]

    notes = knowledge.edge_notes(known, names, delays, window.start, "estimated by the VAR")
    if regression.skipped:
        notes.append(f"The VAR leaves out {regression.skipped} periods that lack a value or one of its lags.")
    root = float(largest_root(estimate.mean[None])[0])
    if root > 2 ** (1 / projection.steps):
        notes.append(
            f"The VAR is explosive: its largest root, {root:.3f}, more than doubles a deviation by the last "
            "horizon. A tighter prior, or leaving extreme periods out with exclude, may help."
        )
    notes += _condition_notes(list(dict.fromkeys(name for _, name in given)), instrument)
    variables = list(window.outputs)
    lazy = None
    if count(draws, "draws"):
        number, outcome = draw_count(draws, central.size), draws_kind == "outcome"
        lazy = partial(_draws, estimate, projection, window, central, number, outcome, count(seed, "seed"))
    return Baseline(
        pd.DataFrame(central, known.quarters(0, horizon), variables),
        history=pd.DataFrame(window.history(future[0]), known.quarters(-knowledge.HISTORY, -1), variables),
        draws=lazy,
        draws_kind=draws_kind,
        date=known.date,
        source=source,
        notes=notes,
    )


def _outputs(data: pd.DataFrame, derive: Mapping[str, Combination] | None) -> dict[str, Combination]:
    derive = {} if derive is None else derive
    if not isinstance(derive, Mapping) or not all(isinstance(t, Mapping) and t for t in derive.values()):
        raise InputError(
            "derive gives coefficients by lag, like {'inflation': {'prices': [1, 0, 0, 0, -1]}}."
        )
    return {**{name: {name: 1.0} for name in data.columns}, **derive}


def _flat_posterior(regression: Design) -> Posterior:
    """Least squares as a posterior: centered on its estimates, with the covariance that it reports."""
    fit = least_squares(regression)
    rows, regressors = regression.x.shape
    degrees = rows - regressors + len(fit.covariance) + 1
    scale = fit.residuals.T @ fit.residuals
    root = np.linalg.inv(fit.triangle).astype(float)
    return Posterior(fit.coefficients, root, scale, degrees, np.inf, np.nan)


def _condition_notes(conditioned: list[str], instrument: str | Sequence[str] | None) -> list[str]:
    instruments = [instrument] if isinstance(instrument, str) else instrument or []
    notes = [f"The forecast is conditional on given values of {listed(conditioned)}."] if conditioned else []
    if policy := [name for name in instruments if find(name, conditioned) is not None]:
        notes.append(
            f"A VAR can follow a given path of {listed(policy)} only through future surprises, which nobody "
            "anticipates, so this is not the forecast under that expected policy path. Put the expected path "
            "among the VAR's variables instead (expected_path)."
        )
        warn(notes[-1])
    return notes


def _draws(
    estimate: Posterior,
    projection: Projection,
    window: Window,
    central: Array,
    draws: int,
    outcome: bool,
    seed: int,
) -> Array:
    """Mirrored pairs. Shifting the draws to the mean instead would let a few explosive ones drag the rest."""
    noise = generator(seed)
    size = max(CHUNK_CELLS // max(projection.cells, estimate.mean.size), 1)
    paths, done = np.tile(central, (draws, 1, 1)), 0
    for coefficients, factors in estimate.batches(draws // 2, [seed, STREAM], size=size):
        shocks = noise.standard_normal((len(factors), *window.edge.shape)) if outcome else None
        errors = window.quarterly(projection.paths(coefficients, factors, shocks)) - central
        paths[done : done + 2 * len(errors) : 2] += errors
        paths[done + 1 : done + 2 * len(errors) : 2] -= errors
        done += 2 * len(errors)
    return paths
