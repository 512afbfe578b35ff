"""The formulation `benders` of plant location and the p-median, on the general branch-and-cut."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from treelp.catalogue.location import shared
from treelp.core.arrays import Floats
from treelp.core.exact import number_text
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.p_median import PMedian
from treelp.core.problems.plant_location import PlantLocation
from treelp.core.settings import Settings
from treelp.core.trace import remarked
from treelp.engine import searching
from treelp.engine.check import MOST_NONZEROS
from treelp.engine.contradictions import SOLVER_RESOLUTION
from treelp.engine.entry import Formulation, Method, Relaxation
from treelp.engine.formulate import MOST_WRITTEN_NONZEROS
from treelp.engine.proving import solve_integer
from treelp.linear.rounding import twelve_digits
from treelp.linear.solution import is_whole, support
from treelp.models.location import assignment, benders, roles
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.lp import LpRelaxation
from treelp.search.steps import cut_rounds
from treelp.separation.levels import Levels

Instance = PlantLocation | PMedian
# Each round at the root looks this much further for a client's sites than the one before.
WIDENING = 2.0
# From so many clients, a p-median trades for so many rounds at most; and the ladder of its prices.
TRADING_FROM, TRADING_ROUNDS = 1000, 12
STEP, STEPS = 1.05, 70
# The price goes about as this power of the distance between facilities.
ELASTICITY = 1.3


@dataclass(frozen=True)
class _Started(CutModel):
    """A model whose first LP has been solved already."""

    lp: LpRelaxation = field(kw_only=True)

    def first_lp(self) -> LpRelaxation:
        return self.lp


class _Root:
    """The relaxation. Every client needs rows, so a round takes all, where the search takes the best."""

    def __init__(self, problem: Instance) -> None:
        self._problem, self.levels = problem, Levels(problem)
        self._is_site, self._in_need = roles.site_mask(problem), roles.in_need(problem)
        self._weight = roles.client_weights(problem).take(self.levels.clients)
        component = problem.tree.component
        self._servable = bool(np.isin(component[self._in_need], component[self._is_site]).all())
        prices = self._prices()
        self.model = benders.master(problem, self.levels.unit, prices)
        self.lp = LpRelaxation.of(self.model)
        self._traded = np.arange(self.lp.width - len(prices), self.lp.width)
        self.bound: Fraction | None = None
        unit = self.levels.unit
        self.remark = None if unit == 1 else f"Each t counts in units of {number_text(unit)}."

    def solve(self, settings: Settings, after_round: Callable[[], None] = lambda: None) -> str:
        extra, watch = self._uniform_opening(), remarked(cut_rounds(self.model, self.lp), self.remark)
        if self._servable:
            self.lp.add(self.levels.violated(self.lp.point, extra))
        price, rounds = self._trade_at(STEPS if len(self._traded) else None), 0
        while (status := self.lp.solve(settings.deadline)) == "optimal":
            lp, extra, rounds = self.lp, extra / WIDENING, rounds + 1
            self.bound = max(Fraction(lp.objective.true_value(lp.bound().value)), self.bound or Fraction(0))
            after_round()
            cuts = self.levels.violated(lp.point, extra)
            cuts = cuts if cuts.height else self.levels.violated(lp.point)
            if watch is not None:
                watch(cuts, 0, self.bound)
            if price is None and not cuts.height:
                break
            lp.tidy(np.zeros(lp.width, bool))
            if price is not None:
                price = self._reprice(price, cuts.height) if rounds < TRADING_ROUNDS else self._trade_at(None)
            self.lp.add(cuts)
        return status

    def _prices(self) -> list[Fraction]:
        """A ladder of prices for a facility, round a guess.

        While the row of p binds, every pivot is dense. So a large p-median first trades facilities at a
        price, which is as quick as plant location, and meets that row only when it is nearly there.
        """
        problem = self._problem
        if not isinstance(problem, PMedian) or len(self.levels.clients) < TRADING_FROM or not self._servable:
            return []
        guess = self.levels.usual_travel(self._uniform_opening()) / problem.p
        grain = self.levels.unit / problem.weight.scale
        return [math.ceil(guess * Fraction(STEP**step) / grain) * grain for step in range(-STEPS, STEPS + 1)]

    def _trade_at(self, price: int | None) -> int | None:
        """At this step of the ladder alone, or not at all."""
        lower, upper = box = self.lp.box.copy()
        most = self._problem.tree.node_count * benders.PARTS
        upper[self._traded] = (np.arange(len(self._traded)) == price) * most
        lower[self._traded] = -upper[self._traded]
        self.lp.set_bounds(box)
        return price

    def _reprice(self, price: int, cut_count: int) -> int | None:
        """Move along the ladder towards p facilities. A new LP gets there sooner than the warm one would."""
        lp = self.lp
        assert isinstance(self._problem, PMedian)
        count = self._problem.tree.node_count
        steps = round(ELASTICITY * math.log(lp.point[:count].sum() / min(self._problem.p, count), STEP))
        following = min(max(price + steps, 0), 2 * STEPS)
        if following == price:
            return price if cut_count else self._trade_at(None)
        self.lp = LpRelaxation.of(self.model)
        self.lp.add(lp.cuts())
        return self._trade_at(following)

    def _uniform_opening(self) -> float:
        """About the share of the sites that open. On a path, a plant serves sqrt(cost / travel) nodes."""
        problem, sites = self._problem, max(int(self._is_site.sum()), 1)
        if isinstance(problem, PMedian):
            return min(problem.p, sites) / sites
        vectors = problem.cost, problem.weight, problem.tree.length
        cost, weight, length = (Fraction(each.usual or 1, each.scale) for each in vectors)
        return 1 / math.sqrt(min(max(cost / weight / length, Fraction(1)), Fraction(sites**2)))

    def rounded(self, point: Floats) -> Incumbent | None:
        """The sites that are most open, with one in each component that needs it; and their exact value."""
        problem, tree = self._problem, self._problem.tree
        existing, z = tree.mask_of(problem.open), point[: tree.node_count]
        sites = np.flatnonzero(self._is_site)
        sites = sites[np.argsort(-z[sites] - existing[sites], kind="stable")]
        first = sites[np.unique(tree.component[sites], return_index=True)[1]]
        needed = existing.copy()
        needed[first[self._in_need[first]]] = True
        others = sites[~needed[sites] & (z[sites] > 1e-6)]
        spare = problem.p - needed.sum() if isinstance(problem, PMedian) else (z[others] >= 0.5).sum()
        if spare < 0:
            return None
        chosen = np.sort(np.append(np.flatnonzero(needed), others[: min(spare, len(others))]))
        loss = assignment.losses(problem, self.levels.search.to_nearest(self.levels.clients, chosen))
        travel = self._weight.dot(loss)
        return Incumbent(assignment.opening_costs(problem).take(chosen).total() + travel, chosen)


def _solve(problem: Instance, settings: Settings) -> Outcome:
    """Where the search cannot tell the best solutions apart, the engine finishes a small model exactly."""
    outcome = _search(problem, settings)
    is_decided = outcome.stopped or outcome.solution is None or outcome.details["exact_bounds"]
    if is_decided or shared.pairs(problem) > MOST_WRITTEN_NONZEROS:
        return outcome
    return solve_integer(problem, STRONG, replace(settings, prove=True))


def _search(problem: Instance, settings: Settings) -> Outcome:
    root, found = _Root(problem), list[Incumbent]()

    def labelled(chosen: Any) -> Data:
        return {"facilities": problem.tree.nodes.take(chosen)}

    def best() -> Incumbent | None:
        return min(found, key=lambda each: each.value, default=None)

    def so_far(incumbent: Incumbent | None, bound: Fraction | None = None) -> Outcome:
        solution = labelled(incumbent.solution) if incumbent else None
        return Outcome.stopped_at(solution, max(filter(None, (bound, root.bound)), default=None))

    settings.keep(lambda: so_far(best()))
    if root.solve(settings, lambda: found.extend(filter(None, [root.rounded(root.lp.point)]))) == "stopped":
        return so_far(best())
    scale = problem.weight.scale * assignment.losses(problem, problem.tree.length[:0]).scale
    model = _Started(
        root.model,
        lambda point, _: root.levels.violated(point),
        [np.arange(problem.tree.node_count)],
        grain=Fraction(1, math.lcm(scale, assignment.opening_costs(problem).scale)),
        remark=root.remark,
        lp=root.lp,
    )
    search = BranchAndCut(model, settings, root.rounded, best(), root.rounded)
    settings.keep(lambda: so_far(search.best, search.bound))
    search.run(partial(_is_too_close, search))
    if search.finished or not search.best or not _is_too_close(search):
        return searching.outcome_of(search, settings, labelled, lambda: root.bound)
    details = {**searching.details_of(search), "exact_bounds": False}
    return Outcome(labelled(search.best.solution), search.best.value, proof="solver", details=details)


def _is_too_close(search: BranchAndCut) -> bool:
    """Whether the gap is below what an LP resolves. The search would go on where some weight is tiny."""
    best, bound = search.best, search.bound
    return best is not None and bound is not None and best.value - bound <= SOLVER_RESOLUTION * best.value


def _relax(problem: Instance, settings: Settings) -> Relaxation:
    root = _Root(problem)
    if (status := root.solve(settings)) != "optimal":
        return Relaxation("infeasible" if status == "infeasible" else "unknown")
    point, count = root.lp.point, problem.tree.node_count
    bound = twelve_digits(float(root.model.costs().floats() @ point))
    in_lengths = np.append(point[:count], point[count:] * float(root.levels.unit))
    return Relaxation("optimal", bound, is_whole(point[:count]), point=support(root.model, in_lengths))


STRONG = Formulation[Any](
    "strong", "x <= z for each client and site", assignment.strong, assignment.decode, shared.pairs
)
BENDERS = Formulation[Any](
    "benders",
    "a variable a client, and its rows by separation; the bound of strong",
    benders.build,
    assignment.decode,
    benders.nonzeros,
    solve=_solve,
    relax=_relax,
)
BRANCH_AND_CUT = Method[Any](
    "branch-and-cut",
    "the formulation benders, for networks with cycles",
    shared.for_each_p(_solve),
    lambda problem: (
        None if problem.has_cycles else "there are no cycles; on a tree, name the formulation benders"
    ),
    # On a large network the ILP of a check is this very search.
    in_check=lambda problem: shared.pairs(problem) <= MOST_NONZEROS,
    side="solver",
)
