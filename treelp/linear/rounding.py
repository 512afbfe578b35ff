"""From HiGHS's floats back to exact numbers."""

import math
from fractions import Fraction

import numpy as np

from treelp.core.numbers import Numbers
from treelp.linear.solution import ModelSolution

# Two of HiGHS's objective values that differ by less than this share are the same to it.
RELATIVE_TOLERANCE = 1e-9
LARGEST_DENOMINATOR = 10**5


def _simplest_point(solution: ModelSolution) -> Numbers | None:
    """The simplest rational point beside the solution, if it satisfies every row exactly."""
    if solution.point is None:
        return None
    distinct, position = np.unique(solution.point, return_inverse=True)
    simple = [Fraction(value).limit_denominator(LARGEST_DENOMINATOR) for value in distinct.tolist()]
    scale = 1
    for value in simple:
        if (scale := math.lcm(scale, value.denominator)) > 10**30:
            return None
    point = Numbers.of(simple).take(position)
    return None if solution.model.violation_at(point) else point


def exact_objective(solution: ModelSolution) -> Fraction | None:
    """The exact value of the solution's vertex where that can be recovered, else twelve digits of it."""
    if solution.objective is None:
        return None
    point = _simplest_point(solution)
    value = None if point is None else solution.model.objective_at(point)
    if value is not None and math.isclose(
        value, solution.objective, rel_tol=RELATIVE_TOLERANCE, abs_tol=1e-12
    ):
        return value
    return twelve_digits(solution.objective)


def twelve_digits(value: float) -> Fraction:
    return Fraction(f"{value:.12g}")
