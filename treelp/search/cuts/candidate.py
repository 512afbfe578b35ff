"""What a separator of general cuts is given, and what it gives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, owners_of
from treelp.proof.log import Lemma
from treelp.search.domain import Box
from treelp.search.lp import LpRelaxation
from treelp.search.rows import ColumnArrays, RowArrays


class Candidate(NamedTuple):
    """A cut in floats. `prove` derives it exactly, or fails to."""

    columns: Indices
    values: Floats
    efficacy: float  # its distance from the LP's point
    prove: Callable[[], Lemma | None]


class Vertex(NamedTuple):
    """The LP at its optimum, as kernels take it."""

    rows: RowArrays
    by_column: ColumnArrays
    is_cut: Mask
    slack: Floats
    norm: Floats
    whole_slack: Mask
    lower: Floats
    upper: Floats
    integer: Mask
    point: Floats

    @classmethod
    def of(cls, lp: LpRelaxation, box: Box, whole_rows: Mask) -> "Vertex":
        rows, height = lp.arrays, lp.rows.height
        owners = owners_of(rows.starts)
        slack = np.maximum(rows.limit - lp.rows.matrix @ lp.point, 0)
        norm = np.sqrt(np.bincount(owners, np.minimum(np.abs(rows.values), 1e100) ** 2, height)) + 1e-30
        whole_slack = whole_rows & (np.bincount(owners, ~lp.integer[rows.columns], height) == 0)
        return cls(
            rows, ColumnArrays.of(lp.rows), lp.is_cut, slack, norm, whole_slack, *box, lp.integer, lp.point
        )

    @property
    def fractional(self) -> Mask:
        return self.integer & (np.abs(self.point - np.rint(self.point)) > 1e-4)

    def rows_with(self, columns: Mask) -> Mask:
        return np.bincount(owners_of(self.rows.starts), columns[self.rows.columns], len(self.slack)) > 0
