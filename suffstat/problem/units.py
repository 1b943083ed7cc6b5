"""Signs that two inputs are in different units. They are only signs, so each is a warning."""

import numpy as np
import pandas as pd

from suffstat.core.baseline import Baseline
from suffstat.core.loss import Loss
from suffstat.core.names import find
from suffstat.core.responses import Responses

_ADVICE = "They look like different units; if so, use scale."
_FAR = 30  # percent and fractions or basis points are 100 times apart, and economics explains up to about 10
_ANNUALIZED = (2.8, 6.0)


def size_doubts(baseline: Baseline, responses: Responses, loss: Loss) -> list[str]:
    """Compares the sizes of the loss's variables and of the first instrument, in each input."""
    shock = responses.shocks[0]
    instrument = responses.instruments.get(shock.name)
    sizes = {}
    for name in dict.fromkeys(filter(None, [instrument, *loss.weights])):
        i, j = find(name, baseline.variables), find(name, responses.variables)
        if i is not None and j is not None:
            pair = np.abs(baseline.values[:, i]).max(), np.abs(responses.values[:, j, 0]).max()
            if min(pair) > 1e-10:
                sizes[name] = pair
    doubts = []
    for name, (level, peak) in sizes.items() if instrument in sizes else ():
        in_baseline, in_responses = level / sizes[instrument][0], peak / sizes[instrument][1]  # type: ignore[index]
        odd_somewhere = not (1 / _FAR < in_baseline < _FAR and 0.02 < in_responses < 20)
        if odd_somewhere and not 0.05 < in_baseline / in_responses < _FAR:
            doubts.append(
                f"'{name}' is {in_baseline:.2g} times as large as '{instrument}' in the baseline, and "
                f"{in_responses:.2g} times in the responses. {_ADVICE}"
            )
    ratios = [peak / level for level, peak in sizes.values()]
    if not doubts and len(ratios) > 1 and (np.median(ratios) > 8 or max(ratios) < 0.01):
        doubts.append(
            f"The responses to '{shock}' are about {np.median(ratios):.2g} times as large as the baseline. "
            f"{_ADVICE} If only the shock is large or small, the paths are right as they are."
        )
    return doubts


def target_doubts(baseline: Baseline, loss: Loss) -> list[str]:
    """Compares each target with its variable."""
    doubts = []
    for name, target in loss.targets.items():
        aim, level = float(np.abs(np.asarray(target)).max()), float(baseline.paths[name].abs().max())
        if min(aim, level) > 1e-10 and not 1 / _FAR < level / aim < 2 * _FAR:
            doubts.append(
                f"The target of '{name}' is {aim:.3g}, and its baseline reaches {level:.3g}. {_ADVICE}"
            )
    return doubts


def level_doubts(table: pd.DataFrame, steady_state: pd.Series | None, source: str) -> list[str]:
    """Compares a forecast's usual levels with a model's steady state, which shows up an annualized rate."""
    if steady_state is None:
        return []
    doubts = []
    for name, column in table.items():
        position = find(str(name), list(steady_state.index))
        if position is None or column.isna().all() or abs(steady := steady_state.iloc[position]) < 1e-6:
            continue
        usual = column.median()
        ratio = max(usual / steady, steady / usual) if usual * steady > 0 else 1.0
        annualized = _ANNUALIZED[0] < ratio < _ANNUALIZED[1] and column.std() < abs(usual)
        if annualized or (ratio > _FAR and column.abs().max() < abs(steady) / 10) or usual / steady > _FAR:
            kind = " One may be an annual rate and the other a quarterly one." * bool(annualized)
            doubts.append(
                f"'{name}' is usually {usual:.3g} in {source}, and its steady state in the model is "
                f"{steady:.3g}.{kind} {_ADVICE}"
            )
    return doubts
