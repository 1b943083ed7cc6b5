"""Responses from a structural vector autoregression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import Check, ReducedForm
from suffstat.core.errors import InputError, warn
from suffstat.core.limits import MAX_CELLS, MAX_DRAWS, MAX_HORIZON, count
from suffstat.core.names import choose, find
from suffstat.core.periods import frequency_of
from suffstat.core.responses import Responses
from suffstat.irf import svar_checks
from suffstat.irf.identification import Instruments, Recursive, Signs
from suffstat.irf.svar_draws import Batch, Source, cholesky, from_bootstrap, from_posterior, in_turn
from suffstat.irf.svar_impact import Exact
from suffstat.irf.svar_model import Identification, Model, set_up
from suffstat.irf.svar_reduced_form import reduced_form
from suffstat.timeseries.bootstrap import METHODS, Bootstrap
from suffstat.timeseries.minnesota import Minnesota, posterior
from suffstat.timeseries.sample import Span
from suffstat.timeseries.stability import is_stable
from suffstat.timeseries.var import Fit, least_squares, moving_average

_EXAMINED = 250  # draws whose stability is counted, which gives the share to about 3 points


def svar(
    data: pd.DataFrame,
    *,
    lags: int | str,
    identify: Identification,
    horizon: int,
    prior: Minnesota | None = None,
    bootstrap: str | None = None,
    block_length: int | None = None,
    bias_correction: bool = False,
    draws: int = 1000,
    seed: int = 0,
    sample: Span | None = None,
    exclude: Sequence[Span] = (),
    max_lags: int | None = None,
) -> Responses:
    """Responses to policy shocks in the VAR ``y[t] = c + A[1] y[t-1] + ... + A[lags] y[t-lags] + u[t]``.

    Each shock moves its instrument by one on impact: all its draws are divided by one constant, their median
    effect. The estimate is the least-squares one, or with a prior or sign restrictions the draws' median.

    Parameters
    ----------
    data
        Period by variable. A missing value costs the periods that need it, as outcome or as lag.
    lags
        A number, or the criterion that chooses it: ``"aic"``, ``"bic"``, ``"hqic"`` or ``"fpe"``.
    identify
        `Instruments`, `Recursive`, `LongRun` or `Signs`. Of several surprises, each stands for what it adds
        to those before it.
    horizon
        The last horizon, in the data's periods.
    prior
        `Minnesota` for draws from a posterior, or None for least squares and a bootstrap.
    bootstrap
        ``"residual"``, ``"wild"`` or ``"moving_block"``. The default is the last for external instruments
        (Jentsch and Lunsford, 2019), and otherwise the first.
    block_length
        Periods in a moving block; by default ``5.03 * periods ** 0.25``.
    bias_correction
        Remove the small-sample bias of least squares from the estimate and the draws (Kilian, 1998).
    draws
        How many. With 0, least squares gives its estimate alone.
    sample
        The first and last period of data to use, such as ``("1990-01", "2019-12")``, lags included.
    exclude
        Spans to treat as missing, such as ``[("2020-03", "2020-12")]``.
    max_lags
        The most lags that a criterion may choose; by default 12 for monthly data and 8 for others.
    """
    horizon, seed = count(horizon, "horizon", most=MAX_HORIZON), count(seed, "seed")
    bayesian, restricted = prior is not None, isinstance(identify, Signs)
    draws = count(draws, "draws", least=int(bayesian or restricted), most=MAX_DRAWS)
    if bayesian and (bootstrap is not None or block_length is not None or bias_correction):
        raise InputError(
            "bootstrap, block_length and bias_correction go with least squares, not with a prior."
        )
    model = set_up(
        data, identify, lags=lags, max_lags=max_lags, sample=sample, exclude=exclude, bayesian=bayesian
    )
    cells = draws * (horizon + 1) * len(model.variables) * len(model.instruments)
    count(cells, "The number of draws times horizons, variables and shocks", most=MAX_CELLS)

    fit = least_squares(model.design) if isinstance(identify, Instruments) or not bayesian else None
    if prior is not None:
        estimator = _bayesian(model, prior)
    else:
        assert fit is not None
        estimator = _classical(model, fit, bootstrap, block_length, bias_correction, seed)
    drawn = _draw(model, estimator.source, horizon, draws, seed)
    impacts = drawn.responses[:, 0, model.columns, range(len(model.columns))]

    values = None
    if estimator.point is not None and isinstance(model.scheme, Exact):
        impact = model.scheme.impact(estimator.point)
        values = moving_average(estimator.point.coefficients, horizon, impact)[0, :, model.inside :]
        own = values[0, model.columns, range(len(model.columns))]
        values, impacts = values / _scale(model, own), impacts if draws else own[np.newaxis]
    scale = _scale(model, np.median(impacts, axis=0))
    np.divide(drawn.responses, scale, out=drawn.responses)

    checks = model.checks + estimator.checks + _strength(model, identify, fit, impacts, drawn.acceptance)
    for check in checks:
        if check.kind == "strength" and check.passed is False:
            warn(check.message)
    notes = model.notes + estimator.notes
    if restricted:
        notes += svar_checks.restriction_notes(model.instruments, scale)
    responses = Responses.from_arrays(
        values,
        draws=drawn.responses if draws else None,
        variables=model.variables,
        shocks=list(model.instruments),
        frequency=frequency_of(model.design.table.index),
        instruments=model.instruments,
        reduced_form=_reduced_form(model, fit, horizon, scale if values is None else own),
        notes=notes,
    )
    return responses.annotate(checks=checks + svar_checks.stability_checks(estimator.center, drawn.stable))


class _Estimator(NamedTuple):
    source: Source
    center: Array  # the estimated coefficients
    point: Batch | None  # the draw that gives the estimated responses, where they are not the median
    checks: list[Check]
    notes: list[str]


class _Drawn(NamedTuple):
    responses: Array
    stable: list[bool]
    acceptance: float


def _bayesian(model: Model, prior: Minnesota) -> _Estimator:
    belief = posterior(model.design, prior, surprises=model.inside)
    checks = []
    if isinstance(prior.tightness, str):
        message = f"The marginal likelihood is highest at a tightness of {belief.tightness:.3g}."
        checks.append(svar_checks.about_model("prior", "tightness", belief.tightness, message))
    return _Estimator(from_posterior(belief, model.design, model.outside), belief.mean, None, checks, [])


def _classical(
    model: Model, fit: Fit, method: str | None, length: int | None, corrected: bool, seed: int
) -> _Estimator:
    external = model.outside is not None
    if method is None:
        method = "moving_block" if external else "residual"
    choose(method, METHODS, "bootstrap")
    if length is not None:
        if method != "moving_block":
            raise InputError(f"block_length goes with bootstrap='moving_block', not with '{method}'.")
        length = count(length, "block_length", least=1, most=len(fit.residuals) // 2)
    bootstrap = Bootstrap(model.design, fit.coefficients, fit.residuals, method, length, model.outside)
    if corrected:
        bootstrap = bootstrap.corrected(seed)

    comovement, notes = None, []
    if model.outside is not None:
        known = np.isfinite(model.outside).all(axis=1)
        comovement = (fit.residuals[known].T @ in_turn(model.outside[known]))[np.newaxis]
    if method == "wild":
        notes.append(
            "The wild bootstrap leaves the products of the residuals as they are, so the bands understate "
            "the uncertainty about the effects on impact. The moving-block bootstrap does not."
        )
    point = Batch(bootstrap.coefficients[np.newaxis], cholesky(fit.covariance)[np.newaxis], comovement)
    return _Estimator(from_bootstrap(bootstrap), bootstrap.coefficients, point, [], notes)


def _draw(model: Model, source: Source, horizon: int, draws: int, seed: int) -> _Drawn:
    """Responses to shocks of one standard deviation. Only one batch of coefficients is held at a time."""
    responses = np.empty((draws, horizon + 1, len(model.variables), len(model.instruments)))
    stable: list[bool] = []
    done, acceptance = 0, 1.0
    for coefficients, impact, tried in model.scheme.identified(source, draws, seed):
        if len(impact) == 0:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            paths = moving_average(coefficients, horizon, impact)[:, :, model.inside :]
        if not np.isfinite(paths[:, -1]).all():
            raise InputError(f"Some draws explode past any number by horizon {horizon}. Use a shorter one.")
        responses[done : done + len(impact)] = paths
        if done < _EXAMINED:
            stable.extend(is_stable(coefficients[: _EXAMINED - done]))
        done += len(impact)
        acceptance = float(done / tried[-1])
    return _Drawn(responses, stable, acceptance)


def _scale(model: Model, impact: Array) -> Array:
    """Each shock's `impact` on its instrument, which must not be zero."""
    spreads = np.diff(model.design.y[:, model.inside :], axis=0).std(axis=0)[model.columns]
    for (shock, variable), effect, spread in zip(model.instruments.items(), impact, spreads, strict=True):
        if not abs(effect) > 1e-10 * spread:
            raise InputError(f"Shock '{shock}' does not move '{variable}' on impact, so it has no scale.")
    return impact


