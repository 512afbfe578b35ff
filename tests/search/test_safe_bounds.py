"""Bounds must hold whatever the multipliers are."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import strategies
from treelp.core.numbers import Numbers
from treelp.search.objective import Objective
from treelp.search.rows import RowArrays, Rows
from treelp.search.safe_bounds import Bound, fix_by_reduced_costs, lagrangian_bound


def bound_of(costs, matrix, limit, duals, box):
    """The first row is an equation."""
    rows = Rows.of([(*np.nonzero(matrix), matrix[matrix != 0])], limit, len(costs))
    arrays = RowArrays.of(rows._replace(numbers=np.arange(len(limit))), np.arange(len(limit)) == 0)
    return Bound(*lagrangian_bound(arrays, np.array(duals), costs, *box))


@pytest.mark.parametrize("lower", [0, -1])
@given(data=st.data())
@settings(max_examples=100)
def test_a_safe_bound_holds_for_any_multipliers(lower, data):
    costs = Numbers.of(data.draw(strategies.lists_of(strategies.signed | st.integers(-(10**25), 10**25), 3)))
    matrix = np.array(data.draw(strategies.lists_of(strategies.lists_of(st.integers(-2, 2), 3), 2)))
    limit = np.array(data.draw(strategies.lists_of(st.integers(-1, 2), 2)))
    duals = data.draw(strategies.lists_of(st.floats(-1e7, 1e7) | st.floats(-(2.0**99), 2.0**99), 2))
    objective, box = Objective(costs), (np.full(3, float(lower)), np.full(3, lower + 2.0))
    bound = bound_of(objective.floats, matrix, limit, duals, box)
    assert bound.safe
    for point in map(np.array, product(range(lower, lower + 3), repeat=3)):
        if matrix[0] @ point == limit[0] and matrix[1] @ point <= limit[1]:
            cost, narrowed = costs.dot(Numbers(point)), [side.copy() for side in box]
            assert Fraction(objective.float_below(bound.value)) <= objective.true_value(bound.value) <= cost
            fix_by_reduced_costs(
                bound.reduced, objective.at_least(cost) - bound.value, np.arange(3), *narrowed
            )
            assert ((narrowed[0] <= point) & (point <= narrowed[1])).all()


def test_reduced_costs_fix_what_they_can():
    lower, upper = np.zeros(4), np.array([1.0, 9, 9, np.inf])
    changed = fix_by_reduced_costs(np.array([3.0, -2, 0.1, 1]), 2.5, np.arange(4), lower, upper)
    assert (changed.tolist(), lower.tolist(), upper.tolist()) == ([0, 1, 3], [0, 8, 0, 0], [0, 9, 9, 2])


def test_a_missing_bound_makes_a_bound_unsafe_only_where_it_could_matter():
    matrix, box = np.array([[3]]), (np.zeros(1), np.full(1, np.inf))
    assert not bound_of(np.ones(1), matrix, np.array([1]), [1 / 3], box).safe
    assert bound_of(np.ones(1), matrix, np.array([1]), [0.3], box).safe
