"""Branch-and-cut for a minimum over binary variables, on one warm LP.

HiGHS's callback for lazy rows never fires, so the search is ours. A node is pruned, and a variable
fixed, only on a bound from `safe_bounds`.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.settings import Progress, Settings
from treelp.models.linear.solution import is_whole
from treelp.separation.branching import Branch, PseudoCosts
from treelp.separation.cut_loop import CutModel, priced_columns, violated_rows
from treelp.separation.rows import Rows
from treelp.separation.safe_bounds import Bound
from treelp.separation.steps import search_rounds

# Where costs have more digits than an LP can resolve, a node within this share of the best is closed.
RESOLUTION = Fraction(1, 10**11)
# Cutting gives way to branching when this many rounds, at the root and below it, close this share of the gap.
ROOT_WINDOW, WINDOW, STALL = 8, 3, 0.02
ROUNDS_PER_HEURISTIC = 3


class Incumbent(NamedTuple):
    value: Fraction
    solution: Any


@dataclass(order=True)
class _Node:
    bound: Fraction | float
    # The variables fixed at 0 and at 1, one bit each.
    zeros: Any = field(compare=False)
    ones: Any = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)  # None at the root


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
        self._costs = costs = problem.model.costs()
        # The costs of any two solutions differ by a multiple of this.
        self._grain = Fraction(math.gcd(*costs.scaled.tolist()) or 1, costs.scale)
        self._lp = problem.first_lp()
        self._watch = search_rounds(problem.model, self._lp)
        self._lower, self._upper = self._lp.lower.copy(), self._lp.upper.copy()
        self._root_bound: Bound | None = None
        self._pseudo_costs = PseudoCosts(self._lp.width, problem.branching)
        nothing = np.packbits(np.zeros(self._lp.width, bool))
        self._open = [_Node(-math.inf, nothing, nothing)]
        self._used_resolution = False
        self.lp_failed = False
        self.best = best
        self.nodes = self.rounds = self.cuts = 0

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def exact(self) -> bool:
        """Whether every pruning was proven in integers."""
        return not (self._used_resolution or self._lp.trusted_highs)

    @property
    def bound(self) -> Fraction | None:
        """No solution costs less. None if nothing is known, or no solution exists."""
        lowest = self._open[0].bound if self._open else math.inf
        lowest = min(lowest, self.best.value) if self.best else lowest
        return None if isinstance(lowest, float) else math.ceil(lowest / self._grain) * self._grain

    def run(self) -> None:
        """Search until the optimum is proven or the deadline passes."""
        with self._settings.deadline.catching_interrupts():
            while self._open and not self._settings.deadline.passed and not self.lp_failed:
                node = heapq.heappop(self._open)
                if not self._closes(node) and self._enter(node):
                    self.nodes += 1
                    for child in self._explore(node):
                        heapq.heappush(self._open, child)

    def _closes(self, node: _Node) -> bool:
        if self.best is None:
            return False
        if node.bound > self.best.value - self._grain:
            return True
        magnitude = max(abs(self.best.value), Fraction(self._costs.largest, self._costs.scale))
        close = node.bound >= self.best.value - RESOLUTION * magnitude
        self._used_resolution |= close
        return close

    def _enter(self, node: _Node) -> bool:
        """Give the LP the node's bounds, unless later fixings contradict them."""
        lower = np.where(np.unpackbits(node.ones, count=self._lp.width), 1, self._lower)
        upper = np.where(np.unpackbits(node.zeros, count=self._lp.width), 0, self._upper)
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
            columns, cuts = priced_columns(lp, bound), violated_rows(lp, self._problem, self._upper > 0)
            whole = is_whole(lp.point)
            settled = not len(columns) and (not cuts.height or (not whole and self._stalls(node, values)))
            if whole and not cuts.height:
                self._offer(Incumbent(self._costs.take(lp.point > 0.5).total(), self._decode(lp.point)))
            elif self._heuristic and (settled or len(values) % ROUNDS_PER_HEURISTIC == 0):
                self._offer(self._heuristic(lp.point))
            if self._closes(node):
                return self._leave(node, [])
            if settled:
                return self._leave(node, self._children(node, bound))
            self._tell(node, "add variables" if len(columns) else "cut", cuts)
            lp.tidy(self._upper == 0)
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
        if self._settings.progress:
            lowest = float(min([node, *self._open[:1]]).bound)
            self._settings.progress(
                Progress(float(self.best.value) if self.best else None, lowest, self.nodes)
            )
        return bound

    def _tell(self, node: _Node, then: str, cuts: Rows | None = None, *, solved: bool = True) -> None:
        if self._watch is not None:
            lowest = min([node, *self._open[:1]]).bound
            lowest = min(lowest, self.best.value) if self.best else lowest
            self._watch(self.nodes, node.branch, cuts, lowest, self.best, then, solved)

    def _leave(self, node: _Node, children: list[_Node]) -> list[_Node]:
        self._tell(node, "branch" if children else "close the node")
        if node.branch:
            self._pseudo_costs.learn(node.branch, self._lp.value)
        return children

    def _stalls(self, node: _Node, values: list[float]) -> bool:
        window = WINDOW if node.branch else ROOT_WINDOW
        if self.best is None or len(values) <= window:
            return False
        gap = float(self.best.value / self._lp.costs.unit) - values[-1]
        return values[-1] - values[-1 - window] < STALL * gap

    def _offer(self, found: Incumbent) -> None:
        if self.best is None or found.value < self.best.value:
            self.best = found
            if self._root_bound is not None:
                self._lower, self._upper = self._tightened(self._root_bound, self._lower, self._upper)

    def _fix(self, node: _Node, bound: Bound) -> None:
        """Fix the variables whose reduced costs rule out any better solution."""
        lower, upper = self._tightened(bound, self._lp.lower, self._lp.upper)
        if node.branch is None:
            self._root_bound = bound
            self._lower, self._upper = self._tightened(bound, self._lower, self._upper)
        self._lp.set_bounds(lower, upper)

    def _tightened(self, bound: Bound, lower: Indices, upper: Indices) -> tuple[Indices, Indices]:
        if self.best is None:
            return lower, upper
        stuck = bound.cannot_move(self.best.value - self._grain) & (lower < upper)
        return lower | (stuck & (bound.reduced < 0)), upper & ~(stuck & (bound.reduced > 0))

    def _children(self, node: _Node, bound: Bound) -> list[_Node]:
        lp = self._lp
        if (column := self._pseudo_costs.choose(lp.point, lp.lower < lp.upper)) is None:
            return []  # the node is a single point, which has been offered
        self._fix(node, bound)
        children = []
        for direction in (1, 0):
            zeros, ones = lp.upper == 0, lp.lower == 1
            (ones if direction else zeros)[column] = True
            branch = Branch(column, direction, abs(direction - lp.point[column]), lp.value)
            children.append(_Node(node.bound, np.packbits(zeros), np.packbits(ones), branch))
        return children
