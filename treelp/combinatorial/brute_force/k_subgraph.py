"""The k-subgraph by trying every set of k edges."""

from treelp.combinatorial.connected.brute_force import connected_subgraphs, lightest
from treelp.core.outcome import Outcome
from treelp.core.problems.k_subgraph import KSubgraph


def solve(problem: KSubgraph) -> Outcome:
    return lightest(problem.graph, connected_subgraphs(problem.graph, problem.k))
