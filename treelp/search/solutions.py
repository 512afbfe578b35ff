"""Looking for a solution by rounding one variable after another."""

from collections.abc import Callable

import numpy as np

from treelp.core.arrays import Floats
from treelp.core.settings import Deadline
from treelp.linear.solution import INTEGRALITY_TOLERANCE
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows

MOST_ROUNDS = 2000
# A fractional point is rounded after this many rounds of cuts, even if more could be found.
ROUNDS_A_STEP = 2


def dive(
    lp: LpRelaxation,
    deadline: Deadline,
    violated: Callable[[], Rows],
    gap: Callable[[], float],
    accept: Callable[[Floats], None],
) -> int:
    """Round up the variable that is nearest to it, or down where that fails. Returns the number of solves."""
    retreat, waited, rounds = None, 0, 0
    while (rounds := rounds + 1) < MOST_ROUNDS:
        if lp.solve(deadline) != "optimal" or gap() <= 0:
            if retreat is None:
                break
            lp.set_bounds(*retreat)
            retreat = None
            continue
        part = np.where(lp.integer, (lp.point + INTEGRALITY_TOLERANCE) % 1, 0)
        column = int(np.argmax(part))
        whole = part[column] <= 2 * INTEGRALITY_TOLERANCE
        if (whole or waited < ROUNDS_A_STEP) and (cuts := violated()).height:
            lp.add(cuts)
            waited += 1
        elif whole:
            accept(lp.point)
            break
        else:
            lower, upper = lp.lower.copy(), lp.upper.copy()
            lower[column], upper[column] = np.ceil(lp.point[column]), np.floor(lp.point[column])
            retreat, waited = (lp.lower, upper), 0
            lp.set_bounds(lower, lp.upper)
    return rounds
