"""Branch-and-cut with the user's own separators."""

from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import networkx as nx
import pulp
import pyomo.environ as pyo
import pytest

import treelp as tl
from treelp.search import lazy


def tour_model(count=7, seed=0):
    random, m = Random(seed), pyo.ConcreteModel()
    length = {(u, v): random.randint(1, 9) + 20 * (u % 2 != v % 2) for u, v in combinations(range(count), 2)}
    m.x = pyo.Var(list(length), within=pyo.Binary)
    m.length = pyo.Objective(expr=sum(length[e] * m.x[e] for e in length))
    m.two = pyo.Constraint(range(count), rule=lambda m, v: sum(m.x[e] for e in length if v in e) == 2)
    tours = ((0, *rest) for rest in permutations(range(1, count)))
    return m, min(sum(length[e] for e in edges_of(tour)) for tour in tours)


def edges_of(tour):
    return [tuple(sorted(pair)) for pair in zip(tour, [*tour[1:], tour[0]])]


def subtours_of(m, slack=1):
    def subtours(point):
        parts = list(nx.connected_components(nx.Graph([e for e, value in point["x"].items() if value > 0])))
        for nodes in parts if len(parts) > 1 else ():
            yield sum(m.x[e] for e in combinations(sorted(nodes), 2)) <= len(nodes) - slack

    return subtours


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", [None, "ilp", "branch-and-bound"])
def test_tours_are_optimal(seed, method):
    m, optimum = tour_model(seed=seed)
    result = tl.solve(m, method, separate=[subtours_of(m)])
    assert (result.status, result.objective, result.method) == (
        "optimal",
        optimum,
        method or "branch-and-cut",
    )
    assert tl.verify(m, result, separate=subtours_of(m)).objective == optimum


def test_check_and_verify_use_the_separators():
    m, optimum = tour_model()
    report = tl.check(m, separate=subtours_of(m), explain=True)
    assert (report.agree, report.objective) == (True, optimum)
    assert (
        report.lp_bound == tl.solve(m, separate=subtours_of(m), relax=True).objective > tl.solve(m).objective
    )
    assert report.steps[0].title == "Cut loop of the relaxation"
    with pytest.raises(
        tl.VerificationError, match=r"violates the cut .* of subtours \(test_separators.py, line"
    ):
        tl.verify(m, tl.solve(m), separate=subtours_of(m))


def test_a_separator_for_integral_points_sees_no_others():
    m, optimum = tour_model(8, 3)

    def whole(point):
        assert set(point[m.x].values()) <= {0, 1}
        return subtours_of(m)(point)

    whole.integral_only = True
    assert tl.solve(m, separate=whole).objective == optimum


def test_a_heuristic_and_a_start_are_checked():
    m, optimum = tour_model()
    ring = {"x": dict.fromkeys(edges_of(range(7)), 1)}
    assert tl.solve(m, separate=subtours_of(m), start=ring, heuristic=lambda _: ring).objective == optimum
    result = tl.solve(m, separate=subtours_of(m), heuristic=lambda _: [(m.x[0, 1], 1)])
    assert result.objective == optimum
    assert "it violates two" in result.notes[0]
    with pytest.raises(tl.InputError, match="the start is no solution: it is cut off by subtours"):
        tl.solve(m, separate=subtours_of(m), start=tl.solve(m))


def test_the_first_cut_that_removes_a_known_solution_is_named():
    m, _ = tour_model()
    best = tl.solve(m, separate=subtours_of(m))
    assert tl.solve(m, separate=subtours_of(m), known=best).objective == best.objective
    with pytest.raises(
        tl.VerificationError, match=r"the cut x\[.* of subtours .* removes the known solution"
    ):
        tl.solve(m, separate=subtours_of(m, 2), known=best)


