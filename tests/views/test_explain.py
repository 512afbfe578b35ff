"""The steps of the algorithms: Kolen's worked examples, and what each table must add up to."""

import json
import math
import pickle
from fractions import Fraction

import pytest

import treelp as tl
from tests.labels import INSTANCES
from treelp.core import trace
from treelp.core.kernels.running import kernel_mode
from treelp.engine.registry import entry_named, entry_of

# Enumerations, formulas, searches at random, and a reduction that is many searches.
WITHOUT_STEPS = {"brute-force", "closed-form", "seven-conditions", "heuristic", "k-trees", "sweep"}
WITHOUT_STEPS |= {"k-subgraph", "reduced-search"}  # a search on another graph, and that of the ILP


def steps(problem, method=None, **options):
    return tl.solve(problem, method, explain=True, **options).steps


def test_kolen_2_1_4_and_2_1_6():
    dual, primal = steps(tl.example("set-cover", "kolen-2.1.4"))
    assert dual.column("y") == [2, 0, 0, 2, 0, 1, 1, 0, 0]
    assert [row[2:] for row in dual.rows if row[1]] == [
        (0, 1, 2, 1, 2, 3, 2),
        (0, 1, 0, 1, 2, 1, 2),
        (0, 1, 0, 0, 2, 1, 1),
        (0, 0, 0, 0, 1, 1, 0),
    ]
    assert primal.rows == [(7, "yes", (6, 7), (4, 2)), (3, "yes", (4,), ()), (1, "yes", (1,), ())]


def test_kolen_2_4_5_and_2_4_9():
    dual, primal = steps(tl.example("plant-location", "kolen-2.4.5"), "kolen")
    lists, left = {}, {}
    for number, sites, client, distance, y, costs, final in dual.rows:
        lists.setdefault((number, sites), []).append((client, distance, y, bool(final)))
        left[number] = costs
    assert lists == {
        (1, ()): [(2, 1, 1, False), (5, 1, 1, False)],
        (2, (1,)): [(1, 1, 1, False)],
        (3, (3,)): [(2, 2, 2, False), (3, 1, 1, False)],
        (4, (1, 3)): [(1, 4, 4, False), (2, 4, 3, True), (3, 3, 1, True)],
        (5, (4,)): [(4, 3, 3, False), (5, 2, 2, False)],
        (6, (3, 4)): [(4, 4, 3, True), (5, 3, 2, True)],
        (7, (1, 3, 4)): [(1, math.inf, 4, True)],
    }
    assert [left[number] for number in (2, 3, 4, 5)] == [{1: 4}, {3: 4}, {1: 0, 3: 0}, {4: 0}]
    assert primal.rows == [(4, (4, 5), ()), (3, (1, 2, 3), (1,))]


def instances_of(name):
    yield from (make() for make in entry_named(name).examples.values())
    yield from (tl.generate(name, 7, seed=1, shape=shape) for shape in ("random", "path"))
    path = [("a", "b", 1), ("b", "c", 2)]
    yield from {
        "center-cover": [
            tl.CenterCover(path, radius=1),
            tl.CenterCover(path, radius=1, demand=2, sites="anywhere"),
        ],
        "clique-cover": [tl.CliqueCover(path, weight=[1, 2, 1], partition=True)],
        "tree-facility": [tl.TreeFacility(path, 2, shape="continuous")],
    }.get(name, [])


@pytest.mark.parametrize("name", sorted(set(tl.problems()) - {"office-layout"}))
def test_every_method_has_steps_and_they_change_nothing(name):
    explained = set()
    for problem in instances_of(name):
        for method in entry_of(problem).methods:
            if method.name not in WITHOUT_STEPS and method.obstacle(problem) is None:
                plain, result = (tl.solve(problem, method.name, explain=wanted) for wanted in (False, True))
                assert result == plain
                assert not plain.steps
                assert all(len(row) == len(table.columns) for table in result.steps for row in table.rows)
                json.dumps(pickle.loads(pickle.dumps(result)).to_json())
                explained |= {method.name} if result.steps else set()
    assert explained == {method.name for method in entry_named(name).methods} - WITHOUT_STEPS


