"""The simplex method and branch-and-bound in exact arithmetic, and bounds that hold at any magnitude."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from treelp.core.errors import LimitError
from treelp.core.numbers import Numbers
from treelp.linear.constraints import limits_of, rows_of
from treelp.linear.simplex import Allowance, Tableau
from treelp.search.exact_search import search_exactly

awkward = strategies.signed | st.sampled_from([10**18, -(10**18), Fraction(1, 10**18), 10**18 + 1, 0.1 + 0.2])


@st.composite
def models(draw, values=strategies.signed, costs=None, ranges=((0, 1), (-1, 2)), integer=True):
    model = tl.LinearModel("drawn", maximize=draw(st.booleans()), constant=draw(strategies.signed))
    for at in range(width := draw(st.integers(1, 4))):
        lower, upper = draw(st.sampled_from(ranges))
        model.add_variables(
            f"x{at}", cost=draw(values if costs is None else costs), lower=lower, upper=upper, integer=integer
        )
    for at in range(draw(st.integers(0, 4))):
        terms = [(np.arange(width), draw(strategies.lists_of(values, width)))]
        model.add_row(f"r{at}", terms, draw(st.sampled_from(["<=", "<=", ">=", "=="])), draw(values))
    return model


def by_enumeration(model):
    points = map(Numbers.of, product(*(range(int(low), int(high) + 1) for low, high in limits_of(model))))
    values = [model.objective_at(point) for point in points if not model.violation_at(point)]
    return (max if model.maximize else min)(values, default=None)


@given(models(ranges=((0, 1), (0, None), (None, None), (None, 2), (1, 1)), integer=False))
@settings(max_examples=100)
def test_the_tableau_agrees_with_highs_and_proves_its_answer(model):
    tableau = Tableau(model)
    answer, theirs = tableau.solve(), model.solve()
    assert (answer.status == "optimal") == (theirs.status == "optimal")
    assert (answer.status == "infeasible") == (
        model.with_objective(0, maximize=False).solve().status == "infeasible"
    )
    if answer.status == "unbounded":
        far = Numbers.of(answer.point).plus(Numbers.of(tableau.ray()).times(10**9))
        assert not model.violation_at(far)
        assert (model.objective_at(far) > answer.objective) == model.maximize
    if answer.status == "optimal":
        assert not model.violation_at(Numbers.of(answer.point))
        assert (
            answer.objective
            == model.objective_at(Numbers.of(answer.point))
            == pytest.approx(theirs.objective)
        )
        for column, cost in enumerate(model.costs()):
            priced = sum(dual * row.terms.get(column, 0) for dual, row in zip(answer.duals, rows_of(model)))
            assert cost == priced + answer.reduced[column]


def test_beales_example_does_not_cycle():
    model = tl.LinearModel("Beale")
    x = model.add_variables("x", range(4), cost=["-3/4", 150, "-1/50", 6])
    model.add_row("a", [(x, ["1/4", -60, "-1/25", 9])], "<=", 0)
    model.add_row("b", [(x, ["1/2", -90, "-1/50", 3])], "<=", 0)
    model.add_row("c", [(x[2], 1)], "<=", 1)
    assert Tableau(model, Allowance(10**5)).solve().objective == Fraction(-1, 20)
    with pytest.raises(LimitError):
        Tableau(model, Allowance(10)).solve()


@given(models(awkward))
@settings(max_examples=100)
def test_the_exact_search_finds_what_enumeration_finds(model):
    found = search_exactly(model, Allowance())
    assert (found.point and model.objective_at(Numbers.of(found.point))) == by_enumeration(model)


@given(models(st.integers(-3, 3), awkward, ranges=((0, 1),)))
@settings(max_examples=100)
def test_branch_and_cut_is_exact_at_any_mix_of_costs(model):
    assert tl.solve(model, "branch-and-cut").objective == by_enumeration(model)


def test_a_formulation_with_one_huge_cost_is_proven():
    base = tl.generate("plant-location", 30, seed=1)
    problem = tl.PlantLocation(base.tree, weight=base.weight, cost=[10**9, *base.cost[1:]])
    result = tl.solve(problem, "ilp")
    assert (result.objective, result.proof) == (tl.solve(problem).objective, "certificate")


@pytest.mark.parametrize("seed", range(20))
def test_one_huge_cost_does_not_hide_the_others_from_highs(seed):
    rng, model = np.random.default_rng(seed), tl.LinearModel("cover")
    x = model.add_variables("x", range(12), cost=[10**15, *rng.integers(1, 10, 11).tolist()], upper=1)
    for row in range(8):
        model.add_row(f"row {row}", [(x[rng.choice(12, 4, replace=False)], 1)], ">=", 1)
    assert model.solve().objective == pytest.approx(Tableau(model).solve().objective)


@settings(max_examples=settings.default.max_examples * 3)
@given(st.lists(st.tuples(*[st.integers(-6, 6)] * 3, st.sampled_from(["<=", "=="])), max_size=2), st.data())
def test_the_search_ends_on_an_unbounded_region_and_misses_nothing(rows, data):
    costs = data.draw(st.sampled_from([(0, 0), (1, 1), *((-row[0], -row[1]) for row in rows)]))
    model = tl.LinearModel("free")
    x = model.add_variables("x", range(2), cost=list(costs), lower=None, integer=True)
    for at, (*terms, right, sense) in enumerate(rows):
        model.add_row(f"r{at}", [(x, terms)], sense, right)
    grid = np.array(list(product(range(-150, 151), repeat=2)))
    for *terms, right, sense in rows:
        grid = grid[grid @ terms == right if sense == "==" else grid @ terms <= right]
    found = search_exactly(model, Allowance(10**7))
    if found.status != "unbounded":
        value = found.point and np.dot(found.point, costs)
        assert value == ((grid @ costs).min() if len(grid) else None)
