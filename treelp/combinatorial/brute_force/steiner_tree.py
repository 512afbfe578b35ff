"""The Steiner tree by trying every set of edges."""

from treelp.combinatorial.connected.brute_force import connected_subgraphs, lightest
from treelp.core.outcome import Outcome
from treelp.core.problems.steiner_tree import SteinerTree


def cases(problem: SteinerTree) -> float:
    return 2 ** min(problem.graph.edge_count, 64)


def solve(problem: SteinerTree) -> Outcome:
    graph, terminals = problem.graph, set(problem.required)
    subgraphs = (found for size in range(graph.edge_count + 1) for found in connected_subgraphs(graph, size))
    return lightest(
        graph, (found for found in subgraphs if len(found[0]) > len(found[1]) and found[0] >= terminals)
    )
