"""Handing the k-tree's heuristics and reductions to branch-and-cut."""

from collections.abc import Callable
from functools import partial

import numpy as np

from treelp.catalogue import searching
from treelp.catalogue.entry import Relaxation
from treelp.combinatorial.k_tree import Subtree, spanning_forest, too_large
from treelp.combinatorial.k_tree_bounds import lower_bound
from treelp.combinatorial.k_tree_heuristics import Heuristics
from treelp.combinatorial.k_tree_reductions import without_long_edges
from treelp.core.arrays import Floats
from treelp.core.graph import Graph
from treelp.core.outcome import Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Deadline, Settings
from treelp.core.tree import Tree
from treelp.models import k_tree as models
from treelp.models.arborescence import edge_values, tree_at
from treelp.models.linear.model import LinearModel
from treelp.separation.branch_and_cut import BranchAndCut, Incumbent
from treelp.separation.cut_loop import CutModel
from treelp.separation.directed_cuts import directed_cut_model
from treelp.separation.k_tree import UndirectedCuts

PRIM_STARTS = 50
SEARCH_ROUNDS = 10


def solve(formulation: str, problem: KTree, settings: Settings) -> Outcome:
    """The teaching formulations get the graph as it is; the directed one gets every aid."""
    with settings.deadline.catching_interrupts():
        graph = problem.graph.simple
        if formulation == "directed-cut":
            graph = without_long_edges(graph, problem.weight)
        guide = _Guide(problem, graph, settings.deadline)
        cuts = guide.cut_model(formulation)
        decode = partial(tree_at, cuts.model, graph)
        search = BranchAndCut(cuts, settings, decode, guide.incumbent(), guide.rounding(cuts.model))
        return searching.outcome_of(
            search, lambda tree: graph.subgraph_data(*tree), lambda: lower_bound(problem)
        )


def relax(formulation: str, problem: KTree, settings: Settings) -> Relaxation:
    cuts = _Guide(problem, problem.graph.simple, settings.deadline).cut_model(formulation)
    return searching.relaxation(cuts, settings)


class _Guide:
    """A first tree, and what it suggests for the model."""

    def __init__(self, problem: KTree, graph: Graph, deadline: Deadline) -> None:
        self._problem, self._graph = problem, graph
        self._heuristics = Heuristics(graph, problem.weight, problem.k + 1, problem.required)
        # On a forest the dynamic program is the other side of the check, so the search does without it.
        self._may_prune = spanning_forest(problem).extra_edge() is not None
        self._tree = None if too_large(problem) else self._heuristics.prim(PRIM_STARTS)
        if self._tree and self._may_prune:
            self._tree = self._heuristics.search(self._tree, SEARCH_ROUNDS, deadline)

    def incumbent(self) -> Incumbent | None:
        return self._valued(self._tree) if self._tree else None

    def _valued(self, tree: Subtree) -> Incumbent:
        return Incumbent(tree.weight(self._graph, self._problem.weight), tree)

    def rounding(self, model: LinearModel) -> Callable[[Floats], Incumbent] | None:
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
