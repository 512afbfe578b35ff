"""Every LP is settled by a witness, which these tests check for themselves."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests.polytopes import dot
from tests.strategies import lists_of
from treelp.core.settings import Deadline, Settings
from treelp.linear.exact import solving, system
from treelp.linear.exact.basis import Basis, ExactLp
from treelp.linear.exact.pivoting import by_pivots
from treelp.linear.exact.solving import solve_lp
from treelp.linear.exact.system import Equation, SingularError, solution_of
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.simplex import Tableau
from treelp.linear.standard_form import StandardForm


@pytest.mark.parametrize("most_fill", [0, 400])
@given(st.integers(1, 7).flatmap(lambda n: lists_of(lists_of(st.sampled_from([0, 0, 0, 1, -2]), n + 1), n)))
def test_sparse_systems_are_solved(monkeypatch, most_fill, rows):
    monkeypatch.setattr(system, "MOST_FILL", most_fill)
    for at, row in enumerate(rows):  # a dominant diagonal keeps it regular
        row[at] = 15
    found = solution_of([Equation({at: v for at, v in enumerate(row[:-1]) if v}, row[-1]) for row in rows])
    assert all(dot(row, map(found.get, range(len(rows)))) == row[-1] for row in rows)


@pytest.mark.parametrize("terms", [[{0: 1, 1: 2}, {0: 2, 1: 4}], [{0: 1}, {0: 2}], [{0: 1, 1: 1}, {}]])
def test_a_singular_system_is_noticed(terms):
    with pytest.raises(SingularError):
        solution_of([Equation(each, 1) for each in terms])


def lp_of(model):
    form = StandardForm.of(model)
    return form, ExactLp.of(form)


def left_side(row, point):
    return Fraction(dot(row.coefficients, (point[at] for at in row.columns))) / row.scale


def lagrangian_bound(form, costs, multipliers):
    costs, bound = list(costs), Fraction(0)
    for row, multiplier in zip(form.rows, multipliers, strict=True):
        assert multiplier >= 0 or row.equation
        bound -= multiplier * row.limit / row.scale
        for at, value in zip(row.columns, row.coefficients):
            costs[at] += multiplier * value / row.scale
    ends = [(cost, (form.lower if cost > 0 else form.upper)[at]) for at, cost in enumerate(costs) if cost]
    assert all(end != np.inf for _, end in ends)
    return bound + sum(cost * end for cost, end in ends)


def require_witness(form, answer):
    if answer.status == "infeasible":
        assert lagrangian_bound(form, [0] * form.width, answer.multipliers) > 0
        return
    assert form.admits(answer.point)
    if answer.status == "optimal":
        assert lagrangian_bound(form, form.costs, answer.multipliers) == form.costs.dot(answer.point)
    else:
        assert form.costs.dot(answer.ray) < 0
        assert form.admits(answer.point.plus(answer.ray.times(10**80)))


@given(st.integers(0, 10**6), st.sampled_from(["HiGHS", "pivots", "any basis"]), st.randoms())
@settings(max_examples=150)
def test_every_lp_is_settled_as_the_tableau_settles_it(seed, way, random):
    model = nasty(seed).model().relax()
    form, lp = lp_of(model)
    if way == "pivots":
        answer = by_pivots(lp, lp.slack_basis(), Deadline())
    else:
        size = form.width + form.height
        basic = np.isin(np.arange(size), random.sample(range(size), form.height))
        start = Basis(basic, np.array([random.random() < 0.5 for _ in range(size)]))
        answer = solve_lp(lp, Settings(), None if way == "HiGHS" else start)
    require_witness(form, answer)
    expected, found = Tableau(model).solve(), solve_exactly(model)
    assert answer.status == expected.status == found.status
    assert expected.status != "optimal" or found.objective == expected.objective


def test_refinement_mends_a_basis_that_is_wrong_by_less_than_floats_see(monkeypatch):
    monkeypatch.setattr(solving, "by_pivots", None)
    hair, count = Fraction(1, 10**40), 30
    model = tl.LinearModel("hairs")
    x = model.add_variables(
        "x", range(count), cost=[1 + hair * (7 * at % count - 5) ** 2 for at in range(count)]
    )
    model.add_rows("enough", range(3), [(row, x, 1) for row in range(3)], ">=", [1, 1 + 2 * hair, 1 + hair])
    form, lp = lp_of(model)
    require_witness(form, answer := solve_lp(lp, Settings()))
    assert answer.objective(lp) == 1 + 2 * hair


def test_an_lp_that_is_infeasible_by_a_hair_gets_multipliers():
    model = tl.LinearModel("hair")
    x = model.add_variables("x", "ab", lower=None)
    model.add_row("most", [(x, [1, 3])], "<=", 1)
    model.add_row("least", [(x, [1, 3])], ">=", 1 + Fraction(1, 10**30))
    form, lp = lp_of(model)
    require_witness(form, answer := solve_lp(lp, Settings()))
    assert answer.status == "infeasible"


def test_a_deadline_leaves_the_status_unknown():
    assert solve_exactly(nasty(0).model(), Settings(Deadline(0))).status == "unknown"


@pytest.mark.parametrize("name", ["netlib/etamacro", "netlib/israel", "infeasible/klein1"])
def test_public_lps_are_proven(data, name):
    result = tl.solve(data / f"{name}.mps.gz", certify=True)
    assert (result.proof, result.status) == ("certificate", "optimal" if "netlib" in name else "infeasible")
