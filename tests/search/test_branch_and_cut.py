"""The search on general integer and continuous variables, against the exact search."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear.constraints import integer_flags
from treelp.linear.exact_vertex import completion, solve_exactly
from treelp.linear.simplex import Allowance
from treelp.linear.standard_form import StandardForm
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.exact_search import search_exactly
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows

RANGES = [(0, 1), (0, 7), (-3, 4), (2, 2), ("1/2", "9/2"), (-5, 0)]


@st.composite
def minima(draw, values=strategies.signed, costs=strategies.signed, kinds=(True, True, False)):
    model = tl.LinearModel("drawn")
    for at in range(width := draw(st.integers(1, 6))):
        lower, upper = draw(st.sampled_from(RANGES))
        whole = draw(st.sampled_from(kinds))
        model.add_variables(f"x{at}", cost=draw(costs), lower=lower, upper=upper, integer=whole)
    for at in range(draw(st.integers(0, 4))):
        terms = [(np.arange(width), draw(strategies.lists_of(values, width)))]
        model.add_row(f"r{at}", terms, draw(st.sampled_from(["<=", "<=", ">=", ">=", "=="])), draw(values))
    return model


def searched(model, general=False):
    form = StandardForm.of(model)

    def decode(point):
        exact = completion(form, Numbers(np.rint(point[form.integer])), Settings())
        return (
            None
            if exact is None or model.violation_at(exact)
            else Incumbent(model.objective_at(exact), exact)
        )

    nothing = Rows.of([], [], model.variable_count)
    problem = CutModel(
        model,
        None if general else lambda *_: nothing,
        [np.flatnonzero(integer_flags(model))],
        general=general,
    )
    search = BranchAndCut(problem, Settings(), decode)
    search.run()
    return search


def optimum(model):
    point = search_exactly(model, Allowance()).point
    return None if point is None else model.objective_at(Numbers.of(point))


@given(minima(), st.booleans())
@settings(max_examples=60)
def test_mixed_models_have_the_optimum_of_the_exact_search(model, general):
    search = searched(model, general)
    assert search.finished
    assert search.bound == optimum(model) == (search.best and search.best.value)


@given(minima(st.integers(-6, 6), strategies.signed | st.sampled_from([10**18, 0.1 + 0.2]), kinds=(True,)))
@settings(max_examples=60)
def test_whole_variables_are_exact_at_any_magnitude(model):
    search = searched(model)
    assert search.finished
    assert search.bound == optimum(model)
    assert search.exact


@given(minima(st.floats(-9, 9).filter(lambda value: abs(value) > 1e-3), kinds=(False,)))
def test_a_bound_in_floats_is_below_the_exact_optimum_and_close_to_it(model):
    lp, exact = LpRelaxation.of(model), solve_exactly(model)
    if lp.solve(Settings().deadline) == "optimal" and exact.status == "optimal":
        assert lp.bound().safe
        assert lp.objective.true_value(lp.bound().value) <= exact.objective
        assert float(lp.objective.true_value(lp.bound().value)) == pytest.approx(
            float(exact.objective), abs=1e-6
        )


def test_a_variable_without_bounds_makes_the_bounds_inexact():
    model = tl.LinearModel("free")
    t, x = model.add_variables("t", cost=1, lower=None), model.add_variables("x", upper=5, integer=True)
    model.add_row("right", [(t, 3), (x, -2)], ">=", -5)
    model.add_row("left", [(t, 3), (x, 2)], ">=", 5)
    search = searched(model)
    assert (search.bound, search.exact) == (Fraction(1, 3), False)


def test_an_unbounded_relaxation_is_reported():
    model = tl.LinearModel("open")
    model.add_variables("x", cost=-1, integer=True)
    search = searched(model)
    assert search.solver.failure == "unbounded"
    assert not search.finished
