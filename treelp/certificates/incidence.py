"""The product of a 0/1 matrix and an exact vector, which every packing or covering check needs."""

import numpy as np

from treelp.core.arrays import run_sums
from treelp.core.matrix import BinaryMatrix
from treelp.core.numbers import Numbers


def row_totals(matrix: BinaryMatrix, column_values: Numbers) -> Numbers:
    """For each row, the sum of the values of its columns."""
    values = column_values.exact_array(column_values.largest_sum)
    return Numbers(run_sums(values[matrix.entries], matrix.starts), column_values.scale)


def column_totals(matrix: BinaryMatrix, row_values: Numbers) -> Numbers:
    """For each column, the sum of the values of its rows."""
    values = row_values.exact_array(row_values.largest_sum)
    counts, used = np.diff(matrix.starts), values != 0
    totals = np.zeros(len(matrix.columns), values.dtype)
    np.add.at(totals, matrix.entries[np.repeat(used, counts)], np.repeat(values[used], counts[used]))
    return Numbers(totals, row_values.scale)
