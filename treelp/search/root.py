"""What holds at every node: the LP, the bounds, the cutoff, and the log of their reasons."""

import numpy as np

from treelp.core.arrays import Mask
from treelp.proof.log import Case, Log
from treelp.search import presolve
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Cutoff
from treelp.search.domain import NO_COLUMNS, Box, Domain
from treelp.search.exact_rows import ExactRows
from treelp.search.lp import LpRelaxation
from treelp.search.objective import Objective, ValueGrid
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound

# A general model is presolved again once this share of its integer variables has been fixed.
RESTART_SHARE = 0.15
PRESOLVE_ROUNDS = 3
# The LP forgets the variables that are fixed at 0 whenever only this share is left.
FORGETTING = 0.7


class Root:
    """Its methods write their reasons into the log. One that finds a contradiction sets `refutation`."""

    def __init__(self, problem: CutModel, *, keeps_cuts: bool) -> None:
        self.lp = lp = problem.first_lp()
        self.objective = lp.objective  # some nodes give the LP a finer one
        self.form, self._is_general = lp.form, problem.general
        grid = ValueGrid(problem.grain) if problem.grain else ValueGrid.of(self.form)
        self.cutoff = Cutoff(self.form.costs, grid, lp.objective)
        self.log = Log(self.form.height, grid.equations)
        self.domain = Domain(lp.box, self.form.integer)
        self.exact_rows = ExactRows(self.form, self.log, keeps_cuts=keeps_cuts)
        self.refutation = Case(empty=True) if (lp.box.lower > lp.box.upper).any() else None
        self._last_bound: tuple[Bound, Box, Objective] | None = None
        self._free_at_start, self._is_propagated = self._free_count(), False
        self._alive_count = self.form.width
        self._probing = presolve.Probing(self.domain, self.log, len(self.form.columns))
        self.watch_rows()
        if problem.first_rows is not None:
            lp.add(self.exact_rows.numbered(problem.first_rows))

    def _free_count(self) -> int:
        box = self.domain.box
        return int(np.count_nonzero(self.domain.integer & (box.lower < box.upper)))

    def watch_rows(self) -> None:
        self._watch(self.lp.rows, self.lp.equation, self.lp.is_cut)

    def _watch(self, rows: Rows, equation: Mask, is_cut: Mask) -> None:
        """Propagate these rows, but for the cuts of separators, which come and go."""
        if is_cut.any():
            own = ~is_cut | self.exact_rows.are_lemmas(rows.numbers)
            rows, equation = rows.take(own), equation[own]
        whole = self.exact_rows.are_whole(rows)
        self.domain.watch(rows, equation, whole, self.objective.floats, self.log.cutoff_row)
        self.domain.set_cutoff(self.cutoff.limit_for(self.objective))

    def use(self, objective: Objective) -> None:
        if objective is not self.lp.objective:
            self.lp.set_objective(objective)
            self.cutoff.measure_by(objective)

    def remember(self, bound: Bound) -> None:
        """The root's reduced costs fix more variables whenever a better solution turns up."""
        self._last_bound = bound, self.domain.box.copy(), self.lp.objective

    def narrow(self) -> None:
        """Fix by the root's reduced costs, and propagate what is new."""
        if self.refutation is not None:
            return
        case, box, cutoff, fixed = Case(), self.domain.box, self.cutoff, NO_COLUMNS
        self.domain.set_cutoff(cutoff.limit_for(self.objective))
        if self._last_bound is not None:
            bound, earlier, objective = self._last_bound
            earlier = earlier.copy()
            fixed = self.domain.fix(earlier, case, bound, cutoff.limit_for(objective), objective)
            np.maximum(box.lower, earlier.lower, out=box.lower)
            np.minimum(box.upper, earlier.upper, out=box.upper)
        if (box.lower[fixed] > box.upper[fixed]).any():
            case.empty = True
        elif cutoff.is_new or not self._is_propagated:
            self.domain.propagate(box, case)
        elif len(fixed):
            self.domain.propagate(box, case, fixed)
        cutoff.is_new, self._is_propagated = False, True
        self._take(case)
        self.lp.set_bounds(box, np.flatnonzero((box.lower == box.upper) & ~self.form.integer))
        alive = box.alive
        if np.count_nonzero(alive) < FORGETTING * self._alive_count:
            self._alive_count = int(np.count_nonzero(alive))
            self.lp.forget(alive)

    def _take(self, case: Case) -> None:
        self.log.add_steps(case)
        if case.empty:
            self.refutation = case

    def needs_restart(self) -> bool:
        """Also if the root is refuted, since that ends the tree."""
        if self.refutation is not None:
            return True
        return self._is_general and self._free_count() < (1 - RESTART_SHARE) * self._free_at_start

    def restart(self) -> None:
        """Presolve the model for the present bounds, and make a new LP of it."""
        old = self.lp
        rows, equation, is_cut = old.rows, old.equation, old.is_cut
        for _ in range(PRESOLVE_ROUNDS):
            free, nonzeros = self._free_count(), rows.matrix.nnz
            if self.refutation is None:
                rows, equation, is_cut = self._presolved(rows, equation, is_cut)
            if self._free_count() == free and rows.matrix.nnz == nonzeros:
                break
        if self.refutation is not None:
            return
        self.objective = Objective.within(self.form.costs, *self.domain.box)
        self.lp = LpRelaxation(self.form, self.objective, self._box_of_lp(), old.active)
        self.lp.add(rows, equation=equation, is_cut=is_cut)
        self.lp.pool = old.pool
        self.cutoff.measure_by(self.objective)
        self._last_bound, self._free_at_start = None, self._free_count()
        self.watch_rows()

    def _presolved(self, rows: Rows, equation: Mask, is_cut: Mask) -> tuple[Rows, Mask, Mask]:
        alive = self.domain.box.alive
        self.exact_rows.keep_only(alive)
        rows = rows.among(alive)
        stronger, replaced = presolve.tightened(rows, equation | is_cut, self.domain, self.exact_rows)
        idle = presolve.idle_rows(rows, equation, self._box_of_lp(), self.exact_rows.are_whole(rows))
        kept = ~replaced & ~idle
        rows, added = Rows.stack([rows.take(kept), stronger]), np.zeros(stronger.height, bool)
        equation, is_cut = np.append(equation[kept], added), np.append(is_cut[kept], added)
        self._watch(rows, equation, is_cut)
        self._take(self._probing.run())
        self._is_propagated = False
        self.narrow()
        return rows, equation, is_cut

    def _box_of_lp(self) -> Box:
        """A continuous variable's implied bounds would only make the LP more degenerate."""
        box, given = self.domain.box, self.lp.box
        follows = self.domain.integer | (box.lower == box.upper)
        return Box(np.where(follows, box.lower, given.lower), np.where(follows, box.upper, given.upper))