def last(column):
    return lambda tables: tables[0].column(column)[-1]


def total(column):
    return lambda tables: sum(tables[0].column(column))


TREE = [("a", "b", "0.5"), ("b", "c", "1.25"), ("b", "d", 2), ("d", "e", "0.1")]
FAMILY = {"left": "abc", "right": "de", "all": "abcde", "one": "b"}
FAMILY = {name: list(nodes) for name, nodes in FAMILY.items()}
COSTS = ["0.7", "1.1", "2.5", "0.2"]
PLANTS = tl.PlantLocation(TREE, weight="1.5", cost="1.3")
COVER = tl.CenterCover(TREE, radius="1.3", cost=["0.7", 2, 1, "0.3", 1])
LOTS = tl.LotSizing(["2.5", 0, 4, "1.5"], setup="3.3", unit="0.5", holding="0.7", backlog=1)


@pytest.mark.parametrize(
    ("problem", "method", "read"),
    [
        (tl.generate("set-cover", 40), "greedy", total("y")),
        (COVER, "balanced-greedy", total("y")),
        (COVER, "tamir", last("H")),
        (PLANTS, "dynamic-program", last("cost of the downtree")),
        (PLANTS, "kolen", lambda t: sum(dict(zip(t[0].column("client"), t[0].column("y"))).values())),
        (tl.PMedian(TREE, 2, weight="0.3"), "dynamic-program", lambda tables: tables[0].rows[-1][1][2]),
        (tl.PMedian(TREE, 1, weight="0.3"), "lagrangian", last("weighted distance")),
        (PLANTS, "envelopes", last("cost of the downtree")),
        (tl.PCenter(TREE, 2), None, lambda tables: min(r for r, _, fits in tables[0].rows if fits == "yes")),
        (tl.SubtreePacking(TREE, FAMILY, weight=COSTS), "greedy", total("y")),
        (tl.SubtreePacking(TREE, FAMILY, weight=COSTS), "recursion", last("G")),
        (tl.SubtreePartition(TREE, FAMILY, cost=COSTS), None, last("cost of the downtree")),
        (
            tl.SubtreePartition(TREE, FAMILY, cost=COSTS),
            "rooted-packing",
            total("what it adds to the least cost"),
        ),
        (LOTS, "dynamic-program", last("cost")),
        (LOTS, "rooted-packing", total("what it adds to the least cost")),
        (tl.KTree(TREE, 2, root="a"), "dynamic-program", lambda tables: tables[0].rows[-1][1][2]),
        (tl.KTree(TREE, 3), "prim", total("length")),
        (tl.SteinerTree(TREE, ["a", "c", "e"]), None, last("length with a too")),
        (tl.StableSet(TREE, weight="0.4"), "elimination", total("amount")),
        (tl.example("mutual-center"), None, last("next z")),
        (tl.example("plane-round-trip"), None, last("lower bound")),
    ],
    ids=lambda value: getattr(value, "name", value if isinstance(value, str) else ""),
)
def test_the_steps_arrive_at_the_objective_in_the_users_units(problem, method, read):
    result = tl.solve(problem, method, explain=True)
    assert read(result.steps) == result.objective


def value_at(side, point):
    terms = side.replace(" - ", " + -").split(" + ")
    return sum(point.get(term, 0) if "[" in term else Fraction(term) for term in terms)


@pytest.mark.parametrize("formulation", ["subtour", "directed-cut"])
def test_each_cut_is_violated_by_its_point_and_the_bound_rises_to_the_relaxation(formulation):
    report = tl.check(tl.example("k-tree", "k6-gap"), formulation=formulation, explain=True)
    (table,) = report.steps
    cuts = [pair for pair in zip(table.column("point"), table.column("the deepest cut")) if pair[1]]
    assert cuts
    for values, cut in cuts:
        point = {name: Fraction(value) for name, value in (text.split(" = ") for text in values)}
        left, right = cut.split(" <= ")
        assert value_at(left, point) > value_at(right, point)
    bounds = table.column("bound")
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == report.lp_bound


