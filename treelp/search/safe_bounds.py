"""Lower bounds that rounding cannot spoil.

Any multipliers of the right sign give a valid Lagrangian bound over the box of the variables. HiGHS's
duals are rounded to a binary grid, and that bound is then worked out in integers. Where rows or bounds are
not whole, it is worked out in floats, less the most that rounding can add (Neumaier and Shcherbina 2004).
"""

import math
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.numbers import Numbers
from treelp.search.rows import Rows

# The LP's costs are below 2**COST_BITS; finer digits are kept to 2**-FINE_BITS of its unit.
COST_BITS, FINE_BITS = 20, 40
EPSILON = 2.0**-52
# Bounds of variables up to this size can be multiplied out in integers.
LARGEST_LIMIT = 2**53


class Costs(NamedTuple):
    """Exact costs, as the LP sees them. `fine` is rounded down."""

    floats: Floats
    fine: Indices
    unit: Fraction  # the true worth of 1 in `floats`
    offset: Fraction = Fraction(0)  # what every point costs besides

    @classmethod
    def of(cls, costs: Numbers, offset: Fraction = Fraction(0)) -> "Costs":
        shift = max(costs.largest.bit_length() - COST_BITS, 0)
        fine = (
            (costs.exact_array(costs.largest << max(shift, FINE_BITS) | 1 << shift) << FINE_BITS) >> shift
        ).astype(np.int64)
        return cls(fine / 2.0**FINE_BITS, fine, Fraction(1 << shift, costs.scale), offset)


class Bound(NamedTuple):
    """Every point of the box that meets the rows costs at least `value`.

    Each unit that variable j lies off its cheaper bound adds `abs(reduced[j]) * step`, and each unit of slack
    in row i adds `abs(multipliers[i]) * step`.
    """

    value: Fraction
    reduced: Indices
    step: Fraction
    multipliers: Indices
    # False if a variable has no bound on its cheaper side. HiGHS's word that it costs nothing is then taken.
    safe: bool = True

    def reach(self, cutoff: Fraction, columns: Indices) -> Indices:
        """How far these whole variables can lie off their cheaper bounds at a cost of at most `cutoff`."""
        return max(self._room(cutoff), 0) // np.abs(self.reduced[columns])

    def must_be_tight(self, cutoff: Fraction) -> Mask:
        """The rows that have no slack in any such solution, provided that a slack is whole."""
        return np.abs(self.multipliers) > self._room(cutoff)

    def _room(self, cutoff: Fraction) -> int:
        return max(min((cutoff - self.value) // self.step, 2**62), -1)


def is_plain_box(lower: Floats, upper: Floats) -> bool:
    """Whether all bounds are whole and finite."""
    within = lower.min(initial=0) > -LARGEST_LIMIT and upper.max(initial=0) < LARGEST_LIMIT
    return bool(within and (lower == np.rint(lower)).all() and (upper == np.rint(upper)).all())


def in_integers(costs: Costs, rows: Rows, duals: Floats, lower: Floats, upper: Floats) -> Bound:
    """For whole rows and a plain box. The duals have the right signs."""
    used = np.flatnonzero(duals)
    matrix, duals = rows.matrix[used], duals[used]
    reach = float(np.abs(duals).sum()) * float(np.abs(matrix.data).max(initial=1))
    bits = min(FINE_BITS, 61 - int(reach + len(used)).bit_length())  # so that no column's sum overflows
    if bits < 0:
        return in_integers(costs, rows, np.zeros(rows.height), lower, upper)
    multiplier = np.rint(duals * 2.0**bits).astype(np.int64)
    reduced = (costs.fine >> (FINE_BITS - bits)) - multiplier @ matrix
    corner = np.where(reduced < 0, upper, lower)
    away = np.flatnonzero(corner)
    total = _dot(reduced[away], corner[away].astype(np.int64)) + _dot(multiplier, rows.limit[used])
    total += sum(lower[lower < 0].astype(np.int64).tolist())  # a cost rounded down flatters a negative value
    step = costs.unit / 2**bits
    multipliers = np.zeros(rows.height, np.int64)
    multipliers[used] = multiplier
    return Bound(total * step + costs.offset, reduced, step, multipliers)


def _dot(first: Indices, second: Indices) -> int:
    return sum(map(mul, first.tolist(), second.tolist()))


def in_floats(costs: Costs, rows: Rows, duals: Floats, lower: Floats, upper: Floats) -> Bound:
    """For any rows and bounds. The duals have the right signs."""
    used = np.flatnonzero(duals)
    matrix, limit, multiplier = rows.matrix[used], rows.limit[used], duals[used]
    reduced = costs.floats - multiplier @ matrix
    terms = np.bincount(matrix.indices, minlength=len(reduced))
    error = (terms + 3) * EPSILON * (np.abs(costs.floats) + np.abs(multiplier) @ abs(matrix))
    error += 2.0**-FINE_BITS * (costs.floats != 0) + 2.0**-FINE_BITS * (lower < 0)
    with np.errstate(invalid="ignore"):
        ends = [(reduced + sign * error) * side for sign in (-1, 1) for side in (lower, upper)]
    least = np.where(np.isnan(ends), 0, ends).min(axis=0)
    unbounded = np.isinf(least)
    parts = np.concatenate([least[~unbounded], multiplier * limit])
    nearest = np.clip(0, lower[unbounded], upper[unbounded])
    total = math.fsum(parts) - 4 * EPSILON * float(np.abs(parts).sum()) + float(reduced[unbounded] @ nearest)
    sure = np.where(unbounded, 0, np.sign(reduced) * np.maximum(np.abs(reduced) - error, 0))
    step = 2.0 ** (math.frexp(max(np.abs(sure).max(initial=0), np.abs(duals).max(initial=0), 1))[1] - 60)
    whole = [np.trunc(values / step).astype(np.int64) for values in (sure, duals)]
    value = Fraction(total) * costs.unit + costs.offset
    return Bound(value, whole[0], Fraction(step) * costs.unit, whole[1], not unbounded.any())
