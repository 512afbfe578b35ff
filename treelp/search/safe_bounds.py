"""Lower bounds that rounding cannot spoil.

Any multipliers of the right sign give a valid Lagrangian bound over the box of the variables. HiGHS's
duals are rounded to a binary grid, and that bound is then worked out in integers.
"""

from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.numbers import Numbers
from treelp.search.rows import Rows

# The LP's costs are below 2**COST_BITS; finer digits are kept to 2**-FINE_BITS of its unit.
COST_BITS, FINE_BITS = 20, 40


class Costs(NamedTuple):
    """Exact costs, as the LP sees them. `fine` is rounded down, which is safe as no variable is negative."""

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

    Moving variable j off its cheaper bound adds `abs(reduced[j]) * step`, and each unit of slack in row i
    adds `abs(multipliers[i]) * step`.
    """

    value: Fraction
    reduced: Indices
    step: Fraction
    multipliers: Indices

    def cannot_move(self, cutoff: Fraction) -> Mask:
        """The variables that are at their cheaper bound in every solution that costs at most `cutoff`."""
        return np.abs(self.reduced) > self._room(cutoff)

    def must_be_tight(self, cutoff: Fraction) -> Mask:
        """The rows that have no slack in any such solution. A slack is whole, as all coefficients are."""
        return np.abs(self.multipliers) > self._room(cutoff)

    def _room(self, cutoff: Fraction) -> int:
        return max(min((cutoff - self.value) // self.step, 2**62), -1)


def safe_bound(
    costs: Costs, rows: Rows, equation: Mask, duals: Floats, lower: Indices, upper: Indices
) -> Bound:
    duals = np.nan_to_num(np.where(equation, duals, np.minimum(duals, 0)), posinf=0, neginf=0)
    used = np.flatnonzero(duals)
    matrix, duals = rows.matrix[used], duals[used]
    reach = float(np.abs(duals).sum()) * float(np.abs(matrix.data).max(initial=1))
    bits = min(FINE_BITS, 61 - int(reach + len(used)).bit_length())  # so that no column's sum overflows
    if bits < 0:
        return safe_bound(costs, rows, equation, np.zeros(rows.height), lower, upper)
    multiplier = np.rint(duals * 2.0**bits).astype(np.int64)
    reduced = (costs.fine >> (FINE_BITS - bits)) - multiplier @ matrix
    at_one = np.where(reduced < 0, upper, lower) == 1
    total = sum(reduced[at_one].tolist()) + sum(map(mul, multiplier.tolist(), rows.limit[used].tolist()))
    step = costs.unit / 2**bits
    multipliers = np.zeros(rows.height, np.int64)
    multipliers[used] = multiplier
    return Bound(total * step + costs.offset, reduced, step, multipliers)
