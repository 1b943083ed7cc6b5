"""Markov-perfect discretion from responses alone.

Going backwards, a policymaker's options are their own surprises, each with the later shocks that keep every
later policymaker's conditions true. Their own conditions are that no option lowers their loss, or that a
bound which they carry binds. All conditions are then solved together, once for each guess of the binding
bounds.
"""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.policy.algebra import TINY, Mask, length
from suffstat.policy.complementarity import failure
from suffstat.policy.policymakers import Equilibrium, Policymakers, solve_conditions
from suffstat.policy.qp import FEASIBLE

_MOST_GUESSES = 200
_MOST_REMEMBERED = 20_000_000  # numbers


class _Conditions(NamedTuple):
    """``on_gaps @ gaps + on_slack @ slack = 0``, over the binding rows; multipliers ``prices @ gaps``."""

    on_gaps: Array
    on_slack: Array
    prices: Array


class Markov:
    """The game for one draw of the responses, ready for any baseline."""

    def __init__(self, policymakers: Policymakers) -> None:
        self._who = policymakers
        self._known: dict[bytes, _Conditions] = {}

    def solve(self, gaps: Array, slack: Array) -> Equilibrium | str:
        """The equilibrium from a baseline's gaps and slack, or why there is none."""
        who = self._who
        binding = self._within_reach(who.equal, np.zeros(len(slack)))
        seen: set[bytes] = set()
        while binding.tobytes() not in seen and len(seen) < _MOST_GUESSES:
            seen.add(binding.tobytes())
            on_gaps, on_slack, prices = self._conditions(binding)
            matrix = on_gaps @ who.loss.T + on_slack @ who.rows[:, binding].T
            sizes = solve_conditions(matrix, -on_gaps @ gaps - on_slack @ slack[binding])
            path, after = gaps + sizes @ who.loss, slack + sizes @ who.rows
            multipliers = np.zeros(len(slack))
            multipliers[binding] = prices @ path
            scale = length(gaps) + length(sizes) + TINY
            pushed = np.zeros(len(slack))
            pushed[binding] = multipliers[binding] / (length(prices) * scale + TINY)
            wrong = ~who.equal & (np.where(binding, pushed, after) < -FEASIBLE)
            if not wrong.any():
                unmet = np.abs(on_gaps @ path + on_slack @ after[binding]).max() / scale
                return Equilibrium(sizes, multipliers, max(unmet, failure(after, pushed, who.equal)))
            guess = self._within_reach(binding ^ wrong, after)
            if guess.tobytes() in seen:  # then put right only the last policymaker who is wrong
                wrong &= who.owners == who.owners[wrong].max()
                guess = self._within_reach(binding ^ wrong, after)
            binding = guess
        return f"the guesses of the binding periods cycle or do not settle ({len(seen)} tried)"

    def _within_reach(self, binding: Mask, slack: Array) -> Mask:
        """At most as many binding rows for each policymaker as they have shocks: the most broken ones."""
        kept = np.zeros_like(binding)
        for start, _, count, _ in self._who.timetable.offices:
            if len(rows := np.flatnonzero(binding & (self._who.owners == start))):
                kept[rows[np.lexsort((slack[rows], ~self._who.equal[rows]))[:count]]] = True
        return kept

    def _conditions(self, binding: Mask) -> _Conditions:
        if binding.tobytes() not in self._known:
            found = self._recursion(binding)
            if len(self._known) * self._who.loss.size > _MOST_REMEMBERED:
                self._known.clear()
            self._known[binding.tobytes()] = found
        return self._known[binding.tobytes()]

    def _recursion(self, binding: Mask) -> _Conditions:
        who, rows = self._who, np.flatnonzero(binding)
        shocks, width = who.loss.shape
        on_gaps, on_slack = np.zeros((shocks, width)), np.zeros((shocks, len(rows)))
        prices = np.zeros((len(rows), width))
        changed = who.periods
        if self._known:  # policymakers after the last one whose bounds changed keep their conditions
            key, known = next(reversed(self._known.items()))
            before = np.frombuffer(key, bool)
            changed = who.owners[binding != before].max()
            ours, theirs = who.owners[rows] > changed, who.owners[before] > changed
            kept = who.timetable.starts > changed
            on_gaps[kept], on_slack[:, ours] = known.on_gaps[kept], known.on_slack[:, theirs]
            prices[ours] = known.prices[theirs]
        for start, first, count, sources in reversed(
            [o for o in who.timetable.offices if o.start <= changed]
        ):
            offset, later = start * who.terms, first + count
            loss = who.every_loss[sources, : width - offset]
            bounds = who.on_rows(sources, np.full(len(sources), start), rows)
            options = np.eye(count, len(sources))
            if later < shocks:
                upset = on_gaps[later:, offset:] @ loss.T + on_slack[later:] @ bounds.T
                options[:, count:] = -solve_conditions(upset[:, count:], upset[:, :count]).T
            slopes = options @ loss * who.discounts[: width - offset]
            carried = np.flatnonzero(who.owners[rows] == start)
            if len(carried):
                reach = options @ bounds[:, carried]
                prices[carried, offset:] = np.linalg.pinv(reach) @ slopes
                slopes = np.linalg.svd(reach)[0][:, len(carried) :].T @ slopes
                replaced = np.arange(later - len(carried), later)
                on_slack[replaced, carried] = 1 / length(who.rows[:, rows[carried]].T)
            sizes = length(slopes)[:, np.newaxis]
            on_gaps[first : first + len(slopes), offset:] = slopes / np.where(sizes > 1e-12, sizes, np.inf)
        return _Conditions(on_gaps, on_slack, prices)
