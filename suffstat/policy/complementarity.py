"""The linear complementarity problem, which bounds turn an equilibrium or a rule into."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.policy.algebra import Mask
from suffstat.policy.qp import FEASIBLE

_MOST_BLOCK_STEPS = 60
_PIVOT = 1e-11


def complementary(matrix: Array, start: Array, equal: Mask) -> Array | None:
    """Weights ``>= 0`` with ``slack = start + matrix @ weights >= 0``, of which one is zero in each row.

    In rows `equal` the slack is zero and the weight has either sign. Block pivoting is tried first, then
    Lemke's method. None means that neither found a solution that passes the check; there may be none.
    """
    sizes = np.abs(matrix).max(axis=0, initial=0.0)
    sizes[sizes == 0] = 1.0
    matrix = matrix / sizes
    for method in (_block_pivoting, _lemke):
        weights = method(matrix, start, equal)
        if weights is not None and failure(start + matrix @ weights, weights, equal) <= 100 * FEASIBLE:
            return np.where(equal, weights, np.maximum(weights, 0.0)) / sizes
    return None


def failure(slack: Array, weights: Array, equal: Mask) -> float:
    """How far a slack and its weights are from being complementary."""
    return float(np.abs(np.where(equal, slack, np.minimum(slack, weights))).max(initial=0.0))


def _solve_on(matrix: Array, start: Array, active: Mask) -> Array | None:
    weights, rows = np.zeros(len(start)), np.flatnonzero(active)
    try:
        weights[rows] = np.linalg.solve(matrix[rows[:, np.newaxis], rows], -start[rows])
    except np.linalg.LinAlgError:
        return None
    return weights


def _block_pivoting(matrix: Array, start: Array, equal: Mask) -> Array | None:
    """Swap every row of the wrong sign at once, or only the first if that would repeat a guess."""
    movable = matrix.any(axis=0)
    active, seen = (equal | (start < -FEASIBLE)) & movable, set()
    for _ in range(_MOST_BLOCK_STEPS):
        seen.add(active.tobytes())
        weights = _solve_on(matrix, start, active)
        if weights is None:
            return None
        wrong = ~equal & (np.where(active, weights, start + matrix @ weights) < -FEASIBLE)
        if not wrong.any():
            return weights
        if (active ^ wrong).tobytes() in seen:
            wrong[wrong.argmax() + 1 :] = False
        active = active ^ wrong
        if active.tobytes() in seen:
            break
    return None


def _lemke(matrix: Array, start: Array, equal: Mask) -> Array | None:
    """Lemke's method, with each equality as two inequalities. The basis it ends on is solved afresh."""
    rows = np.concatenate([np.arange(len(start)), np.flatnonzero(equal)])
    signs, n = np.where(np.arange(len(rows)) < len(start), 1.0, -1.0), len(rows)
    eased = signs * start[rows] + FEASIBLE * (1 + np.arange(n) / n)  # unequal, so that there are no ties
    if eased.min(initial=0.0) >= 0:
        return np.zeros(len(start))
    # Each basic variable is its row of `table` times (the other variables, 1). Slacks are numbered from 0,
    # weights from n, and the artificial variable that covers every row is 2n.
    table = np.column_stack([matrix[np.ix_(rows, rows)] * np.outer(signs, signs), np.ones(n), eased])
    basic, others = np.arange(n), np.arange(n, 2 * n + 1)
    row, column = int(eased.argmin()), n
    for _ in range(20 * n):
        _exchange(table, row, column)
        basic[row], others[column] = others[column], basic[row]
        if others[column] == 2 * n:
            active = np.isin(np.arange(len(start)), rows[basic[basic >= n] - n])
            return _solve_on(matrix, start, active)
        column = int(np.argmax(others == (others[column] + n) % (2 * n)))
        falling = np.flatnonzero(table[:, column] < -_PIVOT * np.abs(table[:, column]).max())
        if len(falling) == 0 or not np.abs(table[:, -1]).max() < 1e100:
            break
        row = int(falling[np.argmin(table[falling, -1] / -table[falling, column])])
    return None


def _exchange(table: Array, row: int, column: int) -> None:
    solved = table[row] / -table[row, column]
    solved[column] = 1 / table[row, column]
    multiples = table[:, column].copy()
    table[:, column] = 0.0
    table += np.outer(multiples, solved)
    table[row] = solved
