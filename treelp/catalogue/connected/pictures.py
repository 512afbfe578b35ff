"""Chosen nodes and edges of a graph, and chosen cells of a grid."""

from collections.abc import Hashable, Mapping
from typing import Any

from treelp.core.grid import grid_cells
from treelp.core.problems.office_layout import OfficeLayout
from treelp.core.problems.relinquishment import Relinquishment
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Curves, Grid, Marks, Network, Scene, Selection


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


def field(problem: Relinquishment, answer: Answer) -> list[Scene]:
    chosen = Selection("given back", dict.fromkeys(answer.solution.get("cells", ()), 1.0))
    return [Grid(grid_cells(problem.grid), selection=chosen)]


def field_point(problem: Relinquishment, point: LPPoint) -> Scene:
    return Grid(grid_cells(problem.grid), selection=Selection("given back", point["y"]))


def floor(problem: OfficeLayout, answer: Answer) -> list[Scene]:
    return [Grid(dict.fromkeys(problem.cells), answer.solution.get("offices", {}))]  # type: ignore[arg-type]
