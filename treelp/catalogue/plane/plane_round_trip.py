"""The entry of plane-round-trip."""

import numpy as np

from treelp.catalogue.plane import pictures, recipes, shared
from treelp.catalogue.several import shared as several
from treelp.certificates.plane import plane as checker
from treelp.combinatorial.plane import brute_force as exhaustive
from treelp.combinatorial.plane import plane_center as algorithms
from treelp.core.problems.plane import PlaneRoundTrip
from treelp.engine.entry import Checker, Entry, Formulation, Method, brute_force
from treelp.engine.source import Source
from treelp.models.plane import plane as model

COLUMNS = ("x1", "y1", "x2", "y2")


def _load(source: Source) -> PlaneRoundTrip:
    table = source.table(None, "job", COLUMNS, ["weight", "offset"])
    return PlaneRoundTrip(shared.coordinates(table, *COLUMNS), **several.weight_and_offset(source, table))


def _generate(size: int, rng: np.random.Generator, _: str) -> PlaneRoundTrip:
    starts = rng.integers(0, 10 * size, (size, 2))
    jobs = np.hstack([starts, starts + rng.integers(-size, size + 1, (size, 2))])
    return PlaneRoundTrip(jobs, weight=rng.integers(1, 10, size), offset=rng.integers(0, 20, size))


ENTRY = Entry[PlaneRoundTrip](
    instance=PlaneRoundTrip,
    summary="one depot in the plane for the least largest cost of a trip",
    source="Kolen 1982, section 6.1",
    input="a table x1,y1,x2,y2,weight,offset",
    options=(several.WEIGHT, several.OFFSET),
    load=_load,
    methods=(
        Method(
            "farkas",
            "Newton's method on the twelve conditions; a few passes over the jobs",
            lambda problem, _: algorithms.conditions(problem),
        ),
        Method(
            "seven-conditions",
            "the formula over all triples; O(n^3)",
            lambda problem, _: algorithms.seven_conditions(problem),
            lambda problem: "it is cubic, and stops at 100 jobs" if len(problem.jobs) > 100 else None,
            automatic=False,
            in_check=lambda problem: len(problem.jobs) <= 30,
        ),
        brute_force(exhaustive.center, exhaustive.center_cases),
    ),
    formulations=(
        Formulation(
            "lp",
            "sixteen rows for each job",
            model.center,
            model.decode,
            lambda problem: 48 * len(problem.jobs),
        ),
    ),
    checker=Checker(checker.evaluate, checker.certify),
    theory=shared.linear_program,
    tables=shared.point_table,
    picture=pictures.round_trip,
    generate=_generate,
    recipe=recipes.PLANE_ROUND_TRIP,
    examples={"three-jobs": lambda: PlaneRoundTrip([(1, 3, 0, 7), (3, 7, 6, 5), (3, 3, 0, 2)], offset=1)},
)
