"""The modules that pickles of earlier releases name, and where their contents are now."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

MOVED = {
    "catalogue.checking": "engine.check",
    "catalogue.classifying": "catalogue.covering.classify",
    "catalogue.clique_reductions": "catalogue.several.clique_reductions",
    "catalogue.formulations": "engine.formulate",
    "catalogue.instances": "engine.instances",
    "catalogue.registry": "engine.registry",
    "catalogue.solving": "engine.solve",
    "catalogue.structure": "catalogue.covering.structure",
    "catalogue.tabulating": "engine.compare",
    "catalogue.verifying": "engine.verify",
    "combinatorial.decompositions": "combinatorial.subtrees.decompositions",
    "combinatorial.neighbourhoods": "combinatorial.location.neighbourhoods",
    "models.linear": "linear",
    "models.linear.blocks": "linear.blocks",
    "models.linear.model": "linear.model",
    "models.linear.solution": "linear.solution",
}


class _OldModules:
    """Makes each of those modules when it is first imported."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_ours = name.startswith("treelp.") and name.removeprefix("treelp.") in MOVED
        return ModuleSpec(name, cast(Any, self), is_package=True) if is_ours else None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(f"treelp.{MOVED[module.__name__.removeprefix('treelp.')]}")
        vars(module)["__getattr__"] = partial(_member, present)


def _member(present: ModuleType, name: str) -> Any:
    """A public name may have gone elsewhere than the rest of its module."""
    package = import_module("treelp")
    return getattr(package if name in package.__all__ and not hasattr(present, name) else present, name)


def keep_old_modules() -> None:
    sys.meta_path.append(_OldModules())
