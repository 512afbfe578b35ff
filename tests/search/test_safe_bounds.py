"""Bounds must hold whatever the multipliers are."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import strategies
from treelp.core.numbers import Numbers
from treelp.search.rows import Rows
from treelp.search.safe_bounds import Costs, in_floats, in_integers


@pytest.mark.parametrize("work_out", [in_integers, in_floats])
@pytest.mark.parametrize("lower", [0, -1])
@given(data=st.data())
@settings(max_examples=100)
def test_a_safe_bound_holds_for_any_multipliers(work_out, lower, data):
    costs = Numbers.of(data.draw(strategies.lists_of(strategies.signed | st.integers(-(10**25), 10**25), 3)))
    matrix = np.array(data.draw(strategies.lists_of(strategies.lists_of(st.integers(-2, 2), 3), 2)))
    limit = np.array(data.draw(strategies.lists_of(st.integers(-1, 2), 2)))
    free, signed = data.draw(strategies.lists_of(st.floats(-1e7, 1e7) | st.floats(-(2.0**99), 2.0**99), 2))
    rows = Rows.of([(*np.nonzero(matrix), matrix[matrix != 0])], limit, 3)
    box = np.full(3, float(lower)), np.full(3, lower + 2.0)
    bound = work_out(Costs.of(costs), rows, np.array([free, -abs(signed)]), *box)
    leaning = np.flatnonzero(bound.reduced)
    for point in map(np.array, product(range(lower, lower + 3), repeat=3)):
        if matrix[0] @ point == limit[0] and matrix[1] @ point <= limit[1]:
            cost, away = (
                costs.dot(Numbers(point)),
                np.where(bound.reduced < 0, box[1] - point, point - box[0]),
            )
            assert bound.value <= cost
            assert (away[leaning] <= bound.reach(cost, leaning)).all()
