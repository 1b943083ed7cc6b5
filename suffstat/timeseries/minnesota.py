"""The conjugate Minnesota prior for a VAR, and draws from its posterior."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.names import choose, locate
from suffstat.timeseries.lags import Design
from suffstat.timeseries.resampling import chunks, generators

TIGHTNESS_RANGE = (0.01, 5.0)


@dataclass(frozen=True, kw_only=True)
class Minnesota:
    """A normal-inverse-Wishart prior that shrinks each series toward a random walk.

    In the equation of variable ``i``, lag ``l`` of variable ``j`` has the standard deviation
    ``tightness / l ** decay * s[i] / s[j]``, where ``s`` are the residual standard deviations of AR(1)
    regressions. The constant's prior is flat. The covariance has the mean ``diag(s ** 2)`` and the fewest
    degrees of freedom for which that mean exists.

    Parameters
    ----------
    tightness
        Smaller is tighter. ``"marginal_likelihood"`` takes the value, from 0.01 to 5, that maximizes it.
    decay
        How fast the prior tightens with the lag.
    own_lag
        The prior mean of each variable's own first lag: one number, or numbers by variable, with 1 for those
        left out. Use 0 for growth rates. Surprises always get 0.
    """

    tightness: float | Literal["marginal_likelihood"] = 0.2
    decay: float = 1.0
    own_lag: float | Mapping[str, float] = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.tightness, str):
            choose(self.tightness, ["marginal_likelihood"], "A tightness that is not a number")
        else:
            _require_between(self.tightness, "tightness", 1e-8, 1e8)
        _require_between(self.decay, "decay", 0, 10)
        if isinstance(self.own_lag, Mapping):
            object.__setattr__(self, "own_lag", dict(self.own_lag))
        for mean in self.own_lag.values() if isinstance(self.own_lag, Mapping) else [self.own_lag]:
            _require_between(mean, "own_lag", -2, 2)


@dataclass(frozen=True, eq=False)
class Posterior:
    """``covariance ~ IW(scale, degrees)``, and given it, ``vec(B) ~ N(mean, covariance x root @ root')``.

    `log_evidence` is the log marginal likelihood, up to a term that the prior's settings do not change.
    """

    mean: Array
    root: Array
    scale: Array
    degrees: int
    tightness: float
    log_evidence: float

    @property
    def covariance(self) -> Array:
        """The posterior mean of the residuals' covariance."""
        return self.scale / (self.degrees - len(self.scale) - 1)

    def batches(
        self, draws: int, seed: int | Sequence[int], *, size: int | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Coefficients (draw, regressor, variable) and the covariance's Cholesky factors, a few at a time."""
        for_diagonal, for_triangle, for_coefficients = generators(seed, 3)
        variables = np.arange(len(self.scale))
        below = np.tril_indices(len(variables), -1)
        lower = np.linalg.cholesky(self.scale)
        for number in chunks(draws, self.mean.size, size=size):
            # Bartlett's decomposition in reverse order, so that the factor comes out lower triangular.
            bartlett = np.zeros((number, *self.scale.shape))
            squares = for_diagonal.chisquare(self.degrees - variables[::-1], (number, len(variables)))
            bartlett[:, variables, variables] = np.sqrt(squares)
            bartlett[:, below[0], below[1]] = for_triangle.standard_normal((number, len(below[0])))
            factor = np.tril(lower @ np.linalg.inv(bartlett))
            noise = for_coefficients.standard_normal((number, *self.mean.shape))
            yield self.mean + self.root @ noise @ factor.mT, factor


def posterior(design: Design, prior: Minnesota, *, surprises: int = 0) -> Posterior:
    """Update the prior. The first `surprises` variables are shrunk toward white noise."""
    if not isinstance(prior, Minnesota):
        raise InputError(f"prior must be Minnesota(...) or None, not {prior!r}.")
    rows, size = design.y.shape
    spread = _residual_spread(design)
    center = np.zeros((design.x.shape[1], size))
    center[1 : size + 1] = np.diag(_own_lags(prior, design.variables, surprises))
    firmness = np.outer(np.arange(1.0, design.lags + 1) ** prior.decay, spread).ravel()
    data = np.linalg.qr(np.hstack([design.x, design.y - design.x @ center]), mode="r")

    def update(tightness: float) -> Posterior:
        # The prior enters as extra observations, which spares the normal equations and their conditioning.
        precision = np.concatenate([[0.0], firmness / tightness, spread])
        triangle = np.linalg.qr(np.vstack([data, np.diag(precision)]), mode="r")
        triangle *= np.sign(np.diag(triangle))[:, np.newaxis]
        root, rest = np.linalg.inv(triangle[:-size, :-size]), triangle[-size:, -size:]
        degrees = rows + size + 2
        logs = np.log(np.diag(triangle))
        evidence = size * (np.log(precision[1:-size]).sum() - logs[:-size].sum())
        evidence -= degrees * logs[-size:].sum()
        mean = center + root @ triangle[:-size, -size:]
        return Posterior(mean, root, rest.T @ rest, degrees, float(tightness), float(evidence))

    if not isinstance(prior.tightness, str):
        return update(prior.tightness)
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(lambda x: -update(np.exp(x)).log_evidence, bounds=np.log(TIGHTNESS_RANGE))
    return update(np.exp(best.x))


def _residual_spread(design: Design) -> Array:
    """The residual standard deviation of each variable's regression on a constant and its own first lag."""
    now = design.y - design.y.mean(axis=0)
    before = design.x[:, 1 : now.shape[1] + 1]
    before = before - before.mean(axis=0)
    slope = (now * before).sum(axis=0) / np.maximum((before**2).sum(axis=0), np.finfo(float).tiny)
    spread = np.sqrt(((now - slope * before) ** 2).sum(axis=0) / (len(now) - 2))
    exact = spread <= 1e-10 * now.std(axis=0)
    if exact.any():
        name = design.variables[exact.argmax()]
        raise InputError(f"'{name}' follows from its own last value with no error. Leave it out.")
    return spread


def _own_lags(prior: Minnesota, variables: list[str], surprises: int) -> Array:
    means = np.ones(len(variables))
    if isinstance(prior.own_lag, Mapping):
        for name, mean in prior.own_lag.items():
            means[surprises + locate(name, variables[surprises:], "the data")] = mean
    else:
        means[:] = prior.own_lag
    means[:surprises] = 0.0
    return means


def _require_between(value: object, name: str, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"The prior's {name} must be a number from {least:g} to {most:g}, not {value!r}.")
