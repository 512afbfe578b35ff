"""The centre problem with mutual communication on a tree, by the separation conditions (Kolen 1982, 4.1).

A tie of weight w allows the distance z / w; its *span* is 1 / w, or the bound itself. Locations exist
exactly if no two nodes are farther apart than z times the shortest chain of spans between them.
"""

from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.ancestors import Ancestors
from treelp.core.exact import number_text
from treelp.core.outcome import Data, Outcome
from treelp.core.points import Points, point_between
from treelp.core.problems.mutual import MutualCenter
from treelp.core.ties import Ties


class _Anchor(NamedTuple):
    facility: int
    node: int
    span: Fraction


class _Chains:
    def __init__(self, problem: MutualCenter) -> None:
        self.problem, self.ancestors = problem, Ancestors(problem.tree)
        count = len(problem.facilities)
        self.anchors: list[list[_Anchor]] = [[] for _ in range(count)]
        for anchor in map(_Anchor._make, self._spans(problem.flows)):
            self.anchors[anchor.facility].append(anchor)
        # The shortest chain between each two facilities, by Floyd and Warshall.
        self.between: dict[tuple[int, int], tuple[Fraction, tuple[int, ...]]]
        self.between = {(at, at): (Fraction(0), (at,)) for at in range(count)} | {
            pair: (span, pair)
            for one, other, span in self._spans(problem.links)
            if one != other
            for pair in ((one, other), (other, one))
        }
        for via, first, last in product(range(count), repeat=3):
            if (head := self.between.get((first, via))) and (tail := self.between.get((via, last))):
                span = head[0] + tail[0]
                if (first, last) not in self.between or span < self.between[first, last][0]:
                    self.between[first, last] = span, head[1] + tail[1][1:]

    def _spans(self, ties: Ties) -> list[tuple[int, int, Fraction]]:
        ties = self.problem.binding(ties)
        spans = (value if self.problem.bounds else 1 / value for value in ties.value)
        return list(zip(ties.facility.tolist(), ties.other.tolist(), spans))

    def extremes(self, z: Fraction) -> list[_Anchor]:
        """Two anchors of each facility that imply all its others, found as the ends of a diameter are."""
        found = []
        for anchors in filter(None, self.anchors):
            nodes, allowed, origin = (
                np.array([a.node for a in anchors]),
                [z * a.span for a in anchors],
                anchors[0].node,
            )
            for _ in range(2):
                away = self.ancestors.distances(nodes, np.full(len(nodes), origin))
                excess = [distance - limit for distance, limit in zip(away, allowed)]
                found.append(anchors[excess.index(max(excess))])
                origin = found[-1].node
        return found

    def worst(self, z: Fraction) -> tuple[Fraction, Fraction, Data] | None:
        """The distance, the span and the chain of the condition that z violates most, if it violates any."""
        pairs = [
            (a, b) for a, b in combinations(self.extremes(z), 2) if (a.facility, b.facility) in self.between
        ]
        away = self.ancestors.distances(
            *np.array([(a.node, b.node) for a, b in pairs], np.int64).reshape(-1, 2).T
        )
        spans = (a.span + self.between[a.facility, b.facility][0] + b.span for a, b in pairs)
        distance, span, pair = max(
            zip(away, spans, pairs), key=lambda c: c[0] - z * c[1], default=(z, Fraction(1), None)
        )
        if pair is None or distance <= z * span:
            return None
        first, last = self.problem.graph.nodes.take([pair[0].node, pair[1].node])
        through = self.problem.facilities.take(self.between[pair[0].facility, pair[1].facility][1])
        return distance, span, {"from": first, "facilities": through, "to": last}

    def locations(self, z: Fraction) -> Data:
        """Each facility as near the root as its chains allow. That keeps the links too."""
        tree, extremes, points = self.problem.tree, self.extremes(z), []
        for facility in range(len(self.anchors)):
            ranges = [
                (z * (a.span + self.between[a.facility, facility][0]), a.node)
                for a in extremes
                if (a.facility, facility) in self.between
            ]
            reach, node = max(ranges, key=lambda r: tree.depth[r[1]] - r[0], default=(Fraction(0), tree.root))
            points.append(point_between(tree, reach, node, tree.root))
        return {"locations": dict(zip(self.problem.facilities, Points.of_pairs(points).labelled(tree)))}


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
    z, certificate = Fraction(0), {}
    while worst := chains.worst(z):  # Newton's method: the worst condition gives the next lower bound
        z, certificate = worst[0] / worst[1], {"chain": worst[2]}
    return Outcome(chains.locations(z), z, certificate=certificate)
