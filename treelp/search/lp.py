"""One warm HiGHS LP, to which cuts and columns are added as they are needed."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treelp.core.arrays import Floats, Indices, Mask, owners_of
from treelp.core.kernels.running import Repeated, kernel
from treelp.core.settings import Deadline
from treelp.linear.container import Model
from treelp.linear.exact.basis import Basis
from treelp.linear.exact.refinement import basis_of
from treelp.linear.highs_backend import quiet_highs
from treelp.linear.magnitudes import row_factors
from treelp.linear.standard_form import StandardForm
from treelp.search import work
from treelp.search.cut_pool import CutPool
from treelp.search.domain import Box
from treelp.search.exact_rows import model_rows
from treelp.search.objective import Objective
from treelp.search.rows import RowArrays, Rows
from treelp.search.safe_bounds import Bound, lagrangian_bound

# HiGHS is stopped this often to look at the deadline, which Ctrl-C may have moved.
SLICE_SECONDS = 3.0
# A cut leaves the LP for the pool after this many solves in which it did not bind.
OLDEST = 12
# This share of a row's largest coefficient is well above HiGHS's tolerance.
LOOSENING = 1e-6
DEVEX = 1
NO_LIMIT = 2**31 - 1

# "cut off" says that the dual simplex method has passed the cutoff, and has duals but no point.
Status = Literal["optimal", "cut off", "infeasible", "unbounded", "stopped", "failed"]
# By the values of HiGHS's statuses, since it takes long to ask for a name.
_STATUSES: dict[int, Status] = {7: "optimal", 8: "infeasible", 10: "unbounded", 11: "cut off", 13: "stopped"}


class WarmStart(NamedTuple):
    """HiGHS's basis, which is of use for as long as the LP keeps its rows and columns."""

    basis: Any
    shape: object


