"""Handing the k-tree's heuristics and reductions to branch-and-cut."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from treelp.catalogue.connected import search
from treelp.catalogue.connected.given_tree import given_tree
from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.distance_tests import by_distance
from treelp.combinatorial.connected.k_tree import Subtree, spanning_forest, too_large
from treelp.combinatorial.connected.k_tree_bounds import lower_bound
from treelp.combinatorial.connected.k_tree_heuristics import Heuristics
from treelp.combinatorial.connected.k_tree_methods import LARGE, keep_tree, local_search
from treelp.combinatorial.connected.reductions import WORK_FOR_AN_EDGE, Best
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
from treelp.models.connected.reading import forced_nodes, simple_graph
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.separation.directed_cuts import directed_cut_model
from treelp.separation.k_tree import UndirectedCuts

PRIM_STARTS = 50
SEARCH_ROUNDS = 10
FIRST_SECONDS = 30.0  # with the time that compiling may take


def solve(formulation: str, problem: KTree, settings: Settings) -> Outcome:
    """The directed formulation gets the family's every aid, except in a check or where steps are kept."""
    graph = simple_graph(problem.graph)
    expect(WORK_FOR_AN_EDGE * graph.edge_count)
    given = None if settings.in_check else given_tree(problem, settings)
    if settings.in_check or (settings.explain and not given) or too_large(problem):
        return _searched(formulation, problem, settings)
    aided = formulation == "directed-cut" and graph.edge_count <= LARGE
    if aided and not (given or problem.weight.largest) and "reductions" not in settings.options:
        # Without node weights the LP is nearly tight, and a short search ends sooner than the aids would.
        soon = settings.deadline.at_most(min(FIRST_SECONDS, settings.deadline.remaining / 4))
        first = _searched(formulation, problem, replace(settings, deadline=soon))
        if first.status == "optimal" or settings.deadline.passed:
            return first
    best = local_search(problem, settings, given)
    if aided:
        return search.from_best(problem.name, best, settings)
    if best.proven and graph.edge_count > LARGE:
        return best.outcome()
    return _searched(formulation, problem, settings, best)


def _searched(formulation: str, problem: KTree, settings: Settings, best: Best | None = None) -> Outcome:
    """In a check the search gets the whole graph, and no bound from the algorithms' side."""
    reductions, graph = search.chosen_reductions(settings), simple_graph(problem.graph)
    if formulation == "directed-cut" and "distance" in reductions and not settings.in_check:
        graph = by_distance(Connection.of(problem)).connection.graph
    guide = _Guide(problem, graph, Settings(settings.deadline) if best else settings)
    cuts = guide.cut_model(formulation)
    first = guide.incumbent()
    if best and best.value is not None and (first is None or best.value < first.value):
        first = Incumbent(best.value, (best.connection.graph, best.tree))
    branching = BranchAndCut(
        cuts,
        settings,
        lambda point: (graph, tree_at(cuts.model, graph, point)),
        first,
        guide.rounding(cuts.model),
    )
    return searching.outcome_of(
        branching,
        settings,
        lambda found: found[0].subgraph_data(*found[1]),
        lambda: best.bound if best else None if settings.in_check else lower_bound(problem),
    )


def relax(formulation: str, problem: KTree, settings: Settings) -> Relaxation:
    cuts = _Guide(problem, simple_graph(problem.graph), Settings(settings.deadline)).cut_model(formulation)
    return searching.relaxation(cuts, settings)


class _Guide:
    """A first tree, and what it suggests for the model."""

    def __init__(self, problem: KTree, graph: Graph, settings: Settings) -> None:
        self._problem, self._graph = problem, graph
        self._heuristics = Heuristics(graph, problem.weight, problem.k + 1, forced_nodes(problem))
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
        return Incumbent(tree.weight(self._graph, self._problem.weight), (self._graph, tree))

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
