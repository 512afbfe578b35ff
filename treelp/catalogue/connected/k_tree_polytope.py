"""What section 4 of Fischetti et al. (1992) says of the k-tree polytope, for the polyhedral lab."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from treelp.combinatorial.connected.k_tree_node_sets import lightest_tree
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.outcome import Proof
from treelp.core.polyhedra import Vector, primitive
from treelp.core.problems.k_tree import KTree
from treelp.engine.entry import Polytope
from treelp.engine.solve import solve
from treelp.models.connected import k_tree as models

# The formulations in the paper's variables: x for the edges, then y for the nodes.
UNDIRECTED = ("subtour-facets", "subtour", "cut")
TITLES = {
    "x lower bound": "nonnegativity (4.3)",
    "y upper bound": "node bound (4.4)",
    "end": "subtour (3.3)",
    "subtour": "subtour (3.3)",
    "large": "large set (4.9)",
    "degree": "degree (4.12)",
}
# Up to here, trying every set of nodes is quick, and makes the oracle exact.
MOST_NODE_SETS = 15_000


def knowledge(problem: KTree, formulation: str | None) -> Polytope:
    if formulation not in (None, *UNDIRECTED):
        return Polytope(formulation)
    return Polytope(
        formulation or UNDIRECTED[0],
        space=models.undirected(problem)[0],
        maximise=partial(_heaviest_tree, problem),
        known=partial(models.subtour, problem, facets=True),
        titles=TITLES,
        canonical=partial(canonical_form, problem),
        undirected=("x",),
    )


def canonical_form(problem: KTree, row: Sequence[int]) -> Vector:
    """Definition 4.6: in `alpha x + beta y <= gamma`, the least alpha and the largest beta are 0."""
    edges = problem.graph.simple.edge_count
    constant, of_edges, of_nodes = row[0], row[1 : 1 + edges], row[1 + edges :]
    edge_shift, node_shift = max(of_edges, default=0), min(of_nodes)
    return primitive(
        [
            constant + edge_shift * problem.k + node_shift * (problem.k + 1),
            *(value - edge_shift for value in of_edges),
            *(value - node_shift for value in of_nodes),
        ]
    )


def _heaviest_tree(problem: KTree, objective: Sequence[int]) -> tuple[list[int] | None, Proof]:
    graph, costs = problem.graph.simple, -Numbers(objective)
    weighted = Graph(graph.nodes, graph.tails, graph.heads, costs[: graph.edge_count])
    instance = replace(problem, graph=weighted, weight=costs[graph.edge_count :])
    if math.comb(graph.node_count, problem.k + 1) > MOST_NODE_SETS:
        return _by_branch_and_cut(instance)
    if (tree := lightest_tree(instance)) is None:
        return None, "exact-algorithm"
    point = np.zeros(len(objective), np.int64)
    point[graph.edge_count + tree[0]] = point[tree[1]] = 1
    return point.tolist(), "exact-algorithm"


def _by_branch_and_cut(problem: KTree) -> tuple[list[int] | None, Proof]:
    result = solve(problem)
    if result.stopped:  # the search has no time limit, and keeps Ctrl-C to itself
        raise KeyboardInterrupt
    if result.solution is None:
        return None, result.proof
    edges, nodes = {frozenset(edge[:2]) for edge in result.solution["edges"]}, set(result.solution["nodes"])
    on_edges = [int(frozenset(edge[:2]) in edges) for edge in problem.graph.edge_rows()]
    return on_edges + [int(node in nodes) for node in problem.graph.nodes], result.proof
