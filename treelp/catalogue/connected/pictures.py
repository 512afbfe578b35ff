"""Chosen nodes and edges of a graph: k-trees, Steiner trees, stable sets and cliques."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from treelp.core.errors import listing
from treelp.core.exact import number_text
from treelp.core.problems.chordal import CliqueCover, StableSet
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Curves, Marks, Network, Region, Scene, Selection

# More would hide the stable set that they prove.
MOST_DUAL_CLIQUES = 20


def _graph_of(problem: Any, selection: Selection | None) -> Network:
    root = getattr(problem, "root", None)
    marks = [
        Marks("root", "given", [] if root is None else [root]),
        Marks("terminal", "given", getattr(problem, "terminals", ())),
    ]
    sizes = ("weight", problem.weight) if hasattr(problem, "weight") else None
    return Network(problem.graph, root, sizes=sizes, selection=selection, marks=marks)


def subgraph(problem: Any, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [_graph_of(problem, None)]
    edges = {edge[:2]: 1.0 for edge in answer.solution["edges"]}
    chosen = Selection("chosen", dict.fromkeys(answer.solution["nodes"], 1.0), edges)
    scenes: list[Scene] = [_graph_of(problem, chosen)]
    if by_k := answer.details.get("by_k"):
        scenes.append(
            Curves("The lightest tree of each size", "edges", "weight", {"optimum": list(enumerate(by_k))})
        )
    return scenes


def both_ways(values: Mapping[Any, float]) -> dict[tuple[Hashable, Hashable], float]:
    """The values of arcs and of parallel edges, added up by pair of ends."""
    edges: dict[tuple[Hashable, Hashable], float] = {}
    for (tail, head, *_), value in values.items():
        pair = (head, tail) if (head, tail) in edges else (tail, head)
        edges[pair] = edges.get(pair, 0) + value
    return edges


def subgraph_point(problem: Any, point: LPPoint) -> Scene:
    """Where a formulation has z for the edges, its arcs x only connect them."""
    return _graph_of(problem, Selection("taken", point["y"], both_ways(point.get("z", point["x"]))))


def _chordal(problem: StableSet | CliqueCover, answer: Answer) -> Network:
    cycle = Marks("cycle without a chord", "witness", answer.certificate.get("cycle", ()))
    return Network(problem.graph, lengths=False, sizes=("weight", problem.weight), marks=[cycle])


def _cliques(cliques: Any) -> list[Region]:
    return [
        Region(with_amount(listing(clique["nodes"], 5, " "), clique["amount"]), clique["nodes"])
        for clique in cliques
    ]


def with_amount(name: Any, amount: Any) -> str:
    return str(name) if amount == 1 else f"{name} (\N{MULTIPLICATION SIGN}{number_text(amount)})"


def stable_set(problem: StableSet, answer: Answer) -> list[Scene]:
    chosen = Selection("stable set", dict.fromkeys(answer.solution.get("nodes", ()), 1.0))
    proof = _cliques(answer.certificate.get("cliques", ()))
    proof = proof if len(proof) <= MOST_DUAL_CLIQUES else []
    return [replace(_chordal(problem, answer), selection=chosen, regions=proof, region_meaning="dual clique")]


def stable_point(problem: StableSet, point: LPPoint) -> Scene:
    return replace(_chordal(problem, Answer()), selection=Selection("taken", point["x"]))


def clique_cover(problem: CliqueCover, answer: Answer) -> list[Scene]:
    graph = _chordal(problem, answer)
    marks = [*graph.marks, Marks("dual stable set", "witness", answer.certificate.get("stable", ()))]
    regions = _cliques(answer.solution.get("cliques", ()))
    return [replace(graph, regions=regions, region_meaning="clique", marks=marks)]
