"""Plant location by a dynamic program in O(n^2) time and O(n log n) memory.

Each node is served by one plant, and the nodes of a plant form a subtree. That is the rooted packing of
Barany, Edmonds and Wolsey (1986), whose greedy dual falls out of the recursion.
"""

from typing import Any

import numpy as np

from treelp.combinatorial.preorder import Preorder, fill_distances
from treelp.combinatorial.steps import location as steps
from treelp.core.arrays import Indices, Values
from treelp.core.errors import Culprit, listing
from treelp.core.kernels import kernel, run
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Outcome
from treelp.core.problems.plant_location import PlantLocation


def without_sites(problem: PlantLocation) -> Outcome | None:
    tree = problem.tree
    nodes = np.flatnonzero(~np.isin(tree.component, tree.component[~problem.cost.infinite]))
    if not len(nodes):
        return None
    names = tree.nodes.take(nodes)
    reason = f"no site can serve the nodes {listing(map(repr, names))}; give one of them a finite cost"
    return Outcome.infeasible(reason, {"unserved": names}, Culprit("node", int(nodes[0])))


def scaled_costs(problem: PlantLocation) -> tuple[Values, Values, Values, int, int]:
    """(depth, rate, cost, never, scale): rate times distance is on the scale of the costs still to pay."""
    tree = problem.tree
    rate, cost = on_common_scale(
        Numbers(problem.weight.scaled, problem.weight.scale * tree.length.scale), problem.cost
    )
    never = int(rate.total() * rate.scale) * 2 * tree.depth.largest + cost.largest + 1
    bound = 8 * (never + tree.depth.largest + rate.largest)
    to_pay = np.where(tree.mask_of(problem.open), 0, cost.exact_array(bound))
    to_pay[cost.infinite] = never
    return tree.depth.exact_array(bound), rate.exact_array(bound), to_pay, never, cost.scale


def dynamic_program(problem: PlantLocation) -> Outcome:
    tree = problem.tree
    depth, rate, cost, never, scale = scaled_costs(problem)
    chosen, dual = tree.mask_of(problem.open), np.zeros(tree.node_count, cost.dtype)
    for nodes, parent, size in Preorder.of(tree).components():
        arrays, work = (parent, size, depth[nodes], rate[nodes], cost[nodes]), 4 * len(nodes) ** 2
        dual[nodes], server = run(_prices, *arrays, never, work=work)
        steps.prices(tree.nodes, nodes, size, dual[nodes], server, never, scale)
        chosen[nodes[run(_trace, *arrays[:4], dual[nodes], server, work=work // 4)]] = True
    price = NumberMap(tree.nodes, Numbers(dual, scale))
    return Outcome(
        {"facilities": tree.nodes.take(np.flatnonzero(chosen))}, certificate={"subtree_dual": price}
    )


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
        if size[node] == 1:
            stack[height] = 0
            height += 1
        extra, end = stack[height - 1], node + size[node]
        fill_distances(parent, size, depth, node, distance)
        extra[node] += cost[node]
        best = node
        for plant in range(node, end):
            if extra[plant] + rate[node] * distance[plant] < extra[best] + rate[node] * distance[best]:
                best = plant
        price[node], server[node] = extra[best] + rate[node] * distance[best], best
        for plant in range(count):
            extra[plant] += rate[node] * distance[plant] - price[node]
        for plant in range(node):  # a plant outside need not serve the node
            extra[plant] = min(extra[plant], 0)
        for plant in range(end, count):
            extra[plant] = min(extra[plant], 0)
        if node > 0 and end < parent[node] + size[parent[node]]:
            height -= 1
            stack[height - 1] += extra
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
        if plant_of[top] < 0:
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
