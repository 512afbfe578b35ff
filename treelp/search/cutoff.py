"""The best solution so far, and which bounds it beats."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treelp.core.numbers import Numbers
from treelp.search.objective import Objective, ValueGrid

# The LP cannot tell values apart that differ by this share, or by this much in its unit.
RELATIVE_RESOLUTION, RESOLUTION = 1e-9, 1e-6
# A gap is negligible within this share of the best value, or of the smallest cost.
SHARE_OF_BEST, SHARE_OF_COST = Fraction(1, 10**9), Fraction(1, 10**4)


class Incumbent(NamedTuple):
    value: Fraction
    solution: Any


class Cutoff:
    """Its floats are in the unit of the LP's objective, and are infinite until there is a solution."""

    def __init__(self, costs: Numbers, grid: ValueGrid, objective: Objective) -> None:
        self._costs, self.grid, self._objective = costs, grid, objective
        self.best: Incumbent | None = None
        self.value: Fraction | None = None  # the most that a better solution can cost
        self.limit = math.inf  # the same as a float, rounded up
        self.best_float = math.inf
        self.resolution = RESOLUTION
        self.is_new = False  # whether the root has yet to make use of it

    def offer(self, found: Incumbent | None) -> None:
        if found is not None and (self.best is None or found.value < self.best.value):
            self.best, self.value, self.is_new = found, self.grid.cutoff(found.value), True
            self.measure_by(self._objective)

    def measure_by(self, objective: Objective) -> None:
        self._objective = objective
        if self.best is not None and self.value is not None:
            self.limit, self.best_float = objective.at_least(self.value), objective.at_least(self.best.value)
            self.resolution = RESOLUTION + RELATIVE_RESOLUTION * abs(self.limit)

    def limit_for(self, objective: Objective) -> float:
        return math.inf if self.value is None else objective.at_least(self.value)

    def beats(self, bound: float) -> bool:
        """Whether no better solution has this bound. Without a grid, the cutoff is the best value itself."""
        return bound > self.limit or (bound == self.limit and not self.grid.step)

    def beats_exactly(self, bound: Fraction | float) -> bool:
        """The same for a true value."""
        return self.value is not None and (bound > self.value or (bound == self.value and not self.grid.step))

    def seems_to_beat(self, value: float) -> bool:
        """Whether an LP's value ties with the best solution or passes the cutoff, as far as floats tell."""
        return value >= self.best_float - self.resolution or value > self.limit + self.resolution

    def is_negligibly_above(self, bound: Fraction | float) -> bool:
        if self.best is None:
            return False
        room = max(abs(self.best.value), self._least_cost) * SHARE_OF_BEST
        return bound >= self.best.value - min(room, self._least_cost * SHARE_OF_COST)

    @cached_property
    def _least_cost(self) -> Fraction:
        sizes = np.abs(self._costs.scaled[self._costs.scaled != 0])
        return Fraction(int(sizes.min()), self._costs.scale) if len(sizes) else Fraction(1)
