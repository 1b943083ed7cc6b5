"""Newey-West covariances, as sums of squares.

With Bartlett's weights ``1 - lag / (bandwidth + 1)``, the covariance of a sum of scores is the cross product
of their moving sums. That form is positive semi-definite by construction, and gives joint draws of thousands
of estimates without a matrix to factor. A missing period is a score of zero, so lags keep their dates.
"""

import numpy as np

from suffstat.core.arrays import Array


def bartlett_factor(scores: Array, bandwidth: int) -> Array:
    """A matrix ``F`` for which ``F @ F.T`` is the Newey-West covariance of ``scores.sum(-1)``.

    Shapes: scores (..., period); result (..., period + bandwidth).
    """
    periods = scores.shape[-1]
    sums = np.empty((*scores.shape[:-1], periods + bandwidth))
    np.cumsum(scores, axis=-1, out=sums[..., :periods])
    sums[..., periods:] = sums[..., periods - 1 : periods]
    sums[..., bandwidth + 1 :] -= sums[..., : periods - 1].copy()
    sums /= np.sqrt(bandwidth + 1)
    return sums


def standard_errors(scores: Array, bandwidths: np.ndarray) -> Array:
    """The Newey-West standard error of each sum of scores. A bandwidth of 0 gives White's.

    Shapes: scores (group, ..., period); bandwidths (group,); result (group, ...).
    """
    if not bandwidths.any():
        return np.sqrt(np.vecdot(scores, scores))
    factors = (bartlett_factor(group, width) for group, width in zip(scores, bandwidths, strict=True))
    return np.sqrt([np.vecdot(factor, factor) for factor in factors])


def joint_factor(scores: Array, bandwidths: np.ndarray) -> Array:
    """A factor of the joint covariance of groups of scores that each have their own bandwidth.

    Variances are those of `standard_errors`. Correlations come from the widest bandwidth, because moving
    sums of unequal length would understate them in samples of any size.

    Shapes: scores (group, ..., period); bandwidths (group,); result (group, ..., period + widest).
    """
    if not bandwidths.any():
        return scores
    factor = bartlett_factor(scores, bandwidths.max())
    spread = np.sqrt(np.vecdot(factor, factor))
    factor *= (standard_errors(scores, bandwidths) / np.where(spread > 0, spread, 1.0))[..., np.newaxis]
    return factor
