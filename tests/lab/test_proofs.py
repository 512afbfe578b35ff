"""Exact vertices and duals, and their export as VIPR proofs."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given

import treelp as tl
from tests.polytopes import dot, small_programs
from tests.vipr import Proof, RefusedError
from treelp.core.settings import Settings
from treelp.lab.polyhedra.writing import _proof_text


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
        ("L -1 1  0 -1 { asm", "L -2 1  0 -1 { asm"),  # a gap between the two cases of a split
        ("L 0 2  0 -1  3 1", "L -1 2  0 -1  3 1"),  # a tightened row that is too strong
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
