"""Confidence sets for responses that hold however weak the instrument is."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from suffstat.core.errors import InputError
from suffstat.core.responses import Responses


def anderson_rubin(responses: Responses, *, level: float = 0.9) -> pd.DataFrame:
    """Anderson-Rubin sets for the responses of a VAR or local projection that was identified by surprises.

    With ``a`` a variable's response to the surprise and ``b`` the instrument's on impact, the set holds each
    ``r`` for which ``a - r * b`` does not differ significantly from zero. It is bounded only if ``b`` does.

    Returns one row per shock, variable and horizon. ``estimate`` is ``a / b`` in `Responses.reduced_form`:
    least squares for one surprise at a time, with no prior, bias correction or smoothing, and for local
    projections with `test_lags` lags at most. ``shape`` says what the set is:

    ``"interval"``
        From ``lower`` to ``upper``.
    ``"two rays"``
        Everything but the values from ``gap_lower`` to ``gap_upper``; ``lower`` and ``upper`` are infinite.
    ``"whole line"``
        The data rule nothing out.
    """
    if not isinstance(level, int | float) or not 0 < level < 1:
        raise InputError(f"level is a share between 0 and 1, such as 0.9, not {level!r}.")
    form = responses.reduced_form
    if form is None:
        raise InputError(
            "Anderson-Rubin sets need responses that were estimated with identify=Instruments(...)."
        )
    names = [shock.name for shock in responses.shocks]
    for name in names:
        if name not in responses.instruments:
            raise InputError(
                f"Shock '{name}' is scaled by its instrument, which is not among these responses."
            )
    own = ([responses.variables.index(responses.instruments[name]) for name in names], range(len(names)))
    critical = NormalDist().inv_cdf((1 + level) / 2) ** 2

    # In terms of the distance d from the estimate, the set is: curve * d ** 2 + 2 * tilt * d <= slack.
    first_stage, its_noise = form.values[0, *own], form.noise[:, 0, *own]
    estimate = form.values / first_stage
    errors = form.noise - estimate * its_noise[:, np.newaxis, np.newaxis]
    curve = first_stage**2 - critical * (its_noise**2).sum(axis=0)
    tilt = critical * np.einsum("khvs,ks->hvs", errors, its_noise)
    slack = critical * (errors**2).sum(axis=0)
    discriminant = tilt**2 + curve * slack
    with np.errstate(invalid="ignore", divide="ignore"):
        low, high = np.sort(
            [estimate + (side * np.sqrt(discriminant) - tilt) / curve for side in (-1, 1)], axis=0
        )

    bounded = np.broadcast_to(curve > 0, estimate.shape).copy()
    bounded[0, *own], low[0, *own], high[0, *own] = True, 1.0, 1.0  # one by definition
    rays = ~bounded & (discriminant > 0)
    columns = {
        "estimate": estimate,
        "shape": np.select([bounded, rays], ["interval", "two rays"], "whole line"),
        "lower": np.where(bounded, low, -np.inf),
        "upper": np.where(bounded, high, np.inf),
        "gap_lower": np.where(rays, low, np.nan),
        "gap_upper": np.where(rays, high, np.nan),
    }
    labels = [names, responses.variables, range(responses.horizon + 1)]
    rows = pd.MultiIndex.from_product(labels, names=["shock", "variable", "horizon"]).to_frame(index=False)
    return rows.assign(**{name: array.T.ravel() for name, array in columns.items()})
