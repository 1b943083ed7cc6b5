"""Discretion and limited commitment (de Groot et al., 2021, section 2.4), solved without iterating.

No policymaker gains from a surprise within their own term. Those conditions are linear in the shocks, so
without bounds they are one linear system, and with bounds a linear complementarity problem.
"""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.policy.algebra import TINY, length
from suffstat.policy.complementarity import complementary, failure
from suffstat.policy.policymakers import Equilibrium, Policymakers, solve_conditions


class Discretion:
    """The game for one draw of the responses, ready for any baseline."""

    def __init__(self, policymakers: Policymakers) -> None:
        self._who = policymakers
        self._surprises = policymakers.surprises()
        self._carried = policymakers.surprise_rows * policymakers.answer_for()
        matrix = self._surprises @ policymakers.loss.T
        self._inverse = solve_conditions(matrix, np.eye(len(matrix)))
        self._pushes = self._inverse @ self._carried
        self._interaction = policymakers.rows.T @ self._pushes

    def solve(self, gaps: Array, slack: Array) -> Equilibrium | str:
        """The equilibrium from a baseline's gaps and slack, or why there is none."""
        who = self._who
        free = -self._inverse @ (self._surprises @ gaps)
        free -= self._inverse @ (self._surprises @ (gaps + free @ who.loss))  # wins back the digits lost
        multipliers = complementary(self._interaction, slack + free @ who.rows, who.equal)
        if multipliers is None:
            return "neither pivoting nor Lemke's method found binding constraints that agree with it"
        sizes = free + self._pushes @ multipliers
        change = sizes @ who.loss
        unmet = self._surprises @ (gaps + change) - self._carried @ multipliers
        scale = length(gaps) + length(sizes) + TINY
        pushed = multipliers * np.abs(self._interaction).max(axis=0, initial=0.0)
        residual = max(np.abs(unmet).max() / scale, failure(slack + sizes @ who.rows, pushed, who.equal))
        return Equilibrium(sizes, multipliers, float(residual))
