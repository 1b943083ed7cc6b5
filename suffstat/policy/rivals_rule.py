"""Shocks to different models' rules, restated as shocks to one rule that they share."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.loss import Loss
from suffstat.core.names import find, listed
from suffstat.core.response_table import Shock
from suffstat.core.responses import Responses
from suffstat.core.rule import Rule
from suffstat.policy.algebra import TINY
from suffstat.policy.given_policy import rule_equations
from suffstat.policy.stacking import Stack

_RATE = r"(.*_)?(rate|ffr|i|r)(_.*)?"
_INFLATION = r".*infl.*|(.*_)?(pi|pie|pinf|cpi|pce|hicp)(_.*)?"
_ACTIVITY = {r"(output_?|y_?)?gap|x|y": 0.5, r"unemployment(_gap|_rate)?|u": -1.0}
_SINGULAR = 1e8


class Restated(NamedTuple):
    """The link between a model's own shocks and those to the common rule.

    Shapes: residual (common shock,), the baseline's departure from the rule; effects (own shock, common
    shock), what the model's shocks add to it, and their inverse.
    """

    residual: Array
    effects: Array
    inverse: Array
    condition: float

    def own_shocks(self, shocks: Array) -> Array:
        """The model's own shocks that amount to `shocks` to the common rule."""
        return (shocks - self.residual) @ self.inverse


def levers(responses: Responses, periods: int) -> dict[Shock, int]:
    """The position of the shock that moves each instrument at each lead within the baseline."""
    found: dict[Shock, int] = {}
    instruments = responses.instruments
    for i, shock in enumerate(responses.shocks):
        if shock.name not in instruments:
            raise InputError(
                f"Shock '{shock.name}' has no instrument. Name one in the responses' instruments."
            )
        lever = Shock(instruments[shock.name], shock.lead)
        if lever in found:
            twins = listed([responses.shocks[found[lever]].name, shock.name])
            raise InputError(f"The shocks {twins} both act through '{lever.name}'. Select one of them.")
        if shock.lead < periods:
            found[lever] = i
    return found


def shared_levers(each: Mapping[str, Mapping[Shock, int]]) -> list[Shock]:
    """The instruments and leads that every model has."""
    first, *others = each.values()
    shared = [lever for lever in first if all(lever in other for other in others)]
    if not shared:
        has = [f"'{name}' has {listed(levers) or 'none'}" for name, levers in each.items()]
        raise InputError(f"The models have no instrument and lead in common: {'; '.join(has)}.")
    return shared


def common_rules(given: Sequence[Rule], instruments: Sequence[str], loss: Loss) -> dict[str, Rule]:
    """A rule for each instrument. One that is given none follows a path set in advance."""
    rules: dict[str, Rule] = {}
    for rule in given or [_taylor_rule(instruments, loss)]:
        if (i := find(rule.instrument, instruments)) is None:
            raise InputError(
                f"The rule sets '{rule.instrument}', but the instruments that the models share are "
                f"{listed(instruments)}."
            )
        if instruments[i] in rules:
            raise InputError(f"'{rule.instrument}' has two rules. Give each instrument at most one.")
        rules[instruments[i]] = rule
    return {name: rules.get(name, Rule(name, {})) for name in instruments}


def restate(stack: Stack, rules: Mapping[str, Rule], shared: Sequence[Shock]) -> Restated:
    """Invert the effect of a model's shocks on the rules' residuals. With draws, that is the mean effect."""
    equations = {name: rule_equations(stack, rule) for name, rule in rules.items()}
    residual = np.array([equations[name].miss[:, lead].mean() for name, lead in shared])
    effects = np.column_stack([equations[name].effects[..., lead].mean(axis=0) for name, lead in shared])
    balanced = effects / np.maximum(np.linalg.norm(effects, axis=1, keepdims=True), TINY)
    balanced /= np.maximum(np.linalg.norm(balanced, axis=0), TINY)
    condition = float(np.linalg.cond(balanced))
    if not condition < _SINGULAR:
        raise InputError(
            f"The common rule, {in_words(rules)}, does not determine the outcome: some mix of shocks all but "
            "leaves it satisfied. Give a rule that stabilises the economy, in the units of the variables."
        )
    return Restated(residual, effects, np.linalg.inv(effects), condition)


def in_words(rules: Mapping[str, Rule]) -> str:
    """The rules without their constants, such as ``rate = 1.5 inflation + 0.5 gap + shock``."""
    sentences = []
    for name, rule in rules.items():
        terms = [str(Filter.of(rule.coefficients))] if rule.coefficients else []
        for variable, coefficients in Filter.of(rule.expected).terms if rule.expected else ():
            terms += [f"{c:g} {variable}(+{ahead})" for ahead, c in enumerate(coefficients, start=1) if c]
        sentences.append(f"{name} = {' + '.join([*terms, 'shock'])}".replace("+ -", "- "))
    return " and ".join(sentences)


def _taylor_rule(instruments: Sequence[str], loss: Loss) -> Rule:
    """Taylor's (1993) coefficients, on the variables of the loss whose names say what they are."""
    targeted = [name for name in loss.variables if name not in instruments]
    rates = list(instruments) if len(instruments) == 1 else _named(_RATE, instruments)
    inflation = _named(_INFLATION, targeted)
    if len(rates) != 1 or len(inflation) != 1:
        unknown = f"the interest rate among {listed(instruments)}"
        unknown = f"inflation among {listed(loss.variables)}" if len(rates) == 1 else unknown
        raise InputError(
            f"The default Taylor rule cannot tell which is {unknown}. Give the common rule, such as "
            "rule=Rule('rate', {'inflation': 1.5, 'gap': 0.5})."
        )
    activity = [(name, c) for pattern, c in _ACTIVITY.items() for name in _named(pattern, targeted)]
    return Rule(rates[0], {inflation[0]: 1.5, **dict(activity[:1])})


def _named(pattern: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
