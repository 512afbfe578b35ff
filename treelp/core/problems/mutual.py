"""Several facilities that communicate with nodes and with each other (Kolen 1982, chapters 3 and 4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from treelp.core.errors import Culprit, InputError, counted
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.problem import Problem
from treelp.core.ties import Ties, flows_and_links
from treelp.core.tree import Tree


@dataclass(frozen=True, eq=False, init=False)
class Mutual(Problem):
    graph: Graph
    flows: Ties
    links: Ties

    def __init__(self, graph: Any, flows: Any, links: Any = ()) -> None:
        graph = Graph.of(graph)
        graph.require_nonnegative_lengths()
        flows, links = flows_and_links(graph.nodes, flows, links)
        self._store(graph=graph, flows=flows, links=links)
        if len(roots := self.tree.roots) > 1:
            first, second = graph.nodes.take(roots[:2])
            raise InputError(
                f"no path joins node {second!r} to node {first!r}; connect them",
                Culprit("node", int(roots[1])),
            )

    @cached_property
    def tree(self) -> Tree:
        """A spanning tree, which is the whole graph if `is_tree`."""
        return Tree.spanning(self.graph)

    @property
    def is_tree(self) -> bool:
        return self.graph.edge_count < self.graph.node_count

    @property
    def facilities(self) -> Labels:
        return self.flows.facilities

    def describe(self) -> str:
        where = self.tree.describe() if self.is_tree else f"the nodes of {self.graph.describe()}"
        return f"{counted(len(self.facilities), 'site')} on {where}"


class MutualMedian(Mutual):
    """Place the facilities for the least sum of weighted distances, to nodes and to each other.

    `flows` is a dict by (facility, node) and `links` one by (facility, other), or lists of triples. A pair
    of facilities counts once. On a graph that is not a tree, the sites are its nodes.

    Examples
    --------
    >>> import treelp as tl
    >>> flows = {("mill", "a"): 3, ("shop", "b"): 1}
    >>> tl.solve(tl.MutualMedian([("a", "b", 5)], flows, {("mill", "shop"): 2})).solution
    {'locations': {'mill': 'a', 'shop': 'a'}}
    """

    name = "mutual-median"


@dataclass(frozen=True, eq=False, init=False)
class MutualCenter(Mutual):
    """Place the facilities, anywhere on a tree, for the least largest weighted distance.

    The arguments are those of MutualMedian. With `bounds`, the values are upper bounds on the distances,
    and the result has locations that meet them all, or a chain of bounds that cannot hold.

    Examples
    --------
    >>> import treelp as tl
    >>> bounds = {("mill", "a"): 1, ("shop", "b"): 1}, {("mill", "shop"): 2}
    >>> tl.solve(tl.MutualCenter([("a", "b", 5)], *bounds, bounds=True)).certificate
    {'chain': {'from': 'a', 'facilities': ('mill', 'shop'), 'to': 'b'}}
    """

    name = "mutual-center"
    bounds: bool

    def __init__(self, graph: Any, flows: Any, links: Any = (), *, bounds: bool = False) -> None:
        super().__init__(graph, flows, links)
        self._store(bounds=bool(bounds))

    def binding(self, ties: Ties) -> Ties:
        """A weight of 0 binds nothing; a bound of 0 does."""
        return ties if self.bounds else ties.take(ties.value.scaled > 0)
