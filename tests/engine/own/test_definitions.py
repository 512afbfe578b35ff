"""`define`, and the user's additions to a built-in problem."""

import pickle
import shutil
from fractions import Fraction
from importlib.metadata import EntryPoint
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import treelp as tl
from treelp.core.user_code import load_function
from treelp.engine import registry

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_problem"
MATCHING = "matching.py:matching"


@pytest.fixture
def mine(cli):
    for name in ("matching.py", "graph.json"):
        shutil.copy(EXAMPLE / name, name)
    return cli


def part(name):
    return load_function(f"{EXAMPLE / 'matching.py'}:{name}")


def one_of(values):
    model = tl.LinearModel("one", maximize=True)
    x = model.add_variables("x", range(len(values)), cost=list(values), upper=1, integer=True)
    model.add_row("one", [(x, 1)], "==", 1)
    return model


def test_the_degree_model_has_a_gap_and_blossom_agrees(mine):
    report = mine(f"check {MATCHING} graph.json --json --report page.html --plot p.svg").json
    assert (report["agree"], report["objective"], report["lp_bound"]) == (True, "8", "10")
    assert {run["method"]: run["objective"] for run in report["runs"]} == {
        "blossom": "8",
        "greedy": "7",
        "ilp": "8",
    }


def test_the_greedy_is_caught_shrunk_and_replayed(mine):
    run = mine(f"validate {MATCHING} matching.py:greedy --json")
    assert (run.status, len(run.json["counterexample"]["instance"]["instance"])) == (1, 3)
    assert mine(run.json["replay"].removeprefix("treelp ")).status == 1
    assert mine(f"validate {MATCHING} matching.py:greedy --ratio 1/2 --trials 40").status == 0


def test_no_code_is_its_own_reference():
    found = tl.validate(
        tl.define(
            "wrong",
            maximize=True,
            generate=lambda rng, size: [rng.randint(0, 9) for _ in range(size)],
            methods=[min],
            formulations=[one_of],
        ),
        min,
    )
    assert sorted(found.counterexample.instance.data) == [0, 1]
    with pytest.raises(tl.InputError, match="nothing can test it"):
        tl.validate(tl.define("alone", generate=lambda *_: [1], methods=[min]), min)


@pytest.mark.parametrize("way", ["", "--method ilp", "--method greedy"])
def test_a_result_is_saved_and_verified(mine, way):
    assert mine(f"generate {MATCHING} -n 7 --seed 3 -o g.json").status == 0
    assert mine(f"solve {MATCHING} g.json {way} -o r.json").status == 0
    assert mine(f"verify {MATCHING} g.json --result r.json --json").json["valid"]


def test_a_value_alone_is_verified_by_a_second_side():
    problem = tl.define("value", maximize=True, formulations=[one_of], methods=[max, min])([1, 5])
    assert tl.verify(problem, tl.solve(problem)).optimal is None
    assert tl.verify(problem, tl.solve(problem), require_optimal=True).method == "ilp"
    with pytest.raises(tl.VerificationError, match="the value 1 is claimed, but not optimal"):
        tl.verify(problem, tl.solve(problem, "min"), require_optimal=True)


def test_evaluate_refuses_a_wrong_solution():
    with pytest.raises(tl.VerificationError, match="matched twice"):
        tl.verify(part("matching")([(0, 1, 1), (1, 2, 1)]), {"solution": [(0, 1), (1, 2)]})
    solution = {"formulation": "degree", "x": {(0, 1): 1, (1, 2): 1}}
    with pytest.raises(tl.VerificationError, match=r"violates degree\[1\]"):
        tl.verify(part("matching")([(0, 1, 1), (1, 2, 1)]), {"solution": solution})


