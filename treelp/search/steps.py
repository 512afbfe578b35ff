"""The rounds of the cut loop and of branch-and-cut, as tables in the model's own names."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, count
from typing import Any

import numpy as np

from treelp.core.trace import Several, Step, Watch, follow, step_text, when_recording
from treelp.linear.blocks import member_name
from treelp.linear.constraints import limits_of
from treelp.linear.container import Model
from treelp.linear.solution import is_fractional, readable, support
from treelp.search.branching import Branch
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows

MOST_TERMS = 12


class _Rounds:
    def __init__(self, model: Model) -> None:
        self._model, self.numbers = model, count(1)
        self._blocks = list(model.variables.values())
        self._ends = list(accumulate(len(block.index) for block in self._blocks))
        self._plain, self._limits = _plain_bound(model), limits_of(model)

    def bound(self, proven: Any) -> Fraction | float | None:
        """While columns are missing, the LP may prove less than the variables' own bounds do."""
        return None if math.isinf(best := max(proven, self._plain)) else _number(float(best))

    def name(self, column: int) -> str:
        block = self._blocks[np.searchsorted(self._ends, column, side="right")]
        return member_name(block.name, block.index[column - block.first])

    def branch_text(self, branch: Branch) -> str:
        lower, upper = self._limits[branch.column]
        fixed = branch.limit == (upper if branch.direction else lower)
        sign = "=" if fixed else ("<=", ">=")[branch.direction]
        return f"{self.name(branch.column)} {sign} {int(branch.limit)}"

    def step(
        self, lp: LpRelaxation, before: tuple[Any, ...], cuts: Rows, after: tuple[Any, ...] = ()
    ) -> Step:
        """The LP's value and point, and the deepest of the cuts that the point violates."""
        point = lp.point
        used = sorted(
            np.flatnonzero(np.abs(point) > 1e-6).tolist(), key=lambda at: not is_fractional(float(point[at]))
        )
        values = Several(f"{self.name(at)} = {_value_text(point[at])}" for at in used)
        value = _number(float(lp.objective.true_value(lp.value)))
        first = row_text(cuts, self.name) if cuts.height else None
        cells = next(self.numbers), *before, value, values, cuts.height, first, *after
        return Step(cells, point=support(self._model, point))


def _plain_bound(model: Model) -> Fraction | float:
    """Of a minimum, with each variable at its cheaper bound."""
    ends = [(cost, limits[cost < 0]) for cost, limits in zip(model.costs(), limits_of(model)) if cost]
    return -math.inf if any(end is None for _, end in ends) else sum(cost * (end or 0) for cost, end in ends)


def rounding_text(bound: Any, rounded: Any, grain: Fraction) -> str:
    """Why a node closes though its bound is short of the best solution."""
    before, after = step_text(_number(float(bound))), step_text(rounded)
    if rounded == bound or before == after:
        return ": its bound is within a rounding error of the best"
    values = "is whole" if grain == 1 else f"is a multiple of {step_text(grain)}"
    return f": every solution's value {values}, so {before} rounds up to {after}"


def row_text(rows: Rows, name: Callable[[int], str]) -> str:
    """The first row, with no negative coefficient on either side."""
    row, limit = rows.matrix[[0]].tocoo(), rows.limit[0].item()
    terms = sorted(zip(row.col.tolist(), row.data.tolist()))
    left = _sum([(name(column), factor) for column, factor in terms if factor > 0])
    right = _sum([(name(column), -factor) for column, factor in terms if factor < 0])
    if right and limit:
        right += f" {'-' if limit < 0 else '+'} {abs(limit):.12g}"
    return f"{left or 0} <= {right or format(limit, '.12g')}"


def _sum(terms: list[tuple[str, float]]) -> str:
    parts = [f"{factor:.12g} " * (factor != 1) + name for name, factor in terms[:MOST_TERMS]]
    return " + ".join(parts + [f"({len(terms) - MOST_TERMS} more)"] * (len(terms) > MOST_TERMS))


def _number(value: float) -> Fraction | float:
    return readable(value) if abs(value) < 10**6 else value


def _value_text(value: float) -> str:
    return str(near) if isinstance(near := readable(float(value)), Fraction) else f"{value:.3g}"


@when_recording
def cut_rounds(model: Model, lp: LpRelaxation) -> Watch:
    """While variables still join the LP its value may fall, and only `bound` holds for the whole model."""
    rounds, bounds = _Rounds(model), []

    def describe(cuts: Rows, priced: int, bound: Fraction) -> Step:
        bounds.append(bound)
        return rounds.step(lp, (), cuts, (rounds.bound(max(bounds)), priced))

    columns = "round", "LP value", "point", "cuts", "the deepest cut", "bound", "new variables"
    return follow("Cut loop of the relaxation", columns, describe, charted=["bound", "LP value"])


@when_recording
def search_rounds(model: Model) -> Watch:
    rounds = _Rounds(model)

    def describe(
        lp: LpRelaxation,
        node: int,
        branch: Any,
        cuts: Rows | None,
        bound: Any,
        best: Any,
        then: str,
        solved: bool,
    ) -> Step:
        where = f"{node}: {rounds.branch_text(branch)}" if branch else "root"
        after = rounds.bound(bound), best.value if best else None, then
        if not solved:
            # Variables are fixed wherever that loses no better solution, so the LP may run out of points.
            return Step(
                (
                    next(rounds.numbers),
                    where,
                    "nothing better" if best else "infeasible",
                    None,
                    0,
                    None,
                    *after,
                )
            )
        return rounds.step(lp, (where,), Rows.of([], [], lp.width) if cuts is None else cuts, after)

    columns = "round", "node", "LP value", "point", "cuts", "the deepest cut", "bound", "best", "then"
    return follow("Branch-and-cut", columns, describe, charted=["bound", "best"])
