"""The user's functions where they have no file to be known by, as in a notebook."""

import dis
import io
import pickle
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any
from weakref import WeakValueDictionary

from treelp.core.errors import InputError
from treelp.core.user_code import blamed_on, is_library
from treelp.engine.own.definition import arguments_of, define
from treelp.lab.sweeps.contents import digest, digest_of_bytes

# A forked worker finds them here, so they need not be picklable.
_held: WeakValueDictionary[str, "Live"] = WeakValueDictionary()


class Live:
    """An object of this process. One that is `portable` also reaches workers that are not forked."""

    paths: tuple[Path, ...] = ()

    def __init__(self, value: Any, name: str, *, portable: bool) -> None:
        prints = _Prints()
        try:
            self.key = digest(prints.of(value))
        except RecursionError:
            raise InputError(f"{name} uses data that is nested too deeply; {_IN_A_FILE}") from None
        self._value, self._name, self._token = value, name, uuid.uuid4().hex
        self._packed = _packed(value, name, prints.modules) if portable else b""
        _held[self._token] = self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_value": None}

    @contextmanager
    def active(self) -> Iterator[Any]:
        if self._token in _held:
            yield _held[self._token]._value
            return
        with blamed_on(f"loading {self._name} in a worker"):
            value = pickle.loads(self._packed)
        yield value


_IN_A_FILE = 'put it into a file, and name it as "file.py:name"'


def _packed(value: Any, name: str, modules: set[str]) -> bytes:
    try:
        import cloudpickle
    except ImportError:
        raise InputError(f"{name} cannot reach a worker; pip install cloudpickle, or {_IN_A_FILE}") from None

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            """A problem is defined again, since its entry holds caches."""
            arguments = arguments_of(item)
            return (_defined, (dict(arguments),)) if arguments else super().reducer_override(item)

    own = [sys.modules[each] for each in modules - cloudpickle.list_registry_pickle_by_value()]
    for module in own:  # a worker may not have their files
        cloudpickle.register_pickle_by_value(module)
    try:
        Pickler(stream := io.BytesIO()).dump(value)
        return stream.getvalue()
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker ({error}); {_IN_A_FILE}") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _defined(arguments: dict[str, Any]) -> type:
    return define(**arguments)


class _Prints:
    """Plain data that changes with a function's code and with all that it uses, but not with its place."""

    def __init__(self) -> None:
        self.modules: set[str] = set()  # the user's own
        self._open: list[int] = []
        self._functions: set[FunctionType] = set()

    def of(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return hex(value) if type(value) is int else repr(value)
        if id(value) in self._open:
            return "itself"
        self._open.append(id(value))
        found = self._compound(value)
        self._open.pop()
        return found

    def _compound(self, value: Any) -> Any:
        match value:
            case list() | tuple():
                return [type(value).__name__, *map(self.of, value)]
            case set() | frozenset():
                return sorted(digest(self.of(item)) for item in value)
            case dict():
                return [[self.of(key), self.of(item)] for key, item in value.items()]
            case CodeType():
                return self.of((value.co_code, value.co_consts, value.co_names, value.co_varnames))
            case partial():
                return self.of((value.func, value.args, value.keywords))
            case MethodType():
                return self.of((value.__func__, value.__self__))
            case property():
                return self.of(value.fget)
            case ModuleType():
                return value.__name__
            case FunctionType() if not is_library(value.__code__.co_filename):
                return self._function(value)
            case type():
                return self._class(value)
        return self._object(value)

    def _is_own(self, name: str) -> bool:
        if name not in sys.modules or name == "__main__":
            return True
        if own := not is_library(getattr(sys.modules[name], "__file__", None) or "<frozen>"):
            self.modules.add(name)
        return own

    def _function(self, function: FunctionType) -> Any:
        if function in self._functions:
            return function.__qualname__
        self._functions.add(function)
        self._is_own(function.__module__)
        code, cells = function.__code__, []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                cells.append(cell.cell_contents)
        used = self._members(function.__globals__, _names(code, "LOAD_GLOBAL", "LOAD_NAME"), code, ())
        return [self.of((code, function.__defaults__, function.__kwdefaults__, cells)), used]

    def _members(self, space: Mapping[str, Any], names: set[str], code: CodeType, above: Any) -> Any:
        """Of a module of the user's, only what the code names."""
        found = {}
        for name in sorted(names & space.keys()):
            value = space[name]
            if isinstance(value, ModuleType) and value not in above and self._is_own(value.__name__):
                attributes = _names(code, "LOAD_ATTR", "LOAD_METHOD")
                found[name] = self._members(vars(value), attributes, code, (*above, value))
            else:
                found[name] = self.of(value)
        return found

    def _class(self, kind: type) -> Any:
        if arguments := arguments_of(kind):
            return self.of(arguments)
        if not self._is_own(kind.__module__):
            return [kind.__module__, kind.__qualname__]
        members = {
            name: member
            for name, member in vars(kind).items()
            if callable(member) or not (name.startswith(("__", "_abc")))
        }
        return self.of((kind.__name__, kind.__bases__, members))

    def _object(self, value: Any) -> Any:
        if callable(value) or isinstance(value, classmethod):
            if (inner := getattr(value, "__wrapped__", None)) is not None:  # cached or compiled
                return self.of(inner)
            if isinstance(name := getattr(value, "__qualname__", None), str):
                return name
        if self._is_own(type(value).__module__) and hasattr(value, "__dict__"):
            return self.of((type(value), vars(value)))
        try:
            return digest_of_bytes(pickle.dumps(value))
        except Exception:  # a lock or an open file, which holds no data
            return self.of(type(value))


def _names(code: CodeType, *operations: str) -> set[str]:
    names = {each.argval for each in dis.get_instructions(code) if each.opname in operations}
    return names.union(*(_names(each, *operations) for each in code.co_consts if isinstance(each, CodeType)))
