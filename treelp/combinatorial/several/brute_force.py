"""Exhaustive search for tiny instances, straight from the definitions."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise, permutations
from math import comb, factorial, inf
from typing import Any

from treelp.combinatorial.brute_force import combinations, product
from treelp.combinatorial.location.brute_force import Metric, Point
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.points import Points
from treelp.core.problems.mutual import Mutual, MutualCenter
from treelp.core.problems.round_trip import RoundTrip, RoundTripCenter, RoundTripCover


def mutual_cases(problem: Mutual) -> float:
    count, p = problem.graph.node_count, min(len(problem.facilities), 20)
    anywhere = isinstance(problem, MutualCenter) and problem.is_tree
    return count**3 + 10 * count**p * (count * factorial(p) ** 2 if anywhere else 1)


def _apart(metric: Metric, first: Point, second: Point) -> Any:
    (node, height), tree = first, metric.tree
    if node == second[0]:
        return abs(height - second[1])
    return min(
        metric.to(node, second) + height,
        metric.to(tree.parent[node], second) + tree.length[node] - height if height else inf,
    )


def _ties(problem: Mutual, metric: Metric, places: Sequence[Point]) -> Iterator[tuple[Fraction, Any]]:
    """The value and the distance of each tie among the facilities placed so far."""
    for facility, node, value in zip(problem.flows.facility, problem.flows.other, problem.flows.value):
        if facility < len(places):
            yield value, metric.to(node, places[facility])
    for one, other, value in zip(problem.links.facility, problem.links.other, problem.links.value):
        if max(one, other) < len(places):
            yield value, _apart(metric, places[one], places[other])


def _located(problem: Mutual, places: Sequence[Point] | None, value: Fraction | None = None) -> Outcome:
    if places is None:
        return Outcome.infeasible("no choice of sites meets the bounds")
    return Outcome(
        {"locations": dict(zip(problem.facilities, Points.of_pairs(places).labelled(problem.tree)))}, value
    )


def mutual_median(problem: Mutual) -> Outcome:
    metric = Metric(problem.tree)
    choices = product([(node, 0) for node in metric.nodes], repeat=len(problem.facilities))
    return _located(
        problem, min(choices, key=lambda places: sum(w * d for w, d in _ties(problem, metric, places)))
    )


def _chains(problem: MutualCenter) -> set[tuple[int, int, Fraction]]:
    """(node, last facility, span) for every chain of ties that starts at a node."""
    flows, links = (
        {
            (int(a), int(b)): value if problem.bounds else 1 / value
            for a, b, value in zip(ties.facility, ties.other, ties.value)
        }
        for ties in map(problem.binding, (problem.flows, problem.links))
    )
    links |= {pair[::-1]: span for pair, span in links.items()}
    count = len(problem.facilities)
    ways = (
        way
        for size in range(count)
        for way in permutations(range(count), size + 1)
        if all(pair in links for pair in pairwise(way))
    )
    return {
        (node, way[-1], span + sum(map(links.__getitem__, pairwise(way))))
        for way in ways
        for (first, node), span in flows.items()
        if first == way[0]
    }


def mutual_center(problem: MutualCenter) -> Outcome:
    """For each value that could be the optimum, each facility tries the nodes and the ends of its chains."""
    metric, chains = Metric(problem.tree), _chains(problem)
    nodes = [(node, 0) for node in metric.nodes]
    if problem.bounds:
        values = {Fraction(1)}
    elif problem.is_tree:
        values = {
            metric.between[u][v] / (span + other) for u, j, span in chains for v, k, other in chains if j == k
        }
    else:
        values = {
            w * d for w in (*problem.flows.value, *problem.links.value) for row in metric.between for d in row
        }
    for z in sorted(values | {Fraction(problem.bounds)}):
        placements: list[tuple[Point, ...]] = [()]
        for facility in range(len(problem.facilities)):
            ends = {
                point
                for node, last, span in chains
                if last == facility and problem.is_tree
                for point in metric.at_distance(node, z * span)
            }
            grown = ((*places, point) for places in placements for point in (*nodes, *sorted(ends)))
            placements = [
                p
                for p in grown
                if all(d <= v if problem.bounds else v * d <= z for v, d in _ties(problem, metric, p))
            ]
        if placements:
            return _located(problem, placements[0], Fraction(0) if problem.bounds else z)
    return _located(problem, None)


def trip_cases(problem: RoundTrip) -> float:
    count, jobs = problem.tree.node_count, min(len(problem.jobs), 40)
    depots = min(problem.p, jobs) if isinstance(problem, RoundTripCenter) else jobs
    return count**3 + jobs * comb(count + 2 * jobs + depots, depots)


def _trips(problem: RoundTrip, metric: Metric, point: Point) -> list[Any]:
    return [metric.to(a, point) + metric.to(b, point) for a, b in problem.ends.T]


def _crossings(metric: Metric, values_at: Callable[[Point], Sequence[Any]]) -> list[Point]:
    """The nodes, and the points at which two of these values meet. Along an edge each is linear."""
    points: set[Point] = {(node, 0) for node in metric.nodes}
    for node, parent, length in metric.edges:
        for (low, high), (other_low, other_high) in combinations(
            zip(values_at((node, 0)), values_at((parent, 0))), 2
        ):
            if (low - other_low) * (high - other_high) < 0:
                points.add((node, length * (low - other_low) / (low - other_low - high + other_high)))
    return sorted(points)


def round_trip_cover(problem: RoundTripCover) -> Outcome:
    metric = Metric(problem.tree)

    def excess(point: Point) -> list[Any]:
        return [0, *(trip - limit for trip, limit in zip(_trips(problem, metric, point), problem.limit))]

    by_served = {
        frozenset(at for at, over in enumerate(excess(point)) if over <= 0): point
        for point in _crossings(metric, excess)
    }
    choices = (chosen for size in range(len(problem.jobs)) for chosen in combinations(by_served, size + 1))
    covers = (chosen for chosen in choices if len(frozenset().union(*chosen)) > len(problem.jobs))
    return metric.outcome(
        (len(chosen), [by_served[served] for served in chosen]) for chosen in islice(covers, 1)
    )


def round_trip_center(problem: RoundTripCenter) -> Outcome:
    metric = Metric(problem.tree)
    legs = [metric.between[a][b] * problem.full_trip for a, b in problem.ends.T]

    def costs(point: Point) -> list[Fraction]:
        return list(
            problem.costs_at(
                Numbers.of(trip + leg for trip, leg in zip(_trips(problem, metric, point), legs))
            )
        )

    table = {point: costs(point) for point in _crossings(metric, costs)}
    choices = combinations(table, min(problem.p, len(legs), len(table)))
    return metric.outcome(
        (max(map(min, zip(*(table[point] for point in chosen)))), chosen) for chosen in choices
    )
