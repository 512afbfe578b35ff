"""The entry of p-median."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from treelp.catalogue.location import benders, pictures, recipes
from treelp.catalogue.location import shared as location
from treelp.certificates.location import p_median as checker
from treelp.combinatorial.location import brute_force as exhaustive
from treelp.combinatorial.location import p_median as algorithms
from treelp.combinatorial.location.p_median_lagrangian import lagrangian
from treelp.core.generating.shapes import random_tree
from treelp.core.problems.p_median import PMedian
from treelp.core.results import Claim, Result
from treelp.engine.entry import NODES, Checker, Entry, Method, Option, Relaxation, Theory, brute_force
from treelp.engine.source import Source


def _load(source: Source) -> PMedian:
    return PMedian(
        source.network(),
        source.required("p"),
        weight=source.node_values("weight"),
        loss=source.option("loss", "distance"),
        radius=source.option("radius"),
        **location.places(source, "weight"),
    )


def _generate(size: int, rng: np.random.Generator, shape: str) -> PMedian:
    return PMedian(random_tree(size, rng, shape), min(1 + size // 4, 10), weight=rng.integers(0, 10, size))


def _gap() -> PMedian:
    """The LP mixes one median with three, which beats any two."""
    return PMedian([("hub", leaf, 1) for leaf in "abc"], 2, weight=[0, 1, 1, 1])


def _theory(problem: PMedian, _: str) -> Theory:
    if problem.has_cycles:
        return location.THEORY_WITH_CYCLES
    return Theory(
        "The LP may mix solutions with more and with fewer facilities, so a gap is possible even on a tree."
    )


def _claims(problem: PMedian, runs: Mapping[str, Result], _: Relaxation) -> Iterator[Claim]:
    exact = (run for run in runs.values() if run.proof != "solver" or run.details.get("exact_bounds"))
    curves = [dict(run.details["by_p"]) for run in exact if "by_p" in run.details]
    if len(curves) > 1:
        yield Claim("the methods agree on the optimum for each p", all(each == curves[0] for each in curves))


_BRUTE_FORCE = brute_force(exhaustive.p_median, exhaustive.subset_cases)

ENTRY = Entry(
    instance=PMedian,
    summary="p facilities for the least weighted distance",
    source="Tamir 1996",
    input=f"{location.NETWORK}; node column: weight",
    options=(
        Option("p", "The number of facilities, existing ones included.", "integer"),
        NODES,
        location.WEIGHT,
        *location.place_options(),
        location.OPEN,
        Option(
            "loss",
            "What a client pays: distance (the default), excess over the radius, or 1 if uncovered.",
            "text",
        ),
        Option("radius", "The distance that is free of loss, for excess and uncovered."),
    ),
    load=_load,
    method_options=(Option("all_p", "Also give the optimum for every smaller p.", "flag"),),
    methods=(
        Method(
            "lagrangian",
            "a search for the opening cost at which plant location opens p; near-linear for each try",
            lagrangian,
            location.on_forests(
                lambda problem: None if problem.loss == "distance" else "it is for the loss distance"
            ),
            automatic=lambda problem: problem.loss == "distance",
        ),
        Method(
            "dynamic-program",
            "over downtrees and their servers, for any loss; O(p n^2)",
            lambda problem, settings: algorithms.dynamic_program(problem, "all_p" in settings.options),
            location.on_forests(algorithms.obstacle),
            in_check=lambda problem: (
                problem.loss != "distance" or problem.p * problem.tree.node_count**2 <= 10**9
            ),
        ),
        benders.BRANCH_AND_CUT,
        replace(_BRUTE_FORCE, run=location.for_each_p(_BRUTE_FORCE.run)),
    ),
    formulations=(location.heeding_all_p(benders.STRONG), location.heeding_all_p(benders.BENDERS)),
    checker=Checker(checker.evaluate, checker.certify, checker.refute),
    theory=_theory,
    claims=_claims,
    tables=location.service_tables,
    derived=location.clients_served,
    picture=pictures.service,
    lp_picture=pictures.open_sites,
    generate=_generate,
    recipe=recipes.P_MEDIAN,
    examples={"star-gap": _gap, "ring": lambda: PMedian([(node, (node + 1) % 7, 1) for node in range(7)], 2)},
    outputs=location.OUTPUTS,
    plainly_infeasible=algorithms.unserved,
)
