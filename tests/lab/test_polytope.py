"""The polyhedral lab: vertices, hulls, faces and gaps."""

import os
import signal
import threading
import time
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.polytopes import complete
from tests.polytopes import affine_dimension, dense, dot, needs_igraph, needs_ppl, small_programs, value_at
from tests.strategies import graphs, lists_of
from treelp import polytope, strategies
from treelp.catalogue.connected import k_tree_polytope
from treelp.catalogue.subtrees.theorems import has_the_form
from treelp.combinatorial.connected.k_tree_node_sets import lightest_tree
from treelp.combinatorial.subtrees.decompositions import OnePacking
from treelp.lab.polyhedra import conversion, lattice

TRIANGLE = tl.example("set-cover", "triangle")


@needs_ppl
@settings(max_examples=30)
@given(small_programs())
def test_hull_describes_exactly_the_integer_points(case):
    model, points = case
    hull = polytope.hull(model)
    assert hull.dimension == affine_dimension(points)
    if not points:
        return
    named = {
        point: dict(zip(hull.variables, point)) for point in product(range(-2, 4), repeat=len(points[0]))
    }
    inside = [
        point
        for point, values in named.items()
        if all(value_at(row, values) <= row.right_side for row in hull.facets)
        and all(value_at(row, values) == row.right_side for row in hull.equations)
    ]
    assert inside == points
    for row in hull.facets:
        tight = [point for point in points if value_at(row, named[point]) == row.right_side]
        assert affine_dimension(tight) == hull.dimension - 1
    assert sum(each.size for each in hull.classes) == hull.facet_count
    assert hull.integral in (None, polytope.vertices(model).integral)


@given(small_programs(), st.data(), st.booleans(), st.sampled_from([0, 30]))
def test_facet_agrees_with_brute_force(case, data, listed, few):
    model, points = case
    names = [f"x{at + 1}" if listed and points else f"x[{at}]" for at in range(model.variable_count)]
    row = data.draw(lists_of(st.integers(-2, 2), len(names)))
    right = max((dot(row, point) for point in points), default=0) + data.draw(
        st.sampled_from([0, 0, 0, 1, -1])
    )
    text = " ".join(f"{value:+} {name}" for value, name in zip(row, names))
    with patch.object(lattice, "FEW_VARIABLES", few):  # with 0, HiGHS is the oracle
        face = polytope.facet(points if listed and points else model, f"{text} <= {right}")
    assert face.valid == all(dot(row, point) <= right for point in points)
    if not face.valid:
        assert (point := dense(face.violating_point, names)) in points
        assert dot(row, point) > right
        return
    tight, shown = [p for p in points if dot(row, p) == right], [dense(p, names) for p in face.tight_points]
    assert (face.dimension, face.face_dimension) == (affine_dimension(points), affine_dimension(tight))
    assert set(shown) <= set(tight)
    assert len(shown) - 1 == affine_dimension(shown) == face.face_dimension
    assert face.facet == (0 <= face.face_dimension == face.dimension - 1)


@given(graphs(), st.integers(0, 6), st.data())
def test_the_k_tree_oracle_agrees_with_brute_force(graph, k, data):
    weight = data.draw(lists_of(st.integers(-3, 3) | st.just(10**30), graph.node_count))
    problem = tl.KTree(graph, k, weight=weight, root=data.draw(st.sampled_from([None, 0])))
    tree = lightest_tree(problem)
    value = tree and tl.verify(problem, {"solution": graph.simple.subgraph_data(*tree)}).objective
    assert value == tl.solve(problem, "brute-force").objective


def wedge(integer):
    """Unbounded, with the vertex (1/2, 0)."""
    model = tl.LinearModel("wedge")
    x, y = model.add_variables("x", integer=True), model.add_variables("y", integer=integer)
    model.add_row("slope", [(x, 2), (y, -3)], ">=", 1)
    return model


@needs_ppl
@pytest.mark.parametrize(
    ("integer", "facets"),
    [(True, {"y >= 0", "x - y >= 1", "2 x - 3 y >= 1"}), (False, {"y >= 0", "x >= 1", "2 x - 3 y >= 1"})],
)
def test_hull_of_an_unbounded_model(integer, facets):
    assert set(map(str, polytope.hull(wedge(integer)).facets)) == facets
    assert all(polytope.facet(wedge(integer), text).facet for text in facets)
    assert polytope.facet(wedge(integer), "y <= 100").violating_point["y"] > 100
    found = polytope.vertices(wedge(integer))
    assert (found.fractional, len(found.rays), found.integral) == (({"x": Fraction(1, 2)},), 2, False)


@needs_igraph
@pytest.mark.parametrize(("n", "k", "figures"), [(5, 3, (13, 80, 40, 0, 120)), (6, 4, (19, 750, 77, 0, 720))])
def test_the_papers_facets_are_complete(n, k, figures):
    hull = polytope.hull(complete(n, k))
    assert (hull.dimension, hull.vertex_count, hull.facet_count, hull.new_count, hull.symmetries) == figures
    assert hull.integral
    assert all(polytope.facet(complete(n, k), each.representative).facet for each in hull.classes)


