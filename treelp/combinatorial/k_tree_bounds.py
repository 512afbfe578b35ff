"""A lower bound on every k-tree, in near-linear time."""

from fractions import Fraction

import numpy as np

from treelp.combinatorial.spanning import kruskal
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.problems.k_tree import KTree


def lower_bound(problem: KTree) -> Fraction:
    """The better of two relaxations, for an instance that has a solution.

    The edges form a forest, and the lightest forest of k edges is greedy. And every node but one has an
    edge of its own, towards that one, which is no shorter than the node's shortest.
    """
    graph, k = problem.graph.simple, problem.k
    length, weight = on_common_scale(graph.lengths, problem.weight)
    by_length = np.argsort(length.scaled, kind="stable")
    forest = length.take(kruskal(graph, by_length)[:k]).total() + _lightest(weight, k + 1)
    ends = np.column_stack([graph.tails[by_length], graph.heads[by_length]]).ravel()
    nodes, first = np.unique(ends, return_index=True)
    own = Numbers(length.scaled[by_length[first // 2]].astype(object) + weight.scaled[nodes], length.scale)
    return max(forest, _lightest(own, k) + _lightest(weight, 1))


def _lightest(values: Numbers, count: int) -> Fraction:
    return Numbers(np.sort(values.scaled)[:count], values.scale).total()
