"""A model as named blocks with exact coefficients, without the means to solve, read or write it."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self, TypeVar

import numpy as np

from treelp.core.arrays import Indices, first_true, run_sums, starts_of
from treelp.core.errors import InputError, unknown_choice
from treelp.core.exact import exact
from treelp.core.numbers import Numbers, on_common_scale
from treelp.linear.blocks import SCALAR, RowBlock, Sense, VariableBlock, compressed, member_name, span_of

# Whole costs up to this size sit well inside HiGHS's tolerances.
LARGEST_COST = 10**7
# HiGHS takes a cost of 1e20 for infinite.
MOST_COST_BITS = 60


class Model:
    """What back ends, readers and writers need of a LinearModel, which they may not import."""

    # Those that complete a model which leaves out exponentially many rows.
    separators: tuple[Any, ...] = ()

    def __init__(self, name: str, *, maximize: bool = False, constant: Any = 0) -> None:
        self.name = name
        self.maximize = maximize
        self.constant = exact(constant, "the objective's constant")
        self.variables: dict[str, VariableBlock] = {}
        self.rows: dict[str, RowBlock] = {}
        self.variable_count = 0
        self.row_count = 0

    def __repr__(self) -> str:
        return (
            f"<LinearModel {self.name!r}: {self.variable_count} variables, "
            f"{self.row_count} rows, {self.nonzero_count} nonzeros>"
        )

    @property
    def nonzero_count(self) -> int:
        return sum(len(block.columns) for block in self.rows.values())

    @property
    def has_integers(self) -> bool:
        return any(block.integer and len(block.index) for block in self.variables.values())

    def add_variables(
        self,
        name: str,
        index: Sequence[Hashable] = SCALAR,
        *,
        cost: Any = 0,
        lower: Any = 0,
        upper: Any = None,
        integer: bool = False,
    ) -> Indices:
        """Add a variable for each key and return their columns. A bound of None is no bound."""
        self._require_new(name)
        count, first = len(index), self.variable_count
        lower, upper = (_vector("inf" if bound is None else bound, count) for bound in (lower, upper))
        self.variables[name] = VariableBlock(name, index, first, _vector(cost, count), lower, upper, integer)
        self.variable_count += count
        return np.arange(first, first + count)

    def add_rows(
        self,
        name: str,
        index: Sequence[Hashable],
        terms: Iterable[tuple[Any, Any, Any]],
        sense: Sense,
        right_side: Any,
    ) -> None:
        """Add a row for each key.

        Each term is (rows, columns, coefficients): parallel arrays, or single values that stand for all.
        `rows` counts from 0 within this block. Repeated cells add up.
        """
        self._require_new(name)
        if sense not in ("<=", ">=", "=="):
            raise unknown_choice("sense", sense, ("<=", ">=", "=="))
        count = len(index)
        starts, columns, coefficients = _compress(list(terms), count, self.variable_count)
        self.rows[name] = RowBlock(
            name, index, self.row_count, starts, columns, coefficients, sense, _vector(right_side, count)
        )
        self.row_count += count

    def add_row(self, name: str, terms: Iterable[tuple[Any, Any]], sense: Sense, right_side: Any) -> None:
        """Add a single row, whose terms are (columns, coefficients)."""
        self.add_rows(name, SCALAR, [(0, *term) for term in terms], sense, right_side)

    def _require_new(self, name: str) -> None:
        if name in self.variables or name in self.rows:
            raise InputError(f"the model already has a block named {name!r}; choose another name")

    def with_variables(self, blocks: Iterable[VariableBlock]) -> Self:
        other = copy.copy(self)
        other.variables, other.rows = {block.name: block for block in blocks}, dict(self.rows)
        return other

    def relax(self) -> Self:
        """A copy in which no variable has to be whole."""
        return self.with_variables(replace(block, integer=False) for block in self.variables.values())

    def costs(self) -> Numbers:
        return Numbers.join([block.cost for block in self.variables.values()])

    def objective_at(self, point: Numbers) -> Fraction:
        return self.costs().dot(point) + self.constant

    def violation_at(self, point: Numbers) -> str | None:
        """The name of a bound or row that an exact point violates, or None."""
        variables, rows = list(self.variables.values()), list(self.rows.values())
        lower = Numbers.join([block.lower for block in variables])
        upper = Numbers.join([block.upper for block in variables])
        outside = (lower.exceeds(point) & ~lower.infinite) | point.exceeds(upper)
        if (at := first_true(outside)) is not None:
            return f"the bounds of {_name_at(variables, at)}"
        if not rows:
            return None
        columns = np.concatenate([block.columns for block in rows])
        starts = starts_of(np.concatenate([np.diff(block.starts) for block in rows]))
        products = Numbers.join([block.coefficients for block in rows]).times(point.take(columns))
        left = Numbers(
            run_sums(products.exact_array(products.largest * len(products)), starts), products.scale
        )
        right = Numbers.join([block.right_side for block in rows])
        senses = np.repeat([block.sense for block in rows], [len(block.index) for block in rows])
        left, right = on_common_scale(left, right)
        wrong = ((left.scaled > right.scaled) & (senses != ">=")) | (
            (left.scaled < right.scaled) & (senses != "<=")
        )
        at = first_true(wrong)
        return None if at is None else _name_at(rows, at)

    def normalised(self) -> tuple[Self, Fraction]:
        """The model as the back ends take it, and the factor by which that multiplies the costs."""
        # Every back end minimises, and gets whole costs where it can: HiGHS takes 1e-7 for zero.
        costs = self.costs()
        factor = Fraction(costs.scale, 1 << _cost_shift(costs))
        factor = -factor if self.maximize else factor
        prepared = self.with_variables(
            replace(block, cost=block.cost.times(factor)) for block in self.variables.values()
        )
        prepared.maximize, prepared.constant = False, Fraction(0)
        return prepared, factor

    def with_objective(self, costs: Any, *, maximize: bool) -> Self:
        """A copy with these costs, one for each column, and no constant."""
        costs = _vector(costs, self.variable_count)
        other = self.with_variables(
            replace(block, cost=costs[span_of(block)]) for block in self.variables.values()
        )
        other.maximize, other.constant = maximize, Fraction(0)
        return other


AnyModel = TypeVar("AnyModel", bound=Model)


def _name_at(blocks: Sequence[VariableBlock] | Sequence[RowBlock], number: int) -> str:
    block = next(each for each in blocks if number < span_of(each).stop)
    return member_name(block.name, block.index[number - block.first])


def _cost_shift(costs: Numbers) -> int:
    """The bits to scale away. A few huge costs stay large, lest all others fall below the tolerance."""
    wanted = (costs.largest // LARGEST_COST).bit_length()
    harmless = max(costs.usual.bit_length() - 5, costs.largest.bit_length() - MOST_COST_BITS, 0)
    return min(wanted, harmless) if wanted else 0


def _vector(values: Any, count: int) -> Numbers:
    if isinstance(values, str) or not np.iterable(values):
        return Numbers.full(count, values)
    numbers = Numbers.of(values, allow_infinite=True)
    if len(numbers) != count:
        raise InputError(f"{len(numbers)} values where the block needs {count}; give one each, or just one")
    return numbers


def _compress(terms: list[tuple[Any, Any, Any]], height: int, width: int) -> tuple[Indices, Indices, Numbers]:
    cell_parts, coefficient_parts = [np.empty(0, np.int64)], []
    for rows, columns, coefficients in terms:
        rows, columns = np.broadcast_arrays(np.asarray(rows, np.int64), np.asarray(columns, np.int64))
        if ((rows < 0) | (rows >= height) | (columns < 0) | (columns >= width)).any():
            raise InputError("a term names a row outside its block, or a column that the model lacks")
        cell_parts.append((rows * width + columns).ravel())
        coefficient_parts.append(_vector(coefficients, rows.size))
    return compressed(np.concatenate(cell_parts), Numbers.join(coefficient_parts), height, width)
