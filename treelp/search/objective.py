"""The objective as the search sees it: its costs in floats, and the values that solutions can take."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Mask, owners_of
from treelp.core.numbers import Numbers
from treelp.linear.standard_form import StandardForm
from treelp.proof.log import Sum

# The LP's costs are below 2**COST_BITS.
COST_BITS = 20
# A number that is not 0 is at least this large as a float, so that it keeps its sign.
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Objective:
    """A point's value is at least `offset + costs @ point`. The LP has the costs as `floats`, in `unit`s."""

    costs: Numbers
    offset: Fraction = Fraction(0)
    added: Sum | None = None  # the multiples of rows by which it differs from the model's objective

    @classmethod
    def within(
        cls,
        costs: Numbers,
        lower: Floats,
        upper: Floats,
        offset: Fraction = Fraction(0),
        added: Sum | None = None,
    ) -> "Objective":
        """The fixed variables go into the offset, so that a huge cost of theirs hides no other."""
        fixed = lower == upper
        paid = np.flatnonzero(fixed & (lower != 0))
        offset += costs.take(paid).dot(exact_floats(lower[paid]))
        return cls(Numbers(np.where(fixed, 0, costs.scaled), costs.scale), offset, added)

    @cached_property
    def dropped_bits(self) -> int:
        """How many of the costs' bits lie below the LP's unit."""
        return max(self.costs.largest.bit_length() - COST_BITS, 0)

    @cached_property
    def unit(self) -> Fraction:
        return Fraction(1 << self.dropped_bits, self.costs.scale)

    @cached_property
    def floats(self) -> Floats:
        return signed_floats(Numbers(self.costs.scaled, 1 << self.dropped_bits))

    @cached_property
    def _as_floats(self) -> tuple[float, float]:
        return float(self.offset), float(self.unit)

    def float_below(self, value: float) -> float:
        """A float that is at most the true value, and close to it."""
        if math.isinf(value):
            return value
        offset, unit = self._as_floats
        size = abs(offset) + abs(unit * value)
        return offset + unit * value - (2.0**-50 * size + TINY if value or self.offset else 0)

    def true_value(self, value: float) -> Fraction | float:
        return value if math.isinf(value) else self.offset + self.unit * Fraction(value)

    def at_least(self, value: Fraction) -> float:
        """The least float whose true value is no less."""
        return _rounded_up((value - self.offset) / self.unit)

    def at_most(self, value: Fraction | float) -> float:
        return value if isinstance(value, float) else -_rounded_up((self.offset - value) / self.unit)


def _rounded_up(value: Fraction) -> float:
    if value > 10**300:
        return math.inf
    near = float(max(value, Fraction(-(10**300))))
    return near if near >= value else math.nextafter(near, math.inf)


def signed_floats(numbers: Numbers) -> Floats:
    floats = numbers.floats()
    lost = np.flatnonzero((np.abs(floats) < TINY) & (numbers.scaled != 0))
    floats[lost] = np.where(numbers.scaled[lost] > 0, TINY, -TINY)
    return floats


def exact_floats(values: Floats) -> Numbers:
    """The very numbers that these finite floats are, and not the decimals that they print as."""
    if (values == np.rint(values)).all() and np.abs(values).max(initial=0) < 2**62:
        return Numbers(values.astype(np.int64))
    return Numbers.of([Fraction(value) for value in values.tolist()])


class ValueGrid(NamedTuple):
    """Every solution's value is `offset` plus a whole multiple of `step`. The step 0 says nothing."""

    step: Fraction = Fraction(0)
    offset: Fraction = Fraction(0)
    equations: Sum = Sum()  # added to the objective, they leave only integer variables in it

    @classmethod
    def of(cls, form: StandardForm) -> "ValueGrid":
        """A continuous variable with a cost does no harm if an equation states it in integer ones."""
        costly = np.flatnonzero((form.costs.scaled != 0) & ~form.integer).tolist()
        defining = _defining_rows(form, ~form.integer) if costly else {}
        if not all(column in defining for column in costly):
            return cls()
        costs, offset, multipliers = form.costs, Fraction(0), []
        changes = dict[int, Fraction]()
        for column in costly:
            row = form.row(defining[column])
            factor = -costs[column] / row.coefficients[row.columns.index(column)]
            for other, value in zip(row.columns, row.coefficients):
                changes[other] = changes.get(other, 0) + factor * value
            offset -= factor * row.limit
            multipliers.append(factor * row.scale)
        if changes:
            costs = costs.plus(Numbers.of(list(changes.values())).placed(list(changes), form.width))
        if not costs.largest and costly:  # the checker's step would depend on how the sum is written
            return cls()
        rows = np.array([defining[column] for column in costly], np.int64)
        step = Fraction(math.gcd(*costs.scaled.tolist()) or 1, costs.scale)
        return cls(step, offset, Sum.of(rows, Numbers.of(multipliers)))

    def rounded_up(self, value: Fraction) -> Fraction:
        return value + (self.offset - value) % self.step if self.step else value

    def cutoff(self, best: Fraction) -> Fraction:
        """The most that a better solution can cost. A reduced model need not hold the best one."""
        return self.rounded_up(best) - self.step


def _defining_rows(form: StandardForm, continuous: Mask) -> dict[int, int]:
    """By column, an equation in which it is the only continuous variable."""
    cells = np.flatnonzero(continuous[form.columns])
    rows = owners_of(form.starts)[cells]
    alone = form.equation[rows] & (np.bincount(rows, minlength=form.height)[rows] == 1)
    return dict(zip(form.columns[cells[alone]].tolist(), rows[alone].tolist()))
