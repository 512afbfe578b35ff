"""Subtour rows on the user's variables: those of a tour, and the generalised ones of a tree."""

from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Mask
from treelp.core.kernels.flow import arcs_into
from treelp.core.kernels.running import expect, run
from treelp.linear.variables import Variables
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, UNIT, in_units, sink_sides
from treelp.separation.ready import INSIDE, Edges, Sets, node_columns
from treelp.separation.subtours import violated_sets
from treelp.separation.tour_heuristic import TourHeuristic

WORK_FOR_AN_EDGE = 1000


class TourSubtours:
    """x(E(S)) <= |S| - 1 for each set but that of all nodes. Arcs count as parallel edges."""

    def __init__(self, x: Any, variables: Variables) -> None:
        self._edges = Edges.of(variables, x)
        if variables.integer[self._edges.columns].all() and TourHeuristic.suits(self._edges.graph):
            self.suggest = TourHeuristic(self._edges, variables.model)
        expect(WORK_FOR_AN_EDGE * len(self._edges.columns))

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        x = point[self._edges.columns]
        regular = np.abs(self._edges.degrees(x) - 2).sum() < 1e-7
        sets = self._thin_cuts(x) if regular else self._dense_sets(x)
        return Rows.of([self._edges.term(sets, (INSIDE,), alive, 1)], sets.sizes - 1, len(point))

    def _thin_cuts(self, x: Floats) -> Sets:
        """Where all degrees are 2, both sides of a cut below 2 are violated."""
        graph, units = self._edges.graph, in_units(x)
        used, nodes = np.flatnonzero(units), np.arange(graph.node_count)
        network = arcs_into(graph.tails[used], graph.heads[used], len(nodes))
        source, need = 2 * UNIT * (nodes == 0), np.full(len(nodes), 2 * UNIT - SLACK)
        flows = np.repeat(units[used], 2), source, need, 0 * nodes, nodes[1:]
        starts, members, _ = run(sink_sides, *network, *flows, work=4 * len(nodes) * len(used))
        distinct = {side.tobytes(): side for side in map(np.sort, Sets(starts, members))}
        return Sets.of(list(distinct.values())).smaller_sides(len(nodes))

    def _dense_sets(self, x: Floats) -> Sets:
        count = self._edges.graph.node_count
        found = violated_sets(self._edges.graph, in_units(x), np.full(count, UNIT), SLACK)
        return Sets.of([nodes for nodes, _, _ in found if len(nodes) < count])


class GeneralisedSubtours:
    """x(E(S)) <= y(S) - y(t) for each set S and each of its nodes t."""

    def __init__(self, x: Any, y: Any, variables: Variables) -> None:
        nodes, self._y = node_columns(variables, y)
        self._edges = Edges.of(variables, x, nodes)

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        edges, y = self._edges, self._y
        found = violated_sets(edges.graph, in_units(point[edges.columns]), in_units(point[y]), SLACK)
        sets, row = Sets.of([nodes for nodes, _, _ in found]), np.arange(len(found))
        terms = [(sets.rows, y[sets.members], -1), (row, y[[target for _, target, _ in found]], 1)]
        return Rows.of([edges.term(sets, (INSIDE,), alive, 1), *terms], 0 * row, len(point))
