"""What the tests of the polyhedral lab share."""

from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import strategies as st

import treelp as tl
from tests.strategies import lists_of
from treelp.lab.polyhedra.conversion import has_ppl

needs_ppl = pytest.mark.skipif(not has_ppl(), reason="PPL is not installed")
BOX = range(-1, 3)


def complete(n, k):
    return tl.KTree(list(combinations(range(1, n + 1), 2)), k=k)


@st.composite
def small_programs(draw):
    """An integer program in a box, and its solutions by brute force."""
    width = draw(st.integers(1, 3))
    vector = lists_of(st.integers(-3, 3), width)
    model = tl.LinearModel("small", maximize=draw(st.booleans()), constant=draw(st.integers(-1, 1)))
    costs = [Fraction(cost, 2) for cost in draw(vector)]
    x = model.add_variables("x", range(width), cost=costs, lower=BOX[0], upper=BOX[-1], integer=True)
    points = list(product(BOX, repeat=width))
    for at in range(draw(st.integers(0, 3))):
        row, sense = draw(vector), draw(st.sampled_from(["<=", "<=", ">=", "=="]))
        right = Fraction(draw(st.integers(-3, 6)), draw(st.sampled_from([1, 1, 2])))
        model.add_row(f"row{at}", [(x, row)], sense, right)
        holds = {"<=": right.__ge__, ">=": right.__le__, "==": right.__eq__}[sense]
        points = [point for point in points if holds(dot(row, point))]
    return model, points


def dot(first, second):
    return sum(one * other for one, other in zip(first, second))


def affine_dimension(points):
    """By elimination in fractions."""
    rows, rank = [[Fraction(1), *point] for point in points], 0
    while rows := [row for row in rows if any(row)]:
        pivot, rank = rows.pop(), rank + 1
        column = next(at for at, value in enumerate(pivot) if value)
        rows = [[own - row[column] / pivot[column] * other for own, other in zip(row, pivot)] for row in rows]
    return rank - 1


def dense(point, variables):
    return tuple(point.get(name, 0) for name in variables)
