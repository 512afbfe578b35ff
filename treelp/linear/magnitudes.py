"""The numbers that HiGHS would drop, take for infinite or refuse, dealt with before any back end."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, first_true, starts_of
from treelp.core.errors import LimitError
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear.blocks import RowBlock, member_name, span_of
from treelp.linear.constraints import variable_names
from treelp.linear.container import AnyModel, Model
from treelp.linear.solution import ModelSolution, ModelStatus

# HiGHS drops a coefficient up to the first, refuses one from the second, and has no limit from the third.
DROPPED, REFUSED, INFINITE = 1e-9, 1e15, 1e20
# The largest ratio within a row that is scaled up, and within one that is scaled down.
WIDEST_RAISED, WIDEST_LOWERED = 1e15, 1e9
LARGEST_SUBSTITUTED = 10**7
WIDEST_IN_A_MIP = 5e14


class _Limit(NamedTuple):
    """A bound or right side that HiGHS takes for infinite."""

    name: str
    columns: Any
    coefficients: Any
    sense: str
    value: float

    def error(self) -> LimitError:
        return LimitError(
            f"HiGHS cannot resolve {self.name}, since it takes 1e20 and more for infinite; rescale the data"
        )


class _Row(NamedTuple):
    """A row with a coefficient that HiGHS would drop or refuse."""

    block: RowBlock
    position: int
    columns: Indices
    sizes: Floats

    def exponent(self) -> int | None:
        """The power of two that brings all coefficients into range, if one does that safely."""
        least, most = float(self.sizes.min()), float(self.sizes.max())
        if least < 1e-290 or most >= least * (WIDEST_RAISED if most < REFUSED else WIDEST_LOWERED):
            return None
        # Scaling down widens the row's tolerance, so it stops where the least coefficient is 1.
        return -math.floor(math.log2(least if most >= REFUSED else math.sqrt(least) * math.sqrt(most)))

    def survives(self, reach: Floats) -> bool:
        """Whether the tiny terms are far below HiGHS's tolerance, at these sizes of the variables."""
        tiny, most = self.sizes <= DROPPED, self.sizes.max()
        if not DROPPED < most < REFUSED or np.isinf(reach[tiny]).any():
            return False
        return bool(self.sizes[tiny] @ reach[tiny] <= DROPPED * min(1.0, most))

    def description(self, model: Model) -> str:
        names, ends = variable_names(model), (self.sizes.argmin(), self.sizes.argmax())
        least, most = (f"{self.sizes[at]:.3g} for {names[self.columns[at]]}" for at in ends)
        name = member_name(self.block.name, self.block.index[self.position])
        return f"HiGHS cannot resolve the row {name}: its terms run from {least} to {most}"

    def error(self, model: Model) -> LimitError:
        return LimitError(f"{self.description(model)}; rescale the data")


class Unseen(NamedTuple):
    """What HiGHS will ignore in a model. Only its answer can tell whether that does harm."""

    model: Model
    limits: list[_Limit]
    rows: list[_Row]  # with tiny terms of unbounded variables

    def require_harmless(self, status: ModelStatus, point: Floats | None) -> None:
        for limit in self.limits:
            broken = point is not None and (point[limit.columns] @ limit.coefficients) / limit.value > 1
            if broken or status == "unbounded":
                raise limit.error()
        for row in self.rows:
            broken = point is not None and not row.survives(np.abs(point[row.columns]))
            if broken or status in ("unbounded", "infeasible"):
                raise row.error(self.model)

    def warn(self) -> None:
        logging.getLogger("treelp").warning(
            "%s; it ignored the tiny terms, which are negligible at its solution; "
            "bound their variables to rule out a better one",
            self.rows[0].description(self.model),
        )


def solve_in_range(
    solve: Callable[[AnyModel, Settings], ModelSolution], model: AnyModel, settings: Settings
) -> ModelSolution:
    """What a back end answers for the scaled model, with the duals of the given one."""
    scaled, factors, unseen = in_range(model)
    answer = solve(scaled, replace(settings, presolve=False) if upsets_presolve(scaled) else settings)
    unseen.require_harmless(answer.status, answer.point)
    if unseen.rows and answer.point is not None and not settings.prove:
        unseen.warn()
    return answer if answer.row_duals is None else replace(answer, row_duals=answer.row_duals * factors)


def row_factors(starts: Indices, values: Floats) -> Floats:
    """For each row, a power of two that brings it into HiGHS's range, or as near as can be.

    This is for an LP whose answer is only a proposal, so a term that HiGHS still drops does no harm.
    """
    least, most = row_extremes(starts, values)
    middle = np.maximum(np.sqrt(least) * np.sqrt(most), most / 1e9)
    return np.where((least < 1e-6) | (most > 1e7), np.exp2(-np.rint(np.log2(middle))), 1.0)


def row_extremes(starts: Indices, values: Floats) -> tuple[Floats, Floats]:
    """The least and the largest size of each row's coefficients; both are 1 for a row that has none."""
    least, most = np.ones((2, len(starts) - 1))
    filled, sizes = np.flatnonzero(np.diff(starts)), np.maximum(np.abs(values), 1e-300)
    if len(filled):
        least[filled] = np.minimum.reduceat(sizes, starts[filled])
        most[filled] = np.maximum.reduceat(sizes, starts[filled])
    return least, most


