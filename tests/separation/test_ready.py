"""Each ready separator against the list of all its rows, and against the optimum by enumeration."""

from collections import Counter
from itertools import combinations, pairwise, permutations, product
from random import Random

import networkx as nx
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treelp as tl
from treelp.linear.variables import Point, Variables

ready = tl.separators
NODES = range(5)
EDGES, ARCS = list(combinations(NODES, 2)), list(permutations(NODES, 2))
graphs = st.lists(st.sampled_from(EDGES), min_size=1, unique=True)


def values_on(keys):
    """Whole points, and fractional ones with few values or many."""
    palettes = st.sampled_from([(0, 1), (0, 0, 0.5, 1), (0, 0.25, 0.5), (0.375, 0.5), np.arange(9) / 8])
    return st.builds(
        lambda palette, seed: dict(zip(keys, Random(seed).choices(palette, k=len(keys)))),
        palettes,
        st.integers(0, 10**6),
    )


def subsets(items, fewest=1):
    items = list(items)
    return [set(each) for size in range(fewest, len(items) + 1) for each in combinations(items, size)]


def binary_model(costs, maximize=False):
    model = tl.LinearModel("test", maximize=maximize)
    for name, block in costs.items():
        model.add_variables(name, list(block), cost=list(block.values()), upper=1, integer=True)
    return model


def point_of(model, **blocks):
    return Point(Variables(model), np.array([v for block in blocks.values() for v in block.values()], float))


def row(limit, *terms):
    """From terms (name, keys, coefficient)."""
    total = Counter()
    for name, keys, factor in terms:
        for key in keys:
            total[name, key] += factor
    return frozenset(cell for cell in total.items() if cell[1]), limit


def within(nodes, edges):
    return [edge for edge in edges if set(edge) <= nodes]


def assert_exact(separator, family, **blocks):
    """It yields violated rows of the family, and some if there are any."""
    point = point_of(binary_model(blocks), **blocks)
    violated = {
        each for each in family if sum(blocks[name][key] * a for (name, key), a in each[0]) > each[1] + 1e-6
    }
    found = {(frozenset(terms.items()), limit) for terms, _, limit in separator(point)}
    assert found <= violated
    assert bool(found) == bool(violated)


def subtour_rows(nodes, keys):
    return [row(len(s) - 1, ("x", within(s, keys), 1)) for s in subsets(nodes)[:-1]]


@given(st.sampled_from([EDGES, ARCS, [*EDGES, (2, 2)]]).flatmap(values_on))
def test_subtours_at_any_point(x):
    assert_exact(ready.subtours("x"), subtour_rows(NODES, x), x=x)


@st.composite
def two_factors(draw):
    """A mean of sets of cycles through seven nodes, so that all degrees are 2."""
    x, count = dict.fromkeys(combinations(range(7), 2), 0.0), draw(st.sampled_from([1, 2, 4]))
    for _ in range(count):
        order, cut = draw(st.permutations(range(7))), draw(st.sampled_from([0, 3, 3]))
        for cycle in filter(None, (order[:cut], order[cut:])):
            for edge in pairwise([*cycle, cycle[0]]):
                x[tuple(sorted(edge))] += 1 / count
    return x


@given(two_factors())
def test_subtours_where_all_degrees_are_two(x):
    assert_exact(ready.subtours("x"), subtour_rows(range(7), x), x=x)


@given(graphs.flatmap(values_on), values_on(NODES))
def test_generalised_subtours(x, y):
    family = [row(0, ("x", within(s, x), 1), ("y", s - {t}, -1)) for s in subsets(NODES) for t in s]
    assert_exact(ready.generalised_subtours("x", "y"), family, x=x, y=y)


