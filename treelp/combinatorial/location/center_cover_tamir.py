"""Covering by centres with the recursion of Tamir (1983), section 4, in O(n^3).

h(j, t, s) is the least cost for the downtree of j when the nearest centre outside is at distance t and
the nearest inside at s; H allows any distance from s on. As printed, t is not replaced by min(t, s), and
the recursion is wrong. Only which clients t serves matters, so it is rounded up to the next such value.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.location.center_cover import ranges_of, waiting_clients, with_existing
from treelp.core.arrays import Values, group_by
from treelp.core.outcome import Outcome
from treelp.core.points import Points
from treelp.core.problems.center_cover import CenterCover
from treelp.core.stopping import until_stopped

MOST_NODES = 500


class _Table(NamedTuple):
    """Rows are the values of t and columns those of s. The last of each stands for no centre."""

    outside: Values
    inside: Values
    exactly: Values  # h
    at_least: Values  # H

    def look_up(self, t: Values, s: Values) -> tuple[Values, Values, Values]:
        """H, h, and whether a centre can be at exactly s."""
        row = np.minimum(np.searchsorted(self.outside, t), len(self.outside) - 1)
        column = np.minimum(np.searchsorted(self.inside, s), len(self.inside) - 1)
        return self.at_least[row, column], self.exactly[row, column], self.inside[column] == s


class _Recursion:
    def __init__(self, problem: CenterCover) -> None:
        ranges = ranges_of(problem)
        self.nodes, self.parent, self.size = ranges.order
        self.length, self.depth, self.far = ranges.length, ranges.depth, ranges.far
        is_site, self.waiting = problem.is_site[self.nodes], waiting_clients(problem)
        self.radius = ranges.radius + ranges.reach[np.argmax(is_site)]
        self.never = problem.cost.largest * len(self.nodes) + 1
        self.cost = problem.cost.exact_array(4 * self.never)[self.nodes]
        # A second centre beside an existing one serves nobody new, and may pass the limit.
        self.cost[~is_site | problem.tree.mask_of(problem.open)[self.nodes]] = self.never
        self.starts, self.by_parent = group_by(self.parent + 1, len(self.nodes) + 1)
        self.tables: dict[int, _Table] = {}
        for node in until_stopped(reversed(range(len(self.nodes)))):
            self.tables[node] = self._table(node)

    def children(self, node: int) -> list[int]:
        return self.by_parent[self.starts[node + 1] : self.starts[node + 2]].tolist()

    def _table(self, node: int) -> _Table:
        below = slice(node, node + self.size[node])
        distance = self.depth[below] - self.depth[node]
        outside = np.unique(np.append((self.radius[below] - distance)[self.waiting[below]], self.far))
        inside = np.unique(np.append(distance, self.far))
        exactly = np.minimum(*self.options(node, outside[:, None], inside[None, :])[:2])
        return _Table(outside, inside, exactly, np.minimum.accumulate(exactly[:, ::-1], axis=1)[:, ::-1])

    def options(self, node: int, t: Values, s: Values) -> tuple[Values, Values, Values]:
        """h with a centre at the node; h without; and then the child that holds the nearest centre."""
        t = np.minimum(t, s)
        never = np.full(t.shape, self.never, self.cost.dtype)
        total, extra, holder = 0 * never, np.where(s == self.far, 0, never), np.full(t.shape, -1)
        for child in self.children(node):
            gap = np.where(s == self.far, s, s - self.length[child])
            loose, tight, possible = self.tables[child].look_up(t + self.length[child], gap)
            better = possible & (tight - loose < extra)
            total = np.minimum(total + loose, never)
            extra, holder = np.where(better, tight - loose, extra), np.where(better, child, holder)
        served = (t <= self.radius[node]) | (not self.waiting[node])
        here = np.where(s == 0, np.minimum(total + self.cost[node], never), never)
        return here, np.where(served, np.minimum(total + extra, never), never), holder


def recursion(problem: CenterCover) -> Outcome:
    state = _Recursion(problem)
    scales = state.far, ranges_of(problem).scale, state.never, problem.cost.scale
    steps.recursion(problem.tree.nodes, state.nodes, state.tables, *scales)
    roots, centers = np.flatnonzero(state.parent < 0).tolist(), []
    waiting = [(root, state.far, 0, False) for root in roots]
    while waiting:
        node, t, s, exact = waiting.pop()
        inside = state.tables[node].inside
        candidates = inside[inside == s] if exact else inside[inside >= s]
        here, below, holder = state.options(
            node, np.full(len(candidates), min(t, state.far), inside.dtype), candidates
        )
        best = int(np.argmin(np.minimum(here, below)))
        s, opens = int(candidates[best]), here[best] < below[best]
        centers += [node] * int(opens)
        for child in state.children(node):
            length = int(state.length[child])
            waiting.append(
                (
                    child,
                    min(t, s) + length,
                    s if s == state.far else s - length,
                    not opens and child == holder[best],
                )
            )
    value = Fraction(sum(int(state.tables[root].at_least[-1, 0]) for root in roots), problem.cost.scale)
    value += problem.cost.take(problem.tree.mask_of(problem.open)).total()
    return Outcome(with_existing(problem, Points.at(state.nodes[centers])), value)
