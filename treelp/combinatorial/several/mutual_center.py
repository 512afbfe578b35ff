"""The centre problem with mutual communication on a tree, by the separation conditions (Kolen 1982, 4.1).

A tie of weight w allows the distance z / w; its *span* is 1 / w, or the bound itself. Locations exist
exactly if no two nodes are farther apart than z times the shortest chain of spans between them.
"""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from treelp.combinatorial.ancestors import Ancestors
from treelp.combinatorial.several import steps
from treelp.core.arrays import Floats, Indices
from treelp.core.exact import number_text
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.points import Points
from treelp.core.problems.mutual import MutualCenter
from treelp.core.stopping import until_stopped
from treelp.core.tree import Tree

# Far above the rounding error of a few float operations, as a share of their largest term.
MARGIN = 1e-9


def _greatest_excess(distances: Numbers, z: Fraction, rough: Floats, span: Callable[[int], Fraction]) -> int:
    """Where distance - z * span is greatest. The `rough` spans only rule out what is clearly not."""
    away, allowed = distances.floats(), float(z) * rough
    slack = MARGIN * (away + allowed)
    # Negated, so that a NaN from numbers beyond the range of floats rules nothing out.
    close = np.flatnonzero(~(away - allowed + slack < (away - allowed - slack).max()))
    return max(close.tolist(), key=lambda at: distances[at] - z * span(at))


class _Links:
    """The shortest chain of spans between each two facilities, by Floyd and Warshall."""

    def __init__(self, problem: MutualCenter) -> None:
        count, links = len(problem.facilities), problem.binding(problem.links)
        spans = links.value if problem.bounds else Numbers.of(1 / weight for weight in links.value)
        none = spans.largest * count + 1
        table = np.full((count, count), none, spans.exact_array(2 * none).dtype)
        table[links.facility, links.other] = table[links.other, links.facility] = spans.scaled
        np.fill_diagonal(table, 0)
        self._next = np.tile(np.arange(count), (count, 1))
        for via in until_stopped(range(count)):
            detour = table[:, via, None] + table[via]
            self._next = np.where(detour < table, self._next[:, via, None], self._next)
            table = np.minimum(table, detour)
        self.joined, self._spans = table < none, Numbers(table.ravel(), spans.scale)
        self.rough = self._spans.floats().reshape(count, count)

    def span(self, first: int, last: int) -> Fraction:
        return self._spans[first * len(self.joined) + last]

    def chain(self, first: int, last: int) -> list[int]:
        facilities = [first]
        while facilities[-1] != last:
            facilities.append(self._next[facilities[-1], last])
        return facilities


class _Chains:
    """Chains from node to node: a flow, links, and a flow. Flows go by their position."""

    def __init__(self, problem: MutualCenter) -> None:
        self.problem, self.ancestors, self.links = problem, Ancestors(problem.tree), _Links(problem)
        self.flows = flows = problem.binding(problem.flows)
        self.rough = flows.value.floats() if problem.bounds else 1 / flows.value.floats()
        order = np.argsort(flows.facility, kind="stable")
        starts = np.flatnonzero(np.diff(flows.facility[order], prepend=-1, append=-1))
        self.by_facility = [order[start:end] for start, end in pairwise(starts)]

    def span(self, flow: int) -> Fraction:
        return self.flows.value[flow] if self.problem.bounds else 1 / self.flows.value[flow]

    def _farthest(self, flows: Indices, origin: int, z: Fraction) -> int:
        away = self.ancestors.distances(
            self.flows.other[flows], np.full(len(flows), self.flows.other[origin])
        )
        return flows[_greatest_excess(away, z, self.rough[flows], lambda at: self.span(flows[at]))]

    def extremes(self, z: Fraction) -> Indices:
        """Two flows of each facility that imply all its others, found as the ends of a diameter are."""
        found = []
        for flows in until_stopped(self.by_facility):
            end = self._farthest(flows, flows[0], z)
            found += [end, self._farthest(flows, end, z)]
        return np.array(found, np.int64)

    def worst(self, z: Fraction) -> tuple[Fraction, Fraction, Data] | None:
        """The distance, the span and the chain of the condition that z violates most, if it violates any."""
        extremes, facility, node = self.extremes(z), self.flows.facility, self.flows.other
        joined = np.triu(self.links.joined[np.ix_(facility[extremes], facility[extremes])], 1)
        first, last = (extremes[side] for side in np.nonzero(joined))
        if not len(first):
            return None

        def span(at: int) -> Fraction:
            between = self.links.span(facility[first[at]], facility[last[at]])
            return self.span(first[at]) + between + self.span(last[at])

        away = self.ancestors.distances(node[first], node[last])
        rough = self.rough[first] + self.links.rough[facility[first], facility[last]] + self.rough[last]
        at = _greatest_excess(away, z, rough, span)
        if away[at] <= z * span(at):
            return None
        start, end = self.problem.graph.nodes.take([node[first[at]], node[last[at]]])
        through = self.problem.facilities.take(self.links.chain(facility[first[at]], facility[last[at]]))
        return away[at], span(at), {"from": start, "facilities": through, "to": end}

    def _highest(self, facility: int, extremes: Indices, z: Fraction) -> tuple[int, Fraction]:
        tree, flows = self.problem.tree, extremes[self.links.joined[facility, self.flows.facility[extremes]]]
        if not len(flows):
            return tree.root, Fraction(0)
        nodes, others = self.flows.other[flows], self.flows.facility[flows]

        def span(at: int) -> Fraction:
            return self.span(flows[at]) + self.links.span(facility, others[at])

        rough = self.rough[flows] + self.links.rough[facility, others]
        at = _greatest_excess(tree.depth.take(nodes), z, rough, span)
        return _point_above(tree, nodes[at], z * span(at))

    def locations(self, z: Fraction) -> Data:
        """Each facility as near the root as its chains allow. That keeps the links too."""
        extremes, facilities = self.extremes(z), self.problem.facilities
        points = Points.of_pairs([self._highest(at, extremes, z) for at in range(len(facilities))])
        return {"locations": dict(zip(facilities, points.labelled(self.problem.tree)))}


def _point_above(tree: Tree, node: int, distance: Fraction) -> tuple[int, Fraction]:
    """The point this far above a node, or else the root, as a node and a height."""
    depth = max(tree.depth[node] - distance, Fraction(0))
    above = tree.order[: tree.rank[node] + 1]
    above = above[tree.rank[above] + tree.size[above] > tree.rank[node]]
    lower = int(above[bisect_left(above, depth, key=tree.depth.__getitem__)])
    return lower, tree.depth[lower] - depth


def separation(problem: MutualCenter) -> Outcome:
    chains = _Chains(problem)
    if problem.bounds:
        if (worst := chains.worst(Fraction(1))) is None:
            return Outcome(chains.locations(Fraction(1)))
        distance, span, chain = worst
        way = " - ".join(map(repr, (chain["from"], *chain["facilities"], chain["to"])))
        reason = (
            f"the bounds along {way} add up to {number_text(span)}, "
            f"but its ends are {number_text(distance)} apart; loosen one"
        )
        return Outcome.infeasible(reason, {"chain": chain})
    z, certificate, watch = Fraction(0), {}, steps.chains()
    while worst := chains.worst(z):  # Newton's method: the worst condition gives the next lower bound
        if watch is not None:
            watch(z, *worst)
        z, certificate = worst[0] / worst[1], {"chain": worst[2]}
    return Outcome(chains.locations(z), z, certificate=certificate)
