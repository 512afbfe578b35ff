"""Checks of one facility in the plane, and of Farkas multipliers."""

from fractions import Fraction

from treelp.certificates import reading
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problems.plane import EfficientPoints, PlaneCenter, PlaneRoundTrip


def _distances(x: Numbers, y: Numbers, place: Data) -> Numbers:
    at_x, at_y = (reading.number(reading.part(place, axis), axis) for axis in "xy")
    return abs(x.plus(-at_x)).plus(abs(y.plus(-at_y)))


def evaluate(problem: PlaneCenter | PlaneRoundTrip, solution: Data) -> Fraction:
    if isinstance(problem, PlaneCenter):
        way = _distances(problem.points.columns[0], problem.points.columns[1], solution)
    else:
        x1, y1, x2, y2 = problem.jobs.columns
        way = _distances(x1, y1, solution).plus(_distances(x2, y2, solution))
    return problem.weight.times(way).plus(problem.offset).greatest()


def certify(given: PlaneCenter | PlaneRoundTrip, certificate: Data) -> Fraction:
    """An average of linear pieces, each below its job's cost, in which x and y cancel."""
    problem, total, slopes, bound = given.as_round_trip, Fraction(0), [Fraction(0)] * 2, Fraction(0)
    for item in reading.items(certificate, "multipliers"):
        job = reading.position(item, "job", Labels(range(1, len(problem.jobs) + 1), "job"))
        share, direction = (
            reading.number(reading.part(item, "multiplier"), "a multiplier"),
            reading.items(item, "direction"),
        )
        if share < 0 or len(direction) != 2 or not all(sign in (-1, 0, 1) for sign in direction):
            raise VerificationError("a multiplier must be at least 0, and its direction two of -1, 0 and 1")
        total, bound = total + share, bound + share * problem.offset[job]
        for axis, sign in enumerate(map(int, direction)):
            start, end = (column[job] for column in problem.jobs.columns[axis::2])
            slopes[axis] += share * problem.weight[job] * sign
            bound += share * problem.weight[job] * (-sign * (start + end) if sign else abs(start - end))
    if total != 1 or any(slopes):
        raise VerificationError("the multipliers must add up to 1, and their directions must cancel")
    return bound


def evaluate_move(problem: EfficientPoints, solution: Data) -> Fraction:
    x, y = problem.points.columns
    before, after = _distances(x, y, dict(zip("xy", problem.point))), _distances(x, y, solution)
    if (point := first_true(after.exceeds(before))) is not None:
        raise VerificationError(f"the solution is farther from point {point + 1} than the point tested")
    return before.total() - after.total()
