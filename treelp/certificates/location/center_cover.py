"""Checks of a cover by centres, of its two kinds of dual, and of clients that cannot be served."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.facilities import read_facilities
from treelp.certificates.tree_distances import distances_from, reach_of
from treelp.core.arrays import Indices, Mask, first_true
from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Data
from treelp.core.points import subdivided
from treelp.core.problems.center_cover import CenterCover
from treelp.core.tree import Tree


def evaluate(problem: CenterCover, solution: Data) -> Fraction:
    tree, at_nodes = problem.tree, problem.sites == "nodes"
    centers = read_facilities(tree, solution, problem.open, problem.is_site if at_nodes else None)
    if (
        node := first_true(
            Numbers(np.bincount(centers.nodes, minlength=tree.node_count)).exceeds(problem.limit)
        )
    ) is not None:
        raise VerificationError(
            f"node {tree.nodes[node]!r} has more centres than its limit {problem.limit[node]}"
        )
    found = _count_in_range(problem, *subdivided(tree, centers), problem.reach.take(centers.nodes))
    if (node := first_true(found < problem.needs)) is not None:
        raise VerificationError(
            f"client {tree.nodes[node]!r} has {found[node]} centres in range, but needs {problem.needs[node]}"
        )
    return problem.cost.take(centers.nodes).total()


def _count_in_range(problem: CenterCover, tree: Tree, centers: Indices, reach: Numbers) -> Indices:
    """For each client, the centres in range; counted only up to 1 where no client needs more."""
    count = problem.tree.node_count
    if problem.needs.max() <= 1:
        nearest = reach_of(tree, centers, reach)
        return ((nearest.source[:count] >= 0) & ~(-problem.radius).exceeds(nearest.best[:count])).astype(
            np.int64
        )
    found = np.zeros(count, np.int64)
    for center, first, copies in zip(*np.unique(centers, return_index=True, return_counts=True)):
        found += copies * _within(distances_from(tree, center)[:count], problem.radius, reach[first])
    return found


def _within(distance: Numbers, ranges: Numbers, own: Fraction) -> Mask:
    distance, ranges, extra = on_common_scale(distance, ranges, Numbers.of([own]))
    return ~distance.infinite & (distance.scaled - ranges.scaled <= extra.scaled[0])


def _sites_in_range(problem: CenterCover, client: int) -> Mask:
    return problem.is_site & _within(
        distances_from(problem.tree, client), problem.reach, problem.radius[client]
    )


def certify(problem: CenterCover, certificate: Data) -> Fraction:
    given, bounds = reading.keys(certificate, "apart", "dual") or {"dual"}, []
    if "apart" in given:
        bounds.append(_bound_of_packing(problem, reading.positions(certificate, "apart", problem.tree.nodes)))
    if "dual" in given:
        if problem.sites != "nodes":
            raise VerificationError("a dual on the nodes says nothing of sites inside edges")
        bounds.append(_bound_of_dual(problem, reading.numbers(certificate, "dual", problem.tree.nodes)))
    return max(bounds)


def _bound_of_packing(problem: CenterCover, clients: Indices) -> Fraction:
    """Clients that share no site, and that no existing centre serves, each need a new centre."""
    tree, existing = problem.tree, problem.tree.mask_of(problem.open)
    if (problem.needs[clients] == 0).any():
        raise VerificationError("the field 'apart' lists a node that is no client")
    near = reach_of(tree, clients, problem.radius.take(clients))
    best, second, reach = (each.scaled for each in on_common_scale(near.best, near.second, problem.reach))
    if (node := first_true(existing & (near.source >= 0) & (best >= -reach))) is not None:
        raise VerificationError(
            f"the centre at node {tree.nodes[node]!r} serves one of the clients listed as 'apart'"
        )
    shared = (
        problem.is_site & (second >= -reach) if problem.sites == "nodes" else best + reach >= -reach - second
    )
    if (node := first_true(shared & (near.second_source >= 0))) is not None:
        first, other = tree.nodes.take(clients[[near.source[node], near.second_source[node]]])
        raise VerificationError(f"one centre can serve both {first!r} and {other!r}")
    least = Fraction(int(min(problem.cost.scaled[problem.is_site].tolist(), default=0)), problem.cost.scale)
    return problem.cost.take(existing).total() + len(clients) * least


def _bound_of_dual(problem: CenterCover, dual: Numbers) -> Fraction:
    """The Lagrangian bound of model (1), in which a site that would profit is used up to its limit."""
    price, cost = on_common_scale(dual, problem.cost)
    margin = cost.exact_array(cost.largest + price.largest * len(price)).copy()
    for client in np.flatnonzero(price.scaled).tolist():
        margin[_sites_in_range(problem, client)] -= int(price.scaled[client])
    if (site := first_true((margin < 0) & problem.limit.infinite)) is not None:
        raise VerificationError(
            f"the duals in range of node {problem.tree.nodes[site]!r} exceed its cost "
            f"{number_text(cost[site])}"
        )
    used = np.where(margin < 0, problem.room, problem.tree.mask_of(problem.open))
    return dual.dot(problem.demand) + Numbers(margin, cost.scale).dot(Numbers(used))


def refute(problem: CenterCover, certificate: Data) -> None:
    clients = reading.positions(certificate, "unserved", problem.tree.nodes)
    if not len(clients):
        raise VerificationError("the certificate names no client")
    sites = np.repeat(np.arange(problem.tree.node_count), problem.room)
    found = _count_in_range(problem, problem.tree, sites, problem.reach.take(sites))
    if (at := first_true(found[clients] >= problem.needs[clients])) is not None:
        raise VerificationError(f"client {problem.tree.nodes[clients[at]]!r} can be served")
