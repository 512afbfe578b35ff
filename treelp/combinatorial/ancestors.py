"""Lowest common ancestors and distances for many pairs of nodes at once."""

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.numbers import Numbers
from treelp.core.tree import Tree


class Ancestors:
    """Between two nodes in preorder, the earliest parent is their ancestor; a sparse table finds it."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        levels = [tree.rank[tree.parent[tree.order]].astype(np.int32)]
        while (span := 2 ** (len(levels) - 1)) * 2 <= tree.node_count:
            levels.append(np.minimum(levels[-1], np.roll(levels[-1], -span)))
        self._table = np.array(levels)

    def lowest(self, first: Indices, second: Indices) -> Indices:
        low, high = (
            np.minimum(*(ranks := (self._tree.rank[first], self._tree.rank[second]))),
            np.maximum(*ranks),
        )
        level = np.log2(np.maximum(high - low, 1)).astype(np.int64)
        earliest = np.minimum(
            self._table[level, np.minimum(low + 1, high)], self._table[level, high + 1 - (1 << level)]
        )
        return self._tree.order[np.where(low == high, low, earliest)]

    def distances(self, first: Indices, second: Indices) -> Numbers:
        depth = self._tree.depth.exact_array(4 * self._tree.depth.largest)
        return Numbers(
            depth[first] + depth[second] - 2 * depth[self.lowest(first, second)], self._tree.depth.scale
        )
