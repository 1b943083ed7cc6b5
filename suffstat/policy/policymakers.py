"""Successive policymakers: who chooses each shock, what their surprises do, and who carries each bound."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.response_table import Shock
from suffstat.core.schedule import Indices
from suffstat.policy.algebra import TINY, Mask, length
from suffstat.policy.stacking import Stack

_SINGULAR = 1e11
_RIDGE = 1e-9


class Equilibrium(NamedTuple):
    """Shapes: sizes (shock,), in the order and the scale of `Policymakers`; multipliers (row,)."""

    sizes: Array
    multipliers: Array
    residual: float


class Office(NamedTuple):
    """A policymaker's first period, first shock and number of shocks.

    `sources` are the columns with the effects of their own and all later shocks, if announced in that period.
    """

    start: int
    first: int
    shocks: int
    sources: Indices


class Timetable:
    """The shocks in use, earliest lead first, and the period in which each one's policymaker takes office."""

    def __init__(self, stack: Stack, term: int) -> None:
        self._shocks = stack.responses.shocks
        self._columns = {shock: i for i, shock in enumerate(self._shocks)}
        unused = _redundant(stack.effects.distinct.dropped * stack.effects.shock_sizes)
        leads = np.array([shock.lead for shock in self._shocks])
        used = [i for i in np.argsort(leads, kind="stable") if i not in unused and stack.effects.due[i]]
        self.columns: Indices = np.array(used)
        self.starts: Indices = leads[self.columns] // term * term
        self.own = self.announced_at(self.starts)

    @cached_property
    def offices(self) -> list[Office]:
        """Each policymaker in turn."""
        starts, firsts, counts = (
            x.tolist() for x in np.unique(self.starts, return_index=True, return_counts=True)
        )
        return [
            Office(start, first, count, self.announced_at(np.full(len(self.starts) - first, start), first))
            for start, first, count in zip(starts, firsts, counts, strict=True)
        ]

    def announced_at(self, periods: Indices, first: int = 0) -> Indices:
        """The columns with the effects of the shocks from `first` on, if announced only in `periods`."""
        shocks = [self._shocks[i] for i in self.columns[first:].tolist()]
        wanted = [(name, lead - t) for (name, lead), t in zip(shocks, periods.tolist(), strict=True)]
        try:
            return np.array([self._columns[shock] for shock in wanted])  # type: ignore[index]
        except KeyError as error:
            shock = Shock(*error.args[0])
            raise InputError(
                f"Without commitment a later policymaker needs the responses to '{shock.name}' at lead "
                f"{shock.lead}, which are not there. Give each shock every lead from 0 to its last."
            ) from None


class Policymakers:
    """One draw of the responses as the policymakers see it. Every shock is scaled to effects of length one.

    The loss's rows here run through the terms of period 0, then period 1, and so on, and are not discounted.
    """

    def __init__(self, stack: Stack, timetable: Timetable, draw: int) -> None:
        assert stack.loss is not None
        effects, restrictions = stack.effects, stack.restrictions
        self.timetable, self.equal = timetable, restrictions.equal
        self.terms, self.periods = len(effects.terms), effects.periods
        self.discounts = np.repeat(stack.loss.discount ** np.arange(self.periods), self.terms)
        weighted = [np.sqrt(term.weight) * effects.of(term.filter)[draw] for term in effects.terms]
        loss = np.stack(weighted, axis=-1).reshape(len(stack.responses.shocks), -1)
        blocks = restrictions.blocks
        bounded = np.hstack([loss[:, :0], *(b.sign / b.unit * effects.of(b.what)[draw] for b in blocks)])
        on_loss, on_bounds = length(loss), length(bounded)
        # A shock that the loss does not see is scaled to move the bounds as much as the others do.
        seen, whole = effects.seen(on_loss), effects.shock_sizes
        like_loss = on_bounds * (on_loss / whole).sum() / ((on_bounds / whole).sum() + TINY**0.5)
        self.scales = np.where(seen, on_loss, like_loss)
        self.scales[self.scales == 0] = 1.0
        self.every_loss, self._bounded = loss / self.scales[:, None], bounded / self.scales[:, None]
        self._dates = np.concatenate([np.zeros(0, np.intp), *(b.chosen for b in blocks)])
        self._offsets = np.repeat(np.arange(len(blocks)) * self.periods, [len(b.chosen) for b in blocks])

        every = np.arange(len(self._dates))
        self.loss = self.every_loss[timetable.columns]
        self.rows = self.on_rows(timetable.columns, np.zeros_like(timetable.starts), every)
        self.surprise_rows = self.on_rows(timetable.own, timetable.starts, every)
        # A bound falls to the last policymaker who can move it: normally the one in office at its date.
        reach = (
            np.abs(self.surprise_rows) * (self.scales / np.hypot(self.scales, like_loss))[timetable.own, None]
        )
        moves = reach > 1e-10 * reach.max(initial=0.0)
        self.owners: Indices = np.where(moves, timetable.starts[:, np.newaxis], -1).max(axis=0)

    def on_rows(self, columns: Indices, periods: Indices, rows: Indices) -> Array:
        """The effects (shock, row) on some restrictions of shocks that are announced in `periods`."""
        since = self._dates[rows] - periods[:, np.newaxis]
        return self._bounded[columns[:, np.newaxis], self._offsets[rows] + np.maximum(since, 0)] * (
            since >= 0
        )

    def surprises(self) -> Array:
        """Each shock's effect (shock, row) on the loss's rows as a surprise, discounted to its term."""
        shifted = np.zeros(self.loss.shape)
        discounted = self.every_loss * self.discounts
        for row, column, start in zip(
            shifted, self.timetable.own, self.timetable.starts * self.terms, strict=True
        ):
            row[start:] = discounted[column, : len(row) - start]
        return shifted

    def answer_for(self) -> Mask:
        """Whether each shock's policymaker carries each restriction: (shock, row)."""
        return self.timetable.starts[:, np.newaxis] == self.owners


def solve_conditions(matrix: Array, right: Array) -> Array:
    """``matrix @ x = right`` for rows of length near one. An indifferent policymaker does nothing."""
    try:
        solution = np.linalg.solve(matrix, np.column_stack([right, np.cos(np.arange(len(matrix)) ** 2)]))
        if np.abs(solution[:, -1]).max() < _SINGULAR:
            return np.asarray(solution[:, :-1].reshape(right.shape), float)
    except np.linalg.LinAlgError:
        pass
    return np.asarray(np.linalg.solve(matrix + _RIDGE * np.eye(len(matrix)), right), float)


def _redundant(dropped: Array) -> set[int]:
    """One shock to leave out for each redundant combination (combination, shock), the last of any equals."""
    remaining, unused = dropped / length(dropped)[:, np.newaxis], set()
    for _ in range(len(dropped)):
        sizes = length(remaining.T)
        column = int(np.flatnonzero(sizes > 0.9 * sizes.max())[-1])
        unit = remaining[:, column] / sizes[column]
        remaining = remaining - np.outer(unit, unit @ remaining)
        unused.add(column)
    return unused
