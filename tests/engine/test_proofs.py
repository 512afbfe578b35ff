"""Proofs of a search: they are found, they survive JSON and VIPR, and no damaged one passes."""

import copy
import json
import re
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests import strategies, vipr
from tests.engine.own.test_separators import subtours_of, tour_model
from tests.search.test_branch_and_cut import minima, optimum
from tests.search.test_exact_search import awkward, by_enumeration, models
from treelp.core.stopping import checkpoint
from treelp.proof.checker import Checker
from treelp.search import branch_and_cut, highs_solutions, lp


def stored(result):
    return json.loads(json.dumps(result.to_json()))


def require_proven(problem, result, path, constant=0, **separators):
    assert result.proof == "certificate"
    assert tl.verify(problem, stored(result), **separators).status == result.status
    tl.save(result, path)
    value = None if result.objective is None else result.objective - constant
    assert vipr.Proof(path.read_text()).claim == ("infeas" if value is None else (value, value))


@given(models(costs=awkward, ranges=((0, 1), (-1, 2))))
@settings(max_examples=40)
def test_whole_models_are_proven(tmp_path, model):
    result = tl.solve(model, certify=True)
    assert result.objective == by_enumeration(model)
    require_proven(model, result, tmp_path / "p.vipr", model.constant)


@given(minima())
@settings(max_examples=40)
def test_mixed_models_are_proven(tmp_path, model):
    result = tl.solve(model, certify=True)
    assert result.objective == optimum(model)
    require_proven(model, result, tmp_path / "p.vipr")


@pytest.mark.parametrize("with_highs", [True, False])
@given(seed=st.integers(0, 10**6))
def test_nasty_models_are_proven(tmp_path, monkeypatch, with_highs, seed):
    if not with_highs:
        monkeypatch.setattr(highs_solutions, "WIDEST_ROW", 0)
    draft = nasty(seed)
    result = tl.solve(model := draft.model(), certify=True)
    assert (result.objective if result.status == "optimal" else result.status) == draft.optimum()
    assert result.proof == "certificate"
    if result.status != "unbounded":
        require_proven(model, result, tmp_path / "p.vipr", model.constant)


@pytest.mark.parametrize(("sense", "miss"), [("==", 1), ("==", -1), ("<=", -1), (">=", 1)])
def test_a_row_that_only_floats_meet_is_not_dropped(tmp_path, sense, miss):
    model = tl.LinearModel("near")
    x = model.add_variables("x", range(2), lower=1, upper=1, integer=True)
    model.add_row("near", [(x, [Fraction("1.7"), 3])], sense, Fraction("4.7") + Fraction(miss, 10**18))
    result = tl.solve(model, certify=True)
    assert result.status == "infeasible"
    require_proven(model, result, tmp_path / "p.vipr")


