"""Checking the proof of a search in whole numbers, with no solver and no code of the search.

A maximum is taken as the minimum of its negative, and a row with >= as its negative. There is one rule: add
multiples of rows, and compare the sum with the box of the variables' bounds.

A tree lists its nodes in preorder, and bounds a linear form from below.

- A split has `at_most`, and a `variable` or else `variables` and `coefficients`, all whole. The case
  `<= at_most` comes first, and then the case `>= at_most + 1`. A split of the second kind is one more row.
- A step has `rows`, `multipliers` and `narrows`. The sum tightens those variables' bounds for what follows.
- A leaf has `rows`, `multipliers` and `scale`. The form plus the sum, over the box, is its bound. With
  `empty`, the sum alone is a contradiction.

The certificate's `tree` bounds the objective. It may use the model's rows, then the row that the objective is
at most `cutoff`, and then the `lemmas`. Each of those is a step, or a new row with a `tree` that proves it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from treelp.core.errors import VerificationError
from treelp.core.exact import stored_number
from treelp.core.outcome import Data
from treelp.core.stopping import checkpoint
from treelp.linear.container import Model

LOWER, UPPER = 0, 1
# A step rounds the bound of a continuous variable outwards, to a grid that is at least this fine.
GRID = 2**30


class Row(NamedTuple):
    """The sum of the terms is at most `limit`, or equals it. All numbers are over `scale`."""

    terms: Sequence[tuple[int, int]]  # a column and its coefficient
    limit: int = 0
    scale: int = 1
    equation: bool = False

    def negated(self, limit: int = 0) -> "Row":
        return Row([(column, -value) for column, value in self.terms], limit, self.scale)


class Box:
    """`limits[UPPER][j]` bounds x[j] and `limits[LOWER][j]` bounds -x[j], from above and times `unit`."""

    def __init__(self, model: Model) -> None:
        blocks = model.variables.values()
        self.integer = [block.integer for block in blocks for _ in range(len(block.index))]
        self.unit = GRID * math.lcm(*{side.scale for block in blocks for side in (block.lower, block.upper)})
        self.limits: list[list[int | None]] = [[None] * model.variable_count for _ in (LOWER, UPPER)]
        self.trail: list[tuple[int, int, int | None]] = []
        self.empty = False
        for block in blocks:
            for side, sign, given in ((LOWER, -1, block.lower), (UPPER, 1, block.upper)):
                values = zip(given.scaled.tolist(), given.infinite.tolist())
                for column, (value, infinite) in enumerate(values, block.first):
                    if not infinite:
                        self.tighten(side, column, sign * value * self.unit, given.scale)

    def tighten(self, side: int, column: int, numerator: int, denominator: int = 1) -> None:
        if self.integer[column]:
            limit = numerator // (denominator * self.unit) * self.unit
        else:
            limit = -(-numerator // denominator)
        known, opposite = self.limits[side][column], self.limits[1 - side][column]
        if known is None or limit < known:
            self.trail.append((side, column, known))
            self.limits[side][column] = limit
            self.empty |= opposite is not None and limit + opposite < 0

    def undo(self, length: int) -> None:
        while len(self.trail) > length:
            side, column, known = self.trail.pop()
            self.limits[side][column] = known

    def slack(self, row: Row) -> tuple[int, list[int]]:
        """The most that the row has to spare, times `unit`, apart from the columns that have no bound."""
        slack, unbounded = row.limit * self.unit, []
        lower, upper = self.limits
        for column, value in row.terms:
            limit = lower[column] if value > 0 else upper[column]
            if limit is None:
                unbounded.append(column)
            elif limit:
                slack += abs(value) * limit
        return slack, unbounded


class Checker:
    """A model, and what is proven of it so far. A damaged proof may raise an error of lookup or type."""

    def __init__(self, model: Model) -> None:
        self._model, self.box = model, Box(model)
        costs = -model.costs() if model.maximize else model.costs()
        self.objective = Row([term for term in enumerate(costs.scaled.tolist()) if term[1]], 0, costs.scale)
        self.rows: list[Row] = []
        self._forget_at = len(self.box.trail) + model.variable_count // 3 + 1000
        for block in model.rows.values():
            sign, right = -1 if block.sense == ">=" else 1, block.right_side
            scale = math.lcm(block.coefficients.scale, right.scale)
            values = (sign * value for value in block.coefficients.rescaled(scale).scaled.tolist())
            terms = list(zip(block.columns.tolist(), values))
            for (first, end), limit in zip(
                pairwise(block.starts.tolist()), right.rescaled(scale).scaled.tolist()
            ):
                self.rows.append(Row(terms[first:end], sign * limit, scale, block.sense == "=="))

    def bound(self, certificate: Data) -> Fraction | None:
        """The bound on the optimum that the proof shows; None if it shows that there is no solution."""
        step, offset = self.grid(self.restated_objective(certificate))
        bounds = []
        if "cutoff" in certificate:
            cutoff = stored_number(certificate["cutoff"])
            self.rows.append(self.cutoff_row(cutoff))
            bounds.append(cutoff + step - (cutoff - offset) % step if step else cutoff)  # of all the rest
        for lemma in certificate.get("lemmas", ()):
            if "tree" in lemma:
                self.rows.append(self._proven(lemma))
            else:
                self.narrow(lemma)
            if len(self.box.trail) > self._forget_at:
                self._forget_zeros()
        self._forget_zeros()
        least = self._least(self.objective, certificate["tree"])
        if least is not None:
            bounds.append(least + (offset - least) % step if step else least)
        if not bounds:
            return None
        return (-min(bounds) if self._model.maximize else min(bounds)) + self._model.constant

    def cutoff_row(self, cutoff: Fraction) -> Row:
        terms = [(column, value * cutoff.denominator) for column, value in self.objective.terms]
        return Row(terms, cutoff.numerator * self.objective.scale, cutoff.denominator * self.objective.scale)

    def restated_objective(self, certificate: Data) -> Row:
        """With the multiples of `equations` added, which may clear it of its continuous variables."""
        if "equations" not in certificate:
            return self.objective
        if not all(row.equation for row, _ in self._multiples(certificate["equations"])):
            raise VerificationError("the proof takes an inequality for an equation")
        return self.sum_of(certificate["equations"], self.objective)

    def grid(self, form: Row) -> tuple[Fraction, Fraction]:
        """The terms less the limit come to an offset plus whole steps. Returns the step, or 0, and that."""
        if not all(self.box.integer[column] for column, _ in form.terms):
            return Fraction(0), Fraction(0)
        step = math.gcd(*(value for _, value in form.terms)) or 1
        return Fraction(step, form.scale), Fraction(-form.limit, form.scale)

    def _proven(self, lemma: Data) -> Row:
        row = self.row_of(lemma)
        least = self._least(row.negated(), lemma["tree"])
        if least is not None:
            step, _ = self.grid(row)
            most = -least - -least % step if step else -least
            if most > Fraction(row.limit, row.scale):
                raise VerificationError("a lemma of the proof does not follow from its tree")
        return row

    def _forget_zeros(self) -> None:
        """This only saves time: in a wide model, most variables end up fixed at 0."""
        zero = [lower == upper == 0 for lower, upper in zip(*self.box.limits)]
        self._forget_at = len(self.box.trail) + zero.count(False) // 3 + 1000
        self.objective, *self.rows = (
            row._replace(terms=[term for term in row.terms if not zero[term[0]]])
            for row in (self.objective, *self.rows)
        )

    def _least(self, form: Row, tree: Iterable[Data]) -> Fraction | None:
        """The least bound of any leaf, or None if all are empty. The rows and the box end as they began."""
        least = None
        # The splits whose second cases are still to come, each with the state to return to.
        waiting: list[tuple[Data | None, int, int, bool]] = [(None, *self._state())]
        for node in tree:
            if not waiting:
                raise VerificationError("the proof's tree goes on after its last leaf")
            if "at_most" in node:
                waiting.append((node, *self._state()))
                self.assume(node, UPPER)
            elif "narrows" in node:
                self.narrow(node)
            else:
                bound = self._leaf(node, form)
                if least is None or (bound is not None and bound < least):
                    least = bound
                split, trail_length, row_count, self.box.empty = waiting.pop()
                self.box.undo(trail_length)
                del self.rows[row_count:]
                if split is not None:
                    self.assume(split, LOWER)
        if waiting:
            raise VerificationError("the proof's tree leaves a case out")
        return least

    def _state(self) -> tuple[int, int, bool]:
        return len(self.box.trail), len(self.rows), self.box.empty

    def assume(self, split: Data, side: int) -> Row:
        """Enter the case in which the split's form is bounded on this side."""
        single = "variable" in split
        row = self.row_of(
            {**split, "variables": [split["variable"]], "coefficients": [1]} if single else split
        )
        if row.scale != 1 or not all(self.box.integer[column] for column, _ in row.terms):
            raise VerificationError("the proof branches on a variable that need not be whole")
        if side == LOWER:
            row = row.negated(-row.limit - 1)
        if single:
            self.box.tighten(side, split["variable"], row.limit * self.box.unit)
        else:
            self.rows.append(row)
        return row

    def narrow(self, step: Data) -> None:
        if self.box.empty:
            return
        row = self.sum_of(step)
        slack, unbounded = self.box.slack(row)
        if slack < 0 and not unbounded:
            self.box.empty = True
            return
        coefficients = dict(row.terms)
        for column in coefficients.keys() & set(_whole(step["narrows"])):
            if unbounded not in ([], [column]):
                raise VerificationError("a step of the proof leans on a bound that a variable does not have")
            size, side = abs(coefficients[column]), UPPER if coefficients[column] > 0 else LOWER
            own_share = size * (self.box.limits[1 - side][column] or 0)
            self.box.tighten(side, column, slack - own_share, size)

    def _leaf(self, leaf: Data, form: Row) -> Fraction | None:
        checkpoint()
        if self.box.empty:
            return None
        empty = leaf.get("empty") is True
        row = self.sum_of(leaf, None if empty else form)
        slack, unbounded = self.box.slack(row)
        if unbounded:
            raise VerificationError("a leaf of the proof leans on a bound that a variable does not have")
        if empty and slack >= 0:
            raise VerificationError(
                "a leaf of the proof is called empty, but its multipliers do not show that"
            )
        return None if empty else Fraction(-slack, row.scale * self.box.unit)

    def sum_of(self, node: Data, form: Row | None = None) -> Row:
        """The node's multiples of rows, added to the form if there is one."""
        (scale,) = _whole([node.get("scale", 1)], least=1)
        multiples = self._multiples(node)
        if form is not None:
            multiples.append((form, scale))
        common = math.lcm(*(row.scale for row, _ in multiples))
        total: dict[int, int] = defaultdict(int)
        limit = 0
        for row, multiplier in multiples:
            factor = multiplier * (common // row.scale)
            limit += factor * row.limit
            for column, value in row.terms:
                total[column] += factor * value
        return Row([term for term in total.items() if term[1]], limit, common * scale)

    def _multiples(self, node: Data) -> list[tuple[Row, int]]:
        rows = [self.rows[number] for number in _whole(node["rows"], least=0)]
        multiples = list(zip(rows, _whole(node["multipliers"]), strict=True))
        if any(multiplier < 0 and not row.equation for row, multiplier in multiples):
            raise VerificationError("the proof has a negative multiplier on an inequality")
        return multiples

    def row_of(self, stated: Data) -> Row:
        columns = _whole(stated["variables"], least=0)
        if len(set(columns)) < len(columns) or max(columns, default=-1) >= len(self.box.integer):
            raise VerificationError("a row of the proof names a variable twice, or one that the model lacks")
        terms = list(zip(columns, _whole(stated["coefficients"]), strict=True))
        (limit,), (scale,) = _whole([stated["at_most"]]), _whole([stated.get("scale", 1)], least=1)
        return Row(terms, limit, scale)


def _whole(values: Sequence[object], least: float = -math.inf) -> Sequence[int]:
    """A number that is too long for JSON comes as text."""
    numbers: Sequence[int] = values  # type: ignore[assignment]
    if not set(map(type, values)) <= {int}:
        stored = [stored_number(value) for value in values]
        numbers = [int(number) for number in stored]
        if numbers != stored:
            raise ValueError("a whole number is expected")
    if numbers and min(numbers) < least:
        raise ValueError(f"a number of at least {least} is expected")
    return numbers
