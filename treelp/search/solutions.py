"""Where a search gets its solutions: from integral points, a heuristic, another search, and dives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from treelp.core.arrays import Floats
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.linear.solution import INTEGRALITY_TOLERANCE
from treelp.search.cutoff import Incumbent
from treelp.search.root import Root
from treelp.search.rows import Rows

MOST_DIVING_ROUNDS = 2000
# A dive rounds a fractional point after this many rounds of cuts, even if more could be found.
ROUNDS_A_STEP = 2


@dataclass
class Solutions:
    """`BranchAndCut` says what the functions do."""

    root: Root
    decode: Callable[[Floats], Any]
    heuristic: Callable[[Floats], Incumbent | None] | None
    news: Callable[[], Floats | None] | None
    is_guided: bool  # whether the heuristic can be relied on
    diving_rounds: int = 0

    def accept(self, point: Floats) -> None:
        found, form = self.decode(point), self.root.form
        if found is not None and not isinstance(found, Incumbent):
            used = np.flatnonzero(np.rint(point) * form.integer)
            found = Incumbent(form.costs.take(used).dot(Numbers(np.rint(point[used]))), found)
        self.root.cutoff.offer(found)

    def guess(self, point: Floats) -> None:
        found = None if self.heuristic is None else self.heuristic(point)
        self.root.cutoff.offer(found)
        self.is_guided |= found is not None

    def hear_news(self) -> None:
        point = None if self.news is None else self.news()
        if point is not None:
            self.accept(point)

    def dive(self, violated: Callable[[], Rows], deadline: Deadline) -> None:
        """Round up the variable that is nearest to it, or down where that fails, and again."""
        lp, retreat, waited = self.root.lp, None, 0
        for _ in range(MOST_DIVING_ROUNDS):
            self.diving_rounds += 1
            if lp.solve(deadline) != "optimal" or lp.value >= self.root.cutoff.best_float:
                if retreat is None:
                    return
                lp.set_bounds(retreat)
                retreat = None
                continue
            part = np.where(lp.integer, (lp.point + INTEGRALITY_TOLERANCE) % 1, 0)
            column = int(np.argmax(part))
            is_integral = part[column] <= 2 * INTEGRALITY_TOLERANCE
            cuts = violated() if is_integral or waited < ROUNDS_A_STEP else None
            if cuts is not None and cuts.height:
                lp.add(cuts)
                waited += 1
            elif is_integral:
                self.accept(lp.point)
                return
            else:
                raised, retreat, waited = lp.box.copy(), lp.box.copy(), 0
                raised.lower[column] = np.ceil(lp.point[column])
                retreat.upper[column] = np.floor(lp.point[column])
                lp.set_bounds(raised)
