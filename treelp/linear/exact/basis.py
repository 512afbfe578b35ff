"""An LP in exact numbers, and the point and the prices that belong to a basis.

Each row has a variable too, numbered on from the columns. Its value is the row's left side, before the
division by the row's scale, and its bounds come from the row's limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from treelp.core.arrays import Mask
from treelp.core.numbers import Numbers
from treelp.linear.exact.system import Equation, SingularError, solution_of
from treelp.linear.standard_form import ExactRow, StandardForm

if TYPE_CHECKING:
    from flint import fmpq


class Basis(NamedTuple):
    """A variable that is not basic rests at a bound, or at 0 if it has none."""

    basic: Mask
    at_upper: Mask  # decides only where there are two bounds


@dataclass(frozen=True, eq=False)
class ExactLp:
    """A minimum. An infinite `column_lower` stands for minus infinity."""

    column_costs: Numbers
    column_lower: Numbers
    column_upper: Numbers
    rows: Sequence[ExactRow]

    @classmethod
    def of(cls, form: StandardForm) -> "ExactLp":
        return cls(form.costs, form.lower, form.upper, form.rows)

    @property
    def width(self) -> int:
        return len(self.column_costs)

    @cached_property
    def costs(self) -> Numbers:
        return Numbers.join([self.column_costs, Numbers(np.zeros(len(self.rows), np.int64))])

    @cached_property
    def lower(self) -> Numbers:
        limits = [row.limit if row.equation else 0 for row in self.rows]
        infinite = np.array([not row.equation for row in self.rows], bool)
        return Numbers.join([self.column_lower, Numbers(limits, 1, infinite)])

    @cached_property
    def upper(self) -> Numbers:
        return Numbers.join([self.column_upper, Numbers([row.limit for row in self.rows])])

    def slack_basis(self) -> Basis:
        is_row = np.arange(len(self.costs)) >= self.width
        return Basis(is_row, np.zeros(len(is_row), bool))

    def rests_at_upper(self, basis: Basis) -> Mask:
        return (basis.at_upper | self.lower.infinite) & ~self.upper.infinite

    def resting_values(self, basis: Basis) -> Numbers:
        """Of the variables that are not basic, with 0 for the others."""
        at_upper = self.rests_at_upper(basis)
        return _where(~basis.basic & ~at_upper, self.lower).plus(_where(~basis.basic & at_upper, self.upper))

    def values(self, basic: Mask, resting: Numbers) -> Numbers:
        """Of all variables, given those that are not basic."""
        is_basic, known = basic.tolist(), resting.scaled.tolist()
        equations = []
        for own, row in enumerate(self.rows, self.width):
            if not is_basic[own]:
                terms = {at: value for at, value in zip(row.columns, row.coefficients) if is_basic[at]}
                equations.append(Equation(terms, known[own] - _left_side(row, known)))
        found, denominator = _solved(equations, sum(is_basic[: self.width]))
        point = [found.get(at, value * denominator) for at, value in enumerate(known[: self.width])]
        return Numbers(point + [_left_side(row, point) for row in self.rows], resting.scale * denominator)

    def prices(self, basic: Mask, costs: Numbers) -> Numbers:
        """The reduced costs: the costs, plus those multiples of the rows that clear the basic variables."""
        given, is_basic = costs.scaled.tolist(), basic.tolist()
        terms: dict[int, dict[int, int]] = {at: {} for at in range(self.width) if is_basic[at]}
        right = {at: -given[at] for at in terms}
        for own, row in enumerate(self.rows, self.width):
            for at, value in zip(row.columns, row.coefficients):
                if is_basic[at] and is_basic[own]:
                    right[at] -= given[own] * value
                elif is_basic[at]:
                    terms[at][own] = value
        equations = [Equation(terms[at], right[at]) for at in terms]
        found, denominator = _solved(equations, is_basic[self.width :].count(False))
        reduced = [cost * denominator for cost in given]
        for own, row in enumerate(self.rows, self.width):
            multiplier = found.get(own, reduced[own])
            if multiplier:
                reduced[own] -= multiplier
                for at, value in zip(row.columns, row.coefficients):
                    reduced[at] += multiplier * value
        return Numbers(reduced, costs.scale * denominator)

    def multipliers(self, costs: Numbers, prices: Numbers) -> Numbers:
        """The multiples of the rows that lead from the costs to these prices."""
        own = slice(self.width, None)
        return costs[own].plus(-prices[own]).times(Numbers([row.scale for row in self.rows]))

    def outside(self, values: Numbers) -> tuple[Mask, Mask]:
        """The variables below their lower bounds, and those above their upper ones."""
        return self.lower.exceeds(values) & ~self.lower.infinite, values.exceeds(self.upper)

    def improving(self, basis: Basis, prices: Numbers) -> Mask:
        """The variables that would lower the cost by leaving their bounds."""
        at_upper = self.rests_at_upper(basis)
        free = self.lower.infinite & self.upper.infinite
        movable = self.upper.exceeds(self.lower) | self.lower.infinite | self.upper.infinite
        return movable & (((prices.scaled < 0) & ~at_upper) | ((prices.scaled > 0) & (at_upper | free)))


def _where(mask: Mask, numbers: Numbers) -> Numbers:
    return Numbers(np.where(mask, numbers.scaled, 0), numbers.scale)


def _left_side(row: ExactRow, point: Sequence[int]) -> int:
    return sum(map(mul, row.coefficients, map(point.__getitem__, row.columns)))


def _solved(equations: Sequence[Equation], unknown_count: int) -> tuple[dict[int, int], int]:
    """The solution's numerators over one denominator, which spares every later sum a gcd."""
    from flint import fmpz

    if len(equations) != unknown_count:
        raise SingularError
    found: dict[int, fmpq] = solution_of(equations)
    denominator = fmpz(1)
    for own in {value.q for value in found.values()}:
        if denominator % own:
            denominator = denominator.lcm(own)
    return {at: int(value.p * (denominator // value.q)) for at, value in found.items()}, int(denominator)


class Answer(NamedTuple):
    """What is proven of an LP.

    "optimal" comes with a vertex and its dual, "infeasible" with Farkas's multipliers, and "unbounded" with
    a point and a ray. The multipliers of inequalities are not negative.
    """

    status: str
    basis: Basis
    point: Numbers = Numbers([])
    multipliers: Numbers = Numbers([])
    reduced: Numbers = Numbers([])
    ray: Numbers = Numbers([])

    @classmethod
    def optimal(cls, lp: ExactLp, basis: Basis, values: Numbers, prices: Numbers) -> "Answer":
        return cls("optimal", basis, values[: lp.width], lp.multipliers(lp.costs, prices), prices[: lp.width])

    def objective(self, lp: ExactLp) -> Fraction:
        return lp.column_costs.dot(self.point)
