"""Good trees for any connection, without proof: shortest paths, and a local search."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from treelp.combinatorial.connected import moves
from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.k_tree_heuristics import MOST_CELLS, Heuristics, approximated
from treelp.combinatorial.connected.on_forests import free_subtree, sized_subtree
from treelp.combinatorial.connected.paths import FAR, regions, shortest_paths
from treelp.combinatorial.spanning import kruskal
from treelp.core.arrays import Floats, Indices, Mask, inverse_of
from treelp.core.kernels.running import run
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.core.tree import Tree

# The steps that one pass of a move may take, and the most passes from one start, and edges in all.
MOVE_BUDGET, MOST_PASSES, PASSES_EDGES = 500_000, 6, 500_000
# Small numbers are scaled up to this many bits, so that they can be blurred.
LEAST_BITS = 24


class TreeFinder:
    """For a connection whose required nodes lie in one component. None stands for no tree of allowed size.

    Inside, the edges are numbered by rising length, and the numbers are approximate.
    """

    def __init__(self, connection: Connection, deadline: Deadline, seed: int = 0) -> None:
        length, cost = approximated(connection.graph.lengths, connection.cost)
        cost[connection.required] = 0
        shift = max(LEAST_BITS - max(Numbers(length).largest, Numbers(cost).largest).bit_length(), 0)
        self._given, self._deadline, self._rng = connection, deadline, np.random.default_rng(seed)
        # Among equal edges, those at dear nodes come last, so that such nodes end as leaves and are pruned.
        dear = np.where(connection.is_required, -1, cost)[[connection.graph.tails, connection.graph.heads]]
        self._by_length = np.lexsort((dear.sum(axis=0), dear.max(axis=0), length))
        self._sorted = replace(connection, graph=connection.graph.with_edges(self._by_length))
        self._graph = graph = self._sorted.graph
        self._length, self._cost = length[self._by_length] << shift, cost << shift
        self._ends = np.array([graph.tails, graph.heads])
        self._fixed = connection.is_required | (self._cost < 0)
        # Whether a tree can gain by growing, so that more than its own nodes must be spanned.
        self._may_grow = bool((self._cost < 0).any() or (self._length < 0).any() or not self._fixed.any())
        self._by_promise = np.argsort(2 * self._length + self._cost[self._ends].sum(axis=0), kind="stable")
        _, neighbours, edges = graph.adjacency
        self._price = np.maximum(self._length[edges] + self._cost[neighbours], 0)
        self._hopeful_price = np.maximum(self._length[edges] + self._hopeful_cost()[neighbours], 0)
        self._sized: dict[int, Heuristics] = {}

    def _hopeful_cost(self) -> Indices:
        """A node's cost, lowered by the prizes beside it, so that paths prefer the hubs that reach many."""
        _, neighbours, edges = self._graph.adjacency
        gains = np.maximum(-self._cost[neighbours] - self._length[edges], 0)
        beside = np.bincount(self._sorted.owners, gains, len(self._cost))
        dear = np.maximum(self._cost, 0)
        return self._cost - (dear * (beside / (dear + beside + 1))).astype(np.int64)

    def first(self) -> Subtree | None:
        """Mehlhorn's tree, or without two required nodes that of the shortest-path heuristic, unimproved."""
        if len(self._given.required) < 2:
            return self._finished(self._grown(self._price, [self._origin()], self._fixed))
        found = regions(self._sorted, np.maximum(self._length, 0), np.maximum(self._cost, 0))
        return self._finished(self._best_within(np.append(found.inner, found.links)))

    def improved(self, tree: Subtree) -> Subtree | None:
        return self._finished(self._improved(self._spanned(self._given.mask_of(tree.nodes))))

    def fitted(self, tree: Subtree | None) -> Subtree | None:
        """From a tree of any size."""
        return tree and self._fitted(inverse_of(self._by_length)[tree.edges], len(tree.nodes))

    def starts(self, count: int) -> Iterator[Subtree | None]:
        """Trees from random nodes, on prices that are blurred more and more."""
        edges = self._graph.adjacency[2]
        for start in range(count):
            if self._deadline.passed:
                return
            blur = 1 + self._rng.random(self._graph.edge_count) * min(start / 4, 1) * self._rng.random()
            price = ((self._price if start % 2 else self._hopeful_price) * blur[edges]).astype(np.int64)
            origin = self._rng.choice(np.flatnonzero(self._fixed)) if self._fixed.any() else self._origin()
            yield self._finished(self._improved(self._grown(price, [origin], self._fixed)))
        if self._given.most and len(self._given.required) > 1:  # the fewest nodes may be all that fits
            inside = self._reached(np.ones_like(self._price), [self._origin()], self._given.is_required)
            yield self._finished(self._spanned(inside))

    def shaken(self, tree: Subtree, count: int) -> Iterator[Subtree | None]:
        """Grow anew on prices that favour most of the tree, to most of its prizes and a few others."""
        given, edges = self._given, self._graph.adjacency[2]
        tree = Subtree(tree.nodes, inverse_of(self._by_length)[tree.edges])
        for _ in range(count):
            if self._deadline.passed:
                return
            if given.sized:
                near = self._of_size(len(tree.nodes)).search(tree, 1, self._deadline)
            else:
                factor = self._rng.uniform(0.8, 1.2, self._graph.edge_count)
                factor[tree.edges] *= self._rng.uniform(0.3, 1.3, len(tree.edges))
                chance = np.where(given.mask_of(tree.nodes), 0.9, 0.3 * self._rng.random())
                targets = given.is_required | (self._fixed & (self._rng.random(len(chance)) < chance))
                price = (self._hopeful_price * factor[edges]).astype(np.int64)
                near = self._improved(self._grown(price, [self._rng.choice(tree.nodes)], targets))
            if given.allows(near) and self._value(near) <= self._value(tree):
                tree = near
                yield self._renumbered(tree)

    def guided(self, edge_value: Floats, node_value: Floats) -> Subtree | None:
        """The tree that values from 0 to 1 suggest: an LP's point, or what dual ascent has paid for."""
        if self._given.sized:
            value = np.round(edge_value[self._by_length][self._by_promise], 3)
            order = self._by_promise[np.argsort(-value, kind="stable")]
            return self._fitted(order, round(node_value.sum()))
        _, neighbours, edges = self._graph.adjacency
        length = self._length * (1.001 - edge_value[self._by_length])
        cost = np.maximum(self._cost, 0) * (1.001 - node_value)
        price = np.maximum(length[edges] + cost[neighbours], 0).astype(np.int64)
        targets = self._given.is_required | (self._fixed & (node_value >= min(0.5, node_value.max())))
        origin = self._rng.choice(np.flatnonzero(targets)) if targets.any() else np.argmax(node_value)
        return self._finished(self._improved(self._grown(price, [int(origin)], targets)))

    def _origin(self) -> int:
        return int(self._given.required[0] if len(self._given.required) else np.argmin(self._cost))

    def _value(self, tree: Subtree) -> int:
        return int(self._length[tree.edges].sum() + self._cost[tree.nodes].sum())

    def _reached(self, price: Indices, origins: Iterable[int], targets: Mask) -> Mask:
        sources = self._given.mask_of(np.fromiter(origins, np.int64))
        paths = shortest_paths(self._sorted, price, np.where(sources, 0, FAR), targets | sources)
        return paths.distance < 0

    def _grown(self, price: Indices, origins: Iterable[int], targets: Mask) -> Subtree:
        inside = self._reached(price, origins, targets)
        if not inside[self._given.required].all():  # the origin was a prize in another component
            inside = self._reached(price, [self._origin()], targets)
        if not self._may_grow:
            return self._spanned(inside)
        # Prizes that do not pay on the first paths may pay on better ones, so pruning comes after a pass.
        within = np.flatnonzero(inside[self._ends].all(axis=0))
        return self._exchanged(Subtree(np.flatnonzero(inside), kruskal(self._graph, within)))

    def _spanned(self, inside: Mask, first: Indices | None = None) -> Subtree:
        """The best part of a minimum spanning tree of these nodes, or of one that keeps the `first` edges."""
        within = np.flatnonzero(inside[self._graph.tails] & inside[self._graph.heads])
        order = within if first is None else np.append(first, within)
        return self._best_within(np.append(order, self._by_promise) if self._may_grow else order)

    def _forest(self, edge_order: Indices) -> tuple[Indices, Tree, Indices]:
        edges = kruskal(self._graph, edge_order)
        forest = Tree.spanning(self._graph.with_edges(edges), *self._given.required[:1])
        return edges, forest, np.append(self._length[edges], 0)[forest.parent_edge]

    def _best_within(self, edge_order: Indices) -> Subtree:
        edges, forest, upward = self._forest(edge_order)
        found = free_subtree(forest, upward, self._cost, self._given.is_required)[1]
        return Subtree(found.nodes, edges[found.edges])

    def _improved(self, tree: Subtree) -> Subtree:
        for _ in range(min(MOST_PASSES, PASSES_EDGES // (self._graph.edge_count + 1) + 1)):
            before = self._value(tree)
            for move in (self._exchanged, self._inserted, self._extended):
                if not self._deadline.passed:
                    tree = min(move(tree), tree, key=self._value)
            if self._value(tree) == before:
                break
        return tree

    def _exchanged(self, tree: Subtree) -> Subtree:
        graph = self._graph
        used = np.bincount(tree.edges, minlength=graph.edge_count) > 0
        state = moves.exchange_state(np.bincount(self._ends[:, used].ravel(), minlength=graph.node_count))
        numbers = np.maximum(self._length, 0), np.maximum(self._cost, 0)
        arrays = (
            *graph.adjacency,
            self._ends,
            *numbers,
            self._fixed,
            used,
            state,
            self._rng.permutation(tree.nodes),
        )
        used = run(moves.exchange, *arrays, MOVE_BUDGET, work=50 * graph.edge_count)
        return self._spanned(self._given.mask_of(self._ends[:, used].ravel()))

    def _inserted(self, tree: Subtree) -> Subtree:
        graph, inside = self._graph, self._given.mask_of(tree.nodes)
        beside = np.bincount(self._sorted.owners[inside[graph.adjacency[1]]], minlength=graph.node_count)
        candidates = self._rng.permutation(np.flatnonzero(~inside & (beside > 1)))
        candidates = candidates[: 4 * MOVE_BUDGET // len(tree.nodes)]
        arrays = *graph.adjacency, self._ends, self._length, self._cost, inside, np.sort(tree.edges)
        inside = run(moves.insert, *arrays, candidates, work=10 * len(candidates) * len(tree.nodes))
        return self._spanned(inside) if inside.sum() > len(tree.nodes) else tree

    def _extended(self, tree: Subtree) -> Subtree:
        """Lay paths to all the prizes outside, and keep those that pay."""
        if not self._may_grow:
            return tree
        return self._spanned(self._reached(self._hopeful_price, tree.nodes, self._fixed), tree.edges)

    def _finished(self, tree: Subtree) -> Subtree | None:
        return (
            self._renumbered(tree) if self._given.allows(tree) else self._fitted(tree.edges, len(tree.nodes))
        )

    def _renumbered(self, tree: Subtree) -> Subtree:
        return Subtree(tree.nodes, self._by_length[tree.edges])

    def _fitted(self, first_edges: Indices, size: int) -> Subtree | None:
        """A tree of an allowed size that prefers these edges: the k-tree's search, near this size."""
        given, forest = self._given, self._given.forest
        most = min(given.room, int(forest.size[forest.root] if len(given.required) else forest.size.max()))
        if most < given.fewest:
            return None
        sized = self._of_size(min(max(size, given.fewest), most))
        near = sized.improve(sized.best_within(np.append(first_edges, self._by_promise)))
        found = [near]
        settled = given.fewest == most and given.allows(near)
        for first in () if settled or most * forest.node_count > MOST_CELLS else (near.edges, first_edges):
            edges, spanning, upward = self._forest(np.append(first, self._by_promise))
            if best := sized_subtree(given, spanning, upward, self._cost):
                found.append(Subtree(best.nodes, edges[best.edges]))
        allowed = [each for each in found if given.allows(each)]
        return self._renumbered(min(allowed, key=self._value)) if allowed else None

    def _of_size(self, size: int) -> Heuristics:
        """The k-tree knows one required node, so a bonus beyond all costs draws the others in."""
        if size not in self._sized:
            cost, required = self._cost.copy(), self._given.required
            cost[required[1:]] = -4 * size * (np.abs(cost).max() + np.abs(self._length).max(initial=0)) - 1
            graph = replace(self._graph, lengths=Numbers(self._length))
            self._sized[size] = Heuristics(graph, Numbers(cost), size, required[:1].tolist())
        return self._sized[size]
