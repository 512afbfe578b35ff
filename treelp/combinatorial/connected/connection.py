"""The one problem behind the family: the cheapest tree through given nodes, perhaps of a given size."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.connected.k_tree import Subtree
from treelp.core.arrays import Indices, Mask, Values, owners_of
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.problems.connected_subgraph import ConnectedSubgraph
from treelp.core.problems.k_tree import KTree
from treelp.core.problems.steiner_tree import SteinerTree
from treelp.core.tree import Tree


class Integers(NamedTuple):
    """Lengths and costs over one denominator, in a type that holds a few times their `total` magnitude."""

    length: Values
    cost: Values
    scale: int
    total: int


@dataclass(frozen=True, eq=False)
class Connection:
    """A tree of the simple `graph` pays for its edges and its nodes. A negative `cost` is a prize."""

    graph: Graph
    cost: Numbers
    required: Indices
    fewest: int = 1  # nodes
    most: int | None = None

    @classmethod
    def of(cls, problem: KTree | SteinerTree | ConnectedSubgraph) -> "Connection":
        graph, required = problem.graph.simple, np.array(problem.required, np.int64)
        if isinstance(problem, KTree):
            return cls(graph, problem.weight, required, problem.k + 1, problem.k + 1)
        if isinstance(problem, SteinerTree):
            return cls(graph, Numbers.full(graph.node_count, 0), required)
        return cls(graph, -problem.weight, required, problem.min_nodes, problem.max_nodes)

    @cached_property
    def forest(self) -> Tree:
        """A spanning forest, from the first required node."""
        return Tree.spanning(self.graph, *self.required[:1])

    @property
    def is_joined(self) -> bool:
        """Whether one component holds the required nodes and enough others."""
        forest = self.forest
        reach = forest.size[forest.root] if len(self.required) else forest.size.max()
        return bool(reach >= self.fewest and (forest.rank[self.required] < reach).all())

    @property
    def sized(self) -> bool:
        return self.fewest > 1 or self.room < self.graph.node_count

    @property
    def room(self) -> int:
        """The most nodes that a tree can have."""
        return min(self.most or self.graph.node_count, self.graph.node_count)

    @cached_property
    def is_required(self) -> Mask:
        return self.mask_of(self.required)

    @cached_property
    def integers(self) -> Integers:
        length, cost = on_common_scale(self.graph.lengths, self.cost)
        total = length.largest_sum + cost.largest_sum
        return Integers(length.exact_array(8 * total), cost.exact_array(8 * total), length.scale, total)

    @cached_property
    def owners(self) -> Indices:
        """The node in whose list each position of `graph.adjacency` lies."""
        return owners_of(self.graph.adjacency[0])

    @cached_property
    def reverse(self) -> Indices:
        """For each position of `graph.adjacency`, that of the same edge at its other end."""
        pairs = np.argsort(self.graph.adjacency[2], kind="stable").reshape(-1, 2)
        other = np.empty(pairs.size, np.int64)
        other[pairs] = pairs[:, ::-1]
        return other

    def mask_of(self, nodes: Indices) -> Mask:
        return np.bincount(nodes, minlength=self.graph.node_count) > 0

    def value(self, tree: Subtree) -> Fraction:
        return tree.weight(self.graph, self.cost)

    def allows(self, tree: Subtree) -> bool:
        fits = self.fewest <= len(tree.nodes) <= self.room
        return fits and int(self.is_required[tree.nodes].sum()) == len(self.required)


class Reduced(NamedTuple):
    """A smaller connection, each of whose trees stands for one of the same value in the original.

    Elements are the nodes and then the edges. An original element is taken with its `host`, or never if -1.
    """

    connection: Connection
    host: Indices
    original_nodes: int

    @classmethod
    def unchanged(cls, connection: Connection) -> "Reduced":
        graph = connection.graph
        return cls(connection, np.arange(graph.node_count + graph.edge_count), graph.node_count)

    @classmethod
    def to(cls, connection: Connection, nodes: Mask, edges: Mask) -> "Reduced":
        """Only these nodes, which include the required ones, and those of the edges that join them."""
        graph, place = connection.graph, np.cumsum(nodes) - 1
        edges = edges & nodes[graph.tails] & nodes[graph.heads]
        labels = graph.nodes if nodes.all() else Labels(graph.nodes.take(np.flatnonzero(nodes)), "node")
        part = Graph(labels, place[graph.tails[edges]], place[graph.heads[edges]], graph.lengths.take(edges))
        smaller = replace(
            connection, graph=part, cost=connection.cost.take(nodes), required=place[connection.required]
        )
        kept = np.append(nodes, edges)
        return cls(smaller, np.where(kept, np.cumsum(kept) - 1, -1), graph.node_count)

    def then(self, step: "Reduced") -> "Reduced":
        return Reduced(step.connection, np.append(step.host, -1)[self.host], self.original_nodes)

    def lift(self, tree: Subtree) -> Subtree:
        graph = self.connection.graph
        taken = np.zeros(graph.node_count + graph.edge_count + 1, bool)
        taken[tree.nodes] = taken[graph.node_count + tree.edges] = True
        return Subtree(*map(np.flatnonzero, np.split(taken[self.host], [self.original_nodes])))
