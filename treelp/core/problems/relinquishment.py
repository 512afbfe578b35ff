"""Giving back the cheapest connected share of an oil field."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from treelp.core.errors import InputError, counted
from treelp.core.exact import exact, number_text
from treelp.core.grid import grid_cells, grid_graph, grid_rows
from treelp.core.labels import Labels
from treelp.core.problem import Problem
from treelp.core.problems.k_tree import KTree


@dataclass(frozen=True, eq=False, init=False)
class Relinquishment(Problem):
    """Choose connected cells of least value that make up `share` of a field, rounded up to whole cells.

    `grid` is a list of rows of values, in which None or NaN is a hole. Cells are (row, column) from 1.
    With `at_least`, more cells may be given back, which pays only where values are negative.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.Relinquishment([[1, 9, 1], [2, None, 8]], share=0.4)).solution
    {'cells': ((1, 1), (2, 1))}
    """

    name = "relinquishment"
    grid: tuple[tuple[Fraction | None, ...], ...]
    share: Fraction
    at_least: bool = False

    def __init__(self, grid: Any, *, share: Any = "1/2", at_least: bool = False) -> None:
        if at_least not in (True, False):
            raise InputError(f"at_least is {at_least!r}; give True or False")
        cells = grid_cells(grid)
        values = Labels(grid_graph(list(cells)).nodes, "cell").numbers(list(cells.values()), "value")
        share = exact(share, "the share")
        if not 0 < share <= 1:
            raise InputError(
                f"the share is {number_text(share)}; give a fraction above 0 and at most 1, such as 0.5"
            )
        self._store(
            grid=tuple(map(tuple, grid_rows(dict(zip(cells, values))))), share=share, at_least=bool(at_least)
        )

    @cached_property
    def as_k_tree(self) -> KTree:
        """The same problem on the grid graph, with the values as node weights."""
        cells = grid_cells(self.grid)
        return KTree(
            grid_graph(list(cells)), k_nodes=math.ceil(self.share * len(cells)), weight=list(cells.values())
        )

    def describe(self) -> str:
        tree = self.as_k_tree
        size = f"{'at least ' * self.at_least}{tree.k + 1:,}"
        return f"{size} of {counted(tree.graph.node_count, 'cell')} (share {number_text(self.share)})"
