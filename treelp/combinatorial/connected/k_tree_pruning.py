"""A light subtree of a given size in near-linear time, for forests too large for the exact program."""

import heapq

import numpy as np

from treelp.combinatorial.connected.k_tree import Subtree
from treelp.core.arrays import Indices, Mask
from treelp.core.kernels.running import kernel, run
from treelp.core.tree import Tree


def pruned_subtree(forest: Tree, length: Indices, weight: Indices, size: int, rooted: bool) -> Subtree:
    """Pay for nodes the least price that makes the best subtree large enough, then trim its dear leaves."""
    arrays = forest.parent, forest.order, length + weight, forest.size >= size
    low, high = -1.0, float(length.max() + weight.max() + 1) * (size + 1)
    inside = run(_most_profitable, *arrays, high, rooted, work=100 * len(weight))
    for _ in range(80):
        middle = (low + high) / 2
        trial = run(_most_profitable, *arrays, middle, rooted, work=100 * len(weight))
        if trial.sum() >= size:
            high, inside = middle, trial
        else:
            low = middle
    inside = run(_trim, forest.parent, length + weight, inside, size, work=10 * len(weight))
    nodes = forest.order[inside[forest.order]]
    return Subtree(nodes, forest.parent_edge[nodes[1:]])


@kernel
def _most_profitable(
    parent: Indices, order: Indices, cost: Indices, may_be_top: Mask, price: float, rooted: bool
) -> Mask:
    profit = price - cost
    for node in order[::-1]:
        if parent[node] >= 0 and profit[node] > 0:
            profit[parent[node]] += profit[node]
    top = order[0] if rooted else np.argmax(np.where(may_be_top, profit, -np.inf))
    inside = np.zeros(len(order), np.bool_)
    for node in order:
        inside[node] = node == top or (parent[node] >= 0 and inside[parent[node]] and profit[node] > 0)
    return inside


@kernel
def _trim(parent: Indices, cost: Indices, inside: Mask, size: int) -> Mask:
    children = np.zeros(len(parent), np.int64)
    for node in np.flatnonzero(inside):
        if parent[node] >= 0:
            children[parent[node]] += 1
    leaves = [(-cost[node], node) for node in np.flatnonzero(inside & (children == 0))]
    heapq.heapify(leaves)
    for _ in range(inside.sum() - size):
        leaf = heapq.heappop(leaves)[1]
        inside[leaf] = False
        children[parent[leaf]] -= 1
        if children[parent[leaf]] == 0:
            heapq.heappush(leaves, (-cost[parent[leaf]], parent[leaf]))
    return inside
