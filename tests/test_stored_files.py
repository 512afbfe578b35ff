"""Files that a release wrote must open in every later one. Never regenerate the fixtures."""

import json
import pickle
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import treelp as tl
from tests import vipr
from tests.pickles import contents
from tests.release import FIXTURES, public_names

INSTANCES = sorted(FIXTURES.glob("format_*/*.instance.json"))
FORMAT_1 = FIXTURES / "format_1"
PROOFS = FIXTURES / "proofs_1c56043"


def stored(instance, kind):
    return json.loads(instance.with_name(instance.name.replace("instance", kind)).read_text())


def kept(old, new):
    """Whether everything in `old` is still in `new`, which may have more fields."""
    if isinstance(old, dict):
        return all(key in new and kept(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return isinstance(new, list) and len(old) == len(new) and all(map(kept, old, new))
    return old == new


def test_every_problem_has_a_stored_instance():
    assert {path.name.split(".")[0] for path in INSTANCES} == set(tl.problems())


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: f"{path.parent.name}-{path.name.split('.')[0]}")
def test_instance_and_result_open_whole(path, tmp_path):
    result = stored(path, "result")
    problem = tl.read(result["problem"], path)
    tl.save(problem, tmp_path / "again.json")
    assert kept(
        stored(path, "instance")["instance"], json.loads((tmp_path / "again.json").read_text())["instance"]
    )
    verdict = tl.verify(problem, result)
    assert verdict.objective == Fraction(result["objective"])
    assert (verdict.status == "optimal") == (result["proof"] == "certificate")
    assert result.keys() <= tl.solve(problem).to_json().keys()


def test_a_check_keeps_its_fields_and_its_runs_verify():
    path = next(path for path in INSTANCES if path.name.startswith("set-cover"))
    problem, report = tl.read("set-cover", path), stored(path, "check")
    assert report.keys() <= tl.check(problem).to_json().keys()
    assert {tl.verify(problem, run).objective for run in report["runs"]} == {Fraction(report["objective"])}


def pairs_in(kind):
    """By key, an object and what it showed when it was pickled."""
    return pickle.loads((FORMAT_1 / f"{kind}.pickle").read_bytes())


def unpickled(kind):
    return {key: value for key, (value, _) in pairs_in(kind).items()}


def twin(name):
    """The instance and the result that are stored as JSON."""
    path = FORMAT_1 / f"{name}.instance.json"
    return tl.read(name, path), stored(path, "result")


@pytest.fixture
def others():
    return unpickled("others")


@pytest.fixture
def triangle():
    return tl.example("set-cover", "triangle")


@pytest.mark.parametrize(
    "kind", ["instances", "solved_instances", "results", "explained_results", "errors", "others"]
)
def test_pickles_show_all_that_they_did_and_pickle_again(kind):
    pairs = pairs_in(kind)
    assert pairs
    for key, (value, shown) in pairs.items():
        assert kept(shown, contents(value)), key
        again = pickle.loads(pickle.dumps(value))
        assert kept(shown, contents(again)), key
        assert str(again) == str(value), key


@pytest.mark.parametrize("kind", ["instances", "solved_instances"])
def test_pickled_instances_equal_their_twins_and_solve(kind):
    problems = unpickled(kind)
    assert len(problems) == 27
    for name, problem in problems.items():
        read, result = twin(name)
        assert type(problem) is type(read)
        assert problem.to_data() == read.to_data() == replace(problem).to_data()
        assert problem.describe() == read.describe()
        assert tl.solve(problem).objective == Fraction(result["objective"]), name
        assert tl.verify(problem, result) == tl.verify(read, result)
        assert tl.formulate(problem).nonzero_count == tl.formulate(read).nonzero_count


def test_pickled_results_verify_and_save(tmp_path):
    results = unpickled("results")
    assert len(results) == 27
    for name, result in results.items():
        problem, old = twin(name)
        assert type(result) is tl.Result
        assert old.keys() <= result.to_json().keys()
        verdict = tl.verify(problem, result)
        assert verdict.objective == result.objective == Fraction(old["objective"])
        assert (verdict.status == "optimal") == (result.proof == "certificate")
        tl.save(result, tmp_path / "result.json")
        assert tl.verify(problem, json.loads((tmp_path / "result.json").read_text())) == verdict


def test_pickled_steps_print_and_display():
    for key, result in unpickled("explained_results").items():
        assert tl.verify(twin(result.problem)[0], result).objective == result.objective, key
        assert result.proof in result._repr_html_()
        for table in result.steps:
            assert str(table).startswith(table.title)
            assert table.column(table.columns[0]) == [row[0] for row in table.rows]


@pytest.mark.parametrize(
    ("key", "problem", "example"),
    [("check()", "tree-facility", "phase-two"), ("check of a cut loop", "k-tree", "k6-gap")],
)
def test_a_pickled_report_verifies_and_displays(others, key, problem, example):
    report, instance = others[key], tl.example(problem, example)
    assert type(report) is tl.Report
    assert report.agree
    assert min(tl.verify(instance, run).objective for run in report.runs) == report.objective
    assert problem in report._repr_html_()


def test_pickled_answers_equal_new_ones(others, triangle):
    river = tl.example("subtree-packing", "river")
    result = others["solve()"]
    assert others["verify()"] == tl.verify(river, result)
    assert others["one_packings()[]"] == tl.one_packings(river, result.solution["subtrees"])[0]
    assert others["separate_subtours()[]"].violation == 1
    assert others["compare()[]"].lp_bound == tl.compare(triangle)[0].lp_bound
    assert tl.verify(tl.SetCover([[1, 0], [0, 0]]), others["infeasible result"]).status == "infeasible"


def test_a_pickled_classification_answers_and_draws(others, triangle):
    old, new = others["classify()"], tl.classify(triangle)
    assert all(found.holds == new[test].holds for test, found in old.findings.items())
    assert others["classification of a graph"]["chordal"].holds is False
    assert tl.plot(old).axes


def test_a_pickled_graph_makes_instances(others):
    assert type(others["graph"]) is tl.Graph
    assert tl.solve(tl.KTree(others["graph"], 2)).objective == Fraction(5, 2)
    assert dict(others["graph with attributes"].attributes["x"]) == {0: 0, 1: 2, 2: 5}


@pytest.mark.parametrize(
    ("key", "optimum"),
    [
        ("instance with huge numbers", 10**30),
        ("round trip with a function", 4),
        ("facility with a function", 6),
    ],
)
def test_unusual_pickled_instances_solve(others, key, optimum):
    assert tl.solve(others[key]).objective == pytest.approx(optimum)


def test_a_pickled_model_solves_and_extends(others):
    model, solution = others["formulate()"], others["formulate().solve()"]
    assert type(model) is tl.LinearModel
    assert (model.solve().objective, model.relax().solve().objective) == (2, 1.5)
    assert solution.values("x") == {"ab": 0.5, "bc": 0.5, "ca": 0.5}
    assert sum(solution.duals(next(iter(model.rows))).values()) == solution.model.solve().objective == 1.5
    model.add_row("odd_cycle", [([0, 1, 2], 1)], ">=", 2)
    assert model.relax().solve().objective == 2
    pairs = others["model with pairs as keys"]
    assert pairs.solve().objective == tl.solve(tl.example("p-median")).objective
    assert tl.LinearModel.from_pulp(pairs.to_pulp()).nonzero_count == pairs.nonzero_count


def test_pickled_polytope_answers_can_be_used_again(others, triangle, tmp_path):
    for key, name in (("polytope.vertices()", "points.ext"), ("polytope.hull()", "facets.ine")):
        tl.polytope.write(others[key], tmp_path / name)
    assert "1/2 1/2 1/2" in (tmp_path / "points.ext").read_text()
    assert tl.polytope.facet(tmp_path / "facets.ine", "x[ab] + x[bc] + x[ca] >= 2").facet
    assert all(tl.polytope.facet(triangle, str(row)).facet for row in others["polytope.hull()"].facets)
    gap = others["polytope.instance_gap()"]
    assert tl.polytope.optimum(gap.instance, formulation="aggregated").lp_bound == gap.lp_bound
    assert tl.solve(gap.instance).objective == gap.optimum != gap.lp_bound


def test_a_pickled_counterexample_still_refutes(others):
    assert others["passed validation"]
    assert not others["validate()"]
    old = others["validate()"].counterexample
    assert tl.verify(old.instance, old.reference).objective == old.reference.objective != old.value
    new = tl.validate("p-median", lambda instance: 0, instances=[old.instance]).counterexample
    assert (new.kind, new.value) == (old.kind, old.value)


def test_a_saved_counterexample_replays(cli):
    path = Path(shutil.copy(FORMAT_1 / "p-median.counterexample.json", "saved.json"))
    files = {"mine.py": "def zero(instance):\n    return 0\n\ndef one(instance):\n    return 1\n"}
    run = cli("validate p-median mine.py:zero --json --replay", path, files=files)
    assert run.status == 1
    assert kept(json.loads(path.read_text()), run.json["counterexample"]["instance"])
    assert cli("validate p-median mine.py:one --replay", path).status == 0
    assert cli("solve p-median --json", path).json["objective"] == "1"


@pytest.mark.parametrize(
    ("key", "kind", "status"),
    [
        ("base", tl.TreelpError, 1),
        ("input", tl.InputError, 2),
        ("input with a culprit", tl.InputError, 2),
        ("limit", tl.InputError, 2),
        ("stopped", tl.StoppedError, 4),
        ("verification", tl.VerificationError, 1),
    ],
)
def test_a_pickled_error_is_caught_as_before(key, kind, status):
    with pytest.raises(kind) as caught:
        raise unpickled("errors")[key]
    assert caught.value.exit_status == status


def test_pickled_functions_and_classes_are_the_public_ones():
    names = pickle.loads((FORMAT_1 / "names.pickle").read_bytes())
    assert "treelp.solve" in names
    assert names.items() <= public_names().items()


def test_the_stored_sweep_has_nothing_to_do_and_the_same_summary(tmp_path, monkeypatch):
    folder = FIXTURES / "sweeps" / "format_1"
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "sweep"))
    summary = tl.sweep("trial.toml", csv="trial.csv")
    assert (summary.new, summary.tasks, summary.instances, summary.agreed) == (0, 4, 2, 2)
    assert kept(pairs_in("others")["summary of the stored sweep"][1]["to_json()"], summary.to_json())
    assert Path("trial.jsonl").read_bytes() == (folder / "trial.jsonl").read_bytes()
    assert len(Path("trial.csv").read_text().splitlines()) == 1 + summary.tasks


