"""The undirected formulations of the k-tree, as models for branch-and-cut."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, owners_of, starts_of
from treelp.core.kernels.flow import arcs_into
from treelp.core.kernels.running import run
from treelp.core.problems.k_tree import KTree
from treelp.core.tree import Tree
from treelp.models.connected import k_tree as models
from treelp.models.connected.reading import simple_graph
from treelp.search.cut_loop import CutModel
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, UNIT, in_units, sink_sides
from treelp.separation.subtours import violated_sets


class UndirectedCuts:
    """Separators for (3.3), (4.9) and (4.11) of Fischetti et al. (1992)."""

    def __init__(self, problem: KTree, *, facets: bool = False) -> None:
        self._graph, self._k, self._facets = simple_graph(problem.graph), problem.k, facets
        self._model, self.x, self.y = (models.with_degrees if facets else models.undirected)(problem)

    def cut_model(self, separate: Callable[[Floats, Mask], Rows]) -> CutModel:
        return CutModel(self._model, separate, [self.y, self.x])

    def subtours(self, point: Floats, alive: Mask) -> Rows:
        found = violated_sets(self._graph, in_units(point[self.x]), in_units(point[self.y]), SLACK)
        sets = [nodes for nodes, _, _ in found]
        # Every tree meets a set this large, so 1 may stand in for y(t): that is (4.9).
        large = np.array([self._facets and len(nodes) >= len(self.y) - self._k for nodes in sets], bool)
        targets = np.array([target for _, target, _ in found], np.int64)
        terms = [
            self._edges_with(sets, (2,), alive, 1),
            self._nodes_of(sets, -1),
            (np.flatnonzero(~large), self.y[targets[~large]], 1),
        ]
        rows = self._rows(terms, -large.astype(np.int64))
        return Rows.stack([rows, self._small_sets(point, alive)]) if self._facets else rows

    def _small_sets(self, point: Floats, alive: Mask) -> Rows:
        """(4.9) for the complement of a set of at most k nodes: as many edges meet the set as it has nodes.

        No exact separation is known. Single nodes are tried, and the components of the point's support.
        """
        sets = list(np.flatnonzero(point[self.y] > LEAST_VIOLATION)[:, None])
        for threshold in (LEAST_VIOLATION, 0.49):
            forest = Tree.spanning(self._graph.with_edges(point[self.x] > threshold))
            sets += [part for part in np.split(forest.order, forest.rank[forest.roots[1:]]) if len(part) > 1]
        sets = [nodes for nodes in sets if len(nodes) <= self._k]
        return self._rows(
            [self._edges_with(sets, (1, 2), alive, -1), self._nodes_of(sets, 1)], [0] * len(sets)
        )

    def cuts(self, point: Floats, alive: Mask) -> Rows:
        """(4.11). One of its two nodes may be taken to be a node of largest y."""
        graph, x, y = self._graph, in_units(point[self.x]), in_units(point[self.y])
        used, order = np.flatnonzero(x), np.argsort(-y, kind="stable")
        need, source = y + y[order[0]] - UNIT - SLACK, 2 * UNIT * (np.arange(len(y)) == order[0])
        network = arcs_into(graph.tails[used], graph.heads[used], len(y))
        targets = order[1:][need[order[1:]] > 0]
        starts, members, owners = run(
            sink_sides, *network, np.repeat(x[used], 2), source, need, 0 * y, targets, work=100 * len(used)
        )
        sets, row = [members[first:end] for first, end in pairwise(starts)], np.arange(len(owners))
        return self._rows(
            [self._edges_with(sets, (1,), alive, -1), (row, self.y[owners], 1), (row, self.y[order[0]], 1)],
            [1] * len(sets),
        )

    def _rows(self, terms: Sequence[tuple[Any, Any, Any]], limit: Any) -> Rows:
        return Rows.of(terms, limit, self._model.variable_count)

    def _nodes_of(self, sets: Sequence[Indices], coefficient: int) -> tuple[Indices, Indices, int]:
        rows, nodes = _flattened(sets)
        return rows, self.y[nodes], coefficient

    def _edges_with(
        self, sets: Sequence[Indices], ends: tuple[int, ...], alive: Mask, coefficient: int
    ) -> tuple[Indices, Indices, int]:
        """The term of the edges that have this many ends in each set."""
        edges = np.flatnonzero(alive[self.x])
        both_ends = [(self._graph.tails[edges], edges, 1), (self._graph.heads[edges], edges, 1)]
        incidence = Rows.of(both_ends, self.y, len(self.x)).matrix
        counts = (Rows.of([(*_flattened(sets), 1)], [0] * len(sets), len(self.y)).matrix @ incidence).tocoo()
        wanted = np.isin(counts.data, ends)
        return counts.row[wanted], self.x[counts.col[wanted]], coefficient


def _flattened(sets: Sequence[Indices]) -> tuple[Indices, Indices]:
    return owners_of(starts_of([len(nodes) for nodes in sets])), np.concatenate(
        [np.zeros(0, np.int64), *sets]
    )
