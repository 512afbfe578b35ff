"""The p-centre problem on a tree."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from treelp.core.errors import InputError
from treelp.core.exact import exact, number_text, whole
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.problems.location import (
    client_weights,
    existing_facilities,
    opening_costs,
    placement,
    require_room,
)
from treelp.core.tree import Tree


@dataclass(frozen=True, eq=False, init=False)
class PCenter(Problem):
    """Place at most `p` facilities, or those that a `budget` pays for, for the least largest distance.

    Parameters
    ----------
    p, budget
        Give one. Both count the facilities in `open`. A budget needs sites and clients at nodes.
    cost
        For the nodes: what a budget pays. With either, the cost "inf" means that a node is no site.
    weight
        For the nodes: a factor on the distance, 0 for a node that is no client. By default there is none.
    sites, clients
        "nodes", or "anywhere" on the edges.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PCenter([("a", "b", 1)], 1, weight=[1, 2], sites="anywhere")).objective
    Fraction(2, 3)
    """

    name = "p-center"
    tree: Tree
    p: int | None
    budget: Fraction | None
    cost: Numbers
    weight: Numbers
    sites: str
    clients: str
    open: tuple[Hashable, ...]

    def __init__(
        self,
        tree: Any,
        p: Any = None,
        *,
        budget: Any = None,
        cost: Any = None,
        weight: Any = 1,
        sites: str = "nodes",
        clients: str = "nodes",
        open: Any = (),
    ) -> None:
        if (p is None) == (budget is None):
            raise InputError("give either the number of facilities, p (-p), or a budget (--budget)")
        tree = Tree.metric(tree, forest=True)
        cost = opening_costs(tree, cost)
        self._store(
            tree=tree,
            p=None if p is None else whole(p, "p", 1),
            budget=None if budget is None else exact(budget, "the budget"),
            cost=cost,
            weight=client_weights(tree, weight),
            sites=placement(sites, "sites"),
            clients=placement(clients, "clients"),
            open=existing_facilities(tree, open, cost.infinite),
        )
        self._require_a_known_variant()

    def _require_a_known_variant(self) -> None:
        if self.p is not None:
            require_room(self.open, self.p)
        elif "anywhere" in (self.sites, self.clients):
            raise InputError("a budget needs sites and clients at the nodes; use p for the rest")
        elif self.spare_budget < 0:
            raise InputError("the budget is negative, or below the cost of the open facilities; raise it")
        if self.clients == "anywhere" and (self.weight.scaled != self.weight.scale).any():
            raise InputError("clients inside edges have no weights; leave the weights out")
        if self.sites == "anywhere" and self.cost.infinite.any():
            raise InputError("sites anywhere cannot leave out a node; drop the infinite costs")

    @property
    def spare_budget(self) -> Fraction:
        return (self.budget or 0) - self.cost.take(self.tree.mask_of(self.open)).total()

    def describe(self) -> str:
        size = f"p = {self.p}" if self.budget is None else f"budget {number_text(self.budget)}"
        sites, clients = ("at nodes" if where == "nodes" else where for where in (self.sites, self.clients))
        return f"{size} on {self.tree.describe()}, sites {sites}, clients {clients}"
