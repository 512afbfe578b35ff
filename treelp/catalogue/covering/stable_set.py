"""The entry of stable-set."""

from itertools import combinations

import numpy as np

from treelp.catalogue.covering import pictures, recipes
from treelp.certificates.covering import stable_set as checker
from treelp.combinatorial.covering import brute_force as exhaustive
from treelp.combinatorial.covering import stable_set as algorithms
from treelp.core.generating.shapes import random_tree
from treelp.core.graph import Graph
from treelp.core.outcome import Data
from treelp.core.problems.chordal import StableSet
from treelp.engine.entry import (
    NODES,
    Checker,
    Entry,
    Formulation,
    Method,
    Table,
    Theory,
    brute_force,
    node_column,
)
from treelp.models.covering import stable_set as model

# The cliques of Example 2 of Tamir (1983), in his order.
TAMIR_2 = ((1, 4, 5), (2, 4, 6), (3, 5, 6), (4, 5, 6), (1, 7), (2, 8), (3, 9))


def tamir_2() -> Graph:
    return Graph.of(
        {"nodes": range(1, 10), "edges": [edge for clique in TAMIR_2 for edge in combinations(clique, 2)]}
    )


def random_chordal(size: int, rng: np.random.Generator, shape: str) -> Graph:
    """Each node of a tree is joined to its parent, and to some of the nodes that its parent was joined to."""
    tree, edges = random_tree(size, rng, shape), []
    joined: list[list[int]] = [[]]
    for parent, child in zip(tree.tails.tolist(), tree.heads.tolist()):
        joined.append([parent, *(node for node in joined[parent] if rng.random() < 0.8)])
        edges += [(node, child) for node in joined[child]]
    return Graph.of({"nodes": range(size), "edges": edges})


def _theory(problem: StableSet, formulation: str) -> Theory:
    if formulation == "edges" or algorithms.obstacle(problem):
        return Theory("These rows allow a half of each node of an odd cycle, so a gap is possible.")
    return Theory(
        "A chordal graph is perfect, so its clique rows make an integral polytope (Kolen 1982, section 1.2).",
        no_gap=True,
        integral=True,
    )


def _tables(problem: StableSet, solution: Data, _: Data) -> list[Table]:
    weights = problem.weight.take(problem.graph.nodes.positions(solution["nodes"], "the solution"))
    return [Table("Stable set", ("node", "weight"), zip(solution["nodes"], weights))]


ENTRY = Entry[StableSet](
    instance=StableSet,
    summary="heaviest set of nodes without an edge, in a chordal graph",
    source="Barany et al. 1986, section 5; Kolen 1982",
    input="a graph (from,to); node column: weight",
    options=(NODES, node_column("weight", "its weight, 1 by default")),
    load=lambda source: StableSet(source.network(), weight=source.node_values("weight")),
    methods=(
        Method(
            "elimination",
            "along a perfect elimination order; linear time",
            lambda problem, _: algorithms.stable_set(problem),
            algorithms.obstacle,
        ),
        Method(
            "clique-tree",
            "subtree packing on the clique tree; linear time",
            lambda problem, _: algorithms.by_clique_tree(problem),
            algorithms.obstacle,
        ),
        brute_force(exhaustive.stable_set, exhaustive.stable_cases),
    ),
    formulations=(
        Formulation(
            "cliques",
            "a row for each maximal clique",
            model.by_cliques,
            model.decode_stable,
            lambda problem: 2 * problem.graph.edge_count,
            model.too_many_cliques,
        ),
        Formulation(
            "edges",
            "a row for each edge",
            model.by_edges,
            model.decode_stable,
            lambda problem: 2 * problem.graph.edge_count,
        ),
    ),
    checker=Checker(checker.evaluate_stable, checker.certify_stable),
    theory=_theory,
    tables=_tables,
    picture=pictures.stable_set,
    lp_picture=pictures.stable_point,
    generate=lambda size, rng, shape: StableSet(
        random_chordal(size, rng, shape), weight=rng.integers(1, 10, size)
    ),
    recipe=recipes.STABLE_SET,
    examples={"tamir-2-graph": lambda: StableSet(tamir_2())},
    witness=algorithms.chordless_cycle,
)