def test_general_integers_and_a_free_variable_in_pulp():
    problem = pulp.LpProblem("parabola", pulp.LpMaximize)
    x, t = problem.add_variable("x", -20, 20, cat="Integer"), problem.add_variable("t")
    problem += 4.6 * x - t + 1

    def tangent(point):
        at = round(point[x])
        yield t >= 2 * at * x - at**2

    result = tl.solve(problem, separate=tangent)
    assert (result.solution, result.objective) == ({"t": 4, "x": 2}, Fraction("6.2"))


def test_a_cut_with_decimals_is_read_exactly():
    model = tl.LinearModel("decimals", maximize=True)
    model.add_variables("x", cost=1, upper=9, integer=True)
    model.add_variables("t", cost=1, upper=1)
    result = tl.solve(model, separate=lambda _: [({"x": 0.1, "t": 1 / 3}, "<=", 0.35)])
    assert result.solution == {"x": 3, "t": Fraction(3, 20)}


def test_a_plain_mip_goes_to_highs(monkeypatch):
    monkeypatch.setattr(lazy, "PLAIN_NODES", 3)
    random, model = Random(1), tl.LinearModel("knapsack", maximize=True)
    sizes = [random.randint(50, 99) for _ in range(14)]
    x = model.add_variables("x", range(14), cost=[size + 9 for size in sizes], upper=1, integer=True)
    model.add_row("room", [(x, sizes)], "<=", 500)
    best = [key for key, value in tl.solve(model).solution["x"].items() if value]
    result = tl.solve(model, separate=lambda _: [({("x", key): 1 for key in best}, "<=", len(best) - 1)])
    model.add_row("other", [(best, 1)], "<=", len(best) - 1)
    assert (result.status, result.objective) == ("optimal", tl.solve(model).objective)
    assert "HiGHS solved the MIP" in result.notes[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda m: m.x[0, 1] * m.x[0, 2] <= 0, "not linear"),
        (lambda m: sum([]) <= 1, "constant"),
        (lambda m: m.x[0, 1] + 1, "no inequality"),
        (lambda m: m.x[0, 1] < 1, "strict"),
        (lambda m: tour_model(3)[0].x[0, 1] <= 0, "no variable of the model"),
        (lambda m: ({("x", (9, 9)): 1}, "<=", 0), r"no variable x\[9,9\]"),
        (lambda m: ({("x", (0, 1)): 1}, "=<", 0), "the sense is"),
        (lambda m: ({("x", (0, 1)): float("nan")}, "<=", 0), r"coefficient of x\[0,1\]"),
        (lambda m: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_bad_separator_gets_its_own_line(row, message):
    m, _ = tour_model(4)

    def bad(_):
        yield row(m)

    with pytest.raises(tl.InputError, match=message) as caught:
        tl.solve(m, separate=bad)
    assert "the separator bad" in str(caught.value)
    assert "(test_separators.py, line" in str(caught.value)


@pytest.mark.parametrize("row", [({"x[0,1]": 1}, "<=", 1), ({"x[0,1]": 1e-30}, ">=", -1)])
def test_a_cut_that_is_not_violated_ends_nothing(row):
    m, _ = tour_model(5)
    assert tl.solve(m, separate=lambda _: [row]).objective == tl.solve(m).objective


def test_a_file_takes_separators_from_files(cli):
    files = {
        "m.lp": "max\n 3 a + 2 b + 2 c\nst\n r: a + b + c <= 3\nbin\n a b c\nend\n",
        "mine.py": "def f(point):\n    yield {'a': 1, 'b': 1}, '<=', 1\n"
        "def g(point):\n    yield {'a': 1, 'c': 1}, '<=', 1\n",
        "known.json": '{"a": 1, "b": 1}',
    }
    assert cli("solve m.lp --separate mine.py:f --json", files=files).json["objective"] == "5"
    assert "Branch-and-cut" in cli("solve m.lp --separate mine.py:f --separate mine.py:g --explain").out
    assert (
        "a + b <= 1 of f (mine.py, line 2)" in cli("solve m.lp --separate mine.py:f --known known.json").err
    )
    assert cli("export m.lp --separate mine.py:f -o n.lp").status == 2
