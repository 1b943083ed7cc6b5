"""The shocks that deliver a given path or a simple rule (McKay and Wolf, 2023)."""

from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array, lag_coefficients
from suffstat.core.constraints import Peg
from suffstat.core.errors import InputError, SolverError
from suffstat.core.filters import Filter
from suffstat.core.names import locate
from suffstat.core.rule import Rule
from suffstat.core.schedule import horizons, values_at
from suffstat.policy import forecasts
from suffstat.policy.algebra import TINY, Mask, length, moved, pick
from suffstat.policy.complementarity import complementary
from suffstat.policy.qp import VERIFIED
from suffstat.policy.redundancy import rounding_of, split
from suffstat.policy.stacking import Solution, Stack

_SINGULAR = 1e-8
_NO_FLOOR = np.inf


class Equations(NamedTuple):
    """``min(miss + sizes @ effects, room + sizes @ lifts) = 0`` in every row, by the shocks `columns`.

    `miss` is the instrument less what the policy prescribes, and `room` the instrument less its floor.
    `level` is the instrument's size. Shapes: miss and room (draw, row); effects and lifts (draw, shock, row).
    """

    miss: Array
    effects: Array
    room: Array
    lifts: Array
    columns: list[int]
    level: float


class Delivery(NamedTuple):
    """Each joint draw's shocks, their largest miss, and whether that is more than round-off."""

    solution: Solution
    miss: float
    missed: bool


def deliver(stack: Stack, policies: tuple[Peg | Rule, ...]) -> Delivery:
    """Follow the policies exactly if there are enough shocks, and else by least squares."""
    parts = [_peg_equations(stack, p) if isinstance(p, Peg) else rule_equations(stack, p) for p in policies]
    basis = _basis(stack, parts, policies)
    units = _units(parts, basis)
    miss, effects, room, lifts = (np.concatenate([part[i] for part in parts], -1) / units for i in range(4))
    effects, lifts = basis @ effects, basis @ lifts
    left, values, right = np.linalg.svd(effects, full_matrices=False)
    determined = values[:, -1] > 0.01 * _SINGULAR * values[:, 0]
    inverse = (right.mT / np.where(determined[:, None], values, np.inf)[:, np.newaxis]) @ left.mT
    effects, lifts, inverse = map(stack.pair_responses, (effects, lifts, inverse))
    miss, room = stack.pair_baseline(miss), stack.pair_baseline(room)

    positions = -moved(inverse, miss)
    solved = np.broadcast_to(stack.pair_responses(determined), stack.count).copy()
    exact = len(basis) == miss.shape[1]
    below = room + moved(lifts, positions) < miss + moved(effects, positions)
    for draw in np.flatnonzero(below.any(axis=1) & solved):
        one = [pick(x, [draw])[0] for x in (miss, effects, room, lifts, inverse)]
        found = _at_floor_exactly(*one) if exact else _at_floor_roughly(*one[:4])
        solved[draw], positions[draw] = found is not None, 0.0 if found is None else found
    misses = np.abs(np.minimum(miss + moved(effects, positions), room + moved(lifts, positions)))
    residuals = misses.max(axis=1) if exact else _slopes(miss, effects, room, lifts, positions)
    solved &= residuals <= VERIFIED
    if not solved.any():
        raise SolverError(
            "No path was found that follows the rule and respects its floor. There may be none: the floor "
            "can set off a spiral that no shock stops."
        )
    multipliers = np.full((stack.count, len(stack.restrictions.equal)), np.nan)
    sizes, cases = positions @ basis * solved[:, np.newaxis], np.zeros(stack.count, np.intp)
    solution = Solution(sizes, multipliers, solved, cases, float(residuals[solved].max()))
    return Delivery(solution, float((misses[solved] * units).max()), misses[solved].max() > 10 * VERIFIED)


def _units(parts: list[Equations], basis: Array) -> Array:
    """A unit for each row: the baseline's distance from its policy, unless the others move it far more."""
    distances = np.array([np.abs(np.minimum(part.miss, part.room)).max() for part in parts])
    reaches = np.array([np.abs(basis @ part.effects[0]).max() for part in parts])
    move = (distances / np.maximum(reaches, 1e-12 * reaches.max())).max()
    sizes = np.maximum(distances, 1e-3 * move * reaches)
    # A baseline that follows the policy but for round-off is measured against the instrument itself.
    sizes = np.maximum(sizes, [1e-3 * part.level for part in parts])
    return np.repeat(np.where(sizes > 0, sizes, 1.0), [part.miss.shape[1] for part in parts])


def _peg_equations(stack: Stack, peg: Peg) -> Equations:
    """A date is pinned by the shock that takes effect then. Short of those, every shock is used."""
    what, periods = Filter.of(peg.variable), stack.baseline.periods
    chosen = horizons(peg.periods, periods, f"The peg of {peg.variable}")
    if len(chosen) == 0:
        raise InputError(f"The peg of {peg.variable} covers none of the baseline's periods.")
    path = values_at(peg.path, chosen, periods, f"The path of {peg.variable}")
    level = forecasts.series(what, stack.baseline, stack.values)
    miss = level[:, chosen] - path
    effects, columns = stack.effects.of(what)[..., chosen], _acting_on(stack, peg.variable)
    leads = {i: stack.responses.shocks[i].lead for i in columns}
    if set(leads.values()) >= set(chosen.tolist()):
        columns = [i for i in columns if leads[i] in chosen]
    return Equations(miss, effects, np.full(miss.shape, _NO_FLOOR), effects, columns, np.abs(level).max())


