"""A test of whether a decision was optimal, and bands for the OPP, that allow for weak instruments."""

from collections.abc import Hashable, Iterable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array, quantiles
from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Bound, Constraint, Peg
from suffstat.core.errors import InputError, warn
from suffstat.core.loss import Loss, is_quadratic
from suffstat.core.names import listed, locate
from suffstat.core.responses import Responses
from suffstat.core.schedule import as_number
from suffstat.policy.decisions import decisions_of, for_each
from suffstat.policy.effects import Effects
from suffstat.policy.inference_sets import Moments, opp_sets
from suffstat.policy.stacking import Stack

_BAND = ("opp", "lower", "upper", "gap_lower", "gap_upper")
_ALTERNATIVES = np.array([["none", "looser"], ["tighter", "either"]])  # by may rise, and may fall
_ROUND_OFF = 1e-9


def optimality_test(
    baselines: Baseline | Iterable[Baseline],
    responses: Responses | Mapping[Any, Responses],
    loss: Loss | Mapping[Any, Loss],
    *,
    constraints: Constraint | Iterable[Constraint] | Mapping[Any, Iterable[Constraint]] = (),
    level: float = 0.9,
    margin: float = 0.0,
) -> pd.DataFrame:
    """Test that no small change of policy lowers the loss, and bound the OPP of each shock on its own.

    A policy is optimal only if the gradient ``R'WY`` is zero. For given gaps ``Y`` that is a linear
    restriction on the responses to the surprises themselves, so its test holds however weak they are. The
    forecast is taken as given. Responses with no `reduced_form` are judged by their draws instead.

    Parameters
    ----------
    baselines, responses, loss, constraints
        As for `evaluate`, or one baseline. Where a bound holds a shock's instrument in the period in which
        the shock takes effect, only the direction that it allows is tested.
    level
        The confidence level of the test and of the band.
    margin
        How near to a bound counts as at it, in the variable's units.

    Returns
    -------
    One row per ``date`` and ``shock``, with

    - ``method``: ``"reduced_form"`` or ``"draws"``;
    - ``statistic``: standard errors from optimal, with the sign of the OPP;
    - ``alternative``: what was tested for, ``"either"``, ``"tighter"``, ``"looser"`` or ``"none"``;
    - ``p_value``, ``rejected``, and ``joint_p_value`` for all the date's shocks together;
    - ``opp``: the `single` OPP corrected for noise in ``R'WR``, NaN if noise explains all of that;
    - ``lower``, ``upper``: its band, which ignores the constraints. Unless it is ``bounded``, one or
      both are infinite. The values from ``gap_lower`` to ``gap_upper`` are ruled out, unless those are NaN.
    """
    level, margin = as_number(level, "level"), as_number(margin, "margin", least=0)
    if not 0 < level < 1:
        raise InputError(f"level is a share between 0 and 1, such as 0.9, not {level:g}.")
    decisions = decisions_of(baselines, responses, loss, constraints)
    tester = _Tester(level, margin)
    blocks = for_each(decisions, tester.test, central=True)
    if tester.unused:
        warn(
            "The test allows only for bounds on the shocks' own instruments as they take effect, not for "
            f"{listed(tester.unused)}. It may reject a policy that is the best one within those."
        )
    sizes = [len(block["shock"]) for block in blocks]
    dates = pd.DatetimeIndex([decision.date for decision in decisions]).repeat(sizes)
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return pd.DataFrame({"date": dates} | columns)


