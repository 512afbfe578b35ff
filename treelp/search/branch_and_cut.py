"""Branch-and-cut for a minimum over binary variables, on one warm LP.

HiGHS's callback for lazy rows never fires, so the search is ours. A node is pruned, and a variable
fixed, only on a bound from `safe_bounds`. Where the costs have more digits than an LP resolves, a node that
is too close to call goes on in an LP of its own, which sees the next digits.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.settings import Progress, Settings
from treelp.linear.solution import is_whole
from treelp.search.branching import Branch, PseudoCosts
from treelp.search.cut_loop import CutModel, priced_columns, violated_rows
from treelp.search.cut_lp import CutLP
from treelp.search.exact_search import objective_grain
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound
from treelp.search.steps import search_rounds

# A node that is within this share of the LP's unit of the best solution gets an LP that magnifies its costs.
TOO_CLOSE = Fraction(1, 4)
# A cost is outsized from this multiple of the usual one.
OUTSIZED = 200
# Cutting gives way to branching when this many rounds, at the root and below it, close this share of the gap.
ROOT_WINDOW, WINDOW, STALL = 8, 3, 0.02
ROUNDS_PER_HEURISTIC = 3


class Incumbent(NamedTuple):
    value: Fraction
    solution: Any


class _View:
    """An LP, with the bounds that hold for all its nodes and what branching there has taught."""

    def __init__(self, lp: CutLP, branching: Sequence[Indices]) -> None:
        self.lp, self.lower, self.upper = lp, lp.lower.copy(), lp.upper.copy()
        self.root_bound: Bound | None = None
        # Until a huge cost is decided, no branching on the others moves the bound.
        costs = lp.exact_costs
        outsized = np.flatnonzero(np.abs(costs.scaled) // OUTSIZED > costs.usual)
        self.pseudo_costs = PseudoCosts(lp.width, [outsized, *branching])

    def root(self, bound: Fraction | float) -> "_Node":
        nothing = np.packbits(np.zeros(self.lp.width, bool))
        return _Node(bound, self, nothing, nothing)


@dataclass(order=True)
class _Node:
    bound: Fraction | float
    view: _View = field(compare=False)
    # The variables fixed at 0 and at 1, one bit each.
    zeros: Any = field(compare=False)
    ones: Any = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)  # None at the root of a view


class BranchAndCut:
    """Best-first search. `decode` reads a feasible point; `heuristic` makes a solution of any point."""

    def __init__(
        self,
        problem: CutModel,
        settings: Settings,
        decode: Callable[[Floats], Any],
        best: Incumbent | None = None,
        heuristic: Callable[[Floats], Incumbent] | None = None,
    ) -> None:
        self._problem, self._settings, self._heuristic = problem, settings, heuristic
        self._decode = decode
        self._costs, self._grain = problem.model.costs(), objective_grain(problem.model)
        self._view = _View(problem.first_lp(), problem.branching)
        self._watch = search_rounds(problem.model)
        self._open = [self._view.root(-math.inf)]
        self._lowest: Fraction | float = -math.inf  # of all nodes, the present one included
        self.lp_failed = False
        self.best = best
        self.nodes = self.rounds = self.cuts = 0

    @property
    def _lp(self) -> CutLP:
        return self._view.lp

    @property
    def finished(self) -> bool:
        return self._lowest == math.inf

    @property
    def bound(self) -> Fraction | None:
        """No solution costs less. None if nothing is known, or no solution exists."""
        lowest = min(self._lowest, self.best.value) if self.best else self._lowest
        return None if isinstance(lowest, float) else math.ceil(lowest / self._grain) * self._grain

    def run(self) -> None:
        """Search until the optimum is proven or the deadline passes."""
        while self._open and not self._settings.deadline.passed and not self.lp_failed:
            node = heapq.heappop(self._open)
            if not self._closes(node) and self._enter(node):
                self.nodes += 1
                for child in self._explore(node):
                    heapq.heappush(self._open, child)
            self._lowest = self._open[0].bound if self._open else math.inf

    def _closes(self, node: _Node) -> bool:
        return self.best is not None and node.bound > self.best.value - self._grain

    def _enter(self, node: _Node) -> bool:
        """Give the LP the node's bounds, unless later fixings contradict them."""
        self._view = view = node.view
        lower = np.where(np.unpackbits(node.ones, count=view.lp.width), 1, view.lower)
        upper = np.where(np.unpackbits(node.zeros, count=view.lp.width), 0, view.upper)
        if (lower > upper).any():
            return False
        self._lp.set_bounds(lower, upper)
        return True

    def _explore(self, node: _Node) -> list[_Node]:
        """The nodes that take this one's place: none, its two children, or itself if it was cut short."""
        lp, values = self._lp, []
        while (status := lp.solve(self._settings.deadline)) == "optimal":
            values.append(lp.value)
            bound = self._take_bound(node)
            if self._closes(node):
                return self._leave(node, [])
            columns, cuts = priced_columns(lp, bound), violated_rows(lp, self._problem, node.view.upper > 0)
            whole = is_whole(lp.point)
            settled = not len(columns) and (not cuts.height or (not whole and self._stalls(node, values)))
            if whole and not cuts.height:
                self._offer(Incumbent(self._costs.take(lp.point > 0.5).total(), self._decode(lp.point)))
            elif self._heuristic and (settled or len(values) % ROUNDS_PER_HEURISTIC == 0):
                self._offer(self._heuristic(lp.point))
            if self._closes(node):
                return self._leave(node, [])
            if magnified := self._magnified(node, bound):
                self._tell(node, "rescale the costs")
                return [magnified]
            if settled:
                return self._leave(node, self._children(node, bound))
            self._tell(node, "add variables" if len(columns) else "cut", cuts)
            lp.tidy(node.view.upper == 0)
            self._fix(node, bound)
            lp.activate(columns[~lp.active[columns]])
            lp.add(cuts)
            self.cuts += cuts.height
        self.lp_failed = status == "failed"
        if status == "infeasible":
            self._tell(replace(node, bound=math.inf), "close the node", solved=False)
        return [] if status == "infeasible" else [node]

    def _take_bound(self, node: _Node) -> Bound:
        self.rounds += 1
        bound = self._lp.bound()
        node.bound = max(node.bound, bound.value)
        self._lowest = min([node, *self._open[:1]]).bound
        if self._settings.progress:
            best = float(self.best.value) if self.best else None
            self._settings.progress(Progress(best, float(self._lowest), self.nodes))
        return bound

    def _magnified(self, node: _Node, bound: Bound) -> _Node | None:
        lp = self._lp
        if (
            self.best is None
            or not lp.drops_digits
            or self.best.value - bound.value > TOO_CLOSE * lp.costs.unit
        ):
            return None
        finer = lp.magnified(
            bound, self.best.value - self._grain, *self._tightened(bound, lp.lower, lp.upper)
        )
        return (
            _View(finer, self._problem.branching).root(node.bound)
            if finer.costs.unit < lp.costs.unit
            else None
        )

    def _tell(self, node: _Node, then: str, cuts: Rows | None = None, *, solved: bool = True) -> None:
        if self._watch is not None:
            lowest = min([node, *self._open[:1]]).bound
            lowest = min(lowest, self.best.value) if self.best else lowest
            self._watch(self._lp, self.nodes, node.branch, cuts, lowest, self.best, then, solved)

    def _leave(self, node: _Node, children: list[_Node]) -> list[_Node]:
        self._tell(node, "branch" if children else "close the node")
        if node.branch:
            node.view.pseudo_costs.learn(node.branch, self._lp.value)
        return children

    def _stalls(self, node: _Node, values: list[float]) -> bool:
        window = WINDOW if node.branch else ROOT_WINDOW
        if self.best is None or len(values) <= window:
            return False
        gap = float((self.best.value - self._lp.costs.offset) / self._lp.costs.unit) - values[-1]
        return values[-1] - values[-1 - window] < STALL * gap

    def _offer(self, found: Incumbent) -> None:
        if self.best is None or found.value < self.best.value:
            self.best = found
            self._fix_everywhere(self._view)

    def _fix_everywhere(self, view: _View) -> None:
        if view.root_bound is not None:
            view.lower, view.upper = self._tightened(view.root_bound, view.lower, view.upper)

    def _fix(self, node: _Node, bound: Bound) -> None:
        """Fix the variables whose reduced costs rule out any better solution."""
        lower, upper = self._tightened(bound, self._lp.lower, self._lp.upper)
        if node.branch is None:
            node.view.root_bound = bound
            self._fix_everywhere(node.view)
        self._lp.set_bounds(lower, upper)

    def _tightened(self, bound: Bound, lower: Indices, upper: Indices) -> tuple[Indices, Indices]:
        if self.best is None:
            return lower, upper
        stuck = bound.cannot_move(self.best.value - self._grain) & (lower < upper)
        return lower | (stuck & (bound.reduced < 0)), upper & ~(stuck & (bound.reduced > 0))

    def _children(self, node: _Node, bound: Bound) -> list[_Node]:
        lp = self._lp
        if (column := node.view.pseudo_costs.choose(lp.point, lp.lower < lp.upper)) is None:
            return []  # the node is a single point, which has been offered
        self._fix(node, bound)
        children = []
        for direction in (1, 0):
            zeros, ones = lp.upper == 0, lp.lower == 1
            (ones if direction else zeros)[column] = True
            branch = Branch(column, direction, abs(direction - lp.point[column]), lp.value)
            children.append(_Node(node.bound, node.view, np.packbits(zeros), np.packbits(ones), branch))
        return children
