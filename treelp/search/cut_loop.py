"""The cut loop: solve, price columns, separate rows, and again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.settings import Deadline
from treelp.core.trace import remarked
from treelp.linear.container import Model
from treelp.linear.solution import ModelSolution
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound
from treelp.search.steps import cut_rounds

LEAST_VIOLATION = 1e-6
MOST_CUTS = 400
MOST_COLUMNS = 500
# An LP is wide from this many columns, and then keeps this many for each of its rows.
WIDE, COLUMNS_A_ROW = 2000, 4


@dataclass(frozen=True)
class CutModel:
    """A minimum, and the means to complete its rows."""

    model: Model
    # Violated rows, given a point and the variables not fixed at 0. An integral point with none is feasible.
    separate: Callable[[Floats, Mask], Rows]
    # Groups of integer columns; a later group is branched on only when the earlier ones are integral.
    branching: Sequence[Indices]
    first_columns: Mask | None = None
    first_rows: Rows | None = None
    # The optimum is known to be a multiple of this, although continuous variables have costs.
    grain: Fraction | None = None
    remark: str | None = None  # what a reader of the steps must know of its variables and cuts

    def first_lp(self) -> LpRelaxation:
        lp = LpRelaxation.of(self.model, self.first_columns)
        if self.first_rows is not None:
            lp.add(self.first_rows)
        return lp


def solve_relaxation(problem: CutModel, deadline: Deadline) -> ModelSolution:
    """The optimum of the LP with all its rows."""
    lp, model = problem.first_lp(), problem.model
    watch, alive = remarked(cut_rounds(model, lp), problem.remark), (lp.lower != 0) | (lp.upper != 0)
    while (status := lp.solve(deadline)) == "optimal":
        bound = lp.bound()
        columns, cuts = priced_columns(lp, bound), violated_rows(lp, problem, alive)
        if watch is not None:
            watch(cuts, len(columns), bound.value)
        if not len(columns) and not cuts.height:
            value = float(model.costs().floats() @ lp.point)
            return ModelSolution(_with_binding_rows(model, lp), "optimal", value, value, lp.point)
        lp.tidy(~alive | (problem.first_columns is None and dear_columns(lp, bound)))
        lp.activate(columns)
        lp.add(cuts)
    return ModelSolution(model, status if status in ("infeasible", "unbounded") else "unknown")


def _with_binding_rows(model: Model, lp: LpRelaxation) -> Model:
    """A model with the same LP optimum as the whole formulation, from which that can be proven."""
    rows = lp.rows.take(np.flatnonzero(lp.rows.matrix @ lp.point > lp.rows.limit - LEAST_VIOLATION))
    cells, complete = rows.matrix.tocoo(), model.relax()
    complete.add_rows("binding", range(rows.height), [(cells.row, cells.col, cells.data)], "<=", rows.limit)
    return complete


def priced_columns(lp: LpRelaxation, bound: Bound) -> Indices:
    """The columns outside the LP whose reduced costs are negative, the best first."""
    reduced = bound.reduced * float(bound.step / lp.costs.unit)
    columns = np.flatnonzero(~lp.active & (lp.upper > 0) & (reduced < -1e-7))
    return columns[np.argsort(reduced[columns])[:MOST_COLUMNS]]


def dear_columns(lp: LpRelaxation, bound: Bound) -> Mask:
    """In a wide LP, the columns with the highest reduced costs. Pricing brings back those that are needed."""
    kept = COLUMNS_A_ROW * lp.rows.height
    if lp.active.sum() < max(WIDE, 3 * kept):
        return np.zeros(lp.width, bool)
    return bound.reduced > max(np.partition(bound.reduced[lp.active], kept)[kept], 0)


@lru_cache(1)
def _scatter(width: int) -> Floats:
    return np.random.default_rng(0).random(width)


def violated_rows(lp: LpRelaxation, problem: CutModel, alive: Mask) -> Rows:
    """The cuts for this round, from the pool and the separator: deep and sparse ones first, none twice."""
    rows = Rows.stack([lp.violated_in_pool(LEAST_VIOLATION), problem.separate(lp.point, alive)])
    violation = rows.matrix @ lp.point - rows.limit
    fingerprint = rows.matrix @ _scatter(lp.width) + rows.limit
    violated = np.flatnonzero(violation > LEAST_VIOLATION)
    distinct = violated[np.unique(fingerprint[violated].round(9), return_index=True)[1]]
    depth = violation[distinct] / np.sqrt(np.diff(rows.matrix.indptr)[distinct] + 1)
    return rows.take(distinct[np.argsort(-depth, kind="stable")[:MOST_CUTS]])