class _Tester:
    """Tests decisions in turn, and keeps the work on the responses for as long as they are the same."""

    def __init__(self, level: float, margin: float) -> None:
        self._level, self._margin = level, margin
        self._known: tuple[Hashable, Moments] | None = None
        self.unused: dict[str, None] = {}

    def test(self, stack: Stack) -> dict[str, Any]:
        responses, gaps = stack.responses, _counted_gaps(stack)
        may_rise, may_fall = self._directions(stack)
        reduced = responses.reduced_form is not None
        found = self._from_reduced_form(stack, gaps) if reduced else self._from_draws(stack, gaps)
        p_value = np.select(
            [may_rise & may_fall, may_rise, may_fall],
            [found["either"], found["tighter"], found["looser"]],
            1.0,
        )
        joint = min(1.0, p_value.min() * max((may_rise | may_fall).sum(), 1))
        if (may_rise & may_fall).all():
            joint = found.get("joint", joint)
        assert stack.loss is not None
        band = {name: found[name] if is_quadratic(stack.loss) else p_value * np.nan for name in _BAND}
        return {
            "shock": [str(shock) for shock in responses.shocks],
            "method": ["reduced_form" if reduced else "draws"] * len(p_value),
            "statistic": found["statistic"],
            "alternative": _ALTERNATIVES[may_rise.astype(int), may_fall.astype(int)],
            "p_value": p_value,
            "rejected": p_value < 1 - self._level,
            "joint_p_value": np.full(len(p_value), joint),
            **band,
            "bounded": np.isfinite(band["lower"]) & np.isfinite(band["upper"]),
        }

    def _from_reduced_form(self, stack: Stack, gaps: Array) -> dict[str, Any]:
        from scipy.special import chdtrc, ndtr

        if self._known is None or self._known[0] != stack.effects.key:
            self._known = stack.effects.key, _moments(stack)
        moments = self._known[1]
        noise = moments.noise @ gaps
        spread = np.linalg.norm(noise, axis=1)
        statistic = -_ratio(moments.effects @ gaps, spread)
        unit_noise = noise / np.where(spread > 0, spread, 1.0)[:, np.newaxis]
        weights, _, rank, _ = np.linalg.lstsq(
            unit_noise @ unit_noise.T, np.nan_to_num(statistic), rcond=1e-10
        )
        joint = chdtrc(max(rank, 1), weights @ statistic) if np.isfinite(statistic).all() else 0.0

        # A direction means something only if the first stage's sign is known, so that must be shown too.
        strength = _ratio(moments.impact, np.linalg.norm(moments.impact_noise, axis=1))
        statistic = np.where(strength < 0, -statistic, statistic)
        unsigned = ndtr(-np.abs(strength))
        critical = NormalDist().inv_cdf((1 + self._level) / 2)
        return opp_sets(moments, gaps, critical) | {
            "statistic": statistic,
            "either": 2 * ndtr(-np.abs(statistic)),
            "tighter": np.maximum(ndtr(-statistic), unsigned),
            "looser": np.maximum(ndtr(statistic), unsigned),
            "joint": joint,
        }

    def _from_draws(self, stack: Stack, gaps: Array) -> dict[str, Any]:
        if stack.responses.draws is None or len(stack.responses.draws) < 2:
            raise InputError("A test needs responses with draws or a reduced form, and these have neither.")
        effects = stack.effects.weighted
        squares = stack.effects.memo("squares", None, lambda: np.vecdot(effects, effects))
        slopes = np.tensordot(effects, gaps, 1)
        sizes = -slopes / np.where(squares > 0, squares, 1.0)
        lower, upper = quantiles(sizes, [(1 - self._level) / 2, (1 + self._level) / 2])
        tighter, looser = (slopes >= 0).mean(axis=0), (slopes <= 0).mean(axis=0)
        return {
            "statistic": -_ratio(slopes.mean(axis=0), slopes.std(axis=0, ddof=1)),
            "either": np.minimum(2 * np.minimum(tighter, looser), 1.0),
            "tighter": tighter,
            "looser": looser,
            "opp": sizes.mean(axis=0),
            "lower": lower,
            "upper": upper,
        } | dict.fromkeys(_BAND[3:], lower * np.nan)

    def _directions(self, stack: Stack) -> np.ndarray:
        """Whether each shock may be positive, and whether it may be negative."""
        shocks, instruments = stack.responses.shocks, stack.responses.instruments
        free = np.tile(stack.effects.due, (2, 1))
        self.unused |= {type(c).__name__: None for c in stack.constraints if not isinstance(c, Bound | Peg)}
        for block in stack.restrictions.blocks[: stack.restrictions.unconditional]:
            held = block.equal | (block.slack[0] <= self._margin / block.unit + _ROUND_OFF)
            (name, coefficients), *others = block.what.terms
            variable = stack.responses.variables[locate(name, stack.responses.variables, "the responses")]
            if others or variable not in instruments.values():
                self.unused |= {f"the bound on {block.name}": None} if held.any() else {}
                continue
            leads = [shock.lead for shock in shocks if instruments.get(shock.name) == variable]
            if held.any() and not np.isin(block.chosen[held], leads).any():
                self.unused[f"the bound on {block.name} where it binds only in other periods"] = None
            for i, shock in enumerate(shocks):
                now = held & (block.chosen == shock.lead)
                if instruments.get(shock.name) == variable and now.any() and coefficients[0] != 0:
                    units = stack.effects.memo("units", None, lambda: _units(stack.responses))
                    side = int(block.sign * coefficients[0] * units[i] > 0)
                    free[slice(None) if block.equal[now].any() else side, i] = False
        return free


def _counted_gaps(stack: Stack) -> Array:
    """The weighted gaps in the gradient. Under a one-sided loss, the draws' mean of those that count."""
    assert stack.loss is not None
    if stack.loss.function is not None:
        raise InputError("The test needs a loss made of squared gaps, not one from a function.")
    if is_quadratic(stack.loss):
        return stack.gaps[0]
    gaps = Stack(stack.baseline, stack.responses, stack.loss, stack.constraints, reuse=stack.effects).gaps
    return np.where(stack.effects.sides * gaps < 0, 0.0, gaps).mean(axis=0)


def _moments(stack: Stack) -> Moments:
    """The reduced form under the loss. Its impacts are in units of the responses' shocks."""
    responses, reduced = stack.responses, stack.responses.reduced_form
    assert reduced is not None
    both = np.concatenate([reduced.values[np.newaxis], reduced.noise])
    as_draws = Responses.from_arrays(
        reduced.values, draws=both, variables=responses.variables, shocks=responses.shocks
    )
    weighted = Effects(as_draws, stack.loss, (), stack.effects.periods).weighted
    noise = np.ascontiguousarray(weighted[1:].swapaxes(0, 1))
    impacts = _impacts(responses, both, otherwise=np.eye(1, len(both))[0]) / _units(responses)[:, np.newaxis]
    return Moments(weighted[0], noise, impacts[:, 0], impacts[:, 1:], noise.mT @ noise)


def _impacts(responses: Responses, draws: Array, otherwise: Array) -> Array:
    """Each shock's effect (shock, draw) on its instrument when it takes effect."""
    instruments = responses.instruments
    return np.array(
        [
            draws[:, shock.lead, responses.variables.index(instruments[shock.name]), i]
            if shock.name in instruments and shock.lead <= responses.horizon
            else otherwise
            for i, shock in enumerate(responses.shocks)
        ]
    )


def _units(responses: Responses) -> Array:
    """How far one unit of each shock moves its instrument: 1, if the responses are normalized."""
    draws = responses.values[np.newaxis] if responses.draws is None else responses.draws
    units = np.median(_impacts(responses, draws, otherwise=np.ones(len(draws))), axis=1)
    return np.where(units == 0, 1.0, units)


def _ratio(values: Array, errors: Array) -> Array:
    """Values in standard errors: infinite where they are known exactly, unless they are zero."""
    with np.errstate(divide="ignore"):
        return values / np.where(values == 0, 1.0, errors)
