"""Why a model has no optimum: rows that conflict, or a ray along which it improves for ever."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear import highs_backend
from treelp.linear.container import Model
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.magnitudes import upsets_presolve


def conflict(model: Model, settings: Settings) -> tuple[list[int], bool]:
    """Rows that cannot all hold within the bounds and integrality, and whether each was shown to be needed.

    Ever smaller runs of rows are dropped for as long as the rest stays infeasible. HiGHS judges that.
    """
    highs = highs_backend.load(model.with_objective(0, maximize=False))
    lp = highs.getLp()
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    quiet, sure = replace(settings, progress=None, presolve=not upsets_presolve(model)), True

    def infeasible(rows: Indices) -> bool:
        nonlocal sure
        kept, every = np.isin(np.arange(len(lower)), rows), np.arange(len(lower), dtype=np.int32)
        highs.changeRowsBounds(
            len(every), every, np.where(kept, lower, -np.inf), np.where(kept, upper, np.inf)
        )
        highs_backend.run(highs, quiet)
        status = highs.getModelStatus().name
        sure &= status in ("kInfeasible", "kOptimal")
        return status == "kInfeasible"

    rows = np.arange(model.row_count)
    if not infeasible(rows):
        return rows.tolist(), False
    rows = _narrowed(rows, infeasible, lambda: settings.deadline.passed)
    return rows.tolist(), sure and not settings.deadline.passed


def _narrowed(rows: Indices, infeasible: Callable[[Indices], bool], late: Callable[[], bool]) -> Indices:
    run = len(rows)
    while run and not late():
        start = 0
        while start < len(rows) and not late():
            if infeasible(fewer := np.delete(rows, slice(start, start + run))):
                rows = fewer
            else:
                start += run
        run //= 2
    return rows


def improving_ray(model: Model, settings: Settings) -> Sequence[Fraction] | None:
    """A direction of whole numbers that no row or bound stops, and along which the objective improves."""
    cone = model.with_variables(
        replace(
            block,
            lower=Numbers(-1 * block.lower.infinite),
            upper=Numbers(1 * block.upper.infinite),
            integer=False,
        )
        for block in model.variables.values()
    )
    cone.constant = Fraction(0)
    cone.rows = {
        name: replace(rows, right_side=Numbers.full(len(rows.index), 0)) for name, rows in model.rows.items()
    }
    answer = solve_exactly(cone, settings)
    if answer.status != "optimal" or not answer.objective:
        return None
    return list(Numbers(Numbers.of(answer.point).scaled))
