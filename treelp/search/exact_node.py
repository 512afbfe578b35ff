"""A node's LP in exact arithmetic, for the few nodes at which floats cannot decide."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.settings import Deadline, Settings
from treelp.linear.exact.basis import Basis, ExactLp
from treelp.linear.exact.solving import solve_lp
from treelp.linear.standard_form import ExactRow
from treelp.proof.log import Sum
from treelp.search.domain import Box
from treelp.search.exact_rows import ExactRows
from treelp.search.lp import LpRelaxation
from treelp.search.objective import exact_floats


class ExactNode(NamedTuple):
    status: str
    multipliers: Sum = Sum()
    value: Fraction = Fraction(0)
    point: Floats = np.zeros(0)
    fractional: Indices = np.zeros(0, np.int64)  # the integer variables that are not whole, by however little


def solve_node(lp: LpRelaxation, exact_rows: ExactRows, deadline: Deadline) -> ExactNode:
    """With the columns outside the LP too. Raises StoppedError at the deadline."""
    form, start = lp.form, lp.basis()
    kept = lp.box.alive if start is None else lp.box.alive | start.basic[: lp.width]
    columns = np.flatnonzero(kept)
    if start is not None:
        start = Basis(*(np.append(each[columns], each[lp.width :]) for each in start))
    exact_rows.learn(lp.rows)
    numbers, places = lp.arrays.numbers, np.where(kept, np.cumsum(kept) - 1, -1).tolist()
    rows = [_restricted(exact_rows[number], places) for number in numbers.tolist()]
    sides = zip((form.lower, form.upper), Box.of(form), lp.box)
    lower, upper = (
        _exact_side(given.take(columns), present[columns], (form.integer | (first != present))[columns])
        for given, first, present in sides
    )
    problem = ExactLp(form.costs.take(columns), lower, upper, rows)
    answer = solve_lp(problem, Settings(deadline), start)
    if answer.status != "optimal":
        return ExactNode(answer.status, Sum.of(numbers, answer.multipliers))
    point = answer.point.placed(columns, lp.width)
    fractional = np.flatnonzero(form.integer & (point.exact_array(point.scale) % point.scale != 0))
    multipliers = Sum.of(numbers, answer.multipliers)
    return ExactNode("optimal", multipliers, answer.objective(problem), point.floats(), fractional)


def _restricted(row: ExactRow, places: list[int]) -> ExactRow:
    terms = [(places[at], value) for at, value in zip(row.columns, row.coefficients) if places[at] >= 0]
    return row._replace(columns=[at for at, _ in terms], coefficients=[value for _, value in terms])


def _exact_side(given: Numbers, present: Floats, changed: Mask) -> Numbers:
    """The model's own bounds, except where the search has others."""
    changed = changed & np.isfinite(present)
    given, found = on_common_scale(given, exact_floats(np.where(changed, present, 0)))
    return Numbers(np.where(changed, found.scaled, given.scaled), given.scale, given.infinite & ~changed)
