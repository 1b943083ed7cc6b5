"""What an estimator knows about the quality of its responses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from suffstat.core.arrays import Array, frozen


@dataclass(frozen=True, kw_only=True)
class Check:
    """One diagnostic of a set of responses.

    `kind` is ``"sign"``, ``"strength"``, ``"stability"`` or another short word; `statistic` says what `value`
    measures. `passed` is None for a figure that is reported but not judged, and `shock` is None for one
    about the whole model. `message` says it all in a sentence.
    """

    kind: str
    shock: str | None
    statistic: str
    value: float
    passed: bool | None
    message: str


@dataclass(frozen=True, eq=False)
class ReducedForm:
    """Responses to the instruments themselves, with no division by a first stage.

    For any fixed weights ``w``, ``sum(w * values)`` has the variance ``sum_k sum(w * noise[k]) ** 2``. That
    is all that a test of optimality needs, and it holds however weak the instruments are.

    Shapes: values (horizon, variable, shock); noise (k, horizon, variable, shock).
    """

    values: Array
    noise: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values))
        object.__setattr__(self, "noise", frozen(self.noise))

    def mapped(self, function: Callable[[Array], Array]) -> "ReducedForm":
        """The reduced form after a linear map of arrays shaped (..., horizon, variable, shock)."""
        return ReducedForm(function(self.values[np.newaxis])[0], function(self.noise))
