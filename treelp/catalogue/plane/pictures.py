"""Points, jobs and facilities in the rectilinear plane."""

from typing import Any

from treelp.core.problems.plane import EfficientPoints, PlaneCenter, PlaneRoundTrip
from treelp.core.problems.plane_mutual import PlaneMutual
from treelp.engine.scenes import Answer, Marks, Plane, Scene, Ties


def _found(meaning: str, answer: Answer) -> Marks:
    return Marks(meaning, "found", [(answer.solution["x"], answer.solution["y"])] if answer.solution else [])


def _binding(items: list[Any], answer: Answer) -> list[Any]:
    return [items[share["job"] - 1] for share in answer.certificate.get("multipliers", ())]


def center(problem: PlaneCenter, answer: Answer) -> list[Scene]:
    points = problem.points.to_data()
    marks = [
        Marks("point", "point", points, range(1, len(points) + 1)),
        Marks("forces the optimum", "witness", _binding(points, answer)),
        _found("facility", answer),
    ]
    return [Plane(marks)]


def round_trip(problem: PlaneRoundTrip, answer: Answer) -> list[Scene]:
    jobs = [(job[:2], job[2:]) for job in problem.jobs.to_data()]
    names = [*range(1, len(jobs) + 1), *[None] * len(jobs)]
    ends = Marks("end of a job", "point", [job[end] for end in (0, 1) for job in jobs], names)
    ties = [Ties("job", jobs), Ties("job that forces the optimum", _binding(jobs, answer))]
    return [Plane([ends, _found("depot", answer)], ties)]


def efficient_set(problem: EfficientPoints, answer: Answer) -> list[Scene]:
    boxes = [[(x1, y1), (x2, y1), (x2, y2), (x1, y2)] for x1, y1, x2, y2 in answer.details.get("boxes", ())]
    segments = [[ends[:2], ends[2:]] for ends in answer.details.get("segments", ())]
    best = _found("its best move", answer)
    marks = [
        Marks("point", "point", problem.points.to_data()),
        Marks("place tested", "witness", [problem.point]),
        best,
    ]
    move = Ties("", [(problem.point, place) for place in best.places])
    return [Plane(marks, [move], "efficient set", boxes + segments)]


def communicating(problem: PlaneMutual, answer: Answer) -> list[Scene]:
    points = {name: (x, y) for name, x, y in problem.points}
    marks = [Marks("point", "point", list(points.values()), list(points))]
    places = answer.solution.get("locations")
    if not places:
        return [Plane(marks)]
    flows = [(places[name], points[node]) for name, node, weight in problem.flows.to_data() if weight]
    links = [(places[one], places[other]) for one, other, weight in problem.links.to_data() if weight]
    marks.append(Marks("facility", "found", list(places.values()), list(places)))
    return [Plane(marks, [Ties("flow", flows), Ties("link", links)])]
