import json
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, cycle, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from tests.catalogue.subtrees.test_subtree_packing import packings
from tests.strategies import lists_of, nonnegative, signed
from tests.support import assert_cross_checks, assert_rejected, assert_same_in_mode
from treelp.catalogue.subtrees import theorems
from treelp.certificates.subtrees import lot_sizing as checker
from treelp.certificates.subtrees.subtree_cover import check_fork_free
from treelp.combinatorial.subtrees.forks import find_fork
from treelp.combinatorial.subtrees.rooted_packing import recursion
from treelp.core.subtrees import Subtrees
from treelp.core.tree import Tree

PATH = [("a", "b"), ("b", "c")]
ALONE = {"center": "b", "amount": "3/4", "nodes": ["b"]}


@given(
    strategies.trees(5), st.booleans(), st.sampled_from([1, 1, Fraction(1, 3), Fraction(1, 10)]), st.data()
)
def test_rooted_packing(tree, monotone, unit, data):
    count = tree.node_count
    level = data.draw(lists_of(st.integers(0, 1), count))
    capacity = (
        1 + np.minimum(Tree.of(tree).sums_above(np.array(level)), 1) if monotone else np.array(level) * 2
    )
    values, exact = data.draw(lists_of(signed, count * count)), data.draw(lists_of(st.booleans(), count))
    problem = tl.RootedPacking(tree, values, capacity=[unit * int(a) for a in capacity], exact=exact)
    report = assert_cross_checks(problem)
    assert not monotone or report.runs[0].proof == "certificate"
    point = Counter()
    for part in report.runs[0].solution["subtrees"]:
        point.update({(part["center"], node): part["amount"] for node in part["nodes"]})
    again = Counter()
    for part in tl.weighted_subtrees(problem, point):
        again.update({(part.center, node): part.weight for node in part.nodes})
    assert again == point


def test_capacities_may_be_fractions_or_floats():
    values = {("a", "a"): -1, ("a", "b"): 5, ("b", "b"): 2}
    problem = tl.RootedPacking([("a", "b")], values, capacity=[0.5, 1.25])
    assert assert_cross_checks(problem).objective == 4 * 0.5 + 2 * 0.75
    assert_rejected(problem, "no multiple of 1/4", solution={"subtrees": [{**ALONE, "amount": "1/8"}]})
    assert_rejected(problem, "carries 1.5, but its capacity is 1.25", solution={"subtrees": [ALONE] * 2})
    report = tl.check(tl.RootedPacking([("a", "b")], values, capacity=[0.1, 0.1 + 0.2]))
    assert (report.runs[0].proof, report.disagreements) == ("certificate", ())
    assert report.objective == Fraction("0.80000000000000008")


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_hold_a_solution_of_d2(seed):
    problem = tl.generate("rooted-packing", 6, seed=seed)
    result, graph = tl.solve(problem, explain=True), problem.tree.to_networkx()
    y, z = result.certificate["dual"], {row[:2]: row[-1] or 0 for row in result.steps[1].rows}
    assert min(z.values()) == 0 < max(z.values())
    for (u, v), value in zip(product(graph, graph), problem.values):
        beyond = set(graph[v]) - set(nx.shortest_path(graph, u, v))
        assert y.get(v, 0) + z[u, v] - sum(z[u, w] for w in beyond) >= value


def test_theorem_3_on_every_vertex_of_q2(monkeypatch):
    pytest.importorskip("ppl")
    problem = tl.RootedPacking(PATH, {}, capacity=[0.5, 0.5, 1.5], exact={"b": 1})
    found = tl.polytope.theorems(problem)
    assert (found.holds, len(found.claims), found.vertex_count > 10) == (True, 3, True)
    with pytest.raises(tl.InputError, match="Theorem 3 needs monotone"):
        tl.polytope.theorems(replace(problem, capacity=[2, 1, 1]))
    monkeypatch.setattr(theorems, "recursion", lambda given: recursion(replace(given, values=-given.values)))
    monkeypatch.setattr(theorems, "confirm", lambda _, outcome: outcome)
    assert [claim.holds for claim in tl.polytope.theorems(problem).claims] == [False, False, True]


@given(packings(monotone=True), st.sampled_from([1, Fraction(1, 3)]))
def test_a_point_of_q1_is_a_sum_of_one_packings(problem, shrink):
    point = {name: amount * shrink for name, amount in tl.solve(problem).solution["subtrees"].items()}
    parts, total = tl.one_packings(problem, point), Counter()
    for part in parts:
        nodes = [node for name in part.subtrees for node in problem.subtrees.members.row(name)]
        assert len(nodes) == len(set(nodes))
        total.update(dict.fromkeys(part.subtrees, part.weight))
    assert total == point
    assert shrink < 1 or len({part.node for part in parts}) == len(parts)


