"""Recipes for set cover and chordal graphs."""

from itertools import combinations
from typing import Any

from treelp.core.generating.choices import Choices, Network
from treelp.core.problems.chordal import CliqueCover, StableSet
from treelp.core.problems.set_cover import SetCover
from treelp.engine.entry import Recipe

ANY_GRAPH = {"any-graph": "graphs that need not be chordal"}


def _set_cover(choose: Choices) -> SetCover:
    """Balls against the nodes of a tree are totally balanced (Tamir 1983)."""
    tree = choose.tree(radius=lambda _: choose.integer(0, 2), cost=choose.number)
    if choose.variant("any-matrix"):
        columns = [choose.nodes(tree, 0, 4) for _ in tree.nodes]
    else:
        columns = [_ball(tree, center, radius) for center, radius in enumerate(tree.columns["radius"])]
    rows = [[int(node in column) for column in columns] for node in tree.nodes]
    return SetCover(rows, cost=tree.columns["cost"])


def _ball(tree: Network, center: int, radius: int) -> list[int]:
    ball = {center}
    for _ in range(radius):
        ball |= {end for edge in tree.edges if ball & {*edge[:2]} for end in edge[:2]}
    return sorted(ball)


def _chordal(choose: Choices, number: Any) -> tuple[dict[str, Any], list[Any]]:
    """Each node joins its parent, and some of the clique that the parent joined."""
    tree = choose.tree(weight=number, joins=lambda _: choose.integer(0, 7))
    if choose.variant("any-graph"):
        return tree.graph(choose.more_edges(tree)), tree.columns["weight"]
    joined: list[list[int]] = [[]]
    for parent, child, _ in tree.edges:
        kept = (node for bit, node in enumerate(joined[parent]) if tree.columns["joins"][child] >> bit & 1)
        joined.append([parent, *kept])
    edges = [pair for pair in combinations(tree.nodes, 2) if pair[0] in joined[pair[1]]]
    return {"nodes": tree.nodes, "edges": edges}, tree.columns["weight"]


def _stable_set(choose: Choices) -> StableSet:
    graph, weight = _chordal(choose, choose.signed)
    return StableSet(graph, weight=weight)


def _clique_cover(choose: Choices) -> CliqueCover:
    def small(_: str) -> int:
        return choose.integer(0, 3) if choose.variant("weights") else 1

    graph, weight = _chordal(choose, choose.number if choose.awkward else small)
    return CliqueCover(graph, weight=weight, partition=choose.variant("partition"))


SET_COVER = Recipe(_set_cover, {"any-matrix": "matrices that need not be totally balanced"})


STABLE_SET = Recipe(_stable_set, ANY_GRAPH)


CLIQUE_COVER = Recipe(
    _clique_cover,
    {**ANY_GRAPH, "weights": "nodes to cover several times, or never", "partition": "cover exactly"},
)