def test_the_lab_takes_the_problem(mine):
    assert mine(f"polytope hull {MATCHING} graph.json --json").json["facet_count"] == 9
    assert mine(f"export {MATCHING} graph.json -o m.mps --json").json["variables"] == 6
    assert len(mine(f"compare {MATCHING} graph.json --json --report c.html").json["formulations"]) == 3
    found = tl.polytope.instance_gap(part("matching"), trials=60, size=4)
    assert (found.lp_bound / found.optimum, len(found.instance.data)) == (Fraction(3, 2), 3)


@pytest.mark.parametrize(
    "data",
    [
        {"n": 3, "edges": [[0, 1, 1e-7]], "name": None},
        {(0, 1): Fraction(1, 3), 2: {4, 5}, "t": (1, (2.5, "x"))},
        np.array([[1.5, 2], [3, 4]]),
        nx.path_graph(3),
    ],
)
def test_data_comes_back_as_it_was(data, tmp_path):
    kind = tl.define("anything", methods={"zero": lambda _: 0})
    tl.save(kind(data), tmp_path / "i.json")
    for again in (tl.read(kind, tmp_path / "i.json"), pickle.loads(pickle.dumps(kind(data)))):
        assert type(again.data) is type(data)
        assert (
            nx.utils.graphs_equal(again.data, data)
            if isinstance(data, nx.Graph)
            else repr(again.data) == repr(data)
        )


def test_floats_agree_up_to_their_rounding_and_no_further():
    def all_of(values):
        model = tl.LinearModel("all")
        model.add_variables("x", range(len(values)), cost=values, lower=1, upper=1, integer=True)
        return model

    assert tl.check(
        tl.define("total", formulations=[all_of], methods=[sum])([0.1, 0.2])
    ).objective == Fraction(3, 10)
    assert tl.check(tl.define("total", formulations=[all_of], methods=[sum])([0.1, 0.2])).agree
    nearly = tl.define("total", formulations=[all_of], methods={"off": lambda values: sum(values) + 1e-7})
    assert tl.check(nearly([0.1, 0.2])).agree is False


def test_sides_are_counted_and_cannot_spoil_the_data():
    assert tl.check(tl.define("a", maximize=True, formulations=[one_of])([1, 2])).agree  # by its proof
    assert tl.check(tl.define("a", maximize=True, methods={"max": max})([1, 2])).agree is None
    both = tl.define("b", maximize=True, methods={"pop": list.pop, "max": max})
    assert (tl.check(both([1, 2])).agree, tl.check(both([2, 1])).agree) == (True, False)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"methods": {"m": lambda data: data[5]}},
            r"the method m fails with IndexError.*test_definitions.py, line.*\[1, 2\]",
        ),
        (
            {"formulations": {"f": lambda data: data[5]}},
            r"the formulation f fails with IndexError.*line.*\[1, 2\]",
        ),
        ({"formulations": {"f": lambda _: 3}}, "it returns int"),
        ({"formulations": [one_of]}, "wrong sense"),
        ({"methods": {"m": lambda _: [0]}}, "needs `evaluate`"),
        ({"methods": {"m": lambda _: float("nan")}}, "the method m"),
        ({"methods": {"m": lambda _: [0]}, "evaluate": lambda *_: None}, "returns None"),
        ({"heuristics": [min]}, "no way to be solved"),
        ({"methods": {"m": 3}}, "expected a function"),
    ],
)
def test_a_fault_in_the_users_code_is_named(parts, message):
    with pytest.raises(tl.InputError, match=message):
        tl.check(tl.define("faulty", **parts)([1, 2]))


def test_a_built_in_name_is_kept():
    with pytest.raises(tl.InputError, match="already"):
        tl.define("k-tree", methods=[min])


def test_a_generator_that_draws_until_it_differs_is_shrunk():
    def two(rng, size):
        first = second = rng.randrange(size + 1)
        while second == first:
            second = rng.randrange(size + 1)
        return [first, second, *rng.sample(range(size), 2)]

    assert (
        max(tl.validate(tl.define("pair", generate=two, methods=[min]), max).counterexample.instance.data)
        == 1
    )


