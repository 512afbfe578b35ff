"""Rows for an Arborescence's first LP, from sets of nodes that someone expects to matter."""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Mask, owners_of
from treelp.models.connected.arborescence import Arborescence
from treelp.search.rows import Rows

MOST_NONZEROS = 100_000


def cuts_round(base: Arborescence, starts: Indices, members: Indices, alive: Mask) -> Rows:
    """For each set, whose first member is its target: the directed cut, or its subtour row if shorter.

    Such a row is valid whatever the set.
    """
    width, count, node_count = base.model.variable_count, len(starts) - 1, len(base.y)
    node, arc = np.arange(node_count), np.flatnonzero(alive[base.x])

    def by_node(nodes: Indices, columns: Indices) -> Any:
        return Rows.of([(nodes, columns, 1)], node, width).matrix

    sets = Rows.of([(owners_of(starts), members, 1)], starts[1:], node_count).matrix
    target = Rows.of([(np.arange(count), base.y[members[starts[:-1]]], 1)], starts[1:], width).matrix
    into = sets @ by_node(base.heads[arc], base.x[arc])
    within = into.multiply(sets @ by_node(base.tails[arc], base.x[arc])).tocsr()
    roots = sets @ by_node(node[alive[base.r]], base.r[alive[base.r]])
    zeros = np.zeros(count, np.int64)
    cut = Rows(target - (into - within) - roots, zeros)
    subtour = Rows(target + within - sets @ by_node(node, base.y), zeros)
    shorter = np.diff(cut.matrix.indptr) <= np.diff(subtour.matrix.indptr)
    rows = Rows.stack([cut.take(shorter), subtour.take(~shorter)])
    sizes = np.diff(rows.matrix.indptr)
    sparse_first = np.argsort(sizes, kind="stable")
    return rows.take(sparse_first[np.cumsum(sizes[sparse_first]) <= MOST_NONZEROS])


def no_leaves(base: Arborescence, nodes: Mask) -> Rows:
    """Each of these nodes has an arc out if it has one in, which holds where it never pays as a leaf."""
    row = np.cumsum(nodes) - 1
    into, out = nodes[base.heads], nodes[base.tails]
    terms = [(row[base.heads[into]], base.x[into], 1), (row[base.tails[out]], base.x[out], -1)]
    return Rows.of(terms, np.zeros(int(nodes.sum()), np.int64), base.model.variable_count)
