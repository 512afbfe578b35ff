"""Removing edges for which a path can stand in. Rounding goes against the path, so no optimum is lost."""

import heapq

import numpy as np

from treelp.combinatorial.connected.connection import Connection, Reduced
from treelp.combinatorial.connected.paths import regions
from treelp.combinatorial.spanning import find_leader
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers
from treelp.core.stopping import stopping

# How many of its nearest nodes each node knows.
BALL = 64


def by_distance(connection: Connection) -> Reduced:
    """Drop each edge that is longer than another path between its ends, inner node costs included.

    A tree with such an edge can be mended with a piece of the path, and comes out cheaper. If its size is
    fixed, lengths and costs are first shifted to start at 0, so that it can be trimmed back at no loss.
    """
    graph, (length, cost, _, _) = connection.graph, connection.integers
    if not graph.edge_count:
        return Reduced.unchanged(connection)
    if connection.fewest == connection.most and len(connection.required) < 2:
        length, cost = length - length.min(), cost - cost.min()
    elif connection.room < graph.node_count:
        return Reduced.unchanged(connection)
    else:
        cost = _tolls(connection)
    up, down, toll = _rounded(length, cost)
    starts, neighbours, edges = graph.adjacency
    short_first = np.lexsort((up[edges], connection.owners))
    arrays = starts, neighbours[short_first], edges[short_first], up, down, toll
    work = 10 * graph.node_count * min(BALL, graph.node_count)
    return _without(connection, run(_long_edges, *arrays, work=work))


def by_special_distance(connection: Connection) -> Reduced:
    """Drop each edge whose ends are joined by a walk with no longer stretch between required nodes.

    This is the test of Duin and Volgenant (1989), on the walks of Mehlhorn's tree. That tree's own edges
    stay, so a tie may count against an edge.
    """
    if len(connection.required) < 2 or connection.room < connection.graph.node_count:
        return Reduced.unchanged(connection)
    graph, length = connection.graph, connection.integers.length
    up, down, toll = _rounded(length, _tolls(connection))
    (distance, _, source), inner, links, spans = regions(connection, up, toll)
    near = np.maximum(distance[graph.tails], distance[graph.heads]) <= down
    near[inner] = near[links] = False
    tried = np.flatnonzero(near & (length >= 0))
    tried = tried[np.argsort(down[tried])]
    arrays = source[graph.tails], source[graph.heads], links, spans, tried, down
    return _without(connection, run(_bridged, *arrays, graph.node_count, work=5 * graph.edge_count))


def _tolls(connection: Connection) -> Values:
    return np.where(connection.is_required, 0, connection.integers.cost)


def _rounded(length: Values, cost: Values) -> tuple[Indices, Indices, Indices]:
    """Lengths rounded up and down, and costs rounded up, to 40 bits. Negative ones count as 0."""
    lengths, costs = Numbers(np.maximum(length, 0)), Numbers(np.maximum(cost, 0))
    shift = max(max(lengths.largest, costs.largest).bit_length() - 40, 0)
    length, cost = (values.exact_array(2**shift) for values in (lengths, costs))
    return (
        (-(-length >> shift)).astype(np.int64),
        (length >> shift).astype(np.int64),
        (-(-cost >> shift)).astype(np.int64),
    )


def _without(connection: Connection, edges: Mask) -> Reduced:
    return Reduced.to(connection, np.ones(connection.graph.node_count, bool), ~edges)


@kernel
def _bridged(
    first: Indices,
    second: Indices,
    links: Indices,
    spans: Indices,
    tried: Indices,
    length: Indices,
    count: int,
) -> Mask:
    """The tried edges whose regions are joined by links that are no longer. Both come by rising length."""
    leader, bridged, done = np.arange(count), np.zeros(len(length), np.bool_), 0
    for edge in tried:
        while done < len(links) and spans[done] <= length[edge]:
            leader[find_leader(leader, first[links[done]])] = find_leader(leader, second[links[done]])
            done += 1
        bridged[edge] = find_leader(leader, first[edge]) == find_leader(leader, second[edge])
    return bridged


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
