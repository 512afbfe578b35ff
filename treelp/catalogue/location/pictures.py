"""Facilities on a network: service regions, and tree-shaped facilities."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from treelp.certificates.subgraphs import edges_within
from treelp.core.points import point_text
from treelp.core.problems.tree_facility import TreeFacility
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Curves, Marks, Network, Region, Scene, Selection


def _name(place: Any) -> str:
    return point_text(place) if isinstance(place, Mapping) else str(place)


def _clients(problem: Any) -> Network:
    sizes = (
        ("weight", getattr(problem, "client_weight", problem.weight)) if hasattr(problem, "weight") else None
    )
    return Network(problem.tree.graph, sizes=sizes, marks=[Marks("existing", "given", problem.open)])


def service(problem: Any, answer: Answer) -> list[Scene]:
    served: dict[str, tuple[Any, list[Hashable]]] = {}
    for node, facility in answer.details.get("facility", {}).items():
        served.setdefault(repr(facility), (facility, []))[1].append(node)
    clients, proof = _clients(problem), answer.certificate
    new = [place for place in answer.solution.get("facilities", ()) if place not in problem.open]
    marks = [
        Marks("facility", "found", new),
        *clients.marks,
        Marks("too far apart to share one", "witness", proof.get("apart") or proof.get("dispersed", ())),
        Marks("cannot be served", "witness", proof.get("unserved", ())),
    ]
    regions = [Region(_name(facility), nodes, facility) for facility, nodes in served.values()]
    scenes: list[Scene] = [replace(clients, regions=regions, region_meaning="served from", marks=marks)]
    if by_p := answer.details.get("by_p"):
        curve = [(int(p), optimum) for p, optimum in by_p.items()]
        scenes.append(Curves("The optimum for each p", "p", "weighted loss", {"optimum": curve}))
    return scenes


def open_sites(problem: Any, point: LPPoint) -> Scene | None:
    opened = point.get("z")
    if not opened or not all(site in problem.tree.nodes for site in opened):
        return None
    return replace(_clients(problem), selection=Selection("opened", opened))


def _tree_of(problem: TreeFacility, selection: Selection | None) -> Network:
    root = [Marks("root", "given", [] if problem.root is None else [problem.root])]
    sizes = ("weight", problem.weight)
    return Network(problem.tree.graph, problem.root, sizes=sizes, selection=selection, marks=root)


def extensive(problem: TreeFacility, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [_tree_of(problem, None)]
    graph, nodes = problem.tree.graph, answer.solution["nodes"]
    edges = graph.edge_rows(edges_within(graph, graph.nodes.positions(nodes, "the solution")))
    taken = dict.fromkeys(nodes, 1.0), {edge[:2]: 1.0 for edge in edges}, answer.solution["partial"]
    scenes: list[Scene] = [_tree_of(problem, Selection("the facility", *taken))]
    if curve := answer.details.get("curve"):
        scenes.append(_trade_off(problem, curve))
    return scenes


def _trade_off(problem: TreeFacility, curve: Any) -> Curves:
    if problem.maximize:
        cost = max(cost for length, cost in curve if length >= problem.length)
    else:
        cost = min(cost for length, cost in curve if length <= problem.length)
    here = [Marks("the length asked for", "found", [(problem.length, cost)])]
    return Curves("Length against cost", "length", "cost", {"optimum": curve}, here, problem.maximize)


def extensive_point(problem: TreeFacility, point: LPPoint) -> Scene:
    tree = problem.tree
    above = tree.nodes.take(tree.parent[tree.nodes.positions(point["x"], "the point")])
    edges = dict(zip(zip(point["x"], above), point["x"].values()))
    return _tree_of(problem, Selection("taken", point["top"], edges))
