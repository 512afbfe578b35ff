"""Good k-trees of any graph, without proof: Fischetti et al. (1992), section 3, and a local search."""

import heapq

import numpy as np

from treelp.combinatorial.connected.k_tree import Subtree, lightest_subtree
from treelp.combinatorial.connected.k_tree_pruning import pruned_subtree
from treelp.combinatorial.spanning import kruskal
from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.graph import Graph
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.settings import Deadline
from treelp.core.stopping import stopping
from treelp.core.tree import Tree

# Above this product of n and k, a spanning tree is pruned by a price on nodes, not by the exact program.
MOST_CELLS = 3 * 10**8


def approximated(lengths: Numbers, weights: Numbers) -> tuple[Indices, Indices]:
    """Both rounded to 40 bits, after capping those so large that the rest would round to 0."""
    lengths, weights = on_common_scale(lengths, weights)
    if (cap := max(lengths.usual, weights.usual) << 20) < max(lengths.largest, weights.largest):
        lengths, weights = (Numbers(np.clip(v.exact_array(cap), -cap, cap)) for v in (lengths, weights))
    shift = max(max(lengths.largest, weights.largest).bit_length() - 40, 0)
    length, weight = ((v.exact_array(2**shift) >> shift).astype(np.int64) for v in (lengths, weights))
    return length, weight


class Heuristics:
    """The heuristics for a simple graph that has a tree of `size` nodes through the `required` node."""

    def __init__(self, graph: Graph, weight: Numbers, size: int, required: list[int]) -> None:
        self.graph, self.size, self.required = graph, size, required
        self.length, self.weight = approximated(graph.lengths, weight)
        # Every tree has as many edges and nodes as any other, so both may start from 0.
        self.length -= self.length.min(initial=self.length.max(initial=0))
        self.weight -= self.weight.min()
        self.key: Floats = (self.weight[graph.tails] + self.weight[graph.heads]) * 0.5 + self.length
        self._rng = np.random.default_rng(0)

    def value(self, tree: Subtree) -> int:
        return int(self.length[tree.edges].sum() + self.weight[tree.nodes].sum())

    def prim(self, most_starts: int | None = None) -> Subtree:
        """The best of Prim's trees, cut off at k edges, from every node or from a sample of them."""
        starts, neighbours, edges = self.graph.adjacency
        price = self.length[edges] + self.weight[neighbours]
        cheap_first = np.lexsort((price, np.repeat(np.arange(len(starts) - 1), np.diff(starts))))
        origins = np.array(self.required or self._origins(most_starts), np.int64)
        arrays = starts, neighbours[cheap_first], price[cheap_first], self.weight, origins
        nodes, steps = run(_best_prim, *arrays, self.size, work=10 * len(origins) * self.size)
        return Subtree(nodes, edges[cheap_first[steps]])

    def _origins(self, most: int | None) -> Indices:
        forest = Tree.spanning(self.graph)
        usable = np.flatnonzero(forest.sums_above(forest.size * (forest.parent < 0)) >= self.size)
        return (
            usable if most is None or most >= len(usable) else self._rng.choice(usable, most, replace=False)
        )

    def extend_and_prune(self, tree: Subtree) -> Subtree:
        """The paper's refinement: extend to a lightest spanning tree, and take the best k-tree of that."""
        return self.best_within(np.concatenate([tree.edges, np.argsort(self.key, kind="stable")]))

    def best_within(self, edge_order: Indices) -> Subtree:
        """The best k-tree of the spanning forest that takes edges in this order."""
        edges = kruskal(self.graph, edge_order)
        forest = Tree.spanning(self.graph.with_edges(edges), *self.required)
        arguments = (
            forest,
            np.append(self.length[edges], 0)[forest.parent_edge],
            self.weight,
            self.size,
            bool(self.required),
        )
        if self.graph.node_count * self.size <= MOST_CELLS:
            found = lightest_subtree(*arguments)[1]
        else:
            found = pruned_subtree(*arguments)
        return Subtree(found.nodes, edges[found.edges])

    def improve(self, tree: Subtree) -> Subtree:
        """Span the tree's nodes anew, extend and prune, for as long as that helps."""
        while self.value(better := self._around(self._members(tree), self.key)) < self.value(tree):
            tree = better
        return tree

    def search(self, tree: Subtree, rounds: int, deadline: Deadline) -> Subtree:
        """Local search: let random nodes beside the tree take part in spanning it, and blur the extension."""
        tree, tails, heads = self.improve(tree), self.graph.tails, self.graph.heads
        for _ in range(rounds):
            if deadline.passed:
                break
            inside = self._members(tree)
            cheap = self.key <= np.quantile(self.key[tree.edges], 0.9) if len(tree.edges) else False
            invited = (
                (inside[tails] != inside[heads]) & cheap & (self._rng.random(len(tails)) < self._rng.random())
            )
            inside[tails[invited]] = inside[heads[invited]] = True
            inside[self._rng.choice(tree.nodes, self._rng.integers(3))] = False
            blurred = self.key * self._rng.uniform(1, 1 + self._rng.random(), len(tails))
            trial = self._around(self._members(self._around(inside, blurred)), self.key)
            if self.value(trial) <= self.value(tree):
                tree = trial
        return self.improve(tree)

    def guided(self, edge_value: Floats) -> Subtree:
        """The tree that a fractional point suggests."""
        return self.improve(self.best_within(np.lexsort((self.key, -np.round(edge_value, 3)))))

    def _members(self, tree: Subtree) -> Mask:
        return np.bincount(tree.nodes, minlength=self.graph.node_count) > 0

    def _around(self, inside: Mask, key: Floats) -> Subtree:
        within = inside[self.graph.tails] & inside[self.graph.heads]
        # Among given nodes only the lengths matter; the key breaks their ties.
        inner, outer = np.flatnonzero(within), np.flatnonzero(~within)
        inner = inner[np.argsort(self.length[inner] + key[inner] / (2 * key.max(initial=0) + 1))]
        return self.best_within(np.concatenate([inner, outer[np.argsort(key[outer])]]))


@kernel
def _best_prim(
    starts: Indices, neighbours: Indices, price: Indices, weight: Indices, origins: Indices, size: int
) -> tuple[Indices, Indices]:
    """Each tree node offers only its cheapest step out, so a start costs O(k log k) and not its degrees."""
    reached_from = np.full(len(weight), -1, np.int64)
    nodes, steps = np.empty(size, np.int64), np.empty(size - 1, np.int64)
    best_nodes, best_steps, best = nodes.copy(), steps.copy(), 2**62
    for origin in origins:
        if stopping():
            break
        reached_from[origin], nodes[0], total, count = origin, origin, weight[origin], 1
        offers = [
            (price[at], at, origin)
            for at in range(starts[origin], min(starts[origin] + 1, starts[origin + 1]))
        ]
        while offers and count < size and total < best:
            cost, at, node = heapq.heappop(offers)
            if at + 1 < starts[node + 1]:
                heapq.heappush(offers, (price[at + 1], at + 1, node))
            new = neighbours[at]
            if reached_from[new] != origin:
                reached_from[new], nodes[count], steps[count - 1] = origin, new, at
                count, total = count + 1, total + cost
                heapq.heappush(offers, (price[starts[new]], starts[new], new))
        if count == size and total < best:
            best_nodes, best_steps, best = nodes.copy(), steps.copy(), total
    return best_nodes, best_steps
