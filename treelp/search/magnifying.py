"""Costs with more digits than an LP resolves: near the cutoff, the large part is taken out of them.

Any multiples of rows may be added to the objective, and the result still bounds it from below. Add nearly the
LP's duals, and the costs of the variables that can still move become about as small as the gap.
"""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from treelp.core.numbers import Numbers
from treelp.proof.log import Sum
from treelp.search.domain import Box
from treelp.search.exact_rows import ExactRows
from treelp.search.lp import LpRelaxation
from treelp.search.objective import Objective
from treelp.search.safe_bounds import Bound

# The costs are magnified once the gap is below this, in the LP's unit.
TOO_CLOSE = 0.25
# A row keeps so many gaps of its dual, so that a solution which leaves it slack is still cut off.
KEPT_GAPS = 4
# New costs must show the LP this many times more.
LEAST_GAIN = 16


def magnified(
    lp: LpRelaxation, exact_rows: ExactRows, bound: Bound, gap: float, box: Box
) -> Objective | None:
    """An objective for this box, in which reduced costs have fixed what they can; None if none is finer."""
    objective, scale = lp.objective, lp.form.costs.scale
    exact_rows.learn(lp.rows.take(np.isin(lp.arrays.numbers, bound.rows)))
    numbers, multipliers, changes, taken_out = [], [], defaultdict[int, int](int), 0
    for number, multiplier in zip(bound.rows.tolist(), (bound.multipliers * bound.step).tolist()):
        row = exact_rows[number]
        price = multiplier if row.equation else max(multiplier - KEPT_GAPS * gap, 0)
        weight = math.trunc(Fraction(price) * objective.unit * scale / row.scale)  # keeps the costs' scale
        if weight:
            numbers.append(number)
            multipliers.append(weight * row.scale)
            taken_out += weight * row.limit
            for column, value in zip(row.columns, row.coefficients):
                changes[column] += weight * value
    costs = objective.costs.plus(Numbers(list(changes.values()), scale).placed(list(changes), lp.width))
    added = Sum(numbers, multipliers, Fraction(1, scale), plus=objective.added)
    finer = Objective.within(costs, *box, objective.offset - Fraction(taken_out, scale), added)
    return finer if finer.unit * LEAST_GAIN <= objective.unit else None