@needs_ppl
@pytest.mark.thorough
def test_k6_with_k_3_has_facets_that_the_paper_lacks():
    hull = polytope.hull(complete(6, 3), formulation="subtour")
    assert (hull.facet_count, hull.facet_count - hull.new_count, hull.integral) == (5993, 98, False)
    new = next(each.representative for each in hull.classes if each.family is None)
    assert polytope.facet(complete(6, 3), new).facet
    of_edges = [new.coefficients.get(name, 0) for name in hull.variables if name[0] == "x"]
    assert min(of_edges) == 0 == max(new.coefficients.get(f"y[{node}]", 0) for node in range(1, 7))


def test_facet_needs_neither_ppl_nor_the_rows(monkeypatch):
    monkeypatch.setattr(conversion, "has_ppl", lambda: False)
    face = polytope.facet(complete(12, 5), "x[*,3] <= 5 y(3)")
    assert (face.facet, face.dimension, len(face.tight_points), face.proof) == (
        True,
        76,
        76,
        "exact-algorithm",
    )
    with pytest.raises(tl.InputError, match=r"pip install 'treelp\[polyhedra\]'"):
        polytope.hull(complete(5, 3))


def test_facet_gives_the_canonical_form(cli):
    found = cli("polytope facet k-tree --complete 5 -k 3 -i y[1]<=1 --json").json
    assert found["canonical"] == "y[2] + y[3] + y[4] + y[5] >= 3"
    assert polytope.facet(TRIANGLE, "x[ab] <= 1").canonical is None


def test_facet_by_branch_and_cut_says_so(monkeypatch):
    monkeypatch.setattr(k_tree_polytope, "MOST_NODE_SETS", 0)
    face = polytope.facet(tl.KTree([(node, (node + 1) % 6) for node in range(6)], k=2), "x[0,1] <= y[0]")
    assert (face.face_dimension, face.dimension, face.proof) == (4, 5, "solver")


@pytest.mark.parametrize("convert", [tl.LinearModel.to_pyomo, tl.LinearModel.to_pulp])
def test_foreign_models_come_in(convert):
    assert polytope.facet(convert(tl.formulate(TRIANGLE)), "x[*] >= 2").facet


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x[ab] + x[bd] >= 1", r"no variable x\[bd\] \(did you mean"),
        ("x[ab] x[bc] >= 1", "expected <=, >= or ="),
        ("x[ab] > 1", "expected <="),
        ("x[ab] + >= 1", "expected a number or a variable"),
        ("0 <= x[ab] <= 1", "or the end"),
        ("x[ab] = 1", "this is an equation"),
    ],
)
def test_a_bad_inequality_is_explained(text, message):
    with pytest.raises(tl.InputError, match=message):
        polytope.facet(TRIANGLE, text)


def test_gap_finds_what_random_objectives_miss():
    found = polytope.gap(problem := complete(6, 3))
    assert (found.lp_bound, found.optimum, found.integral) == (Fraction(3, 2), 2, False)
    assert set(found.objective.values()) == {1}
    edges = [
        (*edge[:2], found.objective.get(f"x[{edge[0]},{edge[1]}]", 0)) for edge in problem.graph.edge_rows()
    ]
    instance = tl.KTree(edges, 3, weight={node: found.objective.get(f"y[{node}]", 0) for node in range(1, 7)})
    report = tl.check(instance, formulation="subtour-facets")
    assert (report.lp_bound, report.objective, report.lp_exact) == (found.lp_bound, found.optimum, True)


def test_gap_in_a_maximum_and_without_integer_points():
    found = polytope.gap(tl.StableSet([(at, (at + 1) % 5) for at in range(5)]), trials=200)
    assert (found.maximize, found.lp_bound, found.optimum) == (True, Fraction(5, 2), 2)
    model = tl.LinearModel("half")
    model.add_row("half", [(model.add_variables("x", integer=True), 2)], "==", 1)
    assert "the integer program has none" in str(polytope.gap(model, trials=5))


def test_finding_no_gap_is_only_evidence():
    for found in polytope.gap(complete(5, 3), trials=100), polytope.instance_gap("plant-location", trials=40):
        assert (found.found, found.integral, found.proof) == (False, None, "none")
        assert "evidence, not proof" in str(found)


@pytest.mark.thorough
def test_instance_gap_is_shrunk(cli):
    found = cli("polytope gap set-cover --variant any-matrix --trials 600 --size 5 -o gap.json --json").json
    report = cli("check set-cover gap.json --json").json
    assert (report["lp_bound"], report["objective"]) == (found["lp_bound"], found["optimum"])
    assert Fraction(found["lp_bound"]) < Fraction(found["optimum"])
    assert len(found["instance"]["instance"]["cost"]) <= 4


@pytest.mark.parametrize(("n", "k"), [(5, 3), (7, 3), (7, 4), (7, 5)])
def test_section_4_holds(n, k):
    found = polytope.theorems(complete(n, k))
    assert found.holds, str(found)
    assert found.dimension == n * (n + 1) // 2 - 2
    assert f"the {dict(zip([15, 21, 28, 35], [40, 245, 175, 147]))[n * k]} facets above are distinct" in str(
        found
    )


