"""Random numbers for bootstraps and posteriors, which come out the same however the draws are batched."""

from collections.abc import Iterator, Sequence

import numpy as np

from suffstat.core.limits import count

CHUNK_CELLS = 250_000  # numbers in a batch's largest array: 2 MB, which stays in the processor's cache


def generators(seed: int | Sequence[int], number: int) -> list[np.random.Generator]:
    """Independent streams from one seed. Give each kind of random number its own."""
    parts = seed if isinstance(seed, Sequence) and not isinstance(seed, str) else [seed]
    return np.random.default_rng([count(part, "seed") for part in parts]).spawn(number)


def chunks(draws: int, cells: int, *, size: int | None = None) -> Iterator[int]:
    """Sizes of batches that add up to `draws`, where one draw takes `cells` numbers."""
    size = size or max(CHUNK_CELLS // cells, 1)
    return (min(size, draws - done) for done in range(0, draws, size))


def block_length(rows: int) -> int:
    """Jentsch and Lunsford's rule, ``5.03 * rows ** 0.25``, but no more than a quarter of the rows."""
    return max(min(round(5.03 * rows**0.25), rows // 4), 1)


def block_indices(
    generator: np.random.Generator, draws: int, rows: int, length: int, *, circular: bool = False
) -> np.ndarray:
    """Rows (draw, row) of a moving-block bootstrap. Length 1 is the ordinary bootstrap.

    Circular blocks run on from the last row to the first, so that every row is equally likely.
    """
    choices = rows if circular else rows - length + 1
    starts = (generator.random((draws, -(-rows // length))) * choices).astype(np.intp)
    return (starts[..., np.newaxis] + np.arange(length)).reshape(draws, -1)[:, :rows] % rows
