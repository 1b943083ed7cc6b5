"""Two-stage least squares at all horizons at once, each on the periods that it can use.

The controls are removed first (Frisch, Waugh and Lovell), by a small correction to one decomposition for the
periods that each horizon loses. What remains has as many regressors as shocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array, quantiles
from suffstat.core.errors import InputError
from suffstat.irf.projections_design import Design, Series
from suffstat.timeseries.resampling import block_indices, chunks

_NEGLIGIBLE = 1e-7  # a length, relative to what it was before the controls were removed


@dataclass(frozen=True, eq=False)
class _Part:
    """The regressions of variables that miss the same periods on shocks that are estimated together.

    `basis` spans the surprises net of the controls, and `inverse` inverts the first stage in that basis.
    The errors are scaled by ``sqrt(n / (n - k))``; the reduced form's are those of the outcome on `basis`.

    Shapes: estimate (horizon, variable, shock); basis (horizon, shock, period); inverse (horizon, shock,
    shock); both errors (horizon, variable, period).
    """

    variables: list[int]
    shocks: slice
    estimate: Array
    basis: Array
    inverse: Array
    errors: Array
    reduced_errors: Array


@dataclass(frozen=True, eq=False)
class Fit:
    """All the regressions. Shapes: estimate (horizon, variable, shock); observations (horizon, variable)."""

    estimate: Array
    observations: np.ndarray
    parts: list[_Part]

    def scores(self, *, fixed_first_stage: bool) -> Array:
        """Each period's contribution (horizon, variable, shock, period) to the error of the estimate.

        With the first stage held fixed, it is the error of the reduced form, divided by a constant.
        """
        scores = np.empty((*self.estimate.shape, self.parts[0].basis.shape[-1]))
        for part in self.parts:
            errors = part.reduced_errors if fixed_first_stage else part.errors
            leverage = part.inverse @ part.basis
            scores[:, part.variables, part.shocks] = errors[:, :, np.newaxis] * leverage[:, np.newaxis]
        return scores

    def bootstrap(self, generator: np.random.Generator, draws: int, block: int) -> Array:
        """Errors (draw, horizon, variable, shock) with a median of zero, from circular blocks of periods.

        A period carries its surprises and all its leads, net of the controls. Each draw estimates the
        reduced form again and divides it by the original first stage.
        """
        periods = self.parts[0].basis.shape[-1]
        result = np.empty((draws, *self.estimate.shape))
        products = [
            (_products(part.basis, part.basis), _products(part.basis, part.reduced_errors))
            for part in self.parts
        ]
        done = 0
        for number in chunks(draws, max(self.estimate.size, periods)):
            rows = block_indices(generator, number, periods, block, circular=True)
            rows += periods * np.arange(number)[:, np.newaxis]
            times = np.bincount(rows.ravel(), minlength=rows.size).reshape(rows.shape).astype(float)
            for part, (squares, crosses) in zip(self.parts, products, strict=True):
                moments, moved = np.tensordot(times, squares, 1), np.tensordot(times, crosses, 1)
                # The ridge keeps finite a draw whose blocks all fall where the outcome is missing.
                moments += 1e-12 * np.eye(moments.shape[-1])
                single = moments.shape[-1] == 1
                change = (
                    part.inverse / moments * moved
                    if single
                    else part.inverse @ np.linalg.solve(moments, moved)
                )
                result[done : done + number, :, part.variables, part.shocks] = change.mT
            done += number
        for horizon in range(result.shape[1]):
            result[:, horizon] -= quantiles(result[:, horizon], [0.5])
        return result


def fit(design: Design, series: Series, *, reduced: bool = False) -> Fit:
    """Estimate a design. `reduced` regresses the outcomes on the surprises themselves."""
    present = np.isfinite(design.outcomes)
    alike: dict[bytes, list[int]] = {}
    for variable in range(present.shape[1]):
        alike.setdefault(present[:, variable].tobytes(), []).append(variable)
    estimate = np.empty((*present.shape[:2], len(design.surprises)))
    parts = [part for group in alike.values() for part in _parts(design, series, group, reduced)]
    for part in parts:
        estimate[:, part.variables, part.shocks] = part.estimate
    return Fit(estimate, present.sum(axis=-1), parts)


def _parts(design: Design, series: Series, variables: list[int], reduced: bool) -> Iterator[_Part]:
    name = series.variables[variables[0]]
    present = np.isfinite(design.outcomes[:, variables[0]])
    observations = present.sum(axis=1)
    size, regimes = len(design.surprises), series.regimes.shape[1]
    if observations.min() <= len(design.controls) + size:
        raise InputError(
            f"Too few observations: '{name}' at horizon {observations.argmin()} has {observations.min()} for "
            f"{len(design.controls) + size} coefficients. "
            "Use a longer sample, fewer lags or a shorter horizon."
        )
    regressors = design.surprises if reduced else design.regressors
    columns = np.zeros((len(present), 2 * size + len(variables), present.shape[1]))
    np.copyto(columns[:, : 2 * size], np.vstack([design.surprises, regressors]), where=present[:, np.newaxis])
    np.copyto(columns[:, 2 * size :], design.outcomes[:, variables], where=present[:, np.newaxis])
    _remove_controls(columns, design, present, name)

    step = regimes if series.ordered else size
    for first in range(0, size, step):
        shocks = slice(first, first + step)
        names = [series.shocks[i // regimes] for i in range(first, first + step)]
        basis = _basis(columns[:, shocks], design.surprises[shocks], names, name)
        x, y = columns[:, size + first : size + first + step], columns[:, 2 * size :]
        stage, effect = basis @ x.mT, y @ basis.mT
        lengths = np.linalg.norm(regressors[shocks], axis=1)
        if lengths.min() == 0 or np.linalg.svd(stage / lengths, compute_uv=False).min() < 1e-11:
            raise InputError(
                f"The surprises do not move the instrument of '{names[-1]}' apart from the controls and the "
                "other instruments. Give each shock its own, and do not list it in contemporaneous."
            )
        inverse = np.linalg.inv(stage).astype(float, copy=False)
        estimate = effect @ inverse.mT
        degrees = observations - len(design.controls) - shocks.stop
        inflate = np.sqrt(observations / degrees)[:, np.newaxis, np.newaxis]
        reduced_errors = _less(y, effect, basis, inflate)
        errors = reduced_errors if reduced or not series.instrumented else _less(y, estimate, x, inflate)
        yield _Part(variables, shocks, estimate, basis, inverse, errors, reduced_errors)
        if shocks.stop < size:
            columns = _less(columns, columns @ basis.mT, basis, 1.0)


def _less(y: Array, coefficients: Array, x: Array, scale: Array | float) -> Array:
    """``(y - coefficients @ x) * scale``. With one regressor a plain product is several times faster."""
    result = coefficients * x if x.shape[1] == 1 else coefficients @ x
    np.subtract(y, result, out=result)
    result *= scale
    return result


def _remove_controls(columns: Array, design: Design, present: np.ndarray, name: str) -> None:
    """Replace columns (horizon, column, period), zero where absent, by their residuals on the controls."""
    controls = design.controls
    lost = design.usable & ~present
    moments = np.empty((len(present), len(controls), len(controls)))
    for horizon, periods in enumerate(lost):
        missed = controls[:, periods]
        np.matmul(missed, missed.T, out=moments[horizon])
    np.subtract(np.eye(len(controls)), moments, out=moments)
    try:
        np.linalg.cholesky(moments - 1e-10 * np.eye(len(controls)))
    except np.linalg.LinAlgError:
        horizon = int(np.linalg.eigvalsh(moments)[:, 0].argmin())
        raise InputError(
            f"The controls repeat one another in the periods left for '{name}' at horizon {horizon}. A "
            "series or state that moves only near the sample's end does that: leave it out, or end sooner."
        ) from None
    flat = columns.reshape(-1, columns.shape[-1])
    slopes = np.linalg.solve(moments, (flat @ controls.T).reshape(*columns.shape[:2], -1).mT)
    flat -= slopes.mT.reshape(len(flat), -1) @ controls
    columns *= present[:, np.newaxis]


def _basis(net: Array, raw: Array, shocks: list[str], variable: str) -> Array:
    """Orthonormal rows (horizon, shock, period) that span the surprises, by Gram and Schmidt."""
    basis = net.copy()
    for i, shock in enumerate(shocks):
        row = basis[:, i]
        for earlier in basis[:, :i].swapaxes(0, 1):
            row -= np.vecdot(row, earlier)[:, np.newaxis] * earlier
        lengths = np.sqrt(np.vecdot(row, row))
        empty = lengths <= _NEGLIGIBLE * np.linalg.norm(raw[i])
        if empty.any():
            raise InputError(
                f"Shock '{shock}' cannot be told apart from the other shocks and the controls in the periods "
                f"that have '{variable}' at horizon {empty.argmax()}. It may be zero in all of them, or in "
                "all of one state."
            )
        row /= lengths[:, np.newaxis]
    return basis


def _products(left: Array, right: Array) -> Array:
    """Period by period, (period, horizon, left's row, right's row)."""
    return np.einsum("hit,hjt->thij", left, right, order="C")
