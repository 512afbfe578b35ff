"""The formulation `benders` of plant location and the p-median, on the general branch-and-cut."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.catalogue.location import shared
from treelp.core.arrays import Floats
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.p_median import PMedian
from treelp.core.problems.plant_location import PlantLocation
from treelp.core.settings import Settings
from treelp.engine import searching
from treelp.engine.check import MOST_NONZEROS
from treelp.engine.contradictions import beyond_solver
from treelp.engine.entry import Formulation, Method, Relaxation
from treelp.engine.formulate import MOST_WRITTEN_NONZEROS, solve_integer
from treelp.linear.rounding import twelve_digits
from treelp.linear.solution import is_whole, support
from treelp.models.location import assignment, benders
from treelp.search.branch_and_cut import BranchAndCut, Incumbent
from treelp.search.cut_loop import CutModel
from treelp.search.cut_lp import CutLP
from treelp.search.steps import cut_rounds
from treelp.separation.levels import Levels

Instance = PlantLocation | PMedian
# Each round at the root looks this much further for a client's sites than the one before.
WIDENING = 2.0


@dataclass(frozen=True)
class _Started(CutModel):
    """A model whose first LP has been solved already."""

    lp: CutLP = field(kw_only=True)

    def first_lp(self) -> CutLP:
        return self.lp


class _Root:
    """The relaxation. Every client needs rows, so a round takes all, where the search takes the best."""

    def __init__(self, problem: Instance) -> None:
        self._problem, self.levels = problem, Levels(problem)
        self.model = benders.master(problem, self.levels.unit)
        self.lp = CutLP.of(self.model)
        self.bound: Fraction | None = None

    def solve(self, settings: Settings, after_round: Callable[[], None] = lambda: None) -> str:
        lp, extra, watch = self.lp, self._uniform_opening(), cut_rounds(self.model, self.lp)
        if self._every_part_has_a_site():
            lp.add(self.levels.violated(lp.point, extra))
        while (status := lp.solve(settings.deadline)) == "optimal":
            self.bound, extra = lp.bound().value, extra / WIDENING
            after_round()
            cuts = self.levels.violated(lp.point, extra)
            cuts = cuts if cuts.height else self.levels.violated(lp.point)
            if watch is not None:
                watch(cuts, 0, self.bound)
            if not cuts.height:
                break
            lp.tidy(np.zeros(lp.width, bool))
            lp.add(cuts)
        return status

    def _every_part_has_a_site(self) -> bool:
        problem, component = self._problem, self._problem.tree.component
        return bool(np.isin(component[problem.has_clients], component[problem.is_site]).all())

    def _uniform_opening(self) -> float:
        """About the share of the sites that open. On a path, a plant serves sqrt(cost / travel) nodes."""
        problem, sites = self._problem, max(int(self._problem.is_site.sum()), 1)
        if isinstance(problem, PMedian):
            return min(problem.p, sites) / sites
        vectors = problem.cost, problem.weight, problem.tree.length
        cost, weight, length = (Fraction(each.usual or 1, each.scale) for each in vectors)
        return 1 / math.sqrt(min(max(cost / weight / length, Fraction(1)), Fraction(sites**2)))

    def rounded(self, point: Floats) -> Incumbent | None:
        """The sites that are most open, with one in each component that needs it; and their exact value."""
        problem, tree = self._problem, self._problem.tree
        existing, z = tree.mask_of(problem.open), point[: tree.node_count]
        sites = np.flatnonzero(problem.is_site)
        sites = sites[np.argsort(-z[sites] - existing[sites], kind="stable")]
        first = sites[np.unique(tree.component[sites], return_index=True)[1]]
        needed = existing.copy()
        needed[first[problem.has_clients[first]]] = True
        others = sites[~needed[sites] & (z[sites] > 1e-6)]
        spare = problem.p - needed.sum() if isinstance(problem, PMedian) else (z[others] >= 0.5).sum()
        if spare < 0:
            return None
        chosen = np.sort(np.append(np.flatnonzero(needed), others[: min(spare, len(others))]))
        loss = assignment.losses(problem, self.levels.search.to_nearest(self.levels.clients, chosen))
        travel = problem.client_weight.take(self.levels.clients).dot(loss)
        return Incumbent(assignment.opening_costs(problem).take(chosen).total() + travel, chosen)


def _solve(problem: Instance, settings: Settings) -> Outcome:
    doubt = beyond_solver(problem)
    if doubt and shared.pairs(problem) <= MOST_WRITTEN_NONZEROS:  # then the engine can finish exactly
        return solve_integer(problem, STRONG, settings)
    outcome = _search(problem, settings)
    if (
        doubt
        and not settings.in_check
        and outcome.status == "optimal"
        and not outcome.details["exact_bounds"]
    ):
        note = f"{doubt}, so a solution that is better by a billionth may exist"
        return replace(outcome, status="feasible", proof="none", notes=(note,))
    return outcome


def _search(problem: Instance, settings: Settings) -> Outcome:
    root, found = _Root(problem), list[Incumbent]()

    def labelled(chosen: Any) -> Data:
        return {"facilities": problem.tree.nodes.take(chosen)}

    def best() -> Incumbent | None:
        return min(found, key=lambda each: each.value, default=None)

    def so_far() -> Outcome:
        return Outcome.stopped_at(labelled(each.solution) if (each := best()) else None, root.bound)

    settings.keep(so_far)
    if root.solve(settings, lambda: found.extend(filter(None, [root.rounded(root.lp.point)]))) == "stopped":
        return so_far()
    scale = problem.weight.scale * assignment.losses(problem, problem.tree.length[:0]).scale
    model = _Started(
        root.model,
        lambda point, _: root.levels.violated(point),
        [np.arange(problem.tree.node_count)],
        grain=Fraction(1, math.lcm(scale, assignment.opening_costs(problem).scale)),
        lp=root.lp,
    )
    search = BranchAndCut(model, settings, root.rounded, best(), root.rounded)
    return searching.outcome_of(search, settings, labelled, lambda: root.bound)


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
    solve=shared.for_each_p(_solve),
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
