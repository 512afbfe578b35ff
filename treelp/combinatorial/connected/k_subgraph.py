"""Connected subgraphs with k edges: exactly on forests, and by heuristics on any graph."""

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from treelp.combinatorial.connected import k_tree, steps
from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.dual_ascent import dual_ascent
from treelp.combinatorial.connected.reductions import WORK_FOR_AN_EDGE
from treelp.combinatorial.connected.tree_finder import TreeFinder
from treelp.core.arrays import Indices, Mask, inverse_of
from treelp.core.errors import counted
from treelp.core.kernels.running import expect
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Deadline, Settings
from treelp.core.tree import Tree

# The steps that the greedy may spend on trying further first edges.
EFFORT = 200_000
# The prices that the heuristic tries.
PRICES = 8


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
    edges = _greedy_edges(problem)
    steps.growth(
        "Greedy from its best start: the shortest edge that touches, each time", problem.graph, edges
    )
    return Outcome(
        subgraph_of(problem, edges), status="feasible", proof="none", bound=_shortest(problem).total()
    )


def _greedy_edges(problem: KSubgraph) -> Indices:
    by_length = np.argsort(problem.graph.lengths.scaled, kind="stable")
    return grown(problem, by_length, EFFORT // (10 * problem.k + 1) + 1)


def _shortest(problem: KSubgraph) -> Numbers:
    lengths = problem.graph.lengths
    return Numbers(np.sort(lengths.scaled)[: problem.k], lengths.scale)


def local_search(problem: KSubgraph, settings: Settings) -> tuple[Indices, Fraction]:
    """Good edges and a bound, from a bisection on a price for each edge that sets their number free."""
    lengths, edges, bound = problem.graph.lengths, _greedy_edges(problem), _shortest(problem).total()
    expect(WORK_FOR_AN_EDGE * len(lengths))
    # Below the shortest edge nothing pays, and beyond the greedy's longest all of its edges do.
    low, high = min(_shortest(problem), default=Fraction(0)), max(lengths.take(edges), default=Fraction(0))
    for _ in range(PRICES):
        settings.keep(partial(_stopped, problem, edges, bound))
        if bound == lengths.take(edges).total() or settings.deadline.passed:
            break
        price = (low + high) / 2
        chosen, least = _at_price(problem, price, settings.deadline)
        bound = max(bound, Fraction(math.ceil((least + price * problem.k) * lengths.scale), lengths.scale))
        trial = grown(problem, np.lexsort((np.unique(lengths.scaled, return_inverse=True)[1], ~chosen)), 3)
        edges = min(edges, trial, key=lambda each: lengths.take(each).total())
        low, high = (price, high) if chosen.sum() < problem.k else (low, price)
    return edges, bound


def heuristic(problem: KSubgraph, settings: Settings) -> Outcome:
    return replace(_stopped(problem, *local_search(problem, settings)), stopped=settings.deadline.passed)


def _stopped(problem: KSubgraph, edges: Indices, bound: Fraction) -> Outcome:
    return Outcome.stopped_at(subgraph_of(problem, edges), bound)


def _at_price(problem: KSubgraph, price: Fraction, deadline: Deadline) -> tuple[Mask, Fraction]:
    """The edges of a cheap connected subgraph if each earns `price`, and a bound on the cheapest.

    An edge that pays becomes free, and its gain becomes a prize at one of its ends.
    """
    graph, net = problem.graph, problem.graph.lengths.plus(-price)
    values = net.exact_array(net.largest_sum)
    cost = np.zeros(graph.node_count, values.dtype)
    np.add.at(cost, graph.tails, np.minimum(values, 0))
    free = replace(graph, lengths=Numbers(np.maximum(values, 0), net.scale)).simple
    connection = Connection(free, Numbers(cost, net.scale), np.zeros(0, np.int64))
    finder = TreeFinder(connection, deadline)
    tree = finder.first()
    assert tree is not None  # as every size is allowed
    tree = finder.improved(tree) or tree
    inside = connection.mask_of(tree.nodes)
    joining = np.isin(graph.pair_codes(), free.pair_codes()[tree.edges])
    chosen = joining | ((values <= 0) & (inside[graph.tails] | inside[graph.heads]))
    return chosen, dual_ascent(connection, connection.value(tree), deadline).base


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