def _strength(
    model: Model, identify: Identification, fit: Fit | None, impacts: Array, acceptance: float
) -> list[Check]:
    design, instruments = model.design, model.instruments
    if model.inside:
        surprises, outcomes = np.hsplit(design.y, [model.inside])
        return svar_checks.first_stages(instruments, outcomes[:, model.columns], surprises, design.x)
    if model.outside is not None and fit is not None:
        outcomes = fit.residuals[:, model.columns]
        return svar_checks.first_stages(instruments, outcomes, model.outside, design.x[:, :1])
    if not isinstance(identify, Signs):
        return svar_checks.impact_checks(
            instruments, impacts, [isinstance(identify, Recursive)] * len(instruments)
        )
    given = [
        any(find(name, model.variables) == column and first == 0 for name, (_, first, _) in rules.items())
        for column, rules in zip(model.columns, identify.restrictions.values(), strict=True)
    ]
    checks = svar_checks.impact_checks(instruments, impacts, given)
    frequency = frequency_of(design.table.index)
    return checks + svar_checks.restriction_checks(identify, model.variables, acceptance, frequency)


def _reduced_form(model: Model, fit: Fit | None, horizon: int, scale: Array) -> ReducedForm | None:
    """The least-squares reduced form, even under a prior, turned the same way as the responses.

    Its own effect on the instrument is made 1 or -1, a constant factor that no test depends on.
    """
    if fit is None or (model.outside is None and not model.inside):
        return None
    surprises = fit.residuals[:, : model.inside] if model.outside is None else model.outside
    raw = reduced_form(fit, surprises, horizon, skip=model.inside)
    own = np.abs(raw.values[0, model.columns, range(len(model.columns))])
    return raw.mapped(lambda x: x * np.sign(scale) / np.where(own > 0, own, 1.0))
