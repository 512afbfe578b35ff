"""The default `solve` and `check` take no answer on trust, and say how a solver's mistake arose."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests.engine.test_proofs import market_split, stored
from treelp.engine import proving
from treelp.linear.solution import ModelSolution
from treelp.search import work


def answer_of(result):
    return result.objective if result.status == "optimal" else result.status


@given(seed=st.integers(0, 10**6), padding=st.sampled_from([0, 0, 0, 220]))
def test_nasty_models_get_their_optimum_with_a_certificate(seed, padding):
    draft = nasty(seed)
    result = tl.solve(draft.model(padding))
    assert (answer_of(result), result.proof) == (draft.optimum(), "certificate")


def depot(big=10**7, demand=1):
    model = tl.LinearModel("depot")
    opened = model.add_variables("y", cost=50, upper=1, integer=True)
    shipped, bought = model.add_variables("x", cost=1), model.add_variables("z", cost=100)
    model.add_row("demand", [(shipped, 1), (bought, 1)], ">=", demand)
    model.add_row("link", [(shipped, 1), (opened, -big)], "<=", 0)
    return model


def proposing(monkeypatch, status, point=None):
    def propose(model, _):
        value = None if point is None else float(model.costs().floats() @ point)
        return ModelSolution(model, status, value, value, point, nodes=1)

    monkeypatch.setattr(proving, "_proposal", propose)


@pytest.mark.parametrize(
    ("status", "point", "note"),
    [
        (
            "optimal",
            [1e-7, 1.0, 0.0],
            "y = 1e-07 counts as 0 for HiGHS, and lets 1 unit through the row link",
        ),
        ("optimal", [0.0, 0.0, 1.0], "HiGHS answers 100, which the proof refutes"),
        ("infeasible", None, "HiGHS answers infeasible, which the proof refutes"),
        ("unbounded", None, "HiGHS answers unbounded, which the proof refutes"),
    ],
)
def test_a_false_claim_is_refuted_and_explained(monkeypatch, status, point, note):
    proposing(monkeypatch, status, point and np.array(point))
    result = tl.solve(depot())
    assert (result.objective, result.proof) == (51, "certificate")
    assert note in result.notes[-1]


def test_an_unfinished_proof_leaves_the_claim_beside_a_true_bound(monkeypatch):
    monkeypatch.setattr(work, "budget", lambda *_: 60_000)
    random, model = np.random.default_rng(1), tl.LinearModel("knapsacks")
    x = model.add_variables("x", range(20), cost=random.integers(-60, -40, 20), upper=1, integer=True)
    for row in range(4):
        model.add_row(f"room{row}", [(x, random.integers(20, 80, 20))], "<=", 480)
    first, second = tl.solve(model), tl.solve(model)
    assert (first.status, first.proof, first.certificate) == ("optimal", "solver", None)
    assert first.details == second.details
    assert first.details["proven_bound"] < first.objective == tl.solve(model, certify=True).objective


def test_values_too_large_to_branch_on_are_solved_in_fractions():
    problem = tl.CliqueCover([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3)], weight=[1, 2**62, 2**62 + 2, 2])
    result = tl.solve(problem, "ilp", time_limit=20)
    assert (result.status, result.objective) == ("optimal", 2**62 + 4)


def test_scip_is_the_second_side_of_an_unfinished_proof(monkeypatch):
    monkeypatch.setattr(work, "budget", lambda *_: 0)
    monkeypatch.setattr("treelp.engine.own.model.CELLS_IN_A_CHECK", 0)
    report = tl.check(market_split(8))
    assert (report.agree, [run.method for run in report.runs]) == (True, ["ilp", "scip"])


def test_an_unproven_infeasible_needs_both_solvers(monkeypatch):
    real = proving._proposal
    monkeypatch.setattr(work, "budget", lambda *_: 0)
    monkeypatch.setattr(
        proving,
        "_proposal",
        lambda model, settings: (
            real(model, settings) if settings.backend == "scip" else ModelSolution(model, "infeasible")
        ),
    )
    assert tl.solve(depot(100)).objective == 51


@pytest.mark.parametrize("integer", [False, True])
def test_scip_solves_as_highs_does(integer):
    model = tl.LinearModel("m", maximize=True, constant=3)
    x = model.add_variables("x", range(2), cost=[5, 4], integer=integer)
    model.add_row("wood", [(x, [6, 4])], "<=", 24)
    model.add_row("time", [(x[1], 2)], "<=", 5)
    ours, theirs = model.solve(), model.solve("scip")
    assert theirs.objective == pytest.approx(ours.objective)
    assert integer or theirs.row_duals == pytest.approx(ours.row_duals)
    assert tl.solve(model, backend="scip").objective == tl.solve(model).objective


def test_an_lp_has_its_certificate_and_that_is_a_second_side(monkeypatch):
    monkeypatch.setattr("treelp.engine.own.model.CELLS_IN_A_CHECK", 0)
    report = tl.check(depot().relax())
    assert (report.agree, [run.proof for run in report.runs]) == (True, ["certificate"])


def test_a_conflict_is_irreducible_only_by_proof(monkeypatch):
    model = tl.LinearModel("near")
    x, y = (model.add_variables(name, lower=-3, upper=3, integer=True) for name in "xy")
    model.add_row("spare", [(x, 1)], ">=", 0)
    model.add_row("near", [(x, Fraction("1.7")), (y, 3)], "==", Fraction("-1.7") + Fraction(1, 10**18))
    details = tl.solve(model).details
    assert (list(details["conflict"]), details["irreducible"]) == (["near"], True)
    monkeypatch.setattr("treelp.engine.own.model_methods._is_infeasible", lambda *_: None)
    assert tl.solve(model).details["irreducible"] is False


def at_most(terms, limit):
    return lambda point: [(terms, "<=", limit)]


def boxed(upper, integer, names="x"):
    model = tl.LinearModel("m", maximize=True)
    for name in names:
        model.add_variables(name, cost=1, upper=upper, integer=integer)
    return model


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    ("model", "separator", "optimum"),
    [
        (boxed(10**6, False), at_most({"x": 1}, Fraction(1_000_003, 7)), Fraction(1_000_003, 7)),
        (boxed(20, True), at_most({"x": Fraction(1_000_003, 7)}, 1_000_003), 7),
        (boxed(4, False), tl.separators.integral(at_most({"x": 2}, 3)), Fraction(3, 2)),
        (boxed(1, True, "xyz"), at_most(dict.fromkeys("xyz", 10**15), 3 * 10**15 - 1), 2),
    ],
)
def test_a_cut_is_exact_data(model, separator, optimum, certify):
    assert tl.solve(model, separate=separator, certify=certify).objective == optimum


def test_a_proof_may_assume_only_the_cuts_of_separators_that_are_given():
    model, separator = boxed(9, True), at_most({"x": 1}, 4)
    proof = stored(tl.solve(model, separate=separator, certify=True))
    assert tl.verify(model, proof, separate=separator).optimal
    assert tl.verify(model, proof).optimal is None
    with pytest.raises(tl.VerificationError, match="assumes cuts of"):
        tl.verify(model, proof, require_optimal=True)
    proof["certificate"]["assumptions"] = [7]
    with pytest.raises(tl.VerificationError, match="damaged"):
        tl.verify(model, proof)
