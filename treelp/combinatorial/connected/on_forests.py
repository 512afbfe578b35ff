"""The cheapest connection in a forest: in linear time, or by the k-tree's tables where its size binds."""

import numpy as np

from treelp.combinatorial.connected import k_tree, steps
from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.k_tree import Subtree, lightest_subtree
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.tree import Tree


def obstacle(connection: Connection) -> str | None:
    return k_tree.forest_obstacle(connection.forest, connection.room if connection.sized else 1)


def dynamic_program(connection: Connection) -> Outcome:
    forest = connection.forest
    length, cost, scale, total = connection.integers
    upward = np.append(length, 0)[forest.parent_edge]
    below, tree = free_subtree(forest, upward, cost, connection.is_required, total)
    steps.cheapest_below(forest, below, scale)
    found = tree if connection.allows(tree) else sized_subtree(connection, forest, upward, cost)
    if found is None:
        return Outcome.infeasible("no subtree of an allowed size holds all the terminals")
    return Outcome(connection.graph.subgraph_data(*found), connection.value(found))


def free_subtree(
    forest: Tree, upward: Values, cost: Values, required: Mask, bound: int | None = None
) -> tuple[Values, Subtree]:
    """The least cost of a subtree with each top, and the best subtree. A required node is the root."""
    arrays = forest.parent, forest.order, upward, cost, required.copy()
    below, inside = run(_cheapest_below, *arrays, work=6 * len(cost), bound=bound)
    nodes = forest.order[inside[forest.order]]
    return below, Subtree(nodes, forest.parent_edge[nodes[1:]])


def sized_subtree(connection: Connection, forest: Tree, upward: Values, cost: Values) -> Subtree | None:
    """The best subtree of an allowed size. A bonus beyond all costs draws the required nodes in."""
    rooted = len(connection.required) > 0
    most = min(connection.room, int(forest.size[forest.root] if rooted else forest.size.max()))
    if most < connection.fewest:
        return None
    bonus = 2 * (Numbers(upward).largest_sum + Numbers(cost).largest_sum) + 1
    bound = bonus * (len(connection.required) + 1)
    upward, cost = (Numbers(values).exact_array(bound).copy() for values in (upward, cost))
    cost[connection.required] -= bonus
    by_size, tree = lightest_subtree(forest, upward, cost, most, rooted, bound=bound)
    size = connection.fewest + int(np.argmin(by_size[connection.fewest - 1 :]))
    if size < most:
        tree = lightest_subtree(forest, upward, cost, size, rooted, bound=bound)[1]
    return tree if connection.allows(tree) else None


@kernel
def _cheapest_below(
    parent: Indices, order: Indices, upward: Values, cost: Values, taken: Mask
) -> tuple[Values, Mask]:
    """`taken` comes in as the required nodes, and grows to those that must follow their parent."""
    below, inside = cost.copy(), np.zeros(len(order), np.bool_)
    top, rooted = order[0], taken[order[0]]
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        if parent[node] >= 0 and (taken[node] or below[node] + upward[node] < 0):
            below[parent[node]] += below[node] + upward[node]
            taken[parent[node]] |= taken[node]
            inside[node] = True
    for node in order:
        if not rooted and below[node] < below[top]:
            top = node
    for node in order:
        inside[node] = node == top or (inside[node] and inside[parent[node]])
    return below, inside
