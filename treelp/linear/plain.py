"""Blocks as plain Python numbers, for the modelling libraries."""

from collections.abc import Iterator
from typing import Any

from treelp.core.numbers import Numbers
from treelp.linear.blocks import RowBlock, VariableBlock


def plain_numbers(numbers: Numbers) -> list[Any]:
    """Integers where whole, so that a printed model reads well; None for infinity."""
    return [
        None if infinite else int(value) if value.is_integer() and abs(value) < 2**53 else value
        for value, infinite in zip(numbers.floats().tolist(), numbers.infinite.tolist())
    ]


def bounds_of(block: VariableBlock) -> Iterator[tuple[Any, Any]]:
    return zip(plain_numbers(block.lower), plain_numbers(block.upper))


def rows_of(block: RowBlock) -> Iterator[tuple[list[tuple[int, Any]], Any]]:
    """For each row, its (column, coefficient) pairs and its right side."""
    cells, starts = (
        list(zip(block.columns.tolist(), plain_numbers(block.coefficients))),
        block.starts.tolist(),
    )
    for row, right in enumerate(plain_numbers(block.right_side)):
        yield cells[starts[row] : starts[row + 1]], right
