"""Integers of 128 to 512 bits for Numba, so that a kernel's one source also runs compiled past int64.

A wide value is LLVM's integer of that width. In an array it lies as 64-bit limbs, the lowest first, and
`limbs` moves it between Python and a kernel as those bytes. It has the operators of an integer, `min`,
`max`, `abs` and `float`. Arrays of them can be made, copied, indexed and sliced, but have no arithmetic.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    box,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    unbox,
)

LIMB = ir.IntType(64)
# Working out an array's type takes longer than many a kernel.
_array_types: dict[tuple[np.dtype[Any], int, int], Any] = {}


class Wide(types.DType):
    """Numba asks a DType for the numpy type of its arrays, which is the one reason to derive from it."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(types.CharSeq(bits // 8))

    @property
    def key(self) -> int:
        return self.bits

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return numba.core.typeconv.Conversion.safe if _is_whole(other) else None

    def unify(self, _: Any, other: Any) -> "Wide | None":
        return self if _is_whole(other) else None


def _is_whole(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Boolean)


def type_of(argument: Any) -> Any:
    """Numba's type of an argument, which may have been packed."""
    if isinstance(argument, bytes):
        return Wide(8 * len(argument))
    if isinstance(argument, np.ndarray) and argument.dtype.kind == "S":
        return types.Array(Wide(8 * argument.itemsize), argument.ndim, "C")
    if type(argument) is not np.ndarray:
        return numba.typeof(argument)
    key = argument.dtype, argument.ndim, argument.flags.num
    if key not in _array_types:
        _array_types[key] = numba.typeof(argument)
    return _array_types[key]


