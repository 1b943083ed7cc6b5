"""Whether responses have the signs that theory expects."""

import math
from collections.abc import Mapping

import numpy as np

from suffstat.core.diagnostics import Check
from suffstat.core.errors import InputError
from suffstat.core.names import locate
from suffstat.core.responses import Responses
from suffstat.irf.identification import SIGNS, signed_window
from suffstat.irf.svar_checks import ASSUMPTION, assumed_sign, per_year

_YEARS = 3


def check_signs(
    responses: Responses,
    expected: Mapping[str, Mapping[str, str | tuple[str, int, int]]],
    *,
    level: float = 0.68,
) -> Responses:
    """The responses with a diagnostic of kind ``"sign"`` for each expected sign.

    Its value is the share of draws whose average response over a window has that sign, and it passes when
    that share reaches `level`. Responses without draws are judged by their estimate. A sign that the
    identification assumed is judged on the window's later horizons, where the draws were free to break it.
    It can fail there, but earns no pass, since a persistent response inherits its sign.

    Parameters
    ----------
    expected
        By shock and variable, ``"+"`` or ``"-"`` for the first three years (for all horizons, if there are
        fewer or the frequency is not known), or a sign with its first and last horizon:
        ``{"policy": {"unemployment": "+", "inflation": ("-", 4, 12)}}``.
    """
    if not isinstance(level, int | float) or not 0 < level < 1:
        raise InputError(f"level is a share between 0 and 1, such as 0.68, not {level!r}.")
    if not isinstance(expected, Mapping) or not all(isinstance(v, Mapping) for v in expected.values()):
        raise InputError(f"Expected signs are given as {{'policy': {{'inflation': '-'}}}}, not {expected!r}.")
    names = list(dict.fromkeys(shock.name for shock in responses.shocks))
    checks = []
    for given, rules in expected.items():
        shock = names[locate(given, names, "the responses' shocks")]
        for name, rule in rules.items():
            variable = responses.variables[locate(name, responses.variables, "the responses")]
            checks.append(_check(responses, shock, variable, rule, level))
    return responses.annotate(checks=checks)


def _check(
    responses: Responses, shock: str, variable: str, rule: str | tuple[str, int, int], level: float
) -> Check:
    place = f"Shock '{shock}', '{variable}'"
    usual = _YEARS * per_year(responses.frequency) - 1 if responses.frequency else responses.horizon
    window = (rule, 0, min(usual, responses.horizon)) if isinstance(rule, str) else rule
    sign, first, last = signed_window(window, place)
    if last > responses.horizon:
        raise InputError(f"{place}: the responses end at horizon {responses.horizon}, before {last}.")
    records = responses.diagnostics
    records = records[(records["kind"] == ASSUMPTION) & (records["shock"] == shock)]
    years = dict(zip(records["statistic"], records["value"], strict=True)).get(assumed_sign(variable))
    free = 0 if years is None else math.ceil(round(years * per_year(responses.frequency), 6))
    first = max(first, free) if free <= last else first
    _, column = min((s.lead, i) for i, s in enumerate(responses.shocks) if s.name == shock)
    paths = responses.values[np.newaxis] if responses.draws is None else responses.draws
    averages = paths[:, first : last + 1, responses.variables.index(variable), column].mean(axis=1)
    share = float(np.mean(SIGNS[sign] * averages > 0))

    passed: bool | None = share >= level
    evidence = "at the estimate" if responses.draws is None else f"in {share:.0%} of the draws"
    if passed and free > last:
        passed, verdict = None, "but its sign was assumed, not found"
    elif passed and free:
        passed, verdict = None, f"after its sign was assumed up to horizon {free - 1}"
    elif passed:
        verdict = "as expected, given the signs that were assumed" if len(records) else "as expected"
    else:
        verdict = "so the sign is wrong" if share <= 1 - level else "so the sign is in doubt"
    moves = {"+": "raises", "-": "lowers"}[sign]
    if responses.draws is None and not share:
        moves = f"does not {moves[:-1]}"
    return Check(
        kind="sign",
        shock=shock,
        statistic=f"chance that {variable} {'rises' if sign == '+' else 'falls'}",
        value=share,
        passed=passed,
        message=f"Shock '{shock}' {moves} '{variable}' on average over horizons {first} to {last} "
        f"{evidence}, {verdict}.",
    )
