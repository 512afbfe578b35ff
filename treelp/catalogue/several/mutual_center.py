"""The entry of mutual-center."""

from treelp.catalogue.several import pictures, recipes
from treelp.catalogue.several import shared as several
from treelp.certificates.several import mutual as checker
from treelp.combinatorial.several import brute_force as exhaustive
from treelp.combinatorial.several import mutual_center as algorithms
from treelp.core.generating.shapes import random_tree
from treelp.core.problems.mutual import MutualCenter
from treelp.engine.entry import Checker, Entry, Formulation, Method, Option, Theory, brute_force
from treelp.engine.source import Source
from treelp.models.several import mutual as model


def _load(source: Source) -> MutualCenter:
    bounds = source.option("bounds", False)
    return MutualCenter(
        source.network(), *several.ties(source, "bound" if bounds else "weight"), bounds=bounds
    )


def _nonzeros(problem: MutualCenter) -> float:
    return (
        len(problem.flows) + 8 * len(problem.links) + 8 * len(problem.facilities)
    ) * problem.graph.edge_count


def _relay() -> MutualCenter:
    flows = {("mast", "west"): 1, ("relay", "east"): 2, ("relay", "hill"): 1}
    return MutualCenter([("west", "hill", 6), ("hill", "east", 4)], flows, {("mast", "relay"): 1})


ENTRY = Entry[MutualCenter](
    instance=MutualCenter,
    summary="facilities with the least largest weighted distance, or within bounds",
    source="Kolen 1982, chapter 4",
    input="a connected graph (from,to,length) with --flows and --links",
    options=(
        several.FLOWS,
        several.LINKS,
        Option("bounds", "The tables have a column bound in place of weight.", "flag"),
    ),
    load=_load,
    methods=(
        Method(
            "separation",
            "Newton's method on the separation conditions",
            lambda problem, _: algorithms.separation(problem),
            several.has_a_cycle,
        ),
        brute_force(exhaustive.mutual_center, exhaustive.mutual_cases),
    ),
    formulations=(
        Formulation(
            "anywhere",
            "each facility walks down the tree from its root",
            model.anywhere,
            model.decode_anywhere,
            _nonzeros,
            several.has_a_cycle,
        ),
        Formulation(
            "nodes",
            "on a graph with a cycle: an assignment to nodes",
            model.at_nodes,
            model.decode_nodes,
            _nonzeros,
            lambda problem: "on a tree the sites are anywhere" if problem.is_tree else None,
        ),
    ),
    checker=Checker(checker.evaluate_center, checker.certify_center, checker.refute_bounds),
    theory=lambda *_: Theory("The LP may split a facility among branches, so nothing here rules out a gap."),
    tables=several.location_table,
    picture=pictures.communicating,
    generate=lambda size, rng, shape: MutualCenter(
        random_tree(size, rng, shape), *several.random_ties(size, rng)
    ),
    recipe=recipes.MUTUAL_CENTER,
    examples={"relay": _relay},
)
