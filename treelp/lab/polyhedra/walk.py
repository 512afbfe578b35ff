"""A random tour of a relaxation's vertices, in floats."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.polyhedra import Inequalities
from treelp.linear.highs_backend import quiet_highs

TIGHT = 1e-7
STEPS_BETWEEN_JUMPS = 8


class Walk:
    """Jumps to the optimum of a random objective, then steps along random edges.

    An objective picks a vertex by the width of its normal cone, and those of fractional vertices can be very
    narrow. A step along an edge does not care how narrow.
    """

    def __init__(self, system: Inequalities, rng: np.random.Generator) -> None:
        from scipy.sparse import csr_array

        dense = np.array([*system.rows, *system.equations], float).reshape(-1, len(system.variables) + 1)
        dense /= np.maximum(np.abs(dense[:, 1:]).max(axis=1, keepdims=True), 1)
        self._constant, self._matrix = dense[:, 0], csr_array(dense[:, 1:])
        self._is_equation = np.arange(len(dense)) >= len(system.rows)
        self._rng = rng
        self._lp = self._program(self._matrix, -self._constant, self._is_equation)

    def vertices(self) -> Iterator[Floats | None]:
        """Without end; None for a try that led nowhere."""
        while True:
            yield (vertex := self._jump())
            for _ in range(STEPS_BETWEEN_JUMPS if vertex is not None else 0):
                yield (neighbour := self._step(vertex))
                vertex = vertex if neighbour is None else neighbour

    def tight_rows(self, vertex: Any) -> Indices:
        return np.flatnonzero((self._constant + self._matrix @ vertex < TIGHT) & ~self._is_equation)

    def _jump(self) -> Floats | None:
        # Any nonnegative sum of rows is bounded below, whatever rays there are.
        weights = self._rng.exponential(size=len(self._constant)) ** 4
        return self._minimum(self._lp, self._rng.normal(size=self._matrix.shape[1]), weights @ self._matrix)

    def _step(self, vertex: Any) -> Floats | None:
        """The edges at a vertex are the vertices of a cross-section of its cone."""
        from scipy.sparse import vstack

        tight = self.tight_rows(vertex)
        rows = np.append(tight, np.flatnonzero(self._is_equation))
        section = vstack([self._matrix[rows], self._matrix[tight].sum(axis=0)[None, :]], format="csr")
        cone = self._program(section, np.append(0 * rows, 1), np.append(self._is_equation[rows], True))
        if (edge := self._minimum(cone, self._rng.normal(size=len(vertex)))) is None:
            return None
        slack, rate = self._constant + self._matrix @ vertex, self._matrix @ edge
        blocking = (rate < -TIGHT / 100) & (slack >= TIGHT)
        return vertex + (slack[blocking] / -rate[blocking]).min() * edge if blocking.any() else None

    @staticmethod
    def _program(matrix: Any, lower: Any, is_equation: Any) -> Any:
        highs, free = quiet_highs(), np.full(matrix.shape[1], np.inf)
        highs.setOptionValue("presolve", "off")
        highs.addVars(len(free), -free, free)
        upper = np.where(is_equation, lower, np.inf)
        highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        return highs

    @staticmethod
    def _minimum(highs: Any, *objectives: Floats) -> Floats | None:
        """For the first objective that has one."""
        for costs in objectives:
            highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
            highs.run()
            if highs.getModelStatus().name == "kOptimal":
                return np.array(highs.getSolution().col_value)
        return None
