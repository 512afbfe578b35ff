"""The ways to connect an arborescence, which all the family's problems on graphs share."""

from collections.abc import Callable

from treelp.core.graph import Graph
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.engine.entry import Formulation, P, Relaxation
from treelp.engine.searching import relaxation
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.models.connected.arborescence import Arborescence, written_out_nonzeros
from treelp.separation.directed_cuts import directed_cut_model
from treelp.separation.lazy_models import lazy_directed


def directed_formulations(
    directed: Callable[[P], Arborescence],
    decode: Callable[[P, ModelSolution], Data],
    graph_of: Callable[[P], Graph],
    solve: Callable[[P, Settings], Outcome],
    relax: Callable[[P, Settings], Relaxation] | None = None,
) -> tuple[Formulation[P], ...]:
    """The ways to connect an arborescence: directed cuts, which `solve` searches, and three compact ones."""

    def compact(
        name: str, summary: str, connect: Callable[[Arborescence], LinearModel], per_node: int
    ) -> Formulation[P]:
        def nonzeros(problem: P) -> float:
            graph = graph_of(problem)
            return (graph.edge_count + graph.node_count) * (16 + per_node * graph.node_count)

        return Formulation(name, summary, lambda problem: connect(directed(problem)), decode, nonzeros)

    return (
        Formulation(
            "directed-cut",
            "directed cuts, by branch-and-cut; the fastest",
            lambda problem: directed(problem).add_all_cuts(),
            decode,
            lambda problem: written_out_nonzeros(graph_of(problem)),
            solve=solve,
            relax=relax
            or (lambda problem, settings: relaxation(directed_cut_model(directed(problem)), settings)),
            lazy=lambda problem: lazy_directed(directed(problem)),
        ),
        compact("mtz", "Miller-Tucker-Zemlin depths", Arborescence.add_depths, 0),
        compact("flow", "a single commodity", Arborescence.add_flow, 0),
        compact("multi-flow", "a commodity for each node", Arborescence.add_multi_flow, 8),
    )
