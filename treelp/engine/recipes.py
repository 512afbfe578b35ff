"""How to make a small, awkward instance of each problem from a few choices, for validation and sweeps."""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from importlib import import_module
from typing import NamedTuple

from treelp.core.errors import unknown_choice
from treelp.core.generating.choices import COMMON_VARIANTS, Choices
from treelp.core.problem import Problem
from treelp.engine.registry import entry_named


class Recipe(NamedTuple):
    """`variants` are the features beyond the problem's plain form, which a user's code may not handle."""

    make: Callable[[Choices], Problem]
    variants: Mapping[str, str] = {}


@cache
def _recipes() -> dict[type[Problem], Recipe]:
    modules = (
        import_module(f"treelp.catalogue.{name}.recipes")
        for name in ("subtrees", "location", "several", "connected")
    )
    return {kind: recipe for module in modules for kind, recipe in module.RECIPES.items()}


def recipe_for(problem: str, variants: Collection[str] = ()) -> Recipe:
    recipe = _recipes()[entry_named(problem).instance]
    for variant in variants:
        if variant not in (known := [*recipe.variants, *COMMON_VARIANTS]):
            raise unknown_choice(f"{problem} variant", variant, known)
    return recipe
