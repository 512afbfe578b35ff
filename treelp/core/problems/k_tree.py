"""The lightest tree with a given number of edges."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from treelp.core.errors import InputError, counted
from treelp.core.exact import whole
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class KTree(Problem):
    """Find a tree with `k` edges whose edge lengths and node weights add up to the least.

    This is k-CARD TREE of Fischetti, Hamacher, Jornsten and Maffioli (1992).

    Parameters
    ----------
    graph
        Any graph: lengths may be negative, edges parallel, and the graph in several parts.
    k, k_nodes
        The size of the tree in edges, or in nodes. Give exactly one.
    weight
        For the nodes: one number, a dict, a sequence or a node attribute's name; 0 by default.
    root
        A node that the tree must contain.

    Examples
    --------
    >>> import treelp as tl
    >>> problem = tl.KTree([("a", "b", 5), ("b", "c", 1), ("c", "a", 4), ("c", "d", 2)], k=2)
    >>> result = tl.solve(problem)
    >>> result.objective, result.solution["nodes"]
    (Fraction(3, 1), ('b', 'c', 'd'))
    """

    name = "k-tree"
    graph: Graph
    k: int
    weight: Numbers
    root: Hashable | None

    def __init__(
        self,
        graph: Any,
        k: Any = None,
        *,
        k_nodes: Any = None,
        weight: Any = None,
        root: Hashable | None = None,
    ) -> None:
        if (k is None) == (k_nodes is None):
            raise InputError(
                "give the size of the tree once: k (-k) counts its edges, k_nodes (--k-nodes) its nodes"
            )
        graph = Graph.of(graph)
        self._store(
            graph=graph,
            k=whole(k, "k") if k_nodes is None else whole(k_nodes, "k_nodes", 1) - 1,
            weight=graph.node_numbers(weight, "weight", default=0),
            root=None if root is None else graph.nodes[graph.nodes.position(root, "the root")],
        )

    @property
    def required(self) -> list[int]:
        """The position of the root, if there is one."""
        return [] if self.root is None else [self.graph.nodes.position(self.root, "the root")]

    def describe(self) -> str:
        through = "" if self.root is None else f" through {self.root!r}"
        size = f"k = {counted(self.k, 'edge')} ({counted(self.k + 1, 'node')})"
        return f"{size}{through} in {self.graph.describe()}"
