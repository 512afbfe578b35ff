"""Python integers to and from the bytes of `wide` values, on their way into and out of a kernel.

`int.to_bytes` costs several times what a linear kernel spends on a value. So a compiled loop calls the C
functions behind it, and holds the interpreter's lock while it does.
"""

import ctypes
import weakref
from typing import Any

import numpy as np
from llvmlite import binding
from numba import types

from treelp.core.arrays import Indices, Values
from treelp.core.kernels.compiler import entry_point

# A read-only array is packed once for as long as it lives, since a bisection hands it in again and again.
_packed_before: dict[tuple[int, int], Values] = {}


def packed_arguments(function: Any, arguments: tuple[Any, ...], bits: int) -> tuple[Any, ...]:
    """A kernel's arguments, with its values as bytes: arrays of Python integers, and scalars marked `Any`."""

    def packed(argument: Any, parameter: str) -> Any:
        if isinstance(argument, np.ndarray):
            return _remembered(argument, bits) if argument.dtype == object else argument
        if function.__annotations__[parameter] is Any and isinstance(argument, int | np.integer):
            return int(argument).to_bytes(bits // 8, "little", signed=True)
        return argument

    return tuple(map(packed, arguments, function.__code__.co_varnames))


def unpacked(returned: Any) -> Any:
    """What a kernel returned, with Python integers for its wide values."""
    if isinstance(returned, tuple | list):
        return type(returned)(map(unpacked, returned))
    if isinstance(returned, bytes):
        return int.from_bytes(returned, "little", signed=True)
    if not (isinstance(returned, np.ndarray) and returned.dtype.kind == "S"):
        return returned
    raw, values = np.ascontiguousarray(returned), np.empty(returned.shape, object)
    if values.size and not _converted(_unpack, values, raw):
        raise MemoryError
    return values


def _remembered(values: Values, bits: int) -> Values:
    if values.flags.writeable:
        return _packed(values, bits)
    if (key := (id(values), bits)) not in _packed_before:
        _packed_before[key] = _packed(values, bits)
        weakref.finalize(values, _packed_before.pop, key, None)
    return _packed_before[key]


def _packed(values: Values, bits: int) -> Values:
    raw, values = np.empty(values.shape, f"S{bits // 8}"), np.ascontiguousarray(values)
    fits = not values.size or _converted(_pack, values, raw)
    assert fits, "a kernel was given a value that is not whole, or is beyond its bound"
    return raw


def _converted(convert: Any, values: Values, raw: Values) -> bool:
    """Both arrays are contiguous. The loop sees the objects as their addresses."""
    addresses = np.ctypeslib.as_array((ctypes.c_ssize_t * values.size).from_address(values.ctypes.data))
    arguments = addresses, raw.ctypes.data, raw.itemsize
    return entry_point(convert, convert.__name__, arguments, nogil=False)(*arguments)


def _of_python(name: str, returns: Any, *takes: Any) -> Any:
    binding.add_symbol(name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
    return types.ExternalFunction(name, returns(*takes))


_ADDRESS, _FLAG = types.intp, types.intc
_index = _of_python("PyNumber_Index", _ADDRESS, _ADDRESS)
_release = _of_python("Py_DecRef", types.void, _ADDRESS)
_clear_error = _of_python("PyErr_Clear", types.void)
# The flags say: lowest byte first, signed, and may raise. Pythons before 3.13 do not read the last.
_to_bytes = _of_python("_PyLong_AsByteArray", _FLAG, _ADDRESS, _ADDRESS, _ADDRESS, _FLAG, _FLAG, _FLAG)
_from_bytes = _of_python("_PyLong_FromByteArray", _ADDRESS, _ADDRESS, _ADDRESS, _FLAG, _FLAG)


def _pack(objects: Indices, raw: int, size: int) -> bool:
    for at in range(len(objects)):
        whole = _index(objects[at])
        fits = whole != 0 and _to_bytes(whole, raw + at * size, size, 1, 1, 1) == 0
        _release(whole)
        if not fits:
            _clear_error()
            return False
    return True


def _unpack(objects: Indices, raw: int, size: int) -> bool:
    for at in range(len(objects)):
        whole = _from_bytes(raw + at * size, size, 1, 1)
        if whole == 0:
            _clear_error()
            return False
        _release(objects[at])
        objects[at] = whole
    return True
