"""Checks of the witnesses for and against classes of simple graphs."""

import numpy as np

from treelp.certificates import reading
from treelp.certificates.covering.total_balance import check_standard_form
from treelp.certificates.subgraphs import edges_within, require_connected
from treelp.core.arrays import Indices, inverse_of
from treelp.core.errors import InputError, VerificationError
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data


def check_chordless_cycle(graph: Graph, witness: Data, shortest: int) -> Indices:
    nodes = reading.positions(witness, "cycle", graph.nodes)
    edges = edges_within(graph, nodes)
    degrees = np.bincount(np.append(graph.tails[edges], graph.heads[edges]), minlength=graph.node_count)[
        nodes
    ]
    if len(nodes) < shortest or (degrees != 2).any():
        raise VerificationError(f"the nodes are not a chordless cycle of at least {shortest}")
    require_connected(graph, nodes, edges, "the cycle")
    return nodes


def check_chordal(graph: Graph, witness: Data) -> None:
    """The cliques must make up the graph and form a clique tree, and the order must eliminate perfectly."""
    listed, parents = reading.items(witness, "cliques"), reading.items(witness, "parents")
    if len(parents) != len(listed) or not all(
        p is None or (type(p) is int and 0 <= p < at) for at, p in enumerate(parents)
    ):
        raise VerificationError("each clique's parent must be null or the number of an earlier clique")
    try:
        cliques = BinaryMatrix.from_lists(Labels(range(len(listed)), "clique"), graph.nodes, listed)
    except InputError as error:
        raise VerificationError(str(error)) from None
    shared = cliques.to_scipy().T @ cliques.to_scipy()
    if shared.nnz != 2 * graph.edge_count + graph.node_count or (
        graph.edge_count and not shared[graph.tails, graph.heads].all()
    ):
        raise VerificationError("the cliques do not make up exactly the graph")
    parent = np.array([-1 if p is None else p for p in parents], np.int64)[cliques.entry_rows]
    is_top = (parent < 0) | (cliques.find(parent, cliques.entries) < 0)
    if (np.bincount(cliques.entries[is_top], minlength=graph.node_count) != 1).any():
        raise VerificationError("the cliques of some node are not connected in the clique tree")
    order = reading.positions(witness, "order", graph.nodes)
    # A node's later neighbours all lie in its top clique if the tops rise along the order.
    top = cliques.entry_rows[is_top][inverse_of(cliques.entries[is_top])]
    if len(order) != graph.node_count or (np.diff(top[order]) > 0).any():
        raise VerificationError("the order does not eliminate the clique tree from its last clique")


def check_chordal_bipartite(graph: Graph, witness: Data) -> None:
    """The edges of a standard form, row by row, are a perfect edge elimination scheme."""
    rows, columns = (reading.positions(witness, key, graph.nodes) for key in ("rows", "columns"))
    place = np.full(graph.node_count, -1)
    place[np.append(rows, columns)] = np.arange(len(rows) + len(columns))
    first, second = np.sort([place[graph.tails], place[graph.heads]], axis=0)
    if (
        len(rows) + len(columns) != graph.node_count
        or (place < 0).any()
        or (first >= len(rows)).any()
        or (second < len(rows)).any()
    ):
        raise VerificationError("the rows and columns are not the two sides of the graph")
    sides = Labels(graph.nodes.take(rows), "row"), Labels(graph.nodes.take(columns), "column")
    matrix = BinaryMatrix.from_pairs(*sides, first, second - len(rows))
    check_standard_form(matrix, witness)
    listed = [tuple(map(graph.nodes.find, edge)) for edge in reading.items(witness, "edges")]
    if listed != list(zip(rows[matrix.entry_rows].tolist(), columns[matrix.entries].tolist())):
        raise VerificationError("the edges are not those of the standard form, row by row")


def check_not_chordal_bipartite(graph: Graph, witness: Data) -> None:
    if len(check_chordless_cycle(graph, witness, shortest=3)) == 4:
        raise VerificationError("a chordal bipartite graph may have a cycle of four")