def test_points_outside_the_polytopes_are_refused():
    with pytest.raises(tl.InputError, match="not in Q1"):
        tl.one_packings(tl.SubtreePacking(PATH, [["a", "b"], ["b"]]), [1, 1])
    for point in ({("a", "b"): 1}, {("a", "a"): 1, ("a", "c"): 1}, {("a", "a"): 2}):
        with pytest.raises(tl.InputError, match="not in Q2"):
            tl.weighted_subtrees(tl.RootedPacking(PATH, {}), point)


@st.composite
def families(draw):
    tree = draw(strategies.trees(6))
    singles = [[node] for node in tree.nodes] if draw(st.integers(0, 3)) else []
    return tree, draw(st.lists(strategies.subtrees(tree), max_size=4)) + singles


@given(families(), st.data())
def test_subtree_partition(family, data):
    tree, subtrees = family
    node_cost = {
        (at, node): data.draw(signed)
        for at, nodes in enumerate(subtrees)
        for node in nodes
        if data.draw(st.booleans())
    }
    problem = tl.SubtreePartition(
        tree, subtrees, cost=data.draw(lists_of(signed, len(subtrees))), node_cost=node_cost
    )
    assert assert_cross_checks(problem).runs[0].proof == "certificate"
    assert_same_in_mode(problem, "big")


@given(families(), st.data())
@settings(max_examples=60)
def test_subtree_cover(family, data):
    problem = tl.SubtreeCover(*family, cost=data.draw(lists_of(nonnegative, len(family[1]))))
    report, found = assert_cross_checks(problem), tl.classify(*family)
    assert ("partition" not in report.skipped) == found["fork_free"].holds
    assert ("greedy" not in report.skipped) == found["totally_balanced"].holds
    assert {run.proof for run in report.runs if run.method in ("partition", "greedy")} <= {"certificate"}


def has_fork(graph, one, other):
    def hull(nodes):
        return {node for pair in combinations(nodes, 2) for node in nx.shortest_path(graph, *pair)}

    return bool(hull(one - other) & hull(other - one))


def test_both_fork_tests_follow_the_definition_on_every_pair_of_subtrees():
    graph = nx.Graph([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5), (3, 6)])
    sets = (set(nodes) for size in range(3, 6) for nodes in combinations(graph, size))
    subtrees, forked = [nodes for nodes in sets if nx.is_connected(graph.subgraph(nodes))], Counter()
    trees = [Tree.of(graph, root) for root in graph]
    for tree, pair in zip(cycle(trees), combinations(subtrees, 2)):
        family = Subtrees.of(tree, pair)
        forked[expected := has_fork(graph, *pair)] += 1
        assert (find_fork(tree, family) is not None) == expected
        with pytest.raises(tl.VerificationError, match="have a fork") if expected else nullcontext():
            check_fork_free(tree, family)
    assert min(forked[True], forked[False]) > 10


def test_a_fork_sends_a_family_to_the_greedy_if_it_is_totally_balanced_and_else_to_the_ilp():
    star = [(0, leaf) for leaf in range(1, 5)]
    result = tl.solve(tl.SubtreeCover(star, [[0, 1, 2], [0, 3, 4], [0, 2, 3], [0, 1, 3]]))
    assert (result.objective, result.method, "fork" in result.certificate) == (2, "ilp", True)
    assert "not totally balanced" in result.notes[1]
    result = tl.solve(tl.example("subtree-cover", "kolen-7"))
    assert (result.objective, result.method, result.proof) == (2, "greedy", "certificate")


def test_wrong_duals_of_a_cover():
    forked, free = (tl.example("subtree-cover", name) for name in ("figure-1", "figure-2"))
    # These prices do bound the partitions of Figure 1, by 3, but a cover costs 2.
    prices = {0: -1, 1: 1, 2: 1, 3: 1, 4: 1}
    assert_rejected(forked, "have a fork", certificate={"partition_dual": prices})
    assert_rejected(forked, "below 0", certificate={"dual": prices})
    assert_rejected(forked, "'T2' costs less", certificate={"dual": {3: 1, 4: "1/9"}})
    assert_rejected(free, "a piece of subtree 'T1'", certificate={"partition_dual": {0: -5, 1: 2}})
    assert_rejected(free, "is empty", certificate={})
    result = tl.solve(free)
    assert (result.proof, sum(result.certificate["partition_dual"].values())) == ("certificate", 2)
    dearer = {"solution": {"subtrees": ["T1", "T2", "T3"]}, "certificate": result.certificate}
    assert tl.verify(free, dearer).status == "feasible"