def test_branch_and_cut_tells_its_branches():
    (table,) = steps(tl.example("k-tree", "prim-trap"), "ilp")
    assert "branch" in table.column("then")
    assert table.column("best")[-1] == 21
    assert max(table.column("bound")) <= 21
    assert "= 1" in {node[-3:] for node in table.column("node")}
    model = tl.LinearModel("odd")  # both branches have to be refuted
    model.add_row("half", [(model.add_variables("x", "abc", upper=1, integer=True), 2)], "==", 3)
    (table,) = tl.solve(model, separate=lambda _: [], explain=True).steps
    assert {node[-3:] for node in table.column("node")} >= {"= 0", "= 1"}
    assert table.column("then")[-1] == "close the node by propagation"


def test_nothing_is_described_unless_asked_for(monkeypatch):
    monkeypatch.setattr(trace, "Steps", None)
    for name in ("set-cover", "plant-location", "k-tree", "tree-facility"):
        assert tl.check(tl.example(name)).agree


def test_a_watched_kernel_is_interpreted_whatever_the_mode():
    with kernel_mode("compiled"):
        assert len(steps(tl.example("lot-sizing"))[0].rows) == 4


def test_long_traces_are_cut_and_say_so(monkeypatch):
    monkeypatch.setattr(trace, "MOST_STEPS", 3)
    for name in ("lot-sizing", "rooted-packing"):
        table = steps(tl.example(name))[0]
        assert (len(table.rows), table.note) == (3, "Only the first 3 steps were kept.")
    monkeypatch.setattr(trace, "MOST_TABLES", 2)
    assert "first 2 tables" in steps(tl.example("tree-facility"))[-1].note
    monkeypatch.setattr(trace, "MOST_WATCHED_WORK", 10)
    result = tl.solve(tl.example("lot-sizing"), explain=True)
    assert result.objective == 300
    assert "too large to follow" in result.steps[0].note


def test_the_commands(cli):
    cli("generate set-cover --example kolen-2.1.4 -o k.json")
    assert "Primal algorithm" in cli("solve set-cover k.json --explain").out
    assert "Primal algorithm" not in cli("solve set-cover k.json").out
    assert "has no steps" in cli("solve set-cover k.json --explain --method ilp").out
    assert "Steps of kolen" in cli("check set-cover k.json --explain").out
    stored = cli("solve set-cover k.json --explain --json -o r.json").json
    assert stored["steps"][1]["rows"][0] == [7, "yes", [6, 7], [4, 2]]
    assert cli("verify set-cover k.json --result r.json").status == 0
    refused = cli("solve set-cover k.json --explain --arithmetic float")
    assert refused.status == 2
    assert "exact arithmetic only" in refused.err


@pytest.mark.parametrize("name", ["set-cover", "k-tree"])
def test_labels_stay_text_in_the_terminal(cli, name):
    tl.save(INSTANCES[name](), "awkward.json")
    shown = cli(f"check {name} awkward.json --explain").out
    assert "[red]hot[/red]" in shown.partition("Steps of")[2]
    assert not {"\x1b", "\x07"} & set(shown)


@pytest.mark.parametrize(
    ("problem", "note"),
    [
        (
            tl.PCenter([("a", "b", 4)], 1, weight={"a": 4, "b": 2}, sites="anywhere"),
            "a hair above the optimum",
        ),
        (tl.PMedian([("a", "b", 2.5), ("b", "c", 3), ("c", "a", 4)], 1), "Each t counts in units of 0.5."),
        (tl.TreeFacility([("a", "b", 3), ("a", "c", 2), ("a", "d", 2)], 3, maximize=True), "so far costs"),
    ],
)
def test_a_table_says_how_to_read_it(problem, note):
    assert any(note in (table.note or "") for table in tl.solve(problem, explain=True).steps)
