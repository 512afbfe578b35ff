"""Steps on a matrix in standard form."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.combinatorial.cells import items, place_text, several, unscaled
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.labels import Labels
from treelp.core.points import Points
from treelp.core.trace import Step, Watch, follow, record, when_recording
from treelp.core.tree import Tree

# Up to here every column's cost is shown after every step, as in Kolen's Figure 2.1.5.
MOST_COLUMNS = 12


@when_recording
def watches(
    rows: Labels, row_order: Indices, columns: Labels, column_order: Indices, scale: int
) -> tuple[Watch, Watch]:
    """For the dual and the primal algorithm. The orders give the label of each row and column."""
    rows, columns = Labels(rows.take(row_order), rows.kind), Labels(columns.take(column_order), columns.kind)
    return _dual(rows, columns, scale), _primal(rows, columns)


def _dual(rows: Labels, columns: Labels, scale: int) -> Watch:
    narrow = len(columns) <= MOST_COLUMNS

    def describe(row: int, dual: Any, own: Indices, slack: Values) -> Step:
        left = {columns[at]: unscaled(slack[at], scale) for at in (range(len(slack)) if narrow else own)}
        tight = items(columns, own[slack[own] == 0]) if dual else []
        cells = rows[row], unscaled(dual, scale), *(left.values() if narrow else [left])
        return Step(cells, items(rows, [row]) + tight)

    title = "Dual algorithm: each dual y rises until a cost is used up; then the costs left"
    return follow(title, (rows.kind, "y", *(map(str, columns) if narrow else ["costs left"])), describe)


def _primal(rows: Labels, columns: Labels) -> Watch:
    gone = np.zeros(len(columns), bool)

    def describe(column: int, taken: bool, paying: Indices, tight: Mask, left: Mask) -> Step:
        gone[column] = True
        struck = np.flatnonzero(tight & ~left & ~gone)[::-1]
        gone[struck] = True
        cells = columns[column], "yes" if taken else "not needed", several(rows, paying)
        return Step((*cells, several(columns, struck)), items(columns, [column]))

    title = "Primal algorithm: take the last whose cost is used up; strike out those that share a y > 0"
    return follow(title, (columns.kind, "taken", "covers with y > 0", "strikes out"), describe)


@when_recording
def filling(tree: Tree, clients: Indices, sites: Points, order: Indices) -> Watch:
    places = Points(sites.nodes[order], sites.height.take(order)).labelled(tree)

    def describe(row: int, lacking: int, column: int, added: int) -> Step:
        cells = tree.nodes[clients[row]], int(lacking), place_text(places[column]), int(added)
        return Step(cells, items(tree.nodes, [clients[row]]))

    title = "Greedy on the standard form: each client fills up from its last site"
    return follow(title, ("client", "centres lacking", "site", "centres added"), describe)


@when_recording
def elimination(labels: Labels, cliques: Sequence[tuple[Indices, Fraction]], chosen: Mask) -> None:
    title = "Along the elimination order: a node covers the rest of its weight by its clique of later nodes"
    _cliques(title, labels, cliques)
    steps = (
        Step((labels[node], "yes" if chosen[node] else "no"), items(labels, [node] * int(chosen[node])))
        for node in (clique[0] for clique, _ in reversed(cliques))
    )
    record("Backwards: such a node is stable unless its clique has a stable node", ("node", "stable"), steps)


@when_recording
def clique_tree(labels: Labels, cliques: Sequence[Indices], tree: Tree, dual: Mapping[int, Fraction]) -> None:
    steps = (
        Step((several(labels, np.sort(cliques[at])), dual.get(at, Fraction(0))), items(labels, cliques[at]))
        for at in tree.order[::-1].tolist()
    )
    record("Dual greedy of subtree packing, up the clique tree", ("clique", "y"), steps)


@when_recording
def partition(labels: Labels, cliques: Sequence[Indices], taken: Sequence[Fraction]) -> None:
    _cliques("A node that only one clique has left fixes that clique's amount", labels, zip(cliques, taken))


def _cliques(title: str, labels: Labels, cliques: Iterable[tuple[Indices, Fraction]]) -> None:
    steps = (
        Step((labels[clique[0]], several(labels, np.sort(clique)), amount), items(labels, clique))
        for clique, amount in cliques
    )
    record(title, ("node", "clique", "amount"), steps)
