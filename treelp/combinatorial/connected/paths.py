"""Shortest paths from many nodes at once, and the trees that are made of them."""

import heapq
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.spanning import kruskal
from treelp.core.arrays import Indices, Mask
from treelp.core.kernels.running import kernel, run
from treelp.core.stopping import stopping

# No path is this long, and two such lengths still add up within 64 bits.
FAR = 2**61


class Paths(NamedTuple):
    distance: Indices
    via: Indices  # the position in the adjacency of the arc into each node, or -1
    source: Indices


def shortest_paths(
    connection: Connection, price: Indices, start: Indices, targets: Mask | None = None
) -> Paths:
    """`price` is that of leaving along each position of the adjacency; `start` is FAR but at the sources.

    The path to each of the `targets` joins the sources as soon as it is found, and gets the distance -1.
    That is the shortest-path heuristic of Takahashi and Matsuyama (1980).
    """
    starts, neighbours, _ = connection.graph.adjacency
    wanted = np.zeros(len(start), bool) if targets is None else targets
    arrays = starts, neighbours, connection.owners, price, start.copy(), wanted
    return Paths(*run(_dijkstra, *arrays, int(wanted.sum()), work=10 * len(price)))


class Regions(NamedTuple):
    """Each node with its nearest required node, and Mehlhorn's (1988) spanning tree of those regions."""

    paths: Paths
    inner: Indices  # the edges of the paths
    links: Indices  # the edges that join the regions, by rising `spans`
    spans: Indices  # the length of the path between two required nodes that each link lies on


def regions(connection: Connection, length: Indices, toll: Indices) -> Regions:
    """A path pays the `toll` of its inner nodes. No length or toll is negative."""
    graph, edges = connection.graph, connection.graph.adjacency[2]
    start = np.where(connection.is_required, 0, FAR)
    paths = shortest_paths(connection, length[edges] + toll[connection.owners], start)
    reach, inner = paths.distance + toll, edges[paths.via[paths.via >= 0]]
    crossing = np.flatnonzero(paths.source[graph.tails] != paths.source[graph.heads])
    span = reach[graph.tails] + length + reach[graph.heads]
    links = kruskal(graph, np.append(inner, crossing[np.argsort(span[crossing], kind="stable")]))[
        len(inner) :
    ]
    return Regions(paths, inner, links, span[links])


@kernel
def _dijkstra(
    starts: Indices,
    neighbours: Indices,
    owners: Indices,
    price: Indices,
    distance: Indices,
    targets: Mask,
    missing: int,
) -> tuple[Indices, Indices, Indices]:
    via, source = np.full(len(distance), -1, np.int64), np.full(len(distance), -1, np.int64)
    queue = [(0, 0)][:0]
    for node in range(len(distance)):
        if distance[node] < FAR:
            source[node] = node
            heapq.heappush(queue, (distance[node], node))
    while queue and not stopping():
        reach, node = heapq.heappop(queue)
        if reach > distance[node]:
            continue
        if targets[node] and reach >= 0:
            missing -= 1
            while node >= 0 and distance[node] >= 0:
                distance[node] = -1
                heapq.heappush(queue, (-1, node))
                node = owners[via[node]] if via[node] >= 0 else -1
            if missing == 0:
                break
            continue
        for at in range(starts[node], starts[node + 1]):
            other, further = neighbours[at], max(reach, 0) + price[at]
            if further < distance[other]:
                distance[other], via[other], source[other] = further, at, source[node]
                heapq.heappush(queue, (further, other))
    return distance, via, source
