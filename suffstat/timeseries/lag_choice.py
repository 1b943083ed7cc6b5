"""The number of lags by an information criterion, as in statsmodels, but allowing for missing periods."""

import numpy as np
import pandas as pd

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.limits import count
from suffstat.core.names import choose
from suffstat.core.periods import frequency_of
from suffstat.timeseries.lags import MAX_LAGS, design
from suffstat.timeseries.var import least_squares

CRITERIA = ("aic", "bic", "hqic", "fpe")


def chosen_lags(table: pd.DataFrame, lags: int | str, max_lags: int | None) -> tuple[int, str | None]:
    """The lags as given, or as the criterion of that name chooses them, with a sentence on the choice."""
    if not isinstance(lags, str):
        if max_lags is not None:
            raise InputError(f"max_lags goes with a criterion, such as lags='aic', not with lags={lags!r}.")
        return count(lags, "lags"), None
    scores = criterion_by_lags(table, lags, max_lags)
    best = int(scores.argmin()) + 1
    return best, f"Of 1 to {len(scores)} lags, the {lags.upper()} chooses {best}."


def criterion_by_lags(table: pd.DataFrame, criterion: str, max_lags: int | None = None) -> Array:
    """The criterion for 1 to `max_lags` lags, all on the periods that the longest can use.

    By default that is 12 for monthly data and 8 for others, or fewer where the coefficients would outnumber
    half the periods. The final prediction error is given in logs.
    """
    choose(criterion, CRITERIA, "lags, if not a number,")
    size = table.shape[1]
    if max_lags is None:
        usual = 12 if frequency_of(table.index) == "M" else 8
        max_lags = max(min(usual, len(table.dropna()) // (2 * size + 1)), 1)
    longest = design(table, count(max_lags, "max_lags", least=1, most=MAX_LAGS))
    fit = least_squares(longest)
    explained = fit.basis.T @ longest.y
    rows = len(longest.y)
    regressors = 1 + size * np.arange(1, max_lags + 1)
    squares = fit.residuals.T @ fit.residuals + np.array(
        [explained[k:].T @ explained[k:] for k in regressors]
    )
    misfit = np.linalg.slogdet(squares / rows).logabsdet
    if criterion == "fpe":
        return misfit + size * np.log((rows + regressors) / (rows - regressors))
    penalty = {"aic": 2.0, "bic": np.log(rows), "hqic": 2 * np.log(np.log(rows))}[criterion]
    return misfit + penalty * size * regressors / rows
