"""Choosing the variable to branch on, by pseudo-costs that trial solves make reliable."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.linear.solution import INTEGRALITY_TOLERANCE

# A variable is tried until it has this many gains on each side (Achterberg, Koch and Martin 2005).
RELIABLE, MOST_TRIED = 2, 8


class Branch(NamedTuple):
    column: int
    direction: int  # 0 for `<= limit`, 1 for `>= limit`
    limit: float
    distance: float  # from its value in the parent's LP
    parent_value: float


def branches(column: int, point: Floats, upper: Floats, value: float) -> tuple[Branch, Branch]:
    """Down and up. A whole value goes down, unless it is the upper bound."""
    below = min(np.floor(point[column] + INTEGRALITY_TOLERANCE), upper[column] - 1)
    down, up = (
        Branch(column, side, below + side, abs(below + side - point[column]), value) for side in (0, 1)
    )
    return down, up


class PseudoCosts:
    """What branching on each variable has gained so far, for each unit that it moved the variable."""

    def __init__(self, width: int, groups: Sequence[Indices]) -> None:
        self._groups = groups
        self._gains, self._trials = np.zeros((2, width)), np.zeros((2, width))

    def learn(self, branch: Branch, value: float) -> float:
        gain = max(value - branch.parent_value, 0)
        self._gains[branch.direction, branch.column] += gain / max(branch.distance, 1e-3)
        self._trials[branch.direction, branch.column] += 1
        return gain

    def choose(self, point: Floats, trial: Callable[[int], Sequence[float]] | None) -> int | None:
        """The fractional column that promises most in both children. `trial` gives a column's two gains."""
        for group in self._groups:
            part = point[group] % 1
            fractional = np.minimum(part, 1 - part) > INTEGRALITY_TOLERANCE
            if fractional.any():
                return self._best(group[fractional], part[fractional], trial)
        return None

    def _best(self, columns: Indices, part: Floats, trial: Callable[[int], Sequence[float]] | None) -> int:
        usual = (self._gains.sum(axis=1) + 1e-6) / np.maximum(self._trials.sum(axis=1), 1)
        trials = self._trials[:, columns]
        rate = np.where(trials > 0, self._gains[:, columns] / np.maximum(trials, 1), usual[:, None])
        gains = rate * [part, 1 - part]
        if trial is not None and len(columns) > 1:
            leading = np.argsort(-_score(gains), kind="stable")[:MOST_TRIED]
            for at in leading[trials.min(axis=0)[leading] < RELIABLE]:
                gains[:, at] = trial(int(columns[at]))
            columns, gains = columns[leading], gains[:, leading]
        return int(columns[np.argmax(_score(gains))])


def _score(gains: Floats) -> Floats:
    return np.maximum(gains, 1e-9).prod(axis=0)