def upsets_presolve(model: Model) -> bool:
    """HiGHS's presolve can crash on a MIP if substituting continuous variables multiplies large factors."""
    if not model.has_integers:
        return False
    continuous = np.concatenate(
        [np.full(len(each.index), not each.integer) for each in model.variables.values()]
    )
    factors = (rows.coefficients.take(continuous[rows.columns]) for rows in model.rows.values())
    return any(each.largest >= LARGEST_SUBSTITUTED * each.scale for each in factors)


def in_range(model: AnyModel) -> tuple[AnyModel, Floats, Unseen]:
    """The model with its rows scaled by powers of two, their factors, and what HiGHS still will not see."""
    exponents, doubtful = _exponents(model)
    scaled, factors = model.with_variables(model.variables.values()), np.ones(model.row_count)
    for name, by_row in exponents.items():
        block = model.rows[name]
        own = Numbers.of([Fraction(2) ** by_row.get(row, 0) for row in range(len(block.index))])
        scaled.rows[name], factors[span_of(block)] = _scaled(block, own), own.floats()
    if model.has_integers:
        _require_narrow_rows(scaled)
    limits = list(_huge_limits(scaled))
    for limit in limits:
        if limit.sense != ("<=" if limit.value > 0 else ">="):
            raise limit.error()
    return scaled, factors, Unseen(model, limits, doubtful)


def _require_narrow_rows(model: Model) -> None:
    for block in model.rows.values():
        if _is_below(Numbers(block.coefficients.scaled), WIDEST_IN_A_MIP):
            continue
        sizes = np.abs(block.coefficients.floats())
        if (row := first_true(_too_wide(block.starts, sizes))) is not None:
            cells = slice(block.starts[row], block.starts[row + 1])
            raise _Row(block, row, block.columns[cells], sizes[cells]).error(model)


def _too_wide(starts: Indices, values: Floats) -> Mask:
    """The rows that could crash HiGHS's search, by being rescaled to a coefficient of 1e15."""
    seen = np.abs(values) > DROPPED
    least, most = row_extremes(starts_of(seen)[starts], values[seen])
    return least * WIDEST_IN_A_MIP <= most


def _exponents(model: Model) -> tuple[dict[str, dict[int, int]], list[_Row]]:
    """The powers of two, by block and row; and the rows that only an answer can clear."""
    exponents: dict[str, dict[int, int]] = {}
    rows, doubtful = [row for block in model.rows.values() for row in _rows_out_of_range(block)], []
    reach = _reach(model) if rows else np.zeros(0)
    for row in rows:
        if row.survives(own := reach[row.columns]):
            continue
        if (exponent := row.exponent()) is not None:
            exponents.setdefault(row.block.name, {})[row.position] = exponent
        elif row.survives(np.where(np.isinf(own), 0, own)):
            doubtful.append(row)
        else:
            raise row.error(model)
    return exponents, doubtful


def _rows_out_of_range(block: RowBlock) -> Iterator[_Row]:
    if block.coefficients.scale < 0.5 / DROPPED and _is_below(block.coefficients, REFUSED):
        return
    sizes = np.abs(block.coefficients.floats())
    outside = np.flatnonzero((sizes <= DROPPED) | (sizes >= REFUSED))
    for row in np.unique(np.searchsorted(block.starts, outside, side="right") - 1).tolist():
        cells = slice(block.starts[row], block.starts[row + 1])
        yield _Row(block, row, block.columns[cells], sizes[cells])


def _reach(model: Model) -> Floats:
    """The largest magnitude that each variable can take."""
    bounds = [(block.lower.floats(), block.upper.floats()) for block in model.variables.values()]
    return np.concatenate([np.maximum(abs(lower), abs(upper)) for lower, upper in bounds])


def _scaled(block: RowBlock, factors: Numbers) -> RowBlock:
    by_cell = factors.take(np.repeat(np.arange(len(factors)), np.diff(block.starts)))
    right = block.right_side.times(factors)
    return replace(
        block,
        coefficients=block.coefficients.times(by_cell),
        right_side=Numbers(right.scaled, right.scale, block.right_side.infinite),
    )


def _is_below(numbers: Numbers, size: float) -> bool:
    """With room to spare, since rounding to floats may add a little."""
    return 2 * numbers.largest < int(size) * numbers.scale


def _huge(numbers: Numbers) -> list[tuple[int, float]]:
    if _is_below(numbers, INFINITE):
        return []
    values = numbers.floats()
    return [(at, values[at]) for at in np.flatnonzero((abs(values) >= INFINITE) & ~numbers.infinite).tolist()]


def _huge_limits(model: Model) -> Iterator[_Limit]:
    for block in model.variables.values():
        for sense, bounds in ((">=", block.lower), ("<=", block.upper)):
            for at, value in _huge(bounds):
                name = f"the bound {value:.3g} of {member_name(block.name, block.index[at])}"
                yield _Limit(name, [block.first + at], [1.0], sense, value)
    for rows in model.rows.values():
        for at, value in _huge(rows.right_side):
            cells = slice(rows.starts[at], rows.starts[at + 1])
            name = f"the right side of {member_name(rows.name, rows.index[at])}"
            yield _Limit(name, rows.columns[cells], rows.coefficients[cells].floats(), rows.sense, value)
