"""Branch-and-cut for a minimum, on one warm LP: which node is next, and when to start again.

HiGHS's callback for lazy rows never fires, so the search is ours. `node_solver` does the work at each node.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from treelp.core.arrays import Floats
from treelp.core.kernels.running import expect
from treelp.core.settings import Progress, Settings
from treelp.core.trace import remarked
from treelp.proof.log import Case
from treelp.search import work
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.node_queue import Node, NodeQueue
from treelp.search.node_solver import NodeSolver
from treelp.search.root import Root
from treelp.search.rows import Rows
from treelp.search.solutions import Solutions
from treelp.search.steps import rounding_text, search_rounds

# A tree with more nodes is too valuable to give up for a restart.
MOST_NODES_LOST = 500
# Where nodes find cuts, a child is taken at once only if its bound lies within this share of the gap.
PLUNGE = 1 / 3
# A proof and its open nodes hold at most this many numbers. docs/proofs.md states the memory that this takes.
LARGEST_PROOF = 30_000_000
# The interpreted steps that a general model's search is likely to take, for each nonzero.
WORK_A_NONZERO = 3000
PROGRESS_SECONDS = 0.05


class BranchAndCut:
    """Best-first search with plunges. Without a `heuristic`, which makes a solution of any point, it dives.

    `decode` reads an integral point that violates no row. Where a continuous variable has a cost it must give
    an Incumbent, with the exact value; it may always do so, or give None for a point that it finds
    infeasible. Values leave out the model's constant. Unless the search `relies` on the heuristic, it goes
    on as if it had none until that has found a solution. `news` gives the points that another search finds.
    """

    def __init__(
        self,
        problem: CutModel,
        settings: Settings,
        decode: Callable[[Floats], Any],
        best: Incumbent | None = None,
        heuristic: Callable[[Floats], Incumbent | None] | None = None,
        *,
        relies: bool = True,
        news: Callable[[], Floats | None] | None = None,
    ) -> None:
        if problem.general:
            expect(WORK_A_NONZERO * problem.model.nonzero_count)
        self._problem, self._settings = problem, settings
        self.root = Root(problem, keeps_cuts=settings.certify)
        self.root.cutoff.offer(best)
        self._solutions = Solutions(self.root, decode, heuristic, news, relies and heuristic is not None)
        self._watch = remarked(search_rounds(problem.model), problem.remark)
        self.solver = NodeSolver(
            problem, settings, self._solutions, self._note_bound, self._watch and self._tell
        )
        self._queue = NodeQueue()
        self._following: Node | None = None  # the child of a plunge
        self._top: Node | None = None  # the root's node, once the search has begun
        self._lowest = -math.inf  # the true bound of all nodes, the present one included
        self._proof_size = self._nodes_at_start = 0
        self._next_progress = 0.0

    @property
    def best(self) -> Incumbent | None:
        return self.root.cutoff.best

    @property
    def finished(self) -> bool:
        return self._lowest == math.inf

    @property
    def too_large(self) -> bool:
        return self._settings.certify and self._proof_size + self._queue.size > LARGEST_PROOF

    @property
    def exact(self) -> bool:
        """Whether every node was closed on a bound that holds in exact arithmetic."""
        conceded = self.solver.conceded
        return self.solver.is_safe and (conceded == math.inf or self.root.cutoff.beats_exactly(conceded))

    @property
    def bound(self) -> Fraction | None:
        """No solution costs less. None if nothing is known, or no solution exists."""
        least, cutoff, best, conceded = self._lowest, self.root.cutoff, self.best, self.solver.conceded
        lowest = Fraction(least) if math.isfinite(least) else least
        if self._settings.certify or not cutoff.is_negligibly_above(conceded):
            lowest = min(lowest, conceded)
        if not isinstance(lowest, float):
            lowest = cutoff.grid.rounded_up(lowest)
        if best is not None:
            lowest = min(lowest, best.value)
        return None if isinstance(lowest, float) else lowest

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Search until the optimum is proven, the deadline passes, or `until` says so."""
        root = self.root
        if self._top is None:
            root.narrow()  # loading its kernels gives another search time
            self._solutions.hear_news()
            root.narrow()
            self._start(restart=self._problem.general or root.needs_restart())
        while not (self.finished or self._must_stop() or until()):
            node = self._following or self._queue.pop()
            self._following = None
            children = self.solver.process(node)
            if children is None:
                self._start(restart=True)
                continue
            self._schedule(node, children)
            self._solutions.hear_news()
            if root.cutoff.is_new and not self.finished:
                root.narrow()
                is_young = self.solver.nodes - self._nodes_at_start <= MOST_NODES_LOST
                if root.refutation is not None or (is_young and root.needs_restart()):
                    self._start(restart=True)

    def _must_stop(self) -> bool:
        return self._settings.deadline.passed or self.solver.failure is not None or self.too_large

    def _start(self, *, restart: bool) -> None:
        """Begin a new tree. What was proven at the root stays."""
        root = self.root
        top = self._top or Node(root.objective, -math.inf, Case())
        if restart:
            probed = root.domain.probing_work
            root.restart()
            self._settings.deadline.budget -= work.of_restart(
                root.lp.rows.matrix.nnz, root.domain.probing_work - probed
            )
        self._queue, self._following, self.solver.conceded = NodeQueue(), None, math.inf
        self._nodes_at_start, self._proof_size = self.solver.nodes, 0
        self._top = Node(top.objective, top.bound, root.refutation or Case(leaf=top.case.leaf))
        self._top.measure_by(root.objective)
        if self._settings.certify:
            root.log.tree = self._top.case
        if root.refutation is None:
            self._queue.push(self._top)
        elif self._watch is not None:
            self._tell(self._top, "close the node", None, False)
        self._note_bound(None)

    def _schedule(self, node: Node, children: list[Node]) -> None:
        """The children take the node's place."""
        self._proof_size += node.case.size()
        if len(children) > 1:
            if node is self._top and not self._settings.certify:
                self._top = Node(node.objective, node.bound, Case())  # lets go of the tree
            if self._plunges(node):
                self._following = children.pop(0)
                self._following.start = None  # the LP is warm
        for child in children:
            self._queue.push(child)
        self._note_bound(self._following)

    def _plunges(self, node: Node) -> bool:
        if self.best is None or self._problem.separate is None:
            return True
        if self._solutions.is_guided or not self._queue:
            return False
        lowest = min(self._queue.lowest, node.true_bound)
        return node.true_bound - lowest <= PLUNGE * (float(self.best.value) - lowest)

    def _note_bound(self, present: Node | None) -> None:
        lowest, show = self._queue.lowest, self._settings.progress
        self._lowest = lowest = lowest if present is None else min(lowest, present.true_bound)
        if show is not None and math.isfinite(lowest) and time.perf_counter() >= self._next_progress:
            show(Progress(None if self.best is None else float(self.best.value), lowest, self.solver.nodes))
            self._next_progress = time.perf_counter() + PROGRESS_SECONDS

    def _tell(self, node: Node, then: str, cuts: Rows | None, solved: bool) -> None:
        assert self._watch is not None
        lp, grid, best = self.root.lp, self.root.cutoff.grid, self.best
        own = node.objective.true_value(node.bound) if solved else math.inf
        lowest = min(own, self._queue.lowest)
        if best is not None:
            lowest = min(lowest, best.value)
            if then == "close the node" and isinstance(own, Fraction) and own < best.value:
                then += rounding_text(own, grid.rounded_up(own), grid.step)
        self._watch(lp, self.solver.nodes, node.branch, cuts, lowest, best, then, solved)
