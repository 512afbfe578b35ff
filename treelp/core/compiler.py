"""Turning a kernel into machine code. Importing this module loads Numba."""

import ctypes
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import lower_builtin, register_jitable, type_callable

from treelp.core import wide
from treelp.core.stopping import abandoned_flag, stopping

_compiled: dict[tuple[Any, ...], Any] = {}


def register(function: Callable[..., Any], counts_references: bool) -> None:
    """Let compiled code call this kernel."""
    register_jitable(_nrt=counts_references)(function)


def dispatcher(function: Any, **options: Any) -> Any:
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)


def entry_point(function: Any, name: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for arguments of these types, which Numba caches on disk under `name`."""
    signature = tuple(map(wide.type_of, arguments))
    if (function, signature) not in _compiled:
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = name
        compiled = dispatcher(twin, nogil=True)
        compiled.compile(signature)
        _compiled[function, signature] = compiled.overloads[signature]
    return _compiled[function, signature].entry_point


# Cached code cannot hold addresses, so it finds the flag and the question by name.
_ask = ctypes.CFUNCTYPE(ctypes.c_int64)(stopping)
binding.add_symbol("treelp_abandoned", ctypes.addressof(abandoned_flag))
binding.add_symbol("treelp_stopping", ctypes.cast(_ask, ctypes.c_void_p).value)
type_callable(stopping)(lambda _: lambda: numba.types.boolean)


@lower_builtin(stopping)
def _compiled_stopping(_: Any, builder: Any, *__: Any) -> Any:
    """One load from memory, unless some work has been abandoned; then Python says whether it is this one."""
    module, word = builder.module, ir.IntType(64)
    flag = module.globals.get("treelp_abandoned") or ir.GlobalVariable(module, word, "treelp_abandoned")
    ask = cgutils.get_or_insert_function(module, ir.FunctionType(word, []), "treelp_stopping")
    answer = cgutils.alloca_once_value(builder, word(0))
    with cgutils.if_unlikely(builder, cgutils.is_true(builder, builder.load_atomic(flag, "monotonic", 8))):
        builder.store(builder.call(ask, []), answer)
    return cgutils.is_true(builder, builder.load(answer))
