"""Checks of communicating facilities, of the flows of the minimum cuts, and of separation chains."""

import heapq
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from treelp.certificates import reading
from treelp.certificates.tree_distances import distances_from
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Data
from treelp.core.points import subdivided
from treelp.core.problems.mutual import Mutual, MutualCenter
from treelp.core.problems.plane_mutual import PlaneMutual, PlaneMutualMedian
from treelp.core.ties import Ties


def _locations(problem: Mutual | PlaneMutual, solution: Data) -> list[Any]:
    given = reading.part(solution, "locations")
    by_text = {str(name): place for name, place in given.items()} if isinstance(given, Mapping) else {}
    if set(by_text) != set(map(str, problem.facilities)):
        raise VerificationError("the field 'locations' must map each facility to its place")
    return [by_text[str(name)] for name in problem.facilities]


def _shortest_ways(graph: Graph, start: int) -> Numbers:
    (starts, neighbours, edges), lengths = graph.adjacency, graph.lengths.scaled.tolist()
    found: dict[int, int] = {}
    queue = [(0, start)]
    while queue:
        distance, node = heapq.heappop(queue)
        if node not in found:
            found[node] = distance
            for at in range(starts[node], starts[node + 1]):
                heapq.heappush(queue, (distance + lengths[edges[at]], int(neighbours[at])))
    return Numbers([found[node] for node in range(graph.node_count)], graph.lengths.scale)


def _tie_lengths(problem: Mutual, solution: Data) -> Numbers:
    """The distance of each flow, and then of each link."""
    points = reading.points({"locations": _locations(problem, solution)}, "locations", problem.tree)
    if not problem.is_tree and points.height.largest:
        raise VerificationError(
            "a facility lies inside an edge, but on a graph with a cycle the sites are nodes"
        )
    tree, nodes = subdivided(problem.tree, points)
    table = Numbers.join(
        [
            distances_from(tree, node) if problem.is_tree else _shortest_ways(problem.graph, node)
            for node in nodes.tolist()
        ]
    )
    flows, links = problem.flows, problem.links
    return table.take(
        np.append(flows.facility, links.facility) * tree.node_count
        + np.append(flows.other, nodes[links.other])
    )


def _plane_lengths(problem: PlaneMutual, solution: Data) -> Numbers:
    places = [reading.items({"a location": place}, "a location") for place in _locations(problem, solution)]
    if any(len(place) != 2 for place in places):
        raise VerificationError("a location must be (x, y)")
    gaps = []
    for axis, column in enumerate(problem.columns):
        own = Numbers.of(reading.number(place[axis], "a coordinate") for place in places)
        others = Numbers.join([column.take(problem.flows.other), own.take(problem.links.other)])
        gaps.append(abs(own.take(np.append(problem.flows.facility, problem.links.facility)).plus(-others)))
    return gaps[0].plus(gaps[1])


def _ties(problem: Mutual | PlaneMutual, solution: Data) -> tuple[Numbers, Numbers]:
    lengths = (
        _tie_lengths(problem, solution) if isinstance(problem, Mutual) else _plane_lengths(problem, solution)
    )
    return Numbers.join([problem.flows.value, problem.links.value]), lengths


def evaluate_median(problem: Mutual | PlaneMutual, solution: Data) -> Fraction:
    weights, lengths = _ties(problem, solution)
    return weights.dot(lengths)


def evaluate_center(problem: MutualCenter | PlaneMutual, solution: Data) -> Fraction:
    values, lengths = _ties(problem, solution)
    if not (isinstance(problem, MutualCenter) and problem.bounds):
        return values.times(lengths).greatest()
    if (at := first_true(lengths.exceeds(values))) is not None:
        raise VerificationError(
            f"the distance of {[*problem.flows.pairs, *problem.links.pairs][at]!r} is above its bound"
        )
    return Fraction(0)


def certify_median(problem: Mutual, certificate: Data) -> Fraction:
    """Across each edge, any flow within the links' weights bounds the weight that must cross it."""
    if not problem.is_tree:
        raise VerificationError("the flows of cuts bound nothing on a graph with a cycle")
    tree, flows, links, names = problem.tree, problem.flows, problem.links, problem.links.names
    cuts = {
        reading.position(cut, "node", tree.nodes): reading.numbers(cut, "flow", names, nonnegative=False)
        for cut in reading.items(certificate, "cuts")
    }
    weight, capacity, *carried = on_common_scale(flows.value, links.value, *cuts.values())
    below = np.zeros(
        (tree.node_count, len(problem.facilities)),
        weight.exact_array(4 * (weight.largest * len(weight) + capacity.largest * len(capacity))).dtype,
    )
    below[flows.other, flows.facility] = weight.scaled
    below = tree.sums_below(below)
    above = below[tree.root] - below
    for node, flow in zip(cuts, carried):
        if (at := first_true(abs(flow.scaled) > capacity.scaled)) is not None:
            raise VerificationError(f"the flow on link {names[at]!r} is above its weight")
        np.add.at(above[node], links.other, flow.scaled)
        np.subtract.at(above[node], links.facility, flow.scaled)
    return tree.length.dot(Numbers(np.minimum(above, below).sum(axis=1), weight.scale))


def certify_plane_median(problem: PlaneMutualMedian, certificate: Data) -> Fraction:
    return sum(
        (
            certify_median(line, reading.part(certificate, axis))
            for axis, (line, _) in zip("xy", problem.lines)
        ),
        Fraction(0),
    )


def _chain(problem: MutualCenter | PlaneMutual, certificate: Data) -> tuple[Fraction, list[Fraction | None]]:
    """The distance between the chain's ends, and the value of each tie; None where there is no tie."""
    chain, nodes = reading.part(certificate, "chain"), problem.flows.others
    first, last = (reading.position(chain, key, nodes) for key in ("from", "to"))
    if not len(through := reading.positions(chain, "facilities", problem.facilities, distinct=False)):
        raise VerificationError("a chain passes at least one facility")

    def value(ties: Ties, pairs: list[tuple[int, int]]) -> Fraction | None:
        at = first_true(
            np.any([(ties.facility == one) & (ties.other == other) for one, other in pairs], axis=0)
        )
        return None if at is None else ties.value[at]

    values = [value(problem.flows, [(through[0], first)]), value(problem.flows, [(through[-1], last)])]
    values += [value(problem.links, [pair, pair[::-1]]) for pair in pairwise(through.tolist())]
    if isinstance(problem, Mutual):
        return (
            distances_from(problem.tree, first) if problem.is_tree else _shortest_ways(problem.graph, first)
        )[last], values
    return sum((abs(column[first] - column[last]) for column in problem.columns), Fraction(0)), values


def certify_center(problem: MutualCenter | PlaneMutual, certificate: Data) -> Fraction:
    """The ties of a chain must together span the distance between its ends."""
    if not reading.keys(certificate, "chain"):
        return Fraction(0)
    distance, weights = _chain(problem, certificate)
    if not all(weights) or (isinstance(problem, MutualCenter) and problem.bounds):
        raise VerificationError("the chain uses a tie that has no weight")
    return distance / sum(1 / weight for weight in filter(None, weights))


def refute_bounds(problem: MutualCenter, certificate: Data) -> None:
    distance, bounds = _chain(problem, certificate)
    if not problem.bounds or None in bounds or sum(filter(None, bounds)) >= distance:
        raise VerificationError("the bounds along the chain can hold")
