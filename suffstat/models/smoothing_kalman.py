"""The Kalman smoother for states that are observed directly, with gaps.

Observations are taken one at a time and covariances are carried as factors. That tells an observation that
the earlier ones already determine, such as a four-quarter sum beside its quarters, from an informative one.
"""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.models.moments import UNIT_ROOT

_DIFFUSE = 1e4  # the prior's spread along a unit root, relative to that of the shocks
_DETERMINED = 1e-9  # a standard deviation below this share of the usual one is rounding error


def smoothed_states(transition: Array, impact: Array, observed: Array, noise: Array) -> Array:
    """The mean, given all observations, of ``x[t] = transition @ x[t-1] + impact @ e[t]``.

    The shocks ``e`` are independent standard normal. Each observation is its state plus an error with the
    standard deviation `noise`. One that is already determined is passed over, whatever its value.

    Shapes: transition (state, state); impact (state, shock); observed and the result (period, state), with
    NaN where nothing is observed; noise (state,).
    """
    stationary, diffuse = _unconditional(transition, impact)
    spread = np.linalg.norm(np.hstack([stationary, impact]), axis=1)
    negligible = _DETERMINED * np.maximum(spread, 1e-4 * spread.max())
    initial = np.hstack([stationary, _DIFFUSE * spread.max() * diffuse])

    mean, factor = np.zeros(len(transition)), initial
    updates: list[list[tuple[int, Array, float]]] = []
    for row in observed:
        mean, factor = transition @ mean, _compressed(transition @ factor, impact)
        updates.append([])
        for i in np.flatnonzero(~np.isnan(row)):
            variance = factor[i] @ factor[i] + noise[i] ** 2
            if variance <= negligible[i] ** 2:
                continue
            gain, surprise = factor @ factor[i] / variance, row[i] - mean[i]
            mean = mean + gain * surprise
            factor = factor - np.outer(gain / (1 + noise[i] / np.sqrt(variance)), factor[i])  # Potter's form
            updates[-1].append((int(i), gain, surprise / variance))

    # Backwards, the score is the log likelihood's gradient in the state, which gives each period's shocks.
    score, shocks = np.zeros(len(transition)), np.empty((len(observed), impact.shape[1]))
    for t in reversed(range(len(observed))):
        for j, gain, scaled_surprise in reversed(updates[t]):
            score[j] += scaled_surprise - gain @ score
        shocks[t], score = score @ impact, score @ transition

    state, states = initial @ (score @ initial), np.empty(observed.shape)
    for t, shock in enumerate(shocks):
        states[t] = state = transition @ state + impact @ shock
    return states


def _unconditional(transition: Array, impact: Array) -> tuple[Array, Array]:
    """A factor of the covariance of the states' stationary part, and a basis of the part with unit roots."""
    from scipy.linalg import schur

    form, basis, roots = schur(transition, sort=lambda real, imaginary: np.hypot(real, imaginary) > UNIT_ROOT)
    power, factor = form[roots:, roots:], basis[:, roots:].T @ impact
    while np.abs(power).max(initial=0.0) > 1e-12:  # each pass doubles the number of past shocks summed
        factor, power = _compressed(factor, power @ factor), power @ power
    return basis[:, roots:] @ factor, basis[:, :roots]


def _compressed(first: Array, second: Array) -> Array:
    """A factor of the sum of two covariances, from theirs, with no more columns than rows."""
    return np.transpose(np.linalg.qr(np.hstack([first, second]).T, mode="r"))
