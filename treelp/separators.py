"""Ready separators, for `treelp.solve(model, separate=[...])`.

Each takes variables of the user's own model: the name of a block such as "x", an indexed variable of Pyomo,
or a dict of PuLP variables by key. The variables must be binary. Below, x(F) is the sum of x over the edges
F, and E(S) are the edges with both ends in the set of nodes S.

The examples share two triangles, which three long edges join:

>>> import treelp as tl
>>> edges = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
>>> model = tl.LinearModel("tour")
>>> x = model.add_variables("x", edges, cost=[1] * 6 + [5] * 3, upper=1, integer=True)
>>> model.add_rows("two", range(6), [([edge[end] for edge in edges], x, 1) for end in (0, 1)], "==", 2)
>>> print(tl.solve(model).objective, tl.solve(model, separate=tl.separators.subtours("x")).objective)
6 14
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import copy
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from treelp.core.errors import InputError
from treelp.core.graph import Graph
from treelp.core.user_code import function_in
from treelp.search.separating import Compiled
from treelp.separation.connectivity import ArcCuts, NodeCuts
from treelp.separation.covers import Covers
from treelp.separation.odd_cycles import OddCycles
from treelp.separation.odd_sets import OddSets
from treelp.separation.ready import Ready
from treelp.separation.tours import GeneralisedSubtours, TourSubtours

__all__ = [
    "connectivity",
    "directed_cuts",
    "generalised_subtours",
    "integral",
    "knapsack_covers",
    "odd_cycles",
    "odd_sets",
    "subtours",
]


def subtours(x: Any) -> Ready:
    """The subtour rows of a tour: x(E(S)) <= |S| - 1 for every set S but that of all nodes.

    The rows are those of Dantzig, Fulkerson and Johnson (1954), and the separation is exact. On edge
    variables it also suggests tours to the search, unless you give a heuristic of your own.

    Parameters
    ----------
    x
        A variable for each edge, or one for each arc, by `(u, v)`. The rows for the degrees are yours to add.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("path", maximize=True)
    >>> x = model.add_variables("x", [(1, 2), (2, 3), (1, 3), (3, 4)], cost=1, upper=1, integer=True)
    >>> print(tl.solve(model, separate=tl.separators.subtours("x")).objective)
    3
    """
    return Ready("subtours", partial(TourSubtours, x))


def generalised_subtours(x: Any, y: Any) -> Ready:
    """The rows of a forest on chosen nodes: x(E(S)) <= y(S) - y(t) for every set S and node t in it.

    The separation is exact, by Theorem 3.2 of Fischetti, Hamacher, Jornsten and Maffioli (1992).

    Parameters
    ----------
    x
        A variable for each edge, by `(u, v)`.
    y
        A variable for each node.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("forest", maximize=True)
    >>> x = model.add_variables("x", [(1, 2), (2, 3), (1, 3)], cost=5, upper=1, integer=True)
    >>> y = model.add_variables("y", [1, 2, 3], cost=-1, upper=1, integer=True)
    >>> print(tl.solve(model, separate=tl.separators.generalised_subtours("x", "y")).objective)
    7
    """
    return Ready("generalised_subtours", partial(GeneralisedSubtours, x, y))


def directed_cuts(
    x: Any,
    y: Any = None,
    *,
    root: Hashable | None = None,
    roots: Any = None,
    terminals: Iterable[Hashable] | None = None,
) -> Ready:
    """Rows that let a root reach nodes: an arc enters every set that holds such a node and not the root.

    The rows are those of Wong (1984), and the separation is exact.

    Parameters
    ----------
    x
        A variable for each arc, by `(tail, head)`.
    y
        A variable for each node, which is 1 if the node must be reached.
    root, roots
        Give one of them: the node that is the root, or variables by node that choose the root.
    terminals
        In place of `y`, the nodes that must be reached. With neither, every node must be.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("arborescence")
    >>> x = model.add_variables("x", [(0, 1), (1, 2), (2, 1)], cost=[9, 1, 1], upper=1, integer=True)
    >>> print(tl.solve(model, separate=tl.separators.directed_cuts("x", root=0)).objective)
    10
    """
    if (root is None) == (roots is None):
        raise InputError("directed cuts need a root; give either a node as root, or variables as roots")
    if terminals is not None and y is not None:
        raise InputError("y and terminals both say which nodes must be reached; give only one of them")
    if terminals is not None and (isinstance(terminals, str) or not np.iterable(terminals)):
        raise InputError(f"the terminals are {terminals!r:.40}; give a list of nodes")
    wanted = None if terminals is None else list(terminals)
    if not all(isinstance(node, Hashable) for node in [root, *(wanted or ())]):
        raise InputError(
            "the root and each terminal must be one node; give variables that choose it as roots"
        )
    return Ready("directed_cuts", partial(ArcCuts, x, y, root, roots, wanted))


def connectivity(y: Any, graph: Any) -> Ready:
    """Rows that keep chosen nodes connected: y(a) + y(b) <= 1 + y(N) if the nodes N part a from b.

    The rows are those of Wang, Buchanan and Butenko (2017), and the separation is exact.

    Parameters
    ----------
    y
        A variable for each node.
    graph
        A networkx graph, or a list of edges.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("connected", maximize=True)
    >>> y = model.add_variables("y", "abc", cost=[4, -3, 5], upper=1, integer=True)
    >>> print(tl.solve(model, separate=tl.separators.connectivity("y", [("a", "b"), ("b", "c")])).objective)
    6
    """
    return Ready("connectivity", partial(NodeCuts, y, Graph.of(graph)))


def odd_sets(x: Any, b: int | Mapping[Hashable, int] = 1) -> Ready:
    """The rows of a matching: x(E(S)) <= (|S| - 1) / 2 for every odd set S, and the rows of the degrees.

    With `b` they are the blossom rows of a b-matching: x(E(S)) + x(F) <= (b(S) + |F| - 1) / 2, for edges F
    that leave S and make b(S) + |F| odd. With `b=2` these strengthen the model of a tour. The separation is
    exact, after Padberg and Rao (1982) and Letchford, Reinelt and Theis (2008).

    Parameters
    ----------
    x
        A variable for each edge, by `(u, v)`.
    b
        The most edges at a node: one number, or a dict by node.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("matching", maximize=True)
    >>> x = model.add_variables("x", [(1, 2), (2, 3), (1, 3)], cost=1, upper=1, integer=True)
    >>> print(tl.solve(model, separate=tl.separators.odd_sets("x"), relax=True).objective)
    1
    """
    return Ready("odd_sets", partial(OddSets, x, b))


def odd_cycles(y: Any, graph: Any) -> Ready:
    """The rows of a stable set: y(C) <= (|C| - 1) / 2 for every odd cycle C, and the rows of the edges.

    The separation is exact, by the shortest paths of Gerards and Schrijver (1986).

    Parameters
    ----------
    y
        A variable for each node.
    graph
        A networkx graph, or a list of edges.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("stable", maximize=True)
    >>> y = model.add_variables("y", range(5), cost=1, upper=1, integer=True)
    >>> ring = [(node, (node + 1) % 5) for node in range(5)]
    >>> print(tl.solve(model, separate=tl.separators.odd_cycles("y", ring), relax=True).objective)
    2
    """
    return Ready("odd_cycles", partial(OddCycles, y, Graph.of(graph)))


def knapsack_covers() -> Ready:
    """Cover rows for the model's own rows: of binary variables that do not fit together, one stays 0.

    They tighten the bound and remove no solution. The search for a cover is that of Crowder, Johnson and
    Padberg (1983), and is exact for a row with up to 12 fractional variables. Each cover is lifted as by
    Balas (1975).

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("knapsack", maximize=True)
    >>> x = model.add_variables("x", range(3), cost=1, upper=1, integer=True)
    >>> model.add_row("room", [(x, [5, 6, 7])], "<=", 10)
    >>> print(tl.solve(model, separate=tl.separators.knapsack_covers(), relax=True).objective)
    1
    """
    return Ready("knapsack_covers", Covers)


def integral(separator: Callable[..., Any]) -> Any:
    """Mark a separator as one that sees only points at which every integer variable is whole.

    Examples
    --------
    >>> import treelp as tl
    >>> model = tl.LinearModel("pair", maximize=True)
    >>> x = model.add_variables("x", "ab", cost=[3, 2], upper=1, integer=True)
    >>> @tl.separators.integral
    ... def not_both(point):
    ...     if point["x", "a"] == point["x", "b"] == 1:
    ...         yield {("x", "a"): 1, ("x", "b"): 1}, "<=", 1
    >>> print(tl.solve(model, separate=not_both).objective)
    3
    """
    marked: Any
    if isinstance(separator, Compiled):
        marked = copy(separator)
    else:
        function = function_in(separator, "a separator")
        marked = update_wrapper(partial(function), function)
    marked.integral_only = True
    return marked
