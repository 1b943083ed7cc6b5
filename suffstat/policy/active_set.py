"""Goldfarb and Idnani's dual active-set method, stepping through many small problems at once."""

from typing import Any

import numpy as np

from suffstat.core.arrays import Array
from suffstat.policy.algebra import Mask, moved, pick

_DEPENDENT = 1e-10  # the sine of the angle below which a row lies in the span of the active ones


def nearest_points(effects: Array, slack: Array, tolerance: float) -> tuple[Array, Array, Mask]:
    """The shortest `point` with ``slack + point @ effects >= 0``, in every draw. The caller verifies them.

    Returns the points (draw, axis), the multipliers (draw, row), and the draws with no feasible point. For
    those the multipliers are the proof: rows that add up to a zero effect and a negative slack.

    Shapes: effects (draw or 1, axis, row); slack (draw, row).
    """
    (draws, rows), axes = slack.shape, effects.shape[1]
    points, multipliers, empty = np.zeros((draws, axes)), np.zeros((draws, rows + 1)), np.zeros(draws, bool)
    scale = np.einsum("dkr,dkr->dr", effects, effects)
    scale = 1 / np.sqrt(np.maximum(scale, 1e-200, out=scale))

    # Each open draw has as many slots for active rows as there are axes. Draws run along the last axis here.
    live = np.arange(draws)
    point, normals = np.zeros((axes, draws)), np.zeros((axes, axes, draws))
    active, weights = np.full((axes, draws), -1), np.zeros((axes, draws))
    entering, gained = np.full(draws, -1), np.zeros(draws)
    for step in range(20 + 10 * axes):
        distance = slack + tolerance if step == 0 else moved(effects, point.T) + slack + tolerance
        distance *= scale
        row = np.where(entering < 0, distance.argmin(axis=1), entering)
        each = np.arange(len(live))
        short = distance[each, row]
        done = ((short >= 0) & (entering < 0)) | empty[live]
        if done.any():
            ended, going = np.flatnonzero(done), np.flatnonzero(~done)
            points[live[ended]] = point.T[ended]
            at = live[ended], active[:, ended]
            multipliers[at] = weights[:, ended] * np.broadcast_to(scale, slack.shape)[ended, at[1]]
            if len(going) == 0:
                break
            effects, scale, slack = pick(effects, going), pick(scale, going), slack[going]
            state: Any = live, point, normals, active, weights, gained, row, short
            live, point, normals, active, weights, gained, row, short = (x.take(going, -1) for x in state)
            each = each[: len(going)]
        source = each if len(effects) > 1 else 0
        row_scale = scale[source, row]
        normal = np.ascontiguousarray(effects[source, :, row].T) * row_scale
        direction, shares = _resolve(normal, normals[: min(step, axes)], axes)

        squared = (direction**2).sum(axis=0)
        free = (squared > _DEPENDENT**2) & (active < 0).any(axis=0)
        full = np.divide(tolerance * row_scale - short, squared, out=np.full(len(live), np.inf), where=free)
        ratios = np.divide(weights, shares, out=np.full(weights.shape, np.inf), where=shares > _DEPENDENT)
        partial = ratios.min(axis=0)
        size = np.minimum(full, partial)
        stuck = np.isinf(size)
        size[stuck] = 0.0
        point += direction * (size * free)
        weights = np.maximum(weights - size * shares, 0.0)
        gained += size
        if stuck.any():
            empty[live[stuck]] = True
            weights[:, stuck] = np.maximum(-shares[:, stuck], 0.0)
            multipliers[live[stuck], row[stuck]] = row_scale[stuck]

        adds, drops = (full <= partial) & ~stuck, partial < full
        entering = np.where(drops, row, -1)
        for slot in range(axes):
            enters, leaves = adds & (active[slot] < 0), drops & (ratios[slot] == partial)
            normals[slot] = np.where(enters, normal, normals[slot] * ~leaves)
            weights[slot] = np.where(enters, gained, weights[slot] * ~leaves)
            active[slot] = np.where(enters, row, np.where(leaves, -1, active[slot]))
            adds, drops = adds & ~enters, drops & ~leaves
        gained *= entering >= 0
    return points, multipliers[:, :-1], empty


def _resolve(normal: Array, normals: Array, slots: int) -> tuple[Array, Array]:
    """Write `normal` (axis, draw) as a part normal to `normals` (slot, axis, draw) plus shares of them."""
    units: list[Array] = []
    columns: list[list[Array]] = []
    for vector in (*normals, normal):
        column = []
        for unit in units:
            column.append((unit * vector).sum(axis=0))
            vector = vector - column[-1] * unit
        size = np.sqrt((vector**2).sum(axis=0))
        size[size == 0] = 1.0
        units.append(vector / size)
        columns.append([*column, size])
    shares = np.zeros((slots, normal.shape[1]))
    for i in reversed(range(len(normals))):
        later = sum(columns[j][i] * shares[j] for j in range(i + 1, len(normals)))
        shares[i] = (columns[-1][i] - later) / columns[i][i]
    return vector, shares
