"""The p-median problem on a tree."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from treelp.core.exact import whole
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.problems.location import client_weights, existing_facilities, require_room
from treelp.core.tree import Tree


@dataclass(frozen=True, eq=False, init=False)
class PMedian(Problem):
    """Open at most `p` facilities, those in `open` among them, for the least weighted distance.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PMedian([("a", "b", 1), ("b", "c", 9)], 1)).solution
    {'facilities': ('b',)}
    """

    name = "p-median"
    tree: Tree
    p: int
    weight: Numbers
    open: tuple[Hashable, ...]

    def __init__(self, tree: Any, p: Any, *, weight: Any = None, open: Any = ()) -> None:
        tree = Tree.metric(tree, forest=True)
        self._store(
            tree=tree,
            p=whole(p, "p", 1),
            weight=client_weights(tree, weight),
            open=existing_facilities(tree, open),
        )
        require_room(self.open, self.p)

    def describe(self) -> str:
        return f"p = {self.p} on {self.tree.describe()}"
