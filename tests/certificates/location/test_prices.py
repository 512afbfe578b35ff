from fractions import Fraction
from random import Random

import networkx as nx
import pytest

import treelp as tl
from tests.support import assert_rejected

PATH = [("a", "b", 2), ("b", "c", 2)]
RING = [*PATH, ("c", "a", 1)]


def best_profit(graph, site, price, weight):
    """From the definition: a branch is served if that pays."""

    def profit(node, previous, distance):
        onward = (
            (other, distance + graph[node][other]["length"]) for other in graph[node] if other != previous
        )
        return price[node] - weight[node] * distance + sum(max(profit(o, node, d), 0) for o, d in onward)

    return profit(site, None, 0)


@pytest.mark.parametrize("reach", [1, 2, 4, 30])
def test_any_prices_pass_at_the_true_profits_and_fail_just_below(reach):
    random = Random(reach)
    for _ in range(25):
        nodes = range(random.randint(2, 30))
        edges = [(random.randrange(max(0, v - reach), v), v, random.randint(0, 4)) for v in nodes[1:]]
        graph = tl.Graph.of({"nodes": nodes, "edges": edges})
        price, weight = ({v: random.randint(*span) for v in nodes} for span in ((-15, 25), (0, 3)))
        profit = {v: best_profit(graph.to_networkx(), v, price, weight) for v in nodes}
        cost = {v: max(profit[v], 0) if random.random() < 0.8 else "inf" for v in nodes}
        claim = {"status": "unknown", "certificate": {"subtree_dual": price}}
        assert tl.verify(tl.PlantLocation(graph, weight=weight, cost=cost), claim).bound == sum(
            price.values()
        )
        for site in random.sample([v for v in nodes if profit[v] > 0] * 2 or [None] * 2, 2):
            if site is not None:
                cheaper = tl.PlantLocation(graph, weight=weight, cost={**cost, site: profit[site] - 1})
                assert_rejected(cheaper, f"node {site} would earn {profit[site]},", **claim)


def test_wrong_certificates_of_the_p_median():
    problem, solution = tl.PMedian(PATH, 1), {"facilities": ["b"]}
    right = dict(tl.solve(problem).certificate)
    assert tl.verify(problem, {"solution": solution, "certificate": right}).status == "optimal"
    for other, change, message in [
        (problem, {"opening_cost": 0}, "would earn"),
        (problem, {"opening_cost": -1}, "below 0"),
        (problem, {"dual": {}}, "fields are among"),
        (tl.PMedian(RING, 1), {}, "network with cycles"),
        (tl.PMedian(PATH, 1, loss="excess", radius=1), {}, "no certificate for the loss"),
        (tl.PMedian([*PATH, ("x", "y", 1)], 1, ignore="x|y"), {"subtree_dual": {"x": 1}}, "has no client"),
    ]:
        assert_rejected(other, message, solution=solution, certificate=right | change)
    weak = {"opening_cost": Fraction(1, 2), "subtree_dual": dict.fromkeys("abc", Fraction(1, 2))}
    verdict = tl.verify(problem, {"solution": solution, "certificate": weak})
    assert (verdict.status, verdict.bound) == ("feasible", 1)


def test_wrong_solutions_and_refutations():
    assert_rejected(
        tl.PMedian(PATH, 1, sites="leaves"), "nothing may be built", solution={"facilities": ["b"]}
    )
    apart = tl.PMedian([*PATH, ("x", "y", 1)], 1, ignore="x|y")
    assert_rejected(apart, "do not need more", status="infeasible", certificate={"apart": ["a", "x"]})
    assert_rejected(apart, "have a client", status="infeasible", certificate={"unserved": ["x"]})
    assert_rejected(
        tl.PlantLocation(RING), "'a' would earn 2", certificate={"dual": {"a": 1, "c": 2}}, status="unknown"
    )
    assert_rejected(tl.CenterCover(RING, radius=1), "client 'b' has 0", solution={"facilities": ["a"]})
    assert_rejected(
        tl.CenterCover(RING, radius=1), "serve both", status="unknown", certificate={"apart": ["a", "c"]}
    )


def test_distances_go_round_cycles():
    graph = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(graph, {edge: 1 + 7 * at % 5 for at, edge in enumerate(graph.edges)}, "length")
    expected = sum(nx.multi_source_dijkstra_path_length(graph, [(0, 0), (2, 1)], weight="length").values())
    assert (
        tl.verify(tl.PMedian(graph, 2), {"solution": {"facilities": [(0, 0), (2, 1)]}}).objective == expected
    )
