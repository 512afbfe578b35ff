"""The built-in formulations without their exponentially many rows, with separators that follow them.

A separator finds its variables by block name and key, so it works on whatever the user makes of the model.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, owners_of
from treelp.core.kernels.running import expect
from treelp.core.problems.k_tree import KTree
from treelp.linear.blocks import RowBlock
from treelp.linear.container import Model
from treelp.linear.variables import Variables
from treelp.models.connected.arborescence import Arborescence
from treelp.search.lazy import LazyModel
from treelp.search.rows import Rows
from treelp.search.separating import Separate
from treelp.separation.connectivity import ArcCuts
from treelp.separation.directed_cuts import DirectedCuts
from treelp.separation.k_tree import UndirectedCuts
from treelp.separation.ready import Ready, bounds_of
from treelp.separation.tours import WORK_FOR_AN_EDGE


def lazy_undirected(formulation: str, problem: KTree) -> LazyModel:
    """The k-tree's formulation `subtour`, `subtour-facets` or `cut`."""
    cuts = UndirectedCuts(problem, facets=formulation == "subtour-facets")
    separate = cuts.cuts if formulation == "cut" else cuts.subtours
    model = cuts.cut_model(separate).model
    return LazyModel(
        Variables(model), (Ready(separate.__name__, partial(_bound_undirected, model, separate)),)
    )


def lazy_directed(base: Arborescence) -> LazyModel:
    return LazyModel(Variables(base.model), (ArborescenceCuts(base),))


def _bound_undirected(model: Model, separate: Separate, variables: Variables) -> Separate:
    return partial(_moved, separate, _columns_in(variables, model, ("x", "y")))


def _columns_in(variables: Variables, model: Model, names: Sequence[str]) -> Indices:
    """The user's column for each of the model's. Other blocks, which no cut uses, get column 0."""
    columns = np.zeros(model.variable_count, np.int64)
    for block in map(model.variables.__getitem__, names):
        found = [variables.column((block.name, key)) for key in block.index]
        columns[block.first : block.first + len(found)] = found
    return columns


def _moved(separate: Separate, columns: Indices, point: Floats, alive: Mask) -> Rows:
    rows = separate(point[columns], alive[columns])
    cells = owners_of(rows.matrix.indptr), columns[rows.matrix.indices], rows.matrix.data
    return Rows.of([cells], rows.limit, len(point))


class ArborescenceCuts(Ready):
    """Directed cuts. The faster forms are used only where the user's model still bears them out."""

    def __init__(self, base: Arborescence) -> None:
        super().__init__("directed_cuts", partial(_bound_directed, base, False))
        self._base = base

    def bind_alone(self, variables: Variables) -> Separate:
        return _bound_directed(self._base, True, variables)


def _bound_directed(base: Arborescence, may_rank: bool, variables: Variables) -> Separate:
    columns = _columns_in(variables, base.model, ("x", "y", "r"))
    expect(WORK_FOR_AN_EDGE * base.graph.edge_count)
    if not _has_arborescences(base, columns, variables):
        x, y, r = ({key: (name, key) for key in base.model.variables[name].index} for name in "xyr")
        return ArcCuts(x, y, None, r, None, variables)
    ranks = may_rank and _rootings_are_alike(base, columns, variables)
    return partial(_moved, DirectedCuts(base, np.zeros(len(base.y)), ranks=ranks), columns)


def _has_arborescences(base: Arborescence, columns: Indices, variables: Variables) -> bool:
    """Whether the user has kept the rows `enter` and `one_root`, and widened no bound."""
    used = np.concatenate([base.x, base.y, base.r])
    lower, upper = (side[columns[used]] for side in bounds_of(variables))
    if (lower < 0).any() or (upper > bounds_of(Variables(base.model))[1][used]).any():
        return False
    needed = _equations([base.model.rows["enter"], base.model.rows["one_root"]], columns)
    return needed <= _equations(list(variables.model.rows.values()), np.arange(len(variables.integer)))


def _equations(blocks: Sequence[RowBlock], columns: Indices) -> set[object]:
    found: set[object] = set()
    for block in (block for block in blocks if block.sense == "=="):
        cells = list(zip(columns[block.columns].tolist(), block.coefficients))
        rows = (frozenset(cells[first:end]) for first, end in zip(block.starts, block.starts[1:]))
        found.update(zip(rows, block.right_side))
    return found


def _rootings_are_alike(base: Arborescence, columns: Indices, variables: Variables) -> bool:
    """Whether moving the root along an edge of a solution keeps its cost, its bounds and every row.

    Such a move trades x[u,v] and r[u] for x[v,u] and r[v].
    """
    half, r, (lower, upper) = base.graph.edge_count, columns[base.r], bounds_of(variables)
    forth, back, edge = columns[base.x[:half]], columns[base.x[half:]], np.arange(half)
    whole = variables.declared_integer[np.concatenate([forth, back, r, columns[base.y]])].all()
    free = not lower[np.concatenate([forth, back, r])].any() and (upper[r] == 1).all()
    if not (whole and free and (upper[forth] == upper[back]).all()):
        return False
    tail, head, costs = r[base.tails[:half]], r[base.heads[:half]], variables.model.costs()
    cost = costs.exact_array(4 * costs.largest)
    if (cost[forth] + cost[tail] != cost[back] + cost[head]).any():
        return False
    trades = [(forth, edge, 1), (tail, edge, 1), (back, edge, -1), (head, edge, -1)]
    moves = Rows.of(trades, np.zeros(len(lower)), half).matrix
    return not any(_changes(block, moves) for block in variables.model.rows.values())


def _changes(block: RowBlock, moves: Any) -> bool:
    """Whether some move changes a row's left side. Coefficients too long to tell count as a yes."""
    if block.coefficients.largest >= 2**60:
        return bool(moves[block.columns].nnz)
    cells = owners_of(block.starts), block.columns, block.coefficients.scaled.astype(np.int64)
    return bool((Rows.of([cells], np.zeros(len(block.index)), moves.shape[0]).matrix @ moves).count_nonzero())