def test_figures_1_and_2():
    forked = tl.solve(tl.example("subtree-cover", "figure-1"))
    assert (forked.objective, forked.method, forked.proof) == (2, "greedy", "certificate")
    assert set(forked.certificate["fork"]["subtrees"]) == {"T1", "T2"}
    assert tl.solve(tl.example("subtree-partition", "figure-1-parts")).objective == 3
    report = tl.check(tl.example("subtree-cover", "figure-2"))
    assert (report.runs[0].method, report.objective, report.lp_bound) == ("partition", 2, Fraction(3, 2))


@given(st.integers(1, 6), st.data())
@settings(max_examples=60)
def test_lot_sizing(count, data):
    demand, setup, unit, holding, backlog = (data.draw(lists_of(nonnegative, count)) for _ in range(5))
    backlog, stock = data.draw(st.sampled_from([None, backlog])), data.draw(st.just(0) | nonnegative)
    problem = tl.LotSizing(
        demand, setup=setup, unit=unit, holding=holding, backlog=backlog, initial_stock=stock
    )
    assert [run.proof for run in assert_cross_checks(problem).runs[:2]] == ["certificate"] * 2
    assert_same_in_mode(problem, "big")


def dearest_lot(problem, price):
    """The most by which the prices of a run of periods exceed its cost from a source within it."""
    periods = range(len(price))

    def gain(source, period):
        carried = problem.holding[source:period] if source <= period else problem.backlog[period:source]
        return price[period] - problem.demand[period] * (problem.unit[source] + sum(carried))

    return max(
        sum(gain(source, period) for period in range(first, last + 1)) - problem.setup[source]
        for source in periods
        for first in (periods[: source + 1] if problem.backlog else [source])
        for last in periods[source:]
    )


@pytest.mark.parametrize("factor", [1, Fraction(1, 7), 10**25], ids=str)
def test_a_lot_sizing_dual_passes_exactly_if_no_lot_profits(factor):
    rng, passed = np.random.default_rng(0), Counter()
    for trial in range(60):
        demand, setup, unit, holding, backlog = rng.integers(
            0, [4, 30, 5, 3, 3], (trial % 8 + 1, 5)
        ).T.tolist()
        costs = {"setup": setup, "unit": unit, "holding": holding, "backlog": backlog if trial % 3 else None}
        problem = tl.LotSizing(
            demand, **{name: cost and [factor * each for each in cost] for name, cost in costs.items()}
        )
        dual = tl.solve(problem).certificate["dual"]
        price = [dual.get(period, 0) for period in problem.periods]
        for period, shift in zip(rng.permutation(np.flatnonzero(demand)), (1, -1, -1)):
            price[period] += shift * factor
        claim = {"certificate": {"dual": dict(enumerate(price, 1))}}
        passed[valid := dearest_lot(problem, price) <= 0] += 1
        if valid:
            assert checker.certify(problem, claim["certificate"]) == sum(price)
        else:
            assert_rejected(problem, "costs less than its duals", **claim)
    assert min(passed[True], passed[False]) >= 10


def test_wrong_lot_sizing_duals():
    problem = tl.LotSizing([5, 5], setup=9, holding=1, initial_stock=6)
    result = tl.solve(problem)
    assert (result.objective, result.certificate) == (10, {"dual": {2: 9}})
    assert_rejected(problem, "period 1 needs no production", certificate={"dual": {1: 1, 2: 8}})
    assert_rejected(problem, "made in period 2 costs less", certificate={"dual": {2: 10}})
    assert_rejected(problem, "fields are among dual", certificate={"prices": {}})
    early = {"solution": {"production": {1: 4}}, "certificate": result.certificate}
    assert tl.verify(problem, early).status == "feasible"


@pytest.mark.parametrize("seed", range(6))
def test_the_two_lot_sizing_programs_agree_on_long_horizons(seed):
    problem = tl.generate("lot-sizing", 150, seed=seed)
    assert tl.solve(problem).objective == tl.solve(problem, "rooted-packing").objective


def test_no_demand_needs_no_set_up():
    assert tl.solve(tl.LotSizing([0], setup=7), "rooted-packing").objective == 0


def test_published_lot_sizing_optima(data):
    for item in json.loads((data / "lot-sizing" / "instances.json").read_text()):
        fields = {key: item[key] for key in ("setup", "unit", "holding", "backlog", "initial_stock")}
        report = tl.check(tl.LotSizing(item["demand"], **fields))
        assert report.agree
        assert item["published_optimum"] in (None, report.objective), item["name"]


