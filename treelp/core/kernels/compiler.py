"""Turning a kernel into machine code. Importing this module loads Numba."""

import ctypes
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import lower_builtin, register_jitable, type_callable

from treelp.core.kernels import wide
from treelp.core.stopping import abandoned_flag, stopping

_compiled: dict[tuple[Any, ...], Any] = {}


def register(function: Callable[..., Any], counts_references: bool) -> None:
    """Let compiled code call this kernel."""
    register_jitable(_nrt=counts_references)(function)


def entry_point(
    function: Any, name: str, arguments: tuple[Any, ...], *, nogil: bool = True
) -> Callable[..., Any]:
    """The machine code for arguments of these types, which Numba caches on disk under `name`."""
    signature = tuple(map(wide.type_of, arguments))
    if (function, signature) not in _compiled:
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = name
        try:
            compiled = numba.njit(cache=True, nogil=nogil)(twin)
        except RuntimeError:  # no writable folder for the cache
            compiled = numba.njit(nogil=nogil)(twin)
        if (found := _from_cache(compiled, signature)) is None:
            compiled.compile(signature)
            found = compiled.overloads[signature]
        _compiled[function, signature] = found
    return _compiled[function, signature].entry_point


def _from_cache(compiled: Any, signature: tuple[Any, ...]) -> Any:
    """Numba's own way to its cache first loads the whole compiler, which takes longer than most kernels."""
    try:
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(compiled.targetctx)
            return compiled._cache._load_overload(signature, compiled.targetctx)
    except (ImportError, AttributeError, TypeError, OSError):  # these names are private, and may change
        return None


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
