"""The entry of p-median."""

import numpy as np

from treelp.catalogue.location import pictures, recipes
from treelp.catalogue.location import shared as location
from treelp.certificates.location import p_median as checker
from treelp.combinatorial.location import brute_force as exhaustive
from treelp.combinatorial.location import p_median as algorithms
from treelp.core.generating.shapes import random_tree
from treelp.core.problems.p_median import PMedian
from treelp.engine.entry import NODES, Checker, Entry, Formulation, Method, Option, Theory, brute_force
from treelp.engine.source import Source
from treelp.models.location import assignment


def _load(source: Source) -> PMedian:
    return PMedian(
        source.network(),
        source.required("p"),
        weight=source.node_values("weight"),
        open=location.existing(source),
    )


def _generate(size: int, rng: np.random.Generator, shape: str) -> PMedian:
    return PMedian(random_tree(size, rng, shape), min(1 + size // 4, 10), weight=rng.integers(0, 10, size))


def _gap() -> PMedian:
    """The LP mixes one median with three, which beats any two."""
    return PMedian([("hub", leaf, 1) for leaf in "abc"], 2, weight={"hub": 0})


ENTRY = Entry(
    instance=PMedian,
    summary="p facilities for the least weighted distance",
    source="Tamir 1996",
    input=f"{location.FOREST}; node column: weight",
    options=(
        Option("p", "The number of facilities, existing ones included.", "integer"),
        NODES,
        location.WEIGHT,
        location.OPEN,
    ),
    load=_load,
    methods=(
        Method(
            "dynamic-program",
            "over downtrees and their servers; O(p n^2)",
            lambda problem, _: algorithms.dynamic_program(problem),
            algorithms.obstacle,
        ),
        brute_force(exhaustive.p_median, exhaustive.subset_cases),
    ),
    formulations=(
        Formulation(
            "strong",
            "x <= z for each client and site",
            assignment.p_median,
            assignment.decode,
            location.square,
        ),
    ),
    checker=Checker(checker.evaluate, refute=checker.refute),
    theory=lambda *_: Theory(
        "The LP may mix solutions with more and with fewer facilities, so a gap is possible even on a tree."
    ),
    tables=location.service_tables,
    derived=location.clients_served,
    picture=pictures.service,
    lp_picture=pictures.open_sites,
    generate=_generate,
    recipe=recipes.P_MEDIAN,
    examples={"star-gap": _gap},
    plainly_infeasible=algorithms.too_many_components,
)
