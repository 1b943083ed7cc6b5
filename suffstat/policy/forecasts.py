"""The baseline's side of a problem: its series and its gaps from target."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.baseline import Baseline
from suffstat.core.errors import InputError
from suffstat.core.filters import Filter
from suffstat.core.loss import Loss, terms_of
from suffstat.core.names import listed, locate
from suffstat.core.schedule import Indices, values_at
from suffstat.policy.algebra import filtered


def series(what: Filter, baseline: Baseline, values: Array) -> Array:
    """A filter of `values` (draw, period, variable), as (draw, period). NaN where history is lacking."""
    columns = [locate(name, baseline.variables, "the baseline") for name in what.variables]
    lagged = any(len(coefficients) > 1 for _, coefficients in what.terms)
    before = list(baseline.history.to_numpy()[:, columns].T) if lagged else None
    return filtered(what, [values[:, :, i] for i in columns], before)


def require_history(what: Filter, baseline: Baseline, values: Array, chosen: Indices | slice) -> None:
    """Refuse a series that could not be worked out in the chosen periods."""
    if np.isnan(values[0, chosen]).any():
        lags = {name: len(c) - 1 for name, c in what.terms if len(c) > 1}
        most = max(lags.values())
        raise InputError(
            f"The baseline's history must give {listed(lags)} for the "
            f"{'period' if most == 1 else f'{most} periods'} before {baseline.periods[0]}: "
            "a change, an average or a lag reaches back to there."
        )


def target_paths(loss: Loss, baseline: Baseline) -> dict[str, Array]:
    """Each target in every period, by the loss's names."""
    every = np.arange(len(baseline.periods))
    return {
        name: values_at(target, every, baseline.periods, f"The target of '{name}'")
        for name, target in loss.targets.items()
    }


def gaps(loss: Loss, baseline: Baseline, values: Array) -> Array:
    """The unweighted gaps of the loss's terms, (draw, term, period), for `values` (draw, period, variable).

    `values` may run past the baseline's last period, and then the last targets carry on.
    """
    targets = target_paths(loss, baseline)
    terms = terms_of(loss)
    result = np.empty((len(values), len(terms), values.shape[1]))
    for i, term in enumerate(terms):
        path = series(term.filter, baseline, values)
        require_history(term.filter, baseline, path, slice(None))
        aim = np.zeros(values.shape[1])
        if term.targeted:
            target = targets[term.variable]
            target = target[np.minimum(np.arange(values.shape[1]), len(target) - 1)]
            aim = filtered(term.filter, [target], [np.full(len(term.filter.terms[0][1]), target[0])])
        np.subtract(path, aim - term.inherited, out=result[:, i])
    return result
