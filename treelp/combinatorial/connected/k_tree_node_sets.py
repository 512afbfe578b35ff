"""The k-tree of a small, dense graph: a minimum spanning tree of every set of k + 1 nodes, all at once."""

from itertools import combinations

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.problems.k_tree import KTree


def lightest_tree(problem: KTree) -> tuple[Indices, Indices] | None:
    """Its nodes, and its edges in `graph.simple`; None if there is none."""
    graph, size = problem.graph.simple, problem.k + 1
    every_set = combinations(range(graph.node_count), size)
    sets = np.array([nodes for nodes in every_set if set(problem.required) <= set(nodes)]).reshape(-1, size)
    if not len(sets):
        return None
    scale = graph.lengths.scale * problem.weight.scale
    lengths, weights = graph.lengths.rescaled(scale), problem.weight.rescaled(scale)
    absent = 4 * size * (lengths.largest + weights.largest) + 1  # outweighs any tree
    edge_between = np.full((graph.node_count,) * 2, graph.edge_count)
    edge_between[graph.tails, graph.heads] = edge_between[graph.heads, graph.tails] = range(graph.edge_count)
    length = np.append(lengths.exact_array(2 * size * absent), absent)
    edges = _prim(edge_between[sets[:, :, None], sets[:, None, :]], length)
    best = np.argmin(length[edges].sum(axis=1) + weights.exact_array(2 * size * absent)[sets].sum(axis=1))
    return None if graph.edge_count in edges[best] else (sets[best], edges[best])


def _prim(edge_between: Indices, length: Indices) -> Indices:
    """For each set, given its matrix of edges, the edges of a minimum spanning tree."""
    count, size = edge_between.shape[:2]
    each, chosen = np.arange(count), np.zeros((count, size - 1), np.int64)
    nearest, reached = edge_between[:, 0], np.tile(np.arange(size) == 0, (count, 1))
    for step in range(size - 1):
        node = np.argmin(np.where(reached, length[-1] + 1, length[nearest]), axis=1)
        chosen[:, step], reached[each, node] = nearest[each, node], True
        nearest = np.where(
            length[edge_between[each, node]] < length[nearest], edge_between[each, node], nearest
        )
    return chosen
