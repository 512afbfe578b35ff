"""Removing edges that no lightest k-tree uses."""

import heapq

import numpy as np

from treelp.core.arrays import Indices, Mask
from treelp.core.graph import Graph
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.stopping import stopping

# How many of its nearest nodes each node knows.
BALL = 64


def without_long_edges(graph: Graph, weight: Numbers) -> Graph:
    """Drop each edge that is longer than another path between its ends, inner node weights included.

    All k-trees have equally many edges and nodes, so lengths and weights are first shifted to start at 0.
    A tree with such an edge can then be mended with a piece of the path and trimmed back to k edges, and
    comes out lighter. Rounding goes against the path, so no optimal tree is lost.
    """
    if not graph.edge_count:
        return graph
    lengths, weights = on_common_scale(graph.lengths, weight)
    shift = max(max(lengths.largest, weights.largest).bit_length() - 40, 0)
    length, toll = (v.exact_array(2 * v.largest << shift) - v.scaled.min() for v in (lengths, weights))
    starts, neighbours, edges = graph.adjacency
    up, toll, down = (
        values.astype(np.int64) for values in (-(-length >> shift), -(-toll >> shift), length >> shift)
    )
    short_first = np.lexsort((up[edges], np.repeat(np.arange(graph.node_count), np.diff(starts))))
    arrays = starts, neighbours[short_first], edges[short_first], up, down, toll
    work = 10 * graph.node_count * min(BALL, graph.node_count)
    return graph.with_edges(np.flatnonzero(~run(_long_edges, *arrays, work=work)))


@kernel
def _long_edges(
    starts: Indices, neighbours: Indices, edges: Indices, up: Indices, down: Indices, toll: Indices
) -> Mask:
    """Two nodes are joined by a short path if the small balls round them meet."""
    count = len(starts) - 1
    long = np.zeros(len(up), np.bool_)
    ball_size = np.zeros(count, np.int64)
    ball, reach = np.empty((count, BALL), np.int32), np.empty((count, BALL), np.int64)
    distance, seen_from = np.zeros(count, np.int64), np.full(count, -1, np.int64)
    for origin in range(count):
        if starts[origin] == starts[origin + 1] or stopping():
            continue
        seen_from[origin], distance[origin] = origin, 0
        ball[origin, 0], reach[origin, 0], size = origin, 0, 1
        offers = [(up[edges[starts[origin]]], starts[origin], origin)]
        while offers and size < BALL:
            length, at, node = heapq.heappop(offers)
            if at + 1 < starts[node + 1]:
                heapq.heappush(offers, (length - up[edges[at]] + up[edges[at + 1]], at + 1, node))
            new = neighbours[at]
            if seen_from[new] != origin:
                seen_from[new], distance[new] = origin, length
                ball[origin, size], reach[origin, size] = new, length
                size += 1
                heapq.heappush(offers, (length + toll[new] + up[edges[starts[new]]], starts[new], new))
        ball_size[origin] = size
        for at in range(starts[origin], starts[origin + 1]):
            other = neighbours[at]
            for place in range(ball_size[other]):
                middle = ball[other, place]
                if seen_from[middle] == origin:
                    inner = 0 if middle in (origin, other) else toll[middle]
                    long[edges[at]] |= distance[middle] + inner + reach[other, place] < down[edges[at]]
    return long
