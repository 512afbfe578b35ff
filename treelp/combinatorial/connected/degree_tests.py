"""Reductions that look at one node and its edges. They work on Python's integers, so they are exact."""

from dataclasses import replace

import numpy as np

from treelp.combinatorial.connected.connection import Connection, Reduced
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.stopping import checkpoint

TESTS = ("leaf", "passage", "nearest")


def by_degree(connection: Connection, tests: tuple[str, ...] = TESTS) -> Reduced:
    """Apply the tests until none applies. They change sizes, and they need lengths of at least 0."""
    if connection.sized or (connection.integers.length < 0).any():
        return Reduced.unchanged(connection)
    graph = _Shrinking(connection)
    chosen = [getattr(graph, test) for test in tests]
    while graph.waiting:
        checkpoint()
        node = graph.waiting.popitem()[0]
        any(test(node) for test in chosen if graph.alive[node])
    return graph.reduced()


class _Shrinking:
    """A graph that loses nodes. What is merged into a node or an edge names that as its host."""

    def __init__(self, connection: Connection) -> None:
        graph, self._connection = connection.graph, connection
        self._count = graph.node_count
        self._length, self._cost = (values.tolist() for values in connection.integers[:2])
        self._host = list(range(graph.node_count + graph.edge_count))
        self._required = dict.fromkeys(connection.required.tolist())
        self._edges: list[dict[int, int]] = [{} for _ in range(graph.node_count)]
        for edge, (tail, head) in enumerate(zip(graph.tails.tolist(), graph.heads.tolist())):
            self._edges[tail][head] = self._edges[head][tail] = edge
        # With no required node, the best tree may be one node alone, so the cheapest node must stay.
        self._cheapest = int(np.argmin(connection.integers.cost))
        self.alive = [True] * graph.node_count
        self.waiting = dict.fromkeys(range(graph.node_count))

    def leaf(self, node: int) -> bool:
        """A node with at most one edge goes with its neighbour if it must or if it pays, and else never."""
        if len(self._edges[node]) > 1 or self._may_stand_alone(node):
            return False
        for other, edge in self._edges[node].items():
            if node in self._required or self._length[edge] + self._cost[node] < 0:
                self._merge(node, other)
                return True
        if node in self._required:
            return False
        self._remove(node)
        return True

    def passage(self, node: int) -> bool:
        """A node with two edges, which does not pay as a leaf, becomes part of one edge."""
        if len(self._edges[node]) != 2 or node in self._required or self._may_stand_alone(node):
            return False
        (first, edge), (second, other_edge) = self._edges[node].items()
        if min(self._length[edge], self._length[other_edge]) + self._cost[node] < 0:
            return False
        self._remove(node)
        self._length[edge] += self._cost[node] + self._length[other_edge]
        self._host[node] = self._host[self._count + other_edge] = self._count + edge
        self._link(first, second, edge)
        return True

    def nearest(self, node: int) -> bool:
        """A node's shortest edge is in a minimum spanning tree; contract it if its ends go together."""
        edges = self._edges[node]
        if len(edges) < 2 or (node not in self._required and self._cost[node] > 0):
            return False
        shortest, second = sorted(self._length[edge] for edge in edges.values())[:2]
        for other in [other for other, edge in edges.items() if self._length[edge] == shortest]:
            if (self._follows(node, shortest) and self._follows(other, shortest)) or self._leads_on(
                node, other, second - shortest
            ):
                self._merge(*sorted((node, other), key=lambda end: len(self._edges[end])))
                return True
        return False

    def _follows(self, node: int, length: int) -> bool:
        return node in self._required or self._cost[node] + length <= 0

    def _leads_on(self, node: int, other: int, spare: int) -> bool:
        """Whether going on from `other` to a further required node beats every other way out of `node`."""
        return node in self._required and any(
            beyond != node and beyond in self._required and self._cost[other] + self._length[edge] <= spare
            for beyond, edge in self._edges[other].items()
        )

    def _may_stand_alone(self, node: int) -> bool:
        return (
            len(self._required) == 1 and node in self._required if self._required else node == self._cheapest
        )

    def _remove(self, node: int) -> None:
        for other in self._edges[node]:
            del self._edges[other][node]
            self.waiting[other] = None
        self._edges[node], self.alive[node] = {}, False

    def _link(self, first: int, second: int, edge: int) -> None:
        rival = self._edges[first].get(second)
        if rival is None or self._length[edge] < self._length[rival]:
            self._edges[first][second] = self._edges[second][first] = edge

    def _merge(self, node: int, into: int) -> None:
        edges = self._edges[node]
        self._remove(node)
        joint = edges.pop(into)
        self._cost[into] += self._cost[node] + self._length[joint]
        self._host[node] = self._host[self._count + joint] = into
        for other, edge in edges.items():
            self._link(into, other, edge)
        if node in self._required:
            del self._required[node]
            self._required[into] = None
        if node == self._cheapest or self._cost[into] < self._cost[self._cheapest]:
            self._cheapest = into

    def reduced(self) -> Reduced:
        old, scale = self._connection, self._connection.integers.scale
        rows = [(edge, v, w) for v, edges in enumerate(self._edges) for w, edge in edges.items() if v < w]
        edges, tails, heads = np.array(rows, np.int64).reshape(-1, 3).T
        ends = np.zeros((2, old.graph.edge_count), np.int64)
        ends[:, edges] = tails, heads
        merged = replace(
            old,
            graph=Graph(old.graph.nodes, ends[0], ends[1], Numbers(self._length, scale)),
            cost=Numbers(self._cost, scale),
            required=np.array(list(self._required), np.int64),
        )
        host = np.array(self._host)
        while (host != host[host]).any():
            host = host[host]
        kept = Reduced.to(merged, np.array(self.alive), np.bincount(edges, minlength=ends.shape[1]) > 0)
        return kept._replace(host=kept.host[host])
