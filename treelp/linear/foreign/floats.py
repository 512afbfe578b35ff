"""The exact numbers that a modelling library's floats stand for."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.exact import exact
from treelp.core.numbers import Numbers

LARGEST_DENOMINATOR = 10**4
LARGEST_NUMERATOR = 10**5
RELATIVE_ERROR = 1e-14


def meant(value: Any, what: str = "a number of the model") -> Fraction:
    """Modelling libraries hold 1/3 as a float, and in exact arithmetic three of those are not 1."""
    number = exact(value, what)
    return simplified(number) if isinstance(value, float) else number


def simplified(number: Fraction) -> Fraction:
    """The simple fraction that a long decimal equals to 14 digits, or else that decimal."""
    if number.denominator <= 10**10:
        return number
    simple = number.limit_denominator(LARGEST_DENOMINATOR)
    close = abs(simple.numerator) <= LARGEST_NUMERATOR and abs(simple - number) <= RELATIVE_ERROR * abs(
        simple
    )
    return simple if close else number


def may_be_simple(values: Floats) -> Mask:
    """Where `simplified` is worth trying: the continued fractions of all the values, run at once."""
    found = np.zeros(len(values), bool)
    left = np.flatnonzero((np.abs(values) <= 2 * LARGEST_NUMERATOR) & (np.abs(values) > 1e-5))
    rest, earlier, denominator = values[left], np.zeros(len(left)), np.ones(len(left))
    while len(left):
        multiple = values[left] * denominator
        close = np.abs(multiple - np.rint(multiple)) <= 2 * RELATIVE_ERROR * np.abs(multiple)
        found[left[close]] = True
        with np.errstate(divide="ignore"):
            rest = 1 / (rest - np.rint(rest))
        earlier, denominator = denominator, np.rint(rest) * denominator + earlier
        going = np.flatnonzero(~close & (np.abs(denominator) <= LARGEST_DENOMINATOR))
        left, rest, earlier, denominator = left[going], rest[going], earlier[going], denominator[going]
    return found


def numbers_meant(values: Sequence[Any], name: Callable[[int], str]) -> Numbers:
    """`meant` for millions of values. `name(i)` identifies a bad one."""
    kinds = set(map(type, values))
    if kinds <= {int}:
        return Numbers(values)
    floats = _as_floats(values) if kinds <= {int, float, np.float64, np.int64} else None
    if floats is None:
        return Numbers.of([meant(value, name(at)) for at, value in enumerate(values)], name)
    distinct, position = np.unique(floats, return_inverse=True)
    return _of_floats(distinct, position)


def _as_floats(values: Sequence[Any]) -> Floats | None:
    """None unless every value is finite and loses nothing as a float."""
    try:
        floats = np.array(values, np.float64)
    except OverflowError:
        return None
    doubtful = np.flatnonzero(~(np.abs(floats) < 2**53)).tolist()
    exactly = all(isinstance(values[at], float) and math.isfinite(values[at]) for at in doubtful)
    return floats if exactly else None


def _of_floats(distinct: Floats, position: Indices) -> Numbers:
    # Between these sizes a float prints without an exponent, and its digits fit in 64 bits.
    plain = (np.abs(distinct) >= 1e-4) & (np.abs(distinct) < 1e15)
    digits, places = np.zeros(len(distinct), np.int64), np.zeros(len(distinct), np.int64)
    printed = " ".join(map(repr, distinct[plain].tolist()))
    digits[plain] = np.fromstring(printed.replace(".", ""), np.int64, sep=" ")
    places[plain] = np.rint(np.log10(digits[plain] / distinct[plain]))
    long = places > 10
    plain[long] = ~may_be_simple(distinct[long])
    places[~plain] = 0
    others = Numbers.of([meant(value) for value in distinct[~plain].tolist()])
    most = int(places.max(initial=0))
    scale = math.lcm(10**most, others.scale)
    scaled = (
        digits.astype(object) * np.array([scale // 10**place for place in range(most + 1)], object)[places]
    )
    scaled[~plain] = others.rescaled(scale).scaled
    if (common := math.gcd(scale, *scaled.tolist())) > 1:
        scaled //= common
    few = 2 * len(distinct) < len(position)
    return (
        Numbers(scaled, scale // common).take(position) if few else Numbers(scaled[position], scale // common)
    )
