"""Exact separation of the rows y(C) <= (|C| - 1) / 2 of a stable set, for the odd cycles C.

Let edge uv weigh 1 - y(u) - y(v). A row is violated if its cycle weighs less than 1. An odd closed walk is a
path between the two copies of a node, in the graph whose edges all lead from one copy to the other.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, first_true
from treelp.core.errors import InputError
from treelp.core.graph import Graph
from treelp.core.stopping import checkpoint
from treelp.linear.variables import Variables
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows
from treelp.separation.ready import Sets, graph_on

# Every edge weighs this much more, so that of equal cycles the shortest is found.
NUDGE = 1e-10


class OddCycles:
    def __init__(self, y: Any, graph: Graph, variables: Variables) -> None:
        if (loop := first_true(graph.tails == graph.heads)) is not None:
            raise InputError(f"the edge {graph.edge_name(loop)} is a loop; leave it out of the graph")
        self._graph, self._y = graph_on(variables, y, graph.simple)

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        y, tails, heads = point[self._y], self._graph.tails, self._graph.heads
        weight = 1 - y[tails] - y[heads]
        if len(over := np.flatnonzero(weight < -LEAST_VIOLATION)):
            row = np.arange(len(over))
            ends = [(row, self._y[tails[over]], 1), (row, self._y[heads[over]], 1)]
            return Rows.of(ends, 0 * row + 1, len(point))
        # While the edges' rows hold, a cycle through a node at 0 is a path, and so is not violated.
        kept = np.minimum(y[tails], y[heads]) > LEAST_VIOLATION
        cycles = Sets.of(_light_cycles(tails[kept], heads[kept], weight[kept].clip(0) + NUDGE, len(y)))
        return Rows.of([(cycles.rows, self._y[cycles.members], 1)], cycles.sizes // 2, len(point))


def _light_cycles(tails: Indices, heads: Indices, weight: Floats, count: int) -> list[Indices]:
    """A cycle lighter than 1 from each node that is on none found before."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends, others = np.append(tails, heads), np.append(heads, tails)
    cells = np.append(ends, count + ends), np.append(count + others, others)
    double, covered = csr_array((np.tile(weight, 4), cells), shape=(2 * count,) * 2), np.zeros(count, bool)
    cycles = []
    for node in np.unique(ends).tolist():
        if not covered[node]:
            checkpoint()
            before = dijkstra(double, indices=node, return_predecessors=True, limit=1 - LEAST_VIOLATION)[1]
            if before[count + node] >= 0:
                cycles.append(_first_cycle(before, count + node, count))
                covered[cycles[-1]] = True
    return cycles


def _first_cycle(before: Indices, at: int, count: int) -> Indices:
    """Walk back until a node repeats. It does so in its other copy, so the cycle is odd."""
    steps: dict[int, int] = {}
    while at % count not in steps:
        steps[at % count] = len(steps)
        at = int(before[at])
    return np.array(list(steps)[steps[at % count] :], np.int64)
