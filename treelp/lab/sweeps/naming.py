"""What the names in an experiment stand for: treelp's problems and methods, or the user's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from treelp.core.errors import InputError, unknown_choice
from treelp.core.user_code import function_in, is_reference, name_of, split_reference
from treelp.engine.entry import Entry
from treelp.engine.own.definition import arguments_of
from treelp.engine.own.model import ENTRY as MODEL_ENTRY
from treelp.engine.registry import MODEL, entry_named, problems
from treelp.engine.solve import ILP
from treelp.lab.sweeps.live import Live
from treelp.lab.sweeps.own import ROLES, Added, Code, parameters_in, parameters_of
from treelp.lab.sweeps.sources import Source

CHECK, DEFAULT, ALL = "check", "default", "all"
_RESERVED = (CHECK, DEFAULT, ALL, ILP, "lp")


class Way(NamedTuple):
    method: str
    formulation: str | None = None
    added: Added | None = None


class Subject(NamedTuple):
    """A problem, with the ways to solve it that a run asks for."""

    entry: Entry[Any]
    definition: Code | None
    ways: list[Way]
    parameters: set[str]


class _Function(NamedTuple):
    role: str
    names: list[str]  # the first that is free is taken
    code: Code
    value: Any


class Names:
    """One for an experiment, so that a name in its log means one thing."""

    def __init__(self, folder: Path, *, portable: bool) -> None:
        self._folder, self._portable = folder, portable
        self._sources: dict[str, Source] = {}
        self._owners: dict[tuple[str, ...], str] = {}

    @property
    def paths(self) -> list[Path]:
        return [path for source in self._sources.values() for path in source.paths]

    def source(self, reference: str) -> tuple[Source, Any]:
        if reference not in self._sources:
            self._sources[reference] = Source.of(reference, self._folder)
        with self._sources[reference].active() as value:
            return self._sources[reference], value

    def subjects(self, named: list[Any], asked: Mapping[str, list[tuple[str | None, Any]]]) -> list[Subject]:
        """`asked` has for each role its words and functions, with the names that the user gave them."""
        words = {role: [each for _, each in asked[role] if _is_word(each)] for role in ROLES}
        functions = [
            self._function(role, name, each)
            for role in ROLES
            for name, each in asked[role]
            if name is not None or not _is_word(each)
        ]
        listed = [name for each in named for name in (problems() if each == ALL else [each])]
        found = {entry.name: (entry, code) for entry, code in map(self._problem, listed)}
        _require_known(words, [entry for entry, _ in found.values()])
        if not functions and not any(words.values()):
            words["methods"] = [CHECK]
        parameters = {name for function in functions for name in parameters_of(function.value)}
        return [
            Subject(entry, code, self._ways(entry, words, functions), parameters | parameters_in(entry))
            for entry, code in found.values()
        ]

    def _problem(self, given: Any) -> tuple[Entry[Any], Code | None]:
        if given == MODEL:
            return MODEL_ENTRY, None
        code: Code | None = None
        if is_reference(given):
            code, definition = self.source(given)
            if not arguments_of(definition):
                raise InputError(f"{given} is no problem; name what treelp.define returns")
            given = definition
        entry = entry_named(given)
        if code is None and (arguments := arguments_of(entry.instance)):
            code = Live(arguments, entry.name, portable=self._portable)
        if code and self._owners.setdefault((entry.name,), code.key) != code.key:
            raise InputError(f"two problems are called {entry.name}; give one another name in treelp.define")
        return entry, code

    def _function(self, role: str, name: str | None, given: Any) -> _Function:
        what = f"one of the {role}"
        if isinstance(given, str):
            source, value = self.source(given)
            if isinstance(value, str) or arguments_of(value):
                raise InputError(f"expected a function as {what}, and {given} is none")
            return _Function(role, [name] if name else _names_of(given), source, function_in(value, what))
        name = name or name_of(function_in(given, what))
        return _Function(role, [name], Live(given, name, portable=self._portable), given)

    def _ways(self, entry: Entry[Any], words: Mapping[str, list[str]], own: list[_Function]) -> list[Way]:
        """Those of the words that this problem has, and all the functions."""
        chosen = {*words["methods"], *words["heuristics"]}
        ways = [
            Way(name)
            for name in (CHECK, DEFAULT, *(method.name for method in entry.methods), ILP)
            if name in chosen or (ALL in chosen and name not in (CHECK, DEFAULT))
        ]
        if not entry.formulations and ILP not in chosen:
            ways = [way for way in ways if way.method != ILP]
        ways += [
            Way(ILP, each.name) for each in entry.formulations if {each.name, ALL} & {*words["formulations"]}
        ]
        ways += [self._way(entry, function) for function in own]
        return list({way[:2]: way for way in ways}.values())

    def _way(self, entry: Entry[Any], function: _Function) -> Way:
        is_model = function.role == "formulations"
        origins = {each.name: each.origin for each in (entry.formulations if is_model else entry.methods)}
        name = next((name for name, origin in origins.items() if origin is function.value), None)
        added = None
        if name is None:
            name = self._free_name((entry.name, str(is_model)), function, {*origins, *_RESERVED})
            added = Added(function.role, name, function.code)
        return Way(ILP, name, added) if is_model else Way(name, None, added)

    def _free_name(self, scope: tuple[str, ...], function: _Function, taken: set[str]) -> str:
        owner = function.role + function.code.key
        for name in function.names:
            if name not in taken and self._owners.setdefault((*scope, name), owner) == owner:
                return name
        raise InputError(
            f"the name {function.names[0]!r} is taken in {scope[0]}; "
            f'name your functions, as in {function.role} = {{ mine = "file.py:function" }} or in a dict'
        )


def _names_of(reference: str) -> list[str]:
    file, name = split_reference(reference)
    return [name, f"{name} ({file})"]


def _is_word(given: Any) -> bool:
    return isinstance(given, str) and not is_reference(given)


def _require_known(words: Mapping[str, list[str]], entries: list[Entry[Any]]) -> None:
    methods = [*{method.name: None for entry in entries for method in entry.methods}]
    known = {
        "methods": [CHECK, DEFAULT, ALL, *methods, ILP],
        "heuristics": methods,
        "formulations": [ALL, *{each.name: None for entry in entries for each in entry.formulations}],
    }
    for role, given in words.items():
        for word in given:
            if word not in known[role]:
                raise unknown_choice(role[:-1], word, [*known[role], "FILE.py:FUNCTION"])
