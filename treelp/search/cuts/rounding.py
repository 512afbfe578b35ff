"""Trying a sum of rows for a mixed-integer rounding cut, in floats (Marchand and Wolsey 2001).

The steps are theirs: measure each continuous variable from a bound, which may be a variable bound; measure
each integer variable from one of its bounds; try divisors; and try the other bounds. Nothing here has to be
right, since `derivation` takes only the choices.
"""

from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.kernels.running import inner_kernel, kernel
from treelp.search.cuts.candidate import Vertex

LOWER, UPPER = 0, 1
NEAREST = -1
ZERO, INSIDE = 1e-9, 1e-6
MOST_DIVISORS = 8
# The fractional part of the right side must lie between these.
LEAST_PART, MOST_PART = 1e-3, 1 - 1e-6


class SparseVector(NamedTuple):
    values: Floats
    is_member: Mask
    members: Indices
    size: Indices  # a single number

    @classmethod
    def of(cls, length: int) -> "SparseVector":
        return cls(
            np.zeros(length), np.zeros(length, bool), np.zeros(length, np.int64), np.zeros(1, np.int64)
        )


class VariableBounds(NamedTuple):
    """By side and column: the row of two terms that bounds it most tightly at the point, or -1."""

    row: Indices
    coefficient: Floats  # the column's own
    distance: Floats
    switch: Indices  # the cell of the row's integer variable


class Workspace(NamedTuple):
    weights: SparseVector  # of the rows
    total: SparseVector  # their sum, by column
    cut: SparseVector
    side: Indices  # by column: the bound from which it is to be measured, or NEAREST


class Terms(NamedTuple):
    """An equation in distances and slacks. A slack's variable is -1 less its row."""

    variable: Indices
    at_upper: Mask
    coefficient: Floats
    level: Floats  # at the point
    span: Floats  # the most that it can be
    whole: Mask
    norm: Floats


@inner_kernel
def add(vector: SparseVector, index: int, value: float) -> None:
    if not vector.is_member[index]:
        vector.is_member[index] = True
        vector.members[vector.size[0]] = index
        vector.size[0] += 1
    vector.values[index] += value


@inner_kernel
def clear(vector: SparseVector) -> None:
    for at in range(vector.size[0]):
        vector.values[vector.members[at]] = 0.0
        vector.is_member[vector.members[at]] = False
    vector.size[0] = 0


@inner_kernel
def add_row(vertex: Vertex, total: SparseVector, row: int, weight: float) -> None:
    for cell in range(vertex.rows.starts[row], vertex.rows.starts[row + 1]):
        add(total, vertex.rows.columns[cell], weight * vertex.rows.values[cell])


@inner_kernel
def distance(vertex: Vertex, bounds: VariableBounds, side: int, column: int) -> float:
    """From the nearest bound on this side, variable or not."""
    level = vertex.point[column]
    plain = level - vertex.lower[column] if side == LOWER else vertex.upper[column] - level
    return min(plain, bounds.distance[side, column])


@kernel
def try_rounding(vertex: Vertex, bounds: VariableBounds, work: Workspace) -> tuple[float, float, Indices]:
    """Round `work.weights`, whose sum is `work.total`. Variable bounds join both; `work.cut` is set.

    Returns its efficacy, the divisor, and the columns that are measured from their upper bounds.
    """
    _substitute(vertex, bounds, work)
    terms, right = _terms(vertex, work)
    divisor, score = _best_divisor(terms, right)
    if score <= 0:
        return 0.0, 1.0, np.empty(0, np.int64)
    for at in range(len(terms.variable)):
        if terms.whole[at] and terms.level[at] > INSIDE and terms.span[at] < np.inf:
            other_right = _flip(terms, at, right)
            other_score = _score(terms, other_right, divisor)
            if other_score > score * (1 + 1e-6):
                right, score = other_right, other_score
            else:
                _flip(terms, at, other_right)
    at_upper, count = np.empty(len(terms.variable), np.int64), 0
    for at in range(len(terms.variable)):
        if terms.at_upper[at]:
            at_upper[count] = terms.variable[at]
            count += 1
    return _write_cut(vertex, terms, right, divisor, work.cut), divisor, at_upper[:count]


@inner_kernel
def _substitute(vertex: Vertex, bounds: VariableBounds, work: Workspace) -> None:
    """Choose each continuous variable's bound. A variable bound is a row, which then cancels it."""
    for at in range(work.total.size[0]):
        column = work.total.members[at]
        value = work.total.values[column]
        if vertex.integer[column] or abs(value) <= ZERO:
            continue
        side = work.side[column]
        if side == NEAREST:
            lead = distance(vertex, bounds, UPPER, column) - distance(vertex, bounds, LOWER, column)
            side = LOWER if lead > INSIDE or (lead >= -INSIDE and value > 0) else UPPER
            work.side[column] = side
        row = bounds.row[side, column]
        if row >= 0 and bounds.distance[side, column] <= distance(vertex, bounds, side, column) + INSIDE:
            weight = -value / bounds.coefficient[side, column]
            add(work.weights, row, weight)
            add_row(vertex, work.total, row, weight)
            work.total.values[column] = 0.0


