"""Vectors of exact numbers, held as integers over one common denominator."""

import copy
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any, cast

import numpy as np

from treelp.core.arrays import Floats, Mask, Values, first_true, frozen
from treelp.core.errors import Culprit, InputError, LimitError
from treelp.core.exact import number_text, ratio_of
from treelp.core.kernels.running import current_mode
from treelp.core.limits import MOST_SCALING_BYTES

# Half the range of int64: the sum or difference of two values within it still fits.
INT64_SAFE = 2**62
_SHORT_DECIMALS = re.compile(r"(?:-?[0-9]{1,15}+(?:\.[0-9]{1,15}+)?+ )*+")


class Numbers(Sequence[Fraction]):
    """An immutable vector whose entry i is `scaled[i] / scale`.

    Where infinity was allowed, `infinite` marks it; such an entry is 0 in `scaled` and reads as `math.inf`.

    >>> lengths = Numbers.of([0.5, "1/3", 2])
    >>> lengths.scaled.tolist(), lengths.scale, lengths.total()
    ([3, 2, 12], 6, Fraction(17, 6))
    """

    def __init__(self, scaled: Any, scale: int = 1, infinite: Mask | None = None) -> None:
        self.scaled: Values = frozen(_integer_array(scaled))
        self.scale = int(scale)
        self.infinite: Mask = frozen(np.zeros(len(self.scaled), bool) if infinite is None else infinite)

    @classmethod
    def of(
        cls,
        values: Iterable[Any],
        name: Callable[[int], str] = lambda position: f"value {position + 1}",
        kind: str = "value",
        *,
        allow_infinite: bool = False,
    ) -> "Numbers":
        """Read numbers or their text. `name(i)` and `kind` identify a bad entry in the error."""
        if isinstance(values, Numbers):
            numbers = values
        elif isinstance(values, np.ndarray) and values.ndim == 1 and _fits_safely(values):
            numbers = cls(values.astype(np.int64))
        elif (short := _short_decimals(values)) is not None:
            numbers = short
        else:
            numbers = cls._parse(values, name, kind)
        if not allow_infinite and (position := first_true(numbers.infinite)) is not None:
            raise InputError(f"{name(position)} is infinite; give a finite number", Culprit(kind, position))
        return numbers

    @classmethod
    def _parse(cls, values: Iterable[Any], name: Callable[[int], str], kind: str) -> "Numbers":
        ratios: list[tuple[int, int]] = []
        try:
            for value in values:
                ratios.append(ratio_of(value))
        except ValueError as error:
            raise InputError(f"{name(len(ratios))} {error}", Culprit(kind, len(ratios))) from None
        denominators = {denominator for _, denominator in ratios} - {0}
        scale = 1
        for denominator in denominators:
            scale = math.lcm(scale, denominator)
            if scale.bit_length() * len(ratios) > 8 * MOST_SCALING_BYTES:
                at = max(range(len(ratios)), key=lambda position: ratios[position][1])
                raise InputError(
                    f"{name(at)} and the others need more than {MOST_SCALING_BYTES >> 20} MiB over their "
                    "common denominator; round them to decimals",
                    Culprit(kind, at),
                )
        factor = {denominator: scale // denominator for denominator in denominators} | {0: 0}
        scaled = [numerator * factor[denominator] for numerator, denominator in ratios]
        common = math.gcd(scale, *scaled) if scale > 1 else 1
        if common > 1:
            scaled = [value // common for value in scaled]
        return cls(scaled, scale // common, np.array([not denominator for _, denominator in ratios], bool))

    @classmethod
    def full(cls, count: int, value: Any) -> "Numbers":
        """`count` copies of one value, which may be infinite."""
        return cls.of([value], allow_infinite=True).take(np.zeros(count, np.int64))

    @classmethod
    def join(cls, parts: Sequence["Numbers"]) -> "Numbers":
        """The parts end to end."""
        if not parts:
            return cls([])
        scale = math.lcm(*(part.scale for part in parts))
        scaled = np.concatenate([part.rescaled(scale).scaled for part in parts])
        return cls(scaled, scale, np.concatenate([part.infinite for part in parts]))

    def __len__(self) -> int:
        return len(self.scaled)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return self.take(position)
        return math.inf if self.infinite[position] else Fraction(int(self.scaled[position]), self.scale)

    def __iter__(self) -> Iterator[Fraction]:
        for value, infinite in zip(self.scaled.tolist(), self.infinite.tolist()):
            yield cast(Fraction, math.inf) if infinite else Fraction(value, self.scale)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __neg__(self) -> "Numbers":
        return Numbers(-self.scaled, self.scale, self.infinite)

    def __repr__(self) -> str:
        shown = ", ".join(number_text(value) for value in self[:12])
        return f"Numbers([{shown}{', ...' if len(self) > 12 else ''}])"

    @cached_property
    def largest(self) -> int:
        """The largest scaled magnitude, for bounds on what an algorithm can reach."""
        return max(int(self.scaled.max()), -int(self.scaled.min())) if len(self) else 0

    @cached_property
    def largest_sum(self) -> int:
        """A close bound on any sum of the scaled magnitudes, each taken at most once."""
        magnitudes = np.abs(self.scaled)
        if self.scaled.dtype == object or self.largest * len(self) < INT64_SAFE:
            return int(magnitudes.sum())
        return (int((magnitudes >> 31).sum()) + len(self)) << 31

    @cached_property
    def usual(self) -> int:
        """A scaled magnitude that outliers do not move: the median of a sample of those that are not 0."""
        sizes = np.abs(self.scaled[self.scaled != 0])
        sample = np.sort(sizes[:: len(sizes) // 1000 + 1])
        return int(sample[(len(sample) - 1) // 2]) if len(sample) else 0

    def take(self, positions: Any) -> "Numbers":
        return Numbers(self.scaled[positions], self.scale, self.infinite[positions])

    def placed(self, positions: Any, count: int) -> "Numbers":
        """`count` numbers: these finite ones at the positions, and 0 elsewhere."""
        scaled = np.zeros(count, self.scaled.dtype)
        scaled[positions] = self.scaled
        return Numbers(scaled, self.scale)

    def rescaled(self, scale: int) -> "Numbers":
        """The same values over `scale`, a multiple of the present scale."""
        factor = scale // self.scale
        if factor == 1:
            return self
        return Numbers(self.exact_array(max(self.largest, 1) * factor) * factor, scale, self.infinite)

    def times(self, other: "Numbers | Fraction | int") -> "Numbers":
        """The product of finite values, entry by entry or with one number."""
        other = other if isinstance(other, Numbers) else Numbers.of([other])
        bound = max(self.largest, 1) * max(other.largest, 1)
        return Numbers(self.exact_array(bound) * other.exact_array(bound), self.scale * other.scale)

    def plus(self, other: "Numbers | Fraction | int") -> "Numbers":
        """The sum of finite values, entry by entry or with one number."""
        mine, theirs = on_common_scale(self, other if isinstance(other, Numbers) else Numbers.of([other]))
        return Numbers(mine.exact_array(mine.largest + theirs.largest) + theirs.scaled, mine.scale)

    def __abs__(self) -> "Numbers":
        return Numbers(np.abs(self.scaled), self.scale, self.infinite)

    def greatest(self) -> Fraction:
        """The largest of these finite values, of which there must be one."""
        return Fraction(int(self.scaled.max()), self.scale)

    def exceeds(self, other: "Numbers") -> Mask:
        """Where this vector is larger than the other, entry by entry."""
        mine, theirs = on_common_scale(self, other)
        return ((mine.scaled > theirs.scaled) | self.infinite) & ~other.infinite

    def total(self) -> Fraction:
        return Fraction(int(self.exact_array(self.largest_sum).sum()), self.scale)

    def dot(self, other: "Numbers") -> Fraction:
        if object in (self.scaled.dtype, other.scaled.dtype) or self.largest * other.largest >= INT64_SAFE:
            used = np.flatnonzero((self.scaled != 0) & (other.scaled != 0))  # long products are dear
            first, second = (each.scaled[used].tolist() for each in (self, other))
            return Fraction(sum(map(mul, first, second)), self.scale * other.scale)
        return self.times(other).total()

    def exact_array(self, bound: int) -> Values:
        """The scaled values in a type that is exact for magnitudes up to `bound`. Do not write to it."""
        if self.scaled.dtype == object:
            return self.scaled
        fits = max(bound, self.largest) < INT64_SAFE and current_mode() not in ("big", "wide")
        return self.scaled if fits else self.scaled.astype(object)

    def kernel_array(self, bound: int) -> Values:
        """As `exact_array`, but floats where the user chose floating-point arithmetic."""
        if current_mode() != "float":
            return self.exact_array(bound)
        if max(bound, self.largest).bit_length() > 1000:
            raise InputError("these numbers are beyond the range of floats; use exact arithmetic")
        return self.scaled.astype(np.float64)

    def floats(self) -> Floats:
        """The nearest floats, for a solver."""
        if self.largest < 2**53 and self.scale < 2**53:
            values = self.scaled.astype(np.float64) / self.scale
        elif self.largest > self.scale * 10**300:
            raise LimitError("a number above 1e300 is too large for floating point; rescale the data")
        else:
            values = np.array([value / self.scale for value in self.scaled.tolist()], np.float64)
        values[self.infinite] = np.inf
        return values


def on_common_scale(*vectors: Numbers) -> list[Numbers]:
    """The vectors over one denominator, so that their scaled values can be added and compared.

    They all get a type that holds a sum of one value from each.
    """
    scale = math.lcm(*(vector.scale for vector in vectors))
    common = [vector.rescaled(scale) for vector in vectors]
    if (
        any(each.scaled.dtype == object for each in common)
        or sum(each.largest for each in common) >= INT64_SAFE
    ):
        common = list(map(copy.copy, common))
        for each in common:
            each.scaled = frozen(each.scaled.astype(object, copy=False))
    return common


def _fits_safely(array: Values) -> bool:
    if array.dtype.kind not in "iub":
        return False
    return int(array.min(initial=0)) > -INT64_SAFE and int(array.max(initial=0)) < INT64_SAFE


def _short_decimals(texts: Any) -> Numbers | None:
    """A long column of plain decimals, read all at once; None for anything else."""
    if not isinstance(texts, list) or len(texts) < 100 or set(map(type, texts)) != {str}:
        return None
    joined = " ".join(texts) + " "
    if joined.count(" ") != len(texts) or not _SHORT_DECIMALS.fullmatch(joined):
        return None
    scale = 10 ** max(map(len, re.findall(r"\.([0-9]+)", joined)), default=0)
    nearly = np.fromiter(map(float, texts), np.float64, len(texts)) * scale
    # Below 2**50, the two roundings together move a value by at most a quarter.
    if np.abs(nearly).max() >= 2**50:
        return None
    scaled = np.rint(nearly).astype(np.int64)
    common = math.gcd(scale, int(np.gcd.reduce(scaled)))
    return Numbers(scaled // common, scale // common)


def _integer_array(values: Any) -> Values:
    """int64 where every value is safely within it, else Python integers."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "ib":
        return values.astype(np.int64, copy=False)
    pure = isinstance(values, np.ndarray) and set(map(type, values.flat)) == {int}
    integers = values if pure else np.fromiter(map(int, values), object)
    try:
        narrow = integers.astype(np.int64)
    except OverflowError:
        return integers
    return narrow if _fits_safely(narrow) else integers
