"""Finding entries. A problem's entry is loaded when first asked for, so start-up does not grow."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from treelp.catalogue import entries
from treelp.core.errors import InputError, unknown_choice
from treelp.core.problem import Problem
from treelp.engine.entry import Entry


def problems() -> tuple[str, ...]:
    """The names of all problems in the catalogue."""
    return tuple(sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(entries.__path__)))


@cache
def entry_named(name: str) -> Entry[Any]:
    if name not in problems():
        raise unknown_choice("problem", name, problems())
    return import_module(f"{entries.__name__}.{name.replace('-', '_')}").ENTRY


def entry_of(problem: Problem) -> Entry[Any]:
    if not isinstance(problem, Problem):
        raise InputError(f"expected an instance such as treelp.SetCover(...), not {type(problem).__name__}")
    return entry_named(problem.name)
