"""Sign restrictions by accepting and rejecting, as in Rubio-Ramirez, Waggoner and Zha (2010).

Every draw of the VAR meets the same number of uniform rotations, and all that pass are kept. That samples
the pairs of a VAR and a rotation that obey the signs, as one rotation to a draw would, for less work.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from suffstat.core.arrays import Array
from suffstat.core.errors import InputError
from suffstat.core.names import listed, locate
from suffstat.irf.identification import SIGNS, Signs
from suffstat.irf.svar_draws import Batch, Source
from suffstat.timeseries.resampling import chunks, generators
from suffstat.timeseries.var import moving_average

MAX_CANDIDATES = 200_000_000
_PILOT_DRAWS = 100
_PILOT_ROTATIONS = (20, 500, 10_000)
_PILOT_ACCEPTED = 10


class Rotations:
    """The search for shocks that obey `signs` in a VAR of `variables`."""

    def __init__(self, signs: Signs, variables: Sequence[str]) -> None:
        self._shocks = list(signs.restrictions)
        self._cells = []  # for each shock: the horizons, the variables and the signs
        for rules in signs.restrictions.values():
            cells = [
                (horizon, locate(name, variables, "the data"), int(SIGNS[sign]))
                for name, (sign, first, last) in rules.items()
                for horizon in range(first, last + 1)
            ]
            self._cells.append(np.array(cells).T)
        self._horizon = max(cells[0].max() for cells in self._cells)

    def identified(self, source: Source, draws: int, seed: int) -> Iterator[tuple[Array, Array, np.ndarray]]:
        """Batches of coefficients and impacts, and the number of candidates tried up to each of them."""
        rotations = self._rotations_per_success(source, draws, seed)
        left = draws
        for coefficients, impact, tried in self._search(source, 100 * draws + 1000, rotations, [seed, 0]):
            yield coefficients[:left], impact[:left], tried[:left]
            left -= len(impact)
            if left <= 0:
                return
        raise self._too_rare(draws - left, (100 * draws + 1000) * rotations)

    def _rotations_per_success(self, source: Source, draws: int, seed: int) -> int:
        for rotations in _PILOT_ROTATIONS:
            tried = _PILOT_DRAWS * rotations
            accepted = sum(
                len(found[1]) for found in self._search(source, _PILOT_DRAWS, rotations, [seed, 3])
            )
            if accepted >= _PILOT_ACCEPTED:
                break
        if accepted < _PILOT_ACCEPTED or draws * tried > MAX_CANDIDATES * accepted:
            raise self._too_rare(accepted, tried)
        return min(round(tried / accepted), _PILOT_ROTATIONS[-1])

    def _search(
        self, source: Source, draws: int, rotations: int, seed: list[int]
    ) -> Iterator[tuple[Array, Array, np.ndarray]]:
        (generator,) = generators([*seed, 4], 1)
        tried = 0
        for whole in source(draws, seed):
            size, start = whole.factor.shape[-1], 0
            widest = max(size * len(self._shocks), *(cells.shape[1] for cells in self._cells))
            cost = max(rotations * widest, (self._horizon + 1) * size**2)
            for number in chunks(len(whole.factor), cost):
                batch = Batch(
                    whole.coefficients[start : start + number], whole.factor[start : start + number]
                )
                normal = generator.standard_normal((number, len(self._shocks), size, rotations))
                draw, rotation = np.nonzero(self._rotate(batch, normal))
                impact = batch.factor[draw] @ normal[draw, :, :, rotation].mT
                yield batch.coefficients[draw], impact, tried + draw * rotations + rotation + 1
                start, tried = start + number, tried + number * rotations

    def _rotate(self, batch: Batch, columns: Array) -> np.ndarray:
        """Make normal `columns` (draw, shock, variable, rotation) orthonormal in place; say which sets pass.

        A column whose signs are all wrong is turned around, since its opposite is just as likely.
        """
        responses = moving_average(batch.coefficients, self._horizon, batch.factor)
        passed = np.ones((len(columns), columns.shape[-1]), dtype=bool)
        for shock, (horizons, variables, signs) in enumerate(self._cells):
            column = columns[:, shock]
            for earlier in columns.swapaxes(0, 1)[:shock]:
                column -= earlier * (earlier * column).sum(axis=1, keepdims=True)
            signed = (responses[:, horizons, variables] * signs[:, np.newaxis]) @ column
            right, opposite = signed.min(axis=1) > 0, signed.max(axis=1) < 0
            column *= (np.where(opposite, -1.0, 1.0) / np.linalg.norm(column, axis=1))[:, np.newaxis]
            passed &= right | opposite
        return passed

    def _too_rare(self, accepted: int, tried: int) -> InputError:
        return InputError(
            f"The sign restrictions on {listed(self._shocks)} held in {accepted:,} of {tried:,} candidates, "
            "too few to go on. Check that they can hold together, or restrict fewer horizons."
        )