@register_model(Wide)
class _Model(models.PrimitiveModel):
    """As limbs, 192 bits take 24 bytes and need no special alignment. As LLVM's own type they take 32."""

    def __init__(self, manager: Any, kind: Wide) -> None:
        super().__init__(manager, kind, ir.IntType(kind.bits))
        self._limbs = ir.ArrayType(LIMB, kind.bits // 64)

    def get_data_type(self) -> Any:
        return self._limbs

    def as_data(self, builder: Any, value: Any) -> Any:
        return cgutils.pack_array(builder, _limbs_of(builder, value))

    def from_data(self, builder: Any, data: Any) -> Any:
        limbs = (builder.zext(limb, self.be_type) for limb in cgutils.unpack_tuple(builder, data))
        shifted = (builder.shl(limb, self.be_type(64 * at)) for at, limb in enumerate(limbs))
        return reduce(builder.or_, shifted)

    get_return_type, as_return, from_return = get_data_type, as_data, from_data


def _limbs_of(builder: Any, value: Any) -> list[Any]:
    shifts = range(0, value.type.width, 64)
    return [builder.trunc(builder.lshr(value, value.type(shift)), LIMB) for shift in shifts]


@unbox(Wide)
def _unbox(kind: Wide, given: Any, c: Any) -> Any:
    pointer = c.builder.bitcast(c.pyapi.bytes_as_string(given), ir.IntType(kind.bits).as_pointer())
    return NativeValue(c.builder.load(pointer, align=1))


@box(Wide)
def _box(kind: Wide, value: Any, c: Any) -> Any:
    pointer = c.builder.bitcast(cgutils.alloca_once_value(c.builder, value), cgutils.voidptr_t)
    return c.pyapi.bytes_from_string_and_size(pointer, c.pyapi.py_ssize_t(kind.bits // 8))


@lower_cast(types.Integer, Wide)
@lower_cast(types.IntegerLiteral, Wide)
@lower_cast(types.Boolean, Wide)
def _widened(_: Any, builder: Any, narrow: Any, wide: Wide, value: Any) -> Any:
    if isinstance(narrow, types.IntegerLiteral):
        return ir.IntType(wide.bits)(narrow.literal_value)
    extend = builder.sext if getattr(narrow, "signed", False) else builder.zext
    return extend(value, ir.IntType(wide.bits))


def _define(function: Any, count: int, build: Callable[..., Any], returns: Any = None) -> None:
    """Let `function` take `count` operands, of which one is wide and the others are wide or whole."""

    def signature(*operands: Any) -> Any:
        wide = next((kind for kind in operands if isinstance(kind, Wide)), None)
        if wide is None or not all(kind == wide or _is_whole(kind) for kind in operands):
            return None
        return numba.core.typing.signature(returns or wide, *[wide] * count)

    typers = {
        1: lambda first: signature(first),
        2: lambda first, second: signature(first, second),
        3: lambda first, second, third: signature(first, second, third),
    }
    type_callable(function)(lambda _: typers[count])
    lower_builtin(function, *[Wide] * count)(lambda _, builder, __, operands: build(builder, *operands))


def _compared(symbol: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.icmp_signed(symbol, first, second)


def _extreme(symbol: str) -> Callable[..., Any]:
    def build(builder: Any, *operands: Any) -> Any:
        return reduce(lambda a, b: builder.select(builder.icmp_signed(symbol, a, b), a, b), operands)

    return build


def _is_negative(builder: Any, value: Any) -> Any:
    return builder.icmp_signed("<", value, value.type(0))


def _magnitude(builder: Any, value: Any) -> Any:
    return builder.select(_is_negative(builder, value), builder.neg(value), value)


def _floor_quotient(builder: Any, dividend: Any, divisor: Any) -> Any:
    """LLVM finds a quotient bit by bit, so two estimates first take out about a hundred of its bits."""
    quotient = dividend.type(0)
    for _ in range(2):
        part = _estimated_quotient(builder, dividend, divisor)
        quotient, dividend = builder.add(quotient, part), builder.sub(dividend, builder.mul(part, divisor))
    return builder.add(quotient, _exact_quotient(builder, dividend, divisor))


def _estimated_quotient(builder: Any, dividend: Any, divisor: Any) -> Any:
    """The quotient of the nearest floats, cut off to a whole number."""
    estimate = builder.fdiv(_as_float(builder, dividend), _as_float(builder, divisor))
    bits = builder.bitcast(estimate, LIMB)
    exponent = builder.and_(builder.lshr(bits, LIMB(52)), LIMB(0x7FF))
    shift = _extreme(">")(builder, builder.sub(exponent, LIMB(1023 + 52)), LIMB(0))
    shortened = builder.bitcast(builder.sub(bits, builder.shl(shift, LIMB(52))), estimate.type)
    digits = builder.sext(builder.fptosi(shortened, LIMB), dividend.type)
    return builder.shl(digits, builder.zext(shift, dividend.type))


def _exact_quotient(builder: Any, dividend: Any, divisor: Any) -> Any:
    # At 128 bits LLVM would call a routine that its runtime lacks. Beyond, it writes the division out.
    kind, wider = dividend.type, ir.IntType(max(dividend.type.width, 192))
    quotient = builder.trunc(builder.sdiv(builder.sext(dividend, wider), builder.sext(divisor, wider)), kind)
    inexact = builder.icmp_signed("!=", builder.mul(quotient, divisor), dividend)
    rounded_up = builder.and_(inexact, _is_negative(builder, builder.xor(dividend, divisor)))
    return builder.sub(quotient, builder.zext(rounded_up, kind))


def _as_float(builder: Any, value: Any) -> Any:
    """Right to a few units in the last place."""
    double = ir.DoubleType()
    parts = (
        builder.fmul(builder.uitofp(limb, double), double(2.0 ** (64 * at)))
        for at, limb in enumerate(_limbs_of(builder, _magnitude(builder, value)))
    )
    size = reduce(builder.fadd, parts)
    return builder.select(_is_negative(builder, value), builder.fneg(size), size)


def _define_operations() -> None:
    arithmetic = {
        "add": ir.IRBuilder.add,
        "sub": ir.IRBuilder.sub,
        "mul": ir.IRBuilder.mul,
        "floordiv": _floor_quotient,
    }
    for name, build in arithmetic.items():
        _define(getattr(operator, name), 2, build)
        _define(getattr(operator, f"i{name}"), 2, build)
    for name, symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
        _define(getattr(operator, name), 2, _compared(symbol), types.boolean)
    for count in (2, 3):
        _define(min, count, _extreme("<"))
        _define(max, count, _extreme(">"))
    _define(operator.neg, 1, ir.IRBuilder.neg)
    _define(abs, 1, _magnitude)
    _define(float, 1, _as_float, types.float64)
    _define(bool, 1, lambda builder, value: builder.icmp_signed("!=", value, value.type(0)), types.boolean)


_define_operations()
