"""The second-order conditions of a Ramsey problem (Benigno and Woodford, 2012).

The first-order conditions hold at a maximum, a minimum and a saddle alike. They give an optimum if the
Lagrangian's second derivative has one sign over all deviations that the constraints allow. Those are of two
kinds: cycles that everyone foresees, and surprises, which the constraints of earlier periods do not restrict
because those hold only in expectation.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suffstat.core.arrays import Array
from suffstat.models.expressions import Symbol
from suffstat.models.first_order import Rule

_FREQUENCIES = np.pi * np.linspace(1e-2, 1, 100) ** 2  # closer together where the cycles are long


def optimum(
    slopes: Mapping[int, Array],
    rule: Rule,
    symbols: Sequence[Symbol],
    multipliers: Sequence[str],
    discount: float,
) -> str:
    """``"maximum"``, ``"minimum"`` or ``"neither"``.

    `slopes` are the derivatives, at each lead and lag, of the constraints and then the first-order
    conditions, by the variables and then the multipliers.
    """
    m = len(multipliers)
    forms = []
    for frequency in _FREQUENCIES:
        z = np.exp(1j * frequency) / np.sqrt(discount)
        total = np.sum([matrix[:, :-m] * z**shift for shift, matrix in slopes.items()], axis=0)
        allowed, hessian = null_space(total[:m]), total[m:]
        forms.append(_beyond_rounding(allowed.conj().T @ hessian @ allowed, 1e-13 * np.abs(hessian).max()))
    if definiteness(forms) == "neither":
        return "neither"
    return definiteness([*forms, _surprises(slopes, rule, symbols, multipliers, discount)])


def _surprises(
    slopes: Mapping[int, Array],
    rule: Rule,
    symbols: Sequence[Symbol],
    multipliers: Sequence[str],
    discount: float,
) -> Array:
    """The second derivative along the best paths that break past promises, one for each lagged multiplier."""
    m, rows = len(multipliers), {name: i for i, name in enumerate(multipliers)}
    promises = [(j, symbols[i]) for j, i in enumerate(rule.states) if symbols[i].name in rows]
    news = np.zeros((max(max(slopes), 1), len(symbols), len(promises)))
    news[0] = rule.transition[:, [j for j, _ in promises]]
    paths = rule.propagate(news)[:, : slopes[0].shape[1] - m]
    form, size = np.zeros((len(promises),) * 2), 0.0
    for i, (_, (name, shift)) in enumerate(promises):
        age = 1 - (shift or 0)
        for lead in (lead for lead in slopes if lead >= age):
            slope = slopes[lead][rows[name], :-m]
            form[i] -= discount**-age * slope @ paths[lead - age]
            size = max(size, np.abs(slope).max() * np.abs(paths).max())
    return _beyond_rounding(form, 1e-9 * size)


def _beyond_rounding(form: NDArray[Any], rounding: float) -> Array:
    roots = np.linalg.eigvalsh((form + form.conj().T) / 2)
    return np.diag(roots[np.abs(roots) > rounding])


def null_space(matrix: NDArray[Any]) -> NDArray[Any]:
    """An orthonormal basis of the null space of a wide matrix of full rank."""
    return np.linalg.qr(matrix.conj().T, mode="complete")[0][:, len(matrix) :]


def definiteness(forms: Iterable[Array]) -> str:
    """Which optimum quadratic forms describe: ``"maximum"`` if none is ever positive, and so on."""
    signs: set[float] = set()
    for form in forms:
        roots = np.linalg.eigvalsh(form)
        signs.update(np.sign(roots[np.abs(roots) > 1e-9 * np.abs(roots).max(initial=0)]))
    return "maximum" if signs == {-1} else "minimum" if signs == {1} else "neither"
