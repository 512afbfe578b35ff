"""Hypothesis strategies for treelp's instances, for property tests of your own."""

from collections.abc import Collection
from typing import Any

from hypothesis import strategies

from treelp.core.exact import whole
from treelp.core.generating.choices import Choices, Plan
from treelp.core.graph import Graph
from treelp.core.problem import Problem
from treelp.lab.cases import DEFAULT_SIZE, Cases

__all__ = ["instances", "trees"]


def instances(
    problem: str, *, size: int = DEFAULT_SIZE, variants: Collection[str] = ()
) -> strategies.SearchStrategy[Problem]:
    """Instances with up to `size` nodes or items, as `validate` makes them. A few may be infeasible."""
    cases = Cases(problem, variants, size)
    return strategies.composite(lambda draw: cases.make(source=_drawing(draw)).problem)()


def trees(size: int = DEFAULT_SIZE) -> strategies.SearchStrategy[Graph]:
    """Trees on the nodes 0, 1, ..., with whole lengths from 0."""
    plan = Plan(whole(size, "the size", 1))

    def tree(draw: Any) -> Graph:
        choose = Choices(plan, source=_drawing(draw))
        return Graph.of(choose.tree(choose.number).graph())

    return strategies.composite(tree)()


def _drawing(draw: Any) -> Any:
    # A yes or no mostly asks whether to go on, and even odds would keep instances tiny.
    return lambda most: min(most, draw(strategies.integers(0, 4 if most == 1 else most)))
