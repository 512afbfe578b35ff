"""Checks of a set of plants, and of the two duals that bound every such set."""

from fractions import Fraction
from typing import Any

import numpy as np

from treelp.certificates import reading
from treelp.certificates.facilities import Service, read_facilities
from treelp.core.arrays import Indices, Values, first_true
from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Data
from treelp.core.problems.plant_location import PlantLocation
from treelp.core.stopping import stopping


def evaluate(problem: PlantLocation, solution: Data) -> Fraction:
    facilities = read_facilities(problem.tree, solution, problem.open, ~problem.cost.infinite)
    distance = Service.by(problem.tree, facilities).require(problem.tree)
    return problem.cost.take(facilities.nodes).total() + problem.weight.dot(distance)


def certify(problem: PlantLocation, certificate: Data) -> Fraction:
    """Prices of the clients such that no plant would profit bound every solution.

    Under `dual` a plant may pick any clients, as in Kolen's (D). Under `subtree_dual` it serves a subtree
    that holds it, which the regions of nearest plants always are. Open plants are paid for apart.
    """
    given = reading.keys(certificate, "dual", "subtree_dual") or {"subtree_dual"}
    return max(_bound_of(problem, certificate, key) for key in sorted(given))


def _bound_of(problem: PlantLocation, certificate: Data, key: str) -> Fraction:
    tree, existing = problem.tree, problem.tree.mask_of(problem.open)
    price = reading.numbers(certificate, key, tree.nodes, nonnegative=False)
    rate = Numbers(problem.weight.scaled, problem.weight.scale * tree.length.scale)
    price, rate, cost = on_common_scale(price, rate, problem.cost)
    bound = price.largest_sum + 2 * (rate.largest_sum + 1) * (tree.depth.largest + 1)
    order, sites = tree.order, tree.rank[~cost.infinite]
    parent = np.where(tree.parent[order] < 0, -1, tree.rank[tree.parent[order]])
    values = (vector.exact_array(bound)[order] for vector in (tree.length, rate, price))
    profit = run(
        _profits,
        parent,
        tree.size[order],
        *values,
        sites,
        key == "dual",
        work=len(sites) * len(order),
        bound=bound,
    )
    if (at := first_true(profit > np.where(existing, 0, cost.scaled)[order[sites]])) is not None:
        raise VerificationError(
            f"at these prices a plant at node {tree.nodes[order[sites[at]]]!r} would earn "
            f"{number_text(Fraction(int(profit[at]), cost.scale))}, more than it costs"
        )
    return price.total() + cost.take(existing).total()


def refute(problem: PlantLocation, certificate: Data) -> None:
    component = problem.tree.component
    nodes = reading.positions(certificate, "unserved", problem.tree.nodes)
    if not len(nodes) or np.isin(component[nodes], component[~problem.cost.infinite]).any():
        raise VerificationError("the field 'unserved' must list nodes whose components have no site")


@kernel
def _profits(
    parent: Indices, size: Indices, length: Values, rate: Values, price: Values, sites: Indices, any_set: bool
) -> Values:
    """The most that each site earns. Nodes are known by their place in preorder.

    A downtree that earns nothing from one distance earns nothing from a greater one, and is then skipped.
    """
    distance, gain = np.zeros(len(parent), price.dtype), np.zeros(len(parent), price.dtype)
    idle, idle_from = np.zeros(len(parent), np.bool_), np.zeros(len(parent), price.dtype)
    profit = np.zeros(len(sites), price.dtype)
    way, aside = np.zeros(len(parent), np.int64), np.zeros(len(parent), np.int64)
    for at in range(len(sites)):
        if stopping():
            break
        node, below, steps, count = sites[at], -1, 0, 0
        while node >= 0:  # up from the site, and down into each branch beside that way
            distance[node] = distance[below] + length[below] if below >= 0 else 0
            way[steps], gain[node] = node, _gain(price[node], rate[node], distance[node], any_set)
            other, end = node + 1, node + size[node]
            while other < end:
                away = distance[parent[other]] + length[other]
                if other == below or (idle[other] and away >= idle_from[other]):
                    other += size[other]
                    continue
                distance[other], gain[other] = away, _gain(price[other], rate[other], away, any_set)
                aside[count], count, other = other, count + 1, other + 1
            node, below, steps = parent[node], node, steps + 1
        for other in aside[:count][::-1]:
            if gain[other] > 0:
                gain[parent[other]] += gain[other]
            else:
                idle[other], idle_from[other] = True, distance[other]
        for node in way[:steps][::-1]:
            profit[at] = gain[node] + max(profit[at], 0)
    return profit


@inner_kernel
def _gain(price: Any, rate: Any, distance: Any, any_set: bool) -> Any:
    return max(price - rate * distance, 0) if any_set else price - rate * distance