def test_a_formulation_may_bring_separators():
    def lazily(values):
        model = tl.LinearModel("any", maximize=True)
        model.add_variables("x", range(len(values)), cost=values, upper=1, integer=True)
        return model, [lambda _: [({("x", at): 1 for at in range(len(values))}, "<=", 1)]]

    problem = tl.define("largest", maximize=True, formulations=[lazily], methods=[max])([3, 8, 5])
    report = tl.check(problem)
    assert (report.agree, report.objective, report.lp_bound) == (True, 8, 8)
    assert tl.solve(tl.formulate(problem, lazy=True)).objective == 8
    with pytest.raises(tl.InputError, match="cannot be written out"):
        tl.formulate(problem)


def test_a_built_in_problem_takes_additions(cli):
    source = (
        "import treelp as tl\n"
        "def everything(problem):\n    return {'columns': list(problem.matrix.columns)}\n"
        "def six(problem):\n    return 6\n"
        "def again(problem):\n    return tl.formulate(problem).to_pyomo()\n"
    )
    example = "set-cover --example kolen-2.1.4"
    run = cli(
        f"check {example} --method mine.py:six --formulation mine.py:again --json --report r.html",
        files={"mine.py": source},
    )
    assert (run.json["agree"], run.json["formulation"]) == (True, "again")
    assert "Everything claims the optimum" in cli(f"check {example} --method mine.py:everything").out
    rows = cli(f"compare {example} --formulation mine.py:again --method mine.py:six --json").json[
        "formulations"
    ]
    assert [(row["formulation"], row["objective"]) for row in rows] == [
        ("cover", "6"),
        ("again", "6"),
        ("six", "6"),
    ]


def test_a_bare_value_is_not_held_against_a_proof():
    problem = tl.example("set-cover", "kolen-2.1.4")
    report = tl.check(problem, methods={"low": lambda _: 1})
    assert (report.agree, report.objective, report.notes) == (False, 6, ())
    assert report.disagreements == (
        "the method low answers 1 without a solution, but greedy proves that none is better than 6",
    )
    assert "is taken to be exact" in tl.solve(problem, lambda _: 1).notes[0]


def test_check_says_which_options_a_users_method_lacks():
    problem = tl.PMedian([("a", "b", 1), ("b", "c", 2)], p=2)
    report = tl.check(problem, methods={"one": lambda _: 1}, all_p=True)
    assert "your method one was run and tested without all_p" in report.notes


def test_an_installed_package_adds_a_problem(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    point = EntryPoint("pairing", "matching:matching", registry.PLUG_INS)
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: [point] * (group == point.group))
    registry._installed.cache_clear()
    try:
        assert "pairing" in tl.problems()
        assert tl.check(tl.generate("pairing", 5)).agree
    finally:
        registry._installed.cache_clear()


TRIANGLES = """
from itertools import combinations
import matching

def cuts(point, count):
    for edges in combinations(point["x"], 3):
        if len({node for edge in edges for node in edge}) <= count:
            yield {("x", edge): 1 for edge in edges}, "<=", 1

def valid(point):
    return cuts(point, 3)

def invalid(edges, point):
    return cuts(point, 4)

def lazily(edges):
    return matching.degree_model(edges), lambda point: cuts(point, 4)
"""


@pytest.mark.thorough
def test_an_invalid_inequality_is_caught_with_a_small_counterexample(mine):
    Path("odd.py").write_text(TRIANGLES)
    assert mine(f"validate {MATCHING} --separate odd.py:valid --replay graph.json").status == 0
    for code in ("odd.py:lazily --size 4 -o small.json", "--separate odd.py:invalid --replay small.json"):
        found = mine(f"validate {MATCHING} {code} --json").json["counterexample"]
        assert (found["kind"], len(found["instance"]["instance"])) == ("invalid cut", 3)
        assert "(odd.py, line 8) removes" in found["reason"]
