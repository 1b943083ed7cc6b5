"""A panel's common factors by principal components, after McCracken and Ng (2016)."""

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import SolverError
from suffstat.timeseries.lags import shifted

CRITERIA = ("ic1", "ic2", "ic3")
OUTLIER = 10  # interquartile ranges from the median
_TOLERANCE = 1e-4  # the root mean square change of the filled cells, in standard deviations
_MOST_ROUNDS = 2_000


def transformed(levels: Array, codes: np.ndarray) -> Array:
    """Each series under its FRED-MD code. Shapes: levels and result (period, series); codes (series,).

    1 to 3 are the level and its first and second differences, 4 to 6 the same in logs, and 7 the difference
    of the growth rate. A log or a growth rate that does not exist is NaN.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.where((codes >= 4) & (codes <= 6), np.log(levels), levels)
        values = np.where(codes == 7, levels / shifted(levels, 1) - 1, values)
    values[~np.isfinite(values)] = np.nan
    differences = np.where(codes == 7, 1, (codes - 1) % 3)
    for order in (1, 2):
        values = np.where(differences >= order, values - shifted(values, 1), values)
    return values


def outliers(values: Array) -> np.ndarray:
    """Which cells are more than ten interquartile ranges from their series' median."""
    ordered = np.sort(values, axis=0)  # NaN last; much faster than np.nanquantile, which loops over series
    position = np.outer([0.25, 0.5, 0.75], np.maximum(np.isfinite(values).sum(axis=0) - 1, 0))
    below, above = (np.take_along_axis(ordered, f(position).astype(int), 0) for f in (np.floor, np.ceil))
    lower, median, upper = below + (above - below) * (position % 1)
    return (np.abs(values - median) > OUTLIER * (upper - lower)) & (upper > lower)


def standardized(values: Array) -> Array:
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)


def number_of_factors(values: Array, criterion: str, most: int) -> int:
    """The number, from 1 to `most`, that minimizes one of Bai and Ng's (2002) criteria.

    `values` is standardized, and missing cells count as the mean.
    """
    filled = np.nan_to_num(values)
    periods, series = filled.shape
    eigenvalues = np.linalg.eigvalsh(filled.T @ filled)[::-1]
    unexplained = np.maximum(eigenvalues.sum() - eigenvalues.cumsum()[:most], 1e-12 * eigenvalues[0])
    share, least = 1 / periods + 1 / series, min(periods, series)
    penalties = {"ic1": -share * np.log(share), "ic2": share * np.log(least), "ic3": np.log(least) / least}
    return 1 + int(np.argmin(np.log(unexplained) + penalties[criterion] * np.arange(1, most + 1)))


def principal_components(values: Array, number: int) -> Array:
    """A standardized panel's factors, each of mean square 1, with missing cells filled by the EM algorithm.

    Each round sets the missing cells to their common component and takes one step of subspace iteration,
    which has the fixed point of a full eigendecomposition per round at a tenth of the cost. As in
    probabilistic principal components, the fill is shrunk by each factor's share of noise. Without that, a
    factor that rests on a few series can run away where those are missing.
    """
    rows, columns = np.nonzero(np.isnan(values))
    filled = np.nan_to_num(values)
    basis = np.linalg.eigh(filled.T @ filled)[1][:, : -number - 1 : -1]
    scores = filled @ basis
    for _ in range(_MOST_ROUNDS if len(rows) else 0):
        strength = scores.T @ scores
        noise = max(np.vdot(filled, filled) - np.trace(strength), 0) / max(filled.shape[1] - number, 1)
        signal = scores - noise * scores @ np.linalg.pinv(strength, hermitian=True)
        fill = np.einsum("ck,ck->c", signal[rows], basis[columns])
        change = np.sqrt(np.mean((fill - filled[rows, columns]) ** 2))
        filled[rows, columns] = fill
        basis = np.linalg.qr(filled.T @ (filled @ basis))[0]
        scores = filled @ basis
        if change < _TOLERANCE:
            break
    else:
        if len(rows):
            raise SolverError(f"The factors did not settle in {_MOST_ROUNDS} rounds. Try fewer factors.")
    return np.linalg.svd(scores, full_matrices=False)[0] * np.sqrt(len(values))
