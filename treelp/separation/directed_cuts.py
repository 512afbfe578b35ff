"""Separation of directed cuts for an Arborescence, with a root that is made unique on the way.

Any node of a tree could be its root, and an LP that may spread the root over many nodes tails off. So
nodes are *ranked*, one by one as the LP makes use of them, and the root must be the tree's node of best
rank. A cut towards a target then counts no root of a worse rank than the target's. This removes only
duplicates of solutions, integral or fractional: the LP's value stays that of the plain formulation.
"""

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, group_by
from treelp.core.kernels.flow import arcs_into
from treelp.core.kernels.running import kernel, run
from treelp.core.tree import Tree
from treelp.models.connected.arborescence import Arborescence
from treelp.search.cut_loop import CutModel
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, in_units, sink_sides

FEW_ARCS = 10
RANKED = (
    "Where the root is free, the search ranks the nodes, and lets only a tree's best be its root. "
    "So a cut may hold for that root alone."
)


def directed_cut_model(
    base: Arborescence,
    promise: Floats | None = None,
    first_edges: Mask | None = None,
    likely_edges: Mask | None = None,
) -> CutModel:
    """The LP starts with the arcs of `first_edges`, and with the two-node cuts of `likely_edges`."""
    separate = DirectedCuts(base, np.zeros(len(base.y)) if promise is None else promise)
    first_columns = np.ones(base.model.variable_count, bool)
    if first_edges is not None:
        first_columns[base.x] = np.tile(first_edges, 2)
    first_rows = None if likely_edges is None else separate.pairs(np.flatnonzero(np.tile(likely_edges, 2)))
    branching = [base.y, np.arange(len(first_columns))]
    return CutModel(base.model, separate, branching, first_columns, first_rows, remark=RANKED)


