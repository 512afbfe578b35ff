"""Communicating facilities and depots on a network."""

from treelp.core.problems.mutual import Mutual
from treelp.core.problems.round_trip import RoundTrip
from treelp.engine.scenes import Answer, Marks, Network, Scene, Ties


def communicating(problem: Mutual, answer: Answer) -> list[Scene]:
    places = answer.solution.get("locations")
    if not places:
        return [Network(problem.graph)]
    flows = [(places[name], node) for name, node, weight in problem.flows.to_data() if weight]
    links = [(places[one], places[other]) for one, other, weight in problem.links.to_data() if weight]
    marks = [Marks("facility", "found", list(places.values()), list(places))]
    return [Network(problem.graph, marks=marks, ties=[Ties("flow", flows), Ties("link", links)])]


def depots(problem: RoundTrip, answer: Answer) -> list[Scene]:
    forcing = [problem.jobs[number - 1] for number in answer.certificate.get("jobs", ())]
    marks = [
        Marks("depot", "found", answer.solution.get("facilities", ())),
        Marks("job at one node", "given", [start for start, end in problem.jobs if start == end]),
    ]
    ties = [Ties("job", problem.jobs), Ties("job that forces the optimum", forcing)]
    return [Network(problem.tree.graph, marks=marks, ties=ties)]
