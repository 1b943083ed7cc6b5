"""How the papers' words are read off a path. Rates are in annual percent."""

import numpy as np
import pandas as pd

_AT_BOUND = 0.01  # one basis point of a rate, or a hundredth of the room for purchases
_CLOSED = 0.05  # a gap that prints as 0.0
_QUARTERLY_RATES = ("inflation", "wage_inflation", "rate", "natural_rate", "long_return")
PANELS = {"inflation": "Inflation, annual %", "gap": "Output gap, %", "rate": "Policy rate, annual %"}


def distance(
    first: pd.DataFrame | pd.Series, second: pd.DataFrame | pd.Series | float, *, quarters: int
) -> float:
    """The largest absolute difference in the first `quarters` periods, over the columns that both have."""
    return float(np.nanmax(np.abs((first - second).iloc[:quarters].to_numpy())))


def spell(path: pd.Series, bound: float) -> int:
    """The quarters until a path leaves a bound for the first time, which is 0 if it is never there."""
    there = np.append(np.abs(path.to_numpy() - bound) <= _AT_BOUND, False)
    arrival = int(np.argmax(there))
    return arrival + int(np.argmin(there[arrival:]))


def first(condition: pd.Series) -> float:
    """The number of periods before a condition first holds; infinity if it never does."""
    return float(np.argmax(condition)) if condition.any() else np.inf


def years_sooner(gap: pd.Series, baseline: pd.Series) -> float:
    """How much sooner than in the baseline a negative gap is first closed."""
    return (first(baseline > -_CLOSED) - first(gap > -_CLOSED)) / 4


def annual(paths: pd.DataFrame) -> pd.DataFrame:
    """A quarterly model's paths, with its interest and inflation rates multiplied by four."""
    rates = [name for name in paths if name in _QUARTERLY_RATES]
    return paths.assign(**{name: 4 * paths[name] for name in rates})
