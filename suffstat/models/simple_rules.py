"""The coefficients of a policy rule that minimize a weighted sum of variances (Juillard's chapter 3)."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError, SolverError
from suffstat.core.names import listed, locate
from suffstat.models.solution import Solution
from suffstat.models.system import Values

_LARGEST = 1e6  # stands for a missing bound
_DRAWS_PER_START = 200


@dataclasses.dataclass(frozen=True)
class SimpleRule:
    """The best coefficients that were found.

    Attributes
    ----------
    objective
        The weighted sum of unconditional variances and covariances at `coefficients`, not discounted.
    starts
        Where each start ended, with its ``objective``. The first is the model's own coefficients, if the
        model can be solved with them.
    """

    coefficients: pd.Series
    objective: float
    solution: Solution
    starts: pd.DataFrame = dataclasses.field(repr=False)
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        return (
            pd.Series({**self.coefficients, "objective": self.objective}, name="value").to_frame().to_html()
        )


def annotated(rule: SimpleRule, notes: Sequence[str]) -> SimpleRule:
    return dataclasses.replace(rule, notes=(*rule.notes, *notes))


def weight_matrix(
    variables: Sequence[str], values: Values, weights: Mapping[str | tuple[str, str], float] | None
) -> Array:
    """The weight on each covariance: those given, or else the file's."""
    if weights is None:
        keys = ((key.split(), value) for key, value in values.items())
        weights = {(words[1], words[2]): value for words, value in keys if words[0] == "weight" and words[1:]}
    matrix = np.zeros((len(variables),) * 2)
    for key, weight in weights.items():
        row, column = (
            locate(name, variables, "the model") for name in ((key, key) if isinstance(key, str) else key)
        )
        if (
            not isinstance(weight, numbers.Real)
            or not math.isfinite(weight)
            or (row == column and weight < 0)
        ):
            raise InputError(
                f"The weight on {key!r} is {weight!r}. A variance's weight is a number, zero or more."
            )
        matrix[row, column] = weight
    if not matrix.any():
        raise InputError("Give some variance a weight, here or in the file's optim_weights.")
    return matrix


def bound_table(
    names: Sequence[str], values: Values, bounds: Mapping[str, tuple[float | None, float | None]] | None
) -> Array:
    """Each coefficient's lower and upper bound: those given, or else the file's."""
    table = np.array([[values.get(f"lower {n}", -np.inf), values.get(f"upper {n}", np.inf)] for n in names])
    for name, pair in (bounds or {}).items():
        row = locate(name, names, "the rule's coefficients")
        try:
            lower, upper = pair
            table[row] = -np.inf if lower is None else lower, np.inf if upper is None else upper
        except (TypeError, ValueError):
            raise InputError(
                f"The bounds of '{name}' are a pair such as (0, 5) or (1, None), not {pair!r}."
            ) from None
    for name, (lower, upper) in zip(names, table, strict=True):
        if not lower <= upper:
            raise InputError(f"The lower bound of '{name}', {lower}, is not below its upper bound, {upper}.")
    return table


