"""The cross-check itself: wrong methods, wrong solvers and wrong theory must all be caught."""

from dataclasses import replace
from fractions import Fraction

import pytest

import treelp as tl
from tests.support import assert_rejected
from treelp.catalogue.covering import set_cover
from treelp.core.outcome import Outcome
from treelp.engine import check as checking
from treelp.engine import solve as solving
from treelp.engine.entry import Method, Theory
from treelp.engine.registry import register

BEST, WORSE = {"columns": (1, 3, 7)}, {"columns": (2, 6, 7)}  # 6 and 8 on Kolen's example


@pytest.fixture
def alter():
    def change(**fields):
        register("set-cover", lambda: replace(set_cover.ENTRY, **fields))
        return tl.example("set-cover", "kolen-2.1.4")

    yield change
    register("set-cover", lambda: set_cover.ENTRY)


def claiming(outcome):
    return [Method("mine", "", lambda *_: outcome)]


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (Outcome(WORSE), "mine claims the optimum 8, but ilp has a solution of value 6"),
        (Outcome({"columns": (1,)}), "fails the exact check: row 4 is not covered"),
        (Outcome(BEST, Fraction(5)), "objective is given as 5"),
        (Outcome.infeasible("none"), "mine says infeasible"),
        (Outcome(WORSE, status="feasible", proof="none", bound=Fraction(7)), "claims the bound 7"),
        (Outcome(WORSE, status="feasible", proof="guarantee", ratio=Fraction(5, 4)), "misses its ratio"),
    ],
)
def test_a_wrong_method_is_a_disagreement(alter, cli, outcome, message):
    problem = alter(methods=claiming(outcome))
    report = tl.check(problem)
    assert report.agree is False
    assert message in report.disagreements[0]
    tl.save(problem, "in.json")
    run = cli("check set-cover in.json")
    assert (run.status, "DISAGREE" in run.out) == (1, True)


def test_a_heuristic_confirms_nothing_but_a_guarantee_does(alter, monkeypatch):
    monkeypatch.setattr(solving, "solve_integer", lambda *_: Outcome(BEST, proof="solver"))
    rough = Outcome(WORSE, status="feasible", proof="none")
    assert [run.method for run in tl.check(alter(methods=claiming(rough))).runs] == ["mine", "ilp", "scip"]
    report = tl.check(alter(methods=claiming(replace(rough, proof="guarantee", ratio=Fraction(2)))))
    assert (report.agree, [run.method for run in report.runs]) == (True, ["mine", "ilp"])


def test_a_weak_certificate_does_not_prove_optimality(alter):
    result = tl.solve(alter(methods=claiming(Outcome(BEST, certificate={"dual": {1: 2}}))))
    assert result.proof == "exact-algorithm"


def test_a_gap_against_the_theory_is_a_disagreement(alter):
    alter(theory=lambda *_: Theory("Always integral.", no_gap=True, integral=True))
    report = tl.check(tl.example("set-cover", "triangle"))
    assert report.agree is False
    assert ["fractional" in report.disagreements[0], "no gap" in report.disagreements[1]] == [True, True]


def test_a_wrong_optimum_of_the_solver_gives_way_to_a_proof(monkeypatch):
    monkeypatch.setattr(solving, "solve_integer", lambda *_: Outcome(WORSE, proof="solver"))
    report = tl.check(tl.example("set-cover", "kolen-2.1.4"))
    assert (report.agree, report.runs[-1].objective, report.runs[-1].proof) == (True, 6, "certificate")
    assert "HiGHS answers 8, but 6 is proven" in " ".join(report.notes)


def test_an_infeasible_answer_of_the_solver_gives_way_to_a_proof(monkeypatch):
    monkeypatch.setattr(solving, "solve_integer", lambda *_: Outcome({"columns": (1,)}, proof="solver"))
    report = tl.check(tl.example("set-cover", "kolen-2.1.4"))
    assert (report.agree, report.runs[-1].objective, report.runs[-1].proof) == (True, 6, "certificate")


@pytest.mark.parametrize(("certificate", "agree"), [(False, None), (True, True)])
def test_one_side_alone_agrees_only_with_its_certificate(monkeypatch, alter, certificate, agree):
    monkeypatch.setattr(checking, "MOST_NONZEROS", 10)
    proven = tl.solve(tl.example("set-cover", "kolen-2.1.4")).certificate
    report = tl.check(alter(methods=claiming(Outcome(BEST, certificate=proven if certificate else None))))
    assert report.agree is agree
    assert set(report.skipped) == {"ilp", "lp"}


@pytest.mark.parametrize("first", [0, 1])
def test_a_difference_that_highs_cannot_resolve_is_proven(first):
    report = tl.check(tl.SetCover([[1, 1]], cost=[10**20 + first, 10**20 + 1 - first]))
    assert (report.agree, {run.objective for run in report.runs}) == (True, {10**20})


def test_verify_rejects_claims_beyond_the_evidence():
    problem = tl.example("set-cover", "kolen-2.1.4")
    assert_rejected(problem, "proves nothing", solution=BEST, proof="certificate")
    assert_rejected(problem, "beaten by the solution itself", solution=BEST, bound=7)
    assert_rejected(problem, "bound differs", solution=BEST, bound=5, status="optimal")
    assert_rejected(problem, "there is a solution", solution=BEST, status="infeasible")
    assert_rejected(problem, "there is no solution", solution=None, status="optimal")
    assert (
        tl.verify(problem, {"solution": WORSE, "status": "optimal", "proof": "solver"}).status == "feasible"
    )


def test_large_weights_on_large_lengths_do_not_crash_highs():
    ends = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (4, 1), (0, 5), (1, 5)]
    lengths = [0, 2**25 + 1, 2**25 + 1, 2**24 + 1, 2**25, 2**25 + 3, 2**25, 2**24 + 2]
    flows = [("B", 3, 150994944), ("C", 0, 100663298)]
    links = [("A", "B", 2**24 + 1), ("A", "C", 2**24 + 3)]
    edges = [(*pair, length) for pair, length in zip(ends, lengths)]
    assert tl.check(tl.MutualCenter(edges, flows, links)).agree is not False