class DirectedCuts:
    def __init__(self, base: Arborescence, promise: Floats, *, ranks: bool = True) -> None:
        """`promise` is high for the nodes that are likely to be central in an optimal tree.

        Without `ranks` the cuts are the plain ones, which hold for every choice of the root.
        """
        self._base, self._promise, self._ranks = base, promise, ranks
        self._width = base.model.variable_count
        self._unranked = len(base.y)
        self._rank = np.full(len(base.y), self._unranked)
        self._rooted = base.model.variables["r"].upper.total() == 1
        self._arcs_in = group_by(base.heads, len(base.y))

    @property
    def root_order(self) -> Indices:
        """The nodes that have been ranked, the best first."""
        return np.argsort(self._rank)[: (self._rank < self._unranked).sum()]

    def pairs(self, arcs: Indices) -> Rows:
        """For each of these arcs: it and its reverse together need its tail."""
        base, row = self._base, np.arange(len(arcs))
        back = np.roll(base.x, base.graph.edge_count)[arcs]
        return Rows.of(
            [(row, base.x[arcs], 1), (row, back, 1), (row, base.y[base.tails[arcs]], -1)],
            0 * row,
            self._width,
        )

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        base = self._base
        x, y, r = point[base.x], point[base.y], point[base.r]
        both = x + np.roll(x, base.graph.edge_count)
        batches = [self.pairs(np.flatnonzero(both > y[base.tails] + LEAST_VIOLATION))]
        batches.append(self._leaving_root(x, y, r, alive) if self._rooted else self._root_rows(y, r))
        batches.append(self._cuts(x, y, r, alive))
        return Rows.stack(batches)

    def _leaving_root(self, x: Floats, y: Floats, r: Floats, alive: Mask) -> Rows:
        """If few arcs leave what the root reaches, every node beyond needs one of them.

        Cuts round the targets would find that out only after a great many rounds.
        """
        base, root = self._base, int(np.argmax(r))
        used = x.reshape(2, -1).sum(axis=0) > LEAST_VIOLATION
        inside = Tree.spanning(base.graph.with_edges(used), root).component == root
        leaving = base.x[inside[base.tails] & ~inside[base.heads] & alive[base.x]]
        targets = base.y[~inside & (len(leaving) <= FEW_ARCS) & (y > LEAST_VIOLATION)]
        row = np.arange(len(targets))
        terms = [(row, targets, 1), (np.repeat(row, len(leaving)), np.tile(leaving, len(row)), -1)]
        return Rows.of(terms, 0 * row, self._width)

    def _root_rows(self, y: Floats, r: Floats) -> Rows:
        """A ranked node in the tree needs a root of its rank or better."""
        base, rank = self._base, self._rank
        ranked = rank < self._unranked
        if self._ranks and r[~ranked].sum() > LEAST_VIOLATION:
            waiting = np.flatnonzero(~ranked)
            rank[waiting[np.lexsort((self._promise[waiting], np.round(y[waiting], 2)))[-1]]] = ranked.sum()
        order = self.root_order
        places = np.flatnonzero(y[order] > np.cumsum(r[order]) + LEAST_VIOLATION)
        terms = [(row, base.r[order[: place + 1]], -1) for row, place in enumerate(places)]
        return Rows.of([(np.arange(len(places)), base.y[order[places]], 1), *terms], 0 * places, self._width)

    def _cuts(self, x: Floats, y: Floats, r: Floats, alive: Mask) -> Rows:
        base, count = self._base, self._base.graph.edge_count
        capacity = in_units(x).reshape(2, count)
        used = np.flatnonzero(capacity.any(axis=0))
        network = arcs_into(base.graph.tails[used], base.graph.heads[used], len(y))
        residual = capacity[:, used].T.ravel()
        targets = np.lexsort((-self._promise, self._rank, -np.round(y, 6)))[: (y > LEAST_VIOLATION).sum()]
        starts, members, owners = run(
            sink_sides,
            *network,
            residual,
            in_units(r),
            in_units(y) - SLACK,
            self._rank,
            targets,
            work=50 * len(residual),
        )
        rows, items, values = run(
            _sparser_form,
            starts,
            members,
            owners,
            *self._arcs_in,
            base.tails,
            alive[base.x],
            alive[base.r],
            self._rank,
            work=len(members) * 6 * (len(base.tails) // len(y) + 3),
        )
        return Rows.of(
            [(rows, np.concatenate([base.x, base.y, base.r])[items], values)], 0 * owners, self._width
        )


@kernel
def _sparser_form(
    set_starts: Indices,
    members: Indices,
    targets: Indices,
    starts: Indices,
    arcs: Indices,
    tails: Indices,
    arc_alive: Mask,
    root_alive: Mask,
    rank: Indices,
) -> tuple[Indices, Indices, Indices]:
    """Each cut as y(t) <= arcs entering + roots inside, or as the subtour row that equals it, if shorter.

    Items count through x, y and r in turn.
    """
    y, r = len(tails), len(tails) + len(rank)
    inside = np.full(len(rank), -1, np.int64)
    rows, items, values = [0][:0], [0][:0], [0][:0]
    for row in range(len(targets)):
        nodes, target = members[set_starts[row] : set_starts[row + 1]], targets[row]
        inside[nodes] = row
        excess = len(nodes) - 2  # of the subtour form's length over the cut form's
        for node in nodes:
            excess += root_alive[node] * (1 if rank[node] > rank[target] else -1)
            for arc in arcs[starts[node] : starts[node + 1]]:
                excess += arc_alive[arc] * (1 if inside[tails[arc]] == row else -1)
        as_subtour = excess <= 0
        sign = 1 if as_subtour else -1
        for node in nodes:
            if (node != target) == as_subtour:
                items.append(y + node)
                values.append(-sign)
            if root_alive[node] and (rank[node] > rank[target]) == as_subtour:
                items.append(r + node)
                values.append(sign)
            for arc in arcs[starts[node] : starts[node + 1]]:
                if arc_alive[arc] and (inside[tails[arc]] == row) == as_subtour:
                    items.append(arc)
                    values.append(sign)
        while len(rows) < len(items):
            rows.append(row)
    return np.array(rows, np.int64), np.array(items, np.int64), np.array(values, np.int64)
