"""Checks of a connected subgraph with k edges, and of the claim that there is none."""

from collections import Counter
from fractions import Fraction

from treelp.certificates import reading
from treelp.certificates.subgraphs import connected_subgraph, graph_components
from treelp.core.errors import VerificationError
from treelp.core.outcome import Data
from treelp.core.problems.k_subgraph import KSubgraph


def evaluate(problem: KSubgraph, solution: Data) -> Fraction:
    edges = connected_subgraph(problem.graph, solution)[1]
    if len(edges) != problem.k:
        raise VerificationError(f"the subgraph has {len(edges)} edges, but k is {problem.k}")
    return problem.graph.lengths.take(edges).total()


def refute(problem: KSubgraph, certificate: Data) -> None:
    claimed = reading.number(reading.part(certificate, "most_edges"), "the most edges")
    component = graph_components(problem.graph)
    most = max(Counter(component[node] for node in problem.graph.tails.tolist()).values(), default=0)
    if most != claimed or most >= problem.k:
        raise VerificationError(f"a component has {most} edges, and k is {problem.k}")
