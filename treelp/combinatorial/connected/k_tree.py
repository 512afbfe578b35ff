"""The lightest k-tree of a forest, by the dynamic program of Fischetti et al. (1992), Appendix A.

Nodes are finished in post-order, and a table is cut off at the size of its downtree, which makes the
paper's O(k^2 n) an O(k n).
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.combinatorial.connected import steps
from treelp.core.arrays import Indices, Values, starts_of
from treelp.core.errors import counted
from treelp.core.graph import Graph
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.memo import per_instance
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.stopping import stopping
from treelp.core.trace import Watch, run_watched
from treelp.core.tree import Tree

# The choices kept for tracing the solution back may take this many bytes.
MOST_BYTES = 4 * 2**30


class Subtree(NamedTuple):
    nodes: Indices
    edges: Indices

    def weight(self, graph: Graph, node_weight: Numbers) -> Fraction:
        return graph.lengths.take(self.edges).total() + node_weight.take(self.nodes).total()


@per_instance
def spanning_forest(problem: KTree) -> Tree:
    return Tree.spanning(problem.graph.simple, *problem.required)


def too_large(problem: KTree) -> Outcome | None:
    """The outcome if no part of the graph that may be used has k + 1 nodes."""
    forest = spanning_forest(problem)
    most = int(forest.size[forest.root] if problem.required else forest.size.max())
    if problem.k < most:
        return None
    part = (
        "graph" if len(forest.roots) == 1 else "root's component" if problem.required else "largest component"
    )
    reason = (
        f"k = {counted(problem.k, 'edge')} needs {counted(problem.k + 1, 'node')}, "
        f"but the {part} has {most:,}; "
        f"use -k {most - 1} or less"
    )
    return Outcome.infeasible(reason, {"largest_component": most})


def obstacle(problem: KTree) -> str | None:
    return forest_obstacle(spanning_forest(problem), problem.k + 1)


def forest_obstacle(forest: Tree, size: int) -> str | None:
    """Why the tables for subtrees of up to `size` nodes cannot be made for this spanning forest's graph."""
    if (edge := forest.extra_edge()) is not None:
        return f"the graph has a cycle, through edge {forest.graph.edge_name(edge)}"
    needed = _choice_starts(forest, size)[-1] * np.dtype(_choice_type(size)).itemsize
    return f"it needs {needed / 2**30:.0f} GiB, above its limit of 4" if needed > MOST_BYTES else None


def dynamic_program(problem: KTree, *, all_k: bool = False) -> Outcome:
    forest = spanning_forest(problem)
    length, weight = on_common_scale(forest.length, problem.weight)
    bound = sum(min(each.largest * (problem.k + 1), each.largest_sum) for each in (length, weight))
    arrays, watch = (
        (length.kernel_array(bound), weight.kernel_array(bound)),
        steps.tables(forest, length.scale),
    )
    by_size, subtree = lightest_subtree(forest, *arrays, problem.k + 1, bool(problem.required), watch, bound)
    values = Numbers(by_size, length.scale)
    details = {"by_k": tuple(values)} if all_k else {}
    return Outcome(forest.graph.subgraph_data(*subtree), values[problem.k], details=details)


def lightest_subtree(
    forest: Tree,
    length: Values,
    weight: Values,
    size: int,
    rooted: bool,
    watch: Watch = None,
    bound: int | None = None,
) -> tuple[Values, Subtree]:
    """The least weight of 1, 2, ..., `size` nodes, and a subtree that attains the last.

    `length` is that of each node's edge to its parent. Some component must be large enough.
    """
    order = forest.order
    count = forest.size[order]
    starts = _choice_starts(forest, size)
    choices = np.empty(starts[-1], _choice_type(size))
    work = int(np.minimum(count, size).sum()) + 2 * len(choices) + len(order) * min(size, 8)
    arguments = count, length[order], weight[order], size, rooted, starts, choices
    best, top = run_watched(_tables, *arguments, watch=watch, work=work, bound=bound)
    nodes = order[run(_trace, count, top, size, starts, choices, work=len(order))]
    return best, Subtree(nodes, forest.parent_edge[nodes[1:]])


def _choice_type(size: int) -> type:
    return np.uint16 if size < 2**16 else np.uint32


def _choice_starts(forest: Tree, size: int) -> Indices:
    """Merging a child, other than the first, records how many nodes it gives for each total."""
    order, place = forest.order, np.arange(forest.node_count)
    above = forest.rank[forest.parent[order]]
    later_child = (forest.parent[order] >= 0) & (place > above + 1)
    return starts_of(np.where(later_child, np.minimum(place + forest.size[order] - above, size), 0))


@kernel
def _tables(
    count: Indices,
    length: Values,
    weight: Values,
    size: int,
    rooted: bool,
    starts: Indices,
    choices: Values,
    watch: Watch,
) -> tuple[Values, int]:
    """Nodes are known by their place in preorder, so a downtree is a range, which also holds its table.

    table[v + h] is z_1(h): the least weight of a subtree with top v and h edges.
    """
    table = weight.copy()
    merged, best = np.zeros(size, weight.dtype), np.zeros(size, weight.dtype)
    known, top = 0, -1
    for node in range(len(count) - 1, -1, -1):
        if stopping():
            break
        filled, child = 1, node + 1
        while child < node + count[node]:
            offered = min(count[child], size - 1)
            total = min(filled + offered, size)
            if child == node + 1:  # ASCEND
                for edges in range(1, total):
                    table[node + edges] += weight[node] + length[child]
            else:
                _merge(
                    table[node : node + filled],
                    table[child : child + offered],
                    length[child],
                    merged[:total],
                    choices[starts[child] :],
                )
                table[node : node + total] = merged[:total]
            filled, child = total, child + count[child]
        if watch is not None:
            watch(node, table[node : node + filled])
        if node == 0 or not rooted:
            if filled == size and (known < size or table[node + size - 1] <= best[size - 1]):
                top = node
            for edges in range(filled):
                best[edges] = table[node + edges] if edges >= known else min(best[edges], table[node + edges])
            known = max(known, filled)
    return best, top


@inner_kernel
def _merge(mine: Values, childs: Values, length: Any, merged: Values, choice: Values) -> None:
    """MERGE: choice[h] nodes of the child's downtree serve best among h edges."""
    for edges in range(len(merged)):
        if edges % 1024 == 1023 and stopping():
            break
        fewest = max(edges - len(mine) + 1, 0)
        least = mine[edges] if fewest == 0 else mine[edges - fewest] + length + childs[fewest - 1]
        taken = fewest
        for given in range(fewest + 1, min(edges, len(childs)) + 1):
            value = mine[edges - given] + length + childs[given - 1]
            if value < least:
                least, taken = value, given
        merged[edges], choice[edges] = least, taken


@kernel
def _trace(count: Indices, top: int, size: int, starts: Indices, choices: Values) -> Indices:
    share = np.zeros(len(count), np.int64)  # how many nodes each downtree gives
    share[top] = size
    children = np.empty(len(count), np.int64)
    for node in range(top, top + count[top]):
        edges, listed, child = share[node] - 1, 0, node + 1
        while edges > 0 and child < node + count[node]:
            children[listed] = child
            listed, child = listed + 1, child + count[child]
        for child in children[:listed][::-1]:
            share[child] = edges if child == node + 1 else choices[starts[child] + edges]
            edges -= share[child]
    return np.flatnonzero(share)
