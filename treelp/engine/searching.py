"""Branch-and-cut and the cut loop, in the catalogue's terms."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from treelp.core.graph import Graph
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.engine.entry import Formulation, P, Relaxation
from treelp.engine.formulate import relaxation_of
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.models.connected.arborescence import Arborescence, written_out_nonzeros
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel, solve_relaxation
from treelp.separation.directed_cuts import directed_cut_model


def outcome_of(
    search: BranchAndCut,
    settings: Settings,
    labelled: Callable[[Any], Data],
    first_bound: Callable[[], Fraction | None] = lambda: None,
) -> Outcome:
    """Run the search. `first_bound` is asked for only if it stops early."""
    so_far = partial(_outcome_so_far, search, labelled, first_bound)
    settings.keep(so_far)
    search.run()
    return so_far()


def _outcome_so_far(
    search: BranchAndCut, labelled: Callable[[Any], Data], first_bound: Callable[[], Fraction | None]
) -> Outcome:
    # In this order, since an abandoned search may still find a better solution.
    finished, bound, best = search.finished, search.bound, search.best
    details = {"nodes": search.nodes, "rounds": search.rounds, "cuts": search.cuts, "exact_bounds": True}
    if finished and best is None:
        return replace(Outcome.infeasible("the search finds no solution"), proof="solver")
    solution, value = (labelled(best.solution), best.value) if best else (None, None)
    if not finished:
        bound = max((each for each in (bound, first_bound()) if each is not None), default=None)
    if best and bound == value:
        return Outcome(solution, value, proof="solver", details=details)
    notes = ("HiGHS failed on an LP; try rescaling the data",) if search.lp_failed else ()
    return replace(Outcome.stopped_at(solution, bound), objective=value, notes=notes, details=details)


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
        ),
        compact("mtz", "Miller-Tucker-Zemlin depths", Arborescence.add_depths, 0),
        compact("flow", "a single commodity", Arborescence.add_flow, 0),
        compact("multi-flow", "a commodity for each node", Arborescence.add_multi_flow, 8),
    )


def relaxation(problem: CutModel, settings: Settings) -> Relaxation:
    return relaxation_of(problem.model, solve_relaxation(problem, settings.deadline))
