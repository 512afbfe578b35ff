"""A model's bounds and rows one by one, in fractions, for work in exact arithmetic."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from treelp.linear.blocks import Sense, member_name
from treelp.linear.container import Model


class Constraint(NamedTuple):
    terms: dict[int, Fraction]  # the nonzero coefficients, by column
    sense: Sense
    right: Fraction


def rows_of(model: Model) -> Iterator[Constraint]:
    for block in model.rows.values():
        cells = list(zip(block.columns.tolist(), block.coefficients))
        for (first, end), right in zip(pairwise(block.starts.tolist()), block.right_side):
            yield Constraint(dict(cells[first:end]), block.sense, right)


def limits_of(model: Model) -> list[tuple[Fraction | None, Fraction | None]]:
    """The lower and upper bound of each variable; None where it has none."""
    return [
        (None if lower == math.inf else lower, None if upper == math.inf else upper)
        for block in model.variables.values()
        for lower, upper in zip(block.lower, block.upper)
    ]


def bounds_of(model: Model) -> Iterator[Constraint]:
    """The finite bounds, as rows of one term."""
    for column, (lower, upper) in enumerate(limits_of(model)):
        if lower is not None:
            yield Constraint({column: Fraction(1)}, ">=", lower)
        if upper is not None:
            yield Constraint({column: Fraction(1)}, "<=", upper)


def variable_names(model: Model) -> tuple[str, ...]:
    return tuple(member_name(name, key) for name, block in model.variables.items() for key in block.index)


def row_names(model: Model) -> tuple[str, ...]:
    return tuple(member_name(name, key) for name, block in model.rows.items() for key in block.index)


def integer_flags(model: Model) -> tuple[bool, ...]:
    return tuple(block.integer for block in model.variables.values() for _ in range(len(block.index)))
