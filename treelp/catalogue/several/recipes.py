"""Recipes for mutual communication and the rectilinear plane."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

from treelp.core.generating.choices import Choices
from treelp.core.problem import Problem
from treelp.core.problems.mutual import MutualCenter, MutualMedian
from treelp.core.problems.plane import EfficientPoints, PlaneCenter, PlaneRoundTrip
from treelp.core.problems.plane_mutual import PlaneMutualCenter, PlaneMutualMedian
from treelp.engine.recipes import Recipe

ANY_GRAPH = {"any-graph": "networks with cycles, and sites at nodes"}
WEIGHTS = {"weights": "a weight and an offset for each"}


def _ties(choose: Choices, node: Callable[[], int]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    names = "ABC"[: choose.integer(1, 3)]
    links = {pair: choose.number("link") for pair in combinations(names, 2) if choose.flag()}
    return {(choose.one_of(names), node()): choose.number("flow") for _ in choose.several(1, 6)}, links


def _mutual(choose: Choices) -> tuple[Any, ...]:
    tree = choose.tree(choose.number)
    graph = tree.graph(choose.more_edges(tree, choose.number) if choose.variant("any-graph") else ())
    return graph, *_ties(choose, lambda: choose.node(tree))


def _place(choose: Choices, count: int = 2) -> list[Any]:
    return [choose.signed("coordinate") for _ in range(count)]


def _plane_mutual(kind: Callable[..., Problem], choose: Choices) -> Problem:
    points = {node: _place(choose) for node in choose.up_to_size()}
    return kind(points, *_ties(choose, lambda: choose.one_of(list(points))))


def _plane_center(kind: Callable[..., Problem], coordinates: int, choose: Choices) -> Problem:
    names = ("weight", "offset") if choose.variant("weights") else ()
    places, *costs = zip(
        *((_place(choose, coordinates), *map(choose.number, names)) for _ in choose.up_to_size())
    )
    return kind(places, **dict(zip(names, costs)))


def _efficient_points(choose: Choices) -> EfficientPoints:
    return EfficientPoints(point=_place(choose), points=[_place(choose) for _ in choose.up_to_size()])


RECIPES = {
    MutualMedian: Recipe(lambda choose: MutualMedian(*_mutual(choose)), ANY_GRAPH),
    MutualCenter: Recipe(
        lambda choose: MutualCenter(*_mutual(choose), bounds=choose.variant("bounds")),
        {**ANY_GRAPH, "bounds": "distance bounds in place of weights"},
    ),
    PlaneMutualMedian: Recipe(partial(_plane_mutual, PlaneMutualMedian)),
    PlaneMutualCenter: Recipe(partial(_plane_mutual, PlaneMutualCenter)),
    PlaneCenter: Recipe(partial(_plane_center, PlaneCenter, 2), WEIGHTS),
    PlaneRoundTrip: Recipe(partial(_plane_center, PlaneRoundTrip, 4), WEIGHTS),
    EfficientPoints: Recipe(_efficient_points),
}
