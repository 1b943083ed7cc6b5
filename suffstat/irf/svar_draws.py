"""Draws of a VAR before any shock is identified, from the posterior or from the bootstrap."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.timeseries.bootstrap import Bootstrap
from suffstat.timeseries.lags import Design
from suffstat.timeseries.minnesota import Posterior
from suffstat.timeseries.resampling import generators


class Batch(NamedTuple):
    """Some draws of a VAR.

    Shapes: coefficients (draw, regressor, variable); factor (draw, variable, variable), the covariance's
    lower Cholesky factor; comovement (draw, variable, shock), the residuals' covariance with each external
    surprise net of the earlier ones, up to a positive factor.
    """

    coefficients: Array
    factor: Array
    comovement: Array | None = None


Source: TypeAlias = Callable[[int, Sequence[int]], Iterator[Batch]]
"""Gives a number of draws from a seed, in batches."""


def cholesky(covariance: Array) -> Array:
    return np.linalg.cholesky(covariance).astype(float, copy=False)


def in_turn(surprises: Array) -> Array:
    """Each surprise less its mean and its fit on the earlier ones, with length 1, or 0 if nothing is left.

    Shapes: (..., row, shock).
    """
    basis, triangle = np.linalg.qr(surprises - surprises.mean(axis=-2, keepdims=True))
    left = np.diagonal(triangle, axis1=-2, axis2=-1)
    signs = np.sign(left) * (np.abs(left) > 1e-9 * np.linalg.norm(surprises, axis=-2))
    return basis * signs[..., np.newaxis, :]


def from_bootstrap(bootstrap: Bootstrap) -> Source:
    size = bootstrap.residuals.shape[1]

    def batches(draws: int, seed: Sequence[int]) -> Iterator[Batch]:
        try:
            for coefficients, covariance, joint in bootstrap.batches(draws, seed):
                comovement = None if joint is None else joint[..., :size].mT @ in_turn(joint[..., size:])
                yield Batch(coefficients, cholesky(covariance), comovement)
        except np.linalg.LinAlgError:
            rows, regressors = bootstrap.design.x.shape
            raise InputError(
                f"A bootstrap sample fits exactly: {rows} periods are too few for {regressors} coefficients "
                "in each equation, or the VAR explodes. Use fewer lags, a longer sample or a prior."
            ) from None

    return batches


def from_posterior(posterior: Posterior, design: Design, outside: Array | None) -> Source:
    """With external surprises in `outside` (row, shock), each draw goes on to regress them on its residuals.

    That regression has a flat prior, and does not feed back into the VAR's coefficients.
    """
    if outside is None:
        return lambda draws, seed: (Batch(*pair) for pair in posterior.batches(draws, seed))
    known = np.isfinite(outside).all(axis=1)
    y, x = (part[known] - part[known].mean(axis=0) for part in (design.y, design.x))
    surprises = in_turn(outside[known])

    def batches(draws: int, seed: Sequence[int]) -> Iterator[Batch]:
        for_variances, for_slopes = generators([*seed, 2], 2)
        for coefficients, factor in posterior.batches(draws, seed):
            residuals = y - x @ coefficients
            root = np.linalg.inv(np.linalg.cholesky(residuals.mT @ residuals))
            fitted = root @ (residuals.mT @ surprises)
            unexplained = np.maximum(1 - (fitted**2).sum(axis=1), 0)
            variances = unexplained / for_variances.chisquare(len(y) - y.shape[1] - 1, unexplained.shape)
            noise = np.sqrt(variances)[:, np.newaxis] * for_slopes.standard_normal(fitted.shape)
            yield Batch(coefficients, factor, factor @ factor.mT @ root.mT @ (fitted + noise))

    return batches
