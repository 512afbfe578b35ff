"""Batches of cuts, as separators make them and the LP takes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask


class Rows(NamedTuple):
    """`matrix @ point <= limit`, where `matrix` is a scipy CSR array.

    Integers are exact. A float rounds a true value, and safe bounds allow for that.
    """

    matrix: Any
    limit: Any
    reasons: Any = None  # for the user's cuts: an array with the name of each one's separator
    exact: Any = None  # for cuts whose floats are rounded: an array with an ExactRow, or None, for each row
    numbers: Any = None  # in a search: each row's number in the log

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
        has_exact = any(batch.exact is not None for batch in filled)
        numbered = all(batch.numbers is not None for batch in filled)
        return cls(
            vstack([batch.matrix for batch in filled], format="csr"),
            np.concatenate([batch.limit for batch in filled]),
            np.concatenate([batch.reasons for batch in filled]) if explained else None,
            np.concatenate([batch.exact_or_nothing() for batch in filled]) if has_exact else None,
            np.concatenate([batch.numbers for batch in filled]) if numbered else None,
        )

    @property
    def height(self) -> int:
        return len(self.limit)

    @property
    def whole(self) -> bool:
        return self.matrix.dtype.kind == self.limit.dtype.kind == "i"

    def exact_or_nothing(self) -> Any:
        return np.full(self.height, None) if self.exact is None else self.exact

    def take(self, rows: Any) -> "Rows":
        return Rows(*(None if part is None else part[rows] for part in self))

    def among(self, columns: Mask) -> "Rows":
        """Without the terms of the other columns."""
        if columns[self.matrix.indices].all():
            return self
        matrix = self.matrix.copy()
        matrix.data *= columns[matrix.indices]
        matrix.eliminate_zeros()
        return self._replace(matrix=matrix)

    def because(self, reasons: Sequence[Any]) -> "Rows":
        return self._replace(reasons=np.fromiter(reasons, object, self.height))


class RowArrays(NamedTuple):
    """Numbered rows as kernels take them: in compressed sparse form, and all in floats."""

    starts: Indices
    columns: Indices
    values: Floats
    limit: Floats
    equation: Mask
    numbers: Indices

    @classmethod
    def of(cls, rows: Rows, equation: Mask) -> "RowArrays":
        matrix = rows.matrix
        starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        numbers = np.zeros(0, np.int64) if rows.numbers is None else rows.numbers
        return cls(starts, columns, matrix.data.astype(float), rows.limit.astype(float), equation, numbers)


class ColumnArrays(NamedTuple):
    """The same cells, column by column."""

    starts: Indices
    rows: Indices
    values: Floats

    @classmethod
    def of(cls, rows: Rows) -> "ColumnArrays":
        matrix = rows.matrix.tocsc()
        return cls(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(float))


def _numbers(values: Any) -> Any:
    array = np.atleast_1d(np.asarray(values))
    return array if array.dtype.kind == "f" and array.size else array.astype(np.int64, copy=False)
