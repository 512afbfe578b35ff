"""Finding entries by name. An entry is loaded when first asked for, so start-up does not grow."""

from collections.abc import Callable
from typing import Any

from treelp.core.errors import InputError, unknown_choice
from treelp.core.problem import Problem
from treelp.engine.entry import Entry

_loaders: dict[str, Callable[[], Entry[Any]]] = {}
_entries: dict[str, Entry[Any]] = {}


def register(name: str, load: Callable[[], Entry[Any]]) -> None:
    """Make a problem known. A later problem of the same name takes its place."""
    _loaders[name] = load
    _entries.pop(name, None)


def problems() -> tuple[str, ...]:
    """The names of all problems in the catalogue."""
    return tuple(sorted(_loaders))


def entry_named(name: str) -> Entry[Any]:
    if name not in _loaders:
        raise unknown_choice("problem", name, problems())
    if name not in _entries:
        _entries[name] = _loaders[name]()
    return _entries[name]


def entry_of(problem: Problem) -> Entry[Any]:
    if not isinstance(problem, Problem):
        raise InputError(f"expected an instance such as treelp.SetCover(...), not {type(problem).__name__}")
    return entry_named(problem.name)
