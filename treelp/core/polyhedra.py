"""The two descriptions of a polyhedron, in homogeneous whole vectors.

A row (b, a1, ..., an) says b + a1 x1 + ... + an xn >= 0, or = 0. A generator (d, x1, ..., xn) is the point
x / d, or a direction if d is 0. A row holds on a generator if their product is at least 0.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

Vector = tuple[int, ...]


class Inequalities(NamedTuple):
    variables: tuple[str, ...]
    rows: tuple[Vector, ...]
    equations: tuple[Vector, ...] = ()


class Generators(NamedTuple):
    """Without a point the polyhedron is empty."""

    variables: tuple[str, ...]
    points: tuple[Vector, ...]
    rays: tuple[Vector, ...] = ()
    lines: tuple[Vector, ...] = ()


def primitive(values: Iterable[int | Fraction]) -> Vector:
    """The positive multiple whose entries are whole and share no factor.

    >>> primitive([Fraction(1, 2), -3, 0])
    (1, -6, 0)
    """
    values = list(values)
    scale = math.lcm(*(value.denominator for value in values))
    whole = [value.numerator * (scale // value.denominator) for value in values]
    common = math.gcd(*whole) or 1
    return tuple(value // common for value in whole)


def product(first: Sequence[int], second: Sequence[int]) -> int:
    return sum(map(mul, first, second))


def negated(vector: Sequence[int]) -> Vector:
    return tuple(-value for value in vector)


def coordinates(generator: Vector) -> list[Fraction]:
    return [Fraction(value, generator[0] or 1) for value in generator[1:]]


def numbered_variables(count: int) -> tuple[str, ...]:
    return tuple(f"x{number}" for number in range(1, count + 1))
