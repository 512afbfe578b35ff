"""Recipes for the k-tree and its applications."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from treelp.core.generating.choices import Choices, Network
from treelp.core.problems.connected_subgraph import ConnectedSubgraph
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.problems.k_tree import KTree
from treelp.core.problems.office_layout import OfficeLayout
from treelp.core.problems.relinquishment import Relinquishment
from treelp.core.problems.steiner_tree import SteinerTree
from treelp.engine.entry import Recipe

GRAPHS = {"tree": "only trees", "forest": "graphs that may fall into parts"}


def _graph(choose: Choices, tree: Network) -> dict[str, Any]:
    graph = tree.graph(() if choose.variant("tree") else choose.more_edges(tree, choose.signed))
    if choose.variant("forest"):
        graph["edges"] = [edge for edge in graph["edges"] if not choose.flag(0.2)]
    return graph


def _k_tree(choose: Choices) -> KTree:
    tree = choose.tree(choose.signed, **({"weight": choose.signed} if choose.variant("weights") else {}))
    k = choose.integer(0, len(tree.edges) + choose.variant("infeasible"))
    return KTree(_graph(choose, tree), k, **tree.columns, root=0 if choose.variant("rooted") else None)


def _k_subgraph(choose: Choices) -> KSubgraph:
    graph = _graph(choose, choose.tree(choose.signed))
    return KSubgraph(graph, choose.integer(0, len(graph["edges"]) + choose.variant("infeasible")))


def _steiner_tree(choose: Choices) -> SteinerTree:
    tree = choose.tree(choose.signed)
    return SteinerTree(_graph(choose, tree), choose.nodes(tree, 1, 4))


def _connected_subgraph(choose: Choices) -> ConnectedSubgraph:
    tree = choose.tree(choose.signed, weight=choose.signed)
    graph, count = _graph(choose, tree), len(tree.nodes)
    terminals = choose.nodes(tree, 1, 3) if choose.variant("terminals") else ()
    fewest = choose.integer(1, count + choose.variant("infeasible")) if choose.variant("sizes") else 1
    most = fewest + choose.integer(0, count) if choose.variant("sizes") else None
    root = 0 if choose.variant("rooted") else None
    return ConnectedSubgraph(
        graph, **tree.columns, root=root, terminals=terminals, min_nodes=fewest, max_nodes=most
    )


def _grid(choose: Choices, entry: Callable[[], Any], most: int) -> list[list[Any]]:
    width, holes = choose.integer(1, 3), choose.variant("holes")
    cells = [None if holes and at and choose.flag(0.2) else entry() for at in choose.up_to_size(most)]
    return [[*cells[at : at + width], *[None] * width][:width] for at in range(0, len(cells), width)]


def _relinquishment(choose: Choices) -> Relinquishment:
    share = choose.one_of([Fraction(1, 2), Fraction(1, 4), Fraction(2, 3), 1])
    grid = _grid(choose, lambda: choose.signed("value"), 100)
    return Relinquishment(grid, share=share, at_least=choose.variant("at-least"))


def _office_layout(choose: Choices) -> OfficeLayout:
    grid = _grid(choose, lambda: 1, 9)
    cells = [
        (row, column) for row, entries in enumerate(grid, 1) for column, one in enumerate(entries, 1) if one
    ]
    areas: list[int] = []
    while left := len(cells) - sum(areas):
        areas.append(left if len(areas) == 2 else choose.integer(1, left))
    costs = {
        (choose.integer(1, len(areas)), *choose.one_of(cells)): choose.signed("cost")
        for _ in choose.several(0, 8)
    }
    return OfficeLayout(grid, areas, costs=[(*key, cost) for key, cost in costs.items()])


HOLES = {"holes": "grids with holes"}
K_TREE = Recipe(_k_tree, {**GRAPHS, "weights": "weights on the nodes", "rooted": "the tree holds node 0"})
K_SUBGRAPH = Recipe(_k_subgraph, GRAPHS)
STEINER_TREE = Recipe(_steiner_tree, GRAPHS)
CONNECTED_SUBGRAPH = Recipe(
    _connected_subgraph,
    {
        **GRAPHS,
        "rooted": "node 0 must be chosen",
        "terminals": "some nodes must be chosen",
        "sizes": "a least and a most number of nodes",
    },
)
RELINQUISHMENT = Recipe(_relinquishment, {**HOLES, "at-least": "more cells than the share may be given back"})
OFFICE_LAYOUT = Recipe(_office_layout, HOLES)