@given(values_on(ARCS), values_on(NODES), values_on([3, 1]))
def test_directed_cuts(x, y, r):
    cuts = [
        (s, t, ("x", [(u, v) for u, v in x if v in s and u not in s], -1)) for s in subsets(NODES) for t in s
    ]
    family = [row(0, ("y", [t], 1), arcs, ("r", s & set(r), -1)) for s, t, arcs in cuts]
    assert_exact(ready.directed_cuts("x", "y", roots="r"), family, x=x, y=y, r=r)
    family = [row(0, ("y", [t], 1), arcs) for s, t, arcs in cuts if 0 not in s]
    assert_exact(ready.directed_cuts("x", "y", root=0), family, x=x, y=y)
    family = [row(-1, arcs) for s, t, arcs in cuts if 0 not in s and t < 3]
    assert_exact(ready.directed_cuts("x", root=0, terminals=[0, 1, 2]), family, x=x)


def graph_of(edges):
    graph = nx.empty_graph(NODES)
    graph.add_edges_from(edges)
    return graph


@given(graphs, values_on(NODES))
def test_connectivity(edges, y):
    family = [
        row(1, ("y", [a, b], 1), ("y", cut, -1))
        for cut in subsets(NODES, 0)
        for one, other in combinations(
            nx.connected_components(nx.restricted_view(graph_of(edges), cut, [])), 2
        )
        for a, b in product(one, other)
    ]
    assert_exact(ready.connectivity("y", edges), family, y=y)


@st.composite
def fractional_matchings(draw):
    """Odd cycles at about a half, and other edges, as far as the degrees allow."""
    b = draw(st.sampled_from([[1] * 6, [2] * 6, [1, 2, 2, 3, 1, 2]]))
    x, left = {}, list(b)
    triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]
    for u, v in [*triangles, (0, 3), (1, 4), (2, 5), (0, 4)]:
        choices = [0.5, 0.5, 0.375, 0.625, 0] if (u, v) in triangles else [1, 1, 0.875, 0.25, 0]
        x[u, v] = min(draw(st.sampled_from(choices)), left[u], left[v])
        left[u], left[v] = left[u] - x[u, v], left[v] - x[u, v]
    return x, dict(enumerate(b))


