"""Turning a model from a file, Pyomo or PuLP into blocks."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from treelp.core.exact import exact
from treelp.models.linear.blocks import Sense

if TYPE_CHECKING:
    from treelp.models.linear.model import LinearModel


class ForeignVariable(NamedTuple):
    name: str
    cost: Any
    lower: Any
    upper: Any
    integer: bool


class ForeignRow(NamedTuple):
    name: str
    terms: Sequence[tuple[int, Any]]  # (position among the variables, coefficient)
    lower: Any
    upper: Any


def fill(
    model: "LinearModel", variables: Sequence[ForeignVariable], rows: Sequence[ForeignRow]
) -> "LinearModel":
    """Add the variables and rows; members named `x(...)` or `x[...]` form the block `x`."""
    column = np.empty(len(variables), np.int64)
    for name, keys, members in _blocks(model, [v.name for v in variables], lambda at: variables[at].integer):
        chosen = [variables[at] for at in members]
        column[members] = model.add_variables(
            name,
            keys,
            cost=[meant(variable.cost) for variable in chosen],
            lower=[meant(variable.lower) if _finite(variable.lower) else "inf" for variable in chosen],
            upper=[meant(variable.upper) if _finite(variable.upper) else "inf" for variable in chosen],
            integer=chosen[0].integer,
        )
    sides = [(row, sense, value) for row in rows for sense, value in _sides(row)]
    for name, keys, members in _blocks(model, [side[0].name for side in sides], lambda at: sides[at][1]):
        cells = [(place, *term) for place, at in enumerate(members) for term in sides[at][0].terms]
        places, positions, coefficients = zip(*cells) if cells else ((), (), ())
        terms = [(places, column[list(positions)], list(map(meant, coefficients)))]
        model.add_rows(name, keys, terms, sides[members[0]][1], [meant(sides[at][2]) for at in members])
    return model


@lru_cache(maxsize=4096, typed=True)
def meant(value: Any) -> Fraction:
    """Modelling libraries and files hold 1/3 as a float, and in exact arithmetic three of those are not 1."""
    number = exact(value, "a number of the model")
    if isinstance(value, float) and number.denominator > 10**10:
        simple = number.limit_denominator(10**4)
        if abs(simple.numerator) <= 10**5 and abs(simple - number) <= 1e-14 * abs(simple):
            return simple
    return number


def _finite(bound: Any) -> bool:
    return bound is not None and math.isfinite(bound)


def _sides(row: ForeignRow) -> list[tuple[Sense, Any]]:
    if _finite(row.lower) and row.lower == row.upper:
        return [("==", row.lower)]
    both: list[tuple[Sense, Any]] = [(">=", row.lower), ("<=", row.upper)]
    return [side for side in both if _finite(side[1])]


def _blocks(
    model: "LinearModel", names: list[str], kind_of: Callable[[int], Hashable]
) -> Iterator[tuple[str, list[Hashable], list[int]]]:
    """(name, keys, members) for each group of one stem and one kind, under a name that is still free."""
    groups: dict[Hashable, tuple[str, list[Hashable], list[int]]] = {}
    for at, name in enumerate(names):
        match = re.fullmatch(r"(\w+)[\[(](.*)[\])]", name)
        stem, key = (match[1], match[2]) if match else (name, ())
        _, keys, members = groups.setdefault((stem, bool(match), kind_of(at)), (stem, [], []))
        keys.append(key)
        members.append(at)
    for stem, keys, members in groups.values():
        while stem in model.variables or stem in model.rows:
            stem += "_"
        yield stem, keys, members
