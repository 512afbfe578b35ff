"""Recognising a chordal graph: a perfect elimination order and a clique tree, or a chordless cycle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treelp.core.arrays import Indices, Mask, inverse_of
from treelp.core.graph import Graph
from treelp.core.kernels.running import kernel, run
from treelp.core.matrix import BinaryMatrix
from treelp.core.memo import per_instance
from treelp.core.tree import Tree


@dataclass(frozen=True)
class Elimination:
    """In `order`, each node's `later` neighbours form a clique. `follower` is the first of them, or -1."""

    order: Indices
    later: BinaryMatrix
    follower: Indices

    @cached_property
    def clique_tree(self) -> tuple[list[Indices], Indices]:
        """The maximal cliques, and the parent of each or -1 (Blair and Peyton 1993)."""
        visited = self.order[::-1]
        sizes = np.diff(self.later.starts)[visited]
        opens = np.diff(sizes, prepend=0) <= 0
        clique_of = (np.cumsum(opens) - 1)[inverse_of(visited)]
        follower = self.follower[visited[opens]]
        cliques = [np.append(node, self.later.row(node)) for node in visited[np.append(opens[1:], True)]]
        return cliques, np.where(follower < 0, -1, clique_of[follower])


@per_instance
def recognise(graph: Graph) -> Elimination | list[int]:
    """For a simple graph, by the maximum cardinality search of Tarjan and Yannakakis (1984)."""
    starts, neighbours, _ = graph.adjacency
    order = run(_search, starts, neighbours, work=4 * (len(neighbours) + graph.node_count))[::-1]
    rank = inverse_of(order)
    swap = rank[graph.tails] > rank[graph.heads]
    first, second = np.where(swap, graph.heads, graph.tails), np.where(swap, graph.tails, graph.heads)
    later = BinaryMatrix.from_pairs(graph.nodes, graph.nodes, first, second)
    nearest = np.full(graph.node_count, graph.node_count)
    np.minimum.at(nearest, first, rank[second])
    follower = np.append(order, -1)[nearest]
    broken = (second != follower[first]) & (later.find(follower[first], second) < 0)
    if broken.any():
        return _chordless_cycle(graph, rank, int(order[rank[first[broken]].max()]))
    return Elimination(order, later, follower)


def _chordless_cycle(graph: Graph, rank: Indices, node: int) -> list[int]:
    """The later nodes are chordal, so a cycle runs through this node and a component beyond it."""
    beside = np.bincount(graph.neighbours(node), minlength=graph.node_count) > 0
    later = rank > rank[node]
    beyond = later & ~beside
    component = Tree.spanning(graph.with_edges(beyond[graph.tails] & beyond[graph.heads])).component
    touching: dict[int, set[int]] = {}
    for end in np.flatnonzero(later & beside).tolist():
        for other in graph.neighbours(end)[beyond[graph.neighbours(end)]]:
            touching.setdefault(component[other], set()).add(end)
    for root, ends in touching.items():
        start = min(ends, key=lambda end: rank[end])
        for end in ends - {start, *graph.neighbours(start).tolist()}:
            allowed = component == root
            allowed[end] = True
            return [node, *shortest_path(graph, start, end, allowed)]
    raise AssertionError("the search order fails only on a graph that is not chordal")


def two_sides(graph: Graph) -> tuple[Mask, list[int] | None]:
    """A colouring by the parity of depth, and a chordless odd cycle if some edge breaks it."""
    forest = Tree.spanning(graph)
    odd = forest.sums_above(np.ones(graph.node_count, np.int64)) % 2 == 0
    clashes = np.flatnonzero(odd[graph.tails] == odd[graph.heads])
    if not len(clashes):
        return odd, None
    cycle = forest.cycle(clashes[0])[:-1]
    while True:  # a chord splits an odd cycle into an even one and a shorter odd one
        place = {node: at for at, node in enumerate(cycle)}
        ends = (
            (at, place.get(other, -1))
            for at, node in enumerate(cycle)
            for other in graph.neighbours(node).tolist()
        )
        if (chord := next(((a, b) for a, b in ends if 1 < b - a < len(cycle) - 1), None)) is None:
            return odd, cycle
        first, last = chord
        cycle = cycle[first : last + 1] if (last - first) % 2 == 0 else cycle[: first + 1] + cycle[last:]


def shortest_path(graph: Graph, start: int, end: int, allowed: Mask) -> list[int]:
    reached_from, queue = {start: start}, [start]
    for node in queue:
        for other in graph.neighbours(node).tolist():
            if allowed[other] and other not in reached_from:
                reached_from[other] = node
                queue.append(other)
    path = [end]
    while path[-1] != start:
        path.append(reached_from[path[-1]])
    return path


@kernel
def _search(starts: Indices, neighbours: Indices) -> Indices:
    """Always visit a node with the most visited neighbours. Buckets are stacks that may hold stale items."""
    count = len(starts) - 1
    seen, order = np.zeros(count, np.int64), np.empty(count, np.int64)
    item, below, top = (
        np.empty(count + len(neighbours), np.int64),
        np.empty(count + len(neighbours), np.int64),
        np.full(count + 1, -1),
    )
    item[:count], below[:count], top[0] = np.arange(count)[::-1], np.arange(count) - 1, count - 1
    items, level, placed = count, 0, 0
    while placed < count:
        if top[level] < 0:
            level -= 1
            continue
        node, top[level] = item[top[level]], below[top[level]]
        if seen[node] != level:
            continue
        order[placed], seen[node] = node, -1
        placed, level = placed + 1, level + 1
        for other in neighbours[starts[node] : starts[node + 1]]:
            if seen[other] >= 0:
                seen[other] += 1
                item[items], below[items], top[seen[other]] = other, top[seen[other]], items
                items += 1
    return order
