"""From a VAR's draws to the effects on impact of shocks of one standard deviation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.irf.svar_draws import Batch, Source


def recursive(batch: Batch, columns: Sequence[int]) -> Array:
    """Columns of the Cholesky factor. Like the others here, it returns (draw, variable, shock)."""
    return batch.factor[..., columns]


def long_run(batch: Batch, columns: Sequence[int]) -> Array:
    """Columns of the rotation whose summed responses are lower triangular, with a positive diagonal.

    Where a root passes 1 the first shock's sum changes sign through infinity, though the shock hardly moves.
    The determinant changes sign there too, and so keeps that shock facing the same way in all draws.
    """
    draws, _, size = batch.coefficients.shape
    gap = np.eye(size) - batch.coefficients[:, 1:].reshape(draws, -1, size, size).sum(axis=1).mT
    rotation, triangle = np.linalg.qr(np.linalg.solve(gap, batch.factor).mT)
    signs = np.sign(np.diagonal(triangle, axis1=1, axis2=2))
    signs[:, 0] *= np.linalg.slogdet(gap).sign
    return (batch.factor @ rotation * signs[:, np.newaxis])[..., columns]


def external(batch: Batch) -> Array:
    """The residuals' covariance with each surprise, rescaled. NaN for a sample in which one never moves."""
    assert batch.comovement is not None
    length = np.linalg.norm(np.linalg.solve(batch.factor, batch.comovement), axis=1, keepdims=True)
    return batch.comovement / np.where(length > 0, length, np.nan)


@dataclass(frozen=True)
class Exact:
    """An identification that gives each draw one impact matrix. `kind` names the function above."""

    kind: str
    columns: Sequence[int] = ()

    def impact(self, batch: Batch) -> Array:
        if self.kind == "external":
            return external(batch)
        return (long_run if self.kind == "long_run" else recursive)(batch, self.columns)

    def identified(self, source: Source, draws: int, seed: int) -> Iterator[tuple[Array, Array, np.ndarray]]:
        """Batches of coefficients and impacts, and the number of candidates tried up to each of them."""
        done = tried = 0
        for attempt in range(50):
            for batch in source(draws - done, [seed, 0, attempt]):
                impact = self.impact(batch)
                kept = np.flatnonzero(np.isfinite(impact).all(axis=(1, 2)))
                yield batch.coefficients[kept], impact[kept], tried + kept + 1
                done, tried = done + len(kept), tried + len(impact)
            if done == draws:
                return
        raise InputError(
            "The surprises are zero so often that most bootstrap samples cannot tell them apart."
        )
