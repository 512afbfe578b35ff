"""Communicating facilities in the plane, from the two problems on a line."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.mutual import Mutual
from treelp.core.problems.plane_mutual import PlaneMutualCenter, PlaneMutualMedian
from treelp.core.trace import titled


def by_lines(problem: PlaneMutualMedian | PlaneMutualCenter, solve_line: Callable[[Any], Outcome]) -> Outcome:
    outcomes = []
    for (line, _), axis in zip(
        problem.lines, ("x + y", "x - y") if isinstance(problem, PlaneMutualCenter) else "xy"
    ):
        with titled(f"In {axis}."):
            outcomes.append(solve_line(line))
    first, second = (
        [
            _coordinate(line, column, found.solution["locations"][name])
            for name in problem.facilities
            if found.solution
        ]
        for found, (line, column) in zip(outcomes, problem.lines)
    )
    if isinstance(problem, PlaneMutualCenter):
        places = [((u + v) / 2, (u - v) / 2) for u, v in zip(first, second)]
        certificate = max(outcomes, key=lambda found: found.objective or 0).certificate
    else:
        places = list(zip(first, second))
        certificate = outcomes[0].certificate and {
            axis: found.certificate for axis, found in zip("xy", outcomes)
        }
    return Outcome({"locations": dict(zip(problem.facilities, places))}, certificate=certificate)


def _coordinate(line: Mutual, column: Numbers, point: Any) -> Fraction:
    if not isinstance(point, Mapping):
        return column[line.graph.nodes.find(point)]
    start, end = (column[line.graph.nodes.find(point[key])] for key in ("from", "to"))
    return start + point["offset"] if start < end else start - point["offset"]