@given(fractional_matchings())
def test_odd_sets(case):
    x, b = case
    family = [
        row(total // 2, ("x", within(s, x), 1), ("x", teeth, 1))
        for s in subsets(b)
        for teeth in subsets([edge for edge in x if len(s & set(edge)) == 1 and x[edge]], 0)
        if (total := sum(b[v] for v in s) + len(teeth)) % 2
        and sum(x[edge] for edge in [*within(s, x), *teeth]) > total // 2  # only these need be built
    ]
    assert_exact(ready.odd_sets("x", b), family, x=x)


@given(graphs, values_on(NODES))
def test_odd_cycles(edges, y):
    cycles = [cycle for cycle in nx.simple_cycles(graph_of(edges)) if len(cycle) % 2]
    family = [row(len(nodes) // 2, ("y", nodes, 1)) for nodes in [*cycles, *edges]]
    assert_exact(ready.odd_cycles("y", edges), family, y=y)


@given(st.lists(st.integers(-9, 9).filter(bool), min_size=5, max_size=5), values_on(NODES), st.booleans())
def test_covers_are_valid_and_found(weights, x, huge):
    room = int(np.ceil(sum(weights[item] * x[item] for item in NODES)))
    model, unit = binary_model({"x": x}), 10**30 if huge else 1
    spare = model.add_variables("spare", lower=-unit)
    model.add_row(
        "room", [(list(NODES), [-unit * each for each in weights]), (spare, -1)], ">=", unit * (1 - room)
    )
    found = list(ready.knapsack_covers()(point_of(model, x=x, spare={(): -unit})))
    for corner in product((0, 1), repeat=5):
        if np.dot(weights, corner) <= room:
            assert all(
                sum(a * corner[key] for (_, key), a in terms.items()) <= most for terms, _, most in found
            )
    free = room - sum(each for each in weights if each < 0)
    covers = [s for s in subsets(NODES) if sum(abs(weights[item]) for item in s) > free]
    assert found or all(sum(1 - x[at] if weights[at] > 0 else x[at] for at in s) >= 1 for s in covers)


def costs_on(keys, seed, low=1):
    random = Random(seed)
    return {key: random.randint(low, 30) for key in keys}


def best_of(costs, allowed, pick=max):
    return pick(sum(costs[key] for key in chosen) for chosen in subsets(costs, 0) if allowed(chosen))


def tour_model(length, count):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(length), within=pyo.Binary)
    m.length = pyo.Objective(expr=sum(length[e] * m.x[e] for e in length))
    m.two = pyo.Constraint(range(count), rule=lambda m, v: sum(m.x[e] for e in length if v in e) == 2)
    return m


def shortest_tour(length, count):
    """By dynamic programming over the sets of nodes."""
    paths = {(1, 0): 0}
    for _ in range(count - 1):
        longer = {}
        for (seen, end), total in paths.items():
            for node in range(count):
                if not seen >> node & 1 and (end, node) in length:
                    key = seen | 1 << node, node
                    longer[key] = min(longer.get(key, np.inf), total + length[end, node])
        paths = longer
    return min(total + length[end, 0] for (_, end), total in paths.items() if (end, 0) in length)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("barred", [False, True])
def test_a_tour_in_pyomo_whose_rows_may_refuse_the_suggested_tours(seed, barred):
    length = {
        (u, v): a + 20 * (u % 3 != v % 3) for (u, v), a in costs_on(combinations(range(12), 2), seed).items()
    }
    m, cheapest = tour_model(length, 12), sorted(length, key=length.get)[: 4 * barred]
    m.barred = pyo.Constraint(cheapest, rule=lambda m, u, v: m.x[u, v] <= 0)
    result = tl.solve(m, separate=[ready.subtours(m.x), ready.odd_sets(m.x, 2)])
    arcs = {arc: length[edge] for edge in length if edge not in cheapest for arc in (edge, edge[::-1])}
    assert (result.objective, result.notes) == (shortest_tour(arcs, 12), ())


def test_the_suggested_tour_of_points_on_a_circle_is_the_circle():
    order = Random(0).sample(range(20), 20)
    places = np.exp(2j * np.pi * np.array(order) / 20)
    length = {(u, v): round(1000 * abs(places[u] - places[v])) for u, v in combinations(range(20), 2)}
    bound = ready.subtours("x").bind(Variables(binary_model({"x": length})))
    assert bound.suggest(np.zeros(len(length))) @ list(length.values()) == 20 * min(length.values())


@pytest.mark.parametrize("seed", range(2))
def test_a_directed_tour_in_pulp(seed):
    length = {
        (u, v): a + 30 * (u % 2 != v % 2) for (u, v), a in costs_on(permutations(range(7), 2), seed).items()
    }
    problem = pulp.LpProblem("tour")
    x = {arc: problem.add_variable(f"arc{at}", 0, 1, "Integer") for at, arc in enumerate(length)}
    problem += pulp.lpSum(length[arc] * x[arc] for arc in x)
    for node, end in product(range(7), (0, 1)):
        problem += pulp.lpSum(x[arc] for arc in x if arc[end] == node) == 1
    for separator in (ready.subtours(x), ready.directed_cuts(x, root=0), ready.integral(ready.subtours(x))):
        assert tl.solve(problem, separate=separator).objective == shortest_tour(length, 7)


@pytest.mark.parametrize("seed", range(2))
def test_optima_in_node_variables(seed):
    graph, weight = nx.gnm_random_graph(9, 11, seed), costs_on(range(9), seed, -30)
    model = binary_model({"y": weight}, maximize=True)
    connected = best_of(weight, lambda nodes: not nodes or nx.is_connected(graph.subgraph(nodes)))
    assert tl.solve(model, separate=ready.connectivity("y", graph)).objective == connected
    stable = best_of(weight, lambda nodes: not within(nodes, graph.edges))
    assert tl.solve(model, separate=ready.odd_cycles("y", graph)).objective == stable
    sizes = costs_on(range(9), seed + 9, -10)
    model.add_row("room", [(range(9), list(sizes.values()))], "<=", 25)
    packed = best_of(weight, lambda items: sum(sizes[item] for item in items) <= 25)
    assert tl.solve(model, separate=ready.knapsack_covers()).objective == packed


@pytest.mark.parametrize("seed", range(2))
def test_optima_in_edge_variables(seed):
    weight, toll = costs_on(EDGES, seed), costs_on(NODES, seed + 9)
    for b, relax in product((1, 2, 3), (False, True)):  # the relaxation has no gap (Edmonds 1965)
        best = best_of(weight, lambda edges, b=b: max(Counter(sum(edges, ())).values(), default=0) <= b)
        model = binary_model({"x": weight}, maximize=True)
        assert tl.solve(model, separate=ready.odd_sets("x", b), relax=relax).objective == best
    model = binary_model({"x": weight, "y": {node: -each for node, each in toll.items()}}, maximize=True)
    forests = [edges for edges in subsets(EDGES) if len(edges) < 5 and nx.is_forest(nx.Graph(list(edges)))]
    gains = [sum(map(weight.get, edges)) - sum(map(toll.get, set(sum(edges, ())))) for edges in forests]
    assert tl.solve(model, separate=ready.generalised_subtours("x", "y")).objective == max(0, *gains)


def test_odd_sets_match_networkx_on_a_larger_graph():
    graph = nx.gnm_random_graph(25, 70, 1)
    weight = {edge: 100 + each for edge, each in costs_on(graph.edges, 1).items()}
    nx.set_edge_attributes(graph, weight, "weight")
    best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    model = binary_model({"x": weight}, maximize=True)
    assert tl.solve(model, separate=ready.odd_sets("x"), relax=True).objective == best


def test_integral_marks_a_copy():
    def plain(point):
        assert set(point["x"].values()) <= {0, 1}
        return ready.odd_sets("x")(point)

    model = binary_model({"x": dict.fromkeys(EDGES, 1)}, maximize=True)
    assert tl.solve(model, separate=(marked := ready.integral(plain))).objective == 2
    assert (marked.__name__, hasattr(plain, "integral_only")) == ("plain", False)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ready.subtours("y"), "subtours: the key 0 is no pair; give"),
        (lambda: ready.subtours("z"), "no variables z; its names are x"),
        (lambda: ready.subtours([1, 2]), "expected a name, or variables by key"),
        (lambda: ready.subtours({}), "are empty"),
        (lambda: ready.subtours("many"), r"many\[0,1\] is not binary; make it"),
        (lambda: ready.odd_sets("share"), r"share\[0,1\] is not binary"),
        (lambda: ready.odd_sets("x", 1.5), "b is 1.5; give a whole number"),
        (lambda: ready.odd_sets("x", {0: 1}), "b has no value for the node 1"),
        (lambda: ready.odd_sets({(0, 0): ("y", 0)}), "is a loop"),
        (lambda: ready.odd_cycles("y", [(0, 0)]), "is a loop"),
        (lambda: ready.generalised_subtours("x", "y"), "the node 3 is not among 0, 1, 2; give"),
        (lambda: ready.connectivity("y", [(0, 7)]), "the node 7 is not among"),
        (lambda: ready.directed_cuts("x"), "need a root"),
        (lambda: ready.directed_cuts("x", root=9), "the node 9 is not among"),
        (lambda: ready.directed_cuts("x", root={}), "must be one node"),
        (lambda: ready.directed_cuts("x", root=0, terminals=3), "give a list of nodes"),
        (lambda: ready.directed_cuts("x", "y", root=0, terminals=[1]), "only one of them"),
        (lambda: ready.integral(3), "expected a function"),
    ],
)
def test_bad_input_is_refused(make, message):
    model = binary_model({"x": dict.fromkeys(EDGES, 1), "y": dict.fromkeys(range(3), 1)})
    model.add_variables("many", EDGES, upper=2, integer=True)
    model.add_variables("share", EDGES, upper=1)
    with pytest.raises(tl.InputError, match=message):
        tl.solve(model, separate=make())
