"""The deterministic steady state, from a file's formulas or by Newton's method from its starting values."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError, SolverError
from suffstat.core.names import listed
from suffstat.models.lapack import routines
from suffstat.models.modfile import ModFile
from suffstat.models.system import System, Values

_DYNARE_TOLERANCE = np.finfo(float).eps ** (1 / 3)  # its default for steady(tolf=...)
_FORMULA_TOLERANCE = 1e-5
_SOLVED = 1e-9


def steady_state(file: ModFile, system: System, start: Values, notes: list[str]) -> dict[str, float]:
    """All values at the steady state, including the parameters that `steady_state_model` sets."""
    values = starting_point(file, system, start)
    if file.steady_script:
        require_solved(file, system, values, notes)
        return values
    return search(file, system, values, notes)


def starting_point(file: ModFile, system: System, start: Values) -> dict[str, float]:
    """The values that the file gives, all of which must be finite."""
    values = with_formulas(file, start)
    if missing := [name for name in system.needed if not math.isfinite(values.get(name, 0.0))]:
        steps = [step for step in (*file.script, *file.steady_script) if step]
        key = missing[0]
        for step in reversed(steps):  # trace the fault back to where it began
            if step.key == key:
                cause = next((n for n in step.tape.names if not math.isfinite(values.get(n, math.nan))), key)
                if cause == key:
                    raise step.place.error(
                        f"'{key.split()[-1]}' comes out as {values[key]}, not a finite number."
                    )
                key = cause
        unset = [name for name in missing if all(step.key != name for step in steps)]
        raise InputError(
            f"{file.name}: no value is given to {listed(unset or [key])} before it is needed. "
            "Set it in the file, or pass it in parameters."
        )
    return values


def with_formulas(file: ModFile, start: Values) -> dict[str, float]:
    values = file.closed_form(start)
    for name, tape in file.expectations.items():
        values[name] = float(tape(values)[0])
    return values


def require_solved(file: ModFile, system: System, values: Values, notes: list[str]) -> None:
    errors = system.residuals(values)
    if np.abs(errors).max() <= _FORMULA_TOLERANCE:
        return
    if not file.check_steady_state:
        notes.append(f"The steady state is used unchecked, as the file asks: {_worst(system, errors)}.")
        return
    relative = errors / np.maximum(_term_sizes(system, values), 1)
    if not np.abs(relative).max() <= 1e-12:
        raise file.steady_script[0].place.error(
            f"steady_state_model does not solve the model: {_worst(system, errors)}."
        )


@np.errstate(all="ignore")
def search(file: ModFile, system: System, start: Values, notes: list[str]) -> dict[str, float]:
    """Solve the static equations from `start`."""
    names = system.variables

    def at(x: Array) -> dict[str, float]:
        return {**start, **dict(zip(names, x.tolist(), strict=True))}

    def residuals(x: Array) -> Array:
        return system.residuals(at(x))

    def jacobian(x: Array) -> Array:
        return system.static_jacobian(at(x))

    def solved(x: Array) -> bool:
        errors = np.abs(residuals(x))
        return bool(errors.max() <= _SOLVED or (errors <= 1e-12 * _term_sizes(system, at(x))).all())

    guess = np.array([start[name] for name in names])
    errors = residuals(guess)
    if np.abs(errors).max() <= 1e-14:
        return dict(start)
    if not np.isfinite(errors).all():
        raise InputError(
            f"The search for the steady state cannot start: {_worst(system, errors)} at the starting values. "
            "Give values near the steady state in initval; those left out are zero."
        )
    best = newton(residuals, jacobian, guess)
    if not solved(best):
        attempts = (newton(residuals, jacobian, x) for x in _trust_region(residuals, jacobian, guess))
        best = next((x for x in attempts if solved(x)), best)
    if not solved(best):
        if file.linear:
            raise InputError(
                f"The model has no steady state: at best {_worst(system, residuals(best))}. "
                "Does a variable with a unit root have a drift?"
            )
        raise SolverError(
            f"No steady state was found from the starting values: at best {_worst(system, residuals(best))}. "
            "Give closer values in initval, or formulas in steady_state_model."
        )
    declared = [name in file.kinds for name in names]
    distance = (np.abs(best - guess) / np.maximum(np.abs(best), 1e-2))[declared].max()
    tolerance = start.get("option tolf", _DYNARE_TOLERANCE)
    if not file.linear and np.abs(errors).max() < tolerance and 1e-9 < distance < 1e-5:
        notes.append(
            f"The starting values solve the equations to {np.abs(errors).max():.1e} and are kept as the "
            f"steady state, as Dynare keeps them. They are within a relative {distance:.1e} of the exact "
            "one, which steady(tolf=1e-12) gives."
        )
        return dict(start)
    if not file.linear and distance > 1e-5 and _is_singular(jacobian(best)):
        notes.append(
            "The steady state is not unique. This one lies near the starting values; Dynare's may differ."
        )
    return at(best)


def newton(residuals: Callable[[Array], Array], jacobian: Callable[[Array], Array], x: Array) -> Array:
    """Damped Newton steps, the shortest where many would do, until they stop helping."""
    errors, crawling = residuals(x), 0
    for _ in range(200):
        slopes = jacobian(x)
        if not (np.isfinite(slopes).all() and np.isfinite(errors).all()):
            break
        rows = np.abs(slopes).max(axis=1)
        weights = 1 / np.where(rows > 0, rows, 1)
        step = _shortest(weights[:, np.newaxis] * slopes, -weights * errors)
        if (np.abs(step) <= 1e-14 * np.abs(x) + 1e-16).all():
            break
        size = math.hypot(*weights * errors)
        for share in 0.5 ** np.arange(30 if size > 1e-10 else 1):
            trial = residuals(x + share * step)
            if math.hypot(*weights * trial) < (1 - 1e-4 * share) * size:
                break
        else:
            break
        x, errors = x + share * step, trial
        crawling = crawling + 1 if share < 1e-2 else 0
        if np.abs(errors).max() <= 1e-14 or crawling == 10:
            break
    return x


def _shortest(matrix: Array, target: Array) -> Array:
    """The least-squares solution of least length; by LU, which is much faster, where that is safe."""
    if matrix.shape[0] == matrix.shape[1]:
        factors, _, solution, singular = routines().dgesv(matrix, target)
        if not singular and routines().dgecon(factors, 1.0)[0] > 1e-11:
            return solution
    return np.asarray(np.linalg.lstsq(matrix, target, rcond=1e-14)[0], dtype=float)


def affordable(unknowns: int) -> int:
    """How many steps a search of last resort may take, so that it gives up within seconds at any size."""
    return min(500, int(2e9 / unknowns**3))


def _trust_region(
    residuals: Callable[[Array], Array], jacobian: Callable[[Array], Array], guess: Array
) -> Sequence[Array]:
    from scipy import optimize

    def finite(function: Callable[[Array], Array], fill: float) -> Callable[[Array], Array]:
        return lambda x: np.nan_to_num(function(x), nan=fill, posinf=fill, neginf=-fill)

    steps = affordable(len(guess))
    if len(residuals(guess)) != len(guess) or steps < 10:
        return []
    methods = {"hybr": {"factor": 1.0, "maxfev": 4 * steps}, "lm": {"maxiter": steps}}
    errors, slopes = finite(residuals, 1e30), finite(jacobian, 0.0)
    return [optimize.root(errors, guess, jac=slopes, method=m, options=o).x for m, o in methods.items()]


def _term_sizes(system: System, values: Values) -> Array:
    """How large each equation's terms are, against which its rounding error is judged."""
    levels = np.abs([values[name] for name in system.variables])
    with np.errstate(all="ignore"):
        return np.abs(system.static_jacobian(values)) @ np.minimum(levels, 1e12)


def _is_singular(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix) < matrix.shape[1])


def _worst(system: System, errors: Array) -> str:
    size = np.nan_to_num(np.abs(errors), nan=np.inf)
    rows = [row for row in np.argsort(-size, kind="stable")[:3] if size[row] >= 1e-3 * size.max()]
    return "; ".join(f"{system.equations[row]} is off by {errors[row]:.3g}" for row in rows)
