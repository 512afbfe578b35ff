"""Recipes for packing and covering."""

from itertools import combinations
from typing import Any

from treelp.core.generating.choices import Choices, Network
from treelp.core.problems.chordal import CliqueCover, StableSet
from treelp.core.problems.lot_sizing import LotSizing
from treelp.core.problems.rooted_packing import RootedPacking
from treelp.core.problems.set_cover import SetCover
from treelp.core.problems.subtree_cover import SubtreeCover, SubtreePartition
from treelp.core.problems.subtree_packing import SubtreePacking
from treelp.engine.recipes import Recipe

CAPACITIES = {
    "capacities": "capacities that grow away from the root, in place of 1",
    "any-capacities": "capacities that need not be monotone",
}
ANY_GRAPH = {"any-graph": "graphs that need not be chordal"}


def _capacities(choose: Choices, tree: Network) -> list[int]:
    drawn = tree.columns["capacity"]
    if choose.variant("any-capacities"):
        return drawn
    if not choose.variant("capacities"):
        return [1] * len(drawn)
    monotone = drawn[:1]
    for parent, child, _ in tree.edges:
        monotone.append(monotone[parent] + drawn[child] // 2)
    return monotone


def _family(choose: Choices, tree: Network, number: Any) -> tuple[list[list[int]], list[Any]]:
    pairs = [(choose.subtree(tree), number("weight")) for _ in choose.several(0, len(tree.nodes) + 1)]
    return [nodes for nodes, _ in pairs], [value for _, value in pairs]


def _packing(choose: Choices) -> SubtreePacking:
    tree = choose.tree(capacity=lambda _: choose.integer(0, 3))
    family, weight = _family(choose, tree, choose.signed)
    return SubtreePacking(tree.graph(), family, weight=weight, capacity=_capacities(choose, tree))


def _rooted_packing(choose: Choices) -> RootedPacking:
    tree = choose.tree(
        capacity=lambda _: choose.integer(0, 3),
        exact=lambda _: int(choose.variant("exact") and choose.flag()),
    )
    pairs = choose.several(0, min(len(tree.nodes) ** 2, 30))
    values = {(choose.node(tree), choose.node(tree)): choose.signed("value") for _ in pairs}
    return RootedPacking(
        tree.graph(), values, capacity=_capacities(choose, tree), exact=tree.columns["exact"]
    )


def _covering_family(choose: Choices, number: Any) -> tuple[Network, list[list[int]], list[Any]]:
    """Nodes that no subtree holds mostly get one of their own, so that few instances are infeasible."""
    tree = choose.tree(weight=number, alone=lambda _: choose.flag())
    family, costs = _family(choose, tree, number)
    held = set(tree.nodes) if choose.variant("infeasible") else {node for nodes in family for node in nodes}
    alone = [node for node in tree.nodes if tree.columns["alone"][node] or node not in held]
    return tree, family + [[node] for node in alone], costs + [tree.columns["weight"][node] for node in alone]


def _cover(choose: Choices) -> SubtreeCover:
    tree, family, costs = _covering_family(choose, choose.number)
    return SubtreeCover(tree.graph(), family, cost=costs)


def _partition(choose: Choices) -> SubtreePartition:
    tree, family, costs = _covering_family(choose, choose.signed)
    problem = SubtreePartition(tree.graph(), family, cost=costs)
    if not choose.variant("node-costs"):
        return problem
    by_entry = [choose.signed("node cost") for _ in problem.node_cost]
    return SubtreePartition(tree.graph(), family, cost=costs, node_cost=by_entry)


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


def _lot_sizing(choose: Choices) -> LotSizing:
    names = ["demand", "setup", "unit", "holding", *(["backlog"] if choose.variant("backlog") else [])]
    stock = choose.number("stock") if choose.variant("initial-stock") else 0
    periods = [[choose.number(name) for name in names] for _ in choose.up_to_size()]
    return LotSizing(**dict(zip(names, zip(*periods))), initial_stock=stock)


RECIPES = {
    SubtreePacking: Recipe(_packing, CAPACITIES),
    RootedPacking: Recipe(_rooted_packing, {**CAPACITIES, "exact": "nodes whose capacity must be met"}),
    SubtreeCover: Recipe(_cover),
    SubtreePartition: Recipe(_partition, {"node-costs": "a cost for each node of each subtree"}),
    SetCover: Recipe(_set_cover, {"any-matrix": "matrices that need not be totally balanced"}),
    StableSet: Recipe(_stable_set, ANY_GRAPH),
    CliqueCover: Recipe(
        _clique_cover,
        {**ANY_GRAPH, "weights": "nodes to cover several times, or never", "partition": "cover exactly"},
    ),
    LotSizing: Recipe(
        _lot_sizing, {"backlog": "demand may be met late", "initial-stock": "stock at the start"}
    ),
}
