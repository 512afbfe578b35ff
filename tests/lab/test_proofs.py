"""Exact vertices and duals, and their export as VIPR proofs."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import treelp as tl
from tests.polytopes import dot, small_programs
from tests.strategies import lists_of
from tests.vipr import Proof, RefusedError
from treelp.core.settings import Settings
from treelp.lab.polyhedra.writing import _proof_text
from treelp.linear import exact_vertex
from treelp.linear.exact_system import Equation, solution_of


@given(st.integers(1, 6).flatmap(lambda n: lists_of(lists_of(st.sampled_from([0, 0, 0, 1, -2]), n + 1), n)))
def test_sparse_systems_are_solved(rows):
    for at, row in enumerate(rows):  # a dominant diagonal keeps it regular
        row[at] = 13
    found = solution_of(
        [Equation({at: Fraction(v) for at, v in enumerate(row[:-1]) if v}, Fraction(row[-1])) for row in rows]
    )
    assert all(dot(row, map(found.get, range(len(rows)))) == row[-1] for row in rows)


def test_a_bound_that_rounding_cannot_recover_is_exact():
    model = tl.LinearModel("primes", maximize=True)
    x = model.add_variables("x", "ab", cost=1)
    model.add_rows("row", "pq", [(0, x, [999_983, 7]), (1, x, [11, 999_979])], "<=", 1)
    found = tl.polytope.optimum(model)
    assert (
        found.lp_bound
        == Fraction(999_983 + 999_979 - 18, 999_983 * 999_979 - 77)
        == sum(found.duals.values())
    )


def test_check_proves_its_bound():
    for name, formulation, bound in [
        ("k6-gap", "subtour-facets", Fraction(3, 2)),
        ("k7-gap", "directed-cut", None),
    ]:
        problem = tl.example("k-tree", name)
        report = tl.check(problem, formulation=formulation)
        assert report.lp_exact
        assert report.lp_bound == (bound or tl.polytope.optimum(problem, formulation=formulation).lp_bound)


@pytest.mark.parametrize(("tight", "message"), [([0], "violates"), ([1], "not optimal")])
def test_a_wrong_basis_is_noticed(monkeypatch, tight, message):
    model = tl.LinearModel("line")
    x = model.add_variables("x", cost=1, lower=None)
    model.add_rows("low", [0], [(0, x, 1)], ">=", 0)
    model.add_rows("high", [0], [(0, x, 1)], "<=", 5)
    model.add_rows("lower", [0], [(0, x, 1)], ">=", 1)
    monkeypatch.setattr(exact_vertex, "_optimal_basis", lambda *_: exact_vertex._Basis("optimal", {}, tight))
    assert exact_vertex.solve_exactly(model).objective == 1  # by exact pivots instead
    monkeypatch.setattr(exact_vertex.simplex, "MOST_CELLS", 0)
    with pytest.raises(tl.VerificationError, match=message):
        tl.polytope.optimum(model)


@given(small_programs())
def test_proofs_check_and_state_the_true_optimum(case):
    model, points = case
    values = [dot(model.costs(), point) for point in points]
    best = (max if model.maximize else min)(values, default=None)
    assert Proof(_proof_text(model, Settings())).claim == ((best, best) if points else "infeas")


@pytest.mark.parametrize("name", tl.problems())
def test_every_problem_exports_a_proof(cli, name):
    tl.save(problem := tl.generate(name, 3, seed=1), "in.json")
    assert cli(f"export {name} in.json -o proof.vipr").status == 0
    low, high = Proof(Path("proof.vipr").read_text()).claim
    assert (
        low + tl.formulate(problem).constant
        == high + tl.formulate(problem).constant
        == tl.solve(problem).objective
    )


def test_a_proof_that_branches_fails_once_it_is_altered():
    model = tl.formulate(tl.PlantLocation([(0, 1, 2), (1, 2, 3)], cost=4), "aggregated")
    lines = _proof_text(model, Settings()).split("\n")
    value, _ = Proof("\n".join(lines)).claim
    assert any("uns" in line for line in lines)
    for old, new in [
        (f"range {value}", f"range {value + 1}"),
        (f"G {value} OBJ", f"G {value + 1} OBJ"),
        ("L 0 1", "L -1 1"),
    ]:
        with pytest.raises(RefusedError):
            Proof(
                "\n".join(
                    line.replace(old, new) if line.startswith(("RTP", "step")) else line for line in lines
                )
            )


def test_the_checker_takes_the_published_proofs(data):
    assert Proof((data / "polyhedra" / "cg.vipr").read_text()).claim == (1, 1)
    text = (data / "polyhedra" / "ip.vipr").read_text()
    assert Proof(text).claim == (1, float("inf"))
    with pytest.raises(RefusedError):
        Proof(text.replace("1 -1/3", "1 1/3"))


def test_the_last_step_names_the_objective_even_if_it_is_empty(tmp_path):
    model = tl.LinearModel("feasible")
    model.add_row("some", [(model.add_variables("x", upper=3, integer=True), 2)], ">=", 1)
    tl.polytope.write(model, tmp_path / "a.vipr")
    text = (tmp_path / "a.vipr").read_text()
    assert (Proof(text).claim, text.splitlines()[-1].split()[1:4]) == ((0, 0), ["G", "0", "OBJ"])
