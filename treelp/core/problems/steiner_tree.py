"""The lightest tree through given nodes."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from treelp.core.errors import InputError, counted
from treelp.core.graph import Graph
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class SteinerTree(Problem):
    """Find the shortest tree that contains all `terminals`, and any other nodes that help.

    Examples
    --------
    >>> import treelp as tl
    >>> graph = [("a", "b", 3), ("b", "c", 3), ("a", "hub", 1), ("b", "hub", 2), ("c", "hub", 2)]
    >>> tl.solve(tl.SteinerTree(graph, ["a", "b", "c"])).objective
    Fraction(5, 1)
    """

    name = "steiner-tree"
    graph: Graph
    terminals: tuple[Hashable, ...]

    def __init__(self, graph: Any, terminals: Any) -> None:
        graph = Graph.of(graph)
        if isinstance(terminals, str) or not np.iterable(terminals) or not (terminals := list(terminals)):
            raise InputError("there are no terminals; give a list of at least one node")
        positions = np.unique(graph.nodes.positions(terminals, "the list of terminals"))
        self._store(graph=graph, terminals=graph.nodes.take(positions))

    @property
    def required(self) -> list[int]:
        """The positions of the terminals."""
        return self.graph.nodes.positions(self.terminals, "the list of terminals").tolist()

    def describe(self) -> str:
        return f"{counted(len(self.terminals), 'terminal')} in {self.graph.describe()}"
