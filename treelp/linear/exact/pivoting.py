"""The primal simplex method in exact arithmetic, from any basis. It is slow, and always ends."""

from fractions import Fraction

import numpy as np

from treelp.core.arrays import Mask
from treelp.core.errors import StoppedError
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.linear.exact.basis import Answer, Basis, ExactLp


def by_pivots(lp: ExactLp, basis: Basis, deadline: Deadline) -> Answer:
    """While some variable is outside its bounds, the cost is the total violation."""
    basis, stalled = Basis(basis.basic.copy(), basis.at_upper.copy()), False
    while not deadline.passed:
        values = lp.values(basis.basic, lp.resting_values(basis))
        below, above = lp.outside(values)
        feasible = not (below.any() or above.any())
        costs = lp.costs if feasible else Numbers(above.astype(np.int64) - below)
        prices = lp.prices(basis.basic, costs)
        candidates = np.flatnonzero(lp.improving(basis, prices))
        if not len(candidates) and feasible:
            return Answer.optimal(lp, basis, values, prices)
        if not len(candidates):
            return Answer("infeasible", basis, multipliers=lp.multipliers(costs, prices))
        # Bland's rule, which takes the first candidate, cannot cycle.
        entering = int(candidates[0 if stalled else np.argmax(np.abs(prices.scaled[candidates]))])
        push = Numbers([-1 if prices.scaled[entering] > 0 else 1]).placed([entering], len(values))
        rates = lp.values(basis.basic, push)
        stops = _stops(lp, values, rates, below, above)
        if not stops:
            return Answer("unbounded", basis, values[: lp.width], ray=rates[: lp.width])
        step, leaving, at_upper = min(stops)
        stalled = step == 0
        basis.basic[entering] = True
        basis.basic[leaving] = False
        basis.at_upper[leaving] = at_upper
    raise StoppedError("the exact LP was stopped; allow it more time")


def _stops(
    lp: ExactLp, values: Numbers, rates: Numbers, below: Mask, above: Mask
) -> list[tuple[Fraction, int, bool]]:
    """For each bound that the move runs into: the step, the variable, and whether it is the upper one."""
    stops = []
    for at in np.flatnonzero(rates.scaled).tolist():
        rising = rates.scaled[at] > 0
        if above[at] if rising else below[at]:
            continue
        at_upper = bool(not below[at] if rising else above[at])
        limits = lp.upper if at_upper else lp.lower
        if not limits.infinite[at]:
            stops.append(((limits[at] - values[at]) / rates[at], at, at_upper))
    return stops
