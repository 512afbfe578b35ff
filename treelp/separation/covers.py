"""Cover rows from the model's own rows (Crowder, Johnson and Padberg 1983), lifted as by Balas (1975).

A cover is a set of items that do not all fit, so at least one of them stays out. A variable with a negative
coefficient is an item by its complement, and one that is not binary takes the least room that it can.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, Values
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers
from treelp.linear.constraints import limits_of
from treelp.linear.solution import INTEGRALITY_TOLERANCE
from treelp.linear.variables import Variables
from treelp.search.rows import Rows
from treelp.separation.flow import SLACK, UNIT, in_units

# The search for a row's most violated cover is exact if it ends within this many steps, as with 12 items.
MOST_STEPS = 2**14


class Knapsack(NamedTuple):
    columns: Indices
    signs: Indices  # -1 where the item is the variable's complement
    weights: Values
    room: int


class Covers:
    def __init__(self, variables: Variables) -> None:
        self._knapsacks = list(_knapsacks(variables))

    def __call__(self, point: Floats, alive: Mask) -> Rows:
        terms: list[tuple[int, Indices, Indices]] = []
        limits = []
        fractional = np.abs(point - np.rint(point)) > INTEGRALITY_TOLERANCE
        for columns, signs, weights, room in self._knapsacks:
            packed = (signs < 0) + signs * point[columns]
            if fractional[columns].any() and len(cover := _best_cover(weights, room, in_units(1 - packed))):
                factors = _lifted(weights, cover)
                terms.append((len(terms), columns, signs * factors))
                limits.append(len(cover) - 1 - factors[signs < 0].sum())
        return Rows.of(terms, limits, len(point))


def _knapsacks(variables: Variables) -> Iterator[Knapsack]:
    limits = limits_of(variables.model)
    binary = variables.declared_integer & np.array([each == (0, 1) for each in limits], bool)
    for block in variables.model.rows.values():
        for (first, end), right in zip(pairwise(block.starts.tolist()), block.right_side):
            columns, values = block.columns[first:end], block.coefficients[first:end]
            items = binary[columns]
            for sign in {"<=": (1,), ">=": (-1,), "==": (1, -1)}[block.sense] if items.sum() > 1 else ():
                rest = zip(columns[~items].tolist(), values.take(np.flatnonzero(~items)))
                ends = [(sign * value, limits[column][sign * value < 0]) for column, value in rest]
                if all(limit is not None for _, limit in ends):
                    room = sign * right - sum(value * (limit or 0) for value, limit in ends)
                    yield from _knapsack(columns[items], values.take(np.flatnonzero(items)).times(sign), room)


def _knapsack(columns: Indices, values: Numbers, room: Fraction) -> Iterator[Knapsack]:
    """The knapsack of a row, unless its covers say no more than the row does."""
    scaled = values.exact_array(4 * values.largest * len(values))
    weights, whole = np.abs(scaled), math.floor(room * values.scale) - int(scaled[scaled < 0].sum())
    plain = weights.min() == weights.max() and room * values.scale % int(weights[0]) == 0
    if 0 <= whole < weights.sum() and not plain:
        yield Knapsack(columns, np.where(scaled < 0, -1, 1), weights, whole)


def _best_cover(weights: Values, room: int, missing: Indices) -> Indices:
    """A minimal cover whose items lack less than 1 in all of being packed, or no items."""
    full, partly = np.flatnonzero(missing == 0), np.flatnonzero((missing > 0) & (missing < UNIT - SLACK))
    partly = partly[np.argsort(missing[partly] / (weights[partly] / weights.max()).astype(float))]
    left = room - int(weights[full].sum())
    if weights[partly].sum() <= left:
        return full[:0]
    work = min(4 * 2 ** min(len(partly), 20), MOST_STEPS)
    taken = run(_cheapest_excess, weights[partly], missing[partly], left, work=work)
    cover = np.append(partly[taken], full)
    excess, kept = int(weights[cover].sum()) - room, []
    for item in cover[np.argsort(-missing[cover], kind="stable")].tolist() if excess > 0 else ():
        if weights[item] < excess:
            excess -= int(weights[item])
        else:
            kept.append(item)
    return np.array(kept, np.int64)


@kernel
def _cheapest_excess(weights: Values, costs: Indices, room: int) -> Mask:
    """The cheapest items that weigh more than `room` and cost less than 1, depth first; else none."""
    taken, best = np.zeros(len(costs), np.bool_), np.zeros(len(costs), np.bool_)
    item, cost, least = 0, 0, UNIT - SLACK
    for _ in range(MOST_STEPS + len(costs)):
        if room < 0:
            least, best = cost, taken.copy()
        if room >= 0 and item < len(costs):
            if cost + costs[item] < least:
                taken[item], cost, room = True, cost + costs[item], room - weights[item]
        else:
            item -= 1
            while item >= 0 and not taken[item]:
                item -= 1
            if item < 0:
                break
            taken[item], cost, room = False, cost - costs[item], room + weights[item]
        item += 1
    return best


def _lifted(weights: Values, cover: Indices) -> Indices:
    """An item outside the cover counts h times if it weighs as much as the cover's h heaviest."""
    factors = np.searchsorted(np.cumsum(np.sort(weights[cover])[::-1]), weights, side="right")
    factors[cover] = 1
    return factors
