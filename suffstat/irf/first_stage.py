"""How strongly the surprises move the variables that they stand in for.

The statistics equal linearmodels', which the tests check. They are computed here because importing that
package takes longer than estimating a whole set of responses.
"""

from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.diagnostics import Check
from suffstat.core.errors import InputError

WEAK_BELOW = 10.0  # Staiger and Stock's (1997) rule of thumb


@dataclass(frozen=True)
class FirstStage:
    """Tests that the surprises have no effect.

    `plain` assumes a constant error variance, `robust` (HC0) does not, and `effective` is Montiel Olea and
    Pflueger's (2013), which equals `robust` for one surprise.
    """

    plain: float
    robust: float
    effective: float
    observations: int

    def checks(self, shock: str, variable: str) -> list[Check]:
        """The three statistics as diagnostics. The effective F alone is judged."""
        strong = self.effective >= WEAK_BELOW
        about = f"for shock '{shock}' on '{variable}' is"
        verdict = (
            f"at or above the usual threshold of {WEAK_BELOW:g}"
            if strong
            else f"below {WEAK_BELOW:g}: the instrument is weak, and the usual bands can mislead"
        )
        rows = [
            ("F", self.plain, None, f"from {self.observations} observations"),
            ("robust F", self.robust, None, "allowing for a changing error variance"),
            ("effective F", self.effective, strong, verdict),
        ]
        return [
            Check(
                kind="strength",
                shock=shock,
                statistic=name,
                value=value,
                passed=passed,
                message=f"The first-stage {name} {about} {value:.1f}, {remark}.",
            )
            for name, value, passed, remark in rows
        ]


def first_stage(
    variable: Array, surprises: Array, controls: Array | None = None, *, others: Array | None = None
) -> FirstStage:
    """The regression of `variable` on `surprises` and `controls`, over the rows where nothing is missing.

    `controls` is a constant by default; any that are given must include their own. `others` are further
    variables that the same surprises instrument. The statistics then measure what the surprises explain of
    `variable` beyond what they explain of those (Sanderson and Windmeijer, 2016).

    Shapes: variable (period,); the rest (period,) or (period, any).
    """
    periods = len(variable)
    blocks = [variable, np.empty((periods, 0)) if others is None else others, surprises]
    blocks.append(np.ones(periods) if controls is None else controls)
    columns = [np.column_stack([block]) for block in blocks]
    table = np.hstack(columns)
    table = table[np.isfinite(table).all(axis=1)]
    n_others, n_surprises, n_controls = (block.shape[1] for block in columns[1:])
    if len(table) <= n_surprises + n_controls:
        raise InputError(
            f"The first stage has {len(table)} complete observations for {n_surprises + n_controls} "
            "coefficients. Use fewer lags or a longer sample."
        )
    if n_surprises <= n_others:
        raise InputError(f"{n_surprises} surprises cannot instrument {n_others + 1} variables.")

    raw, known = np.hsplit(table, [1 + n_others + n_surprises])
    fit, _, rank, _ = np.linalg.lstsq(known / _lengths(known), raw)
    net = raw - known / _lengths(known) @ fit
    target, rivals, z = net[:, 0], net[:, 1 : 1 + n_others], net[:, 1 + n_others :]
    basis, spread, _ = np.linalg.svd(z / _lengths(raw[:, 1 + n_others :]), full_matrices=False)
    if spread[-1] < 1e-9:
        raise InputError("A surprise is constant in the sample, or repeats the other surprises and controls.")
    if n_others:
        # Only the combinations of surprises that leave the other variables unmoved tell this one apart.
        moved = basis.T @ rivals
        target = target - rivals @ np.linalg.lstsq(moved, basis.T @ target)[0]
        errors = target - basis @ (basis.T @ target)
        basis = basis @ np.linalg.svd(moved)[0][:, n_others:]
    else:
        errors = target - basis @ (basis.T @ target)

    effect = basis.T @ target
    explained, unexplained = effect @ effect, errors @ errors
    if unexplained <= 1e-24 * (raw[:, 0] @ raw[:, 0]):
        exact = np.inf if explained > 1e-24 * (raw[:, 0] @ raw[:, 0]) else 0.0
        return FirstStage(exact, exact, exact, len(table))
    scores = basis * errors[:, np.newaxis]
    covariance = scores.T @ scores
    return FirstStage(
        plain=float(explained / len(effect) / unexplained * (len(table) - rank - n_surprises)),
        robust=float(effect @ np.linalg.pinv(covariance) @ effect / len(effect)),
        effective=float(explained / np.trace(covariance)),
        observations=len(table),
    )


def _lengths(columns: Array) -> Array:
    lengths = np.linalg.norm(columns, axis=0)
    return np.where(lengths > 0, lengths, 1.0)
