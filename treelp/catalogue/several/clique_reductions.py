"""Kolen's reductions from CLIQUE (1982, sections 3.3 and 4.2), as generators of hard instances."""

from itertools import combinations
from typing import Any

from treelp.core.errors import unknown_choice
from treelp.core.exact import whole
from treelp.core.graph import Graph
from treelp.core.problem import Problem
from treelp.core.problems.mutual import MutualCenter, MutualMedian


def clique_reduction(problem: str, graph: Any, size: int) -> tuple[Problem, int]:
    """An instance of "mutual-median" or "mutual-center", and a threshold for its optimum.

    The optimum is at most the threshold exactly if `graph` has a clique of this size. The instance has three
    layers of the graph's nodes. Its edges join the first layer to the third; the thesis prints the second.

    >>> import treelp as tl
    >>> instance, threshold = tl.clique_reduction("mutual-median", [("a", "b")], 2)
    >>> tl.solve(instance).objective == threshold
    True
    """
    if problem not in ("mutual-median", "mutual-center"):
        raise unknown_choice("problem with a reduction", problem, ("mutual-median", "mutual-center"))
    graph, size, median = (
        Graph.of(graph).simple,
        whole(size, "the clique's size", 1),
        problem == "mutual-median",
    )
    hubs, members, nodes = ("s1", "s2") if median else ("s",), range(1, size + 1), range(graph.node_count)
    edges: list[Any] = [((hub, layer), (node, layer)) for hub in hubs for layer in range(3) for node in nodes]
    edges += [((node, layer), (node, layer + 1)) for node in nodes for layer in range(2)]
    edges += [((min(ends), 0), (max(ends), 2)) for ends in zip(graph.tails.tolist(), graph.heads.tolist())]
    flows = {
        ((j, layer), (hub, layer)): (size - j + 1, 2, j)[layer] if median else 1
        for j in members
        for layer in range(3)
        for hub in hubs
    }
    pairs = [((j, layer), (j, layer + 1)) for j in members for layer in range(2)] + [
        ((i, 0), (j, 2)) for i, j in combinations(members, 2)
    ]
    if median:
        return MutualMedian(edges, flows, dict.fromkeys(pairs, 2)), 3 * (size**2 + 3 * size)
    return MutualCenter(edges, flows, dict.fromkeys(pairs, 1)), 1
