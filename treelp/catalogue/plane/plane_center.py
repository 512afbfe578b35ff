"""The entry of plane-center."""

import numpy as np

from treelp.catalogue.plane import pictures, recipes, shared
from treelp.catalogue.several import shared as several
from treelp.certificates.plane import plane as checker
from treelp.combinatorial.plane import brute_force as exhaustive
from treelp.combinatorial.plane import plane_center as algorithms
from treelp.core.problems.plane import PlaneCenter
from treelp.engine.entry import Checker, Entry, Formulation, Method, brute_force
from treelp.engine.source import Source
from treelp.models.plane import plane as model


def _load(source: Source) -> PlaneCenter:
    table = source.table(None, "point", ["x", "y"], ["weight", "offset"])
    return PlaneCenter(shared.coordinates(table, "x", "y"), **several.weight_and_offset(source, table))


def _generate(size: int, rng: np.random.Generator, _: str) -> PlaneCenter:
    return PlaneCenter(
        rng.integers(0, 10 * size, (size, 2)),
        weight=rng.integers(1, 10, size),
        offset=rng.integers(0, 20, size),
    )


ENTRY = Entry[PlaneCenter](
    instance=PlaneCenter,
    summary="one facility in the plane for the least largest rectilinear cost",
    source="Kolen 1982, section 6.1",
    input="a table x,y,weight,offset",
    options=(several.WEIGHT, several.OFFSET),
    load=_load,
    methods=(
        Method(
            "farkas",
            "Newton's method on Farkas's conditions; a few passes over the points",
            lambda problem, _: algorithms.conditions(problem),
        ),
        Method(
            "closed-form",
            "the formula over all pairs; O(n^2)",
            lambda problem, _: algorithms.pairs(problem),
            lambda problem: (
                "it is quadratic, and stops at 2,000 points" if len(problem.points) > 2000 else None
            ),
            automatic=False,
            in_check=lambda problem: len(problem.points) <= 300,
        ),
        brute_force(exhaustive.center, exhaustive.center_cases),
    ),
    formulations=(
        Formulation(
            "lp",
            "four rows for each point",
            model.center,
            model.decode,
            lambda problem: 12 * len(problem.points),
        ),
    ),
    checker=Checker(checker.evaluate, checker.certify),
    theory=shared.linear_program,
    tables=shared.point_table,
    picture=pictures.center,
    generate=_generate,
    recipe=recipes.PLANE_CENTER,
    examples={"own-offset": lambda: PlaneCenter([(0, 0), (1, 0)], offset=[10, 1])},
)
