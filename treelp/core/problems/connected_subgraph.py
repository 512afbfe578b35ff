"""The connected set of nodes that is worth the most."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from treelp.core.errors import InputError, counted
from treelp.core.exact import whole
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False, init=False)
class ConnectedSubgraph(Problem):
    """Find the connected nodes with the most weight, less the length of the tree that joins them.

    Parameters
    ----------
    graph
        Any graph. With lengths of 0 this is the maximum-weight connected subgraph.
    weight
        For the nodes: one number, a dict, a sequence or a node attribute's name; 0 by default.
        A prize is a positive weight, and a cost a negative one.
    root, terminals
        One node, and a list of nodes, that must be chosen.
    min_nodes, max_nodes
        The least and the most nodes to choose. At least one is always chosen.

    Examples
    --------
    >>> import treelp as tl
    >>> path = [("a", "b", 1), ("b", "c", 1), ("c", "d", 5)]
    >>> result = tl.solve(tl.ConnectedSubgraph(path, weight={"a": 6, "b": -2, "c": 7, "d": 4}))
    >>> result.objective, result.solution["nodes"]
    (Fraction(9, 1), ('a', 'b', 'c'))
    """

    name = "connected-subgraph"
    graph: Graph
    weight: Numbers
    root: Hashable | None
    terminals: tuple[Hashable, ...]
    min_nodes: int
    max_nodes: int | None

    def __init__(
        self,
        graph: Any,
        *,
        weight: Any = None,
        root: Hashable | None = None,
        terminals: Any = (),
        min_nodes: Any = 1,
        max_nodes: Any = None,
    ) -> None:
        graph = Graph.of(graph)
        if isinstance(terminals, str) or not np.iterable(terminals):
            raise InputError(f"the terminals are {terminals!r}; give a list of nodes")
        fewest = whole(min_nodes, "min_nodes", 1)
        most = None if max_nodes is None else whole(max_nodes, "max_nodes", 1)
        if most is not None and most < fewest:
            raise InputError(f"max_nodes is {most}, below min_nodes of {fewest}; raise it or leave it out")
        positions = np.unique(graph.nodes.positions(list(terminals), "the list of terminals"))
        self._store(
            graph=graph,
            weight=graph.node_numbers(weight, "weight", default=0),
            root=None if root is None else graph.nodes[graph.nodes.position(root, "the root")],
            terminals=graph.nodes.take(positions),
            min_nodes=fewest,
            max_nodes=most,
        )

    @property
    def maximize(self) -> bool:
        return True

    @property
    def required(self) -> list[int]:
        """The positions of the root and the terminals."""
        labels = dict.fromkeys(self.terminals if self.root is None else (self.root, *self.terminals))
        return self.graph.nodes.positions(list(labels), "the list of terminals").tolist()

    def describe(self) -> str:
        limits = [f"at least {self.min_nodes:,}"] * (self.min_nodes > 1)
        limits += [] if self.max_nodes is None else [f"at most {self.max_nodes:,}"]
        size = f"{' and '.join(limits) or 'any'} connected nodes"
        through = f" through {counted(len(self.required), 'given node')}" if self.required else ""
        return f"{size}{through} in {self.graph.describe()}"
