"""The entry of k-tree."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations

from treelp.catalogue.connected import certifying, k_tree_polytope, k_tree_search, pictures, recipes, search
from treelp.catalogue.connected.formulations import directed_formulations
from treelp.catalogue.connected.given_tree import IMPROVE, given_tree
from treelp.catalogue.connected.subgraph_reduction import by_k_subgraph
from treelp.certificates.connected import k_tree as checker
from treelp.combinatorial.connected import brute_force as exhaustive
from treelp.combinatorial.connected import k_tree as forests
from treelp.combinatorial.connected import k_tree_methods as heuristics
from treelp.core.errors import InputError
from treelp.core.generating.shapes import random_graph
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Settings
from treelp.engine.entry import (
    NODES,
    Checker,
    Entry,
    Formulation,
    Method,
    Option,
    Relaxation,
    Table,
    Theory,
    brute_force,
    node_column,
)
from treelp.engine.formulate import written_relaxation
from treelp.engine.source import Source
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.models.connected import arborescence
from treelp.models.connected import k_tree as models
from treelp.models.connected.reading import simple_graph
from treelp.separation.lazy_models import lazy_undirected


def refuse_gains(source: Source, name: str) -> None:
    """For a problem that has no use for the node weights or prizes of an STP file."""
    if (gains := source.option("gains")) is not None and gains.largest:
        held = "prizes in SECTION Terminals" if source.option("prizes") else "a SECTION NodeWeights"
        raise InputError(f"the file has {held}, which {name} would not count; use connected-subgraph")


def _load(source: Source) -> KTree:
    graph, k_nodes = source.network(), source.given("k_nodes")
    if source.option("prizes") and source.given("weight") is None and source.given("nodes") is None:
        refuse_gains(source, "k-tree")
    k = source.option("k") if k_nodes is None else source.given("k")
    return KTree(graph, k, k_nodes=k_nodes, weight=source.node_values("weight"), root=source.option("root"))


def _decode(problem: KTree, answer: ModelSolution) -> Data:
    return arborescence.decode(simple_graph(problem.graph), answer)


def _by_cuts(name: str, summary: str, build: Callable[[KTree], LinearModel]) -> Formulation[KTree]:
    return Formulation(
        name,
        summary,
        build,
        _decode,
        lambda problem: arborescence.written_out_nonzeros(problem.graph),
        solve=partial(k_tree_search.solve, name),
        relax=partial(_relax_facets if name == "subtour-facets" else k_tree_search.relax, name),
        lazy=partial(lazy_undirected, name),
    )


def _relax_facets(name: str, problem: KTree, settings: Settings) -> Relaxation:
    """(4.9) is separated by a heuristic, so on a small graph all its rows are written out instead."""
    if problem.graph.node_count > arborescence.MOST_WRITTEN_OUT:
        return k_tree_search.relax(name, problem, settings)
    return written_relaxation(models.subtour(problem, facets=True), settings)


_DIRECTED, *_COMPACT = directed_formulations(
    models.directed,
    _decode,
    lambda problem: problem.graph,
    partial(k_tree_search.solve, "directed-cut"),
    partial(k_tree_search.relax, "directed-cut"),
)


def _theory(problem: KTree, formulation: str) -> Theory:
    spanning = problem.k == problem.graph.node_count - 1
    if spanning and formulation in ("directed-cut", "subtour", "subtour-facets", "multi-flow"):
        return Theory(
            "With k = n - 1 this is the spanning tree polytope, so there is no gap (Edmonds 1971).",
            no_gap=True,
        )
    return Theory(
        "The LP may mix smaller and larger trees, so a gap is possible even on a tree; on graphs the problem "
        "is NP-hard (Fischetti et al. 1992, Theorem 2.2)."
    )


def edge_table(solution: Data) -> Table:
    return Table("Edges", ("from", "to", "length"), solution["edges"])


def _tables(problem: KTree, solution: Data, details: Data) -> list[Table]:
    nodes = problem.graph.nodes.positions(solution["nodes"], "the solution")
    tables = [edge_table(solution)] if problem.k else []
    if problem.weight.largest or not problem.k:
        tables.append(Table("Nodes", ("node", "weight"), zip(solution["nodes"], problem.weight.take(nodes))))
    if "by_k" in details:
        rows = ((k, k + 1, value) for k, value in enumerate(details["by_k"]))
        tables.insert(0, Table("The lightest tree of each size", ("edges", "nodes", "weight"), rows))
    return tables


def _dynamic_program(problem: KTree, settings: Settings) -> Outcome:
    return forests.dynamic_program(problem, all_k="all_k" in settings.options)


def _prim(problem: KTree, _: Settings) -> Outcome:
    return heuristics.prim(problem)


def _prim_trap() -> KTree:
    """Prim's algorithm gives 22 from its best start; the optimum is 21."""
    return KTree([(0, 1, 5), (1, 2, 8), (2, 3, 3), (1, 4, 6), (4, 5, 4)], k=4)


