"""Trees as arborescences: the variables that all directed formulations share, and ways to connect them.

x[u,v] says that arc (u, v) is used, y[v] that node v is, and r[v] that v is the root. Arc e runs along
edge e of the graph, and arc m + e against it.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.linear.blocks import Keys, span_of
from treelp.linear.container import Model
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution

# The most nodes for which a row for every set of nodes is written out.
MOST_WRITTEN_OUT = 12


@dataclass(frozen=True)
class Arborescence:
    """A model in which every node used has one arc coming in, or is the root. It may still fall apart."""

    model: LinearModel
    graph: Graph
    most_nodes: int
    tails: Indices  # of the arcs
    heads: Indices
    x: Indices
    y: Indices
    r: Indices
    required: Indices

    @classmethod
    def over(
        cls,
        name: str,
        graph: Graph,
        *,
        length: Numbers,
        weight: Any = 0,
        required: Sequence[int] = (),
        size: int | None = None,
        arcs: Mask | None = None,
        maximize: bool = False,
    ) -> "Arborescence":
        """`graph` is simple. The first `required` node is the root; `size` fixes the number of nodes.

        Where `arcs` is given, only those may be used.
        """
        count = graph.node_count
        tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
        model = LinearModel(name, maximize=maximize)
        keys = Keys((graph.nodes, tails), (graph.nodes, heads))
        usable = 1 if arcs is None else arcs
        x = model.add_variables("x", keys, cost=Numbers.join([length, length]), upper=usable, integer=True)
        y = model.add_variables(
            "y", graph.nodes, cost=weight, lower=np.isin(np.arange(count), required), upper=1, integer=True
        )
        may_be_root = np.arange(count) == required[0] if len(required) else 1
        r = model.add_variables("r", graph.nodes, upper=may_be_root, integer=True)
        node = np.arange(count)
        model.add_rows("enter", graph.nodes, [(heads, x, 1), (node, r, 1), (node, y, -1)], "==", 0)
        model.add_row("one_root", [(r, 1)], "==", 1)
        if size is not None:
            model.add_row("size", [(y, 1)], "==", size)
        return cls(
            model, graph, min(size or count, count), tails, heads, x, y, r, np.array(required, np.int64)
        )

    @property
    def arcs(self) -> Sequence[Any]:
        return self.model.variables["x"].index

    def with_size_between(self, fewest: int, most: int | None) -> "Arborescence":
        if fewest > 1:
            self.model.add_row("fewest", [(self.y, 1)], ">=", min(fewest, len(self.y) + 1))
        if most is None or most >= len(self.y):
            return self
        self.model.add_row("most", [(self.y, 1)], "<=", most)
        return replace(self, most_nodes=most)

    def add_pairs(self) -> "Arborescence":
        """An edge is used in one direction at most, and only with both its ends."""
        arc = np.arange(len(self.x))
        back = np.roll(self.x, self.graph.edge_count)
        self.model.add_rows(
            "pair", self.arcs, [(arc, self.x, 1), (arc, back, 1), (arc, self.y[self.tails], -1)], "<=", 0
        )
        return self

    def add_all_cuts(self) -> LinearModel:
        """A set that holds a used node is entered by an arc, or holds the root."""
        keys: list[Hashable] = []
        rows, columns, targets = ([np.zeros(0, np.int64)] for _ in range(3))
        for inside, members in node_sets(self.graph):
            entering = np.append(self.x[inside[self.heads] & ~inside[self.tails]], self.r[inside])
            name, own = set_name(self.graph, members), len(keys) + np.arange(len(members))
            keys += [(name, self.graph.nodes[target]) for target in members]
            rows.append(np.repeat(own, len(entering)))
            columns.append(np.tile(entering, len(members)))
            targets.append(self.y[inside])
        terms = [
            (np.concatenate(rows), np.concatenate(columns), 1),
            (np.arange(len(keys)), np.concatenate(targets), -1),
        ]
        self.model.add_rows("cut", keys, terms, ">=", 0)
        return self.model

    def add_flow(self) -> LinearModel:
        """The root sends one unit to every node used."""
        model, node, arc = self.add_pairs().model, np.arange(len(self.y)), np.arange(len(self.x))
        flow, supply = model.add_variables("flow", self.arcs), model.add_variables("supply", self.graph.nodes)
        balance = [(self.heads, flow, 1), (self.tails, flow, -1), (node, supply, 1), (node, self.y, -1)]
        model.add_rows("balance", self.graph.nodes, balance, "==", 0)
        model.add_rows("carry", self.arcs, [(arc, flow, 1), (arc, self.x, 1 - self.most_nodes)], "<=", 0)
        model.add_rows(
            "source", self.graph.nodes, [(node, supply, 1), (node, self.r, -self.most_nodes)], "<=", 0
        )
        return model

    def add_multi_flow(self) -> LinearModel:
        """The root sends a unit of its own commodity to each node used."""
        model, nodes, count = self.model, self.graph.nodes, len(self.y)
        target, arc = np.divmod(np.arange(count * len(self.x)), max(len(self.x), 1))
        by_arc, by_node = (
            Keys((nodes, target), (nodes, self.tails[arc]), (nodes, self.heads[arc])),
            Keys.product(nodes, nodes),
        )
        flow, supply = model.add_variables("flow", by_arc), model.add_variables("supply", by_node)
        pair, cell = np.arange(count * count), np.arange(len(flow))
        balance = [
            (target * count + self.heads[arc], flow, 1),
            (target * count + self.tails[arc], flow, -1),
            (pair, supply, 1),
            (np.arange(count) * (count + 1), self.y, -1),
        ]
        model.add_rows("balance", by_node, balance, "==", 0)
        model.add_rows("carry", by_arc, [(cell, flow, 1), (cell, self.x[arc], -1)], "<=", 0)
        model.add_rows("source", by_node, [(pair, supply, 1), (pair, self.r[pair % count], -1)], "<=", 0)
        return model

    def add_depths(self) -> LinearModel:
        """Miller, Tucker and Zemlin (1960): depth grows along every arc used, so there is no cycle."""
        model, arc, most = self.add_pairs().model, np.arange(len(self.x)), self.most_nodes
        depth = model.add_variables("depth", self.graph.nodes, upper=most - 1)
        terms = [(arc, depth[self.tails], 1), (arc, depth[self.heads], -1), (arc, self.x, most)]
        model.add_rows("deeper", self.arcs, terms, "<=", most - 1)
        return model


def node_sets(graph: Graph, fewest: int = 2) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """Every set of at least `fewest` nodes, as a mask and as positions."""
    everyone = np.arange(graph.node_count)
    for size in range(fewest, graph.node_count + 1):
        for members in combinations(range(graph.node_count), size):
            yield np.isin(everyone, members), members


def set_name(graph: Graph, members: Sequence[int]) -> str:
    return " ".join(map(str, graph.nodes.take(members)))


def written_out_nonzeros(graph: Graph) -> float:
    count = graph.node_count
    return np.inf if count > MOST_WRITTEN_OUT else 2**count * count * (count + graph.edge_count)


def tree_at(model: Model, graph: Graph, point: Floats) -> tuple[Indices, Indices]:
    """The nodes and edges at an integral point of a directed or an undirected formulation."""
    nodes = np.flatnonzero(point[span_of(model.variables["y"])] > 0.5)
    return nodes, np.flatnonzero(edge_values(model, graph, point) > 0.5)


def edge_values(model: Model, graph: Graph, point: Floats) -> Floats:
    """How much of each edge a point uses, in either direction."""
    return (
        point[span_of(model.variables["x"])]
        .reshape(-1, graph.edge_count or 1)
        .sum(axis=0)[: graph.edge_count]
    )


def decode(graph: Graph, answer: ModelSolution) -> Data:
    assert answer.point is not None
    return graph.subgraph_data(*tree_at(answer.model, graph, answer.point))
