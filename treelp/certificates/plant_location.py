"""Checks of a set of plants, and of the two duals that bound every such set."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.facilities import Service, read_facilities
from treelp.core.arrays import Indices, Values, first_true
from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.kernels import kernel, run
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
        work=3 * len(sites) * len(order),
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
    """The most that each site earns. Nodes are known by their place in preorder."""
    distance, gain = np.zeros(len(parent), price.dtype), np.zeros(len(parent), price.dtype)
    profit = np.zeros(len(sites), price.dtype)
    towards = np.zeros(len(parent), np.int64)  # the next node on the way to the site
    for at in range(len(sites)):
        if stopping():
            break
        root = site = sites[at]
        distance[site] = 0
        while parent[root] >= 0:
            distance[parent[root]], towards[parent[root]] = distance[root] + length[root], root
            root = parent[root]
        for node in range(root, root + size[root]):
            if not node <= site < node + size[node]:
                distance[node] = distance[parent[node]] + length[node]
            gain[node] = price[node] - rate[node] * distance[node]
            if any_set:
                gain[node] = max(gain[node], 0)
        for node in range(root + size[root] - 1, root, -1):
            if not node <= site < node + size[node]:
                gain[parent[node]] += max(gain[node], 0)
        while root != site:
            gain[towards[root]] += max(gain[root], 0)
            root = towards[root]
        profit[at] = gain[site]
    return profit
