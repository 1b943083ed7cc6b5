"""The stable solution of a linear rational-expectations model, and its paths after announced shocks."""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError, SolverError
from suffstat.models.lapack import routines
from suffstat.models.system import Indices, Linear

STABLE_BELOW = 1 + 1e-6
_SINGULAR = (
    "The equations do not determine all the variables. One equation may repeat or follow from others, "
    "or a variable may drop out at these parameter values."
)


class Rule(NamedTuple):
    """``x[t] = transition @ x[t-1][states] + news[t]``, where

    ``news[t] = impact @ e[t] + foresight @ news[t+1][forward]`` for shocks known in advance. These are P, Phi
    and F in equations 5 to 7 of de Groot et al. (2021), without their columns of zeros. `inverse` takes any
    other term of the equations to its effect on `news`.
    """

    transition: Array
    impact: Array
    foresight: Array
    inverse: Array
    states: Indices
    forward: Indices
    roots: Array

    def square(self) -> Array:
        """The transition matrix with a column for every variable."""
        matrix = np.zeros((len(self.transition),) * 2)
        matrix[:, self.states] = self.transition
        return matrix

    def anticipate(self, effects: Array) -> Array:
        """`news` from each period's own effects, all known at the start. Shapes: (period, variable, ...)."""
        news = effects.copy()
        for t in range(len(news) - 2, -1, -1):
            news[t] += self.foresight @ news[t + 1, self.forward]
        return news

    def propagate(self, news: Array) -> Array:
        """Turn `news` (period, variable, ...) into paths from the steady state, in place."""
        for t in range(1, len(news)):
            news[t] += self.transition @ news[t - 1, self.states]
        return news

    def announced(self, shocks: list[int], leads: list[int], periods: int, rows: int) -> Array:
        """The first `rows` variables after unit shocks announced at 0: (period, variable, shock, lead).

        A shock's news depends only on how far ahead it still lies, so one table serves all leads.
        """
        last, n, columns = max(leads), len(self.impact), len(shocks) * len(leads)
        news = np.zeros((n, len(shocks), last + 2))  # by periods to go; the last stays zero
        latest = self.impact[:, shocks]
        for lead in range(last + 1):
            news[:, :, lead] = latest
            latest = self.foresight.dot(latest.take(self.forward, axis=0))
        to_go = np.maximum(np.array(leads) - np.arange(periods)[:, np.newaxis], -1)
        paths, now = np.empty((periods, rows, columns)), np.zeros((n, columns))
        for t in range(periods):
            now = self.transition.dot(now.take(self.states, axis=0))
            if t <= last:
                now += news.take(to_go[t], axis=2).reshape(n, columns)
            paths[t] = now[:rows]
        return paths.reshape(periods, rows, len(shocks), len(leads))


def solve(linear: Linear, stable_below: float = STABLE_BELOW) -> Rule:
    """The unique stable solution, by the QZ decomposition. None, or many, is an InputError."""
    size = np.abs(linear.lead) + np.abs(linear.current) + np.abs(linear.lag)
    if not size.any(axis=0).all() or not size.any(axis=1).all():
        raise InputError(_SINGULAR)
    rows, columns = _balance(size)
    scaled = [rows[:, np.newaxis] * matrix * columns for matrix in linear[:3]]
    expected, roots = _expectations(*scaled, linear.forward, linear.states, stable_below)  # type: ignore[call-arg,arg-type]
    return complete(linear, columns[linear.forward, np.newaxis] * expected / columns[linear.states], roots)


def complete(linear: Linear, expected: Array, roots: Array) -> Rule:
    """The whole solution from ``E x[t+1][forward] = expected @ x[t][states]``, which is checked."""
    lead = linear.lead[:, linear.forward]
    matrix = linear.current.copy()
    matrix[:, linear.states] += lead @ expected
    try:
        inverse = -np.asarray(np.linalg.inv(matrix), dtype=float)
    except np.linalg.LinAlgError:
        raise InputError(_SINGULAR) from None
    transition = inverse @ linear.lag[:, linear.states]
    error = np.abs(transition[linear.forward] - expected).max(initial=0)
    if not error <= 1e-6 * (1 + np.abs(expected).max(initial=0)):
        raise SolverError(
            f"The solution misses the model's equations by {error:.1e}: the model is close to singular. "
            "Look for equations that nearly repeat each other."
        )
    return Rule(
        transition, inverse @ linear.shock, inverse @ lead, inverse, linear.states, linear.forward, roots
    )