@needs_ppl
@settings(max_examples=15)
@given(
    strategies.instances("subtree-packing", size=6, variants=["capacities"]).filter(lambda p: len(p.weight))
)
def test_theorem_2_holds(problem):
    assert polytope.theorems(problem).holds


def test_the_check_of_theorem_2_can_fail():
    problem = tl.SubtreePacking([("r", "s")], {"both": ["r", "s"], "low": ["s"]}, capacity=[1, 2])
    right = (OnePacking("r", 1, ("both",)), OnePacking("s", 1, ("low",)))
    assert has_the_form(problem, {"both": 1, "low": 1}, right)
    assert not has_the_form(problem, {"both": 1}, right)
    assert not has_the_form(
        problem, {"both": 1, "low": 1}, (OnePacking("r", 1, ("both", "low")), OnePacking("s", 1, ()))
    )
    assert not has_the_form(problem, {"both": 1}, (OnePacking("r", 1, ()), OnePacking("s", 1, ("both",))))
    assert not has_the_form(problem, {"both": 1}, right[:1])


@needs_ppl
@pytest.mark.parametrize(
    "words",
    ["hull k-tree --complete 12 -k 5", "hull k-tree --complete 13 -k 9", "vertices k-tree --complete 9 -k 4"],
)
def test_what_would_explode_is_refused(cli, words):
    run = cli("polytope", words)
    assert run.status == 2
    assert "`facet` and `gap` work without listing" in run.err


@needs_ppl
def test_the_time_limit_and_ctrl_c_stop_ppl(cli):
    assert cli("polytope vertices k-tree --complete 7 -k 3 --time-limit 0.5").status == 4
    threading.Thread(target=lambda: (time.sleep(1), os.kill(os.getpid(), signal.SIGINT))).start()
    run = cli("polytope vertices k-tree --complete 7 -k 3")
    assert (run.status, run.err) == (4, "error: interrupted before there was an answer\n")


@needs_ppl
def test_commands(cli):
    assert "x[ab] = 1/2" in cli("polytope vertices --example triangle").out
    assert "new" in cli("polytope hull set-cover --example triangle -o hull.ieq").out
    assert cli("polytope vertices hull.ieq --json").json["integral"]
    assert cli("export set-cover --example triangle -o model.lp").status == 0
    assert cli("polytope optimum --json model.lp").json["duals"] == {f"cover[{row}]": "0.5" for row in "abc"}
    assert cli("polytope facet model.lp -i x[*]>=2 --json").json["facet"]
    assert cli("polytope facet model.lp -i x[*]>=3").status == 1
    assert "x[ab] + x[bc] + x[ca]" in cli("polytope gap model.lp --trials 50").out
    assert "Theorem 4.8" in cli("polytope theorems k-tree --complete 5 -k 3").out
    for words, message in {
        "hull k-tre a.csv": "did you mean 'k-tree'",
        "hull k-tree -k 3": "give the input once",
        "hull model.lp -o model.ext": "end its name in",
        "hull hull.ieq -o hull.ieq": "is an input",
        "hull model.lp --formulation cut": "only a problem of the catalogue",
        "theorems k-tree --complete 5 -k 2": "3 <= k <= n - 2",
        "theorems --example triangle": "no experiment for set-cover",
        "gap p-median -p 2": "take no options",
    }.items():
        run = cli("polytope", words)
        assert (run.status, message in run.err) == (2, True), run.err


@needs_ppl
def test_a_model_of_scalars_and_without_integers(tmp_path):
    (path := tmp_path / "a.lp").write_text("max\na + b\nst\nc: 2 a + 2 b <= 1\nend")
    assert len(polytope.vertices(path).fractional) == 2
    assert [(each.family, each.size) for each in polytope.hull(path).classes] == [
        ("c", 1),
        ("lower bound", 2),
    ]


def test_a_star_is_spelt_out_where_the_direction_of_edges_matters(tmp_path, caplog):
    tl.formulate(problem := complete(4, 2), "subtour").write(path := tmp_path / "k4.lp")
    polytope.facet(problem, "x[1,*] <= 2 y[1]")
    assert not caplog.text
    stated = polytope.facet(problem, "x[3,*] <= 2 y[3]").inequality
    assert "x[3,*] stands for x[1,3] + x[2,3] + x[3,4], as these edges have no direction" in caplog.text
    assert polytope.facet(path, "x[3,*] + x[*,3] <= 2 y[3]").inequality == stated
    assert "x[3,*] stands for x[3,4], without x[1,3] + x[2,3]" in caplog.text


@pytest.mark.parametrize(
    ("integers", "words"), [("", "a fractional vertex"), ("y", "a vertex whose integer variables are whole")]
)
def test_a_half_is_never_called_integral(tmp_path, integers, words):
    (path := tmp_path / "a.lp").write_text(f"min\nx + y\nst\n2 x >= 1\ngeneral\n{integers}\nend")
    assert f"at {words};" in str(polytope.optimum(path))
