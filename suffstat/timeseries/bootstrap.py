"""The bootstrap of a least-squares VAR: new errors, new data from them, and a new fit, in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from suffstat.core.arrays import Array
from suffstat.timeseries.lags import Design
from suffstat.timeseries.resampling import block_indices, block_length, chunks, generators
from suffstat.timeseries.stability import is_stable
from suffstat.timeseries.var import forecast

METHODS = ("residual", "wild", "moving_block")
BIAS_DRAWS = 1_000
_HALVINGS = 7  # finds the share of the bias that can be removed to within 1%


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Samples that `coefficients` generate from resampled `residuals`.

    Every unbroken run of periods starts from its own observed lags, so the samples have the data's gaps.
    `outside` (row, series) holds series that are resampled along with the residuals. The rows where they are
    known and the rows where they are not are resampled apart, so each sample knows as many as the data do.
    `bias`, where given, is taken off every new fit.
    """

    design: Design
    coefficients: Array
    residuals: Array
    method: str
    length: int | None = None
    outside: Array | None = None
    bias: Array | None = None

    def corrected(self, seed: int) -> "Bootstrap":
        """Kilian's (1998) bootstrap after bootstrap: the bias is measured by a first round, and removed."""
        total = sum(fits.sum(axis=0) for fits, _, _ in self.batches(BIAS_DRAWS, [seed, 1]))
        bias = total / BIAS_DRAWS - self.coefficients
        coefficients = remove_bias(self.coefficients[np.newaxis], bias)[0]
        coefficients[0] += (self.design.y - self.design.x @ coefficients).mean(axis=0)
        return replace(self, coefficients=coefficients, bias=bias)

    def batches(self, draws: int, seed: int | Sequence[int]) -> Iterator[tuple[Array, Array, Array | None]]:
        """Coefficients, their residuals' covariance, and those residuals beside the outside series.

        The last is shaped (draw, known row, variable + series), and is None without outside series.
        """
        size = self.residuals.shape[1]
        for resampled in self.errors(draws, seed):
            runs = self.samples(resampled[..., :size])
            coefficients, covariance = refit(runs, self.design.lags)
            joint = None
            if self.outside is not None:
                resampled[..., :size] = np.hstack([_residuals(run, coefficients) for run in runs])
                joint = resampled[:, np.isfinite(self.outside).all(axis=1)]
            yield (
                coefficients if self.bias is None else remove_bias(coefficients, self.bias),
                covariance,
                joint,
            )

    def errors(self, draws: int, seed: int | Sequence[int]) -> Iterator[Array]:
        """Batches (draw, row, variable + series) of resampled residuals and outside series."""
        pool = self.residuals if self.outside is None else np.hstack([self.residuals, self.outside])
        known = np.isfinite(pool).all(axis=1)
        size = self.residuals.shape[1]
        pool = pool.copy()
        pool[:, size:] -= pool[known, size:].mean(axis=0)
        strata = [rows for rows in (np.flatnonzero(known), np.flatnonzero(~known)) if len(rows)]
        streams = generators(seed, len(strata))
        for number in chunks(draws, max(pool.size, len(self.coefficients) ** 2) // 2):
            if self.method == "wild":
                yield np.where(streams[0].random((number, len(pool), 1)) < 0.5, -1.0, 1.0) * pool
                continue
            parts = [self._blocks(pool[rows], number, s) for rows, s in zip(strata, streams, strict=True)]
            yield parts[0] if len(parts) == 1 else np.hstack(parts)[:, np.argsort(np.concatenate(strata))]

    def samples(self, errors: Array) -> list[Array]:
        """The data that the errors generate: for each unbroken run, (draw, lags + period, variable)."""
        rows, values = self.design.rows, self.design.table.to_numpy()
        edges = [0, *(np.flatnonzero(np.diff(rows) > 1) + 1), len(rows)]
        runs = []
        for first, end in pairwise(edges):
            start = values[rows[first] - self.design.lags : rows[first]]
            later = forecast(self.coefficients[np.newaxis], start, end - first, errors[:, first:end])
            runs.append(np.hstack([np.broadcast_to(start, (len(errors), *start.shape)), later]))
        return runs

    def _blocks(self, pool: Array, draws: int, generator: np.random.Generator) -> Array:
        rows = len(pool)
        length = 1 if self.method == "residual" else min(self.length or block_length(rows), max(rows // 2, 1))
        # Rows near the ends are in fewer blocks, so each place in a block is centered on its own mean.
        means = np.array([pool[place : place + rows - length + 1].mean(axis=0) for place in range(length)])
        resampled = pool.take(block_indices(generator, draws, rows, length), axis=0)
        resampled -= means[np.arange(rows) % length]
        return resampled


def refit(runs: list[Array], lags: int) -> tuple[Array, Array]:
    """Least-squares coefficients and covariance for a batch of samples, each given as its unbroken runs."""
    draws, _, size = runs[0].shape
    rows = sum(run.shape[1] - lags for run in runs)
    level = runs[0][:, lags : lags + 1]  # sums of squares about a level within the data lose fewer digits
    products, sums = _moments(runs[0] - level, lags)
    for run in runs[1:]:
        more = _moments(run - level, lags)
        products += more[0]
        sums += more[1]
    means = sums / rows
    products -= sums[:, :, np.newaxis] * means[:, np.newaxis]
    slopes = np.linalg.solve(products[:, size:, size:], products[:, size:, :size])
    squares = products[:, :size, :size] - products[:, :size, size:] @ slopes
    means = (means.reshape(draws, -1, size) + level).reshape(draws, 1, -1)
    constant = means[..., :size] - means[..., size:] @ slopes
    return np.hstack([constant, slopes]), squares / (rows - 1 - lags * size)


def remove_bias(coefficients: Array, bias: Array) -> Array:
    """Take off as much of the bias as leaves each draw stable. An explosive draw stays as it is."""
    share = is_stable(coefficients).astype(float)
    too_far = np.flatnonzero((share > 0) & ~is_stable(coefficients - bias))
    share[too_far] = 0.0
    for step in 0.5 ** np.arange(1, _HALVINGS + 1) if len(too_far) else ():
        trial = share[too_far, np.newaxis, np.newaxis] + step
        share[too_far] += step * is_stable(coefficients[too_far] - trial * bias)
    return coefficients - share[:, np.newaxis, np.newaxis] * bias


def _moments(run: Array, lags: int) -> tuple[Array, Array]:
    """The sums over time of ``v @ v.T`` and of ``v``, where ``v`` stacks lags 0 to `lags`.

    Moving one lag back in both factors adds one period at the start and drops one at the end. So only the
    products with lag 0 take a pass through the data, and the matrix of regressors is never built.
    """
    draws, periods, size = run.shape
    width = (lags + 1) * size
    products = np.empty((draws, width, width))
    for lag in range(lags + 1):
        products[:, :size, lag * size : (lag + 1) * size] = (
            run[:, lags:].mT @ run[:, lags - lag : periods - lag]
        )
    products[:, size:, :size] = products[:, :size, size:].mT
    gained, lost = run[:, lags - 1 :: -1].reshape(draws, -1), run[:, : -lags - 1 : -1].reshape(draws, -1)
    change = np.stack([gained, -lost], axis=2) @ np.stack([gained, lost], axis=1)
    for at in range(0, width - size, size):
        block = slice(at, at + size)
        np.add(
            products[:, block, :-size], change[:, block], out=products[:, at + size : at + 2 * size, size:]
        )
    steps = np.hstack([np.ones(periods - lags) @ run[:, lags:], gained - lost])
    return products, steps.reshape(draws, -1, size).cumsum(axis=1).reshape(draws, -1)


def _residuals(run: Array, coefficients: Array) -> Array:
    _, periods, size = run.shape
    lags = (coefficients.shape[1] - 1) // size
    residuals = run[:, lags:] - coefficients[:, :1]
    for lag in range(1, lags + 1):
        residuals -= (
            run[:, lags - lag : periods - lag] @ coefficients[:, 1 + (lag - 1) * size : 1 + lag * size]
        )
    return residuals
