"""Plant location by a dynamic program on tables in O(n^2) time, or on `envelopes` in nearly linear time.

Each node is served by one plant, and the nodes of a plant form a subtree. That is the rooted packing of
Barany, Edmonds and Wolsey (1986), whose greedy dual falls out of the recursion.
"""

from typing import Any, NamedTuple

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.location.envelopes import WORK_PER_NODE, Envelopes
from treelp.combinatorial.preorder import Preorder, fill_distances
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.errors import Culprit, listing
from treelp.core.kernels.running import expect, kernel, run
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Outcome
from treelp.core.problems.plant_location import PlantLocation
from treelp.core.stopping import stopping


def without_sites(problem: Any, fix: str = "give one of them a finite cost") -> Outcome | None:
    tree = problem.tree
    nodes = np.flatnonzero(problem.has_clients & ~np.isin(tree.component, tree.component[problem.is_site]))
    if not len(nodes):
        return None
    names = tree.nodes.take(nodes)
    reason = f"no site can serve the nodes {listing(map(repr, names))}; {fix}"
    return Outcome.infeasible(reason, {"unserved": names}, Culprit("node", int(nodes[0])))


class Costs(NamedTuple):
    """Rate times distance is on the `scale` of the costs still to pay. No sum of them passes `bound`."""

    depth: Values
    rate: Values
    to_pay: Values
    never: int
    scale: int
    bound: int


def scaled_costs(problem: PlantLocation, *, products: bool = False) -> Costs:
    """With `products`, there is room to multiply a cost by a depth or by a sum of rates."""
    tree = problem.tree
    rate, cost = on_common_scale(
        Numbers(problem.client_weight.scaled, problem.weight.scale * tree.length.scale), problem.cost
    )
    never = rate.largest_sum * 2 * tree.depth.largest + cost.largest + 1
    # Each downtree without a site is priced at `never`, and one node may have many of them.
    bound = 8 * (
        never * (1 + int(cost.infinite.sum())) + cost.largest_sum + tree.depth.largest + rate.largest
    )
    bound *= max(tree.depth.largest, rate.largest_sum, 1) if products else 1
    to_pay = np.where(tree.mask_of(problem.open), 0, cost.exact_array(bound))
    to_pay[cost.infinite] = never
    return Costs(tree.depth.exact_array(bound), rate.exact_array(bound), to_pay, never, cost.scale, bound)


def dynamic_program(problem: PlantLocation) -> Outcome:
    tree = problem.tree
    expect(6 * int((tree.size[tree.roots] ** 2).sum()))  # with the check of the certificate
    depth, rate, cost, never, scale, bound = scaled_costs(problem)
    chosen, dual = tree.mask_of(problem.open), np.zeros(tree.node_count, cost.dtype)
    for nodes, parent, size in Preorder.of(tree).within(problem.has_clients).components():
        arrays, work = (parent, size, depth[nodes], rate[nodes], cost[nodes]), 4 * len(nodes) ** 2
        dual[nodes], server = run(_prices, *arrays, never, work=work, bound=bound)
        steps.prices(tree.nodes, nodes, size, dual[nodes], server, never, scale)
        chosen[nodes[run(_trace, *arrays[:4], dual[nodes], server, work=work // 4, bound=bound)]] = True
    return _outcome(problem, chosen, Numbers(dual, scale))


def near_linear(problem: PlantLocation) -> Outcome:
    tree = problem.tree
    expect(2 * WORK_PER_NODE * tree.node_count)  # with the check of the certificate
    depth, rate, cost, never, scale, bound = scaled_costs(problem, products=True)
    nodes, parent, size = Preorder.of(tree).within(problem.has_clients)
    envelopes = Envelopes(parent, size, depth[nodes], rate[nodes], bound)
    price, server, plant_of = envelopes.solve(cost, nodes, problem.is_site[nodes])
    steps.prices(tree.nodes, nodes, size, price, server, never, scale)
    chosen = tree.mask_of(problem.open)
    chosen[nodes[plant_of]] = True
    return _outcome(problem, chosen, Numbers(price, scale).placed(nodes, tree.node_count))


def _outcome(problem: PlantLocation, chosen: Mask, price: Numbers) -> Outcome:
    labels = problem.tree.nodes
    solution = {"facilities": labels.take(np.flatnonzero(chosen))}
    return Outcome(solution, certificate={"subtree_dual": NumberMap(labels, price)})


@kernel
def _prices(
    parent: Indices, size: Indices, depth: Values, rate: Values, cost: Values, never: Any
) -> tuple[Values, Indices]:
    """A node's price is what it adds to the cheapest way to serve its downtree from within.

    extra[u] is what the downtree costs beyond its prices if plant u serves the node. A downtree without
    a site is priced as if one stood at its top at the cost `never`, which no optimum pays.
    """
    count = len(parent)
    stack, height = np.zeros((int(np.log2(count)) + 2, count), cost.dtype), 0
    price, distance, server = (
        np.zeros(count, cost.dtype),
        np.zeros(count, cost.dtype),
        np.zeros(count, np.int64),
    )
    for node in range(count - 1, -1, -1):
        if stopping():
            break
        if size[node] == 1:
            stack[height] = 0
            height += 1
        extra, end, own_rate = stack[height - 1], node + size[node], rate[node]
        fill_distances(parent, size, depth, node, distance)
        extra[node] += cost[node]
        best, least = node, extra[node]
        for plant in range(node, end):
            extra[plant] += own_rate * distance[plant]
            if extra[plant] < least:
                best, least = plant, extra[plant]
        price[node], server[node] = least, best
        for plant in range(node, end):
            extra[plant] -= least
        for first, last in ((0, node), (end, count)):  # a plant outside need not serve the node
            for plant in range(first, last):
                served = extra[plant] + own_rate * distance[plant]
                extra[plant] = served - least if served < least else 0
        if node > 0 and end < parent[node] + size[parent[node]]:
            height -= 1
            siblings = stack[height - 1]
            for plant in range(count):
                siblings[plant] += extra[plant]
    return price, server


@kernel
def _trace(
    parent: Indices, size: Indices, depth: Values, rate: Values, price: Values, server: Indices
) -> Indices:
    """From the top down: a node not yet served opens its plant, which takes the subtree that pays best."""
    count = len(parent)
    plant_of = np.full(count, -1, np.int64)
    distance, gain = np.zeros(count, price.dtype), np.zeros(count, price.dtype)
    for top in range(count):
        if plant_of[top] < 0 and not stopping():
            plant = plant_of[top] = server[top]
            fill_distances(parent, size, depth, plant, distance)
            gain[top : top + size[top]] = 0
            for node in range(top + size[top] - 1, top, -1):
                gain[node] += price[node] - rate[node] * distance[node]
                gain[parent[node]] += max(gain[node], 0)
            for node in range(top + 1, top + size[top]):
                if plant_of[parent[node]] == plant and (gain[node] > 0 or node <= plant < node + size[node]):
                    plant_of[node] = plant
    return plant_of
