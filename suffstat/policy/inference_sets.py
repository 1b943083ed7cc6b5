"""Confidence sets for one shock's OPP, by inverting a test.

With ``G`` the weighted responses to a surprise, ``p`` its effect on the instrument and ``Y`` the weighted
gaps, the OPP ``d`` solves ``p G'Y + d G'G = 0``. Nothing is divided there, so a small ``p`` does no harm.
Both products are estimated without the bias that noise gives them, and the set is every ``d`` at which their
sum is within its sampling error of zero: a quadratic inequality, as in Fieller (1954).
"""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array


class Moments(NamedTuple):
    """A reduced form as a loss sees it, with factors of its covariance.

    Shapes: effects (shock, row); noise (shock, k, row); impact (shock,); impact_noise (shock, k);
    covariance, that of `effects` shock by shock, (shock, row, row).
    """

    effects: Array
    noise: Array
    impact: Array
    impact_noise: Array
    covariance: Array


def opp_sets(moments: Moments, gaps: Array, critical: float) -> dict[str, Array]:
    """Each shock's corrected OPP, and its set at a critical value of the standard normal."""
    effects, noise, impact, impact_noise, covariance = moments
    slope, slope_noise = effects @ gaps, noise @ gaps
    comovement = np.vecdot(impact_noise, slope_noise)
    a = impact * slope - comovement
    b = np.vecdot(effects, effects) - np.trace(covariance, axis1=1, axis2=2)

    a_noise = slope[:, np.newaxis] * impact_noise + impact[:, np.newaxis] * slope_noise
    b_noise = 2 * np.vecdot(noise, effects[:, np.newaxis])
    # The second terms are the variance of the products of errors. The first already hold it on average, but
    # vanish where the estimate is near zero, which is just where the set must be wide.
    aa = np.vecdot(a_noise, a_noise) + comovement**2
    aa += np.vecdot(impact_noise, impact_noise) * np.vecdot(slope_noise, slope_noise)
    ab = np.vecdot(a_noise, b_noise)
    ab += 2 * np.vecdot((impact_noise[:, np.newaxis] @ noise)[:, 0], covariance @ gaps)
    bb = np.vecdot(b_noise, b_noise) + 2 * (covariance**2).sum(axis=(1, 2))

    square = critical**2
    opp = np.divide(-a, b, out=np.full(len(a), np.nan), where=b > 0)
    found = where_not_positive(b**2 - square * bb, a * b - square * ab, a**2 - square * aa)
    # G'G cannot be negative, so where zero is ruled out, the ray with the sign of `a` is ruled out too.
    signed = (found["gap_lower"] < 0) & (found["gap_upper"] > 0)
    return {
        "opp": opp,
        "lower": np.where(signed & (a < 0), found["gap_upper"], found["lower"]),
        "upper": np.where(signed & (a > 0), found["gap_lower"], found["upper"]),
    } | {name: np.where(signed, np.nan, found[name]) for name in ("gap_lower", "gap_upper")}


def where_not_positive(square: Array, half_linear: Array, constant: Array) -> dict[str, Array]:
    """The ``d`` with ``square d^2 + 2 half_linear d + constant <= 0``, a set known not to be empty.

    It runs from `lower` to `upper`, less the gap, whose ends are NaN where there is none.
    """
    discriminant = half_linear**2 - square * constant
    bounded, split = square > 0, (square <= 0) & (discriminant > 0)
    # This pair of formulas loses no digits when one root is far out, or at infinity.
    far = -(half_linear + np.copysign(np.sqrt(np.maximum(discriminant, 0)), half_linear))
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = [far / np.where(square == 0, -0.0, square), constant / far]
    first, second = np.sort(np.where(far == 0, 0.0, roots), axis=0)
    return {
        "lower": np.where(bounded, first, -np.inf),
        "upper": np.where(bounded, second, np.inf),
        "gap_lower": np.where(split, first, np.nan),
        "gap_upper": np.where(split, second, np.nan),
    }
