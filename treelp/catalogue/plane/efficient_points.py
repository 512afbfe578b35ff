"""The entry of efficient-points."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.catalogue.plane import pictures, recipes
from treelp.catalogue.plane import shared as several
from treelp.certificates.plane import plane as checker
from treelp.combinatorial.plane import brute_force as exhaustive
from treelp.combinatorial.plane import efficient_points as algorithms
from treelp.core.outcome import Data
from treelp.core.problems.plane import EfficientPoints
from treelp.core.results import Claim, Result
from treelp.engine.entry import Checker, Entry, Formulation, Method, Option, Relaxation, Table, brute_force
from treelp.engine.source import Source
from treelp.linear.exact_vertex import solve_exactly
from treelp.models.plane import plane as model

PROBES = 24


def _claims(problem: EfficientPoints, runs: Mapping[str, Result], relaxation: Relaxation) -> Iterator[Claim]:
    """The LP tests corners of the set, and places beside them and beside the points."""
    if relaxation.bound is None or len(problem.points) > 2000:
        return
    found, step = algorithms.efficient_set(problem), Fraction(1, 2 * problem.points.columns[0].scale)
    shapes, rng = [*found["boxes"], *found["segments"]], np.random.default_rng(0)
    agreed = []
    for at, across, up, nudge_x, nudge_y in rng.integers(
        0, [len(shapes), 2, 2, 3, 3], (min(PROBES, 2 * len(problem.points)), 5)
    ).tolist():
        x, y = shapes[at][2 * across] + (nudge_x - 1) * step, shapes[at][2 * up + 1] + (nudge_y - 1) * step
        best = solve_exactly(model.move(replace(problem, point=(x, y))))
        inside = any(x1 <= x <= x2 and y1 <= y <= y2 for x1, y1, x2, y2 in shapes)
        agreed.append((best.objective == 0) == inside)
    yield Claim(f"the LP finds efficient just those of {len(agreed)} places that the set holds", all(agreed))


def _tables(_: EfficientPoints, solution: Data, details: Data) -> list[Table]:
    shapes = [
        (kind, *corners)
        for kind, key in (("box", "boxes"), ("segment", "segments"))
        for corners in details[key]
    ]
    best = Table("The best move from the point tested", ("x", "y"), [(solution["x"], solution["y"])])
    return [Table("The efficient set", ("shape", "x1", "y1", "x2", "y2"), shapes), best]


def _load(source: Source) -> EfficientPoints:
    return EfficientPoints(
        several.coordinates(source.table(None, "point", ["x", "y"]), "x", "y"), point=source.option("point")
    )


def _generate(size: int, rng: np.random.Generator, _: str) -> EfficientPoints:
    return EfficientPoints(rng.integers(0, 10 * size, (size, 2)), point=rng.integers(0, 10 * size, 2))


ENTRY = Entry(
    instance=EfficientPoints,
    summary="the places in the plane that no other place dominates",
    source="Kolen 1982, section 6.2",
    input="a table x,y",
    options=(Option("point", "A place to test, as x,y; by default the first point.", "text"),),
    load=_load,
    methods=(
        Method(
            "sweep",
            "the set by a sweep, and the best move by medians; O(n log n)",
            lambda problem, _: algorithms.best_move(problem),
        ),
        brute_force(exhaustive.best_move, exhaustive.move_cases),
    ),
    formulations=(
        Formulation(
            "lp",
            "the most total distance that a move can save",
            model.move,
            model.decode,
            lambda problem: 12 * len(problem.points),
        ),
    ),
    checker=Checker(checker.evaluate_move, checker.certify_move),
    theory=several.linear_program,
    tables=_tables,
    derived=lambda problem, _: algorithms.efficient_set(problem),
    picture=pictures.efficient_set,
    generate=_generate,
    recipe=recipes.EFFICIENT_POINTS,
    examples={"three-points": lambda: EfficientPoints([(0, 0), (2, 1), (1, 3)], point=(2, 3))},
    claims=_claims,
)
