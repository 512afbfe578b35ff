"""Kruskal's algorithm, for edges that the caller has put in order."""

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.graph import Graph
from treelp.core.kernels.running import inner_kernel, kernel, run


def kruskal(graph: Graph, edge_order: Indices) -> Indices:
    """Those of the edges, still in order, that close no cycle with earlier ones."""
    return run(_kruskal, graph.tails, graph.heads, edge_order, graph.node_count, work=4 * len(edge_order))


@kernel
def _kruskal(tails: Indices, heads: Indices, edge_order: Indices, node_count: int) -> Indices:
    leader = np.arange(node_count)
    taken, count = np.empty(node_count, np.int64), 0
    for edge in edge_order:
        first, second = find_leader(leader, tails[edge]), find_leader(leader, heads[edge])
        if first != second:
            leader[max(first, second)] = min(first, second)
            taken[count] = edge
            count += 1
            if count == node_count - 1:
                break
    return taken[:count]


@inner_kernel
def find_leader(leader: Indices, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node
