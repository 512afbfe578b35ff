"""Several communicating facilities in the rectilinear plane, which is two problems on a line."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.errors import InputError, counted
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.problems.mutual import Mutual, MutualCenter, MutualMedian
from treelp.core.problems.plane import Coordinates
from treelp.core.ties import Ties, flows_and_links


@dataclass(frozen=True, eq=False, init=False)
class PlaneMutual(Problem):
    points: tuple[tuple[Hashable, Fraction, Fraction], ...]
    flows: Ties
    links: Ties

    def __init__(self, points: Any, flows: Any, links: Any = ()) -> None:
        try:
            rows = (
                [(name, *place) for name, place in points.items()]
                if isinstance(points, Mapping)
                else [tuple(row) for row in points]
            )
        except TypeError:
            raise InputError(
                "expected the points as a dict of (x, y) by node, or rows (node, x, y)"
            ) from None
        coordinates, nodes = (
            Coordinates.of([row[1:] for row in rows], "xy", "node"),
            Labels([row[0] for row in rows], "node"),
        )
        flows, links = flows_and_links(nodes, flows, links)
        self._store(points=tuple(zip(nodes, *coordinates.columns)), flows=flows, links=links)

    @cached_property
    def columns(self) -> tuple[Numbers, ...]:
        return Coordinates.of([row[1:] for row in self.points], "xy", "node").columns

    @property
    def facilities(self) -> Labels:
        return self.flows.facilities

    def _line(self, coordinate: Numbers) -> Graph:
        order = np.argsort(coordinate.scaled, kind="stable")
        return Graph(
            self.flows.others,
            order[:-1],
            order[1:],
            Numbers(np.diff(coordinate.scaled[order]), coordinate.scale),
        )

    def describe(self) -> str:
        return f"{counted(len(self.facilities), 'site')} among {counted(len(self.points), 'point')}"


class PlaneMutualMedian(PlaneMutual):
    """MutualMedian with rectilinear distances. `points` is a dict of (x, y) by node, or rows (node, x, y).

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PlaneMutualMedian({"a": (0, 0), "b": (3, 4)}, {("F", "a"): 2, ("F", "b"): 1})).objective
    Fraction(7, 1)
    """

    name = "plane-mutual-median"

    @cached_property
    def lines(self) -> list[tuple[Mutual, Numbers]]:
        """The problems in x and in y, each with its coordinate."""
        return [(MutualMedian(self._line(column), self.flows, self.links), column) for column in self.columns]


class PlaneMutualCenter(PlaneMutual):
    """MutualCenter with rectilinear distances. The arguments are those of PlaneMutualMedian.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PlaneMutualCenter({"a": (0, 0), "b": (3, 4)}, {("F", "a"): 2, ("F", "b"): 1})).objective
    Fraction(14, 3)
    """

    name = "plane-mutual-center"

    @cached_property
    def lines(self) -> list[tuple[Mutual, Numbers]]:
        """The problems in x + y and in x - y: a rectilinear distance is the larger of those two."""
        x, y = self.columns
        return [
            (MutualCenter(self._line(column), self.flows, self.links), column)
            for column in (x.plus(y), x.plus(-y))
        ]
