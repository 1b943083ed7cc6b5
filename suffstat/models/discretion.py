"""Optimal policy without commitment: the Markov-perfect equilibrium of a linear-quadratic problem."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError, SolverError
from suffstat.models import first_order
from suffstat.models.expressions import Symbol
from suffstat.models.modfile import DISCOUNT
from suffstat.models.planner import Planner, PolicySolution, require_discount
from suffstat.models.ramsey_check import definiteness, null_space
from suffstat.models.steady_state import starting_point, steady_state
from suffstat.models.system import Linear, Values

_MOST_ITERATIONS = 20_000


def solve(planner: Planner, start: Values, notes: list[str]) -> PolicySolution:
    """The limit of the equilibria with a last period, as that period recedes."""
    file, system = planner.file, planner.constraints
    values = starting_point(file, planner.objective, steady_state(file, system, start, notes))
    require_discount(values)
    objective, model = planner.quadratic(values), system.linearized(values)
    equations, n = model.current.shape
    padding = n - len(objective.slope)
    weights, slope = np.pad(objective.hessian, (0, padding)), np.pad(objective.slope, (0, padding))
    scale = np.abs(weights).max() or 1.0
    sloped = np.abs(slope).max() > 1e-10 * scale
    quadratic = set(planner.objective.curvature.tape.names).isdisjoint(system.variables)
    if sloped and (system.nonlinear or not quadratic):
        raise InputError(
            "Discretion needs linear equations and a quadratic objective, or else a steady state at "
            "which the objective is flat. Here it has a slope, and the first-order answer would be wrong."
        )
    if sloped and not np.allclose(system.static_jacobian(values), sum(system.by_shift(values).values())):
        raise InputError(
            "Targets that cannot all be met move the steady state under discretion, so the equations cannot "
            "use steady_state() or the tag static. Write the value in its place."
        )
    chosen = np.isin(system.variables, planner.instruments or ())
    if file.regime == "discretion" and objective.hessian[np.ix_(chosen, ~chosen)].any():
        notes.append(
            "The objective multiplies an instrument by another variable. That term counts here; Dynare 5 "
            "leaves it out under discretion, so its answer differs."
        )
    policy = _iterate(model, weights / scale, values[DISCOUNT])
    linear = _with_conditions(model, weights / scale, values[DISCOUNT], policy[:n])
    roots = np.sort(np.abs(np.linalg.eigvals(policy[model.states])))
    if unstable := int((roots >= values.get("option qz_criterium", first_order.STABLE_BELOW)).sum()):
        raise InputError(
            f"Under discretion the model has no stable solution: {unstable} of {len(roots)} roots are "
            f"outside the unit circle, the largest at {roots[-1]:.6g}."
        )
    rule = first_order.complete(linear, policy[linear.forward], roots)

    curvature = weights / scale
    curvature[np.ix_(model.states, model.states)] += (
        values[DISCOUNT] * model.lag[:, model.states].T @ policy[n:]
    )
    choices = null_space(linear.current[equations:, n:].T)
    if definiteness([choices.T @ curvature @ choices]) == "neither":
        raise InputError(
            "The objective has neither a maximum nor a minimum in the instruments. Check its signs."
        )

    shift = _bias(linear, slope / scale, equations) if sloped else np.zeros(n + equations)
    multipliers = [Symbol(f"multiplier {i + 1}") for i in range(equations)]
    moved = zip(
        [*system.variables, *(m.name for m in multipliers)], [*shift[: n - padding], *shift[n:]], strict=True
    )
    values |= {name: values.get(name, 0.0) + float(change) for name, change in moved}
    return PolicySolution(planner, [*system.symbols, *multipliers], values, rule, notes)


def _iterate(model: Linear, weights: Array, discount: float) -> Array:
    """Variables and then multipliers, as a function of the lagged states.

    Each policymaker takes the successor's rule as given, both in expectations and in the value of the states
    left behind. By the envelope theorem that value's curvature is ``lag' @ multipliers``.
    """
    equations, n = model.current.shape
    states, lag, lead = model.states, model.lag[:, model.states], model.lead[:, model.forward]
    target = np.vstack([np.zeros((n, len(states))), -lag])
    policy, matrix = np.zeros_like(target), np.zeros((n + equations,) * 2)
    change, best, stalled = np.inf, np.inf, 0
    for iteration in range(_MOST_ITERATIONS):
        matrix[:n, :n], matrix[n:, :n] = weights, model.current
        matrix[np.ix_(states, states)] += discount * lag.T @ policy[n:]
        matrix[n:, states] += lead @ policy[model.forward]
        matrix[:n, n:] = matrix[n:, :n].T
        # Near the last period an instrument that acts with a lag is not determined.
        early = iteration <= len(states)
        try:
            new = np.linalg.lstsq(matrix, target)[0] if early else np.linalg.solve(matrix, target)
        except np.linalg.LinAlgError:
            raise InputError(
                "Under discretion the objective does not determine the instruments: some choice of theirs "
                "changes nothing in it, or an equation repeats another."
            ) from None
        size = np.abs(new).max(initial=0)
        if not size < 1e100:
            break
        change = np.abs(new - policy).max(initial=0) / (1 + size)
        best, stalled = (change, 0) if change < best else (best, stalled + 1)
        if not early and (change < 1e-14 or (change < 1e-10 and stalled > 20)):
            return new
        policy = new if iteration < 1_000 else (policy + new) / 2
    raise SolverError(
        f"No equilibrium under discretion was found: after {iteration + 1:,} rounds the policy rule still "
        f"changes by {change:.1e}."
    )


def _with_conditions(model: Linear, weights: Array, discount: float, transition: Array) -> Linear:
    """The model and each policymaker's first-order conditions, in the variables and the multipliers."""
    equations, n = model.current.shape
    faced = model.current.copy()
    faced[:, model.states] += model.lead @ transition
    corner, square = np.zeros((equations, equations)), np.zeros((n, n))
    return Linear(
        lead=np.block([[model.lead, corner], [square, discount * model.lag.T]]),
        current=np.block([[model.current, corner], [weights, faced.T]]),
        lag=np.pad(model.lag, ((0, n), (0, equations))),
        shock=np.pad(model.shock, ((0, n), (0, 0))),
        forward=np.concatenate([model.forward, n + np.flatnonzero(model.lag.any(axis=1))]),
        states=model.states,
    )


def _bias(linear: Linear, slope: Array, equations: int) -> Array:
    """How far targets that cannot all be met move the steady state, as with the inflation bias."""
    matrix, target = linear.lead + linear.current + linear.lag, np.pad(-slope, (equations, 0))
    shift = np.asarray(np.linalg.lstsq(matrix, target)[0], dtype=float)
    if np.abs(matrix @ shift - target).max() > 1e-9 * np.abs(target).max():
        raise InputError(
            "Under discretion the model has no steady state: a variable with a unit root drifts."
        )
    return shift
