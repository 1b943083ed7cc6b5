"""Responses when the public takes in only a part of an announcement (de Groot et al., 2021)."""

from typing import Literal

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import choose
from suffstat.core.responses import Responses
from suffstat.core.schedule import as_number
from suffstat.policy.redundancy import rounding_of

_SETTINGS = {
    "inattention": ["alpha"],
    "credibility": ["alpha"],
    "finite_horizon": ["periods"],
    "learning": ["beta1", "beta2"],
}


def attenuate(
    responses: Responses,
    kind: Literal["inattention", "credibility", "finite_horizon", "learning"],
    *,
    alpha: float | None = None,
    periods: int | None = None,
    beta1: float | None = None,
    beta2: float | None = None,
) -> Responses:
    """Responses under limited attention, from those under full attention. Surprises are unchanged.

    Each shock needs every lead from 0 to its last. In period s, the public believes this share of a shock
    that is due in period h:

    ==================  ======================================================================
    ``inattention``     ``alpha^(h-s)``
    ``credibility``     ``alpha^((h-s)(h-s+1)/2)``
    ``finite_horizon``  1 if ``h-s <= periods``, else 0
    ``learning``        the product over k from s+1 to h of ``1 / (1 + exp(-beta1 (k+1-beta2)))``
    ==================  ======================================================================
    """
    if not isinstance(responses, Responses):
        raise InputError(f"The responses must be a suffstat.Responses, not a {type(responses).__name__}.")
    given = {"alpha": alpha, "periods": periods, "beta1": beta1, "beta2": beta2}
    given = {name: value for name, value in given.items() if value is not None}
    if list(given) != _SETTINGS[choose(kind, _SETTINGS, "The kind of attention")]:
        wanted, found = " and ".join(_SETTINGS[kind]), " and ".join(given) or "nothing"
        raise InputError(f"Attention of the kind '{kind}' takes {wanted}, but was given {found}.")
    groups = _by_lead(responses)
    beliefs = _beliefs(kind, given, max(map(len, groups)))

    def attenuated(x: Array) -> Array:
        result = np.empty_like(x)
        for columns in groups:
            for i in range(x.shape[2]):
                result[:, :, i, columns] = _applied(
                    beliefs[: len(columns), : len(columns)], x[:, :, i, columns]
                )
        return result

    other = responses._mapped(attenuated)
    errors = rounding_of(responses, responses.variables)  # the digits will no longer show it
    other._rounding = errors if any(errors.values()) else responses.rounding
    settings = ", ".join(f"{name} = {value:g}" for name, value in given.items())
    return other.annotate(notes=[f"Announcements are attenuated by {kind.replace('_', ' ')} ({settings})."])


def _by_lead(responses: Responses) -> list[list[int]]:
    """For each shock's name, its columns in the order of their leads."""
    columns: dict[str, dict[int, int]] = {}
    for i, (name, lead) in enumerate(responses.shocks):
        columns.setdefault(name, {})[lead] = i
    for name, leads in columns.items():
        if missing := set(range(max(leads))) - set(leads):
            raise InputError(
                f"Attention needs every lead of '{name}' from 0 to {max(leads)}, but lead {min(missing)} is "
                "missing. Attenuate first, and select leads afterwards."
            )
    return [[leads[lead] for lead in sorted(leads)] for leads in columns.values()]


def _beliefs(kind: str, given: dict, leads: int) -> Array:
    """The share believed of a shock due in period h (row) when it is still `wait` periods away (column)."""
    due, wait = np.indices((leads, leads))
    if kind == "finite_horizon":
        shares = 1.0 * (wait <= count(given["periods"], "periods"))
    elif kind == "learning":
        slope, middle = as_number(given["beta1"], "beta1"), as_number(given["beta2"], "beta2")
        logs = -np.logaddexp(0, -slope * (np.arange(leads) + 1 - middle)).cumsum()
        shares = np.exp(logs[due] - logs[np.maximum(due - wait, 0)])
    else:
        alpha = as_number(given["alpha"], "alpha")
        if not 0 <= alpha <= 1:
            raise InputError(f"alpha must be from 0 to 1, not {alpha:g}.")
        shares = alpha ** (wait if kind == "inattention" else wait * (wait + 1) // 2)
    return np.tril(shares)


def _applied(beliefs: Array, effects: Array) -> Array:
    """Weigh the news in effects (draw, horizon, lead), along each diagonal of horizon less lead."""
    draws, periods, leads = effects.shape
    horizon, lead = np.indices((periods, leads))
    news = effects.copy()
    news[:, 1:, 1:] -= effects[:, :-1, :-1]
    diagonals = np.zeros((draws, periods + leads - 1, leads))
    diagonals[:, horizon - lead + leads - 1, lead] = news
    return (diagonals @ beliefs.T)[:, horizon - lead + leads - 1, lead]
