"""One policy for several models that disagree."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.constraints import Constraint, as_constraints
from suffstat.core.errors import InputError, warn
from suffstat.core.loss import Loss
from suffstat.core.names import distinct, listed, locate
from suffstat.core.response_table import Shock
from suffstat.core.responses import Responses
from suffstat.core.rule import Rule, floors_of
from suffstat.core.schedule import as_number
from suffstat.policy import commitment
from suffstat.policy.caveats import Caveat, caveats, redundancy
from suffstat.policy.context import about
from suffstat.policy.infeasibility import spans
from suffstat.policy.rivals_joint import Rival, joint_stack, share_of
from suffstat.policy.rivals_result import JOINT, Rivals
from suffstat.policy.rivals_rule import common_rules, in_words, levers, restate, shared_levers
from suffstat.policy.stacking import Stack

_Value = TypeVar("_Value")
_FRAGILE = 1e3  # a condition number; stabilising rules give under 100 in the hybrid and Smets-Wouters models


def optimize_across(
    baselines: Baseline | Mapping[str, Baseline],
    responses: Mapping[str, Responses],
    loss: Loss,
    *,
    weights: Mapping[str, float] | None = None,
    rule: Rule | Iterable[Rule] | None = None,
    constraints: Constraint | Iterable[Constraint] = (),
) -> Rivals:
    """The one policy, under commitment, with the least weighted loss across rival models.

    Shocks to different models' rules are not comparable, and a shared path of the rate is a peg, which
    magnifies small differences without limit. So a policy here is one common rule plus one set of shocks to
    it, at the instruments and leads that every model has. After the last lead each model's own rule resumes.

    Parameters
    ----------
    baselines
        One for all models, or one for each by name, over the same periods.
    responses
        Each model's, by name. With draws, losses are means and constraints hold on each model's mean path.
    weights
        By model, in any scale. They are equal by default.
    rule
        The common rule, or one for each instrument; an instrument without one follows a path set in advance.
        The default is 1.5 times inflation plus 0.5 times the output gap (or less unemployment), found by name
        among the loss's variables. A rule's floor is a constraint.
    constraints
        They hold in every model, even one of weight zero.
    """
    if not isinstance(responses, Mapping) or len(responses) < 2:
        raise InputError("Rival models need the responses of two or more, in a mapping from their names.")
    if loss is None:
        raise InputError("optimize_across needs a loss.")
    models = dict(zip(distinct(responses, "The models"), responses.values(), strict=True))
    if JOINT in models:
        raise InputError(f"'{JOINT}' names the policy for all models. Give that model another name.")
    shares, given = _shares(weights, list(models)), _as_rules(rule)
    limits = (*as_constraints(constraints), *floors_of(given))
    if not isinstance(baselines, Mapping):
        baselines = dict.fromkeys(models, baselines)
    starts, each = _by_model(baselines, list(models), "baselines"), {}
    for name, model in models.items():
        with about(f"Model '{name}'"):
            each[name] = levers(model, Stack(starts[name], model, loss, limits, central=True).effects.periods)
    periods = _shared_periods(starts)
    shared = shared_levers(each)
    rules = common_rules(given, list(dict.fromkeys(lever.name for lever in shared)), loss)
    rivals = []
    for name, model in models.items():
        with about(f"Model '{name}'"):
            stack = Stack(starts[name], _only(model, [each[name][x] for x in shared]), loss, limits)
            rivals.append(Rival(name, stack, restate(stack, rules, shared), shares[name]))

    found = [Caveat(f"A policy is one set of shocks to the common rule {in_words(rules)}.")]
    found += _reach(each, shared, periods)
    optima = {}
    for rival in rivals:
        with about(f"Model '{rival.name}'"):
            optima[rival.name] = commitment.recommend(rival.stack)
            found += [c._replace(text=f"Model '{rival.name}': {c.text}") for c in _caveats(rival)]
    center = np.sum([rival.weight * rival.restated.residual for rival in rivals], axis=0)
    joint = joint_stack(rivals, shared, center)
    solution = commitment.recommend(joint)
    shocks = center + solution.sizes[0]
    policies = {r.name: share_of(joint, solution, rivals, r, r.restated.own_shocks(shocks)) for r in rivals}
    for caveat in found:
        if caveat.serious:
            warn(caveat.text)
    index = pd.MultiIndex.from_tuples([tuple(lever) for lever in shared], names=["shock", "lead"])
    return Rivals(rivals, pd.Series(shocks, index, name="value"), policies, optima, [c.text for c in found])


def _by_model(given: Mapping[str, _Value], names: list[str], setting: str) -> dict[str, _Value]:
    found = {names[locate(str(name), names, "the models")]: value for name, value in given.items()}
    if missing := [name for name in names if name not in found]:
        raise InputError(f"The {setting} leave out {listed(missing)}. Give one for each model.")
    return {name: found[name] for name in names}


def _shares(weights: Mapping[str, float] | None, names: list[str]) -> dict[str, float]:
    if weights is not None and not hasattr(weights, "items"):
        raise InputError(f"The weights must map each model's name to a number, not {weights!r}.")
    given = dict.fromkeys(names, 1.0) if weights is None else _by_model(weights, names, "weights")
    given = {name: as_number(w, f"The weight of model '{name}'", least=0) for name, w in given.items()}
    if not any(given.values()):
        raise InputError("At least one model needs a weight above zero.")
    return {name: w / sum(given.values()) for name, w in given.items()}


def _as_rules(rule: Rule | Iterable[Rule] | None) -> list[Rule]:
    rules = [] if rule is None else list(rule) if isinstance(rule, Iterable) else [rule]
    if not all(isinstance(r, Rule) for r in rules):
        raise InputError(f"The common rule is a Rule, or a list with one for each instrument, not {rule!r}.")
    return rules


def _shared_periods(baselines: Mapping[str, Baseline]) -> pd.Index:
    first, *others = (baseline.periods for baseline in baselines.values())
    if not all(first.equals(other) for other in others):
        covered = [f"'{name}' covers {b.periods[0]} to {b.periods[-1]}" for name, b in baselines.items()]
        raise InputError(f"The baselines must cover the same periods, but {'; '.join(covered)}.")
    return first


def _only(responses: Responses, columns: list[int]) -> Responses:
    """The responses to some of the shocks."""
    shocks = [responses.shocks[i] for i in columns]
    names = list(dict.fromkeys(shock.name for shock in shocks))
    kept = responses.select(shocks=names, leads=[shock.lead for shock in shocks])
    if len(kept.shocks) == len(shocks):
        return kept
    return Responses.from_arrays(
        responses.values[..., columns],
        variables=responses.variables,
        shocks=shocks,
        draws=None if responses.draws is None else responses.draws[..., columns],
        frequency=responses.frequency,
        instruments=kept.instruments,
        rounding=responses.rounding or None,
        notes=responses.notes,
    )


def _reach(each: Mapping[str, Mapping[Shock, int]], shared: list[Shock], periods: pd.Index) -> list[Caveat]:
    """Says where the common rule does not hold, and which shocks go unused."""
    found = []
    for instrument in dict.fromkeys(lever.name for lever in shared):
        leads = [lever.lead for lever in shared if lever.name == instrument]
        if len(leads) < len(periods):
            found.append(
                f"The common rule sets '{instrument}' in {spans(leads, periods)}, for which every model has "
                "a shock. In the others each model follows its own rule, so the policy is not quite the same."
            )
    for name, own in each.items():
        if unused := [lever for lever in own if lever not in shared]:
            instruments = listed(dict.fromkeys(lever.name for lever in unused))
            found.append(
                f"Model '{name}': {len(unused)} of its shocks, to {instruments}, are not used, "
                "because another model lacks them."
            )
    return [Caveat(text) for text in found]


def _caveats(rival: Rival) -> list[Caveat]:
    found = [caveat for caveat in caveats(rival.stack) + redundancy(rival.stack) if caveat.serious]
    if rival.restated.condition > _FRAGILE:
        text = (
            f"The common rule barely determines the outcome (condition {rival.restated.condition:.0e}), "
            "so small differences between the models are magnified. Check its coefficients and their units."
        )
        found.append(Caveat(text, serious=True))
    return found
