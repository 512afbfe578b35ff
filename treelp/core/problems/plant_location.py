"""The simple plant location problem on a tree."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.problems.location import client_weights, existing_facilities, opening_costs
from treelp.core.tree import Tree


@dataclass(frozen=True, eq=False, init=False)
class PlantLocation(Problem):
    """Open facilities at nodes so that opening costs plus weighted distances to the nearest are least.

    This is (P) of Kolen (1982), section 2.4, with `weight` for w and `cost` for f.

    Parameters
    ----------
    tree
        A tree or forest. Every component needs a facility.
    weight, cost
        For the nodes, at least 0; 1 by default. A cost of "inf" means that nothing can be built there.
    open
        Existing facilities, which stay open and are paid for.

    Examples
    --------
    >>> import treelp as tl
    >>> result = tl.solve(tl.PlantLocation([("a", "b", 1), ("b", "c", 9)], weight=[2, 1, 1], cost=3))
    >>> result.objective, result.details["facility"]
    (Fraction(7, 1), {'a': 'a', 'b': 'a', 'c': 'c'})
    """

    name = "plant-location"
    tree: Tree
    weight: Numbers
    cost: Numbers
    open: tuple[Hashable, ...]

    def __init__(self, tree: Any, *, weight: Any = None, cost: Any = None, open: Any = ()) -> None:
        tree = Tree.metric(tree, forest=True)
        cost = opening_costs(tree, cost)
        self._store(
            tree=tree,
            weight=client_weights(tree, weight),
            cost=cost,
            open=existing_facilities(tree, open, cost.infinite),
        )

    def describe(self) -> str:
        return self.tree.describe()
