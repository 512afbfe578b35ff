"""Exact separation of the blossom rows of a b-matching whose edges are used at most once.

For a handle S and teeth F among the edges that leave it, with b(S) + |F| odd, the row is
x(E(S)) + x(F) <= (b(S) + |F| - 1) / 2. It is violated if the nodes' unused degrees in S, 1 - x on the teeth,
and x on the other leaving edges add up to less than 1. So an edge weighs min(x, 1 - x), unused degree leads
to a spare node, and the best handle is a cut of the Gomory-Hu tree (Padberg and Rao 1982; Letchford,
Reinelt and Theis 2008).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, first_true, run_sums
from treelp.core.errors import InputError
from treelp.core.kernels.flow import QUEUE, arcs_into, pull
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import Labels
from treelp.core.stopping import stopping
from treelp.linear.variables import Variables
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, UNIT, in_units
from treelp.separation.ready import ENTERING, INSIDE, LEAVING, Edges, Sets

# Large handles are nested and differ little, so a round takes only the smallest.
FEW_ROWS, NODES_A_ROW = 8, 16


class OddSets:
    def __init__(self, x: Any, b: Any, variables: Variables) -> None:
        self._edges = Edges.of(variables, x)
        graph = self._edges.graph
        if (loop := first_true(graph.tails == graph.heads)) is not None:
            raise InputError(f"the edge {graph.edge_name(loop)} is a loop; leave its variable out")
        self._b = _degree_limits(graph.nodes, b, graph.edge_count)
        # An end of degree 1 implies the edge's bound, so the edge is no use as a tooth.
        self._may_be_tooth = np.minimum(self._b[graph.tails], self._b[graph.heads]) > 1

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        edges, b = self._edges, self._b
        x = point[edges.columns]
        unused = b - edges.degrees(x)
        if len(full := np.flatnonzero(unused < -LEAST_VIOLATION)):
            stars = Sets(np.arange(len(full) + 1), full)
            return Rows.of([edges.term(stars, (LEAVING, ENTERING), alive, 1)], b[full], len(point))
        handles, teeth = self._blossoms(in_units(x), in_units(np.minimum(unused, 1)))
        if unused.sum() < LEAST_VIOLATION and b.sum() % 2 == 0:  # then both sides give the same cut
            handles = handles.smaller_sides(len(b))
        kept = np.argsort(handles.sizes, kind="stable")[: max(FEW_ROWS, len(b) // NODES_A_ROW)]
        handles, teeth = handles.take(kept), teeth.take(kept)
        limit = (run_sums(b[handles.members], handles.starts) + teeth.sizes) // 2
        terms = [edges.term(handles, (INSIDE,), alive, 1), (teeth.rows, edges.columns[teeth.members], 1)]
        return Rows.of(terms, limit, len(point))

    def _blossoms(self, x: Indices, unused: Indices) -> tuple[Sets, Sets]:
        graph, spare = self._edges.graph, len(unused)
        used, short = np.flatnonzero(x), np.flatnonzero(unused)
        tails, heads = np.append(graph.tails[used], short), np.append(graph.heads[used], 0 * short + spare)
        plain = np.append(x[used], unused[short])
        as_tooth = np.where(self._may_be_tooth[used], np.maximum(UNIT - x[used], 0), 2 * UNIT)
        as_tooth = np.append(as_tooth, 0 * short + 2 * UNIT)
        network, work = arcs_into(tails, heads, spare + 1), 4 * spare * len(tails)
        parent, value = run(cut_tree, *network, np.repeat(np.minimum(plain, as_tooth), 2), work=work)
        tops = np.flatnonzero(value[:spare] < UNIT - SLACK)
        found = run(_odd_cuts, *network, plain, as_tooth, self._b, parent, tops, work=work)
        return Sets(*found[:2]), Sets(found[2], used[found[3]])


def _degree_limits(nodes: Labels, b: Any, edge_count: int) -> Indices:
    limits = []
    for node in nodes:
        if isinstance(b, Mapping) and node not in b:
            raise InputError(f"b has no value for the node {node!r}; give one for each node")
        limit = b[node] if isinstance(b, Mapping) else b
        if not isinstance(limit, int | float | np.integer) or not limit >= 0 or limit % 1:
            raise InputError(f"b is {limit!r:.40}; give a whole number from 0 up, or a dict of them by node")
        limits.append(min(int(limit), edge_count + 1))
    return np.array(limits, np.int64)


@kernel
def cut_tree(starts: Indices, arcs: Indices, origins: Indices, capacity: Indices) -> tuple[Indices, Indices]:
    """A Gomory-Hu tree under the last node, by Gusfield (1990): each node's parent, and the cut between."""
    count, plenty = len(starts) - 1, 2**60
    parent, value = np.full(count, count - 1, np.int64), np.zeros(count, np.int64)
    scratch, supply = np.zeros((3, count), np.int64), np.zeros(count, np.int64)
    for node in range(count - 1):
        if stopping():
            break
        above = parent[node]
        supply[above] = 2 * plenty
        missing, size = pull(starts, arcs, origins, capacity.copy(), supply, node, plenty, scratch)
        supply[above], value[node], swaps = 0, plenty - missing, False
        for other in scratch[QUEUE, 1:size]:
            swaps |= other == parent[above]
            if parent[other] == above:
                parent[other] = node
        if swaps:
            parent[node], parent[above] = parent[above], node
            value[node], value[above] = value[above], value[node]
    return parent, value


@kernel
def _odd_cuts(
    starts: Indices,
    arcs: Indices,
    origins: Indices,
    plain: Indices,
    as_tooth: Indices,
    b: Indices,
    parent: Indices,
    tops: Indices,
) -> tuple[Indices, Indices, Indices, Indices]:
    """The subtrees under `tops` that are violated handles, and their best teeth, both as runs."""
    child, sibling = np.full(len(parent), -1, np.int64), np.full(len(parent), -1, np.int64)
    for node in range(len(b)):
        sibling[node], child[parent[node]] = child[parent[node]], node
    inside = np.full(len(parent), -1, np.int64)
    handle_starts, members, teeth_starts, teeth = [0], [0][:0], [0], [0][:0]
    for top in tops:
        handle, leaving, done = [top], [0][:0], 0
        while done < len(handle):
            inside[handle[done]], below, done = top, child[handle[done]], done + 1
            while below >= 0:
                handle.append(below)
                below = sibling[below]
        weight, parity, switched, cheapest = 0, 0, -1, UNIT
        for node in handle:
            parity += b[node]
            for arc in arcs[starts[node] : starts[node + 1]]:
                if inside[origins[arc]] != top:
                    edge = arc // 2
                    leaving.append(edge)
                    weight += min(plain[edge], as_tooth[edge])
                    parity += 1 if as_tooth[edge] < plain[edge] else 0
                    if abs(plain[edge] - as_tooth[edge]) < cheapest:
                        switched, cheapest = edge, abs(plain[edge] - as_tooth[edge])
        if parity % 2:  # else one edge must change sides to make it odd
            switched, cheapest = -1, 0
        if weight + cheapest < UNIT - SLACK:
            for node in handle:
                members.append(node)
            for edge in leaving:
                if (as_tooth[edge] < plain[edge]) != (edge == switched):
                    teeth.append(edge)
            handle_starts.append(len(members))
            teeth_starts.append(len(teeth))
    handles = np.array(handle_starts), np.array(members, np.int64)
    return handles[0], handles[1], np.array(teeth_starts), np.array(teeth, np.int64)
