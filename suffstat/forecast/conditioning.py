"""A VAR's paths given linear restrictions on them (Waggoner and Zha, 1999).

Values already published at a ragged edge are restrictions like any other, so one formula serves both.
"""

from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array
from suffstat.timeseries.var import forecast, moving_average


@dataclass(frozen=True, eq=False)
class Projection:
    """`steps` periods after `start`, such that ``sum(weights[k] * path[:span]) == values[k]`` for every k.

    Shapes: start (lag, variable); weights (restriction, span, variable); values (restriction,).
    """

    start: Array
    steps: int
    weights: Array
    values: Array

    @property
    def cells(self) -> int:
        """The size of the largest array that one draw needs."""
        return max(self.weights.size, self.steps * self.start.shape[1])

    def paths(self, coefficients: Array, factors: Array, shocks: Array | None = None) -> Array:
        """The expected paths, or with standard normal `shocks` draws of the outcome, given the restrictions.

        The shocks move by the least that meets the restrictions, ``R'(RR')^-1 miss``, where ``R`` is their
        effect on what is restricted.

        Shapes: factors (draw, variable, variable), Cholesky factors of the residuals' covariance; shocks and
        result (draw, step, variable).
        """
        restrictions, span, size = self.weights.shape
        if restrictions:
            draws = len(coefficients)
            shocks = np.zeros((draws, self.steps, size)) if shocks is None else shocks.copy()
            free = forecast(coefficients, self.start, span, shocks[:, :span] @ factors.mT)
            miss = self.values - free.reshape(draws, -1) @ self.weights.reshape(restrictions, -1).T
            responses = moving_average(coefficients, span - 1, factors).reshape(draws, span * size, size)
            effects = np.empty((draws, restrictions, span * size))
            for step in range(span):
                later = self.weights[:, step:].reshape(restrictions, -1)
                effects[..., step * size : (step + 1) * size] = later @ responses[:, : later.shape[1]]
            push = effects.mT @ np.linalg.solve(effects @ effects.mT, miss[..., None])
            shocks[:, :span] += push.reshape(draws, span, size)
        return forecast(coefficients, self.start, self.steps, None if shocks is None else shocks @ factors.mT)
