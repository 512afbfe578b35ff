"""Exact separation of the subtour rows x(gamma(S)) <= y(S) - y(t), by Theorem 3.2 of Fischetti et al. (1992).

Twice the slack of a row is x(delta(S)) + b(S) - 2 y(t), with b(v) = 2 y(v) - x(delta(v)). That is a cut in
the network of their Figure 3.1, once each node's two terminal arcs are netted against each other.
"""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices, Values, first_true
from treelp.core.errors import InputError
from treelp.core.exact import exact, number_text
from treelp.core.graph import Graph
from treelp.core.kernels.flow import QUEUE, arcs_into, pull
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.stopping import stopping

# A solver's zero may be this far below 0.
NOISE = Fraction(1, 10**9)


class Subtour(NamedTuple):
    """The row for S = `nodes` and t = `target`, and by how much a point violates it."""

    nodes: tuple[Hashable, ...]
    target: Hashable
    violation: Fraction


def separate_subtours(graph: Any, x: Any, y: Any, *, tolerance: Any = 0) -> tuple[Subtour, ...]:
    """Rows (3.3) that a point violates by more than `tolerance`; the first is a most violated one of all.

    It takes 2n - 2 maximum flows, in exact arithmetic. An empty answer proves that no row is violated.

    Parameters
    ----------
    graph
        A graph, or a KTree.
    x, y
        Values for the edges, by `(u, v)` or in order, and for the nodes, by label or in order. What a
        dict leaves out is 0. The point need not satisfy any other row, but x must not be negative.

    Examples
    --------
    >>> import treelp as tl
    >>> graph = [(1, 2), (2, 3), (1, 3), (3, 4)]
    >>> tl.separate_subtours(graph, {(1, 2): 1, (2, 3): 1, (1, 3): 1}, [1, 1, 1, 1])[0]
    Subtour(nodes=(1, 2, 3), target=1, violation=Fraction(1, 1))
    """
    graph = Graph.of(graph)
    on_edges, on_nodes = on_common_scale(_edge_values(graph, x), graph.nodes.numbers(y, "y", default=0))
    if (edge := first_true(on_edges.scaled < -NOISE * on_edges.scale)) is not None:
        raise InputError(
            f"x is {number_text(on_edges[edge])} on edge {graph.edge_name(edge)}; it must not be negative"
        )
    bound = 16 * (on_edges.largest + on_nodes.largest) * (graph.edge_count + graph.node_count)
    least = max(int(2 * exact(tolerance, "the tolerance") * on_edges.scale), 0)
    found = violated_sets(
        graph, np.maximum(on_edges.exact_array(bound), 0), on_nodes.exact_array(bound), min(least, bound)
    )
    rows = [
        Subtour(graph.nodes.take(nodes), graph.nodes[t], Fraction(twice, 2 * on_edges.scale))
        for nodes, t, twice in found
    ]
    return tuple(sorted(rows, key=lambda row: (-row.violation, len(row.nodes))))


def _edge_values(graph: Graph, x: Any) -> Numbers:
    if isinstance(x, Mapping):
        edge_of = {
            frozenset(ends): edge for edge, ends in enumerate(zip(graph.tails.tolist(), graph.heads.tolist()))
        }
        values = [Fraction(0)] * graph.edge_count
        for ends, value in x.items():
            pair = (
                frozenset(map(graph.nodes.find, ends)) if isinstance(ends, tuple) and len(ends) == 2 else None
            )
            if pair not in edge_of:
                raise InputError(f"x names {ends!r}, which is no edge; its keys are pairs (u, v)")
            values[edge_of[pair]] += exact(value, f"x on edge {ends!r}")
        x = values
    return Labels(range(graph.edge_count), "edge").numbers(x, "x")


def violated_sets(graph: Graph, x: Values, y: Values, least: int) -> list[tuple[Indices, int, int]]:
    """(S, t, twice the violation) for distinct sets, where that exceeds `least`. x and y are whole."""
    edges = np.flatnonzero(x != 0)
    touched = y != 0
    touched[graph.tails[edges]] = touched[graph.heads[edges]] = touched[np.argmax(y)] = True
    nodes, place = np.flatnonzero(touched), np.cumsum(touched) - 1  # the rest changes no violation
    network = arcs_into(place[graph.tails[edges]], place[graph.heads[edges]], len(nodes))
    work = 20 * len(nodes) * (len(edges) + len(nodes))
    capacity, y_there = np.repeat(x[edges], 2), y[nodes]
    balance = 2 * y_there
    np.subtract.at(balance, network[2], capacity)
    plenty = int(capacity.sum() + np.abs(balance).sum()) + 1
    values = capacity, y_there, np.maximum(balance, 0), np.maximum(-balance, 0), plenty, least
    starts, members, violations = run(_flows, *network, *values, work=work, bound=8 * plenty + least)
    distinct = {}
    for first, end, violation in zip(starts, starts[1:], violations):
        inside = np.sort(nodes[members[first:end]])
        distinct[inside.tobytes()] = inside, int(inside[np.argmax(y[inside])]), int(violation)
    return list(distinct.values())


@kernel
def _flows(
    starts: Indices,
    arcs: Indices,
    origins: Indices,
    capacity: Values,
    y: Values,
    gains: Values,
    losses: Values,
    plenty: Any,
    least: Any,
) -> tuple[Any, Any, Any]:
    """The balance b of a node is its gain less its loss, of which one is 0."""
    count = len(y)
    scratch, inside = np.zeros((3, count), np.int64), np.zeros(count, np.bool_)
    # All the flows share the part that moves surplus to deficit, so that is done once.
    shared, surplus, deficit = capacity.copy(), gains.copy(), losses.copy()
    for node in range(count):
        deficit[node] = pull(starts, arcs, origins, shared, surplus, node, deficit[node], scratch)[0]
    needy, heaviest = [node for node in range(count) if deficit[node] > 0], int(np.argmax(y))
    set_starts, members, violations = [0], [0][:0], [plenty][:0]

    def keep_if_violated(nodes: Indices) -> None:
        inside[nodes] = True
        twice = 2 * y[nodes[np.argmax(y[nodes])]]
        for node in nodes:
            twice += losses[node] - gains[node]
            for arc in arcs[starts[node] : starts[node + 1]]:
                twice -= 0 if inside[origins[arc]] else capacity[arc]
        inside[nodes] = False
        if twice > least:
            for node in nodes:
                members.append(node)
            set_starts.append(len(members))
            violations.append(twice)

    keep_if_violated(np.arange(count))  # no flow separates S = V
    for trial in range(2 * count):
        source, sink = (heaviest, trial // 2) if trial % 2 else (trial // 2, heaviest)
        if source == sink or stopping():
            continue
        residual, supply, side = shared.copy(), surplus.copy(), np.zeros(count, np.bool_)
        supply[source] = 3 * plenty
        size = pull(starts, arcs, origins, residual, supply, sink, plenty, scratch)[1]
        side[scratch[QUEUE, :size]] = True
        keep_if_violated(scratch[QUEUE, :size])  # the part round the sink alone often is, and is sparser
        for short in needy:
            if not side[short]:
                missing, size = pull(
                    starts, arcs, origins, residual, supply, int(short), deficit[short], scratch
                )
                side[scratch[QUEUE, : size if missing > 0 else 0]] = True
        keep_if_violated(np.flatnonzero(side))
    return set_starts, np.array(members, np.int64), violations
