"""Choosing the variable to branch on, by pseudo-costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.linear.solution import INTEGRALITY_TOLERANCE


class Branch(NamedTuple):
    column: int
    direction: int  # the value that the column is fixed at
    distance: float  # from its value in the parent's LP
    parent_value: float


class PseudoCosts:
    """What branching on each variable has gained so far, for each unit that it moved the variable."""

    def __init__(self, width: int, groups: Sequence[Indices]) -> None:
        self._groups = groups
        self._gains, self._trials = np.zeros((2, width)), np.zeros((2, width))

    def learn(self, branch: Branch, value: float) -> None:
        gain = max(value - branch.parent_value, 0) / max(branch.distance, 1e-3)
        self._gains[branch.direction, branch.column] += gain
        self._trials[branch.direction, branch.column] += 1

    def choose(self, point: Floats, free: Mask) -> int | None:
        """The fractional column that promises most in both children; else any free one; else None."""
        fractional = free & (np.abs(point - np.rint(point)) > INTEGRALITY_TOLERANCE)
        for group in self._groups:
            if len(columns := group[fractional[group]]):
                usual = (self._gains.sum(axis=1) + 1e-6) / np.maximum(self._trials.sum(axis=1), 1)
                trials = self._trials[:, columns]
                rate = np.where(trials > 0, self._gains[:, columns] / np.maximum(trials, 1), usual[:, None])
                gains = np.maximum(rate * [point[columns], 1 - point[columns]], 1e-9)
                return int(columns[np.argmax(gains[0] * gains[1])])
        return int(np.argmax(free * (1 + point))) if free.any() else None
