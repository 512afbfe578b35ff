"""The distances that checkers need, in linear time on a forest and by Dijkstra's method otherwise."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices, Values
from treelp.core.errors import VerificationError
from treelp.core.graph import Graph
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.stopping import checkpoint
from treelp.core.tree import Tree


class Reach(NamedTuple):
    """At each node, the two largest values of range minus distance, and their sources; -1 for none."""

    best: Numbers
    source: Indices
    second: Numbers
    second_source: Indices


def reach_of(tree: Tree, sources: Indices, ranges: Numbers | None = None) -> Reach:
    """With no ranges, `best` is minus the distance to the nearest source."""
    ranges = Numbers.full(len(sources), 0) if ranges is None else ranges
    if tree.extra_edge() is not None:
        return _reach_round_cycles(tree.graph, sources, ranges)
    length, ranges = on_common_scale(tree.length, ranges)
    bound = 2 * length.largest_sum + ranges.largest
    arrays = tree.parent, tree.order, length.exact_array(bound), sources, ranges.exact_array(bound)
    value, source = run(_spread, *arrays, work=10 * (tree.node_count + len(sources)), bound=bound)
    return Reach(
        Numbers(value[:, 0], length.scale), source[:, 0], Numbers(value[:, 1], length.scale), source[:, 1]
    )


def _reach_round_cycles(graph: Graph, sources: Indices, ranges: Numbers) -> Reach:
    """Each node passes on the first two sources that get to it."""
    starts, neighbours, edges = (array.tolist() for array in graph.adjacency)
    lengths, ranges = on_common_scale(graph.lengths.take(edges), ranges)
    length, count = lengths.scaled.tolist(), graph.node_count
    value, source = ([[empty] * count for _ in range(2)] for empty in (0, -1))
    waiting = sorted(zip((-ranges.scaled).tolist(), range(len(sources)), sources.tolist()))
    while waiting:
        lack, by, node = heapq.heappop(waiting)
        if source[1][node] < 0 and source[0][node] != by:
            checkpoint()
            place = int(source[0][node] >= 0)
            value[place][node], source[place][node] = -lack, by
            for at in range(starts[node], starts[node + 1]):
                if source[1][neighbours[at]] < 0 and source[0][neighbours[at]] != by:
                    heapq.heappush(waiting, (lack + length[at], by, neighbours[at]))
    best, second = (Numbers(each, lengths.scale) for each in value)
    return Reach(best, np.array(source[0]), second, np.array(source[1]))


def check_with_ranges(
    check: Callable[[Numbers], None], ranges: list[Fraction], tree: Tree, most: int
) -> None:
    """Run a check that passes for these ranges if it passes for larger ones.

    Their common denominator can have thousands of digits. So they are first tried rounded up, all but those
    that are multiples of the tree's unit of length over at most `most`, which may have no room to spare.
    """
    unit, grid = tree.length.scale, tree.length.scale << 64
    rounded = [
        each if (each * unit).denominator <= max(most, 2**64) else Fraction(math.ceil(each * grid), grid)
        for each in ranges
    ]
    if rounded != ranges:
        with suppress(VerificationError):
            return check(Numbers.of(rounded))
    return check(Numbers.of(ranges))


def distances_from(tree: Tree, node: int) -> Numbers:
    """Infinite for the nodes of other components."""
    if tree.extra_edge() is not None:
        reach = reach_of(tree, np.array([node]))
        return Numbers(-reach.best.scaled, reach.best.scale, reach.source < 0)
    on_way = np.zeros(tree.node_count, bool)
    on_way[tree.path(node, tree.component[node])] = True
    length = tree.length.exact_array(2 * tree.length.largest_sum)
    apart = tree.component != tree.component[node]
    distance = tree.sums_above(np.where(on_way, -length, length)) + length[on_way].sum()
    return Numbers(np.where(apart, 0, distance), tree.length.scale, apart)


@kernel
def _spread(
    parent: Indices, order: Indices, length: Values, sources: Indices, ranges: Values
) -> tuple[Values, Indices]:
    value, source = np.zeros((len(order), 2), length.dtype), np.full((len(order), 2), -1, np.int64)
    for at in range(len(sources)):
        _offer(value, source, sources[at], ranges[at], at)
    for node in order[::-1]:
        for place in range(2 if parent[node] >= 0 else 0):
            _offer(value, source, parent[node], value[node, place] - length[node], source[node, place])
    for node in order:
        for place in range(2 if parent[node] >= 0 else 0):
            _offer(
                value, source, node, value[parent[node], place] - length[node], source[parent[node], place]
            )
    return value, source


@inner_kernel
def _offer(value: Values, source: Indices, node: int, offered: Any, by: int) -> None:
    # A source comes first along its shortest way, so a second offer from it is never better.
    if by < 0 or by == source[node, 0] or by == source[node, 1]:
        return
    if source[node, 0] < 0 or offered > value[node, 0]:
        value[node, 1], source[node, 1] = value[node, 0], source[node, 0]
        value[node, 0], source[node, 0] = offered, by
    elif source[node, 1] < 0 or offered > value[node, 1]:
        value[node, 1], source[node, 1] = offered, by
