"""Taking apart a solution or certificate that anyone may have written."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.arrays import Indices, first_true
from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import exact, number_text
from treelp.core.labels import Labels, NumberMap
from treelp.core.numbers import Numbers
from treelp.core.points import Points
from treelp.core.tree import Tree


def part(data: Any, key: str) -> Any:
    if not isinstance(data, Mapping) or key not in data:
        raise VerificationError(f"the field {key!r} is missing")
    return data[key]


def items(data: Any, key: str) -> list[Any]:
    """The list stored under `key`."""
    value = part(data, key)
    if isinstance(value, str | Mapping) or not np.iterable(value):
        raise VerificationError(f"the field {key!r} must be a list")
    return list(value)


def number(value: Any, what: str) -> Fraction:
    try:
        return exact(value, what)
    except InputError as error:
        raise VerificationError(str(error)) from None


def positions(data: Any, key: str, labels: Labels, *, distinct: bool = True) -> Indices:
    """The positions of the labels listed under `key`."""
    try:
        found = labels.positions(items(data, key), f"the field {key!r}")
    except InputError as error:
        raise VerificationError(str(error)) from None
    if distinct and (repeated := first_true(np.bincount(found) > 1)) is not None:
        raise VerificationError(f"the field {key!r} lists {labels.kind} {labels[repeated]!r} twice")
    return found


def position(data: Any, key: str, labels: Labels) -> int:
    return int(positions({key: [part(data, key)]}, key, labels)[0])


def amount(data: Any, scale: int = 1) -> Fraction:
    """The field "amount": at least 0, and a multiple of 1 / scale."""
    value = number(part(data, "amount"), "an amount")
    if value < 0 or (value * scale).denominator != 1:
        raise VerificationError(
            f"the amount {number_text(value)} is negative, or no multiple of {Fraction(1, scale)}"
        )
    return value


def points(data: Any, key: str, tree: Tree) -> Points:
    try:
        return Points.of(tree, items(data, key), f"the field {key!r}")
    except InputError as error:
        raise VerificationError(str(error)) from None


def numbers(data: Any, key: str, labels: Labels, *, nonnegative: bool = True) -> Numbers:
    """One number for each label, from the mapping under `key`. A label that is left out has 0."""
    given = part(data, key)
    if not isinstance(given, Mapping):
        raise VerificationError(f"the field {key!r} must map each {labels.kind} to a number")
    if isinstance(given, NumberMap) and given.labels is labels:
        values = given.numbers
    else:
        try:
            values = labels.numbers(given, f"{key!r} value", default=0)
        except InputError as error:
            raise VerificationError(str(error)) from None
    if nonnegative and (at := first_true(values.scaled < 0)) is not None:
        raise VerificationError(
            f"the {key!r} value of {labels.kind} {labels[at]!r} is {number_text(values[at])}, below 0"
        )
    return values


def keys(data: Any, *known: str) -> set[str]:
    """Which of the `known` fields are there. Any other is refused, since it would pass unchecked."""
    if not isinstance(data, Mapping) or not set(data) <= set(known):
        raise VerificationError(f"expected an object whose fields are among {', '.join(known)}")
    return set(data)
