"""Batches of cuts, as separators make them and the LP takes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices


class Rows(NamedTuple):
    """`matrix @ point <= limit`, with whole coefficients. `matrix` is a scipy CSR array."""

    matrix: Any
    limit: Indices

    @classmethod
    def of(cls, terms: Sequence[tuple[Any, Any, Any]], limit: Any, width: int) -> "Rows":
        """From terms (rows, columns, coefficients), as `LinearModel.add_rows` takes them."""
        from scipy.sparse import csr_array

        nothing: Any = [], [], []
        parts = [
            np.broadcast_arrays(*(np.atleast_1d(np.asarray(a, np.int64)) for a in term))
            for term in [nothing, *terms]
        ]
        rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts))
        matrix = csr_array((values, (rows, columns)), shape=(len(limit), width))
        matrix.eliminate_zeros()
        return cls(matrix, np.asarray(limit, np.int64))

    @classmethod
    def stack(cls, batches: Sequence["Rows"]) -> "Rows":
        from scipy.sparse import vstack

        return cls(
            vstack([b.matrix for b in batches], format="csr"), np.concatenate([b.limit for b in batches])
        )

    @property
    def height(self) -> int:
        return len(self.limit)

    def take(self, rows: Any) -> "Rows":
        return Rows(self.matrix[rows], self.limit[rows])
