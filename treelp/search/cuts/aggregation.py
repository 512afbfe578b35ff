"""The sums of rows that are worth rounding: rows of the tableau, and paths through continuous variables.

The first give Gomory's mixed-integer cuts (Gomory 1960). The second start at a row of the model, and cancel
one continuous variable after another (Marchand and Wolsey 2001).
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, owners_of
from treelp.core.kernels.running import Repeated, inner_kernel, kernel
from treelp.proof.log import Lemma
from treelp.search.cuts.candidate import Candidate, Vertex
from treelp.search.cuts.derivation import rounding_lemma
from treelp.search.cuts.flow_covers import choose_flow_cover
from treelp.search.cuts.rounding import (
    INSIDE,
    LOWER,
    NEAREST,
    UPPER,
    ZERO,
    SparseVector,
    VariableBounds,
    Workspace,
    add,
    add_row,
    clear,
    distance,
    try_rounding,
)
from treelp.search.domain import Box
from treelp.search.exact_rows import ExactRows
from treelp.search.lp import LpRelaxation

LEAST_EFFICACY = 1e-4
LONGEST_PATH = 6
MOST_STARTS, MOST_TABLEAU_ROWS = 1000, 100
# A row is used only if the point is this near to it.
MOST_SLACK = 0.1
# Multipliers are taken for fractions if their common denominator is at most this; else they get so many bits.
LARGEST_DENOMINATOR, MULTIPLIER_BITS = 1e7, 44


class Found(NamedTuple):
    """A cut in floats, and the choices that derive it."""

    efficacy: float
    columns: Indices
    values: Floats
    rows: Indices
    multipliers: Floats  # whole numbers, over `denominator`
    denominator: float
    divisor: float
    at_upper: Indices  # the columns that are measured from their upper bounds


class RoundingCuts:
    def __init__(self, exact_rows: ExactRows) -> None:
        self._exact_rows, self._search = exact_rows, Repeated(_search)

    def separate(self, lp: LpRelaxation, vertex: Vertex, longest: int) -> Iterator[Candidate]:
        """The cuts with at most `longest` terms."""
        height, width = len(vertex.slack), len(vertex.point)
        bounds = _variable_bounds(vertex)
        workspace = Workspace(
            SparseVector.of(height), SparseVector.of(width), SparseVector.of(width), np.full(width, NEAREST)
        )
        lengths = np.diff(vertex.rows.starts)
        for rows, weights, longest_path in (*_row_starts(vertex), *_tableau_rows(lp, vertex)):
            work = 100 * longest_path * int(lengths[rows].sum())
            found = self._search(vertex, bounds, workspace, rows, weights, longest_path, longest, work=work)
            if found.efficacy > LEAST_EFFICACY:
                yield Candidate(
                    found.columns, found.values, found.efficacy, partial(self._lemma, vertex, found)
                )

    def _lemma(self, vertex: Vertex, found: Found) -> Lemma | None:
        return rounding_lemma(
            {number: self._exact_rows[number] for number in vertex.rows.numbers[found.rows].tolist()},
            [int(value) for value in found.multipliers.tolist()],
            Fraction(found.divisor * found.denominator),
            set(found.at_upper.tolist()),
            Box(vertex.lower, vertex.upper),
            vertex.integer,
            is_noisy=found.denominator >= 2**MULTIPLIER_BITS,
        )


def _row_starts(vertex: Vertex) -> Iterator[tuple[Indices, Floats, int]]:
    free = vertex.lower < vertex.upper
    inside = (vertex.point > vertex.lower + INSIDE) & (vertex.point < vertex.upper - INSIDE)
    promising = vertex.rows_with(vertex.fractional | (free & inside & ~vertex.integer))
    nearness = vertex.slack / vertex.norm
    rows = np.flatnonzero(promising & ~vertex.is_cut & (nearness <= MOST_SLACK))
    for row in rows[np.argsort(nearness[rows].round(6), kind="stable")[:MOST_STARTS]]:
        yield np.array([row]), np.ones(1), LONGEST_PATH


def _tableau_rows(lp: LpRelaxation, vertex: Vertex) -> Iterator[tuple[Indices, Floats, int]]:
    basic = lp.basic_columns()
    places = np.flatnonzero((basic >= 0) & vertex.fractional[np.maximum(basic, 0)])
    off_half = np.abs(vertex.point[basic[places]] % 1 - 0.5)
    for place in places[np.argsort(off_half, kind="stable")[:MOST_TABLEAU_ROWS]].tolist():
        multipliers = lp.tableau_multipliers(place)
        rows = np.flatnonzero(np.abs(multipliers) * vertex.norm > 1e-11)
        yield rows, multipliers[rows], 1


def _variable_bounds(vertex: Vertex) -> VariableBounds:
    rows, width = vertex.rows, len(vertex.point)
    shape = (2, width)
    bounds = VariableBounds(
        np.full(shape, -1), np.ones(shape), np.full(shape, np.inf), np.zeros(shape, np.int64)
    )
    owners = owners_of(rows.starts)
    own = np.flatnonzero((np.diff(rows.starts) == 2)[owners] & ~vertex.integer[rows.columns])
    other = 2 * rows.starts[owners[own]] + 1 - own
    kept = vertex.integer[rows.columns[other]] & (np.abs(rows.values[own]) > ZERO)
    own, other = own[kept], other[kept]
    distances = vertex.slack[owners[own]] / np.abs(rows.values[own])
    order = np.argsort(-distances, kind="stable")  # the nearest is written last
    own, other, distances = own[order], other[order], distances[order]
    for side, sign in ((LOWER, -1), (UPPER, 1)):
        used = (sign * rows.values[own] > 0) | rows.equation[owners[own]]
        place = side, rows.columns[own[used]]
        for array, values in zip(bounds, (owners[own], rows.values[own], distances, other)):
            array[place] = values[used]
    return bounds


@kernel
def _search(
    vertex: Vertex,
    bounds: VariableBounds,
    work: Workspace,
    first_rows: Indices,
    first_weights: Floats,
    longest_path: int,
    longest_cut: int,
) -> Found:
    """The best cut of a sum of rows. While there is none, the sum gets another row."""
    count = len(first_rows)
    rows, weights = np.empty(count + longest_path, np.int64), np.empty(count + longest_path)
    for at in range(count):
        rows[at], weights[at] = first_rows[at], first_weights[at]
    best = _found(work, 0.0, 1.0, rows[:0].copy())
    for _ in range(longest_path):
        for attempt in range(4 if longest_path > 1 else 2):
            _load(vertex, work, rows[:count], weights[:count], -1.0 if attempt % 2 else 1.0)
            if attempt >= 2 and not choose_flow_cover(vertex, bounds, work):
                continue
            efficacy, divisor, at_upper = try_rounding(vertex, bounds, work)
            if (
                efficacy > max(best.efficacy * (1 + 1e-6), LEAST_EFFICACY)
                and _length(work.cut) <= longest_cut
            ):
                best = _found(work, efficacy, divisor, at_upper)
        if best.efficacy > 0 or longest_path == 1:
            break
        _load(vertex, work, rows[:count], weights[:count], 1.0)
        rows[count], weights[count] = _next_row(vertex, bounds, work)
        if rows[count] < 0:
            break
        count += 1
    return best


@inner_kernel
def _load(vertex: Vertex, work: Workspace, rows: Indices, weights: Floats, sign: float) -> None:
    clear(work.weights)
    clear(work.total)
    for at in range(len(rows)):
        add(work.weights, rows[at], sign * weights[at])
        add_row(vertex, work.total, rows[at], sign * weights[at])


@inner_kernel
def _next_row(vertex: Vertex, bounds: VariableBounds, work: Workspace) -> tuple[int, float]:
    """The row, with its weight, that cancels the continuous variable which is furthest from its bounds."""
    best, best_weight, furthest, cells = -1, 0.0, INSIDE, vertex.by_column
    for at in range(work.total.size[0]):
        column = work.total.members[at]
        value = work.total.values[column]
        away = min(distance(vertex, bounds, LOWER, column), distance(vertex, bounds, UPPER, column))
        if vertex.integer[column] or abs(value) <= ZERO or away <= furthest:
            continue
        least = MOST_SLACK
        for cell in range(cells.starts[column], cells.starts[column + 1]):
            row = cells.rows[cell]
            if (
                work.weights.is_member[row]
                or vertex.is_cut[row]
                or abs(cells.values[cell]) < 1e-4 * abs(value)
            ):
                continue
            length = vertex.rows.starts[row + 1] - vertex.rows.starts[row]
            price = (
                vertex.slack[row] / vertex.norm[row]
                + 1e-7 * length
                + (0 if vertex.rows.equation[row] else 1e-4)
            )
            if price < least:
                best, best_weight, furthest, least = row, -value / cells.values[cell], away, price
    return best, best_weight


@inner_kernel
def _negligible(cut: SparseVector) -> float:
    largest = 0.0
    for at in range(cut.size[0]):
        largest = max(largest, abs(cut.values[cut.members[at]]))
    return ZERO * largest


@inner_kernel
def _length(cut: SparseVector) -> int:
    length, negligible = 0, _negligible(cut)
    for at in range(cut.size[0]):
        length += abs(cut.values[cut.members[at]]) > negligible
    return length


@kernel
def _found(work: Workspace, efficacy: float, divisor: float, at_upper: Indices) -> Found:
    length, count = (_length(work.cut), work.weights.size[0]) if efficacy else (0, 0)
    columns, values, negligible = np.empty(length, np.int64), np.empty(length), _negligible(work.cut)
    for column in work.cut.members[: work.cut.size[0] if efficacy else 0]:
        if abs(work.cut.values[column]) > negligible:
            length -= 1
            columns[length], values[length] = column, work.cut.values[column]
    rows, multipliers = work.weights.members[:count].copy(), np.empty(count)
    for at in range(count):
        multipliers[at] = work.weights.values[rows[at]]
    denominator = _common_denominator(multipliers)
    for at in range(count):
        multipliers[at] = np.rint(multipliers[at] * denominator)
    return Found(efficacy, columns, values, rows, multipliers, denominator, divisor, at_upper)


@inner_kernel
def _common_denominator(values: Floats) -> float:
    """By continued fractions. Where the multipliers are simple fractions, the exact cut has short numbers."""
    common, smallest = 1.0, 1.0
    for value in values:
        smallest = min(smallest, max(abs(value), 1e-6))
    for value in values:
        multiple = value * common
        rest, earlier, denominator = multiple, 0.0, 1.0
        while abs(multiple * denominator - np.rint(multiple * denominator)) > 1e-11 * abs(
            multiple * denominator
        ):
            if abs(denominator * common) > LARGEST_DENOMINATOR or abs(rest - np.rint(rest)) < 1e-12:
                return 2.0 ** (MULTIPLIER_BITS - np.floor(np.log2(smallest)))
            rest = 1 / (rest - np.rint(rest))
            earlier, denominator = denominator, np.rint(rest) * denominator + earlier
        common *= abs(denominator)
    return common
