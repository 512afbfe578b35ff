"""The cut loop: solve, price columns, separate rows, and again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.settings import Deadline
from treelp.core.trace import remarked
from treelp.linear.container import Model
from treelp.linear.solution import ModelSolution
from treelp.search.cut_pool import LEAST_VIOLATION, deepest
from treelp.search.domain import NO_COLUMNS
from treelp.search.exact_rows import with_cuts
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound
from treelp.search.steps import cut_rounds

MOST_COLUMNS = 500
# An LP is wide from this many columns, and then keeps this many for each of its rows.
WIDE, COLUMNS_A_ROW = 2000, 4


@dataclass(frozen=True)
class CutModel:
    """A minimum, and the means to complete its rows."""

    model: Model
    # Violated rows, given a point and the variables not fixed at 0. An integral point with none is feasible.
    # None if the model has all its rows.
    separate: Callable[[Floats, Mask], Rows] | None
    # Groups of integer columns; a later group is branched on only when the earlier ones are integral.
    branching: Sequence[Indices]
    first_columns: Mask | None = None
    first_rows: Rows | None = None
    # The optimum is known to be a multiple of this, although continuous variables have costs.
    grain: Fraction | None = None
    remark: str | None = None  # what a reader of the steps must know of its variables and cuts
    # Whether nothing is known of the model, so that presolve and the general cuts are worth their time.
    general: bool = False
    # The cuts that ruled out the last integral point, which may be violated by less than floats can see.
    unseen_cuts: Callable[[], Rows | None] = field(default=lambda: None)

    def first_lp(self) -> LpRelaxation:
        """Without `first_rows`."""
        return LpRelaxation.of(self.model, self.first_columns)


def solve_relaxation(problem: CutModel, deadline: Deadline) -> ModelSolution:
    """The optimum of the LP with all its rows."""
    lp, model = problem.first_lp(), problem.model
    if problem.first_rows is not None:
        lp.add(problem.first_rows)
    watch, alive = remarked(cut_rounds(model, lp), problem.remark), lp.box.alive
    while (status := lp.solve(deadline)) == "optimal":
        bound = lp.bound()
        found = [] if problem.separate is None else [problem.separate(lp.point, alive)]
        cuts = deepest(Rows.stack([lp.pool.take_violated(lp.point), *found]), lp.point)
        columns = priced_columns(lp, bound)
        if watch is not None:
            watch(cuts, len(columns), lp.objective.true_value(bound.value))
        if not len(columns) and not cuts.height:
            value = float(model.costs().floats() @ lp.point)
            return ModelSolution(_with_binding_rows(model, lp), "optimal", value, value, lp.point)
        lp.tidy(~alive | (problem.first_columns is None and dear_columns(lp, bound)))
        lp.activate(columns)
        lp.add(cuts)
    return ModelSolution(model, status if status in ("infeasible", "unbounded") else "unknown")


def _with_binding_rows(model: Model, lp: LpRelaxation) -> Model:
    """A model with the same LP optimum as the whole formulation, from which that can be proven."""
    rows = lp.rows.take(lp.is_cut & (lp.rows.matrix @ lp.point > lp.rows.limit - LEAST_VIOLATION))
    return with_cuts(model.relax(), rows)


def priced_columns(lp: LpRelaxation, bound: Bound) -> Indices:
    """The columns outside the LP whose reduced costs are negative, the best first."""
    if lp.has_all_columns:
        return NO_COLUMNS
    columns = np.flatnonzero(~lp.active & (lp.box.upper > 0) & (bound.reduced < -1e-7))
    return columns[np.argsort(bound.reduced[columns])[:MOST_COLUMNS]]


def dear_columns(lp: LpRelaxation, bound: Bound) -> Mask:
    """In a wide LP, the columns with the highest reduced costs. Pricing brings back those that are needed."""
    kept = COLUMNS_A_ROW * lp.rows.height
    if lp.active.sum() < max(WIDE, 3 * kept):
        return np.zeros(lp.width, bool)
    return bound.reduced > max(np.partition(bound.reduced[lp.active], kept)[kept], 0)
