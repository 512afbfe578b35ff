"""Batches of cuts, as separators make them and the LP takes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Rows(NamedTuple):
    """`matrix @ point <= limit`, where `matrix` is a scipy CSR array.

    Integers are exact. A float stands for a true value that it rounds, and safe bounds allow for that.
    """

    matrix: Any
    limit: Any
    reasons: Any = None  # for a proof: an array with an object for each row, which says why it holds

    @classmethod
    def of(cls, terms: Sequence[tuple[Any, Any, Any]], limit: Any, width: int) -> "Rows":
        """From terms (rows, columns, coefficients), as `LinearModel.add_rows` takes them."""
        from scipy.sparse import csr_array

        nothing: Any = [], [], []
        parts = [np.broadcast_arrays(*map(_numbers, term)) for term in [nothing, *terms]]
        rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts))
        matrix = csr_array((values, (rows, columns)), shape=(len(limit), width))
        matrix.eliminate_zeros()
        return cls(matrix, _numbers(limit))

    @classmethod
    def stack(cls, batches: Sequence["Rows"]) -> "Rows":
        from scipy.sparse import vstack

        if len(filled := [batch for batch in batches if batch.height]) < 2:
            return (filled or batches)[0]
        explained = all(batch.reasons is not None for batch in filled)
        return cls(
            vstack([batch.matrix for batch in filled], format="csr"),
            np.concatenate([batch.limit for batch in filled]),
            np.concatenate([batch.reasons for batch in filled]) if explained else None,
        )

    @property
    def height(self) -> int:
        return len(self.limit)

    @property
    def whole(self) -> bool:
        return self.matrix.dtype.kind == self.limit.dtype.kind == "i"

    def take(self, rows: Any) -> "Rows":
        return Rows(self.matrix[rows], self.limit[rows], None if self.reasons is None else self.reasons[rows])

    def because(self, reasons: Sequence[Any]) -> "Rows":
        return self._replace(reasons=np.fromiter(reasons, object, self.height))


def _numbers(values: Any) -> Any:
    array = np.atleast_1d(np.asarray(values))
    return array if array.dtype.kind == "f" and array.size else array.astype(np.int64, copy=False)
