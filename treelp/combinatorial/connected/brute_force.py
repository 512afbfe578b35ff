"""The k-tree by trying every set of k edges."""

from collections.abc import Iterable, Iterator
from math import comb, inf

import numpy as np

from treelp.combinatorial.brute_force import combinations
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.problems.k_tree import KTree


def cases(problem: KTree | KSubgraph) -> float:
    edge_count = problem.graph.edge_count
    return inf if min(problem.k, edge_count - problem.k) > 30 else comb(edge_count, problem.k)


def connected_subgraphs(graph: Graph, edge_count: int) -> Iterator[tuple[set[int], tuple[int, ...]]]:
    """The nodes and edges of every connected subgraph with this many edges."""
    if edge_count == 0:
        yield from (({node}, ()) for node in range(graph.node_count))
        return
    ends = [set(pair) for pair in zip(graph.tails.tolist(), graph.heads.tolist())]
    for edges in combinations(range(graph.edge_count), edge_count):
        nodes, waiting = set(ends[edges[0]]), set(edges)
        while joining := {edge for edge in waiting if ends[edge] & nodes}:
            nodes.update(*(ends[edge] for edge in joining))
            waiting -= joining
        if not waiting:
            yield nodes, edges


def lightest(
    graph: Graph, candidates: Iterable[tuple[set[int], tuple[int, ...]]], weight: Numbers | None = None
) -> Outcome:
    lengths, weights = list(graph.lengths), list(weight or Numbers.full(graph.node_count, 0))
    best = min(
        candidates,
        key=lambda c: sum(weights[node] for node in c[0]) + sum(lengths[edge] for edge in c[1]),
        default=None,
    )
    if best is None:
        return Outcome.infeasible("no set of edges will do")
    return Outcome(graph.subgraph_data(list(best[0]), np.array(best[1], np.int64)))


def solve(problem: KTree) -> Outcome:
    subgraphs = connected_subgraphs(problem.graph, problem.k)
    trees = (
        found for found in subgraphs if len(found[0]) == problem.k + 1 and found[0] >= set(problem.required)
    )
    return lightest(problem.graph, trees, problem.weight)
