"""The nodes of a search, and the LPs that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.search.branching import Branch, PseudoCosts
from treelp.search.lp import LpRelaxation
from treelp.search.safe_bounds import Bound

# A cost is outsized from this multiple of the usual one.
OUTSIZED = 200


@dataclass
class Trail:
    """What a proof needs of a node: how it was split, or the multipliers that close it."""

    split: tuple[int, int] | None = None  # a column, and the largest value that the first child allows
    children: list["Trail"] = field(default_factory=list)
    multipliers: Sequence[tuple[Any, Fraction]] = ()  # each with the reason of its row
    empty: bool = False  # whether they show that the node has no point at all


class Box(NamedTuple):
    """The bounds in which a node differs from its view."""

    columns: Indices
    lower: Floats
    upper: Floats


class View:
    """An LP, with the bounds that hold for all its nodes and what branching there has taught."""

    def __init__(self, lp: LpRelaxation, branching: Sequence[Indices]) -> None:
        self.lp, self.lower, self.upper = lp, lp.lower.copy(), lp.upper.copy()
        self._root: tuple[Bound, Floats, Floats] | None = None
        # Until a huge cost is decided, no branching on the others moves the bound.
        costs = lp.exact_costs
        outsized = np.flatnonzero((np.abs(costs.scaled) // OUTSIZED > costs.usual) & lp.integer)
        self.pseudo_costs = PseudoCosts(lp.width, [outsized, *branching])

    @property
    def alive(self) -> Mask:
        """The variables that are not fixed at 0."""
        return (self.lower != 0) | (self.upper != 0)

    def root(self, bound: Fraction | float) -> "Node":
        return Node(bound, self, self.box())

    def box(self) -> Box:
        """The LP's present bounds."""
        lp = self.lp
        columns = np.flatnonzero((lp.lower > self.lower) | (lp.upper < self.upper))
        return Box(columns.astype(np.int32), lp.lower[columns], lp.upper[columns])

    def enter(self, node: "Node") -> bool:
        """Give the LP the node's bounds, unless later fixings contradict them."""
        lower, upper, box = self.lower.copy(), self.upper.copy(), node.box
        lower[box.columns] = np.maximum(lower[box.columns], box.lower)
        upper[box.columns] = np.minimum(upper[box.columns], box.upper)
        if branch := node.branch:
            side, tighter = (lower, max) if branch.direction else (upper, min)
            side[branch.column] = tighter(side[branch.column], branch.limit)
        if (lower > upper).any():
            return False
        self.lp.set_bounds(lower, upper)
        return True

    def remember_root(self, bound: Bound) -> None:
        self._root = bound, self.lp.lower, self.lp.upper

    def fix(self, cutoff: Fraction) -> None:
        """Narrow the bounds of all nodes to what the root's reduced costs allow."""
        if self._root is not None:
            lower, upper = self.tightened(*self._root, cutoff)
            self.lower, self.upper = np.maximum(self.lower, lower), np.minimum(self.upper, upper)

    def tightened(
        self, bound: Bound, lower: Floats, upper: Floats, cutoff: Fraction
    ) -> tuple[Floats, Floats]:
        """Within the box for which `bound` was worked out, the part that can cost at most `cutoff`."""
        columns = np.flatnonzero(self.lp.integer & (lower < upper) & (bound.reduced != 0))
        reach, rising = bound.reach(cutoff, columns), bound.reduced[columns] > 0
        low, high, lower, upper = lower[columns], upper[columns], lower.copy(), upper.copy()
        lower[columns] = np.where(rising, low, np.maximum(low, high - reach))
        upper[columns] = np.where(rising, np.minimum(high, low + reach), high)
        return lower, upper


@dataclass(order=True)
class Node:
    bound: Fraction | float
    view: View = field(compare=False)
    box: Box = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)  # None at the root of a view
    trail: Trail = field(compare=False, default_factory=Trail)
