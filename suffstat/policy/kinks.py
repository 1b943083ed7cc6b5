"""A level method for convex losses with kinks, such as absolute values, where the slope jumps past zero.

Tangent planes bound a convex loss from below. Each step goes to the nearest point at which they allow a loss
lower by a set margin. If there is none, the best point so far is within that margin of the optimum.
"""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.schedule import Indices
from suffstat.policy.algebra import Mask, dot, length, moved
from suffstat.policy.objective import Objective
from suffstat.policy.qp import VERIFIED, nearest

_FAR = 10.0  # times the natural length of a move: a point further off than this counts as none


def settle_at_kinks(
    objective: Objective, which: Indices, start: Array, rows: Array, slack: Array, equal: Mask, scales: Array
) -> tuple[Array, Array]:
    """The best positions, and how far above its minimum each one's loss may be, relative to its size.

    Shapes: start (problem, axis), which meets ``slack + position @ rows >= 0``; rows (problem, axis, row);
    scales (2, problem), the natural size of a slope and the natural length of a move.
    """
    (problems, axes), (steepness, reach) = start.shape, scales
    size, generator = steepness * reach, np.random.default_rng(0)
    best, trial, lowest = start.copy(), start.copy(), objective.value(start, which) / size
    margin, proved = np.full(problems, 1e-3), np.full(problems, np.inf)
    slopes, heights = np.zeros((problems, axes, 0)), np.zeros((problems, 0))
    live = np.arange(problems)
    for _ in range(200 + 100 * axes):
        # Trial points tend to lie on a kink, where differences mislead, so the plane is taken a little aside.
        aside = 0.05 * (margin * reach)[live, np.newaxis]
        point = trial[live] + aside * generator.normal(size=(len(live), axes))
        value, slope, bend = (x / size[live] for x in _tangent(objective, point, which[live], aside / 50))
        usable = bend * reach[live] < np.maximum(margin[live], 1e-4)
        slopes = np.dstack([slopes, np.where(usable, slope, 0.0).T])
        heights = np.column_stack([heights, np.where(usable, value - dot(slope.T, point), lowest[live] - 1)])

        below = (lowest - margin)[live, np.newaxis] - heights
        planes = np.dstack([rows[live], -slopes])
        after = np.hstack([slack[live], below]) + moved(planes, best[live])
        found = nearest(planes, after, np.pad(equal, (0, below.shape[1])))
        within = found.feasible & (length(found.point) < _FAR * reach[live])
        proved[live[~within]] = margin[live[~within]]
        margin[live[~within]] /= 4
        trial[live] = best[live] + found.point * within[:, np.newaxis]
        reached = objective.value(trial[live], which[live]) / size[live]
        gains = reached < lowest[live]
        best[live[gains]], lowest[live[gains]] = trial[live[gains]], reached[gains]
        going = proved[live] > VERIFIED
        live, slopes, heights = live[going], slopes[going], heights[going]
        if len(live) == 0:
            break
    return best, proved


def _tangent(objective: Objective, point: Array, which: Indices, step: Array) -> tuple[Array, Array, Array]:
    """The value, the slope (axis, problem), and how much the slope changes within the differences' reach."""
    value, moves = objective.value(point, which), np.eye(point.shape[1])
    ahead, behind = (
        np.array([objective.value(point + s * step * move, which) for move in moves]) for s in (1, -1)
    )
    return value, (ahead - behind) / (2 * step.T), np.abs(ahead + behind - 2 * value).max(axis=0) / step[:, 0]