def clique(point):
    """The separator whose cut the proof of the triangle assumes."""
    return [(dict.fromkeys(point, 1), "<=", 1)]


def subject_of_proof(name):
    model = PROOFS / f"{name}.lp"
    return tl.LinearModel.read(model) if model.exists() else tl.read(name, PROOFS / f"{name}.instance.json")


@pytest.mark.parametrize(
    "path", sorted(PROOFS.glob("*.result.json")), ids=lambda path: path.name.split(".")[0]
)
def test_a_stored_proof_verifies(path):
    result = json.loads(path.read_text())
    given = {"separate": clique} if "triangle" in path.name else {}
    verdict = tl.verify(subject_of_proof(path.name.split(".")[0]), result, **given)
    assert (verdict.status, verdict.proof) == (result["status"], "certificate")
    assert len(verdict.assumptions) == len(result["certificate"].get("assumptions", ()))


def test_pickled_proofs_verify_and_convert_to_vipr(tmp_path):
    results = pickle.loads((PROOFS / "results.pickle").read_bytes())
    assert len(results) == 6
    for name, result in results.items():
        subject = subject_of_proof(name)
        assert tl.verify(subject, result).proof == "certificate", name
        tl.save(replace(result, _instance=tl.solve(subject)._instance), tmp_path / "proof.vipr")
        value = None if result.objective is None else result.objective - getattr(subject, "constant", 0)
        claim = vipr.Proof((tmp_path / "proof.vipr").read_text()).claim
        assert claim == ("infeas" if value is None else (value, value)), name
