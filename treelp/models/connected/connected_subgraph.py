"""The connected subgraph as an arborescence of free size."""

from treelp.core.problems.connected_subgraph import ConnectedSubgraph
from treelp.models.connected.arborescence import Arborescence


def directed(problem: ConnectedSubgraph, *, maximize: bool = True) -> Arborescence:
    """Branch-and-cut takes the other sense, in which weights are negated."""
    graph = problem.graph.simple
    return Arborescence.over(
        problem.name,
        graph,
        length=-graph.lengths if maximize else graph.lengths,
        weight=problem.weight if maximize else -problem.weight,
        required=problem.required,
        maximize=maximize,
    ).with_size_between(problem.min_nodes, problem.max_nodes)