def search(
    solve: Callable[[dict[str, float]], Solution],
    weights: Array,
    initial: dict[str, float],
    bounds: Array,
    starts: int,
    seed: int,
) -> SimpleRule:
    """Nelder-Mead from several starts, on a scale that is linear near zero and logarithmic far from it.

    The objective is infinite wherever the model lacks a unique stable solution, which rules out methods that
    need gradients. Shapes: weights (variable, variable), bounds (coefficient, 2).
    """
    names, cells = list(initial), np.nonzero(weights)
    box = np.arcsinh(np.where(np.isinf(bounds), np.sign(bounds) * _LARGEST, bounds))
    failures: list[str] = []

    def coefficients(x: Array) -> dict[str, float]:
        exact = np.select(
            [np.abs(x - side) < 1e-13 for side in np.arcsinh(bounds).T], list(bounds.T), np.sinh(x)
        )
        return dict(zip(names, exact.tolist(), strict=True))

    def objective(x: Array) -> float:
        try:
            solution = solve(coefficients(x))
        except (InputError, SolverError) as error:
            failures[:] = failures or [str(error)]
            return math.inf
        covariances = solution._stationary(solution._covariance)[cells]
        return float(weights[cells] @ covariances) if np.isfinite(covariances).all() else math.inf

    own = np.clip(np.nan_to_num(np.arcsinh(list(initial.values()))), *box.T)
    ends = []
    for start in _candidates(own, box, bounds, starts * _DRAWS_PER_START, seed):
        if math.isfinite(objective(start)):
            ends.append(_descend(objective, start, box, step=0.3, tolerance=1e-5))
        if len(ends) == starts:
            break
    if not ends:
        why = failures[0] if failures else "A variable with a weight has a unit root."
        raise InputError(
            f"No coefficients were found at which the objective is finite. At the first try: {why}"
        )
    winner = min(range(len(ends)), key=lambda i: ends[i][0])
    for _ in range(20):  # a simplex can collapse, so start it again until that gains nothing
        before, ends[winner] = (
            ends[winner][0],
            _descend(objective, ends[winner][1], box, step=0.05, tolerance=1e-12),
        )
        if before - ends[winner][0] <= 1e-10 * abs(before):
            break
    value, best = ends[winner]

    notes = _caveats(objective, names, best, box, bounds)
    if others := sum(end > value + 1e-3 * abs(value) for end, _ in ends):
        notes.append(
            f"{others} of {len(ends)} starts ended at a worse rule, so there may be several local optima."
        )
    table = pd.DataFrame([[*coefficients(x).values(), end] for end, x in ends], columns=[*names, "objective"])
    chosen = pd.Series(coefficients(best), name="value").rename_axis("parameter")
    solution = solve(coefficients(best))
    return SimpleRule(chosen, value, solution, table.rename_axis("start"), (*solution.notes, *notes))


def _candidates(own: Array, box: Array, bounds: Array, draws: int, seed: int) -> Iterator[Array]:
    yield own
    generator = np.random.default_rng(seed)
    for _ in range(draws):
        near = np.clip(own + generator.normal(size=len(own)), *box.T)
        yield np.where(np.isfinite(bounds).all(axis=1), generator.uniform(*box.T), near)


def _descend(
    objective: Callable[[Array], float], start: Array, box: Array, *, step: float, tolerance: float
) -> tuple[float, Array]:
    from scipy import optimize

    steps = np.minimum(step, (box[:, 1] - box[:, 0]) / 2)
    steps *= np.where(start + steps <= box[:, 1], 1, -1)
    options = {
        "initial_simplex": start + np.vstack([np.zeros(len(start)), np.diag(steps)]),
        "xatol": tolerance**0.4,
        "fatol": tolerance * abs(objective(start)),
        "adaptive": len(start) > 2,
        "maxfev": 500 * len(start),
    }
    with np.errstate(invalid="ignore"):
        found = optimize.minimize(objective, start, method="Nelder-Mead", bounds=box, options=options)
    return float(found.fun), found.x


def _caveats(
    objective: Callable[[Array], float], names: list[str], best: Array, box: Array, bounds: Array
) -> list[str]:
    """What makes the optimum other than an interior one."""
    labels, notes = np.array(names), []
    if (bound := (np.abs(best[:, np.newaxis] - np.arcsinh(bounds)) < 1e-6).any(axis=1)).any():
        notes.append(f"The bounds bind on {listed(labels[bound])}.")
    if (huge := (np.abs(np.sinh(best)) > 1e-3 * _LARGEST) & ~bound).any():
        notes.append(
            f"The objective keeps falling as {listed(labels[huge])} grow. Bounds would give a usable rule."
        )
    nearby = (np.clip(best + step, *box.T) for sign in (-1, 1) for step in sign * 1e-3 * np.eye(len(best)))
    if not all(math.isfinite(objective(x)) for x in nearby):
        notes.append("The best rule is on the edge of the region where the model has one stable solution.")
    return notes
