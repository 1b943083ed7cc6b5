"""Removing the Lagrange multipliers from a Ramsey solution (Juillard's chapter 2)."""

import numpy as np

from suffstat.core.arrays import Array


def without_multipliers(c: Array, d: Array, a: Array, b: Array) -> tuple[list[Array], list[Array]]:
    """Rewrite ``y[t] = c m[t-1] + d u[t]`` and ``m[t] = a m[t-1] + b u[t]`` without the multipliers m.

    The result is (K, L) with ``y[t] = sum of K[j] y[t-1-j] + sum of L[j] u[t-j]``. It uses the fewest lags p
    for which ``c a^p`` is a combination of ``c, ..., c a^(p-1)``. Juillard's formulas are the case p = 1;
    longer leads can need more, and by the Cayley-Hamilton theorem the number of multipliers is enough.
    """
    if not c.any():
        return [], [d]
    powers = [c]
    for _ in range(len(a)):
        wanted, known = powers[-1] @ a, np.vstack(powers[::-1])
        weights = np.linalg.lstsq(known.T, wanted.T, rcond=1e-11)[0].T
        if np.abs(weights @ known - wanted).max() <= 1e-10 * np.abs(known).max():
            break
        powers.append(wanted)
    own = np.hsplit(weights, len(weights.T) // len(c))
    impulse = [d, *(power @ b for power in powers)]
    others = [impulse[j] - sum(own[i] @ impulse[j - 1 - i] for i in range(j)) for j in range(len(own) + 1)]
    return own, others
