"""`verify` on results that claim more than they show."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

import treelp as tl
from treelp.engine import verify as verifying

# The optimum is 4, by "all". DUAL proves that, and WEAK proves 2.
COVER = tl.SetCover({"left": ["a"], "right": ["b"], "all": ["a", "b"]}, cost=[3, 3, 4])
BEST, WORSE = {"columns": ["all"]}, {"columns": ["left", "right"]}
DUAL, WEAK = {"dual": {"a": 2, "b": 2}}, {"dual": {"a": 2}}
NO_TREE = tl.KTree([("a", "b", 1), ("c", "d", 1)], k=2)


@pytest.fixture
def run(cli):
    def verify(fields, options="", problem=COVER):
        tl.save(problem, "in.json")
        words = f"verify {problem.name} in.json --result r.json {options}"
        return cli(words, files={"r.json": json.dumps(fields)})

    return verify


@pytest.mark.parametrize(
    "claim",
    [{"status": "optimal"}, {"bound": 4}, {"ratio": 1}, {"proof": "solver"}, {"proof": "certificate"}],
)
def test_every_way_to_claim_optimality_needs_a_certificate_that_is_strong_enough(run, claim):
    weak = run({"solution": BEST, "certificate": WEAK, **claim}, "--json")
    assert (weak.status, weak.json["valid"], weak.json["optimal"]) == (1, False, None)
    assert "only the bound 2" in weak.json["violation"]
    strong = run({"solution": BEST, "certificate": DUAL, **claim}, "--json")
    assert (strong.status, strong.json["optimal"], strong.json["unchecked"]) == (0, True, [])


@pytest.mark.parametrize(
    ("claim", "unchecked"),
    [
        ({"status": "feasible", "bound": 2, "ratio": 3, "proof": "guarantee"}, ()),
        ({"bound": 3, "ratio": "1/3"}, ("bound",)),
        ({"ratio": 2, "proof": "guarantee"}, ("ratio", "proof")),
        ({"status": "unknown", "proof": "none", "details": {"curve": [1]}}, ("details",)),
    ],
)
def test_bounds_and_ratios_are_checked_as_far_as_the_certificate_goes(claim, unchecked):
    verdict = tl.verify(COVER, {"solution": WORSE, "certificate": WEAK, **claim})
    assert (verdict.status, verdict.bound, verdict.optimal, verdict.unchecked) == (
        "feasible",
        2,
        None,
        unchecked,
    )


def test_a_witness_that_bounds_nothing_is_no_weak_certificate():
    problem = tl.example("set-cover", "triangle")
    proven = tl.solve(problem)
    result = replace(proven, proof="solver", certificate={"cycle": proven.certificate["cycle"]})
    verdict = tl.verify(problem, result)
    assert (verdict.optimal, "certificate" in verdict.checked, "status" in verdict.unchecked) == (
        None,
        True,
        True,
    )
    assert tl.verify(problem, result, require_optimal=True).proof == "certificate"


def test_an_unproven_claim_is_shown_as_unchecked_and_refuted_on_request(run):
    claim = {"solution": WORSE, "status": "optimal", "objective": 6, "bound": 6, "proof": "exact-algorithm"}
    shown = run(claim)
    assert (shown.status, "Verified" in shown.out) == (0, False)
    assert "the claim that it is optimal is unchecked" in shown.out
    assert "Checked: solution, objective.\nNot checked: status, bound, proof." in shown.out
    assert run(claim, "--json").json["optimal"] is None
    refuted = run(claim, "--require-optimal --json")
    assert (refuted.status, refuted.json["valid"], refuted.json["optimal"]) == (1, False, False)
    with pytest.raises(tl.VerificationError, match=r"not optimal: .* objective 4") as error:
        tl.verify(COVER, claim, require_optimal=True)
    assert pickle.loads(pickle.dumps(error.value)).verdict.optimal is False


def test_a_proof_by_solving_says_what_it_rests_on(run):
    proven = run({"solution": BEST, "status": "optimal"}, "--require-optimal --time-limit 60")
    assert (proven.status, "greedy proves it optimal; that rests on a certificate" in proven.out) == (0, True)


def test_an_infeasible_solution_is_not_optimal(run):
    report = run({"solution": {"columns": ["left"]}}, "--json").json
    assert (report["valid"], report["optimal"], report["checked"]) == (False, False, [])


@pytest.mark.parametrize("name", tl.problems())
def test_what_solve_writes_is_proven_optimal(name):
    problem = tl.example(name)
    verdict = tl.verify(problem, tl.solve(problem).to_json(), require_optimal=True)
    assert (verdict.optimal, set(verdict.unchecked) <= {"details"}) == (True, True)


def test_infeasibility_is_settled_by_solving(run):
    claim = {"status": "infeasible"}
    assert run(claim, "--json", NO_TREE).json["unchecked"] == ["status"]
    proven = run(claim, "--require-optimal --json", NO_TREE)
    assert (proven.status, proven.json["status"], proven.json["optimal"]) == (0, "infeasible", None)
    refuted = run(claim, "--require-optimal --json")
    assert (refuted.status, refuted.json["optimal"]) == (1, False)
    assert run({"solution": None}, "--require-optimal", NO_TREE).status == 1


@pytest.mark.parametrize(
    "claim", [{"objective": 3}, {"proof": "certificate"}, {"certificate": {"largest_component": 1}}]
)
def test_false_claims_of_infeasibility_fail(claim):
    with pytest.raises(tl.VerificationError):
        tl.verify(replace(NO_TREE, k=1), {"status": "infeasible", **claim})


@pytest.mark.parametrize(
    ("solved", "solution", "status", "optimal"),
    [
        ({"status": "feasible", "stopped": True}, BEST, 4, None),
        ({"status": "unknown", "objective": None, "stopped": True}, BEST, 4, None),
        ({"status": "feasible", "stopped": True}, WORSE, 1, False),
        ({"status": "feasible"}, BEST, 1, None),
        ({"objective": Fraction(6)}, BEST, 1, None),
        ({"status": "infeasible", "objective": None}, BEST, 1, None),
        (KeyboardInterrupt(), BEST, 4, None),
        (tl.InputError("too large"), BEST, 1, None),
    ],
)
def test_a_solve_without_a_proof_proves_nothing(run, monkeypatch, solved, solution, status, optimal):
    def solve(problem, **_):
        if isinstance(solved, BaseException):
            raise solved
        return replace(tl.solve(problem), **solved)

    monkeypatch.setattr(verifying, "solve", solve)
    done = run({"solution": solution}, "--require-optimal --json")
    assert (done.status, done.json["valid"], done.json["optimal"]) == (status, False, optimal)
    assert run({"solution": BEST, "certificate": DUAL}, "--require-optimal").status == 0


def test_the_time_limit_reaches_the_solve():
    problem = tl.generate("k-tree", 40, seed=1)
    with pytest.raises(tl.StoppedError, match="could not be proven"):
        tl.verify(problem, tl.solve(problem), require_optimal=True, time_limit=1e-9)


def test_optimality_is_proven_on_numbers_beyond_the_reach_of_highs():
    problem = tl.SetCover({"a": [1, 2], "b": [2, 3], "c": [1, 3], "d": [1]}, cost=[1, 1, 1, 10**9])
    assert tl.verify(problem, {"solution": {"columns": ["a", "b"]}}, require_optimal=True).optimal


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"status": "Optimal"}, "", "did you mean 'optimal'"),
        ({"status": ["optimal"]}, "", "unknown status"),
        ({"proof": "trust"}, "", "unknown proof"),
        ({"objective": "nan"}, "", "not a number"),
        ({"objective": True}, "", "not a number"),
        ({"bound": "inf"}, "", "infinite"),
        ({"ratio": [2]}, "", "not a number"),
        ({"ratio": 0}, "", "give a positive one"),
        ({}, "--time-limit 5", "add --require-optimal"),
        ({"certificate": DUAL}, "--require-optimal --time-limit 0", "error: the time limit is 0"),
    ],
)
def test_fields_that_mean_nothing_are_refused(run, fields, options, message):
    done = run({"solution": BEST, **fields}, options)
    assert (done.status, message in done.err) == (2, True), done.err


@pytest.mark.parametrize(("status", "optimal"), [("optimal", True), ("feasible", None)])
def test_a_verdict_pickled_with_four_fields_opens(status, optimal):
    old = object.__new__(tl.Verdict)
    vars(old).update(problem="set-cover", status=status, objective=Fraction(4), bound=None)
    verdict = pickle.loads(pickle.dumps(old))
    assert verdict == tl.Verdict("set-cover", status, Fraction(4), None)
    assert (verdict.to_json()["optimal"], str(verdict).startswith("verified")) == (optimal, True)


@pytest.mark.parametrize(
    ("name", "other_part"),
    [
        ("plant-location", {"dual": {1: 99}}),
        ("plant-location", {"subtree_dual": {1: 99}}),
        ("stable-set", {"cycle": []}),
    ],
)
def test_every_part_of_a_certificate_is_checked(name, other_part):
    problem = tl.example(name)
    for method in ("dynamic-program", "kolen") if name == "plant-location" else (None,):
        result = tl.solve(problem, method)
        with pytest.raises(tl.VerificationError):
            tl.verify(
                problem, {"solution": result.solution, "certificate": {**result.certificate, **other_part}}
            )
