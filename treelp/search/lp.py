"""One warm HiGHS LP, to which cuts and columns are added as they are needed."""

from fractions import Fraction
from typing import Any, Literal

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, owners_of
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.linear.blocks import RowBlock, VariableBlock
from treelp.linear.container import Model
from treelp.linear.highs_backend import lower_bounds, quiet_highs
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound, Costs, in_floats, in_integers, is_plain_box

# HiGHS is stopped this often to look at the deadline, which Ctrl-C may have moved.
SLICE_SECONDS = 3.0
# A cut leaves the LP for the pool after this many solves in which it did not bind.
OLDEST = 12
MOST_POOLED_NONZEROS = 3_000_000
DEVEX = 1
TRIAL_PIVOTS = 60
# Whole coefficients below this are kept as integers.
LARGEST_WHOLE = 2**40

Status = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]


class LpRelaxation:
    """Rows are kept over all the model's variables; HiGHS holds only the `active` ones as columns.

    A variable outside the LP is 0, so only one that lies between 0 and a finite bound can be left out.
    """

    def __init__(
        self, costs: Numbers, offset: Fraction, lower: Floats, upper: Floats, integer: Mask, active: Mask
    ) -> None:
        self.exact_costs, self.costs = costs, Costs.of(costs, offset)
        self.lower, self.upper, self.width = lower.copy(), upper.copy(), len(costs)
        self.integer, self._plain = integer, is_plain_box(lower, upper)
        self.point = np.zeros(self.width)
        self.value = 0.0  # of `point`, in the unit of `costs`
        self.rows = self.pool = Rows.of([], [], self.width)
        self._tidied_at = -np.inf
        self.active = np.zeros(self.width, bool)
        self._equation, self._age = np.zeros(0, bool), np.zeros(0, np.int64)
        self._columns = np.zeros(0, np.int64)
        self._duals = np.zeros(0)
        self._highs = quiet_highs()
        self._highs.setOptionValue("presolve", "off")
        # Steepest-edge weights would be computed afresh after every batch of rows.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._model_rows = 0
        # HiGHS does not solve an LP without columns.
        self._needed = (lower != 0) | np.isinf(upper) | (np.arange(self.width) == 0)
        self.activate(np.flatnonzero((upper > 0) & active | self._needed))

    @classmethod
    def of(cls, model: Model, active: Mask | None = None) -> "LpRelaxation":
        blocks = model.variables.values()
        lower, upper = (np.concatenate(side) for side in zip(*map(_limits, blocks)))
        integer = np.concatenate([np.full(len(block.index), block.integer) for block in blocks])
        lp = cls(model.costs(), Fraction(0), lower, upper, integer, upper > 0 if active is None else active)
        for senses in (("==",), ("<=", ">=")):
            if batches := [
                _rows_of(block, lp.width) for block in model.rows.values() if block.sense in senses
            ]:
                lp.add(Rows.stack(batches), equation="==" in senses)
        lp._model_rows = lp.rows.height
        return lp

    @property
    def whole(self) -> bool:
        """Whether all variables, bounds and rows are whole, so that every slack is."""
        return self._plain and self.rows.whole and bool(self.integer.all())

    @property
    def drops_digits(self) -> bool:
        """Whether the costs had to be scaled down, so that their last digits are below HiGHS's tolerances."""
        return self.costs.unit * self.exact_costs.scale > 1

    def magnified(self, bound: Bound, cutoff: Fraction, lower: Floats, upper: Floats) -> "LpRelaxation":
        """An LP for the solutions within these bounds that cost at most `cutoff`, with far smaller costs.

        Rows that must be tight become equations, so their multiples can be taken out of the costs. What is
        left on the variables that may still move is about as small as the room below the cutoff.
        """
        scale, equation = self.exact_costs.scale, self._equation | bound.must_be_tight(cutoff)
        priced = np.flatnonzero(equation & (bound.multipliers != 0))
        prices = np.array(
            [round(each * bound.step * scale) for each in bound.multipliers[priced].tolist()], object
        )
        cells, costs = self.rows.matrix[priced].tocoo(), self.exact_costs.scaled.astype(object)
        np.subtract.at(costs, cells.col, prices[cells.row] * cells.data.astype(object))
        fixed = (lower == upper) & (lower != 0)
        at = lower[fixed].astype(np.int64).astype(object)
        taken_out = sum(prices * self.rows.limit[priced].astype(object)) + sum(costs[fixed] * at)
        left = Numbers(np.where(lower < upper, costs, 0), scale)
        lp = LpRelaxation(
            left, self.costs.offset + Fraction(taken_out, scale), lower, upper, self.integer, self.active
        )
        lp.add(self.rows, equation=equation)
        lp._model_rows = lp.rows.height
        return lp

    def add(self, rows: Rows, *, equation: Mask | bool = False) -> None:
        matrix, limit = rows.matrix[:, self._columns], rows.limit.astype(float)
        lower = np.where(equation, limit, -np.inf)
        self._highs.addRows(rows.height, lower, limit, *_packed(matrix))
        self.rows = Rows.stack([self.rows, rows])
        self._equation = np.append(self._equation, np.full(rows.height, equation))
        self._age = np.append(self._age, np.zeros(rows.height, np.int64))

    def activate(self, columns: Indices) -> None:
        matrix = self.rows.matrix[:, columns].tocsc()
        bounds = self.lower[columns], self.upper[columns]
        self._highs.addCols(len(columns), self.costs.floats[columns], *bounds, *_packed(matrix))
        self._columns = np.append(self._columns, columns)
        self.active[columns] = True

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        at = np.flatnonzero(((lower != self.lower) | (upper != self.upper))[self._columns])
        self.lower, self.upper = lower.copy(), upper.copy()
        bounds = lower[self._columns[at]], upper[self._columns[at]]
        self._highs.changeColsBounds(len(at), at.astype(np.int32), *bounds)
        if len(needed := np.flatnonzero((lower > 0) & ~self.active)):
            self.activate(needed)

    def solve(self, deadline: Deadline) -> Status:
        """Infeasible means that a ray proves it exactly, for the columns outside the LP too."""
        while (status := self._run(deadline)) == "infeasible":
            self.ray, waiting = self._ray_bound(), ~self.active & (self.upper > 0)
            if self.ray.value > 0 and (self.ray.safe or not waiting.any()):
                break
            if not waiting.any():
                return "failed"
            promising = waiting & (self.ray.reduced < 0)
            self.activate(np.flatnonzero(promising if promising.any() else waiting))
        return status

    def _run(self, deadline: Deadline) -> Status:
        for fresh in (False, True):
            if fresh:
                self._highs.clearSolver()
            status = "kTimeLimit"
            while status == "kTimeLimit":
                if deadline.passed:
                    return "stopped"
                # HiGHS's clock adds up over runs.
                seconds = self._highs.getRunTime() + min(deadline.remaining, SLICE_SECONDS)
                self._highs.setOptionValue("time_limit", seconds)
                self._highs.run()
                status = self._highs.getModelStatus().name
            if status == "kInfeasible":
                return "infeasible"
            if status == "kUnbounded":
                return "unbounded"
            if status == "kOptimal":
                self._read_solution()
                return "optimal"
        return "failed"

    def _read_solution(self) -> None:
        solution = self._highs.getSolution()
        self.point = np.zeros(self.width)
        self.point[self._columns] = solution.col_value
        self._duals = np.array(solution.row_dual)
        self._age = np.where(self._duals != 0, 0, self._age + 1)
        # Not `@`: on a long vector BLAS wakes its threads, which takes longer than the LP did.
        self.value = float((self.costs.floats * self.point).sum())

    def bound(self) -> Bound:
        """From the last optimal solve, over all variables, active or not."""
        return self._bound_from(self.costs, self._duals)

    def _bound_from(self, costs: Costs, duals: Floats) -> Bound:
        duals = np.nan_to_num(np.where(self._equation, duals, np.minimum(duals, 0)), posinf=0, neginf=0)
        work_out = in_integers if self._plain and self.rows.whole else in_floats
        return work_out(costs, self.rows, duals, self.lower, self.upper)

    def trial_values(self, column: int, below: float) -> list[float]:
        """The LP's value after a few pivots, with the variable at most `below`, and with it above that."""
        highs, at, values = self._highs, int(np.argmax(self._columns == column)), []
        basis = highs.getBasis()
        highs.setOptionValue("simplex_iteration_limit", TRIAL_PIVOTS)
        for limits in ((self.lower[column], below), (below + 1, self.upper[column])):
            highs.changeColBounds(at, *limits)
            highs.run()
            infeasible = highs.getModelStatus().name == "kInfeasible"
            values.append(np.inf if infeasible else highs.getObjectiveValue())
            highs.setBasis(basis)
        highs.changeColBounds(at, self.lower[column], self.upper[column])
        highs.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        return values

    def _ray_bound(self) -> Bound:
        """What HiGHS's ray proves of the cost 0. A positive bound means that no point exists."""
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:  # as when a row without variables cannot hold
            empty, limit = np.diff(self.rows.matrix[:, self._columns].indptr) == 0, self.rows.limit
            ray = np.sign(limit) * empty * 1.0
        free = Costs(0 * self.costs.floats, 0 * self.costs.fine, self.costs.unit)
        return self._bound_from(free, np.asarray(ray))

    def tidy(self, unwanted: Mask) -> None:
        """Move idle cuts to the pool, and drop `unwanted` columns, where that leaves the basis whole."""
        idle, droppable = (
            self._age >= OLDEST,
            (unwanted & (self.point == 0) & (self.lower == 0) & ~self._needed)[self._columns],
        )
        idle[: self._model_rows] = False
        little = idle.sum() < 0.1 * len(idle) and droppable.sum() < 0.1 * len(droppable)
        if little or abs(self.value - self._tidied_at) < 1e-9:  # without progress, the same cuts could cycle
            return
        self._tidied_at = self.value
        basic = np.asarray(self._highs.getBasicVariables()[1])
        idle &= np.isin(np.arange(len(idle)), -1 - basic[basic < 0])
        droppable[basic[basic >= 0]] = False
        self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
        self._highs.deleteCols(int(droppable.sum()), np.flatnonzero(droppable).astype(np.int32))
        self.active[self._columns[droppable]] = False
        self._columns = self._columns[~droppable]
        pool = Rows.stack([self.rows.take(idle), self.pool])
        self.pool = pool.take(pool.matrix.indptr[1:] <= MOST_POOLED_NONZEROS)
        self.rows, self._equation, self._age = self.rows.take(~idle), self._equation[~idle], self._age[~idle]

    def cuts(self) -> Rows:
        """Those in the LP now."""
        return self.rows.take(slice(self._model_rows, None))

    def violated_in_pool(self, tolerance: float) -> Rows:
        """Take out of the pool the cuts that the last point violates."""
        violated = self.pool.matrix @ self.point > self.pool.limit + tolerance
        found = self.pool.take(violated)
        if found.height:
            self.pool = self.pool.take(~violated)
        return found


def _rows_of(block: RowBlock, width: int) -> Rows:
    """Each row's reason is its number in the model."""
    sides = block.coefficients, block.right_side
    whole = all(side.scale == 1 and side.largest < LARGEST_WHOLE for side in sides)
    sign = -1 if block.sense == ">=" else 1
    values, limit = (sign * (side.scaled.astype(np.int64) if whole else side.floats()) for side in sides)
    rows = Rows.of([(owners_of(block.starts), block.columns, values)], limit, width)
    return rows.because(range(block.first, block.first + rows.height))


def _limits(block: VariableBlock) -> tuple[Floats, Floats]:
    lower, upper = lower_bounds(block), block.upper.floats()
    return (np.ceil(lower), np.floor(upper)) if block.integer else (lower, upper)


def _packed(matrix: Any) -> tuple[int, Any, Any, Floats]:
    return (
        matrix.nnz,
        matrix.indptr[:-1].astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(float),
    )
