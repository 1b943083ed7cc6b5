"""How precisely a file's responses were saved, which tells a redundant shock from a distinct one."""

import numpy as np
from numpy.typing import NDArray

from suffstat.core.arrays import Array
from suffstat.core.responses import Responses
from suffstat.policy.redundancy import rounding_of

_DECIMALS = range(3, 10)
_DIGITS = range(3, 9)
_EVIDENCE = 12  # distinct numbers that need every significant digit


def written_rounding(responses: Responses) -> dict[str, float]:
    """The standard deviation of each variable's rounding error, from the digits of the numbers as read.

    Scaling and deriving hide the digits, so this is settled first. Numbers such as 1, 0.5 and 0.25 are exact.
    """
    sample = responses.values[np.newaxis] if responses.draws is None else responses.draws[:3]
    errors = rounding_of(responses, responses.variables)
    for i, name in enumerate(responses.variables):
        cells = np.abs(sample[:, :, i]).ravel()
        errors[name] = max(errors[name] or _few_decimals(cells), _significant(cells[cells > 1e-100]))
    return errors


def uniform_rounding(step: float) -> float:
    return step / 12**0.5


def _few_decimals(cells: Array) -> float:
    """The error of a table too small for its digits to prove it rounded. Halves of halves are exact."""
    if (cells * 2.0**20 % 1 == 0).all() or _fits(cells, 10.0 ** -_DECIMALS[0]).all():
        return 0.0
    return next((uniform_rounding(10.0**-d) for d in _DECIMALS if _fits(cells, 10.0**-d).all()), 0.0)


def _significant(cells: Array) -> float:
    """The error of numbers cut to some significant digits, as MATLAB's csvwrite does at five."""
    leading = 10.0 ** np.floor(np.log10(cells))
    for digits in _DIGITS:
        steps = leading * 10.0 ** (1 - digits)
        if _fits(cells, steps).all():
            full = np.unique(cells[~_fits(cells, 10 * steps)])
            if len(full) < max(_EVIDENCE, 0.6 * len(np.unique(cells))):
                return 0.0
            # The error sits in the largest numbers, where it does more harm than if spread evenly.
            return uniform_rounding(float(min(steps.max(), 2 * np.sqrt(np.mean(steps**2)))))
    return 0.0


def _fits(cells: Array, step: float | Array) -> NDArray[np.bool_]:
    return np.abs(cells - np.round(cells / step) * step) <= 1e-13 * cells
