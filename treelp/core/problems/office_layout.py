"""Dividing a floor into connected offices of given areas."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.data import FrozenMap
from treelp.core.errors import Culprit, InputError, counted
from treelp.core.exact import exact, whole
from treelp.core.graph import Graph
from treelp.core.grid import grid_cells, grid_graph, grid_rows
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class OfficeLayout(Problem):
    """Partition a floor into connected offices of given areas, at the least cost.

    Parameters
    ----------
    grid
        A list of rows, in which 0, None or NaN is a hole. Cells are (row, column), counted from 1.
    areas
        A dict from offices to their numbers of cells, or a list, whose offices are numbered from 1.
    costs
        Rows (office, row, column, cost). What is left out costs 0, so by default any layout will do.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.OfficeLayout([[1, 1], [1, 0]], {"A": 2, "B": 1}, costs=[("B", 1, 2, 5)])).solution
    {'offices': {'A': ((1, 1), (1, 2)), 'B': ((2, 1),)}}
    """

    name = "office-layout"
    grid: tuple[tuple[int | None, ...], ...]
    areas: Mapping[Hashable, int]
    costs: tuple[tuple[Hashable, int, int, Fraction], ...]

    def __init__(self, grid: Any, areas: Any, *, costs: Any = ()) -> None:
        cells = [cell for cell, entry in grid_cells(grid).items() if entry not in (0, "0")]
        count = grid_graph(cells).node_count
        if isinstance(areas, str) or not np.iterable(areas):
            raise InputError("expected the areas as a dict by office, or a list")
        named = areas.items() if isinstance(areas, Mapping) else enumerate(areas, 1)
        sizes = {office: whole(area, f"the area of office {office!r}", 1) for office, area in named}
        if sum(sizes.values()) != count:
            raise InputError(
                f"the areas add up to {sum(sizes.values())}, but the floor has {counted(count, 'cell')}; "
                "make them equal, with a spare office if need be"
            )
        self._store(grid=tuple(map(tuple, grid_rows(dict.fromkeys(cells, 1)))), areas=FrozenMap(sizes))
        self._store(costs=self._checked(costs))

    def _checked(self, costs: Any) -> tuple[tuple[Hashable, int, int, Fraction], ...]:
        checked: dict[tuple[Hashable, int, int], Fraction] = {}
        for at, given in enumerate(costs):
            culprit = Culprit("cost", at)
            if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 4:
                raise InputError(f"a cost is {given!r}; write (office, row, column, cost)", culprit)
            office = self.offices[self.offices.position(given[0], "a cost", culprit)]
            cell = self.cells[self.cells.position(tuple(given[1:3]), "a cost", culprit)]
            if (office, *cell) in checked:
                raise InputError(f"office {office!r} has two costs for cell {cell}; remove one", culprit)
            checked[office, *cell] = exact(given[3], f"the cost of office {office!r} in cell {cell}")
        return tuple((*key, cost) for key, cost in checked.items())

    @cached_property
    def floor(self) -> Graph:
        return grid_graph(list(grid_cells(self.grid)))

    @cached_property
    def cells(self) -> Labels:
        return Labels(self.floor.nodes, "cell")

    @cached_property
    def offices(self) -> Labels:
        return Labels(self.areas, "office")

    @cached_property
    def cost_table(self) -> Numbers:
        """The cost of office o in cell c, at `o * len(cells) + c`."""
        given: dict[Any, Fraction] = {
            (office, (row, column)): cost for office, row, column, cost in self.costs
        }
        return Numbers.of(given.get((office, cell), 0) for office in self.offices for cell in self.cells)

    def describe(self) -> str:
        return f"{counted(len(self.offices), 'office')} on {counted(len(self.cells), 'cell')}"
