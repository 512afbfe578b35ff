"""The two grid problems by trying every choice of cells."""

from collections.abc import Collection
from math import ceil, comb, inf
from typing import Any

from treelp.combinatorial.brute_force import combinations, product
from treelp.core.grid import grid_cells
from treelp.core.outcome import Outcome
from treelp.core.problems.office_layout import OfficeLayout
from treelp.core.problems.relinquishment import Relinquishment


def _is_connected(cells: Collection[Any]) -> bool:
    reached, waiting = [min(cells)], set(cells) - {min(cells)}
    for row, column in reached:
        beside = waiting & {(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)}
        reached += beside
        waiting -= beside
    return not waiting


def relinquishment_cases(problem: Relinquishment) -> float:
    count = len(grid_cells(problem.grid))
    return inf if count > 1000 else comb(count, ceil(problem.share * count))


def relinquish(problem: Relinquishment) -> Outcome:
    value = grid_cells(problem.grid)
    shares = filter(_is_connected, combinations(value, ceil(problem.share * len(value))))
    best = min(shares, key=lambda cells: sum(value[cell] for cell in cells), default=None)
    return Outcome.infeasible("no connected part is that large") if best is None else Outcome({"cells": best})


def layout_cases(problem: OfficeLayout) -> float:
    return len(problem.offices) ** min(len(problem.cells), 64)


def lay_out(problem: OfficeLayout) -> Outcome:
    cost: dict[Any, Any] = {(office, (row, column)): value for office, row, column, value in problem.costs}
    layouts = (
        {
            office: tuple(cell for cell, owner in zip(problem.cells, owners) if owner == office)
            for office in problem.areas
        }
        for owners in product(problem.areas, repeat=len(problem.cells))
        if all(owners.count(office) == area for office, area in problem.areas.items())
    )
    best = min(
        (layout for layout in layouts if all(map(_is_connected, layout.values()))),
        key=lambda layout: sum(cost.get((office, cell), 0) for office in layout for cell in layout[office]),
        default=None,
    )
    return (
        Outcome.infeasible("no assignment of cells will do") if best is None else Outcome({"offices": best})
    )
