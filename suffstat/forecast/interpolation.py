"""Paths through sparse points, and their tails. Time is counted in periods from period 0."""

from collections.abc import Mapping

import numpy as np

from suffstat.core.arrays import Array


def through(points: Mapping[float, float], averages: Mapping[int, float], periods: Array) -> Array:
    """The path with the least squared slope that meets every point and every average, at `periods`.

    `points` are keyed by time and `averages` by the first of their four periods. With points alone the path
    is linear between them; averages make it Denton's first-difference interpolation. Both ends are flat.
    """
    if not averages:
        times = sorted(points)
        return np.interp(periods, times, [points[time] for time in times])
    spans = [(time,) for time in points] + [tuple(range(first, first + 4)) for first in averages]
    knots = np.unique(np.concatenate(spans))
    meets = np.array([np.isin(knots, span) / len(span) for span in spans])
    slopes = np.diff(np.eye(len(knots)), axis=0) / np.sqrt(np.diff(knots))[:, None]
    system = np.block([[slopes.T @ slopes, meets.T], [meets, np.zeros((len(spans), len(spans)))]])
    wanted = np.concatenate([np.zeros(len(knots)), list(points.values()), list(averages.values())])
    return np.interp(periods, knots, np.linalg.solve(system, wanted)[: len(knots)])


def through_above(
    points: Mapping[float, float], averages: Mapping[int, float], periods: Array, floor: Array
) -> Array:
    """Like `through`, but a year's quarters that would dip below the floor rest on it and the others adjust.

    A year whose average cannot be met above the floor rests on it throughout, and the rest of the path takes
    that as given. The result is below the floor wherever the floor overrules a point or an average.
    """
    pinned, averages = dict(points), dict(averages)
    shortfall = np.zeros(len(periods))
    for first, average in list(averages.items()):
        quarters = [t for t in range(first, first + 4) if t not in points]
        inside = np.isin(periods, quarters)
        least = floor[inside].sum() + sum(points.get(t, 0.0) for t in range(first, first + 4))
        if inside.sum() == len(quarters) and least > 4 * average:
            pinned |= dict(zip(periods[inside], floor[inside], strict=True))
            shortfall[inside] = (least - 4 * average) / len(quarters)
            del averages[first]
    while True:
        path = through(pinned, averages, periods)
        years = [[t for t in range(first, first + 4) if t not in pinned] for first in averages]
        free = np.isin(periods, [t for year in years if len(year) > 1 for t in year])
        depth = np.where(free, floor - path, 0.0)
        if depth.max() <= 0:
            return path - shortfall
        pinned[periods[depth.argmax()]] = floor[depth.argmax()]


def gap_left(periods: Array, last: float, end: int, decay: float) -> Array:
    """The share of the gap to the long run that is left: 1 up to time `last`, 0 from period `end`.

    Each step is `decay` times the one before, so a decay of 1 is a straight line.
    """
    elapsed = np.clip(periods - last, 0, end - last)
    if decay == 1:
        return 1 - elapsed / (end - last)
    return (decay**elapsed - decay ** (end - last)) / (1 - decay ** (end - last))
