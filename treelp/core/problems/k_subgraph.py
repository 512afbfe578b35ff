"""The lightest connected subgraph with a given number of edges."""

from dataclasses import dataclass
from typing import Any

from treelp.core.errors import counted
from treelp.core.exact import whole
from treelp.core.graph import Graph
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class KSubgraph(Problem):
    """Find `k` connected edges of least length. Unlike a k-tree, they may close cycles.

    Examples
    --------
    >>> import treelp as tl
    >>> graph = [("a", "b", 1), ("b", "c", 1), ("c", "a", 1), ("c", "d", 9)]
    >>> tl.solve(tl.KSubgraph(graph, 3)).objective, tl.solve(tl.KTree(graph, 3)).objective
    (Fraction(3, 1), Fraction(11, 1))
    """

    name = "k-subgraph"
    graph: Graph
    k: int

    def __init__(self, graph: Any, k: Any) -> None:
        self._store(graph=Graph.of(graph), k=whole(k, "k"))

    def describe(self) -> str:
        return f"k = {counted(self.k, 'edge')} in {self.graph.describe()}"
