"""The rectilinear 1-centre and round-trip 1-centre (Kolen 1982, section 6.1).

A job's trip is the largest of nine linear pieces, one for each direction in {-1, 0, 1}^2. By Farkas's lemma
a value can be reached unless some directions that add up to 0 say otherwise: Kolen's twelve conditions.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np

from treelp.combinatorial.plane import steps
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.plane import PlaneCenter, PlaneRoundTrip
from treelp.core.stopping import until_stopped

Direction = tuple[int, int]
_DIAGONALS = list(product((1, -1), repeat=2))
CONDITIONS: list[list[Direction]] = [
    *([(x, y), (-x, -y)] for x, y in ((1, 1), (1, -1), (1, 0), (0, 1))),
    *([(x, 1), (x, -1), (-x, 0), (-x, 0)] for x in (1, -1)),
    *([(1, y), (-1, y), (0, -y), (0, -y)] for y in (1, -1)),
    *([(x, y), (-x, 0), (0, -y)] for x, y in _DIAGONALS),
]
DIRECTIONS = sorted({direction for condition in CONDITIONS for direction in condition})


class _Job(NamedTuple):
    number: int
    sums: tuple[Fraction, Fraction]  # of the two ends, in x and in y
    widths: tuple[Fraction, Fraction]
    weight: Fraction
    offset: Fraction

    @classmethod
    def of(cls, problem: PlaneRoundTrip, at: int) -> "_Job":
        a, b, c, d = (column[at] for column in problem.jobs.columns)
        return cls(at + 1, (a + c, b + d), (abs(a - c), abs(b - d)), problem.weight[at], problem.offset[at])

    def limit(self, direction: Direction, value: Fraction) -> Fraction:
        """How far a depot may go in this direction, doubled, if the job is to cost at most `value`."""
        shifts = (
            sign * total if sign else -width for sign, total, width in zip(direction, self.sums, self.widths)
        )
        return (value - self.offset) / self.weight + sum(shifts)


def _own_costs(problem: PlaneRoundTrip) -> Numbers:
    a, b, c, d = problem.jobs.columns
    return problem.weight.times(abs(a.plus(-c)).plus(abs(b.plus(-d)))).plus(problem.offset)


def _depot(jobs: Sequence[_Job], value: Fraction) -> Data:
    """A middle point of the octagon in which every job costs at most `value`."""
    if not jobs:
        return {"x": Fraction(0), "y": Fraction(0)}
    most = {direction: min(job.limit(direction, value) for job in jobs) / 2 for direction in DIRECTIONS}
    east, west = (
        min(most[x, 0], (most[x, 1] + most[x, -1]) / 2, *(most[x, y] + most[0, -y] for y in (1, -1)))
        for x in (1, -1)
    )
    across = (east - west) / 2
    north, south = (min(most[x, y] - x * across for x in (1, 0, -1)) for y in (1, -1))
    return {"x": across, "y": (north - south) / 2}


def _worst_condition(jobs: Sequence[_Job], value: Fraction) -> tuple[Fraction, list[Data]]:
    """The most that a condition asks of the jobs that are tightest at `value`, and its multipliers."""
    tightest = {
        direction: min(jobs, key=partial(_Job.limit, direction=direction, value=value))
        for direction in DIRECTIONS
    }
    found: list[tuple[Any, list[Data]]] = []
    for condition in CONDITIONS:
        total = sum(1 / tightest[direction].weight for direction in condition)
        shares: list[Data] = [
            {"job": tightest[d].number, "direction": d, "multiplier": 1 / tightest[d].weight / total}
            for d in condition
        ]
        found.append((value - sum(tightest[d].limit(d, value) for d in condition) / total, shares))
    return max(found, key=lambda pair: pair[0])


def conditions(given: PlaneCenter | PlaneRoundTrip) -> Outcome:
    """Newton's method on the conditions of a few jobs, which the job that then costs most joins."""
    problem = given.as_round_trip
    own = _own_costs(problem)
    worst = int(np.argmax(own.scaled))
    value = own[worst]
    multipliers: list[Data] = [{"job": worst + 1, "direction": (0, 0), "multiplier": Fraction(1)}]
    jobs = [_Job.of(problem, int(np.argmax(problem.weight.scaled)))] if problem.weight.largest else []
    watch = steps.conditions()
    while True:
        while jobs and (found := _worst_condition(jobs, value))[0] > value:
            value, multipliers = found
        depot = _depot(jobs, value)
        ways = [abs(column.plus(-depot[axis])) for column, axis in zip(problem.jobs.columns, "xyxy")]
        costs = problem.weight.times(ways[0].plus(ways[1]).plus(ways[2]).plus(ways[3])).plus(problem.offset)
        worst = int(np.argmax(costs.scaled))
        if watch is not None:
            watch(value, depot, worst, costs[worst])
        if costs[worst] <= value:
            return Outcome(depot, value, certificate={"multipliers": multipliers})
        jobs.append(_Job.of(problem, worst))


def _closed_form(problem: PlaneRoundTrip, formula: Callable[[list[_Job]], Iterator[Fraction]]) -> Outcome:
    jobs = [_Job.of(problem, at) for at in np.flatnonzero(problem.weight.scaled).tolist()]
    value = max([_own_costs(problem).greatest(), *until_stopped(formula(jobs))])
    return Outcome(_depot(jobs, value), value)


def _balanced(reach: Fraction | int, *jobs: _Job) -> Fraction:
    total = sum(1 / job.weight for job in jobs)
    return Fraction(reach + sum(job.offset / job.weight for job in jobs)) / Fraction(total)


def pairs(problem: PlaneCenter) -> Outcome:
    """The closed form over all pairs of points, in O(n^2). The pairs i = j must be among them."""
    return _closed_form(
        problem.as_round_trip,
        lambda jobs: (
            _balanced(sum(abs(a - b) for a, b in zip(i.sums, j.sums)), i, j)
            for i, j in combinations_with_replacement(jobs, 2)
        ),
    )


def seven_conditions(problem: PlaneRoundTrip) -> Outcome:
    """The closed form over all triples of jobs, in O(n^3). The first condition is each job's own cost."""

    def formula(jobs: list[_Job]) -> Iterator[Fraction]:
        for i, j in combinations_with_replacement(jobs, 2):
            apart = [abs(a - b) for a, b in zip(i.sums, j.sums)]
            yield _balanced(apart[0] + apart[1], i, j)
            for along, across in ((0, 1), (1, 0)):
                yield _balanced(apart[along] + i.widths[across] + j.widths[across], i, j)
                for k in jobs:
                    aside = abs(2 * k.sums[along] - i.sums[along] - j.sums[along])
                    yield _balanced(aside + apart[across] + 2 * k.widths[across], i, j, k, k)
        for i, j, k in product(jobs, repeat=3):
            yield _balanced(
                abs(i.sums[0] - k.sums[0]) + abs(j.sums[1] - k.sums[1]) + j.widths[0] + i.widths[1], i, j, k
            )

    return _closed_form(problem, formula)
