"""Lifted knapsack covers (Gu, Nemhauser and Savelsbergh 1998), each proven by a small tree.

The tree maximises the cut's left side over the knapsack. It splits on how many items with one coefficient are
taken. Once those counts are fixed, the lightest items of each kind are best, and the LP shows it.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from treelp.linear.magnitudes import row_extremes
from treelp.linear.standard_form import ExactRow
from treelp.proof.log import Case, Lemma, Sum, split_row
from treelp.search.cuts.candidate import Candidate, Vertex
from treelp.search.exact_rows import ExactRows

INSIDE = 1e-6
LEAST_VIOLATION = 1e-3
MOST_SPLITS = 60
LARGEST_RIGHT_SIDE = 200


class Item(NamedTuple):
    """A binary variable, or with the sign -1 its complement."""

    weight: int
    column: int
    sign: int
    level: float


class Knapsack(NamedTuple):
    items: list[Item]
    capacity: int
    row: int
    multiplier: int  # the multiple of that row which has these weights


def lifted_covers(vertex: Vertex, exact_rows: ExactRows, longest: int) -> Iterator[Candidate]:
    binary = vertex.integer & (vertex.lower == 0) & (vertex.upper == 1)
    rows = vertex.rows
    least, most = row_extremes(rows.starts, rows.values)
    uneven = least < most  # a cover of equal weights says no more than its row
    promising = uneven & ~vertex.is_cut & vertex.rows_with(binary & vertex.fractional)
    for number in rows.numbers[promising & (np.diff(rows.starts) > 2)].tolist():
        row = exact_rows[number]
        for sign in (1, -1) if row.equation else (1,):
            knapsack = _knapsack(number, row, sign, vertex)
            for holds_ones in (True, False) if knapsack else ():
                assert knapsack is not None
                candidate = _candidate(knapsack, holds_ones)
                if candidate is not None and len(candidate.columns) <= longest:
                    yield candidate


def _knapsack(number: int, row: ExactRow, sign: int, vertex: Vertex) -> Knapsack | None:
    """The other variables are put at their cheaper bounds."""
    items, capacity, columns = [], sign * row.limit, np.array(row.columns)
    facts = (each[columns].tolist() for each in (vertex.lower, vertex.upper, vertex.integer, vertex.point))
    for column, value, lower, upper, is_integer, level in zip(row.columns, row.coefficients, *facts):
        value *= sign
        cheap = lower if value > 0 else upper
        if not cheap.is_integer():
            return None
        capacity -= value * int(cheap)
        if is_integer and lower == 0 and upper == 1:
            items.append(Item(value, column, 1, level) if value > 0 else Item(-value, column, -1, 1 - level))
    return Knapsack(items, capacity, number, sign * row.scale)


def _candidate(knapsack: Knapsack, holds_ones: bool) -> Candidate | None:
    lifted = _lifted_cover(knapsack, holds_ones)
    if lifted is None:
        return None
    coefficients, limit = lifted
    values = np.array([item.sign * value for item, value in coefficients.items()], float)
    violation = sum(item.level * value for item, value in coefficients.items()) - limit
    columns = np.array([item.column for item in coefficients])
    efficacy = violation / math.sqrt(values @ values)
    return Candidate(columns, values, efficacy, partial(cover_lemma, knapsack, coefficients, limit))


def _lifted_cover(knapsack: Knapsack, holds_ones: bool) -> tuple[dict[Item, int], int] | None:
    """A violated one. With `holds_ones`, the items at 1 stay out of the cover and are lifted down."""
    present = sorted(
        (item for item in knapsack.items if item.level > INSIDE), key=lambda item: (-item.level, -item.weight)
    )
    ones = [item for item in present if item.level > 1 - INSIDE] if holds_ones else []
    if holds_ones and not ones:
        return None
    room = knapsack.capacity - sum(item.weight for item in ones)
    cover = _minimal_cover(present[len(ones) :], room)
    if not cover:
        return None
    lifting = _Lifting(cover, room)
    for item in present[len(ones) :]:
        if item not in lifting.coefficients:
            lifting.lift_up(item)
    if (
        sum(item.level * value for item, value in lifting.coefficients.items())
        < lifting.limit + LEAST_VIOLATION
    ):
        return None
    for item in ones:
        lifting.lift_down(item)
        if lifting.limit > LARGEST_RIGHT_SIDE:
            return None
    for item in sorted(knapsack.items, key=lambda item: (-item.level, -item.weight)):
        if item not in lifting.coefficients:
            lifting.lift_up(item)
    return {item: value for item, value in lifting.coefficients.items() if value}, lifting.limit


def _minimal_cover(items: Sequence[Item], room: int) -> list[Item]:
    """The first items that do not fit, without those that are not needed for that."""
    cover = []
    for item in items:
        if room >= 0:
            cover.append(item)
            room -= item.weight
    if room >= 0:
        return []
    for item in cover[::-1]:
        if room + item.weight < 0:
            cover.remove(item)
            room += item.weight
    return cover


class _Lifting:
    """Sequential lifting. `_least[v]` is the least weight with which the left side reaches v."""

    def __init__(self, cover: Sequence[Item], room: int) -> None:
        self.coefficients: dict[Item, int] = {}
        self.limit, self._room, self._least = len(cover) - 1, room, [0]
        for item in cover:
            self._add(item, 1)

    def _most(self, room: int) -> int:
        return bisect_right(self._least, room) - 1

    def _add(self, item: Item, value: int) -> None:
        self.coefficients[item] = value
        if value:
            taken = [item.weight] * value + [weight + item.weight for weight in self._least]
            self._least = [*map(min, self._least, taken), *taken[len(self._least) :]][
                : 2 * LARGEST_RIGHT_SIDE
            ]

    def lift_up(self, item: Item) -> None:
        """An item that cannot fit beside those at 1 is left for later."""
        if item.weight <= self._room:
            self._add(item, self.limit - self._most(self._room - item.weight))

    def lift_down(self, item: Item) -> None:
        self._room += item.weight
        gain = self._most(self._room) - self.limit
        self.limit += gain
        self._add(item, gain)


class _Count(NamedTuple):
    """A split above a node: of the items with this coefficient, at least so many are taken, or at most."""

    coefficient: int
    is_least: bool
    number: int


def cover_lemma(knapsack: Knapsack, coefficients: Mapping[Item, int], limit: int) -> Lemma | None:
    """None if the cut is wrong, or its tree is too large."""
    kinds: dict[int, list[Item]] = defaultdict(list)
    for item in sorted(coefficients):
        kinds[coefficients[item]].append(item)
    tree, splits = Case(), 0
    waiting: list[tuple[Case, tuple[_Count, ...]]] = [(tree, ())]
    while waiting:
        case, path = waiting.pop()
        split = _close(case, knapsack, kinds, path, limit)
        if split is None:
            continue
        splits += 1
        coefficient, count = split
        if splits > MOST_SPLITS or not coefficient:
            return None
        below, above = case.branch(_row(dict.fromkeys(kinds[coefficient], 1), count))
        waiting.append((below, (*path, _Count(coefficient, False, count))))
        waiting.append((above, (*path, _Count(coefficient, True, count + 1))))
    return Lemma(_row(coefficients, limit), tree)


def _row(coefficients: Mapping[Item, int], limit: int) -> ExactRow:
    limit -= sum(value for item, value in coefficients.items() if item.sign < 0)
    return ExactRow(
        [item.column for item in coefficients],
        [item.sign * value for item, value in coefficients.items()],
        limit,
    )


def _close(
    case: Case, knapsack: Knapsack, kinds: Mapping[int, Sequence[Item]], path: Sequence[_Count], limit: int
) -> tuple[int, int] | None:
    """Close a node by its greedy LP; or give a coefficient and a count to split on, which are 0 if none."""
    least = {
        each.coefficient: (each.number, split_row(depth)) for depth, each in enumerate(path) if each.is_least
    }
    most = {
        each.coefficient: (each.number, split_row(depth))
        for depth, each in enumerate(path)
        if not each.is_least
    }
    room, value, optional = knapsack.capacity, 0, []
    for coefficient, items in kinds.items():
        first, end = least.get(coefficient, (0,))[0], most.get(coefficient, (len(items),))[0]
        room -= sum(item.weight for item in items[:first])
        value += first * coefficient
        optional += [(Fraction(items[at].weight, coefficient), at, coefficient) for at in range(first, end)]
    gain, weight, split = 0, 1, (0, 0)  # of the item that does not fit
    if room < 0:
        gain, weight = 1, 0
    for _, at, coefficient in sorted(optional) if room >= 0 else ():
        if kinds[coefficient][at].weight > room:
            gain, weight, split = coefficient, kinds[coefficient][at].weight, (coefficient, at)
            break
        room -= kinds[coefficient][at].weight
        value += coefficient
    if weight and value + room * gain // weight > limit:
        return (0, 0) if value > limit else split
    multipliers = {knapsack.row: gain * knapsack.multiplier}
    for coefficient, (count, row) in least.items():
        multipliers[row] = max(gain * kinds[coefficient][count - 1].weight - weight * coefficient, 0)
    for coefficient, (count, row) in most.items():
        multipliers[row] = max(weight * coefficient - gain * kinds[coefficient][count].weight, 0)
    case.close(Sum(list(multipliers), list(multipliers.values()), Fraction(1, weight or 1)), empty=not weight)
    return None