def test_checkers_reject():
    packing = tl.RootedPacking(PATH, {("a", "a"): 1, ("a", "b"): 2}, exact={"c": 1})
    alone = {"center": "c", "amount": 1, "nodes": ["c"]}
    for parts, dual, message in [
        ([], None, "node 'c' carries 0"),
        ([alone, alone], None, "carries 2"),
        ([{**alone, "center": "a"}], None, "not in its subtree"),
        ([{**alone, "nodes": ["a", "c"]}], None, "not a subtree"),
        ([{**alone, "amount": "1/2"}], None, "no multiple"),
        ([alone], {"a": 1, "b": 1}, "centre 'a' is worth more"),
        ([alone], {"a": -1, "b": 9}, "negative dual"),
    ]:
        assert_rejected(packing, message, solution={"subtrees": parts}, certificate=dual and {"dual": dual})
    family = {"L": ["a", "b"], "R": ["b", "c"]}
    partition, cover = tl.SubtreePartition(PATH, family), tl.SubtreeCover(PATH, family)
    left, right = {"subtree": "L", "nodes": ["a"]}, {"subtree": "R", "nodes": ["b", "c"]}
    assert_rejected(partition, "not in exactly one piece", solution={"pieces": [right]})
    assert_rejected(partition, "not in the subtree", solution={"pieces": [left, {**right, "subtree": "L"}]})
    assert_rejected(
        partition,
        "subtree 'L' costs less",
        solution={"pieces": [left, right]},
        certificate={"dual": {"a": 2, "b": -5}},
    )
    assert_rejected(cover, "node 'c' is not covered", solution={"subtrees": ["L"]})
    assert_rejected(cover, "in no subtree", status="infeasible", certificate={"uncovered": ["a"]})
    assert_rejected(tl.LotSizing([1, 1]), "period 1 ends with unmet", solution={"production": {2: 2}})
    assert_rejected(
        tl.LotSizing([1, 1], backlog=1), "period 2 ends with unmet", solution={"production": {2: 1}}
    )
    stable, cliques = tl.StableSet(PATH), tl.CliqueCover(PATH)
    assert_rejected(stable, "not stable", solution={"nodes": ["a", "b"]})
    assert_rejected(
        stable,
        "not a clique",
        solution={"nodes": ["b"]},
        certificate={"cliques": [{"amount": 1, "nodes": list("abc")}]},
    )
    assert_rejected(
        cliques, "node 'c' do not make up", solution={"cliques": [{"amount": 1, "nodes": list("ab")}]}
    )
    assert_rejected(
        cliques,
        "not maximal",
        solution={"cliques": [{"amount": 1, "nodes": list(nodes)} for nodes in ("ab", "c")]},
    )


@pytest.mark.parametrize(
    ("command", "table", "status", "message"),
    [
        ("rooted-packing t.csv --values x.csv", "center,node,value\na,a,2\na,b,1.5\n", 0, "objective  3.5"),
        (
            "rooted-packing t.csv --values x.csv",
            "center,node,value\na,a,2\na,z,1\n",
            2,
            "x.csv, line 3: a value names the unknown node 'z'",
        ),
        (
            "rooted-packing t.csv --values x.csv",
            "center,node,value\na,a,2\na,a,1\n",
            2,
            "line 3: center 'a' and node 'a' are listed twice",
        ),
        (
            "subtree-partition t.csv --subtrees s.csv --node-costs x.csv",
            "subtree,node,cost\nL,c,1\n",
            2,
            "x.csv, line 2: subtree 'L' has a cost for node 'c'",
        ),
        (
            "subtree-cover t.csv --subtrees x.csv",
            "subtree,nodes\nL,a b\n",
            3,
            "t.csv, line 3: no subtree contains the nodes 'c'",
        ),
        ("lot-sizing x.csv --holding 1", "demand,setup\n10,40\n20,40\n30,40\n", 0, "objective  100"),
        (
            "lot-sizing x.csv",
            "demand,setup\n10,40\n-2,40\n",
            2,
            "x.csv, line 3: the demand of period 2 is -2",
        ),
        (
            "clique-cover t.csv --costs x.csv",
            "nodes,cost\na c,2\n",
            2,
            "x.csv, line 2: the clique a, c must be a maximal clique",
        ),
        ("clique-cover t.csv --partition", "", 3, "there is no partition"),
    ],
)
def test_files(cli, command, table, status, message):
    run = cli(
        f"solve {command}",
        files={"t.csv": "from,to\na,b\nb,c\n", "s.csv": "subtree,nodes\nL,a b\nR,c\n", "x.csv": table},
    )
    assert (run.status, message in run.out + run.err) == (status, True), run
