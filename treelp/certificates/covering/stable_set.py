"""Checks of stable sets and clique covers, each of which bounds the other."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.covering.graph_classes import check_chordless_cycle
from treelp.certificates.subgraphs import edges_within
from treelp.core.arrays import Indices, first_true
from treelp.core.errors import VerificationError, listing
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problems.chordal import CliqueCover, StableSet


def _stable_weight(problem: StableSet | CliqueCover, data: Data, key: str) -> Fraction:
    nodes = reading.positions(data, key, problem.graph.nodes)
    for edge in edges_within(problem.graph, nodes):
        raise VerificationError(
            f"the set is not stable: it has both ends of edge {problem.graph.edge_name(edge)}"
        )
    return problem.weight.take(nodes).total()


def _cover(
    graph: Graph, weight: Numbers, data: Data, *, exactly: bool = False
) -> list[tuple[Indices, Fraction]]:
    cliques, load = [], np.zeros(graph.node_count, object)
    for part in reading.items(data, "cliques"):
        nodes, amount = reading.positions(part, "nodes", graph.nodes), reading.amount(part, weight.scale)
        if graph.common_neighbours(nodes) is None:
            raise VerificationError(f"the nodes {listing(graph.nodes.take(nodes))} are not a clique")
        load[nodes] += int(amount * weight.scale)
        cliques.append((nodes, amount))
    if (node := first_true(load != weight.scaled if exactly else load < weight.scaled)) is not None:
        raise VerificationError(f"the cliques of node {graph.nodes[node]!r} do not make up its weight")
    return cliques


def _is_only_a_cycle(graph: Graph, certificate: Data, bounding: str) -> bool:
    """A cycle bounds nothing, but is checked wherever it is given."""
    if "cycle" in (given := reading.keys(certificate, "cycle", bounding)):
        check_chordless_cycle(graph, certificate, shortest=4)
    return given == {"cycle"}


def evaluate_stable(problem: StableSet, solution: Data) -> Fraction:
    return _stable_weight(problem, solution, "nodes")


def certify_stable(problem: StableSet, certificate: Data) -> Fraction | None:
    if _is_only_a_cycle(problem.graph, certificate, "cliques"):
        return None
    return sum((amount for _, amount in _cover(problem.graph, problem.weight, certificate)), Fraction(0))


def evaluate_cover(problem: CliqueCover, solution: Data) -> Fraction:
    cliques = _cover(problem.graph, problem.weight, solution, exactly=problem.partition)
    for nodes, _ in cliques:
        if not problem.graph.is_maximal_clique(nodes):
            raise VerificationError(f"the clique {listing(problem.graph.nodes.take(nodes))} is not maximal")
    return sum((amount * problem.cost_of(nodes) for nodes, amount in cliques), Fraction(0))


def certify_cover(problem: CliqueCover, certificate: Data) -> Fraction | None:
    if _is_only_a_cycle(problem.graph, certificate, "stable"):
        return None
    return _stable_weight(problem, certificate, "stable") * min(
        [Fraction(1), *(cost for _, cost in problem.costs)]
    )