def _k6_gap() -> KTree:
    """All the facets that the paper lists leave a gap: 3/2 against 2."""
    dear = {(1, 4), (2, 3), (2, 4), (2, 5), (2, 6), (3, 4)}
    return KTree(
        [(*pair, int(pair in dear)) for pair in combinations(range(1, 7), 2)], k=3, weight=[1, 0, 0, 0, 1, 1]
    )


def _k7_gap() -> KTree:
    """Three free edges that share no node: 5/3 against 2."""
    return KTree(
        [(*pair, int(pair not in {(1, 2), (3, 4), (5, 6)})) for pair in combinations(range(1, 8), 2)], k=4
    )


def _is_quick(problem: KTree) -> bool:
    return problem.graph.node_count * problem.k <= 10**7


ENTRY = Entry(
    instance=KTree,
    summary="lightest tree with k edges in any graph",
    source="Fischetti, Hamacher, Jornsten and Maffioli 1992",
    input="a graph (from,to,length), or a tuwien, kctlib or stp file; node column: weight",
    options=(
        Option("k", "The number of edges in the tree.", "integer"),
        Option("k_nodes", "The number of nodes in the tree, in place of -k.", "integer"),
        NODES,
        node_column("weight", "its weight, 0 by default"),
        Option("root", "A node that the tree must contain.", "text"),
    ),
    method_options=(
        Option("all_k", "On a forest, also give the optimum for every smaller k.", "flag"),
        IMPROVE,
        search.REDUCTIONS_OPTION,
    ),
    load=_load,
    methods=(
        Method(
            "dynamic-program",
            "finds the lightest subtree of each size below each node of a forest; O(n k)",
            _dynamic_program,
            forests.obstacle,
            chosen_by="all_k",
            floats=True,
        ),
        Method(
            "prim",
            "Prim's algorithm from every node; a heuristic",
            _prim,
            automatic=False,
            in_check=_is_quick,
        ),
        Method(
            "spanning-tree",
            "extends Prim's tree, or yours, to a spanning tree and takes its best k-tree; a heuristic",
            lambda problem, settings: heuristics.spanning_tree(problem, given_tree(problem, settings)),
            automatic=False,
            chosen_by=IMPROVE.name,
            in_check=_is_quick,
        ),
        Method(
            "heuristic",
            "local search over spanning trees, with the bound of dual ascent; also for very large graphs",
            lambda problem, settings: heuristics.heuristic(problem, settings, given_tree(problem, settings)),
            automatic=False,
        ),
        Method(
            "k-subgraph",
            "Theorem 2.3: a connected subgraph with 2k + 1 edges, by branch-and-cut; small graphs only",
            by_k_subgraph,
            automatic=False,
            in_check=None,
            side="solver",
        ),
        search.reduced_search(partial(k_tree_search.solve, "directed-cut")),
        brute_force(exhaustive.solve, exhaustive.cases),
    ),
    formulations=(
        replace(_DIRECTED, certify=certifying.certified),
        _by_cuts("subtour", "the paper's (3.1) to (3.3), separated by Theorem 3.2", models.subtour),
        _by_cuts("subtour-facets", "the same with (4.9) and (4.12)", partial(models.subtour, facets=True)),
        _by_cuts("cut", "the cut inequalities (4.11)", models.cut),
        *_COMPACT,
    ),
    checker=Checker(checker.evaluate, refute=checker.refute, restate=checker.restate),
    theory=_theory,
    claims=search.bracket,
    tables=_tables,
    picture=pictures.subgraph,
    lp_picture=pictures.subgraph_point,
    generate=lambda size, rng, shape: KTree(random_graph(size, rng, shape), k=size // 2),
    regenerate=lambda _, options, __: {"k": None, **options} if "k_nodes" in options else options,
    recipe=recipes.K_TREE,
    examples={"prim-trap": _prim_trap, "k6-gap": _k6_gap, "k7-gap": _k7_gap},
    plainly_infeasible=forests.too_large,
    theorems=f"{__package__}.theorems",
    polytope=k_tree_polytope.knowledge,
)
