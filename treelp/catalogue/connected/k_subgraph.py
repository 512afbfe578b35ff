"""The entry of k-subgraph."""

from functools import partial

import numpy as np

from treelp.catalogue.connected import formulations, pictures, recipes, search
from treelp.catalogue.connected.k_tree import edge_table, refuse_gains
from treelp.certificates.connected import k_subgraph as checker
from treelp.combinatorial.connected import brute_force as exhaustive
from treelp.combinatorial.connected import k_subgraph as algorithms
from treelp.combinatorial.connected.brute_force import cases
from treelp.core.arrays import Floats, Indices
from treelp.core.generating.shapes import random_graph
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.settings import Settings
from treelp.engine import searching
from treelp.engine.entry import Checker, Entry, Method, Option, Theory, brute_force
from treelp.engine.source import Source
from treelp.linear.solution import ModelSolution
from treelp.models.connected import k_subgraph as models
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cutoff import Incumbent
from treelp.separation.directed_cuts import directed_cut_model


def _load(source: Source) -> KSubgraph:
    graph = source.network()
    refuse_gains(source, "k-subgraph")
    return KSubgraph(graph, source.required("k"))


def _solve(problem: KSubgraph, settings: Settings) -> Outcome:
    """In a check the search starts from no solution or bound of the heuristic, which is the other side."""
    lengths, feasible = problem.graph.lengths, not algorithms.too_large(problem)
    start, bound = (
        algorithms.local_search(problem, settings) if feasible and not settings.in_check else (None, None)
    )
    if start is not None and bound == lengths.take(start).total():
        return Outcome(algorithms.subgraph_of(problem, start), bound, details=search.NO_SEARCH)
    cuts = directed_cut_model(models.directed(problem))

    def valued(edges: Indices) -> Incumbent:
        return Incumbent(lengths.take(edges).total(), edges)

    def rounding(point: Floats) -> Incumbent:
        order = np.lexsort((lengths.floats(), -models.edge_values(cuts.model, point).round(3)))
        return valued(algorithms.grown(problem, order, attempts=3))

    def decode(point: Floats) -> Indices:
        return np.flatnonzero(models.edge_values(cuts.model, point) > 0.5)

    first = None if start is None else valued(start)
    branching = BranchAndCut(cuts, settings, decode, first, rounding if feasible else None)
    return searching.outcome_of(branching, settings, partial(algorithms.subgraph_of, problem), lambda: bound)


def _decode(problem: KSubgraph, answer: ModelSolution) -> Data:
    return problem.graph.subgraph_data(*(np.flatnonzero(answer.rounded(name)) for name in "yz"))


ENTRY = Entry(
    instance=KSubgraph,
    summary="lightest connected subgraph with k edges",
    source="Fischetti et al. 1992, section 2",
    input="a graph (from,to,length), or a tuwien, kctlib or stp file",
    options=(Option("k", "The number of edges.", "integer"),),
    load=_load,
    methods=(
        Method(
            "dynamic-program",
            "the k-tree's, on forests; O(n k)",
            lambda problem, _: algorithms.dynamic_program(problem),
            algorithms.obstacle,
        ),
        Method(
            "greedy",
            "grows by the shortest edge that touches; a heuristic",
            lambda problem, _: algorithms.greedy(problem),
            automatic=False,
        ),
        Method(
            "heuristic",
            "the greedy, then local search and dual ascent at a price for each edge",
            algorithms.heuristic,
            automatic=False,
        ),
        brute_force(exhaustive.k_subgraph, cases),
    ),
    formulations=formulations.directed_formulations(
        models.directed, _decode, lambda problem: problem.graph, _solve
    ),
    checker=Checker(checker.evaluate, refute=checker.refute),
    theory=lambda *_: Theory(
        "The problem is NP-hard (Fischetti et al. 1992, Theorem 2.3), so a gap is possible."
    ),
    claims=search.bracket,
    tables=lambda _, solution, __: [edge_table(solution)],
    picture=pictures.subgraph,
    lp_picture=pictures.subgraph_point,
    generate=lambda size, rng, shape: KSubgraph(random_graph(size, rng, shape), size // 2),
    recipe=recipes.K_SUBGRAPH,
    examples={
        "cheap-cycle": lambda: KSubgraph([("a", "b", 1), ("b", "c", 1), ("c", "a", 1), ("c", "d", 9)], 3)
    },
    plainly_infeasible=algorithms.too_large,
)
