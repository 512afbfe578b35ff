"""What the tables of steps share."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from treelp.core.labels import Labels
from treelp.core.points import point_text
from treelp.core.trace import Item, Several


def unscaled(value: Any, scale: int) -> Fraction:
    return Fraction(int(value), scale)


def place_text(place: Any) -> Any:
    """A node's label as it is, and a point inside an edge in words."""
    return point_text(place) if isinstance(place, Mapping) else place


def several(labels: Labels, positions: Any) -> Several:
    return Several(labels.take(positions))


def items(labels: Labels, positions: Any) -> list[Item]:
    return [(labels.kind, label) for label in labels.take(positions)]
