"""Reliability branching: pseudo-costs, begun by trial solves (Achterberg, Koch and Martin 2005)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.kernels.running import Repeated, kernel
from treelp.core.settings import Deadline
from treelp.linear.solution import INTEGRALITY_TOLERANCE
from treelp.linear.standard_form import StandardForm
from treelp.search.cutoff import Cutoff
from treelp.search.domain import NO_COLUMNS
from treelp.search.lp import LpRelaxation, WarmStart
from treelp.search.safe_bounds import LARGEST_WHOLE

# A gain counts for at least this much, so that the other side's still matters.
LEAST_GAIN = 1e-9
# A cost is outsized from this multiple of the usual one.
OUTSIZED = 200


class Effort(NamedTuple):
    """How much is spent on trial solves at one node."""

    reliable: int  # a variable is tried until it has this many gains on each side
    most_tried: int
    patience: int  # the trials end after this many that bring no better variable
    pivots: int


# A trial leaves out the cuts that a separator would find, and so tells less.
WITH_SEPARATOR, WITHOUT_SEPARATOR = Effort(2, 8, 8, 60), Effort(8, 30, 8, 100)


class Branch(NamedTuple):
    column: int
    direction: int  # 0 for `<= limit`, 1 for `>= limit`
    limit: float
    distance: float  # from its value in the parent's LP
    parent_value: float


def branches(lp: LpRelaxation, column: int) -> tuple[Branch, Branch]:
    """Down and up. A whole value goes down, unless it is the upper bound."""
    level = float(lp.point[column])
    below = float(min(math.floor(level + INTEGRALITY_TOLERANCE), lp.box.upper[column] - 1))
    down = Branch(column, 0, below, abs(level - below), lp.value)
    return down, Branch(column, 1, below + 1, abs(below + 1 - level), lp.value)


class Brancher:
    """A variable's pseudo-costs are what branching on it has gained so far, for each unit that it moved.

    A later one of the `groups` is branched on only when the earlier ones are integral.
    """

    def __init__(
        self,
        form: StandardForm,
        groups: Sequence[Indices],
        cutoff: Cutoff,
        deadline: Deadline,
        *,
        has_separator: bool,
    ) -> None:
        self._cutoff, self._deadline, self._has_separator = cutoff, deadline, has_separator
        self._effort = WITH_SEPARATOR if has_separator else WITHOUT_SEPARATOR
        if has_separator:  # until a huge cost is decided, no branching on the others moves the bound
            groups = [
                np.flatnonzero((np.abs(form.costs.scaled) // OUTSIZED > form.costs.usual) & form.integer),
                *groups,
            ]
        self._groups = [np.array(group, np.int64) for group in groups if len(group)]
        # By direction and column. The last column holds the totals.
        self._gains, self._trials = np.zeros((2, form.width + 1)), np.zeros((2, form.width + 1))
        self._fractional, self._scores = Repeated(_fractional), Repeated(_scores)

    def learn(self, branch: Branch, value: float) -> float:
        gain = max(value - branch.parent_value, 0)
        for column in (branch.column, -1):
            self._gains[branch.direction, column] += gain / max(branch.distance, 1e-3)
            self._trials[branch.direction, column] += 1
        return gain

    def fractional(self, point: Floats) -> Indices:
        """The fractional columns of the first group that has any."""
        for group in self._groups:
            columns = self._fractional(point, group, work=len(group))
            if len(columns):
                return columns
        return NO_COLUMNS

    def choose(self, lp: LpRelaxation, fractional: Indices, start: WarmStart | None) -> int | None:
        """The most promising column; None if none can be split. Without a `start` there are no trials."""
        if len(fractional):
            column = self._most_promising(lp, fractional, start)
            if lp.box.lower[column] < lp.box.upper[column] and abs(lp.point[column]) < LARGEST_WHOLE:
                return column
        columns = np.flatnonzero(lp.integer & (lp.box.lower < lp.box.upper))
        levels = lp.point[columns]
        # Beside a value too large for floats to split, splitting the others may never end.
        if not len(columns) or np.abs(levels).max() >= LARGEST_WHOLE:
            return None
        return int(columns[np.lexsort((np.abs(levels), np.abs(levels - np.rint(levels))))[-1]])

    def _most_promising(self, lp: LpRelaxation, columns: Indices, start: WarmStart | None) -> int:
        effort = self._effort
        scores, trials, fewest = self._scores(
            lp.point, columns, self._gains, self._trials, work=10 * len(columns)
        )
        if start is None or len(columns) == 1 or fewest >= effort.reliable or not start.basis.valid:
            return int(columns[scores.argmax()])
        best, best_score, waited = -1, -1.0, 0
        for at in (-scores).argsort(kind="stable")[: effort.most_tried].tolist():
            column = int(columns[at])
            is_reliable = trials[at] >= effort.reliable or not lp.active[column]
            score = scores[at] if is_reliable else self._trial(lp, column, start)
            waited += 1
            if score > best_score:
                best, best_score, waited = column, score, 0
            if waited >= effort.patience or score == math.inf or self._deadline.passed:
                break
        return best

    def _trial(self, lp: LpRelaxation, column: int, start: WarmStart) -> float:
        """The column's score after a few pivots on each side. More than the gap counts for no more."""
        most = min(self._cutoff.best_float, lp.value + abs(lp.value) + 1)
        sides = branches(lp, column)
        values = lp.trial_values(column, sides[0].limit, self._effort.pivots, start, self._deadline)
        gains = [max(self.learn(side, min(value, most)), LEAST_GAIN) for side, value in zip(sides, values)]
        is_fixing = max(values) > self._cutoff.limit and not self._has_separator
        return math.inf if is_fixing else math.prod(gains)


@kernel
def _fractional(point: Floats, group: Indices) -> Indices:
    columns, count = np.empty(len(group), np.int64), 0
    for column in group:
        if abs(point[column] - np.rint(point[column])) > INTEGRALITY_TOLERANCE:
            columns[count] = column
            count += 1
    return columns[:count]


@kernel
def _scores(point: Floats, columns: Indices, gains: Floats, trials: Floats) -> tuple[Floats, Floats, float]:
    """Each column's product of expected gains and its lesser count of trials; and the least such count."""
    scores, counts, fewest = np.ones(len(columns)), np.empty(len(columns)), np.inf
    for at, column in enumerate(columns):
        part = point[column] - np.floor(point[column])
        counts[at] = min(trials[0, column], trials[1, column])
        fewest = min(fewest, counts[at])
        for direction in range(2):
            if trials[direction, column] > 0:
                rate = gains[direction, column] / trials[direction, column]
            else:
                rate = (gains[direction, -1] + 1e-6) / max(trials[direction, -1], 1)
            scores[at] *= max(rate * (1 - part if direction else part), LEAST_GAIN)
    return scores, counts, fewest
