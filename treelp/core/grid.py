"""Rectangular grids with holes."""

import math
from typing import Any

import numpy as np

from treelp.core.errors import InputError
from treelp.core.frames import is_frame, plain_values
from treelp.core.graph import Graph


def grid_cells(rows: Any) -> dict[tuple[int, int], Any]:
    """The entries by (row, column), counted from 1. None and NaN are holes."""
    rows = rows.to_numpy() if is_frame(rows) else rows
    rows = plain_values(rows) if isinstance(rows, np.ndarray) else rows
    if (
        isinstance(rows, str)
        or not np.iterable(rows)
        or any(isinstance(r, str) or not np.iterable(r) for r in rows)
    ):
        raise InputError("expected a grid: a list of rows, or a 2-d array")
    return {
        (row, column): entry
        for row, entries in enumerate(rows, 1)
        for column, entry in enumerate(entries, 1)
        if entry is not None and not (isinstance(entry, float | np.floating) and math.isnan(entry))
    }


def grid_graph(cells: list[tuple[int, int]]) -> Graph:
    """Cells that share a side are joined by an edge of length 0."""
    if not cells:
        raise InputError("the grid has no cells; give at least one that is not a hole")
    present = set(cells)
    sides = [
        ((row, column), other) for row, column in cells for other in ((row, column + 1), (row + 1, column))
    ]
    return Graph.of(
        {"nodes": cells, "edges": [(cell, other, 0) for cell, other in sides if other in present]}
    )


def grid_rows(entries: dict[Any, Any]) -> list[list[Any]]:
    """The inverse of `grid_cells`."""
    height, width = (max(cell[axis] for cell in entries) for axis in (0, 1))
    return [[entries.get((row, column)) for column in range(1, width + 1)] for row in range(1, height + 1)]
