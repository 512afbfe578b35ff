"""Checks of the two witnesses of total balance: a standard form for yes, a cycle submatrix for no."""

import numpy as np

from treelp.certificates import reading
from treelp.core.arrays import Indices, first_true, inverse_of
from treelp.core.errors import VerificationError
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data


def check_standard_form(matrix: BinaryMatrix, witness: Data) -> None:
    """In this order, of two rows that follow each other in a column, the lower holds the upper's next one."""
    rows = reading.positions(witness, "rows", matrix.rows)
    columns = reading.positions(witness, "columns", matrix.columns)
    height, width = matrix.shape
    if (len(rows), len(columns)) != (height, width):
        raise VerificationError("a standard form must list every row and every column")
    row, column = inverse_of(rows)[matrix.entry_rows], inverse_of(columns)[matrix.entries]
    cells = np.sort(row * width + column)
    row, column = np.divmod(cells, max(width, 1))
    down = np.argsort(column, kind="stable")
    upper, lower = down[:-1], down[1:]
    corner = (column[upper] == column[lower]) & (upper + 1 < len(cells))
    upper, lower = upper[corner], lower[corner]
    corner = row[upper + 1] == row[upper]
    upper, lower = upper[corner], lower[corner]
    needed = row[lower] * width + column[upper + 1]
    found = cells[np.minimum(np.searchsorted(cells, needed), len(cells) - 1)]
    if (at := first_true(found != needed)) is not None:
        top, bottom = matrix.rows.take(rows[row[[upper[at], lower[at]]]])
        left, right = matrix.columns.take(columns[column[[upper[at], upper[at] + 1]]])
        raise VerificationError(
            f"not a standard form: rows {top!r}, {bottom!r} and columns {left!r}, {right!r} read 11 over 10"
        )


def check_cycle(matrix: BinaryMatrix, witness: Data) -> tuple[Indices, Indices]:
    """Column t must meet the listed rows in rows t and t + 1 alone. Returns the rows and the columns."""
    rows = reading.positions(witness, "rows", matrix.rows)
    columns = reading.positions(witness, "columns", matrix.columns)
    if len(rows) != len(columns) or len(rows) < 3:
        raise VerificationError("a cycle submatrix is square, with at least three rows")
    place = np.full(len(matrix.columns), -1)
    place[columns] = np.arange(len(columns))
    for at, row in enumerate(rows):
        if set(place[matrix.row(row)].tolist()) - {-1} != {at, (at - 1) % len(rows)}:
            before, after = matrix.columns.take(columns[[at - 1, at]])
            raise VerificationError(
                f"not a cycle submatrix: row {matrix.rows[row]!r} must meet columns {before!r} and "
                f"{after!r} alone"
            )
    return rows, columns
