"""The k-tree heuristics as methods: each returns a tree, and a bound that shows how good it is."""

from dataclasses import replace

from treelp.combinatorial.connected import steps
from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.k_tree_bounds import lower_bound
from treelp.combinatorial.connected.k_tree_heuristics import Heuristics
from treelp.core.graph import Graph
from treelp.core.outcome import Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Settings

# The steps that `local_search` may spend on Prim's starts, and again on its rounds.
EFFORT = 10**8


def prim(problem: KTree) -> Outcome:
    return _outcome(problem, _prim(_heuristics(problem)))


def spanning_tree(problem: KTree) -> Outcome:
    heuristics = _heuristics(problem)
    return _outcome(problem, heuristics.extend_and_prune(_prim(heuristics)))


def first_tree(problem: KTree, settings: Settings) -> Outcome:
    """Prim's tree from one node."""
    tree = _heuristics(problem).prim(1)
    keep_tree(settings, problem, problem.graph.simple, tree)
    return _outcome(problem, tree)


def local_search(problem: KTree, settings: Settings) -> Outcome:
    heuristics, graph, size = _heuristics(problem), problem.graph, problem.k + 1
    round_steps = 50 * (graph.edge_count + graph.node_count) + min(graph.node_count * size // 5, EFFORT // 5)
    tree = heuristics.prim(max(EFFORT // (100 * size), 1))
    keep_tree(settings, problem, graph.simple, tree)
    rounds = min(EFFORT // round_steps, graph.node_count, 100)
    found = _outcome(problem, heuristics.search(tree, rounds, settings.deadline))
    return replace(found, stopped=found.status != "optimal" and settings.deadline.passed)


def keep_tree(settings: Settings, problem: KTree, graph: Graph, tree: Subtree) -> None:
    """Let a tree of `graph`, which is part of the problem's, stand if the method is abandoned."""
    settings.keep(lambda: Outcome.stopped_at(graph.subgraph_data(*tree), lower_bound(problem)))


def _prim(heuristics: Heuristics) -> Subtree:
    tree = heuristics.prim()
    steps.growth(
        "Prim's algorithm from its best start: the edges as it adds them", heuristics.graph, tree.edges
    )
    return tree


def _heuristics(problem: KTree) -> Heuristics:
    return Heuristics(problem.graph.simple, problem.weight, problem.k + 1, problem.required)


def _outcome(problem: KTree, tree: Subtree) -> Outcome:
    graph, bound = problem.graph.simple, lower_bound(problem)
    value = tree.weight(graph, problem.weight)
    if value == bound:
        return Outcome(graph.subgraph_data(*tree), value)
    return Outcome(graph.subgraph_data(*tree), value, status="feasible", proof="none", bound=bound)
