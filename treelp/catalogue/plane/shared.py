"""What the entries in the plane share."""

from typing import Any

import numpy as np

from treelp.core.outcome import Data
from treelp.core.problems.plane import Coordinates
from treelp.engine.entry import Formulation, Table, Theory
from treelp.engine.source import Columns, Source
from treelp.models.several import mutual

PLANE_LP: Formulation[Any] = Formulation(
    "lp",
    "a gap in x and in y for each flow and link",
    mutual.in_the_plane,
    mutual.decode_plane,
    lambda problem: 16 * (len(problem.flows) + len(problem.links)),
)


TWO_MACHINES = (
    {"door": (0, 0), "store": (6, 2), "dock": (3, 7)},
    {("press", "door"): 2, ("press", "store"): 1, ("oven", "dock"): 3},
    {("press", "oven"): 2},
)


def coordinates(table: Columns, *names: str) -> Coordinates:
    return Coordinates(tuple(map(table.numbers, names)))


def named_points(source: Source) -> list[tuple[Any, ...]]:
    table = source.table(None, "node", ["node", "x", "y"])
    return list(zip(table.texts("node"), table.numbers("x"), table.numbers("y")))


def random_points(size: int, rng: np.random.Generator) -> list[tuple[int, ...]]:
    return [(node, *place) for node, place in enumerate(rng.integers(0, 10 * size, (size, 2)).tolist())]


def linear_program(*_: Any) -> Theory:
    return Theory("The problem is a linear program: no variable has to be whole.", no_gap=True)


def plane_table(_: Any, solution: Data, __: Data) -> list[Table]:
    return [
        Table(
            "Locations",
            ("facility", "x", "y"),
            ((name, *place) for name, place in solution["locations"].items()),
        )
    ]


def point_table(_: Any, solution: Data, __: Data) -> list[Table]:
    return [Table("Location", ("x", "y"), [(solution["x"], solution["y"])])]
