"""Each part of the family's core alone, against brute force."""

from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import treelp as tl
from tests.connections import connected_subgraphs
from treelp.combinatorial.connected.brute_force import connected_subgraphs as subgraphs
from treelp.combinatorial.connected.connection import Connection
from treelp.combinatorial.connected.degree_tests import TESTS, by_degree
from treelp.combinatorial.connected.distance_tests import by_distance, by_special_distance
from treelp.combinatorial.connected.dual_ascent import dual_ascent
from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.reductions import by_bound
from treelp.combinatorial.connected.tree_finder import TreeFinder
from treelp.core.settings import Deadline

some = settings(max_examples=40)
REDUCTIONS = {
    **{test: partial(by_degree, tests=(test,)) for test in TESTS},
    "degree": by_degree,
    "distance": by_distance,
    "special": by_special_distance,
}


def cheapest(connection):
    trees = (
        Subtree(np.array(sorted(nodes)), np.array(edges, np.int64))
        for size in range(connection.fewest, connection.room + 1)
        for nodes, edges in subgraphs(connection.graph, size - 1)
        if len(nodes) == size
    )
    return min(filter(connection.allows, trees), key=connection.value, default=None)


def solved(problem):
    connection = Connection.of(problem)
    assume(connection.is_joined and (tree := cheapest(connection)))
    return connection, connection.value(tree)


def cost_of(problem, tree):
    """By the checker, which also confirms that this is a tree of the instance."""
    return -tl.verify(problem, {"solution": problem.graph.simple.subgraph_data(*tree)}).objective


@pytest.mark.parametrize("name", REDUCTIONS)
@given(st.data())
@some
def test_a_reduction_keeps_an_optimum(name, data):
    problem = data.draw(connected_subgraphs(sizes=name in ("degree", "distance", "special")))
    connection, optimum = solved(problem)
    reduced = REDUCTIONS[name](connection)
    tree = cheapest(reduced.connection)
    assert reduced.connection.value(tree) == cost_of(problem, reduced.lift(tree)) == optimum


@pytest.mark.parametrize(
    ("name", "edges", "terminals", "left"),
    [
        ("leaf", "ab1 bc1 ca1 cd1 ae1", "bd", 3),
        ("passage", "ab1 bc1 cd1 ad4", "ad", 1),
        ("nearest", "ah1 hb1 ab3 bc1", "ab", 1),
        ("distance", "ab1 bc1 ac3", "a", 2),
        ("special", "ab2 bc2 ac3", "abc", 2),
    ],
)
def test_a_reduction_removes_what_it_should(name, edges, terminals, left):
    problem = tl.SteinerTree([(u, v, int(length)) for u, v, length in edges.split()], list(terminals))
    assert REDUCTIONS[name](Connection.of(problem)).connection.graph.edge_count == left


@given(connected_subgraphs(), st.sampled_from([0, 1, 1, 5, 10**30]))
@settings(max_examples=80)
def test_dual_ascent_bounds_and_keeps_a_tree_that_beats_the_upper_bound(problem, excess):
    connection, optimum = solved(problem)
    upper = optimum + Fraction(excess, connection.integers.scale)
    ascent = dual_ascent(connection, upper, Deadline())
    assert ascent.bound <= optimum
    assert dual_ascent(connection, None, Deadline()).bound <= optimum
    if excess:
        reduced = by_bound(connection, ascent, upper)
        assert cost_of(problem, reduced.lift(cheapest(reduced.connection))) == optimum


def test_dual_ascent_closes_a_star_and_rules_out_the_detour():
    connection = Connection.of(tl.example("steiner-tree"))
    ascent = dual_ascent(connection, Fraction(6), Deadline())
    assert ascent.bound == 5
    assert by_bound(connection, ascent, Fraction(5)) is None
    assert by_bound(connection, ascent, Fraction(6)).connection.graph.edge_count < 5


@given(connected_subgraphs())
@some
def test_every_way_of_finding_a_tree_gives_one(problem):
    connection, optimum = solved(problem)
    finder, graph = TreeFinder(connection, Deadline()), connection.graph
    trees = [
        finder.first(),
        *finder.starts(2),
        finder.guided(np.ones(graph.edge_count), np.ones(graph.node_count)),
    ]
    assert all(trees) or (problem.max_nodes and len(problem.terminals) > 1)
    for tree in [*filter(None, trees), *(finder.shaken(trees[0], 2) if trees[0] else ())]:
        assert cost_of(problem, tree) >= optimum


@pytest.mark.parametrize(
    ("edges", "start", "cost"),
    [
        ("ax4 xb4 ay3 yz1 zb3 bc1", "axbc", 8),
        ("ax3 bx3 cx3 ap2 pb2 bq2 qc2", "abcx", 8),
        ("ab5 bc5 ah3 bh3 ch3", "abc", 9),
    ],
    ids=["key path", "key node", "insertion"],
)
def test_local_search_makes_each_move(edges, start, cost):
    problem = tl.SteinerTree([(u, v, int(length)) for u, v, length in edges.split()], list("abc"))
    connection, nodes = Connection.of(problem), problem.graph.nodes.positions(list(start), "")
    tree = TreeFinder(connection, Deadline()).improved(Subtree(nodes, nodes[:0]))
    assert connection.value(tree) == cost


@pytest.mark.parametrize("seed", range(4))
def test_the_heuristic_is_no_worse_than_mehlhorns(seed):
    problem = tl.generate("steiner-tree", 60, seed=seed)
    graph = problem.graph.simple.to_networkx()
    theirs = nx.approximation.steiner_tree(graph, problem.terminals, weight="length", method="mehlhorn")
    result = tl.solve(problem, "heuristic")
    assert result.bound <= result.objective <= sum(length for *_, length in theirs.edges(data="length"))