def _balance(size: Array) -> tuple[Array, Array]:
    """Powers of two for rows and columns that bring the entries near 1, so that units do not matter."""
    rows, columns = np.ones(len(size)), np.ones(len(size))
    for _ in range(3):
        rows /= np.sqrt((size * columns).max(axis=1) * rows)
        columns /= np.sqrt((size.T * rows).max(axis=1) * columns)
    rows = 1 / (size * columns).max(axis=1)
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def _expectations(
    lead: Array, current: Array, lag: Array, forward: Indices, states: Indices, stable_below: float
) -> tuple[Array, Array]:
    """The forward-looking variables as a function of the lagged states, and the moduli of the roots."""
    lapack = routines()
    n, k, m = len(current), len(states), len(forward)
    is_state, is_forward = np.zeros((2, n), dtype=bool)
    is_state[states], is_forward[forward] = True, True
    static = np.flatnonzero(~(is_state | is_forward))
    # With z[t] = (x[t-1][states], x[t][forward]), the equations are after @ z[t+1] = before @ z[t].
    jumps = current[:, forward] * ~is_state[forward]
    pencil = np.hstack([current[:, states], lead[:, forward], -lag[:, states], -jumps])
    if len(static):
        factors, reflectors, _, _ = lapack.dgeqrf(current[:, static])
        if np.abs(factors.diagonal()).min() < 1e-13:
            raise InputError(_SINGULAR)
        if k + m:
            pencil = lapack.dormqr("L", "T", factors, reflectors, pencil, 64 * pencil.shape[1])[0][
                len(static) :
            ]
    if k + m == 0:
        return np.empty((0, 0)), np.empty(0)
    both = np.flatnonzero(is_state & is_forward)
    links = np.zeros((len(both), 2 * (k + m)))
    links[np.arange(len(both)), np.searchsorted(states, both)] = 1
    links[np.arange(len(both)), 2 * k + m + np.searchsorted(forward, both)] = 1
    pencil = np.vstack([pencil, links])
    after, before = pencil[:, : k + m], pencil[:, k + m :]

    s, t, _, real, imaginary, scale, _, z, _, failed = lapack.dgges(lambda *_: 0, before, after, jobvsl=0)
    if failed:
        raise SolverError("The QZ decomposition of the model did not converge.")
    top, bottom = np.hypot(real, imaginary), np.abs(scale)
    if (np.maximum(top, bottom) < 1e-11).any():
        raise InputError(_SINGULAR)
    roots = np.divide(top, bottom, out=np.full(k + m, np.inf), where=bottom > 1e-14 * top)
    stable = roots < stable_below
    _require_count(k + m - int(stable.sum()), m, roots)
    if k == 0 or m == 0:
        return np.empty((m, k)), np.sort(roots)
    ordered = lapack.dtgsen(stable, s, t, z, z, ijob=0, wantq=0, lwork=4 * (k + m) + 16, liwork=1)
    if ordered[-1]:
        raise SolverError("The model's stable and unstable roots are too close to be told apart.")
    z = ordered[6]
    factors, _, expected, failed = lapack.dgesv(z[:k, :k].T, z[k:, :k].T)
    if failed or lapack.dgecon(factors, 1.0)[0] < 1e-11:
        raise InputError(
            f"The model has no stable solution from most starting points. It has {_counts(m, m)}, but the "
            "rank condition fails: an explosive root belongs to variables that cannot jump."
        )
    return expected.T, np.sort(roots)


def _counts(unstable: int, forward: int) -> str:
    return (
        f"{unstable} root{'s' * (unstable != 1)} outside the unit circle for {forward} forward-looking "
        f"variable{'s' * (forward != 1)}"
    )


def _require_count(unstable: int, forward: int, roots: Array) -> None:
    if unstable == forward:
        return
    closest = f"The root closest to the circle has modulus {roots[np.abs(roots - 1).argmin()]:.7g}."
    if unstable > forward:
        raise InputError(f"The model has no stable solution: {_counts(unstable, forward)}. {closest}")
    raise InputError(
        f"The model has many stable solutions (indeterminacy): {_counts(unstable, forward)}. {closest} "
        "A policy rule that reacts too weakly is the usual cause."
    )
