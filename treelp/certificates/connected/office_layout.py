"""The check of an office layout."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.subgraphs import edges_within, require_connected
from treelp.core.errors import VerificationError
from treelp.core.outcome import Data
from treelp.core.problems.office_layout import OfficeLayout


def evaluate(problem: OfficeLayout, solution: Data) -> Fraction:
    offices, count = reading.part(solution, "offices"), len(problem.cells)
    if not isinstance(offices, Mapping) or set(map(str, offices)) != set(map(str, problem.offices)):
        raise VerificationError("the field 'offices' must map each office to its cells")
    by_text = {str(office): cells for office, cells in offices.items()}
    taken, total = np.zeros(count, bool), Fraction(0)
    for at, (office, area) in enumerate(problem.areas.items()):
        cells = reading.positions(by_text, str(office), problem.cells)
        if len(cells) != area:
            raise VerificationError(f"office {office!r} has {len(cells)} cells, but its area is {area}")
        for cell in cells[taken[cells]]:
            raise VerificationError(f"cell {problem.cells[cell]} is in two offices")
        require_connected(problem.floor, cells, edges_within(problem.floor, cells), f"office {office!r}")
        taken[cells] = True
        total += problem.cost_table.take(at * count + cells).total()
    return total
