"""The user's code in a task: what travels with it, and how a worker puts it to use."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple

from treelp.core.data import FrozenMap
from treelp.engine.entry import Entry
from treelp.engine.own.additions import Additions
from treelp.engine.own.definition import arguments_of, define
from treelp.engine.own.model import ENTRY as MODEL_ENTRY
from treelp.engine.registry import MODEL, entry_named
from treelp.lab.sweeps.live import Live
from treelp.lab.sweeps.sources import Source

Code = Source | Live
ROLES = Additions._fields
# How many arguments treelp itself gives to these; it gives one to the others.
_GIVEN = {"generate": 2, "evaluate": 2}


class Added(NamedTuple):
    """A function that the problem does not have by itself."""

    role: str  # one of ROLES
    name: str
    code: Code


class Kit(NamedTuple):
    """What a task needs beyond treelp."""

    definition: Code | None = None
    added: Added | None = None
    option_code: Mapping[str, Code] = FrozenMap({})  # a model's separator and heuristic
    parameters: frozenset[str] = frozenset()  # the options that some function of the run takes


class Unpacked(NamedTuple):
    entry: Entry[Any]
    additions: Additions
    option_functions: Mapping[str, Any]


@contextmanager
def unpacked(kit: Kit, problem: str, options: Mapping[str, Any]) -> Iterator[Unpacked]:
    """Each function gets the options that it has parameters for."""
    with ExitStack() as stack:
        functions = {name: stack.enter_context(code.active()) for name, code in kit.option_code.items()}
        definition = kit.definition and stack.enter_context(kit.definition.active())
        added = {}
        if kit.added:
            function = stack.enter_context(kit.added.code.active())
            added[kit.added.role] = {kit.added.name: _bound(function, 1, options)}
        if definition:  # last, since another file may define a problem of the same name
            entry = entry_named(define(**_all_bound(arguments_of(definition) or definition, options)))
        else:
            entry = MODEL_ENTRY if problem == MODEL else entry_named(problem)
        yield Unpacked(entry, Additions(**added), functions)


def parameters_of(function: Any, given: int = 1) -> set[str]:
    """Those after the arguments that treelp gives."""
    try:
        further = list(inspect.signature(function).parameters.values())[given:]
    except (TypeError, ValueError):
        return set()
    return {each.name for each in further if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}


def parameters_in(entry: Entry[Any]) -> set[str]:
    """Those of all the functions that a problem was defined with."""
    arguments = arguments_of(entry.instance)
    functions = [(function, 1) for role in ROLES for function in arguments.get(role, {}).values()]
    functions += [(arguments.get(name), given) for name, given in _GIVEN.items()]
    return {name for function, given in functions for name in parameters_of(function, given)}


def _all_bound(arguments: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **arguments,
        **{name: _bound(arguments[name], given, options) for name, given in _GIVEN.items()},
        **{role: {name: _bound(f, 1, options) for name, f in arguments[role].items()} for role in ROLES},
    }


def _bound(function: Callable[..., Any], given: int, options: Mapping[str, Any]) -> Callable[..., Any]:
    if not options or not (names := parameters_of(function, given) & options.keys()):
        return function
    bound = partial(function, **{name: options[name] for name in names})
    vars(bound)["__code__"] = getattr(function, "__code__", None)  # so that an error names its place
    return bound
