"""Asking HiGHS for an optimal basis, and for a better one where that is slightly wrong.

The second question is iterative refinement (Gleixner, Steffy and Wolter 2016): the LP is moved to the exact
point and prices of the basis, and their errors are magnified until floats can see them.
"""

import math
from fractions import Fraction
from itertools import chain

import numpy as np

from treelp.core.arrays import Floats, Mask, owners_of, starts_of
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear import highs_backend
from treelp.linear.exact.basis import Basis, ExactLp
from treelp.linear.magnitudes import row_factors

# HiGHS's tolerances are made for costs up to about this size.
COST_BITS = 20
# A magnified bound that is further away counts as none, and a magnified cost is cut off here.
FARTHEST = 1e9


class Refiner:
    """The LP in floats. Each answer is HiGHS's name for a status, and its last basis if it has one."""

    def __init__(self, lp: ExactLp, settings: Settings) -> None:
        self._lp, self._settings = lp, settings
        self._starts = starts_of([len(row.columns) for row in lp.rows])
        self._columns = np.fromiter(chain.from_iterable(row.columns for row in lp.rows), np.int64)
        values = np.array([_ratio(value, row.scale) for row in lp.rows for value in row.coefficients])
        factors = row_factors(self._starts, values)
        self._values = values * factors[owners_of(self._starts)]
        # What 1 of each exact variable is worth in floats.
        worths = [Fraction(factor) / row.scale for factor, row in zip(factors.tolist(), lp.rows)]
        self._worths = [Fraction(1)] * lp.width + worths

    def first_basis(self) -> tuple[str, Basis | None]:
        lp, width = self._lp, self._lp.width
        costs = lp.column_costs
        unit = costs.scale
        if not unit <= costs.largest <= unit << COST_BITS:
            unit = max(costs.largest >> COST_BITS, 1)
        lower, upper = self._floats(lp.lower, -math.inf), self._floats(lp.upper, math.inf)
        highs = highs_backend.holding(
            np.array([_ratio(cost, unit) for cost in costs.scaled.tolist()]),
            (lower[:width], upper[:width]),
            (lower[width:], upper[width:]),
            (self._starts, self._columns, self._values),
        )
        highs_backend.run(highs, self._settings)
        return highs.getModelStatus().name, basis_of(highs)

    def better_basis(self, basis: Basis, values: Numbers, prices: Numbers) -> tuple[str, Basis | None]:
        """Here the rows' variables are columns, since they have costs."""
        import highspy

        lp, height = self._lp, len(self._lp.rows)
        below, above = lp.outside(values)
        to_lower, to_upper = (_from(values, side) for side in (lp.lower, lp.upper))
        violation = max(self._largest(to_lower, below), self._largest(to_upper, above))
        # Wrong prices are mended first, and unmagnified, since those pivots may move the point far.
        stretch = Fraction(1) if lp.improving(basis, prices).any() else 1 / violation
        lower, upper = self._floats(to_lower, -math.inf, stretch), self._floats(to_upper, math.inf, stretch)
        lower[lower < -FARTHEST] = -math.inf
        upper[upper > FARTHEST] = math.inf
        ends = self._starts[1:]
        matrix = (
            self._starts + np.arange(height + 1),
            np.insert(self._columns, ends, lp.width + np.arange(height)),
            np.insert(self._values, ends, -1.0),
        )
        costs = self._magnified_costs(basis, prices)
        highs = highs_backend.holding(costs, (lower, upper), (np.zeros(height), np.zeros(height)), matrix)
        kinds, start = highspy.HighsBasisStatus, highspy.HighsBasis()
        start.col_status = [
            kinds.kBasic if basic else kinds.kUpper if at_upper else kinds.kLower
            for basic, at_upper in zip(basis.basic, lp.rests_at_upper(basis))
        ]
        start.row_status = [kinds.kLower] * height
        highs.setBasis(start)
        highs_backend.run(highs, self._settings)
        status, found = highs.getModelStatus().name, basis_of(highs)
        if found is None:
            return status, None
        basic = found.basic[: len(values)]
        basic[lp.width :] |= found.basic[len(values) :]  # a row's own slack stands for its variable
        return status, Basis(basic, found.at_upper[: len(values)])

    def _magnified_costs(self, basis: Basis, prices: Numbers) -> Floats:
        wrong = np.flatnonzero(self._lp.improving(basis, prices))
        if not len(wrong):
            wrong = np.flatnonzero(prices.scaled)
        scaled = prices.scaled.tolist()
        largest = max((abs(scaled[at]) / self._worths[at] for at in wrong.tolist()), default=Fraction(1))
        costs = [
            _ratio(price * worth.denominator * largest.denominator, worth.numerator * largest.numerator)
            for price, worth in zip(scaled, self._worths)
        ]
        return np.clip(costs, -FARTHEST, FARTHEST)

    def _largest(self, distances: Numbers, among: Mask) -> Fraction:
        sizes = (abs(distances[at]) * self._worths[at] for at in np.flatnonzero(among).tolist())
        return max(sizes, default=Fraction(0))

    def _floats(self, values: Numbers, infinity: float, stretch: Fraction = Fraction(1)) -> Floats:
        factor = stretch / values.scale
        floats = [
            _ratio(value * worth.numerator * factor.numerator, worth.denominator * factor.denominator)
            for value, worth in zip(values.scaled.tolist(), self._worths)
        ]
        return np.where(values.infinite, infinity, floats)


def _from(values: Numbers, limits: Numbers) -> Numbers:
    distances = limits.plus(-values)
    return Numbers(distances.scaled, distances.scale, limits.infinite)


def _ratio(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return 1e300 if numerator > 0 else -1e300


def basis_of(highs: highs_backend.Highs) -> Basis | None:
    import highspy

    basis, kinds = highs.getBasis(), highspy.HighsBasisStatus
    if not basis.valid:
        return None
    statuses = np.array([status.value for status in (*basis.col_status, *basis.row_status)])
    return Basis(statuses == kinds.kBasic.value, statuses == kinds.kUpper.value)
