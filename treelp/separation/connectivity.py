"""Rows that hold a subgraph together, on the user's variables: cuts of arcs, and cuts of nodes."""

from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.graph import Graph
from treelp.core.kernels.flow import arcs_into
from treelp.core.kernels.running import run
from treelp.linear.variables import Variables
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, UNIT, in_units, sink_sides
from treelp.separation.ready import ENTERING, Edges, Sets, graph_on, node_columns, positions_in


def starved_sets(
    tails: Indices, heads: Indices, capacity: Indices, source: Indices, need: Indices
) -> tuple[Sets, Indices]:
    """Sets that hold a target whose need is more than enters them and springs within, and those targets."""
    used = np.flatnonzero(capacity)
    network = arcs_into(tails[used], heads[used], len(need))
    residual = np.column_stack([capacity[used], 0 * used]).ravel()
    targets = np.argsort(-need, kind="stable")[: (need > SLACK).sum()]
    flows = residual, source, need - SLACK, 0 * need, targets
    starts, members, owners = run(sink_sides, *network, *flows, work=len(targets) * len(residual))
    return Sets(starts, members), owners


class ArcCuts:
    """y(t) <= x(arcs that enter S) + r(S) for each set S and each of its nodes t.

    A fixed `root` stands for r. Without y, the `terminals` have y = 1.
    """

    def __init__(self, x: Any, y: Any, root: Any, roots: Any, terminals: Any, variables: Variables) -> None:
        self._y: Indices | None
        given, self._y = (None, None) if y is None else node_columns(variables, y)
        self._edges = Edges.of(variables, x, given)
        nodes, self._r = self._edges.graph.nodes, np.zeros(0, np.int64)
        if roots is None:
            self._roots = positions_in(nodes, [root], "choose the root among them")
        else:
            labels, self._r = node_columns(variables, roots)
            self._roots = positions_in(nodes, list(labels), "give root variables to these nodes only")
        wanted = list(nodes) if terminals is None else terminals
        self._need = np.zeros(len(nodes), np.int64)
        self._need[positions_in(nodes, wanted, "choose the terminals among them")] = UNIT

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        edges, y, r = self._edges, self._y, self._r
        source, column = 0 * self._need, 0 * self._need - 1
        source[self._roots] = in_units(point[r]) if len(r) else UNIT
        column[self._roots] = r if len(r) else -1
        need = self._need if y is None else in_units(point[y])
        capacity = in_units(point[edges.columns])
        sets, targets = starved_sets(edges.graph.tails, edges.graph.heads, capacity, source, need)
        row, inside = np.arange(len(targets)), column[sets.members]
        terms: list[Any] = [edges.term(sets, (ENTERING,), alive, -1)]
        terms += [(sets.rows[inside >= 0], inside[inside >= 0], -1)]
        terms += [] if y is None else [(row, y[targets], 1)]
        return Rows.of(terms, 0 * row - (y is None), len(point))


class NodeCuts:
    """y(a) + y(b) <= 1 + y(N) for each set N of nodes that parts a from b.

    If any such row is violated, then so is one in which a is a node of largest y.
    """

    def __init__(self, y: Any, graph: Graph, variables: Variables) -> None:
        self._graph, self._y = graph_on(variables, y, graph)
        node = np.arange(count := len(self._y))
        self._ends = np.append(self._graph.tails, self._graph.heads)
        self._other_ends = np.append(self._graph.heads, self._graph.tails)
        # Flow enters node v at v, and leaves it at count + v.
        self._arcs = np.append(node, count + self._ends), np.append(count + node, self._other_ends)

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        y, count = in_units(point[self._y]), len(self._y)
        first = int(np.argmax(y))
        source, need = np.zeros((2, 2 * count), np.int64)
        source[count + first], need[:count] = 2 * UNIT, (y + y[first] - UNIT) * (np.arange(count) != first)
        capacity = np.append(y, np.full(len(self._ends), 2 * UNIT))
        sides, targets = starved_sets(*self._arcs, capacity, source, need)
        cuts, row = Sets.of([self._minimal_cut(side, first) for side in sides]), np.arange(len(targets))
        terms = [(row, self._y[targets], 1), (row, self._y[first], 1), (cuts.rows, self._y[cuts.members], -1)]
        return Rows.of(terms, 0 * row + 1, len(point))

    def _minimal_cut(self, side: Indices, first: int) -> Indices:
        """Of the nodes round the target's side, those that can be reached from `first`."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count, ends, others = len(self._y), self._ends, self._other_ends
        cut = np.zeros(count, bool)
        cut[side[side >= count] - count] = True
        cut[side[side < count]] = False
        kept = ~cut[ends] & ~cut[others]
        rest = coo_array((np.ones(kept.sum()), (ends[kept], others[kept])), shape=(count, count))
        part = connected_components(rest, directed=False)[1]
        return np.unique(others[cut[others] & (part[ends] == part[first])])
