"""The steps of the algorithms in the plane, as tables."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from treelp.core.trace import Step, Watch, follow, when_recording


@when_recording
def conditions() -> Watch:
    def describe(value: Fraction, depot: Mapping[str, Any], worst: int, cost: Fraction) -> Step:
        return Step((value, depot["x"], depot["y"], worst + 1, cost), [("node", worst + 1)])

    title = "The best place for the rows so far; the row that then costs most joins them"
    return follow(title, ("lower bound", "x", "y", "dearest row", "its cost"), describe)