def rule_equations(stack: Stack, rule: Rule) -> Equations:
    """The rule's residual in every period, and what each shock does to it."""
    baseline, every = stack.baseline, np.arange(stack.effects.periods)

    def both(what: Filter) -> tuple[Array, Array]:
        path = forecasts.series(what, baseline, stack.values)
        forecasts.require_history(what, baseline, path, slice(None))
        return path, stack.effects.of(what)

    level, lifts = both(Filter.of(rule.instrument))
    constant = values_at(
        rule.constant, every, baseline.periods, f"The constant of the rule for {rule.instrument}"
    )
    miss, effects = level - constant, lifts
    if rule.coefficients:
        path, effect = both(Filter.of(rule.coefficients))
        miss, effects = miss - path, effects - effect
    for name, coefficients in (rule.expected or {}).items():
        path, effect = both(Filter.of(name))
        for ahead, coefficient in enumerate(lag_coefficients(coefficients, name), start=1):
            dates = np.minimum(every + ahead, every[-1])
            miss, effects = miss - coefficient * path[:, dates], effects - coefficient * effect[..., dates]
    floor = -_NO_FLOOR if rule.floor is None else rule.floor
    room = level - values_at(floor, every, baseline.periods, f"The floor of {rule.instrument}")
    return Equations(miss, effects, room, lifts, _acting_on(stack, rule.instrument), np.abs(level).max())


def _acting_on(stack: Stack, variable: str) -> list[int]:
    """The shocks, due within the baseline, whose instrument is this variable; all of them if none is."""
    responses = stack.responses
    name = responses.variables[locate(variable, responses.variables, "the responses")]
    due, instruments = np.flatnonzero(stack.effects.due).tolist(), responses.instruments
    return [i for i in due if instruments.get(responses.shocks[i].name) == name] or due


def _basis(stack: Stack, parts: list[Equations], policies: tuple[Peg | Rule, ...]) -> Array:
    """The distinct combinations (combination, shock) of the shocks used. The equations must pin them."""
    names, columns = list(stack.adjustable.values()), sorted({i for part in parts for i in part.columns})
    rounding = rounding_of(stack.responses, names)
    shown = {name: stack.effects.of(Filter.of(name))[0, columns] for name in names}
    kept = split(shown, rounding).kept
    held = [policy.variable if isinstance(policy, Peg) else policy.instrument for policy in policies]
    errors = rounding_of(stack.responses, held)
    misses = {str(i): part.effects[0, columns] for i, part in enumerate(parts)}
    if len(kept) == 0 or len(split(misses, {str(i): errors[x] for i, x in enumerate(held)}, kept).dropped):
        raise InputError(
            f"What is given for {' and '.join(held)} does not determine the outcome: some mix of the "
            f"{len(columns)} shocks used moves the economy and all but leaves it unchanged. Give a path for "
            "fewer periods, so that the baseline's rule resumes, a rule that stabilises the economy, or "
            "fewer shocks."
        )
    basis = np.zeros((len(kept), len(stack.responses.shocks)))
    basis[:, columns] = kept
    return basis


def _at_floor_exactly(miss: Array, effects: Array, room: Array, lifts: Array, inverse: Array) -> Array | None:
    """The instrument exceeds the rule only where it is at its floor: a linear complementarity problem."""
    floored, free = np.isfinite(room), -miss @ inverse
    interaction = (inverse[floored] @ lifts[:, floored]).T
    excess = complementary(interaction, (room + free @ lifts)[floored], np.zeros(floored.sum(), bool))
    return None if excess is None else free + excess @ inverse[floored]


def _at_floor_roughly(miss: Array, effects: Array, room: Array, lifts: Array) -> Array | None:
    """Least squares on the rule, or on the floor in the periods where the rule asks for less."""
    floored: Mask = np.zeros(len(miss), bool)
    seen = set()
    while floored.tobytes() not in seen:
        seen.add(floored.tobytes())
        position = np.linalg.lstsq(np.where(floored, lifts, effects).T, -np.where(floored, room, miss))[0]
        guess, floored = floored, room + position @ lifts < miss + position @ effects
        if (guess == floored).all():
            return position
    return None


def _slopes(miss: Array, effects: Array, room: Array, lifts: Array, positions: Array) -> Array:
    """How far each draw is from the conditions of least squares."""
    rule, floor = miss + moved(effects, positions), room + moved(lifts, positions)
    rows = np.where((floor < rule)[:, np.newaxis], lifts, effects)
    slopes = np.einsum("dkr,dr->dk", rows, np.minimum(rule, floor)) / np.maximum(length(rows), TINY)
    return np.abs(slopes).max(axis=1)
