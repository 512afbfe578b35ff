"""The Steiner tree as an arborescence from its first terminal."""

from treelp.core.problems.steiner_tree import SteinerTree
from treelp.models.connected.arborescence import Arborescence


def directed(problem: SteinerTree) -> Arborescence:
    graph = problem.graph.simple
    return Arborescence.over(problem.name, graph, length=graph.lengths, required=problem.required)