class LpRelaxation:
    """Rows are kept over all the model's variables; HiGHS holds only the `active` ones as columns.

    A variable outside the LP is 0, so only one that lies between 0 and a finite bound can be left out.
    """

    def __init__(self, form: StandardForm, objective: Objective, box: Box, active: Mask) -> None:
        self.form, self.objective, self.box = form, objective, box.copy()
        self.integer, self.width = form.integer, form.width
        self.point = np.zeros(self.width)
        self.value = 0.0  # of `point`, in the objective's unit
        self.rows, self.pool = Rows.of([], [], self.width), CutPool(self.width)
        self.active = np.zeros(self.width, bool)
        self.equation, self.is_cut = np.zeros(0, bool), np.zeros(0, bool)
        self._bound_at, self._factors, self._duals = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        self._columns, self._places = np.zeros(0, np.int64), np.full(self.width, -1)
        self._all_columns, self._cutoff, self._tidied_at = np.arange(self.width), math.inf, -math.inf
        self._lagrangian, self._copy_bounds = Repeated(lagrangian_bound), Repeated(_copy_bounds)
        self._take_solution = Repeated(_take_solution)
        self._highs = quiet_highs()
        self._highs.setOptionValue("presolve", "off")
        # Steepest-edge weights would be computed afresh after every batch of rows.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._solves = 0  # `_bound_at` has the last of them in which each row had a dual
        self._most_pivots = NO_LIMIT
        self._could_be_used = box.alive
        # HiGHS does not solve an LP without columns.
        self._needed = (box.lower != 0) | np.isinf(box.upper) | (self._all_columns == 0)
        self.activate(np.flatnonzero((box.upper > 0) & active | self._needed))

    @classmethod
    def of(cls, model: Model, active: Mask | None = None) -> "LpRelaxation":
        form = StandardForm.of(model)
        lp = cls(
            form,
            Objective(form.costs),
            Box.of(form),
            np.ones(form.width, bool) if active is None else active,
        )
        order = np.argsort(~form.equation, kind="stable")
        lp.add(model_rows(form).take(order), equation=form.equation[order], is_cut=False)
        return lp

    def _reshaped(self) -> None:
        self._shape = object()
        self._arrays: RowArrays | None = None

    @property
    def arrays(self) -> RowArrays:
        if self._arrays is None:
            self._arrays = RowArrays.of(self.rows, self.equation)
        return self._arrays

    def add(self, rows: Rows, *, equation: Mask | bool = False, is_cut: Mask | bool = True) -> None:
        if not rows.height:
            return
        if rows.numbers is None:  # outside a search, nobody asks for them
            rows = rows._replace(numbers=np.full(rows.height, -1))
        matrix = rows.matrix[:, self._columns].astype(float)
        factors = row_factors(rows.matrix.indptr, rows.matrix.data)
        matrix.data *= factors[owners_of(matrix.indptr)]
        limit = np.clip(rows.limit * factors, -1e19, 1e19)
        self._highs.addRows(rows.height, np.where(equation, limit, -np.inf), limit, *_packed(matrix))
        self.rows = Rows.stack([self.rows, rows._replace(reasons=None)])
        self.equation = np.append(self.equation, np.full(rows.height, equation))
        self.is_cut = np.append(self.is_cut, np.full(rows.height, is_cut))
        self._bound_at = np.append(self._bound_at, np.full(rows.height, self._solves))
        self._factors = np.append(self._factors, factors)
        self._reshaped()

    def activate(self, columns: Indices) -> None:
        if not len(columns):
            return
        matrix = self.rows.matrix[:, columns].tocsc().astype(float)
        matrix.data *= self._factors[matrix.indices]
        bounds = np.minimum(self.box.lower[columns], 1e19), np.maximum(self.box.upper[columns], -1e19)
        self._highs.addCols(len(columns), self.objective.floats[columns], *bounds, *_packed(matrix))
        self._set_columns(np.append(self._columns, columns))

    def _set_columns(self, columns: Indices) -> None:
        self._columns, self._places[:] = columns, -1
        self._places[columns] = np.arange(len(columns))
        self.active = self._places >= 0
        self.has_all_columns = bool((self.active | ~self._could_be_used).all())
        self._reshaped()

    def set_objective(self, objective: Objective) -> None:
        self.objective, places = objective, np.arange(len(self._columns), dtype=np.int32)
        self._highs.changeColsCost(len(places), places, objective.floats[self._columns])

    def set_bounds(self, box: Box, columns: Indices | None = None) -> None:
        """Take over the bounds of these columns, or of all."""
        columns = self._all_columns if columns is None else columns
        places, lower, upper, needed = self._copy_bounds(
            *box, *self.box, columns, self._places, work=len(columns)
        )
        if len(places):
            self._highs.changeColsBounds(len(places), places, lower, upper)
        self.activate(needed)

    def solve(self, deadline: Deadline, box: Box | None = None, cutoff: float = math.inf) -> Status:
        """If infeasible, `ray` proves that over the box, for the columns outside the LP too."""
        self._set_cutoff(cutoff)
        while (status := self._run(deadline)) == "infeasible":
            self.ray, waiting = self._ray_bound(box or self.box), ~self.active & (self.box.upper > 0)
            if self.ray.value > 0 and (self.ray.safe or not waiting.any()):
                break
            if not waiting.any():
                return "failed"
            promising = waiting & (self.ray.reduced < 0)
            self.activate(np.flatnonzero(promising if promising.any() else waiting))
        return status

    def _set_cutoff(self, cutoff: float) -> None:
        if cutoff != self._cutoff:
            self._cutoff = cutoff
            self._highs.setOptionValue("objective_bound", cutoff)

    def _run(self, deadline: Deadline) -> Status:
        highs = self._highs
        for fresh in (False, True):
            if fresh:
                highs.clearSolver()
            status: Status = "stopped"
            while status == "stopped":
                seconds = min(deadline.remaining, SLICE_SECONDS)
                if not seconds:
                    return "stopped"
                highs.setOptionValue(
                    "time_limit", highs.getRunTime() + seconds
                )  # its clock adds up over runs
                status = self._run_once(deadline)
            if status in ("optimal", "cut off"):
                self._read_solution()
            if status != "failed":
                return status
        return "failed"

    def _run_once(self, deadline: Deadline, most_pivots: int = NO_LIMIT) -> Status:
        """Its work comes out of the deadline's budget, if that has one."""
        highs, has_budget = self._highs, deadline.budget < math.inf
        if has_budget:
            nonzeros = self.rows.matrix.nnz
            most_pivots = min(most_pivots, int(max(deadline.budget, 0) / work.of_pivot(nonzeros)) + 1)
        if most_pivots != self._most_pivots:
            self._most_pivots = most_pivots
            highs.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.run()
        if has_budget:
            pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            deadline.budget -= work.of_lp(nonzeros + self.width) + pivots * work.of_pivot(nonzeros)
        return _STATUSES.get(int(highs.getModelStatus()), "failed")

    def _read_solution(self) -> None:
        solution, self.value = self._highs.getSolution(), self._highs.getObjectiveValue()
        values = np.fromiter(solution.col_value, float, len(self._columns))
        self._duals = np.fromiter(solution.row_dual, float, len(self._factors))
        self._solves += 1
        layout = self._columns, self._factors, self._bound_at
        self.point = self._take_solution(
            values, self._duals, *layout, self._solves, self.width, work=len(values) + len(self._duals)
        )

    def bound(self, box: Box | None = None) -> Bound:
        """From the last solve's duals, over all variables, active or not."""
        return self._bound_from(self.objective.floats, self._duals, box or self.box)

    def _bound_from(self, costs: Floats, duals: Floats, box: Box) -> Bound:
        steps = len(self.arrays.columns) + 8 * self.width
        return Bound(*self._lagrangian(self.arrays, duals, costs, *box, work=steps))

    def _ray_bound(self, box: Box) -> Bound:
        """What HiGHS's ray proves of the cost 0. A positive bound means that no point exists."""
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:  # as when a row without variables cannot hold
            empty = np.diff(self.rows.matrix[:, self._columns].indptr) == 0
            ray = np.sign(self.rows.limit) * empty
        return self._bound_from(np.zeros(self.width), self._factors * ray, box)

    def trial_values(
        self, column: int, below: float, pivots: int, start: WarmStart, deadline: Deadline
    ) -> list[float]:
        """The LP's value after a few pivots, with the variable at most `below`, and with it above that."""
        highs, place, values = self._highs, int(self._places[column]), []
        lower, upper = self.box.lower[column], self.box.upper[column]
        for limits in ((lower, below), (below + 1, upper)):
            highs.changeColBounds(place, *limits)
            is_cut_off = self._run_once(deadline, pivots) in ("infeasible", "cut off")
            values.append(math.inf if is_cut_off else highs.getObjectiveValue())
            highs.setBasis(start.basis)
        highs.changeColBounds(place, lower, upper)
        return values

    def warm_start(self) -> WarmStart:
        return WarmStart(self._highs.getBasis(), self._shape)

    def resume(self, start: WarmStart) -> None:
        if start.shape is self._shape and start.basis.valid:
            self._highs.setBasis(start.basis)

    def basis(self) -> Basis | None:
        """Over all columns and then the rows."""
        found = basis_of(self._highs)
        if found is None:
            return None
        places = np.append(self._columns, self.width + np.arange(self.rows.height))
        basis = Basis(*np.zeros((2, self.width + self.rows.height), bool))
        basis.basic[places], basis.at_upper[places] = found
        return basis

    def basic_columns(self) -> Indices:
        """For each row of the tableau its basic column, or -1 - r for the slack of row r."""
        basic = np.asarray(self._highs.getBasicVariables()[1], np.int64)
        return np.where(basic >= 0, self._columns[np.maximum(basic, 0)], basic)

    def tableau_multipliers(self, place: int) -> Floats:
        """The multiples of the rows that add up to one row of the tableau."""
        return self._factors * self._highs.getBasisInverseRow(place)[1]

    def loosen(self, rows: Mask) -> None:
        """Let HiGHS violate these rows by a little, so that it no longer leans on them unless it must."""
        for at in np.flatnonzero(rows).tolist():
            largest = np.abs(self.rows.matrix[[at]].data).max(initial=0)
            self._highs.changeRowBounds(
                at, -np.inf, self._factors[at] * (self.rows.limit[at] + LOOSENING * largest)
            )

    def cuts(self) -> Rows:
        """Those in the LP now."""
        return self.rows.take(self.is_cut)

    def forget(self, alive: Mask) -> None:
        """The other variables are fixed at 0 for good, so their terms only cost time."""
        self.rows, self._arrays = self.rows.among(alive | self.active), None
        self.pool.forget(alive)

    def tidy(self, unwanted: Mask, oldest: int = OLDEST) -> None:
        """Move idle cuts to the pool and drop `unwanted` columns, if the basis stays whole."""
        idle = self.is_cut & (self._solves - self._bound_at >= oldest)
        droppable = unwanted & self.active & (self.point == 0) & (self.box.lower == 0) & ~self._needed
        little = idle.sum() < 0.1 * len(idle) and droppable.sum() < 0.1 * len(self._columns)
        stalled = abs(self.value - self._tidied_at) < 1e-9  # without progress, the same cuts could cycle
        if oldest > 1 and (little or stalled):
            return
        self._tidied_at = self.value
        basic = self.basic_columns()
        idle &= np.isin(np.arange(len(idle)), -1 - basic[basic < 0])
        droppable[basic[basic >= 0]] = False
        dropped = droppable[self._columns]
        self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
        self._highs.deleteCols(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
        self.pool.add(self.rows.take(idle))
        self.rows, self.equation, self.is_cut = (
            self.rows.take(~idle),
            self.equation[~idle],
            self.is_cut[~idle],
        )
        self._bound_at, self._factors, self._duals = (
            self._bound_at[~idle],
            self._factors[~idle],
            self._duals[~idle],
        )
        self._set_columns(self._columns[~dropped])


@kernel
def _take_solution(
    values: Floats, duals: Floats, columns: Indices, factors: Floats, bound_at: Indices, now: int, width: int
) -> Floats:
    """The point over all columns. The duals are unscaled in place, and mark the rows that bind."""
    for row in range(len(duals)):
        duals[row] *= factors[row]
        if duals[row] != 0:
            bound_at[row] = now
    point = np.zeros(width)
    for place in range(len(columns)):
        point[columns[place]] = values[place]
    return point


@kernel
def _copy_bounds(
    lower: Floats, upper: Floats, own_lower: Floats, own_upper: Floats, columns: Indices, places: Indices
) -> tuple[NDArray[np.int32], Floats, Floats, Indices]:
    """HiGHS's columns that change, with their new bounds; and the columns that must now join the LP."""
    changed, lows, highs = np.empty(len(columns), np.int32), np.empty(len(columns)), np.empty(len(columns))
    needed = np.empty(len(columns), np.int64)
    count, needed_count = 0, 0
    for column in columns:
        if lower[column] == own_lower[column] and upper[column] == own_upper[column]:
            continue
        own_lower[column], own_upper[column] = lower[column], upper[column]
        if places[column] >= 0:
            changed[count], lows[count], highs[count] = places[column], lower[column], upper[column]
            count += 1
        elif lower[column] != 0:
            needed[needed_count] = column
            needed_count += 1
    return changed[:count], lows[:count], highs[:count], needed[:needed_count]


def _packed(matrix: Any) -> tuple[int, Indices, Indices, Floats]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
