"""The p-median on a forest by the dynamic program, and what its methods share."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.location.median_tables import Forest, Tables
from treelp.combinatorial.location.plant_location import without_sites
from treelp.combinatorial.preorder import Preorder
from treelp.core.arrays import Indices, frozen
from treelp.core.errors import Culprit, listing
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.p_median import LOSSES, PMedian


def unserved(problem: PMedian) -> Outcome | None:
    """The outcome if some component of the network can get no facility."""
    if lost := without_sites(problem, "make one of them a site"):
        return lost
    tree, needy = problem.tree, _needy_roots(problem)
    if (needed := len(needy) + len(problem.open)) <= problem.p:
        return None
    names = tree.nodes.take(needy)
    reason = f"the components of {listing(map(repr, names))} each need a facility; raise p to {needed}"
    return Outcome.infeasible(reason, {"apart": names}, Culprit("node", int(needy[-1])))


def _needy_roots(problem: PMedian) -> Indices:
    tree = problem.tree
    return np.setdiff1d(
        tree.roots[problem.has_clients[tree.roots]], tree.component[tree.mask_of(problem.open)]
    )


def obstacle(problem: PMedian) -> str | None:
    count = problem.tree.node_count
    return (
        f"p times n is above 10 million, which needs gigabytes (p = {10**7 // count} would fit)"
        if min(problem.p, count) * count > 10**7
        else None
    )


class Medians:
    """The components that have clients, in preorder, with costs as integers over `scale`.

    Existing facilities are sites that do not count, so there are from `fewest` to `spare` that do.
    """

    def __init__(self, problem: PMedian) -> None:
        tree, self.problem = problem.tree, problem
        self.nodes, self.parent, self.size = Preorder.of(tree).within(problem.has_clients)
        self.is_site = problem.is_site[self.nodes]
        self.is_new = self.is_site & ~tree.mask_of(problem.open)[self.nodes]
        self.fewest = len(_needy_roots(problem))
        self.spare = min(problem.p - len(problem.open), int(self.is_new.sum()))
        radius = problem.radius or Fraction(0)
        # Whether a distance passes the radius shows on the scale of the distances. By how much does not.
        exact = problem.loss == "excess"
        self.depth = tree.depth.rescaled(math.lcm(tree.depth.scale, radius.denominator if exact else 1))
        self._radius = min(math.floor(radius * self.depth.scale), 2 * self.depth.largest)
        self.weight = problem.client_weight
        self.scale = self.weight.scale * (1 if problem.loss == "uncovered" else self.depth.scale)
        self.never = (self.weight.largest_sum + 1) * (2 * self.depth.largest + 1)

    def forest(self, bound: int) -> Forest:
        depth, rate = (frozen(each.exact_array(bound)[self.nodes]) for each in (self.depth, self.weight))
        loss = LOSSES.index(self.problem.loss)
        return Forest(self.parent, self.size, depth, rate, self.is_new, loss, self._radius, self.never, bound)

    def solution(self, places: Indices) -> Data:
        tree = self.problem.tree
        chosen = tree.mask_of(self.problem.open)
        chosen[self.nodes[places]] = True
        return {"facilities": tree.nodes.take(np.flatnonzero(chosen))}

    def curve(self, cost_of: Callable[[int], int]) -> Data:
        """The details that hold the optimum for each p that has one, given that for a number of new sites."""
        existing, last = len(self.problem.open), min(self.problem.p, self.problem.tree.node_count)
        each_p = range(max(existing + self.fewest, 1), last + 1)
        return {"by_p": {p: Fraction(cost_of(min(p - existing, self.spare)), self.scale) for p in each_p}}


def dynamic_program(problem: PMedian, all_p: bool = False) -> Outcome:
    medians = Medians(problem)
    if not len(medians.nodes):
        return without_clients(medians, all_p)
    tables = Tables(medians.forest(4 * medians.never), medians.is_site, medians.spare)
    steps.medians(problem.tree.nodes, medians.nodes, tables, medians.never, medians.scale)
    costs = tables.costs()
    cost, count = cheapest(costs, medians.spare)
    details = medians.curve(lambda most: cheapest(costs, most)[0]) if all_p else {}
    return Outcome(medians.solution(tables.facilities(count)), Fraction(cost, medians.scale), details=details)


def without_clients(medians: Medians, all_p: bool) -> Outcome:
    return Outcome(medians.solution(medians.nodes), details=medians.curve(lambda _: 0) if all_p else {})


def cheapest(costs: Mapping[int, int], most: int) -> tuple[int, int]:
    """The least cost with at most so many facilities, and their number."""
    return min((cost, count) for count, cost in costs.items() if count <= most)
