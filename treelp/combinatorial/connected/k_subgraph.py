"""Connected subgraphs with k edges: exactly on forests, and greedily on any graph."""

import heapq

import numpy as np

from treelp.combinatorial.connected import k_tree, steps
from treelp.core.arrays import Indices, inverse_of
from treelp.core.errors import counted
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.problems.k_tree import KTree
from treelp.core.tree import Tree

# The steps that the greedy may spend on trying further first edges.
EFFORT = 200_000


def _component_edges(problem: KSubgraph) -> Indices:
    """For each node, the number of edges in its component."""
    forest = Tree.spanning(problem.graph)
    below = forest.sums_below(np.bincount(problem.graph.tails, minlength=forest.node_count))
    return forest.sums_above(below * (forest.parent < 0))


def too_large(problem: KSubgraph) -> Outcome | None:
    most = int(_component_edges(problem).max())
    if problem.k <= most:
        return None
    reason = (
        f"k = {counted(problem.k, 'edge')}, but no component has more than {most:,}; use -k {most} or less"
    )
    return Outcome.infeasible(reason, {"most_edges": most})


def obstacle(problem: KSubgraph) -> str | None:
    if (edge := Tree.spanning(problem.graph).extra_edge()) is not None:
        return f"the graph has a cycle, through edge {problem.graph.edge_name(edge)}"
    return k_tree.obstacle(_as_k_tree(problem))


def dynamic_program(problem: KSubgraph) -> Outcome:
    """In a forest, every connected subgraph is a tree."""
    return k_tree.dynamic_program(_as_k_tree(problem))


def _as_k_tree(problem: KSubgraph) -> KTree:
    return KTree(problem.graph, problem.k, weight=0)


def greedy(problem: KSubgraph) -> Outcome:
    graph = problem.graph
    bound = Numbers(np.sort(graph.lengths.scaled)[: problem.k], graph.lengths.scale).total()
    edges = grown(
        problem, np.argsort(graph.lengths.scaled, kind="stable"), EFFORT // (10 * problem.k + 1) + 1
    )
    steps.growth("Greedy from its best start: the shortest edge that touches, each time", graph, edges)
    return Outcome(subgraph_of(problem, edges), status="feasible", proof="none", bound=bound)


def subgraph_of(problem: KSubgraph, edges: Indices) -> Data:
    graph = problem.graph
    return graph.subgraph_data(
        np.union1d(graph.tails[edges], graph.heads[edges]) if len(edges) else [0], edges
    )


def grown(problem: KSubgraph, edge_order: Indices, attempts: int) -> Indices:
    """From each of the first few edges, keep adding the first edge that touches. Returns the lightest."""
    graph = problem.graph
    starts, _, incident = graph.adjacency
    places = inverse_of(edge_order)[incident].tolist()
    ends = list(zip(graph.tails[edge_order].tolist(), graph.heads[edge_order].tolist()))

    def grow(first: int) -> Indices:
        waiting, taken, reached = [first], dict[int, None](), set[int]()
        while len(taken) < problem.k:
            place = heapq.heappop(waiting)
            taken[place] = None
            for node in set(ends[place]) - reached:
                reached.add(node)
                for other in places[starts[node] : starts[node + 1]]:
                    heapq.heappush(waiting, other)
        return edge_order[list(taken)]

    firsts = np.flatnonzero(_component_edges(problem)[graph.tails[edge_order]] >= problem.k)[:attempts]
    return min(
        map(grow, firsts.tolist()),
        key=lambda edges: graph.lengths.take(edges).total(),
        default=edge_order[:0],
    )
