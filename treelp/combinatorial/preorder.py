"""A forest renumbered in preorder, so that every downtree is a range of memory."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices, Mask, Values, inverse_of
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.tree import Tree


class Preorder(NamedTuple):
    """`nodes[i]` is the tree's position of place i. The largest child comes last.

    A pass from the end then finishes that child first, and has O(log n) unfinished parents at any time.
    """

    nodes: Indices
    parent: Indices
    size: Indices

    @classmethod
    def of(cls, tree: Tree) -> "Preorder":
        by_parent = np.lexsort((tree.size, tree.parent))
        before = np.cumsum(tree.size[by_parent]) - tree.size[by_parent]
        first = np.diff(tree.parent[by_parent], prepend=-2) > 0
        offset = (before - np.maximum.accumulate(before * first))[inverse_of(by_parent)]
        place = tree.sums_above(offset + (tree.parent >= 0))
        nodes = inverse_of(place)
        return cls(nodes, np.where(tree.parent[nodes] < 0, -1, place[tree.parent[nodes]]), tree.size[nodes])

    def within(self, kept: Mask) -> "Preorder":
        """Only the components whose nodes are marked."""
        kept = kept[self.nodes]
        place = np.append(np.cumsum(kept) - 1, -1)
        return Preorder(self.nodes[kept], place[self.parent[kept]], self.size[kept])

    def components(self) -> Iterator["Preorder"]:
        for root in np.flatnonzero(self.parent < 0).tolist():
            part = slice(root, root + self.size[root])
            yield Preorder(self.nodes[part], np.maximum(self.parent[part] - root, -1), self.size[part])


def nearest_marked(parent: Indices, length: Values, marked: Mask, far: int) -> tuple[Values, Indices]:
    """The distance from each place to a marked one, and that one; `far` and -1 if there is none."""
    start = np.where(marked, 0, np.full(len(marked), far, length.dtype))
    if marked.all() or not marked.any():
        return start, np.where(marked, np.arange(len(marked)), -1)
    return nearest_from(parent, length, start, far)


def nearest_from(parent: Indices, length: Values, start: Values, far: int) -> tuple[Values, Indices]:
    """The least of start plus distance, over the places whose start is below `far`."""
    return run(_nearest, parent, length, start, far, work=2 * len(parent), bound=2 * far)


@kernel
def _nearest(parent: Indices, length: Values, start: Values, far: Any) -> tuple[Values, Indices]:
    distance, source = start.copy(), np.full(len(parent), -1, np.int64)
    for node in range(len(parent) - 1, -1, -1):
        if distance[node] == start[node] < far:
            source[node] = node
        if parent[node] >= 0 and source[node] >= 0 and distance[node] + length[node] < distance[parent[node]]:
            distance[parent[node]], source[parent[node]] = distance[node] + length[node], source[node]
    for node in range(len(parent)):
        if (
            parent[node] >= 0
            and source[parent[node]] >= 0
            and distance[parent[node]] + length[node] < distance[node]
        ):
            distance[node], source[node] = distance[parent[node]] + length[node], source[parent[node]]
    return distance, source


@inner_kernel
def fill_distances(parent: Indices, size: Indices, depth: Values, origin: int, distance: Values) -> None:
    """Distances from one place to all of its component, a range at a time."""
    node, done_first, done_end = origin, origin, origin
    while node >= 0:
        shift = depth[origin] - 2 * depth[node]
        for other in range(node, done_first):
            distance[other] = depth[other] + shift
        for other in range(done_end, node + size[node]):
            distance[other] = depth[other] + shift
        done_first, done_end, node = node, node + size[node], parent[node]


@kernel
def distances_from(parent: Indices, size: Indices, depth: Values, origin: int) -> Values:
    distance = np.zeros(len(parent), depth.dtype)
    fill_distances(parent, size, depth, origin, distance)
    return distance
