"""The work at one node: propagate, solve the LP, add cuts and columns, and then close the node or split it.

A node is closed, and a bound narrowed, only for a reason that holds in exact arithmetic, and each reason goes
into the node's case of the proof. Where floats cannot decide a node, its LP is solved exactly. A search that
is not asked for its proof may concede such a node instead, and then no longer calls its bounds exact.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Literal

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.errors import StoppedError
from treelp.core.settings import Settings
from treelp.core.stopping import checkpoint
from treelp.search import work
from treelp.search.branching import Brancher, branches
from treelp.search.cut_loop import CutModel, dear_columns, priced_columns
from treelp.search.cut_pool import deepest
from treelp.search.cuts.selection import GeneralCuts
from treelp.search.domain import NO_COLUMNS, Box
from treelp.search.exact_node import solve_node
from treelp.search.lp import Status
from treelp.search.magnifying import TOO_CLOSE, magnified
from treelp.search.node_queue import Node
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound
from treelp.search.solutions import Solutions

# Cutting gives way to branching when so many rounds close no more than this share of the gap. A separator
# gets the longer window at the root.
LONG_WINDOW, WINDOW, STALL = 8, 3, 0.02
ROUNDS_PER_HEURISTIC = 3
# Trial solves and further dives begin once this many nodes show that the search is not a short one.
FEW_NODES = 10
# Dives get this share of the rounds.
DIVING = 0.15

# Takes a node, what is done next, the cuts found, and whether the LP has a point.
Tell = Callable[[Node, str, Rows | None, bool], None]


class NodeSolver:
    def __init__(
        self,
        problem: CutModel,
        settings: Settings,
        solutions: Solutions,
        note_bound: Callable[[Node], None],
        tell: Tell | None,
    ) -> None:
        self._problem, self._solutions, self._note_bound, self._teller = problem, solutions, note_bound, tell
        self._root = root = solutions.root
        self._cutoff, self._domain = root.cutoff, root.domain
        self._certify, self._deadline = settings.certify, settings.deadline
        # Whether a node that floats cannot decide is solved exactly, rather than conceded.
        self._is_strict = settings.certify or bool(root.cutoff.grid.step and root.form.integer.all())
        self._first_alive = root.domain.box.alive
        self._general_cuts = GeneralCuts(root.domain, root.exact_rows) if problem.general else None
        self._brancher = Brancher(
            root.form, problem.branching, root.cutoff, settings.deadline, has_separator=bool(problem.separate)
        )
        self.nodes = self.rounds = self.cuts = self.nodes_with_cuts = 0
        self.is_safe = True  # whether no bound has taken HiGHS's word
        self.conceded: Fraction | float = math.inf  # the lowest bound of a node that was given up
        self.failure: Literal["unbounded", "failed"] | None = None  # of an LP

    def process(self, node: Node) -> list[Node] | None:
        """No children, or two; or the node itself, if it was cut short. None asks for a restart."""
        self._root.use(node.objective)
        if self._closes(node):
            return []
        box = self._domain.box if node.changes is None else self._domain.enter(node.changes, node.case)
        self.nodes += 1
        if box is None:
            return self._leave_empty(node, "close the node by propagation")
        self._root.lp.set_bounds(box, self._domain.integers)
        if node.start is not None:
            self._root.lp.resume(node.start)
        cuts_before = self.cuts
        children: list[Node] | None = [node]
        with suppress(StoppedError):  # of an exact LP
            children = self._explore(node, box)
        checkpoint()
        self.nodes_with_cuts += self.cuts > cuts_before
        return children

    def _explore(self, node: Node, box: Box) -> list[Node] | None:
        lp, values = self._root.lp, list[float]()
        while True:
            status, bound = self._solve(node, box)
            if bound is None:
                return self._without_optimum(node, box, status)
            values.append(lp.value)
            if self._closes(node):
                return self._leave(node, [])
            columns, cuts = priced_columns(lp, bound), self._separated(node)
            fractional, stalls = self._brancher.fractional(lp.point), self._stalls(node, values)
            is_last = not len(columns) and (not cuts.height or stalls)
            self._seek_solution(fractional, cuts, is_due=is_last or len(values) % ROUNDS_PER_HEURISTIC == 0)
            if node.branch is None:
                self._solutions.hear_news()
            if self._closes(node):
                return self._leave(node, [])
            if self._magnifies(node, box, bound):
                values.clear()
                continue
            if self._root.refutation is not None:
                return None
            if not (len(columns) or cuts.height) and self._needs_exact_lp(bound, fractional):
                exact = self._solve_exactly(node)
                if exact is None:
                    return [node] if self.failure else self._leave(node, [])
                fractional, cuts = exact, self._separated(node)
            elif node.branch is None and len(fractional) and not (stalls or len(columns)):
                cuts = self._with_general_cuts(cuts)
            if not len(columns) and (not cuts.height or (stalls and len(fractional))):
                if node.branch is None and self._ends_in_restart(node, bound):
                    return None
                return self._split(node, box, bound, fractional)
            self._tell(node, "add variables" if len(columns) else "cut", cuts)
            self._extend_lp(node, box, bound, columns, cuts)
            if node.branch is None and self._root.needs_restart():
                return None

    def _extend_lp(self, node: Node, box: Box, bound: Bound, columns: Indices, cuts: Rows) -> None:
        lp, unwanted = self._root.lp, ~self._domain.box.alive
        if self._problem.first_columns is None:
            unwanted |= dear_columns(lp, bound)
        lp.tidy(unwanted)
        self._fix(node, box, bound)
        if self._root.refutation is None:
            lp.set_bounds(box, self._domain.integers)
        lp.activate(columns[~lp.active[columns]])
        lp.add(cuts)
        self.cuts += cuts.height

    def _solve(self, node: Node, box: Box) -> tuple[Status, Bound | None]:
        """If the LP gives a bound, the node takes it over."""
        lp, cutoff = self._root.lp, self._cutoff
        # The steps show each LP's optimum. Otherwise the simplex method may stop at the cutoff.
        may_stop = self._teller is None and node.branch is not None
        for limit in (cutoff.limit + cutoff.resolution if may_stop else math.inf, math.inf):
            status = lp.solve(self._deadline, box, limit)
            if status not in ("optimal", "cut off"):
                return status, None
            bound = lp.bound(box)
            if status == "optimal" or (self._can_use(bound) and cutoff.beats(bound.value)):
                break
        self.rounds += 1
        if self._can_use(bound) and bound.value > node.bound:
            self.is_safe &= bound.safe
            node.bound = bound.value
            node.case.close(bound.sum(lp.objective))
        self._note_bound(node)
        return status, bound

    def _can_use(self, bound: Bound) -> bool:
        return bound.safe or not self._certify

    def _without_optimum(self, node: Node, box: Box, status: Status) -> list[Node]:
        lp = self._root.lp
        if status == "stopped":
            return [node]
        if status == "infeasible" and self._can_use(lp.ray):
            self.is_safe &= lp.ray.safe
            node.case.close(lp.ray.sum(), empty=True)
            return self._leave_empty(node, "close the node")
        if not self._is_strict:
            self.failure = "unbounded" if status == "unbounded" else "failed"
            return [node]
        while (fractional := self._solve_exactly(node)) is not None:
            cuts = self._separated(node)
            if len(fractional) or not cuts.height:
                return self._split(node, box, None, fractional)
            lp.add(cuts)
        return [node] if self.failure else []

    def _separated(self, node: Node | None = None) -> Rows:
        """From the pool and the problem's separator. A proof needs the terms of fixed variables too."""
        lp, separate = self._root.lp, self._problem.separate
        if separate is None:  # below the root such an LP keeps its rows, and so its warm starts
            return lp.pool.take_violated(lp.point) if node and node.branch is None else lp.pool.nothing
        alive = self._first_alive if self._certify else self._domain.box.alive
        found = self._root.exact_rows.numbered(separate(lp.point, alive))
        return deepest(Rows.stack([lp.pool.take_violated(lp.point), found]), lp.point)

    def _with_general_cuts(self, cuts: Rows) -> Rows:
        """A problem's own separator comes first."""
        if self._general_cuts is None or (cuts.height and self._problem.separate is not None):
            return cuts
        found = self._general_cuts.separate(self._root.lp)
        self._deadline.budget -= work.of_cut_round(self._root.lp.rows.matrix.nnz, found.height)
        return Rows.stack([cuts, found])

    def _stalls(self, node: Node, values: list[float]) -> bool:
        window = LONG_WINDOW if node.branch is None and self._problem.separate else WINDOW
        if len(values) <= window:
            return False
        gap = self._cutoff.best_float - values[-1] if self._cutoff.best else 1e-3 * abs(values[-1]) + 1e-6
        return values[-1] - values[-1 - window] <= STALL * max(gap, 0)

    def _seek_solution(self, fractional: Indices, cuts: Rows, *, is_due: bool) -> None:
        lp = self._root.lp
        if len(fractional) or cuts.height:
            if is_due or self._cutoff.best is None:
                self._solutions.guess(lp.point)
        elif not (self._is_strict and self._cutoff.seems_to_beat(lp.value)):  # then the exact LP will tell
            self._solutions.accept(lp.point)

    def _closes(self, node: Node) -> bool:
        if self._cutoff.beats(node.bound):
            return True
        if self._is_strict or self._cutoff.best is None:
            return False
        value = self._root.lp.objective.true_value(node.bound)
        if not self._cutoff.is_negligibly_above(value):
            return False
        self.conceded = min(self.conceded, value)
        return True

    def _magnifies(self, node: Node, box: Box, bound: Bound) -> bool:
        """Give the node finer costs, if its gap lies in digits that the LP does not see."""
        root, gap = self._root, self._cutoff.limit - bound.value
        if gap > TOO_CLOSE or not (node.objective.dropped_bits and self._cutoff.grid.step and bound.safe):
            return False
        self._fix(node, box, bound)
        finer = None if root.refutation else magnified(root.lp, root.exact_rows, bound, gap, box)
        if finer is None:
            return False
        self._tell(node, "rescale the costs")
        node.measure_by(finer)
        root.use(finer)
        root.lp.set_bounds(box, self._domain.integers)
        return True

    def _needs_exact_lp(self, bound: Bound, fractional: Indices) -> bool:
        """Whether the node seems closed to the LP, though its safe bound does not show that."""
        if not (self._is_strict and self._cutoff.seems_to_beat(self._root.lp.value)):
            return False
        # A rounded cut falls short in exact arithmetic too. Branching gets rid of it.
        is_rounded = not self._root.exact_rows.weakened.isdisjoint(bound.rows.tolist())
        return not (is_rounded and bound.safe and len(fractional))

    def _solve_exactly(self, node: Node) -> Indices | None:
        """The integer variables that are not whole at the exact vertex, which the LP takes over.

        None if that closes the node, or shows that the relaxation is unbounded.
        """
        lp = self._root.lp
        exact = solve_node(lp, self._root.exact_rows, self._deadline)
        self._deadline.budget -= work.of_exact_lp(lp.rows.matrix.nnz + lp.width)
        if exact.status == "unbounded":
            self.failure = "unbounded"
        elif exact.status == "infeasible":
            node.case.close(exact.multipliers, empty=True)
        if exact.status != "optimal":
            return None
        lp.point, lp.value = exact.point, lp.objective.at_most(exact.value)
        if not len(exact.fractional) and not self._cutoff.beats_exactly(exact.value):
            self._solutions.accept(lp.point)
            unseen = self._problem.unseen_cuts()
            if unseen is not None and not self._cutoff.beats_exactly(exact.value):
                lp.add(self._root.exact_rows.numbered(unseen))
                return self._solve_exactly(node)
        is_closed = self._cutoff.beats_exactly(exact.value)
        if is_closed or lp.value > node.bound:
            node.bound = max(node.bound, lp.value)
            node.case.close(exact.multipliers)
        if is_closed:
            return None
        # A cut may fall short of the best solution by less than floats can see, and would do so at every
        # node.
        numbers, exact_rows = lp.arrays.numbers, self._root.exact_rows
        suspects = lp.is_cut & exact_rows.are_lemmas(numbers) & np.isin(numbers, exact.multipliers.rows)
        exact_rows.weakened.update(numbers[suspects].tolist())
        lp.loosen(suspects)
        return exact.fractional

    def _fix(self, node: Node, box: Box, bound: Bound) -> Indices:
        """Narrow the variables by their reduced costs. Below the root, return those that changed."""
        if not self._can_use(bound):
            return NO_COLUMNS
        self.is_safe &= bound.safe
        if node.branch is not None:
            return self._domain.fix(box, node.case, bound, self._cutoff.limit, node.objective)
        self._root.remember(bound)
        self._root.narrow()
        return NO_COLUMNS

    def _ends_in_restart(self, node: Node, bound: Bound) -> bool:
        """At the end of the root's rounds. The general cuts that bind stay for good, and are propagated."""
        root = self._root
        self._fix(node, root.domain.box, bound)
        if self._general_cuts is not None:
            root.lp.tidy(~root.domain.box.alive, oldest=1)
            root.watch_rows()
        if not root.needs_restart():
            return False
        self._tell(node, "start again, without the variables that are fixed")
        return True

    def _split(self, node: Node, box: Box, bound: Bound | None, fractional: Indices) -> list[Node]:
        """The children, the nearer first. An integral point that does not close its node is split too."""
        lp, solutions = self._root.lp, self._solutions
        start = lp.warm_start()
        may_try = self.nodes > FEW_NODES or not solutions.is_guided
        column = self._brancher.choose(lp, fractional, start if may_try else None)
        if column is None:
            return self._concede(node)
        down, up = branches(lp, column)
        fixed = NO_COLUMNS if bound is None or node.branch is None else self._fix(node, box, bound)
        changes = self._domain.changes_in(box, column, down.limit, fixed)
        sides = zip(node.case.branch((column, int(down.limit))), (down, up), changes)
        children = [Node(node.objective, node.bound, *side, start) for side in sides]
        self._leave(node, children)
        wants_dive = self._cutoff.best is None or (solutions.news is None and self.nodes > FEW_NODES)
        if wants_dive and not solutions.is_guided and solutions.diving_rounds <= DIVING * self.rounds:
            self._dive(node)
        return children if down.distance < 0.3 else children[::-1]

    def _dive(self, node: Node) -> None:
        before = self._cutoff.best
        self._solutions.dive(self._separated, self._deadline)
        if self._cutoff.best is not before:
            self._tell(node, "keep the solution of a dive")

    def _concede(self, node: Node) -> list[Node]:
        """There is nothing left to split. If the node is a single point, that has been offered."""
        lp = self._root.lp
        if self._certify and self._solve_exactly(node) is None:
            return [node] if self.failure else self._leave(node, [])
        is_point = lp.integer.all() and (lp.box.lower == lp.box.upper).all()
        if self._certify or not is_point:
            self.conceded = min(self.conceded, lp.objective.true_value(node.bound))
        return self._leave(node, [])

    def _leave(self, node: Node, children: list[Node]) -> list[Node]:
        self._tell(node, "branch" if children else "close the node")
        if node.branch is not None:
            self._brancher.learn(node.branch, self._root.lp.value)
        return children

    def _leave_empty(self, node: Node, then: str) -> list[Node]:
        """A branch that leaves no point has gained the whole gap."""
        self._tell(node, then, solved=False)
        if node.branch is not None and self._cutoff.best is not None:
            self._brancher.learn(node.branch, self._cutoff.best_float)
        return []

    def _tell(self, node: Node, then: str, cuts: Rows | None = None, *, solved: bool = True) -> None:
        if self._teller is not None:
            self._teller(node, then, cuts, solved)
