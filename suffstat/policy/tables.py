"""The columns that a decision's tables and a history's share."""

from collections.abc import Sequence

import numpy as np

from suffstat.core.arrays import Array, bands, quantiles
from suffstat.core.names import locate
from suffstat.policy import forecasts
from suffstat.policy.stacking import Solution, Stack

LEVELS = (0.6, 0.75, 0.9)


def size_columns(draws: Array, levels: Sequence[float]) -> dict[str, Array]:
    """The distribution of each shock's size, from `draws` (draw, shock)."""
    center = {"mean": draws.mean(axis=0), "median": quantiles(draws, [0.5])[0]}
    return center | bands(draws, levels) | {"prob_positive": (draws > 0).mean(axis=0)}


def mean_paths(stack: Stack, policy: Solution) -> Array:
    """The mean paths (period, variable) under one perturbation, or under each draw's own."""
    if len(policy.sizes) == 1:
        return stack.mean_paths(policy.sizes[0])
    return stack.paths(policy.sizes)[policy.solved].mean(axis=0)


def targets(stack: Stack) -> dict[str, Array]:
    """Each target's path, by the baseline's names."""
    names = stack.baseline.variables
    paths = {} if stack.loss is None else forecasts.target_paths(stack.loss, stack.baseline)
    return {names[locate(name, names, "the baseline")]: path for name, path in paths.items()}


def path_columns(stack: Stack, policy: Solution, levels: Sequence[float]) -> dict[str, Array]:
    """One row per variable and horizon: the baseline, the target, and the adjusted path with its bands."""
    baseline, aims = stack.baseline, targets(stack)
    periods = len(baseline.periods)
    draws = stack.paths(policy.sizes)
    draws = draws if policy.solved.all() else draws[policy.solved]
    return {
        "variable": np.repeat(baseline.variables, periods),
        "horizon": np.tile(np.arange(periods), len(baseline.variables)),
        "baseline": baseline.values.T.ravel(),
        "target": np.concatenate([aims.get(name, np.full(periods, np.nan)) for name in baseline.variables]),
        "adjusted": mean_paths(stack, policy).T.ravel(),
    } | {name: band.ravel() for name, band in bands(draws.mT, levels).items()}
