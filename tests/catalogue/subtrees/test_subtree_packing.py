from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import treelp as tl
from tests import strategies
from tests.support import assert_cross_checks, assert_rejected, assert_same_in_mode

PATH = [("a", "b"), ("b", "c")]


@st.composite
def packings(draw, monotone):
    tree = draw(strategies.trees())
    root = draw(st.sampled_from(list(tree.nodes)))
    unit = draw(st.sampled_from([1, 1, Fraction(1, 2)]))
    capacity = {root: draw(st.integers(0, 2)) * unit}
    for parent, child in nx.bfs_edges(tree.to_networkx(), root):
        step = draw(st.sampled_from([0, 0, 1])) * unit
        capacity[child] = capacity[parent] + step if monotone else draw(st.integers(0, 3)) * unit
    family = draw(st.lists(strategies.subtrees(tree), max_size=5))
    weight = draw(strategies.lists_of(strategies.signed, len(family)))
    return tl.SubtreePacking(tree, family, weight=weight, capacity=capacity, root=root)


@given(packings(monotone=True))
def test_monotone_capacities_are_certified_and_the_lp_is_integral(problem):
    report = assert_cross_checks(problem)
    greedy, recursion = report.runs[:2]
    assert greedy.proof == recursion.proof == "certificate"
    assert greedy.certificate == recursion.certificate  # formula (1) of the paper
    assert (report.lp_bound, report.lp_integral) == (report.objective, True)
    assert_same_in_mode(problem, "big")


@given(packings(monotone=False))
def test_any_capacities_are_solved(problem):
    assert tl.solve(problem).objective == tl.solve(problem, "brute-force").objective


def test_falling_capacity_goes_to_the_ilp_with_the_reason():
    problem = tl.SubtreePacking(
        [("r", "s")], [["r", "s"]], capacity={"r": 2, "s": 1}
    )  # the greedy would say 2
    result = tl.solve(problem)
    assert (result.objective, result.method, result.proof) == (1, "ilp", "certificate")
    assert "from 2 at node 'r' to 1 at node 's' (it would not with the root 's')" in result.notes[0]
    with pytest.raises(tl.InputError, match="greedy does not apply"):
        tl.solve(problem, "greedy")


def test_a_gap_without_monotone_capacities_is_a_finding():
    report = tl.check(tl.example("subtree-packing", "wide-hub"))
    assert (report.agree, report.objective, report.lp_bound, report.lp_integral) == (
        True,
        1,
        Fraction(3, 2),
        False,
    )


def test_totals_beyond_int64_are_exact_and_floats_claim_nothing():
    problem = tl.SubtreePacking(
        PATH, [["a"], ["b", "c"], ["c"]], weight=[2**62, 2**62 + 1, 2**62], capacity=2**40
    )
    result = tl.solve(problem)
    assert (result.objective, result.proof) == ((2**63 + 1) * 2**40, "certificate")
    rough = tl.solve(problem, arithmetic="float")
    assert (rough.status, rough.proof, rough.certificate, rough.bound) == ("feasible", "none", None, None)


def test_a_long_path_needs_no_recursion():
    count = 20_000
    tree = tl.Graph.from_arrays(np.arange(count - 1), np.arange(1, count))
    problem = tl.SubtreePacking(tree, [[node, node + 1] for node in range(count - 1)])
    assert tl.solve(problem).objective == count // 2


def test_networkx_labels_attributes_and_sparse_subtrees():
    graph = nx.Graph([((0, 0), (0, 1)), ((0, 1), frozenset("x"))])
    nx.set_node_attributes(graph, 2, "room")
    problem = tl.SubtreePacking(graph, csr_array([[1, 1, 0], [0, 1, 1]]), weight=[1, 3], capacity="room")
    result = assert_cross_checks(problem).runs[0]
    assert result.solution["subtrees"] == {1: 2}
    assert set(result.certificate["dual"]) <= set(graph)


@pytest.mark.parametrize(
    ("solution", "dual", "message"),
    [
        ({"ab": 1, "bc": 1}, None, "node 'b' carries 2, above its capacity 1"),
        ({"ab": "1/2"}, None, "no multiple of 1"),
        ({"ab": -1}, None, "below 0"),
        ({"cd": 1}, None, "unknown subtree 'cd'"),
        ({"bc": 1}, {"b": 2}, "subtree 'bc' add up to 2, below its weight 3"),
        ({"bc": 1}, {"a": -1, "b": 4}, "node 'a' is -1, below 0"),
        ({"ab": 1}, {"b": 3}, "proves only the bound 3"),
    ],
)
def test_checker_rejects(solution, dual, message):
    problem = tl.SubtreePacking(PATH, {"ab": ["a", "b"], "bc": ["b", "c"]}, weight=[2, 3])
    proof = {"certificate": {"dual": dual}, "proof": "certificate"} if dual else {}
    assert_rejected(problem, message, solution={"subtrees": solution}, **proof)


@pytest.mark.parametrize("name", ["ex001", "ex005", "ex009"])
def test_pace_decompositions(data, name):
    report = tl.check(tl.read("subtree-packing", data / "decompositions" / f"{name}.td"))
    assert (report.agree, report.lp_integral, report.runs[0].proof) == (True, True, "certificate")
