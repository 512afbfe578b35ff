"""The cuts that have left the LP, and the choice of those that enter it."""

from functools import lru_cache

import numpy as np

from treelp.core.arrays import Floats, Mask
from treelp.search.rows import Rows

LEAST_VIOLATION = 1e-6
MOST_CUTS = 400
MOST_POOLED_NONZEROS = 3_000_000


class CutPool:
    def __init__(self, width: int) -> None:
        self._rows = self.nothing = Rows.of([], [], width)

    def add(self, rows: Rows) -> None:
        """When the pool is full, its oldest cuts are forgotten."""
        pooled = Rows.stack([rows, self._rows])
        self._rows = pooled.take(pooled.matrix.indptr[1:] <= MOST_POOLED_NONZEROS)

    def forget(self, alive: Mask) -> None:
        self._rows = self._rows.among(alive)

    def take_violated(self, point: Floats, tolerance: float = LEAST_VIOLATION) -> Rows:
        if not self._rows.height:
            return self.nothing
        violated = self._rows.matrix @ point > self._rows.limit + tolerance
        if not violated.any():
            return self.nothing
        found, self._rows = self._rows.take(violated), self._rows.take(~violated)
        return found


def deepest(rows: Rows, point: Floats) -> Rows:
    """The violated cuts for one round: deep and sparse ones first, none twice."""
    if not rows.height:
        return rows
    violation = rows.matrix @ point - rows.limit
    fingerprint = rows.matrix @ _scatter(len(point)) + rows.limit
    violated = np.flatnonzero(violation > LEAST_VIOLATION)
    distinct = violated[np.unique(fingerprint[violated].round(9), return_index=True)[1]]
    depth = violation[distinct] / np.sqrt(np.diff(rows.matrix.indptr)[distinct] + 1)
    return rows.take(distinct[np.argsort(-depth, kind="stable")[:MOST_CUTS]])


@lru_cache(1)
def _scatter(width: int) -> Floats:
    return np.random.default_rng(0).random(width)
