"""Branch-and-cut for a minimum, on one warm LP.

HiGHS's callback for lazy rows never fires, so the search is ours. A node is pruned, and a variable
fixed, only on a bound from `safe_bounds`. Where the costs have more digits than an LP resolves, a node that
is too close to call goes on in an LP of its own, which sees the next digits. That takes whole rows and whole
variables; without them such a node is conceded, and the search no longer calls its bounds exact.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Mask
from treelp.core.numbers import Numbers
from treelp.core.settings import Progress, Settings
from treelp.core.trace import remarked
from treelp.linear.solution import is_whole
from treelp.search.branching import branches
from treelp.search.cut_loop import CutModel, dear_columns, priced_columns, violated_rows
from treelp.search.diving import dive
from treelp.search.exact_search import objective_grain, rounded_up
from treelp.search.lp import LpRelaxation
from treelp.search.node_queue import Node, Trail, View
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Bound
from treelp.search.steps import rounding_text, search_rounds

# A node that is within this share of the LP's unit of the best solution gets an LP that magnifies its costs.
TOO_CLOSE = Fraction(1, 4)
# Where none can be had, it is conceded within this share of the best value, or of the smallest cost.
SHARE_OF_BEST, SHARE_OF_COST = Fraction(1, 10**9), Fraction(1, 10**4)
# Cutting gives way to branching when this many rounds, at the root and below it, close this share of the gap.
ROOT_WINDOW, WINDOW, STALL = 8, 3, 0.02
ROUNDS_PER_HEURISTIC = 3
# Trial solves and further dives begin once this many nodes show that the search is not a short one.
FEW_NODES = 10
# A child is taken at once, while its LP is warm, if its bound lies within this share of the gap.
PLUNGE = Fraction(1, 3)
# Dives get this share of the rounds.
DIVING = 0.15


class Incumbent(NamedTuple):
    value: Fraction
    solution: Any


class BranchAndCut:
    """Best-first search with plunges. Without a `heuristic`, which makes a solution of any point, it dives.

    `decode` reads an integral point that violates no row. Where a continuous variable has a cost it must give
    an Incumbent, with the exact value; it may always do so, or give None for a point that it finds
    infeasible. Values leave out the model's constant. Unless the search `relies` on the heuristic, it goes
    on as if it had none until that has found a solution.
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
    ) -> None:
        self._problem, self._settings, self._heuristic = problem, settings, heuristic
        self._guided = relies and heuristic is not None
        self._decode, self._costs = decode, problem.model.costs()
        self._grain = problem.grain or objective_grain(problem.model)
        self._view = View(problem.first_lp(), problem.branching)
        self._watch = remarked(search_rounds(problem.model), problem.remark)
        self._open = [self._view.root(-math.inf)]
        self._lowest: Fraction | float = -math.inf  # of all nodes, the present one included
        self._conceded: Fraction | float = math.inf  # the lowest bound of a node given up as too close
        self._safe, self._dived = True, 0
        sizes = np.abs(self._costs.scaled[self._costs.scaled != 0])
        self._least_cost = Fraction(int(sizes.min()), self._costs.scale) if len(sizes) else Fraction(1)
        self.trail = self._open[0].trail
        self.lp_failed = self.unbounded = False
        self.best = best
        self.nodes = self.rounds = self.cuts = self.nodes_with_cuts = 0

    @property
    def lp(self) -> LpRelaxation:
        return self._view.lp

    @property
    def finished(self) -> bool:
        return self._lowest == math.inf

    @property
    def exact(self) -> bool:
        """Whether every node was closed on a bound that holds in exact arithmetic."""
        return self._safe and (self._conceded == math.inf or self._beaten(self._conceded))

    @property
    def bound(self) -> Fraction | None:
        """No solution costs less. None if nothing is known, or no solution exists."""
        lowest = self._lowest if self._too_close(self._conceded) else min(self._lowest, self._conceded)
        if not isinstance(lowest, float):
            lowest = self._rounded_up(lowest)
        lowest = min(lowest, self.best.value) if self.best else lowest
        return None if isinstance(lowest, float) else lowest

    def _rounded_up(self, value: Fraction) -> Fraction:
        return rounded_up(value, self._grain)

    def _cutoff(self, best: Incumbent) -> Fraction:
        """The most that a better solution can cost. A reduced model need not hold the best one."""
        return self._rounded_up(best.value) - self._grain

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Search until the optimum is proven, the deadline passes, or `until` says so."""
        following = None
        while following or self._open:
            if self._settings.deadline.passed or self.lp_failed or self.unbounded or until():
                break
            node, children = following or heapq.heappop(self._open), []
            self._view = node.view
            if not self._closes(node) and node.view.enter(node):
                cuts, self.nodes = self.cuts, self.nodes + 1
                children = self._explore(node)
                self.nodes_with_cuts += self.cuts > cuts
            following = children.pop(0) if len(children) > 1 and self._plunges(node) else None
            for child in children:
                heapq.heappush(self._open, child)
            waiting = [*self._open[:1], *filter(None, [following])]
            self._lowest = min((each.bound for each in waiting), default=math.inf)
        if following:
            heapq.heappush(self._open, following)

    def _plunges(self, node: Node) -> bool:
        if self.best is None or not self._open:
            return self.best is None
        lowest = min(self._open[0].bound, node.bound)
        return not self._guided and node.bound - lowest <= PLUNGE * (self.best.value - lowest)

    def _beaten(self, bound: Fraction | float) -> bool:
        return self.best is not None and (bound >= self.best.value or bound > self._cutoff(self.best))

    def _too_close(self, bound: Fraction | float) -> bool:
        if self.best is None:
            return False
        room = max(abs(self.best.value), self._least_cost) * SHARE_OF_BEST
        return bound >= self.best.value - min(room, self._least_cost * SHARE_OF_COST)

    def _closes(self, node: Node) -> bool:
        if self._beaten(node.bound):
            return True
        if concede := self._too_close(node.bound) and not (self._can_magnify and self._grain):
            self._conceded = min(self._conceded, node.bound)
        return concede

    @property
    def _can_magnify(self) -> bool:
        return self.lp.whole and not self._settings.certify

    def _explore(self, node: Node) -> list[Node]:
        """The nodes that take this one's place: none, its two children, or itself if it was cut short."""
        lp, values = self.lp, []
        while (status := lp.solve(self._settings.deadline)) == "optimal":
            values.append(lp.value)
            bound = self._take_bound(node)
            if self._closes(node):
                return self._leave(node, [])
            columns, cuts = priced_columns(lp, bound), self._violated()
            whole = is_whole(lp.point[lp.integer])
            settled = not len(columns) and (not cuts.height or (not whole and self._stalls(node, values)))
            if whole and not cuts.height:
                self._accept(lp.point)
            elif self._heuristic and (settled or not self.best or len(values) % ROUNDS_PER_HEURISTIC == 0):
                self._offer(found := self._heuristic(lp.point))
                self._guided |= found is not None
            if self._closes(node):
                return self._leave(node, [])
            if magnified := self._magnified(node, bound):
                self._tell(node, "rescale the costs")
                return [magnified]
            if settled:
                return self._split(node, bound)
            self._tell(node, "add variables" if len(columns) else "cut", cuts)
            lp.tidy(self._unwanted(bound))
            self._fix(node, bound)
            lp.activate(columns[~lp.active[columns]])
            lp.add(cuts)
            self.cuts += cuts.height
        self.lp_failed, self.unbounded = status == "failed", status == "unbounded"
        if status != "infeasible":
            return [node]
        self._note(node, lp.ray, empty=True)
        self._tell(replace(node, bound=math.inf), "close the node", solved=False)
        return []

    def _violated(self) -> Rows:
        return violated_rows(self.lp, self._problem, self._view.alive)

    def _unwanted(self, bound: Bound) -> Mask:
        """The columns that the LP can do without: those fixed at 0, and in a wide model the dearest."""
        return ~self._view.alive | (self._problem.first_columns is None and dear_columns(self.lp, bound))

    def _take_bound(self, node: Node) -> Bound:
        self.rounds += 1
        bound = self.lp.bound()
        if bound.value > node.bound:
            node.bound = bound.value
            self._note(node, bound)
        self._lowest = min([node, *self._open[:1]]).bound
        if self._settings.progress:
            best = float(self.best.value) if self.best else None
            self._settings.progress(Progress(best, float(self._lowest), self.nodes))
        return bound

    def _note(self, node: Node, bound: Bound, *, empty: bool = False) -> None:
        self._safe &= bound.safe
        if self._settings.certify and self.lp.rows.reasons is not None:  # only a Prover numbers the cuts
            used = np.flatnonzero(bound.multipliers)
            values = [each * bound.step for each in bound.multipliers[used].tolist()]
            node.trail.multipliers = list(zip(self.lp.rows.reasons[used], values)) if len(used) else []
            node.trail.empty = empty

    def _magnified(self, node: Node, bound: Bound) -> Node | None:
        lp = self.lp
        if self.best is None or not (lp.drops_digits and self._can_magnify):
            return None
        if self.best.value - bound.value > TOO_CLOSE * lp.costs.unit:
            return None
        cutoff = self._cutoff(self.best)
        finer = lp.magnified(bound, cutoff, *node.view.tightened(bound, lp.lower, lp.upper, cutoff))
        if finer.costs.unit >= lp.costs.unit:
            return None
        return View(finer, self._problem.branching).root(node.bound)

    def _tell(self, node: Node, then: str, cuts: Rows | None = None, *, solved: bool = True) -> None:
        if self._watch is not None:
            lowest = min([node, *self._open[:1]]).bound
            lowest = min(lowest, self.best.value) if self.best else lowest
            if then == "close the node" and solved and self.best and node.bound < self.best.value:
                then += rounding_text(node.bound, rounded_up(node.bound, self._grain), self._grain)
            self._watch(self.lp, self.nodes, node.branch, cuts, lowest, self.best, then, solved)

    def _leave(self, node: Node, children: list[Node]) -> list[Node]:
        self._tell(node, "branch" if children else "close the node")
        if node.branch:
            node.view.pseudo_costs.learn(node.branch, self.lp.value)
        return children

    def _gap(self) -> float:
        """From the LP's value to the best solution, in the LP's unit."""
        costs = self.lp.costs
        return float((self.best.value - costs.offset) / costs.unit) - self.lp.value if self.best else math.inf

    def _stalls(self, node: Node, values: list[float]) -> bool:
        window = WINDOW if node.branch else ROOT_WINDOW
        if len(values) <= window:
            return False
        gap = self._gap() if self.best else 1e-3 * abs(values[-1]) + 1e-6
        return values[-1] - values[-1 - window] < STALL * gap

    def _accept(self, point: Floats) -> None:
        found = self._decode(point)
        if found is not None and not isinstance(found, Incumbent):
            used = np.flatnonzero(np.rint(point) * self.lp.integer)
            found = Incumbent(self._costs.take(used).dot(Numbers(np.rint(point[used]))), found)
        self._offer(found)

    def _offer(self, found: Incumbent | None) -> None:
        if found is not None and (self.best is None or found.value < self.best.value):
            self.best = found
            if not self._settings.certify:
                self._view.fix(self._cutoff(found))

    def _fix(self, node: Node, bound: Bound) -> None:
        """Fix the variables whose reduced costs rule out any better solution. A proof does without."""
        view, lp = node.view, self.lp
        if node.branch is None:
            view.remember_root(bound)
        if self.best is not None and not self._settings.certify:
            self._safe &= bound.safe
            cutoff = self._cutoff(self.best)
            if node.branch is None:
                view.fix(cutoff)
            lp.set_bounds(*view.tightened(bound, lp.lower, lp.upper, cutoff))

    def _split(self, node: Node, bound: Bound) -> list[Node]:
        """The children, the nearer first. An integral point that does not close its node is split too."""
        lp, view = self.lp, node.view
        free = lp.integer & (lp.lower < lp.upper)
        if not free.any():
            if not lp.integer.all():  # else the node is a single point, which has been offered
                self._conceded = min(self._conceded, node.bound)
            node.trail.multipliers = () if lp.integer.all() else node.trail.multipliers
            return self._leave(node, [])
        trial = partial(self._trial, self._gap()) if self.nodes > FEW_NODES or not self._guided else None
        column = view.pseudo_costs.choose(np.where(free, lp.point, 0), trial)
        column = int(np.argmax(free * (1 + np.abs(lp.point)))) if column is None else column
        sides = branches(column, lp.point, lp.upper, lp.value)
        self._fix(node, bound)
        box = view.box()
        children = [
            Node(node.bound, view, box, side, Trail(multipliers=node.trail.multipliers)) for side in sides
        ]
        if self._settings.certify:
            node.trail.split = column, int(sides[0].limit)
            node.trail.children = [child.trail for child in children]
        self._leave(node, children)
        if not self._guided and (self.best is None or self.nodes > FEW_NODES):
            self._dive(node)
        return children if sides[0].distance < 0.3 else children[::-1]

    def _dive(self, node: Node) -> None:
        if self._dived <= DIVING * self.rounds:
            before = self.best
            self._dived += dive(self.lp, self._settings.deadline, self._violated, self._gap, self._accept)
            if self.best is not before:
                self._tell(node, "keep the solution of a dive")

    def _trial(self, gap: float, column: int) -> list[float]:
        """What each branch gains without further cuts. More than the gap counts for no more."""
        lp, most = self.lp, min(gap, abs(self.lp.value) + 1)
        sides = branches(column, lp.point, lp.upper, lp.value)
        values = lp.trial_values(column, sides[0].limit)
        learn = self._view.pseudo_costs.learn
        return [learn(side, min(value, lp.value + most)) for side, value in zip(sides, values)]
