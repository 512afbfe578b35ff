"""A model as one flat minimum with exact data, whose rows say <= or ==."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Indices, Mask, owners_of, run_sums, starts_of
from treelp.core.numbers import Numbers
from treelp.linear.container import Model


class ExactRow(NamedTuple):
    """`coefficients @ x[columns] <= limit`, or `==`. The coefficients and the limit are over `scale`."""

    columns: list[int]
    coefficients: list[int]
    limit: int
    scale: int = 1
    equation: bool = False

    @classmethod
    def of(
        cls, columns: Indices, coefficients: Numbers, limit: Fraction, equation: bool = False
    ) -> "ExactRow":
        """In lowest terms."""
        scale = math.lcm(coefficients.scale, limit.denominator)
        factor = scale // coefficients.scale
        values = [value * factor for value in coefficients.scaled.tolist()]
        right = int(limit * scale)
        common = math.gcd(scale, right, *values)
        if common > 1:
            values = [value // common for value in values]
        return cls(columns.tolist(), values, right // common, scale // common, equation)


@dataclass(frozen=True, eq=False)
class StandardForm:
    """A maximum is negated, and so is each row with >=. Columns and rows keep their numbers.

    The rows are in compressed sparse form. An infinite `lower` stands for minus infinity.
    """

    costs: Numbers
    lower: Numbers
    upper: Numbers
    integer: Mask
    starts: Indices
    columns: Indices
    coefficients: Numbers
    limits: Numbers
    equation: Mask
    negated: Mask  # the rows that said >=
    sign: int  # -1 for a maximum

    @classmethod
    def of(cls, model: Model) -> "StandardForm":
        variables, rows = list(model.variables.values()), list(model.rows.values())
        widths, heights = ([len(block.index) for block in blocks] for blocks in (variables, rows))
        senses = np.repeat([block.sense for block in rows], heights).astype(str)
        nothing = np.zeros(0, np.int64)
        starts = starts_of(np.concatenate([nothing, *(np.diff(block.starts) for block in rows)]))
        negated = senses == ">="
        return cls(
            costs=-model.costs() if model.maximize else model.costs(),
            lower=Numbers.join([block.lower for block in variables]),
            upper=Numbers.join([block.upper for block in variables]),
            integer=np.repeat([block.integer for block in variables], widths).astype(bool),
            starts=starts,
            columns=np.concatenate([nothing, *(block.columns for block in rows)]),
            coefficients=_negated(Numbers.join([b.coefficients for b in rows]), negated[owners_of(starts)]),
            limits=_negated(Numbers.join([block.right_side for block in rows]), negated),
            equation=senses == "==",
            negated=negated,
            sign=-1 if model.maximize else 1,
        )

    @property
    def width(self) -> int:
        return len(self.costs)

    @property
    def height(self) -> int:
        return len(self.limits)

    def row(self, number: int, among: Mask | None = None) -> ExactRow:
        """With `among`, the terms of the other columns are left out."""
        cells = np.arange(self.starts[number], self.starts[number + 1])
        if among is not None:
            cells = cells[among[self.columns[cells]]]
        coefficients = self.coefficients.take(cells)
        return ExactRow.of(
            self.columns[cells], coefficients, self.limits[number], bool(self.equation[number])
        )

    def slacks(self, point: Numbers) -> Numbers:
        """Each row's limit less its left side."""
        terms = self.coefficients.times(point.take(self.columns))
        sums = run_sums(terms.exact_array(terms.largest * len(terms)), self.starts)
        return self.limits.plus(-Numbers(sums, terms.scale))

    def admits(self, point: Numbers) -> bool:
        """Whether the point meets the bounds and the rows."""
        if (self.lower.exceeds(point) & ~self.lower.infinite).any() or point.exceeds(self.upper).any():
            return False
        slacks = self.slacks(point).scaled
        return not ((slacks < 0) | (self.equation & (slacks != 0))).any()

    @cached_property
    def rows(self) -> list[ExactRow]:
        return [self.row(number) for number in range(self.height)]


def _negated(numbers: Numbers, where: Mask) -> Numbers:
    return Numbers(np.where(where, -numbers.scaled, numbers.scaled), numbers.scale)
