"""Recipes for the rectilinear plane."""

from collections.abc import Callable
from functools import partial
from typing import Any

from treelp.catalogue.several.recipes import ties
from treelp.core.generating.choices import Choices
from treelp.core.problem import Problem
from treelp.core.problems.plane import EfficientPoints, PlaneCenter, PlaneRoundTrip
from treelp.core.problems.plane_mutual import PlaneMutualCenter, PlaneMutualMedian
from treelp.engine.entry import Recipe

WEIGHTS = {"weights": "a weight and an offset for each"}


def _place(choose: Choices, count: int = 2) -> list[Any]:
    return [choose.signed("coordinate") for _ in range(count)]


def _plane_mutual(kind: Callable[..., Problem], choose: Choices) -> Problem:
    points = {node: _place(choose) for node in choose.up_to_size()}
    return kind(points, *ties(choose, lambda: choose.one_of(list(points))))


def _plane_center(kind: Callable[..., Problem], coordinates: int, choose: Choices) -> Problem:
    names = ("weight", "offset") if choose.variant("weights") else ()
    places, *costs = zip(
        *((_place(choose, coordinates), *map(choose.number, names)) for _ in choose.up_to_size())
    )
    return kind(places, **dict(zip(names, costs)))


def _efficient_points(choose: Choices) -> EfficientPoints:
    return EfficientPoints(point=_place(choose), points=[_place(choose) for _ in choose.up_to_size()])


PLANE_MUTUAL_MEDIAN = Recipe(partial(_plane_mutual, PlaneMutualMedian))


PLANE_MUTUAL_CENTER = Recipe(partial(_plane_mutual, PlaneMutualCenter))


PLANE_CENTER = Recipe(partial(_plane_center, PlaneCenter, 2), WEIGHTS)


PLANE_ROUND_TRIP = Recipe(partial(_plane_center, PlaneRoundTrip, 4), WEIGHTS)


EFFICIENT_POINTS = Recipe(_efficient_points)
