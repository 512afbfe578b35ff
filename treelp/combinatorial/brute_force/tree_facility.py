"""The tree-shaped facility by trying every subtree, with and without one partial edge."""

from collections.abc import Iterator
from typing import Any

from treelp.combinatorial.location.brute_force import Metric, Point
from treelp.combinatorial.subtrees.brute_force import connected_sets
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.tree_facility import TreeFacility


def cases(problem: TreeFacility) -> float:
    return 2 ** min(problem.tree.node_count, 64) * 20


def solve(problem: TreeFacility) -> Outcome:
    metric = Metric(problem.tree)
    options = [
        (
            problem.costs_at(Numbers.of(metric.nearest(node, points) for node in metric.nodes)).total(),
            solution,
        )
        for points, solution in _subtrees(problem, metric)
    ]
    if not options:
        return Outcome.infeasible("no subtree is that long")
    value, best = (max if problem.maximize else min)(options, key=lambda option: option[0])
    return Outcome(best, value)


def _subtrees(problem: TreeFacility, metric: Metric) -> Iterator[tuple[list[Point], Data]]:
    labels = problem.tree.nodes
    for nodes in connected_sets(problem.tree, metric.nodes):
        if problem.root is not None and problem.tree.root not in nodes:
            continue
        points: list[tuple[int, Any]] = [(node, 0) for node in nodes]
        left = problem.length - sum(
            length for node, parent, length in metric.edges if node in nodes and parent in nodes
        )
        if left <= 0 if problem.maximize else left >= 0:
            yield points, {"nodes": labels.take(nodes), "partial": ()}
        for node, parent, length in metric.edges if problem.shape != "discrete" else ():
            if (node in nodes) != (parent in nodes) and 0 < left < length:
                start, end = labels.take((node, parent) if node in nodes else (parent, node))
                part = {"from": start, "to": end, "offset": left}
                yield (
                    [*points, (node, left if node in nodes else length - left)],
                    {"nodes": labels.take(nodes), "partial": [part]},
                )
