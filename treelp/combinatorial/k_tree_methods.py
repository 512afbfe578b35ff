"""The k-tree heuristics as methods: each returns a tree, and a bound that shows how good it is."""

from treelp.combinatorial.k_tree import Subtree
from treelp.combinatorial.k_tree_bounds import lower_bound
from treelp.combinatorial.k_tree_heuristics import Heuristics
from treelp.combinatorial.steps import subgraphs as steps
from treelp.core.outcome import Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Deadline

# The steps that `local_search` may spend on Prim's starts, and again on its rounds.
EFFORT = 10**8


def prim(problem: KTree) -> Outcome:
    return _outcome(problem, _prim(_heuristics(problem)))


def spanning_tree(problem: KTree) -> Outcome:
    heuristics = _heuristics(problem)
    return _outcome(problem, heuristics.extend_and_prune(_prim(heuristics)))


def local_search(problem: KTree, deadline: Deadline) -> Outcome:
    heuristics, graph, size = _heuristics(problem), problem.graph, problem.k + 1
    round_steps = 50 * (graph.edge_count + graph.node_count) + min(graph.node_count * size // 5, EFFORT // 5)
    with deadline.catching_interrupts():
        tree = heuristics.prim(max(EFFORT // (100 * size), 1))
        return _outcome(
            problem, heuristics.search(tree, min(EFFORT // round_steps, graph.node_count, 100), deadline)
        )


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
