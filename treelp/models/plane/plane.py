"""Linear programs for one facility in the rectilinear plane."""

from collections.abc import Iterator
from functools import reduce
from itertools import product

import numpy as np

from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problems.plane import EfficientPoints, PlaneCenter, PlaneRoundTrip
from treelp.linear.exact_vertex import exact_vertex
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution


def _signed_sums(columns: tuple[Numbers, ...]) -> Iterator[tuple[str, int, int, Numbers]]:
    """A sum of absolute values is the largest of its signed sums: (name, x slope, y slope, constant)."""
    for signs in product((1, -1), repeat=len(columns)):
        constant = reduce(Numbers.plus, (column.times(sign) for column, sign in zip(columns, signs)))
        yield "".join("p" if sign > 0 else "m" for sign in signs), sum(signs[::2]), sum(signs[1::2]), constant


def center(problem: PlaneCenter | PlaneRoundTrip) -> LinearModel:
    model, weight, row = LinearModel(problem.name), problem.weight, np.arange(len(problem.weight))
    at, largest = (
        model.add_variables("at", "xy", lower=None),
        model.add_variables("largest", cost=1, lower=None),
    )
    for name, in_x, in_y, constant in _signed_sums(
        (problem.points if isinstance(problem, PlaneCenter) else problem.jobs).columns
    ):
        terms = [(row, at[0], weight.times(in_x)), (row, at[1], weight.times(in_y)), (row, largest, -1)]
        model.add_rows(
            f"cost_{name}", range(1, len(row) + 1), terms, "<=", weight.times(constant).plus(-problem.offset)
        )
    return model


def move(problem: EfficientPoints) -> LinearModel:
    """saved[i] is how much closer the new place is to point i; none may be negative."""
    model, (x, y), row = (
        LinearModel(problem.name, maximize=True),
        problem.points.columns,
        np.arange(len(problem.points)),
    )
    at, saved = (
        model.add_variables("at", "xy", lower=None),
        model.add_variables("saved", range(1, len(row) + 1), cost=1),
    )
    now = abs(x.plus(-problem.point[0])).plus(abs(y.plus(-problem.point[1])))
    for name, in_x, in_y, constant in _signed_sums((x, y)):
        model.add_rows(
            f"closer_{name}",
            range(1, len(row) + 1),
            [(row, at[0], in_x), (row, at[1], in_y), (row, saved, 1)],
            "<=",
            now.plus(constant),
        )
    return model


def decode(_: object, answer: ModelSolution) -> Data:
    return dict(zip("xy", exact_vertex(answer)["at"]))