def market_split(count, seed=1):
    """Hard for any search: no cut helps, and the bound stays at 0 for long."""
    random, model = Random(seed), tl.LinearModel("split")
    x = model.add_variables("x", range(count), upper=1, integer=True)
    over, under = (model.add_variables(name, range(count // 8), cost=1) for name in ("over", "under"))
    for row in range(count // 8):
        sizes = [random.randint(0, 99) for _ in x]
        model.add_row(f"half{row}", [(x, sizes), (over[row], -1), (under[row], 1)], "==", sum(sizes) // 2)
    return model


def test_a_proof_ends_at_its_limit_of_memory_with_the_bound_that_it_has(cli, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "LARGEST_PROOF", 5000)
    market_split(40).write("split.lp")
    run = cli("solve split.lp --certify -o r.json --json")
    assert (run.status, run.json["status"], run.json["proof"]) == (4, "feasible", "none")
    assert "limit of memory" in run.json["notes"][0]
    verdict = cli("verify split.lp --result r.json --json").json
    assert (verdict["status"], verdict["bound"]) == ("feasible", run.json["bound"])
    assert cli("solve split.lp -o r.vipr").status != 0
    assert not Path("r.vipr").exists()


def test_a_stopped_proof_shows_progress_and_keeps_its_solution():
    seen = []
    result = tl.solve(market_split(48), certify=True, time_limit=1, progress=seen.append)
    assert (result.status, result.stopped) == ("feasible", True)
    assert seen[-1].nodes > 0
    assert seen[-1].bound <= result.bound < result.objective


@pytest.mark.parametrize("seed", [0, 22])
def test_a_proof_that_there_is_no_time_to_check_claims_nothing(monkeypatch, seed):
    def endless(*_):
        while True:
            checkpoint()

    monkeypatch.setattr(Checker, "bound", endless)
    result = tl.solve(nasty(seed).model(), certify=True, time_limit=1)
    assert (result.status, result.proof, result.stopped) == ("unknown" if seed else "feasible", "none", True)
    assert result.bound == result.objective


def test_numbers_of_any_length_are_saved_and_read(cli):
    model, count = tl.LinearModel("chain"), 60
    x = model.add_variables("x", range(count), cost=1)
    steps = [(range(count), x, 10**99 + 7), (range(1, count), x[:-1], -3)]
    model.add_rows("step", range(count), steps, ">=", [1] + [0] * (count - 1))
    model.write("chain.mps")
    assert len(cli("solve chain.mps --certify -o r.json --json").json["objective"]) > 10_000
    assert cli("verify chain.mps --result r.json --json").json["optimal"]
    assert cli("solve chain.mps -o r.vipr").status == 0


def test_an_equation_can_make_the_objective_whole(tmp_path):
    model = tl.LinearModel("total")
    total, x = (
        model.add_variables("total", cost=1, lower=None),
        model.add_variables("x", range(5), upper=1, integer=True),
    )
    model.add_row("sum", [(total, 2), (x, -10)], "==", 1)
    model.add_rows("edge", range(5), [(range(5), x, 1), (range(5), np.roll(x, 1), 1)], ">=", 1)
    result = tl.solve(model, certify=True)
    assert (result.objective, result.certificate["cutoff"]) == (15.5, 10.5)
    require_proven(model, result, tmp_path / "p.vipr")


@pytest.mark.parametrize(
    "length", [lambda own: 10**15 + own, lambda own: 10**18 if own > 8 else own + 0.1 + 0.2]
)
def test_costs_beyond_an_lps_resolution_are_proven(tmp_path, length):
    random = Random(3)
    problem = tl.KTree([(*pair, length(random.randint(1, 9))) for pair in combinations(range(7), 2)], k=4)
    result = tl.solve(problem, "ilp", certify=True)
    assert result.objective == tl.solve(problem, "brute-force").objective
    require_proven(problem, result, tmp_path / "p.vipr")


@pytest.mark.parametrize(("name", "optimum"), [("flugpl", 1201500), ("egout", "568.1007"), ("p0033", 3089)])
def test_public_models_are_proven(data, tmp_path, name, optimum):
    model = tl.LinearModel.read(data / "miplib3" / f"{name}.mps.gz")
    result = tl.solve(model, certify=True)
    assert result.objective == Fraction(optimum)
    require_proven(model, result, tmp_path / "p.vipr")


@given(
    tl.strategies.instances("k-tree", variants=["all"], size=7)
    | tl.strategies.instances("k-tree", variants=["floats"], size=6)
    | tl.strategies.instances("steiner-tree", variants=["all"], size=7)
)
@settings(max_examples=40)
def test_trees_in_graphs_are_proven(tmp_path, problem):
    result = tl.solve(problem, "ilp", certify=True)
    assert result.objective == tl.solve(problem, "brute-force").objective
    if result.solution:
        require_proven(problem, result, tmp_path / "p.vipr")


@pytest.mark.parametrize("name", ["p-median", "set-cover", "steiner-tree", "plane-center"])
def test_any_problem_is_proven_on_a_formulation(name, tmp_path):
    problem = tl.example(name)
    result = tl.solve(problem, "ilp", certify=True)
    assert (result.proof, result.objective) == ("certificate", tl.solve(problem).objective)
    assert tl.verify(problem, stored(result)).optimal


def test_the_users_cuts_are_assumptions(tmp_path):
    m, length = tour_model()
    result = tl.solve(m, separate=subtours_of(m), certify=True)
    assert result.objective == length
    require_proven(m, result, tmp_path / "p.vipr", separate=subtours_of(m))
    count = len(result.certificate["assumptions"])
    assert count > 0
    assert re.search(
        f"assuming the validity of {count} cuts? of subtours",
        str(tl.verify(m, result, separate=subtours_of(m))),
    )


def test_verify_calls_no_solver(cli, monkeypatch):
    assert (
        cli("solve --example k7-gap --certify -o r.json").status
        == cli("solve --example k7-gap -o p.vipr").status
        == 0
    )
    assert vipr.Proof(Path("p.vipr").read_text()).claim == (2, 2)
    monkeypatch.setattr("highspy.Highs", None)
    monkeypatch.setattr(lp, "LpRelaxation", None)
    assert (
        cli("verify --example k7-gap --result r.json --require-optimal --json").json["proof"] == "certificate"
    )


@pytest.fixture(scope="module")
def gap_proof():
    problem = tl.example("k-tree", "k7-gap")
    return problem, stored(tl.solve(problem, certify=True))


def leaf(proof):
    return next(node for node in proof["tree"] if node.get("rows") and not node["empty"])


DAMAGE = {
    "a leaf is missing": lambda proof: proof["tree"].pop(),
    "a leaf is extra": lambda proof: proof["tree"].append(leaf(proof)),
    "no multipliers": lambda proof: leaf(proof).update(rows=[], multipliers=[]),
    "called empty": lambda proof: leaf(proof).update(empty=True),
    "a negative scale": lambda proof: leaf(proof).update(scale=-1),
    "a row counted from the end": lambda proof: leaf(proof)["rows"].__setitem__(0, -1),
    "a negative multiplier": lambda proof: leaf(proof).update(rows=[9], multipliers=[-1]),
    "a target outside its set": lambda proof: proof["cuts"][0].update(nodes=[1], target=2),
    "no cuts": lambda proof: proof.update(cuts=[]),
    "an assumption": lambda proof: proof.update(
        assumptions=[{"variables": [0], "coefficients": [1], "at_most": -1}]
    ),
    "no tree": lambda proof: proof.update(tree=None),
    "a split at a half": lambda proof: proof["tree"].insert(0, {"variable": 0, "at_most": 0.5}),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_proof_is_refused(gap_proof, damage):
    problem, result = gap_proof[0], copy.deepcopy(gap_proof[1])
    DAMAGE[damage](result["certificate"])
    with pytest.raises(tl.VerificationError):
        tl.verify(problem, result)


@given(st.data())
@settings(max_examples=60)
def test_no_multipliers_and_no_order_prove_too_much(gap_proof, data):
    problem, proof = gap_proof[0], copy.deepcopy(gap_proof[1]["certificate"])
    del proof["point"]
    proof["root_order"] = data.draw(st.lists(st.integers(1, 7), max_size=7))
    for node in proof["tree"]:
        if "rows" in node:
            factors = data.draw(strategies.lists_of(st.sampled_from([1, 1, 1, 0, 2]), len(node["rows"])))
            node.update(multipliers=[a * b for a, b in zip(node["multipliers"], factors)], empty=False)
    assert tl.verify(problem, {"certificate": proof}).bound <= 2


def test_a_proof_may_not_branch_on_a_continuous_variable():
    model = tl.LinearModel("half")
    model.add_row("half", [(model.add_variables("t", cost=1, upper=1), 2)], "==", 1)
    ends = [{"rows": [0], "multipliers": [sign], "scale": 1, "empty": True} for sign in (-1, 1)]
    proof = {"formulation": "model", "tree": [{"variable": 0, "at_most": 0}, *ends]}
    with pytest.raises(tl.VerificationError, match="need not be whole"):
        tl.verify(model, {"status": "infeasible", "certificate": proof})
