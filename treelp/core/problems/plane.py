"""One facility in the plane with rectilinear distances (Kolen 1982, chapter 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.errors import InputError, counted
from treelp.core.exact import exact, number_text
from treelp.core.frames import frame_named, is_frame
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Columns of coordinates, all on one scale."""

    columns: tuple[Numbers, ...]

    @classmethod
    def of(cls, rows: Any, names: Sequence[str], kind: str) -> "Coordinates":
        columns: list[Any]
        if isinstance(rows, Coordinates):
            columns = list(rows.columns)
        elif is_frame(rows):
            columns = frame_named(rows, names)
        else:
            table = np.asarray(rows, None if isinstance(rows, np.ndarray) else object)
            columns = list(table.T) if table.ndim == 2 else []
        if len(columns) != len(names) or not len(columns[0]):
            raise InputError(f"expected at least one {kind}, each as ({', '.join(names)})")
        labels = Labels(range(1, len(columns[0]) + 1), kind)
        return cls(tuple(on_common_scale(*map(labels.numbers, columns, names))))

    def __len__(self) -> int:
        return len(self.columns[0])

    def to_data(self) -> list[tuple[Fraction, ...]]:
        return list(zip(*self.columns))


@dataclass(frozen=True, eq=False, init=False)
class PlaneRoundTrip(Problem):
    """Place one depot for the least largest weight * (distance to both ends of a job) + offset.

    `jobs` has rows (x1, y1, x2, y2), numbered from 1.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PlaneRoundTrip([(4, 1, 8, 4), (2, 8, 0, 5)], offset=1)).objective
    Fraction(10, 1)
    """

    name = "plane-round-trip"
    jobs: Coordinates
    weight: Numbers
    offset: Numbers

    def __init__(self, jobs: Any, *, weight: Any = 1, offset: Any = 0) -> None:
        jobs = Coordinates.of(jobs, ("x1", "y1", "x2", "y2"), "job")
        self._store(jobs=jobs, **_costs(Labels(range(1, len(jobs) + 1), "job"), weight, offset))

    @property
    def as_round_trip(self) -> "PlaneRoundTrip":
        return self

    def describe(self) -> str:
        return counted(len(self.jobs), "job")


@dataclass(frozen=True, eq=False, init=False)
class PlaneCenter(Problem):
    """Place one facility for the least largest weight * distance + offset. `points` has rows (x, y).

    Examples
    --------
    >>> import treelp as tl
    >>> tl.solve(tl.PlaneCenter([(0, 0), (3, 0)], weight=[1, 2])).solution
    {'x': Fraction(2, 1), 'y': Fraction(0, 1)}
    """

    name = "plane-center"
    points: Coordinates
    weight: Numbers
    offset: Numbers

    def __init__(self, points: Any, *, weight: Any = 1, offset: Any = 0) -> None:
        points = Coordinates.of(points, "xy", "point")
        self._store(points=points, **_costs(Labels(range(1, len(points) + 1), "point"), weight, offset))

    @cached_property
    def as_round_trip(self) -> PlaneRoundTrip:
        """A point is a job that starts and ends there, at half the weight."""
        return PlaneRoundTrip(
            Coordinates(self.points.columns * 2), weight=self.weight.times(Fraction(1, 2)), offset=self.offset
        )

    def describe(self) -> str:
        return counted(len(self.points), "point")


def _costs(labels: Labels, weight: Any, offset: Any) -> dict[str, Numbers]:
    return {
        "weight": labels.numbers(weight, "weight", nonnegative=True),
        "offset": labels.numbers(offset, "offset"),
    }


@dataclass(frozen=True, eq=False, init=False)
class EfficientPoints(Problem):
    """Find the places from which one cannot get closer to some of `points` without leaving another.

    The result's details give that set as boxes and segments. Its objective tests one `point`, by default
    the first: the most total distance that a place no farther from any can save. That is 0 exactly if the
    point is efficient; otherwise the solution dominates it.

    Examples
    --------
    >>> import treelp as tl
    >>> result = tl.solve(tl.EfficientPoints([(0, 0), (2, 1), (1, 3)], point=(2, 3)))
    >>> result.objective, [tuple(map(int, box)) for box in result.details["boxes"]]
    (Fraction(2, 1), [(0, 0, 1, 1)])
    """

    name = "efficient-points"
    points: Coordinates
    point: tuple[Fraction, Fraction]

    def __init__(self, points: Any, *, point: Any = None) -> None:
        points = Coordinates.of(points, "xy", "point")
        point = (
            [column[0] for column in points.columns]
            if point is None
            else point.split(",")
            if isinstance(point, str)
            else point
        )
        if not hasattr(point, "__len__") or len(point) != 2:
            raise InputError("give the point to test as x,y")
        self._store(points=points, point=tuple(exact(value, "a coordinate of the point") for value in point))

    @property
    def maximize(self) -> bool:
        return True

    def describe(self) -> str:
        return (
            f"{counted(len(self.points), 'point')}; what a move from "
            f"({', '.join(map(number_text, self.point))}) can save"
        )
