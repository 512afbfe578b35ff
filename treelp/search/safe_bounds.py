"""Lower bounds that rounding cannot spoil.

Any multipliers of the right sign give a valid Lagrangian bound over the box of the variables. HiGHS's duals
are rounded to a binary grid, so that a proof can state them, and the bound is worked out in floats, less the
most that rounding can add (Neumaier and Shcherbina 2004).
"""

import math
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.kernels.running import inner_kernel, kernel
from treelp.proof.log import Sum
from treelp.search.objective import Objective
from treelp.search.rows import RowArrays

# The largest multiplier gets this many bits.
MULTIPLIER_BITS = 50
EPSILON = 2.0**-52
# Covers what underflows in a product.
UNDERFLOW = 1e-250
# Whole floats below this can be added to exactly.
LARGEST_WHOLE = 2.0**50


class Bound(NamedTuple):
    """Every point of the box that meets the rows costs at least `value`, in the objective's unit.

    Each unit that variable j lies off its cheaper bound adds at least `abs(reduced[j])`.
    """

    value: float
    # False if a variable has no bound on its cheaper side. HiGHS's word that it costs nothing is then taken.
    safe: bool
    reduced: Floats
    rows: Indices  # by their numbers in the log
    multipliers: Floats  # whole multiples of `step`
    step: float

    def sum(self, objective: Objective | None = None) -> Sum:
        """Without the objective for which it is a bound, it is a ray."""
        if objective is None:
            return Sum(self.rows, self.multipliers)
        return Sum(self.rows, self.multipliers, objective.unit, self.step, objective.added)


@kernel
def lagrangian_bound(
    rows: RowArrays, duals: Floats, costs: Floats, lower: Floats, upper: Floats
) -> tuple[float, bool, Floats, Indices, Floats, float]:
    """The fields of a Bound. The duals have HiGHS's signs; one of the wrong sign counts as 0."""
    numbers, multipliers, step = np.empty(len(duals), np.int64), np.empty(len(duals)), _step(rows, duals)
    reduced, sizes, counts = costs.copy(), np.abs(costs), np.zeros(len(costs))
    total, size, used = 0.0, 0.0, 0
    for row in range(len(duals)):
        if not _counts(rows, duals, row) or abs(duals[row]) < step:
            continue
        numbers[used] = rows.numbers[row]
        multipliers[used] = np.rint(-duals[row] / step)
        multiplier = multipliers[used] * step
        used += 1
        total -= multiplier * rows.limit[row]
        size += abs(multiplier * rows.limit[row]) + abs(total)
        for cell in range(rows.starts[row], rows.starts[row + 1]):
            column, term = rows.columns[cell], multiplier * rows.values[cell]
            reduced[column] += term
            sizes[column] += abs(term) + UNDERFLOW
            counts[column] += 1
    safe = True
    for column in range(len(costs)):
        cost, error = reduced[column], 0.0
        if sizes[column] > 0:
            error = (counts[column] + 3) * EPSILON * sizes[column] + UNDERFLOW
        least = min(
            _least(cost - error, lower[column], upper[column]),
            _least(cost + error, lower[column], upper[column]),
        )
        reduced[column] = math.copysign(max(abs(cost) - error, 0.0), cost)
        if least == -np.inf:
            safe = False
            least = cost * min(max(0.0, lower[column]), upper[column])
            reduced[column] = 0.0
        if least != 0:
            total += least
            size += abs(least) + abs(total)
    value = float(total - 2 * EPSILON * size)
    return value, safe, reduced, numbers[:used].copy(), multipliers[:used].copy(), step


@inner_kernel
def _counts(rows: RowArrays, duals: Floats, row: int) -> bool:
    return abs(duals[row]) < 1e100 and (duals[row] < 0 or rows.equation[row])


@inner_kernel
def _step(rows: RowArrays, duals: Floats) -> float:
    largest = 1e-100
    for row in range(len(duals)):
        if _counts(rows, duals, row):
            largest = max(largest, abs(duals[row]))
    return 2.0 ** float(math.frexp(largest)[1] - MULTIPLIER_BITS)


@inner_kernel
def _least(cost: float, lower: float, upper: float) -> float:
    if cost == 0:
        return 0.0
    return cost * lower if cost > 0 else cost * upper


@kernel
def fix_by_reduced_costs(
    reduced: Floats, room: float, columns: Indices, lower: Floats, upper: Floats
) -> Indices:
    """Narrow these integer variables to where they add at most `room`. Returns those that changed.

    The box must be the one for which the reduced costs were worked out.
    """
    changed, count = np.empty(len(columns), np.int64), 0
    room = room * (1 + 8 * EPSILON)
    for column in columns:
        cost, span = abs(reduced[column]), min(upper[column] - lower[column], LARGEST_WHOLE)
        start = lower[column] if reduced[column] > 0 else upper[column]
        if cost * span <= room or abs(start) > LARGEST_WHOLE:
            continue
        reach = np.floor(room / cost)
        if reach >= span:
            continue
        if reduced[column] > 0:
            upper[column] = start + reach
        else:
            lower[column] = start - reach
        changed[count] = column
        count += 1
    return changed[:count].copy()
