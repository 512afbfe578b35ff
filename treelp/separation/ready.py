"""What the ready separators share: their outside, and the graph that the user's variables stand for."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, first_true, owners_of, starts_of
from treelp.core.errors import InputError, listing
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers
from treelp.linear.highs_backend import lower_bounds
from treelp.linear.variables import Point, Variables
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows
from treelp.search.separating import Separate

Triple = tuple[dict[tuple[str, Hashable], int], str, int]
# How an edge lies to a set of nodes.
LEAVING, ENTERING, INSIDE = 1, 2, 3


class Ready:
    """A separator that works on arrays. `make` gives a fresh one for the variables of a model."""

    def __init__(self, name: str, make: Callable[[Variables], Separate]) -> None:
        self.__name__, self._make = name, make

    def __repr__(self) -> str:
        return f"<separator {self.__name__}>"

    def bind(self, variables: Variables) -> Separate:
        try:
            return self._make(variables)
        except InputError as error:
            raise InputError(f"the separator {self.__name__}: {error}") from None

    def __call__(self, point: Point) -> Iterator[Triple]:
        """The violated rows, as a separator of the user's would yield them."""
        (separate, member), values = _prepared(self, point.variables), point.values
        rows = separate(values, np.ones(len(values), bool))
        rows = rows.take(rows.matrix @ values - rows.limit > LEAST_VIOLATION)
        cells = list(zip(map(member.__getitem__, rows.matrix.indices.tolist()), rows.matrix.data.tolist()))
        for (first, end), limit in zip(pairwise(rows.matrix.indptr), rows.limit.tolist()):
            yield dict(cells[first:end]), "<=", limit


@lru_cache(8)
def _prepared(separator: Ready, variables: Variables) -> tuple[Separate, dict[int, tuple[str, Hashable]]]:
    """A user's separator may call a ready one in every round, and binding takes longer than a round."""
    members = {at: (name, key) for name, block in variables.blocks.items() for key, at in block.items()}
    return separator.bind(variables), members


def bounds_of(variables: Variables) -> tuple[Floats, Floats]:
    blocks, nothing = variables.model.variables.values(), np.zeros(0)
    lower = np.concatenate([nothing, *map(lower_bounds, blocks)])
    return lower, np.concatenate([nothing, *(block.upper.floats() for block in blocks)])


def binary_columns(variables: Variables, group: Any) -> tuple[list[Hashable], Indices]:
    """The keys and columns of a group. In a model with no integers at all, lying within 0 and 1 is enough."""
    by_key, (lower, upper) = variables.columns(group), bounds_of(variables)
    columns, whole = np.fromiter(by_key.values(), np.int64, len(by_key)), variables.declared_integer
    wrong = (lower < 0) | (upper > 1) | (~whole & whole.any())
    if (at := first_true(wrong[columns])) is not None:
        name = variables.names[columns[at]]
        raise InputError(f"{name} is not binary; make it an integer variable with the bounds 0 and 1")
    return list(by_key), columns


def node_columns(variables: Variables, group: Any) -> tuple[Labels, Indices]:
    keys, columns = binary_columns(variables, group)
    if not keys:
        raise InputError("the node variables are empty; give one for each node")
    return Labels(keys, "node"), columns


def positions_in(nodes: Labels, labels: Sequence[Any], fix: str) -> Indices:
    found = {label: nodes.find(label) for label in dict.fromkeys(labels)}
    if unknown := [label for label, at in found.items() if at is None]:
        raise InputError(f"the node {unknown[0]!r} is not among {listing(nodes)}; {fix}")
    return np.array([found[label] for label in labels], np.int64)


def graph_on(variables: Variables, y: Any, graph: Graph) -> tuple[Graph, Indices]:
    """The graph with a node for each of the variables `y`, and their columns."""
    nodes, columns = node_columns(variables, y)
    place = positions_in(nodes, list(graph.nodes), "give each node of the graph a variable")
    return _graph(nodes, place[graph.tails], place[graph.heads]), columns


def _graph(nodes: Labels, tails: Indices, heads: Indices) -> Graph:
    return Graph(nodes, tails, heads, Numbers.full(len(tails), 1))


@dataclass(frozen=True)
class Sets:
    """Sets of nodes, one for each row: row i has `members[starts[i]:starts[i + 1]]`."""

    starts: Indices
    members: Indices

    @classmethod
    def of(cls, sets: Sequence[Indices]) -> "Sets":
        return cls(starts_of([len(nodes) for nodes in sets]), np.concatenate([np.zeros(0, np.int64), *sets]))

    def __iter__(self) -> Iterator[Indices]:
        return (self.members[first:end] for first, end in pairwise(self.starts))

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    @property
    def rows(self) -> Indices:
        """The row of each member."""
        return owners_of(self.starts)

    def take(self, rows: Indices) -> "Sets":
        return Sets.of([self.members[self.starts[row] : self.starts[row + 1]] for row in rows])

    def smaller_sides(self, node_count: int) -> "Sets":
        """Each set, or the other nodes where those are fewer."""
        everyone = np.arange(node_count)
        return Sets.of(
            [np.delete(everyone, nodes) if 2 * len(nodes) > node_count else nodes for nodes in self]
        )


class Edges:
    """A graph with a column for each of its edges."""

    def __init__(self, graph: Graph, columns: Indices) -> None:
        self.graph, self.columns = graph, columns
        self._alive: Mask | None = None

    @classmethod
    def of(cls, variables: Variables, group: Any, nodes: Labels | None = None) -> "Edges":
        """From variables whose keys are pairs. Without `nodes`, the nodes are those that the pairs name."""
        keys, columns = binary_columns(variables, group)
        ends: list[Hashable] = []
        for key in keys:
            if not isinstance(key, tuple) or len(key) != 2:
                raise InputError(f"the key {key!r} is no pair; give the variables by their two ends, (u, v)")
            ends += key
        if nodes is None and not ends:
            raise InputError("the edge variables are empty; give at least one")
        nodes = Labels(dict.fromkeys(ends), "node") if nodes is None else nodes
        places = positions_in(nodes, ends, "give each end of an edge a node variable")
        return cls(_graph(nodes, places[::2].copy(), places[1::2].copy()), columns)

    def degrees(self, values: Floats) -> Floats:
        """The sum at each node, of a value for each edge."""
        graph, used = self.graph, np.flatnonzero(values)
        ends = np.append(graph.tails[used], graph.heads[used])
        return np.bincount(ends, np.tile(values[used], 2), graph.node_count).astype(float)

    def term(
        self, sets: Sets, ways: tuple[int, ...], alive: Mask, factor: int
    ) -> tuple[Indices, Indices, int]:
        """The term of the edges that are alive and lie to each set in one of these ways."""
        from scipy.sparse import csr_array

        shape = len(sets.starts) - 1, self.graph.node_count
        held = csr_array((np.ones(len(sets.members), np.int64), sets.members, sets.starts), shape=shape)
        cells = held @ self._incidence(alive[self.columns])
        wanted = np.flatnonzero(np.isin(np.arange(INSIDE + 1), ways)[cells.data])
        return owners_of(cells.indptr)[wanted], self.columns[cells.indices[wanted]], factor

    def _incidence(self, alive: Mask) -> Any:
        if self._alive is None or not np.array_equal(alive, self._alive):
            graph, edges = self.graph, np.flatnonzero(alive)
            ends = [(graph.tails[edges], edges, LEAVING), (graph.heads[edges], edges, ENTERING)]
            self._alive, self._matrix = alive, Rows.of(ends, np.zeros(graph.node_count), len(alive)).matrix
        return self._matrix