@kernel
def _terms(vertex: Vertex, work: Workspace) -> tuple[Terms, float]:
    """With the right side, which is not a number if a variable has no bound at all."""
    most = work.total.size[0] + work.weights.size[0]
    index, at_upper, whole = np.empty(most, np.int64), np.zeros(most, np.bool_), np.empty(most, np.bool_)
    coefficient, level, span, norm = np.empty(most), np.empty(most), np.empty(most), np.ones(most)
    count, right = 0, 0.0
    for at in range(work.total.size[0]):
        column = work.total.members[at]
        value, lower, upper = work.total.values[column], vertex.lower[column], vertex.upper[column]
        side, work.side[column] = work.side[column], NEAREST
        if abs(value) <= ZERO:
            continue
        if side == NEAREST:
            lead = (
                (upper - vertex.point[column]) - (vertex.point[column] - lower) if lower > -np.inf else -1.0
            )
            side = LOWER if lead > INSIDE or (lead >= -INSIDE and value < 0) else UPPER
        from_upper = lower == -np.inf or (side == UPPER and upper < np.inf)
        bound, sign = (upper, -1.0) if from_upper else (lower, 1.0)
        right = right - value * bound if bound < np.inf else np.nan
        if lower < upper:
            index[count], at_upper[count], whole[count] = column, from_upper, vertex.integer[column]
            coefficient[count], span[count] = sign * value, upper - lower
            level[count] = sign * (vertex.point[column] - bound)
            count += 1
    for at in range(work.weights.size[0]):
        row = work.weights.members[at]
        right += work.weights.values[row] * vertex.rows.limit[row]
        if not vertex.rows.equation[row]:
            index[count], whole[count], norm[count] = -1 - row, vertex.whole_slack[row], vertex.norm[row]
            coefficient[count], level[count], span[count] = (
                work.weights.values[row],
                vertex.slack[row],
                np.inf,
            )
            count += 1
    parts = index[:count], at_upper[:count], coefficient[:count], level[:count], span[:count]
    return Terms(*parts, whole[:count], norm[:count]), right


@kernel
def _best_divisor(terms: Terms, right: float) -> tuple[float, float]:
    """Of the coefficients of integer variables that are off their lower bounds, and halves of the best."""
    divisors, count, largest = np.ones(MOST_DIVISORS + 2), 1, 0.0
    for wanted in (True, False):  # first those that are fractional
        for at in range(len(terms.variable)):
            size, inside = abs(terms.coefficient[at]), terms.level[at] > INSIDE
            if not terms.whole[at] or inside != wanted or not (inside or terms.at_upper[at]) or size < INSIDE:
                continue
            largest = max(largest, size)
            is_new = count <= MOST_DIVISORS
            for earlier in range(count):
                is_new = is_new and abs(divisors[earlier] - size) > INSIDE * size
            if is_new:
                divisors[count] = size
                count += 1
    divisors[count] = largest + 1
    best, best_score = 1.0, 0.0
    for divisor in divisors[: count + 1]:
        score = _score(terms, right, divisor)
        if score > best_score * (1 + 1e-6):
            best, best_score = divisor, score
    for divisor in (best / 2, best / 4, best / 8):
        score = _score(terms, right, divisor) if best_score > 0 else 0.0
        if score > best_score * (1 + 1e-6):
            best, best_score = divisor, score
    return best, best_score


@inner_kernel
def _flip(terms: Terms, at: int, right: float) -> float:
    """Measure a variable from its other bound. Returns the new right side."""
    right -= terms.coefficient[at] * terms.span[at]
    terms.coefficient[at] = -terms.coefficient[at]
    terms.level[at] = terms.span[at] - terms.level[at]
    terms.at_upper[at] = not terms.at_upper[at]
    return right


@inner_kernel
def _rounded(terms: Terms, at: int, divisor: float, part: float) -> float:
    value = terms.coefficient[at] / divisor
    if not terms.whole[at]:
        return min(value, 0.0)
    whole = np.floor(value)
    return whole * (1 - part) + max(value - whole - part, 0.0)


@inner_kernel
def _score(terms: Terms, right: float, divisor: float) -> float:
    """The cut's efficacy, as if each term were a variable of its own."""
    if not abs(right) < 1e9 * divisor:
        return 0.0
    whole = np.floor(right / divisor)
    part = right / divisor - whole
    if not LEAST_PART <= part <= MOST_PART:
        return 0.0
    violation, squares = -whole * (1 - part), 1e-30
    for at in range(len(terms.variable)):
        value = _rounded(terms, at, divisor, part)
        violation += value * terms.level[at]
        if terms.level[at] > INSIDE or value < 0:
            squares += (value * terms.norm[at]) ** 2
    return violation / np.sqrt(squares) if violation > INSIDE * (1 - part) else 0.0


@inner_kernel
def _write_cut(vertex: Vertex, terms: Terms, right: float, divisor: float, cut: SparseVector) -> float:
    """In the model's own variables. Returns its efficacy."""
    clear(cut)
    whole = np.floor(right / divisor)
    part = right / divisor - whole
    violation = -whole * (1 - part)
    for at in range(len(terms.variable)):
        value = _rounded(terms, at, divisor, part)
        violation += value * terms.level[at]
        if value != 0 and terms.variable[at] < 0:
            add_row(vertex, cut, -1 - terms.variable[at], -value)
        elif value != 0:
            add(cut, terms.variable[at], -value if terms.at_upper[at] else value)
    squares = 1e-30
    for at in range(cut.size[0]):
        column = cut.members[at]
        if vertex.lower[column] == vertex.upper[column]:
            cut.values[column] = 0.0
        squares += cut.values[column] ** 2
    return violation / np.sqrt(squares)
