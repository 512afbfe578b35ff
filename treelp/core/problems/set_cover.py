"""Covering the rows of a 0/1 matrix by its columns."""

from dataclasses import dataclass
from typing import Any

from treelp.core.errors import counted
from treelp.core.matrix import BinaryMatrix
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class SetCover(Problem):
    """Choose columns of least cost such that every row has a one in some chosen column.

    Parameters
    ----------
    matrix
        A dict from each column to the rows that it covers; or a list of rows, an array or a scipy sparse
        matrix, whose rows and columns are then numbered from 0.
    cost
        For the columns: one number, a dict by column, or a sequence. None may be negative.

    Examples
    --------
    >>> import treelp as tl
    >>> problem = tl.SetCover({"a": [1, 2], "b": [2, 3], "c": [1, 2, 3]}, cost={"a": 1, "b": 1, "c": 3})
    >>> tl.solve(problem).solution
    {'columns': ('a', 'b')}
    """

    name = "set-cover"
    matrix: BinaryMatrix
    cost: Numbers

    def __init__(self, matrix: Any, *, cost: Any = 1) -> None:
        matrix = BinaryMatrix.of(matrix)
        self._store(matrix=matrix, cost=matrix.columns.numbers(cost, "cost", nonnegative=True))

    def describe(self) -> str:
        rows, columns = self.matrix.shape
        return (
            f"{counted(rows, 'row')}, {counted(columns, 'column')}, "
            f"{counted(len(self.matrix.entries), 'one')}"
        )
