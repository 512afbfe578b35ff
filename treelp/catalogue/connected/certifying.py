"""Directed cuts with a proof: the whole graph, and a reason for every cut."""

from collections.abc import Callable
from typing import Any

import numpy as np

from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.reductions import heuristic
from treelp.combinatorial.connected.tree_finder import TreeFinder
from treelp.core.arrays import Floats, Indices
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.problems.steiner_tree import SteinerTree
from treelp.core.settings import Settings
from treelp.core.tree import Tree
from treelp.engine.certifying import point_data, with_proof
from treelp.engine.searching import outcome_of
from treelp.models.connected.arborescence import Arborescence, edge_values, tree_at
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.rows import Rows
from treelp.separation.directed_cuts import DirectedCuts, directed_cut_model


def certified(problem: KTree | SteinerTree, settings: Settings) -> Outcome:
    connection = Connection.of(problem)
    graph = connection.graph
    base = Arborescence.over(
        problem.name,
        graph,
        length=graph.lengths,
        weight=connection.cost,
        required=problem.required,
        size=connection.most,
    )
    best = heuristic(connection, settings) if connection.is_joined else None
    if best is None or best.tree is None or best.value is None:
        return _searched(base, directed_cut_model(base), settings)
    finder, lengths = TreeFinder(connection, settings.deadline), graph.lengths.floats()
    likely = lengths <= lengths[best.tree.edges].max(initial=-np.inf)
    cuts = directed_cut_model(base, connection.mask_of(best.tree.nodes).astype(float), likely, likely)

    def rounding(point: Floats) -> Incumbent | None:
        tree = finder.guided(edge_values(base.model, graph, point), point[base.y])
        return Incumbent(connection.value(tree), tree) if tree else None

    return _searched(base, cuts, settings, Incumbent(best.value, best.tree), rounding)


def _searched(
    base: Arborescence,
    cuts: CutModel,
    settings: Settings,
    best: Incumbent | None = None,
    rounding: Callable[[Floats], Incumbent | None] | None = None,
) -> Outcome:
    """`cuts` is the directed cut model of `base`. A solution is a tree's nodes and edges."""
    graph, separator = base.graph, cuts.separate
    assert isinstance(separator, DirectedCuts)

    def statement(rows: Rows, found: Incumbent | None) -> Data:
        order = separator.root_order
        point = {"point": point_data(_point_of(base, order, *found.solution))} if found else {}
        reasons = [_reason(base, rows.matrix[[row]]) for row in range(rows.height)]
        return {
            "formulation": "directed-cut",
            "root_order": graph.nodes.take(order),
            "cuts": reasons,
            **point,
        }

    search = BranchAndCut(cuts, settings, lambda point: tree_at(base.model, graph, point), best, rounding)
    outcome = outcome_of(search, settings, lambda tree: graph.subgraph_data(*tree))
    return with_proof(search, outcome, settings, statement)


def _reason(base: Arborescence, row: Any) -> Data:
    """The set and the target that a row comes from. The checker's row for them is at least as strong."""
    from scipy.sparse import csgraph, csr_array

    values, count = row.toarray()[0], len(base.y)
    x, y = values[base.x], values[base.y]
    if (y > 0).any():
        target, rest = int(np.argmax(y)), x == 0
        backwards = csr_array(
            (np.ones(rest.sum()), (base.heads[rest], base.tails[rest])), shape=(count, count)
        )
        form, inside = "cut", csgraph.breadth_first_order(backwards, target, return_predecessors=False)
    else:
        target = int(np.setdiff1d(base.heads[x > 0], np.flatnonzero(y))[0])
        form, inside = "subtour", np.append(np.flatnonzero(y), target)
    return {"form": form, "nodes": base.graph.nodes.take(np.sort(inside)), "target": base.graph.nodes[target]}


def _point_of(base: Arborescence, order: Indices, nodes: Indices, edges: Indices) -> Numbers:
    """The tree, hung from the root that the cuts allow."""
    allowed = np.flatnonzero(base.model.variables["r"].upper.scaled)
    candidates = np.concatenate([order, allowed])
    root, edges = int(candidates[np.isin(candidates, nodes)][0]), np.asarray(edges, np.int64)
    place = Tree.spanning(base.graph.with_edges(edges), root).rank
    against = place[base.graph.tails[edges]] > place[base.graph.heads[edges]]
    point = np.zeros(base.model.variable_count, np.int64)
    point[base.x[edges + against * base.graph.edge_count]] = point[base.y[nodes]] = point[base.r[root]] = 1
    return Numbers(point)
