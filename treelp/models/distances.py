"""The table of all distances, which the formulations of location problems are written in."""

import numpy as np

from treelp.core.arrays import Indices, Values
from treelp.core.numbers import Numbers
from treelp.core.tree import Tree
from treelp.models.balls import BallSearch


def distance_table(tree: Tree) -> Values:
    """Scaled as the tree's lengths. Between components it means nothing."""
    if tree.extra_edge() is not None:
        balls = BallSearch(tree.graph, np.ones(tree.node_count, bool)).around(np.arange(tree.node_count))
        table = np.zeros((tree.node_count, tree.node_count), balls.distance.scaled.dtype)
        table[balls.owners, balls.sites] = balls.distance.scaled
        return table
    length = tree.length.exact_array(2 * tree.length.largest * tree.node_count)
    table = np.zeros((tree.node_count, tree.node_count), length.dtype)
    for place, node in enumerate(tree.order.tolist()):
        if (parent := tree.parent[node]) >= 0:
            earlier = tree.order[:place]
            table[node, earlier] = table[earlier, node] = table[parent, earlier] + length[node]
    return table


def connected_pairs(tree: Tree, first: Indices, second: Indices) -> tuple[Indices, Indices, Numbers]:
    """(i, j, distance) for each `first[i]` and `second[j]` that lie in one component."""
    rows, columns = np.nonzero(tree.component[first, None] == tree.component[second])
    return rows, columns, Numbers(distance_table(tree)[first[rows], second[columns]], tree.length.scale)
