"""Handing the k-tree's heuristics and reductions to branch-and-cut."""

from collections.abc import Callable
from functools import partial

import numpy as np

from treelp.combinatorial.connected.k_tree import Subtree, spanning_forest, too_large
from treelp.combinatorial.connected.k_tree_bounds import lower_bound
from treelp.combinatorial.connected.k_tree_heuristics import Heuristics
from treelp.combinatorial.connected.k_tree_methods import first_tree, keep_tree
from treelp.combinatorial.connected.k_tree_reductions import without_long_edges
from treelp.core.arrays import Floats
from treelp.core.graph import Graph
from treelp.core.kernels.running import expect
from treelp.core.outcome import Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Settings
from treelp.core.tree import Tree
from treelp.engine import searching
from treelp.engine.entry import Relaxation
from treelp.linear.container import Model
from treelp.models.connected import k_tree as models
from treelp.models.connected.arborescence import edge_values, tree_at
from treelp.search.branch_and_cut import BranchAndCut, Incumbent
from treelp.search.cut_loop import CutModel
from treelp.separation.directed_cuts import directed_cut_model
from treelp.separation.k_tree import UndirectedCuts

PRIM_STARTS = 50
SEARCH_ROUNDS = 10
WORK_FOR_AN_EDGE = 1000
# With more edges, building the model takes long enough to try a tree and a simple bound first.
LARGE = 100_000


def solve(formulation: str, problem: KTree, settings: Settings) -> Outcome:
    """The teaching formulations get the graph as it is; the directed one gets every aid."""
    graph = problem.graph.simple
    expect(WORK_FOR_AN_EDGE * graph.edge_count)
    if graph.edge_count > LARGE and not (settings.in_check or too_large(problem)):
        first = first_tree(problem, settings)
        if first.status == "optimal":
            return first
    if formulation == "directed-cut":
        graph = without_long_edges(graph, problem.weight)
    guide, first_bound = _Guide(problem, graph, settings), partial(lower_bound, problem)
    cuts = guide.cut_model(formulation)
    decode = partial(tree_at, cuts.model, graph)
    search = BranchAndCut(cuts, settings, decode, guide.incumbent(), guide.rounding(cuts.model))
    return searching.outcome_of(search, settings, lambda tree: graph.subgraph_data(*tree), first_bound)


def relax(formulation: str, problem: KTree, settings: Settings) -> Relaxation:
    cuts = _Guide(problem, problem.graph.simple, Settings(settings.deadline)).cut_model(formulation)
    return searching.relaxation(cuts, settings)


class _Guide:
    """A first tree, and what it suggests for the model."""

    def __init__(self, problem: KTree, graph: Graph, settings: Settings) -> None:
        self._problem, self._graph = problem, graph
        self._heuristics = Heuristics(graph, problem.weight, problem.k + 1, problem.required)
        # On a forest the dynamic program is the other side of the check, so the search does without it.
        self._may_prune = spanning_forest(problem).extra_edge() is not None
        self._tree = None if too_large(problem) else self._heuristics.prim(PRIM_STARTS)
        if self._tree:
            keep_tree(settings, problem, graph, self._tree)
        if self._tree and self._may_prune:
            self._tree = self._heuristics.search(self._tree, SEARCH_ROUNDS, settings.deadline)
            keep_tree(settings, problem, graph, self._tree)

    def incumbent(self) -> Incumbent | None:
        return self._valued(self._tree) if self._tree else None

    def _valued(self, tree: Subtree) -> Incumbent:
        return Incumbent(tree.weight(self._graph, self._problem.weight), tree)

    def rounding(self, model: Model) -> Callable[[Floats], Incumbent] | None:
        if not (self._tree and self._may_prune):
            return None
        return lambda point: self._valued(self._heuristics.guided(edge_values(model, self._graph, point)))

    def cut_model(self, formulation: str) -> CutModel:
        if formulation != "directed-cut":
            cuts = UndirectedCuts(self._problem, facets=formulation == "subtour-facets")
            return cuts.cut_model(cuts.cuts if formulation == "cut" else cuts.subtours)
        base, key = models.directed(self._problem, self._graph), self._heuristics.key
        if not self._tree or not len(self._tree.edges):
            return directed_cut_model(base)
        used = key[self._tree.edges]
        return directed_cut_model(
            base, self._centrality(self._tree), key <= used.max(), key <= np.quantile(used, 0.8)
        )

    def _centrality(self, tree: Subtree) -> Floats:
        """How much of the tree hangs on each node: a good tree is unlikely to do without a central one."""
        below = Tree.spanning(self._graph.with_edges(tree.edges), tree.nodes[0]).size[tree.nodes]
        centrality = np.zeros(self._graph.node_count)
        centrality[tree.nodes] = np.minimum(below, len(tree.nodes) + 1 - below)
        return centrality
