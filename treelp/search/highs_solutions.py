"""Good solutions from HiGHS's own search, which runs on a second core beside the one that proves."""

from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from queue import SimpleQueue

import numpy as np

from treelp.core.arrays import Floats, owners_of
from treelp.core.settings import Settings
from treelp.core.stopping import in_background
from treelp.linear import highs_backend
from treelp.linear.magnitudes import LARGEST_SUBSTITUTED, row_extremes, row_factors
from treelp.linear.standard_form import StandardForm
from treelp.search.domain import Box
from treelp.search.exact_rows import model_rows
from treelp.search.objective import Objective

# On a small model HiGHS is done within this time, and the proof then does not depend on who is faster.
HEAD_START = 0.25
# HiGHS's search rescales rows, and crashes if that takes a coefficient to 1e15. It is spared rows this wide.
WIDEST_ROW = 1e12


@contextmanager
def highs_solutions(form: StandardForm, settings: Settings) -> Iterator[Callable[[], Floats | None]]:
    """Yields a function that gives HiGHS's best point, if that is new. It may be infeasible."""
    points: SimpleQueue[Floats] = SimpleQueue()

    with in_background(lambda: _solve(form, settings, points.put)) as done:
        head_start = settings.deadline.at_most(HEAD_START)

        def newest() -> Floats | None:
            if not head_start.passed:
                wait([done], head_start.remaining)
            point = None
            while not points.empty():
                point = points.get()
            return point

        yield newest


def _solve(form: StandardForm, settings: Settings, report: Callable[[Floats], None]) -> None:
    rows = model_rows(form)
    least, most = row_extremes(form.starts, rows.matrix.data)
    if (least * WIDEST_ROW < most).any():
        return
    factors = row_factors(form.starts, rows.matrix.data)
    values, limit = rows.matrix.data * factors[owners_of(form.starts)], rows.limit * factors
    sides = np.where(form.equation, limit, -np.inf), limit
    costs, matrix = Objective(form.costs).floats, (form.starts, form.columns, values)
    highs = highs_backend.holding(costs, Box.of(form), sides, matrix, form.integer)
    highs.cbMipImprovingSolution.subscribe(lambda event: report(np.array(event.data_out.mip_solution)))
    # Scaling hides a large factor of a continuous variable, but presolve can still crash on it.
    sizes = np.maximum(np.abs(values), np.abs(rows.matrix.data))
    is_risky = sizes[~form.integer[form.columns]].max(initial=0) >= LARGEST_SUBSTITUTED
    highs_backend.run(highs, Settings(settings.deadline, presolve=not is_risky))
    solution = highs.getSolution()
    if solution.value_valid and len(solution.col_value) == form.width:
        report(np.array(solution.col_value))
