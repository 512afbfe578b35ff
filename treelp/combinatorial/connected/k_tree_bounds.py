"""A lower bound on every k-tree, in near-linear time."""

from fractions import Fraction

import numpy as np

from treelp.combinatorial.spanning import kruskal
from treelp.core.memo import per_instance
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.problems.k_tree import KTree


@per_instance
def lower_bound(problem: KTree) -> Fraction:
    """The better of two relaxations, for an instance that has a solution.

    The edges form a forest, and the lightest forest of k edges is greedy. And every node but one has an
    edge of its own, towards that one, which is no shorter than the node's shortest.
    """
    graph, k = problem.graph.simple, problem.k
    length, weight = on_common_scale(graph.lengths, problem.weight)
    by_length = np.argsort(length.scaled, kind="stable")
    forest = length.take(kruskal(graph, by_length)[:k]).total() + _lightest(weight, k + 1)
    first = np.full(graph.node_count, graph.edge_count)
    for ends in (graph.tails, graph.heads):
        np.minimum.at(first, ends[by_length], np.arange(graph.edge_count))
    nodes = np.flatnonzero(first < graph.edge_count)
    own = length.take(by_length[first[nodes]]).plus(weight.take(nodes))
    return max(forest, _lightest(own, k) + _lightest(weight, 1))


def _lightest(values: Numbers, count: int) -> Fraction:
    return Numbers(np.sort(values.scaled)[:count], values.scale).total()
